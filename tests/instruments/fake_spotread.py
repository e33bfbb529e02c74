"""Plays spotread's side of a conversation, for the USB meters that have no emulator.

Each turn in the file $TURNS is printed, and then a key is awaited. Every run and key is added to $TURNS.log.
"""

import json
import os
import sys
import time
from pathlib import Path

turns = Path(os.environ["TURNS"])
with turns.with_suffix(".log").open("a", buffering=1) as log:
    settings = {name: value for name, value in os.environ.items() if name.startswith("ARGYLL_")}
    print(json.dumps({"arguments": sys.argv[1:], "settings": settings, "pid": os.getpid()}), file=log)
    for turn in json.loads(turns.read_text()):
        if turn is None:
            time.sleep(600)
        # As in C, a whole line waits in the buffer unless the output is a terminal.
        print(turn, end="", flush=sys.stdout.isatty() or not turn.endswith("\n"))
        if not turn.endswith((": ", "retry:", "abort:\n")) or sys.stdin.readline() != " \n":
            break
