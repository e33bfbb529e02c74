"""A whole study, made through the commands in this process: room, panel, votes and report."""

import contextlib
import io
import json
import re
import shlex
from datetime import UTC, date, datetime, timedelta

import numpy as np

from calib.cli import app
from tests.calib.labs import write_lab

TODAY = datetime.now(UTC).date()
READINGS = f"R,G,B,X,Y,Z,date\n0,0,0,0.19,0.2,0.218,{TODAY}\n255,255,255,190.1,200,217.8,{TODAY}\n"
IDS = [f"P{number:02}" for number in range(1, 17)]


class Study:
    def __init__(self, folder, **lab):
        self.folder = folder
        folder.mkdir(exist_ok=True)
        self.lab("lab.toml", **lab)
        self.write("r.csv", READINGS)
        self.charts("charts.csv")
        self.votes("votes.csv")

    @classmethod
    def at(cls, folder):
        """For a folder that calib made."""
        study = cls.__new__(cls)
        study.folder = folder
        return study

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")

    def lab(self, name, **changes):
        write_lab(self.folder / name, **changes)

    def charts(self, name, ids=IDS, acuity=None, expertise=None):
        """`acuity` and `expertise` are by id."""
        rows = (
            f"{i},{(acuity or {}).get(i, '20/20')},14/14,{(expertise or {}).get(i, '')},{TODAY}\n"
            for i in ids
        )
        self.write(name, "observer,acuity,colour,expertise,date\n" + "".join(rows))

    def votes(self, name, ids=IDS, table=None, seed=0):
        if table is None:
            noise = np.random.default_rng(seed).uniform(-0.9, 0.9, (24, len(ids)))
            table = np.clip(np.round(np.linspace(1.5, 4.5, 24)[:, None] + noise), 1, 5)
        rows = (f"clip{n}," + ",".join(f"{vote:g}" for vote in row) + "\n" for n, row in enumerate(table))
        self.write(name, "stimulus," + ",".join(ids) + "\n" + "".join(rows))

    def printed(self, line):
        """The exit status, and what the command prints."""
        with (
            contextlib.chdir(self.folder),
            contextlib.redirect_stdout(io.StringIO()) as out,
            contextlib.redirect_stderr(io.StringIO()),
        ):
            status = app(shlex.split(line), standalone_mode=False)
        return status, out.getvalue()

    def run(self, *lines):
        """The last command's result."""
        return [json.loads(self.printed(f"{line} --json")[1]) for line in lines][-1]

    def age(self, run, days):
        """Move a run, or each run in a folder, so many days into the past."""

        def earlier(day):
            return str(date.fromisoformat(day[0]) - timedelta(days=days))

        for path in (self.folder / run).rglob("record.jsonl"):
            path.write_text(re.sub(r'(?<=")\d{4}-\d\d-\d\d(?=T\d\d:)', earlier, path.read_text()))


def links(result):
    return {link["id"]: link["state"] for link in result["chain"]}
