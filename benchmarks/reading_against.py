"""Processor time of reading files, against another tree: python -m benchmarks.reading_against DIR

DIR is a checkout of the release to compare with. The two take turns, and the least time of each is kept.
"""

import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.readings import FILES, enlarged
from tests.support import ROOT, SHARED

ROUNDS = 7
TIMER = """
import json, sys, time
from calib.votes import read_votes
try:
    from calib.readings import read_readings
except ImportError:
    from calib.files.readings import read_readings
least = {}
for path in sys.argv[1:] * 2:
    start = time.process_time()
    (read_votes if path.endswith("votes.csv") else read_readings)(path)
    least[path] = min(time.process_time() - start, least.get(path, 1e9))
print(json.dumps(least))
"""


def write_files(folder):
    rng = random.Random(1)
    people = [f"P{number}" for number in range(50)]
    table = {f"clip{number}": [rng.randint(1, 5) for _ in people] for number in range(1000)}
    cast = [(clip, who, vote) for clip, row in table.items() for who, vote in zip(people, row, strict=True)]
    texts = {name: enlarged(SHARED / "data/displays" / name, 10) for name in FILES}
    tables = {
        "wide": [["clip", *people], *([clip, *row] for clip, row in table.items())],
        "wide with means": [
            ["clip", *people, "MOS"],
            *([c, *row, sum(row) / 50] for c, row in table.items()),
        ],
        "long": [["clip", "observer", "vote"], *cast],
        "long with ids": [
            ["pvs_id", "file", "observer", "vote", "session"],
            *([clip[4:], clip, who, vote, int(clip[4:]) % 3] for clip, who, vote in cast),
        ],
    }
    for name, rows in tables.items():
        texts[f"{name} votes.csv"] = "".join(",".join(map(str, row)) + "\n" for row in rows)
    for name, text in texts.items():
        (folder / name).write_text(text, "utf-8")
    return [str(folder / name) for name in texts]


def main():
    with tempfile.TemporaryDirectory() as folder:
        paths = write_files(Path(folder))
        runs = {ROOT: [], Path(sys.argv[1]): []}
        for _ in range(ROUNDS):
            for tree, times in runs.items():
                command = [sys.executable, "-c", TIMER, *paths]
                times.append(
                    json.loads(subprocess.run(command, cwd=tree, check=True, stdout=subprocess.PIPE).stdout)
                )
        for path in paths:
            ours, other = (min(each[path] for each in times) for times in runs.values())
            print(f"{Path(path).name:34} {ours:6.3f} s against {other:6.3f} s: {ours / other:4.2f} times")


if __name__ == "__main__":
    main()
