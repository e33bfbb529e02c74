"""A program written against a release keeps working, and what a release stored opens whole."""

import json
import re
import zipfile
from pathlib import Path

import pytest

from calib import api
from calib.sessions.plan import read_plan
from calib.study.differences import differences
from tests.promises import surface

KEPT = Path(__file__).with_name("kept")
SINCE_0_2_0 = r"^(checked|qualified|daily)/(verdict|checks/\w+/required)|^daily/checks/|/people/|/departures"
NOTHING = "(?!)"
CORRECTED = {"0.1.0": rf"{SINCE_0_2_0}|/sources/.*/(sd|ci95)", "0.2.0": SINCE_0_2_0, "0.3.0": NOTHING}
"""The results that today's rules give otherwise. CHANGELOG.md says why."""
DATA = re.compile(r"/people/\w+/|/notes/\[\]")
"""These are values, such as an age group, and not fields."""
releases = pytest.mark.parametrize("release", sorted(path.name for path in KEPT.iterdir()))


def kept(release, part):
    return json.loads((KEPT / release / f"{part}.json").read_text())


@releases
def test_every_command_is_given_as_it_was(release):
    today = surface.commands()
    for command, parameters in kept(release, "commands").items():
        for name, was in parameters.items():
            now = set(today[command][name])
            assert set(was) - {"required"} <= now <= {*was, "repeated"}, (command, name)
        assert not [
            name for name, how in today[command].items() if "required" in how and name not in parameters
        ]


@releases
def test_every_public_name_is_called_as_it_was(release):
    for name, was in kept(release, "names").items():
        now = surface.parameters_of(name)
        if was is None:  # it is not called, or it is a result that only calib makes
            continue
        in_order = [each for each in was if "positional" in each.split()[1]]
        assert [each.split()[0] for each in now[: len(in_order)]] == [e.split()[0] for e in in_order], name
        by_name = {each.split()[0]: each.split(maxsplit=2)[1:] for each in now}
        for parameter, kind, default in (each.split(maxsplit=2) for each in was):
            new_kind, new_default = by_name.pop(parameter)
            assert new_kind in (kind, "positional_or_keyword"), (name, parameter)
            assert default in ("required", new_default), (name, parameter)
        assert not [
            p for p, (kind, default) in by_name.items() if default == "required" and "var" not in kind
        ]


def assert_still_printed(line, fields):
    for release in CORRECTED:
        promised = kept(release, "fields").get(line, [])
        assert [each for each in promised if each not in fields and not DATA.match(each)] == [], line
    if "/verdict" in fields:
        assert {"/format", "/kind", "/simulated:bool", "/checks/[]/verdict"} <= set(fields), line


def test_every_json_field_is_still_printed(tmp_path):
    """The demo is slow, so its own test checks its fields."""
    assert {line for release in CORRECTED for line in kept(release, "fields")} <= set(surface.COMMAND_LINES)
    lines = [line for line in surface.COMMAND_LINES if line != surface.DEMO]
    for line, fields in surface.json_fields(tmp_path, lines).items():
        assert_still_printed(line, fields)


@releases
def test_what_was_stored_opens_whole(release, tmp_path):
    zipfile.ZipFile(KEPT / release / "files.zip").extractall(tmp_path)
    records = api.find_records([tmp_path])
    assert {"qualification", "calibration", "screening", "votes"} <= {record.kind for record in records}
    for record in records:
        path = Path(record.name)
        assert record.to_bytes() == path.read_bytes()
        if path.with_name("result.json").exists():
            stated, today = json.loads(path.with_name("result.json").read_text()), api.judge(record).to_json()
            changed = {text.partition(":")[0] for text in differences(stated, today, path.parent.name)}
            assert not [each for each in changed if not re.search(CORRECTED[release], each)]
    api.write_report([tmp_path], tmp_path / "all.pdf")
    assert api.verify_report(tmp_path / "all.pdf").fields["consistent"]
    assert [api.judge(api.read_record(tmp_path / "demo/observers" / o)).verdict for o in ("S01", "S04")] == [
        "pass",
        "fail",
    ]
    for plan in tmp_path.glob("plan/plan.json"):
        assert read_plan(plan.parent).orders
    assert api.load_lab(tmp_path / "lab.toml").display.diagonal_in == 55
    assert api.load_profile(tmp_path / "strict.toml").own
    assert api.load_lut(tmp_path / "calibrated/calibration.cal").apply((0, 0, 0)) == (0, 0, 0)
    scores = json.loads((tmp_path / "scored/result.json").read_text())["stimuli"]
    exchanged = api.analyse(api.read_votes(tmp_path / "annex2.txt"))
    assert exchanged.before.mean.tolist() == pytest.approx([each["before"]["mean"] for each in scores])
