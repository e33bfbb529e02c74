"""A whole test with small real clips, step by step, and the faults that can come between its steps.

The study campaign draws from the same faults.
"""

import json
import shutil
from collections.abc import Callable
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from calib.clips import measuring
from calib.clips.comparison import measuring as comparing
from calib.clips.reading import Clip
from calib.clips.signal import P910Display
from calib.errors import InputError
from calib.runs.record import read_record
from calib.sessions.planning import footage
from calib.sessions.state import replay
from calib.sessions.voting.paper import table_to_fill
from reports import Document
from tests.calib.clips.footage import scene, write_y4m
from tests.calib.labs import lab_tables
from tests.calib.studies import Study

OBSERVERS = [f"P{number:02}" for number in range(1, 19)]
GROUPS = [" ".join(OBSERVERS[:9]), " ".join(OBSERVERS[9:])]
SOURCES = ("park", "town", "lake", "mill")
STEPS = ("room", "panel", "clips", "compare", "plan", "first", "second", "votes", "report")
LAB = {
    "display": {"diagonal_in": 400, "resolution": [1280, 720], "refresh_hz": 60},
    "picture": {"resolution": [128, 72]},
    "seats": [{"distance_m": 1.494, "angle_deg": angle} for angle in range(-16, 17, 4)],
}
QUALIFY = "--meter simulated --quick --unattended"
SHORT = "--clip-seconds 0.4 --grey-seconds 0.2 --vote-seconds 0.3 --training 1 --dummies 1,1"


@cache
def frames(source, noise=0, width=128, height=72):
    clean = scene(12, width, height, seed=SOURCES.index(source), black=30, white=220)
    return clean + np.random.default_rng(noise).integers(-noise, noise + 1, clean.shape)


_MEASURED = {}


@contextmanager
def quickly():
    """No page is drawn, and the same files are measured once. Neither changes a verdict."""

    def once(measure):
        def remembered(*args, **options):
            paths = [each.path if isinstance(each, Clip) else each for each in args]
            files = [each.read_bytes() for each in paths if isinstance(each, Path)]
            key = (
                measure.__qualname__,
                *files,
                *(repr(each) for each in args if isinstance(each, P910Display)),
            )
            if key not in _MEASURED:
                _MEASURED[key] = measure(*args, **options)
            return _MEASURED[key]

        return remembered

    with (
        patch("calib.study.publish.compose", lambda report, paper: ("", Document("", []))),
        patch("calib.study.publish.draw", lambda *_: (b"", [])),
        patch.object(measuring, "describe", once(measuring.describe)),
        patch.object(comparing, "compare", once(comparing.compare)),
        patch.object(footage, "_ffprobe", once(footage._ffprobe)),
        patch("calib.clips.batch.gc"),
    ):
        yield


class WholeTest(Study):
    """With `inside`, it is a study, whose commands need no paths."""

    def __init__(self, folder, *, inside, seed=1):
        super().__init__(folder, **LAB)
        (folder / "votes.csv").unlink()
        self.inside, self.seed = inside, seed
        self.charts("charts.csv", OBSERVERS)
        self.footage()
        self.given = dict.fromkeys(STEPS, "")
        """Further options, by step."""
        self.runs = ["room", "panel", "checked", "compared", "sessions", "scores"]
        self.checked = "checked"
        if inside:
            self.printed("new .")

    def footage(self, width=128, height=72):
        rows = ["source,clip,condition,quality"]
        for source in SOURCES:
            self.clip(source, frames(source, 0, width, height))
            for noise in (2, 6):
                self.clip(f"{source}_{noise}", frames(source, noise, width, height))
                rows.append(f"{source}.y4m,{source}_{noise}.y4m,noise {noise},{10 - noise}")
        self.write("clips.csv", "\n".join(rows) + "\n")

    def clip(self, name, luma):
        write_y4m(self.folder / f"{name}.y4m", luma, rate="30:1")

    def change_lab(self, name="lab.toml", **changes):
        tables = lab_tables(**LAB)
        merged = {
            key: tables.get(key, {}) | change if isinstance(change, dict) else change
            for key, change in changes.items()
        }
        self.lab(name, **LAB | merged)

    def edit(self, name, old, new):
        path = self.folder / name
        assert old in path.read_text("utf-8")
        path.write_text(path.read_text("utf-8").replace(old, new, 1), "utf-8")

    def on_paper(self, run):
        """Turn a simulated run into one whose votes were typed from sheets."""
        path = self.folder / run / "record.jsonl"
        state = replay(read_record(path))
        header, *entries = map(json.loads, path.read_text().splitlines())
        header["session"]["votes"] = "paper"
        kept = (entry for entry in entries if "observer" not in entry)
        path.write_text("".join(json.dumps(line) + "\n" for line in (header, *kept)))
        rows = (
            f"{who},{trial.sitting},{trial.number},{state.answers(who, trial)[0]:g}"
            for who in state.observers
            for trial in state.order.trials
            if trial.sitting
        )
        heading = table_to_fill(state).decode("utf-8-sig").splitlines()[:2]
        self.write(f"{run}/votes.csv", "\n".join([*heading, *rows, ""]))

    def step(self, name):
        if self.given[name] is None:
            return None
        evidence = f"--qualification room --screenings panel --clips {self.checked}"
        both, outside = {
            "room": (f"qualify {QUALIFY}", "lab.toml --out room/1"),
            "panel": ("screen --import charts.csv", "lab.toml --out panel"),
            "clips": ("clips", "clips.csv --qualification room --out checked/1"),
            "compare": ("compare", "clips.csv --out compared/1"),
            "plan": (
                f"session plan --method dsis-1 --observers 18 --seats 9 --seed {self.seed} {SHORT}",
                "--out plans/1",
            ),
            "first": (
                "session run --votes simulated",
                f"plans/1 --observer {GROUPS[0]} {evidence} --out sessions/1",
            ),
            "second": (
                "session run --votes simulated",
                f"plans/1 --observer {GROUPS[1]} {evidence} --out sessions/2",
            ),
            "votes": ("votes", "sessions --out scores/1"),
            "report": ("report", " ".join(self.runs)),
        }[name]
        if name == "plan" and not self.given[name].endswith(".csv") and not self.inside:
            outside += " clips.csv"
        return self.run(f"{both} {'' if self.inside else outside} {self.given[name]}")

    def carry_out(self, fault=None, steps=STEPS):
        """The verdict, or `refused`, and all that was said of the reason."""
        try:
            for step in steps:
                if fault and fault.before == step:
                    fault.happen(self)
                result = self.step(step)
        except InputError as refusal:
            return "refused", str(refusal)
        return result["verdict"], json.dumps(result, ensure_ascii=False)


class Fault(NamedTuple):
    before: str
    happen: Callable
    reason: str
    """A pattern of what calib must say."""
    where: tuple = (True, False)
    """Whether it can happen inside a study, and outside."""


def _wrong_source(test):
    text = (test.folder / "clips.csv").read_text().replace("town.y4m,town_2", "park.y4m,town_2")
    test.write("design.csv", text)
    test.given["plan"] = "design.csv"


def _picture_changed(test):
    test.change_lab(picture={"resolution": [256, 144]})
    test.footage(256, 144)
    test.run("clips clips.csv --lab lab.toml --out checked/1")
    test.given["clips"] = None


def _shifted_after_its_comparison(test):
    test.step("compare")
    test.given["compare"] = None
    test.clip("park_6", np.roll(frames("park", 6), 2, axis=2))


def _made_again_between_sessions(test):
    test.clip("park_6", frames("park", 7))
    test.run("clips clips.csv --qualification room --out again")
    test.checked = "again"
    test.runs.append("again")


def _one_group_twice(test):
    test.given["second"] = None
    evidence = "--qualification room --screenings panel --clips checked"
    test.run(f"session run plans/1 --observer {GROUPS[0]} --votes simulated {evidence} --out sessions/2")


def _a_copied_session(test):
    shutil.copytree(test.folder / "sessions/1", test.folder / "sessions/3")
    test.age("sessions/3", 1)


def _a_clip_without_votes(test):
    for path in (test.folder / "sessions").rglob("record.jsonl"):
        header, *entries = map(json.loads, path.read_text().splitlines())
        sittings = header["session"]["order"]["sittings"]
        places = {
            (s["number"], t["number"]) for s in sittings for t in s["trials"] if t["clips"] == ["mill_6.y4m"]
        }
        takes = {e["take"] for e in entries if e["type"] == "take" and (e["sitting"], e["trial"]) in places}
        kept = [e for e in entries if not (e.get("take") in takes and "observer" in e)]
        path.write_text("".join(json.dumps(line) + "\n" for line in (header, *kept)))


def _a_black_clip_in_a_row_with_a_hash(test):
    test.clip("#2", frames("town", 1))
    test.clip("#2_black", frames("town") * 0 + 16)
    test.write("clips.csv", (test.folder / "clips.csv").read_text() + "#2.y4m,#2_black.y4m,noise 2,8\n")


def _clips_for_no_display(test):
    test.run("clips clips.csv --out checked/1")
    test.given["clips"] = None
    _no_test(test)


def _no_test(test):
    test.given |= dict.fromkeys(("plan", "first", "second", "votes"))
    test.runs = ["room", "panel", "checked"]


def _looser_profile(test):
    test.write("lax.toml", 'extends = "bt500-hdtv"\n[checks.peak_luminance]\nmin = 100\nmax = 400\n')
    test.given["room"] = "--profile lax.toml"


def _failed_daily_check(test):
    test.run(
        f"qualify lab.toml {QUALIFY.replace('simulated', 'simulated:dim')} --baseline room/1 --out daily/1"
    )
    test.runs.append("daily")


def _failed_retest(test):
    test.run("screen lab.toml --observer p03 --acuity 20/80 --colour pass --out panel/again")


def _scored_too_early(test):
    test.run("votes sessions --out scores/1")
    test.given["votes"] = None


def _exchanged(test):
    test.clip("park_2", frames("park", 6))
    test.clip("park_6", frames("park", 2))


def _left_out(run):
    return lambda test: test.runs.remove(run)


def _lab_changed(**changes):
    def happen(test):
        test.change_lab(**changes)
        test.given["votes"] = "--lab lab.toml"

    return happen


INSIDE, OUTSIDE = (True,), (False,)
FAULTS = {
    "wrong source in the plan": Fault(
        "plan", _wrong_source, r"source of town_2\.y4m is park\.y4m.*town\.y4m"
    ),
    "picture changed": Fault("clips", _picture_changed, r"\[picture\] is resolution = \[256, 144\]"),
    "stale comparison": Fault(
        "clips", _shifted_after_its_comparison, r"hash of park_6\.y4m is \w+ in the comparison"
    ),
    "clip made again between sessions": Fault("second", _made_again_between_sessions, r"hash of park_6\.y4m"),
    "one group twice": Fault("second", _one_group_twice, "would count twice"),
    "copied session": Fault("votes", _a_copied_session, "would count twice"),
    "clip without votes": Fault("votes", _a_clip_without_votes, r"mill_6\.y4m"),
    "black clip in a row with #": Fault("clips", _a_black_clip_in_a_row_with_a_hash, "#2_black"),
    "clips for no display": Fault("clips", _clips_for_no_display, "not checked against any display", OUTSIDE),
    "room by a looser profile": Fault("room", _looser_profile, "bt500-hdtv.*lax|lax.*bt500-hdtv"),
    "old room": Fault("panel", lambda test: test.age("room", 32 + test.seed % 368), "days old"),
    "failed daily check": Fault("second", _failed_daily_check, "did not pass|Daily check of"),
    "failed retest after the sessions": Fault("report", _failed_retest, "Not every voter"),
    "scored before the last session": Fault("second", _scored_too_early, "not read from 1 of the 2 runs"),
    "clips exchanged": Fault("first", _exchanged, r"hash of park_2\.y4m"),
    "clip changed after the test": Fault("report", _exchanged, r"hash of park_2\.y4m", INSIDE),
    "seat moved": Fault("votes", _lab_changed(seats=[{"distance_m": 1.0}]), "list of seats"),
    "processing on": Fault("votes", _lab_changed(declarations={"processing_off": False}), "processing_off"),
    "room left out": Fault("report", _left_out("room"), "used the qualification of", OUTSIDE),
    "panel left out": Fault("report", _left_out("panel"), "not in this panel", OUTSIDE),
    "clips left out": Fault("report", _left_out("checked"), "check of the clips is not here", OUTSIDE),
    "sessions left out": Fault("report", _left_out("sessions"), "2 runs that this report lacks", OUTSIDE),
    "scores left out": Fault("report", _left_out("scores"), "votes are not scored", OUTSIDE),
}
