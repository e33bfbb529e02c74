import subprocess
import sys

from tests.support import ROOT

SCRIPT = """
import os, threading
from calib.cli.typed_lines import TypedLines
lines = TypedLines()
print(lines.next_line(0.05), threading.active_count(), flush=True)
print(os.read(0, 6), lines.next_line(60), lines.next_line(60), lines.ended, lines.next_line(0), lines.ended)
"""


def test_no_read_is_left_waiting_and_the_last_line_needs_no_end():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", SCRIPT], cwd=ROOT, **pipes) as run:
        assert run.stdout.readline().split() == [b"None", b"1"]
        said, _ = run.communicate(b"unseenfirst\nlast", timeout=60)
    assert said.strip() == b"b'unseen' first last False None True"
