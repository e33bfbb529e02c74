"""Whatever calib advises can be done on the page."""

import re
from pathlib import Path

import pytest

import calib
from calib.console.actions import ACTIONS
from calib.console.wording import in_the_pages_words
from calib.errors import InputError
from calib.lab.model import Lab
from calib.study.settings import read_settings, remember


@pytest.mark.parametrize(
    ("advice", "words"),
    [
        ("Then run calib qualify --redo wall.", "Then use “Read a step again” for wall."),
        ("Give --dated DAY, or run `calib judge`.", "Give “Day of the work”, or use “Judge again”."),
        ("Measure white: run “calib qualify”.", "Measure white: use “Qualify the room”."),
        ("Carry on with --resume.", "Use “Carry on with the stopped run”."),
        (
            "Plug it in; `calib meters` lists the ports.",
            "Plug it in. Load the page again, and the port's field lists the ports.",
        ),
        ("With: calib session run --again --out RUN", "With: “Show again what is lacking”"),
        (
            "Invalid value for '--screen'. Give it once, or mend it in study.toml.",
            "Invalid value for “Screen”.",
        ),
        (
            'Set distance_rule = "preferred" under [test].',
            "Set “Rule for the viewing distance” = Preferred on the page Lab.",
        ),
        ("Give `deinterlacer` under [test] in the lab file.", "Give “De-interlacer” on the page Lab."),
    ],
)
def test_advice_names_buttons_and_fields(advice, words):
    assert in_the_pages_words(advice) == words


def test_each_key_that_advice_names_is_a_field_of_the_lab():
    source = "".join(file.read_text(encoding="utf-8") for file in Path(calib.__file__).parent.rglob("*.py"))
    named = re.findall(r"""(\w+_\w+)`?(?: = \S+)? under \[(\w+)\]""", source)
    advice = {f"{key} under [{table}]" for key, table in named if table in Lab.model_fields}
    assert len(advice) > 12
    assert {each for each in advice if in_the_pages_words(each) == each} == {
        "room_illuminance under [tolerances]",
        "size_m under [picture]",
    }


def test_a_number_takes_either_decimal_mark_and_a_slip_names_its_field(folder):
    fields = {field.name: field for action in ACTIONS for field in action.fields}
    assert fields["settle"].words("0,25", folder) == ["--settle=0.25"]
    for typed in ("left", "1,5"):
        with pytest.raises(InputError, match=r"^Screen: .* number"):
            fields["screen"].words(typed, folder)


def test_the_test_can_be_left_to_another_program_and_taken_back(client, folder):
    def steps():
        return [step["id"] for step in client.ask("study")["study"]["steps"] if step["state"] != "unused"]

    (folder / "clips.csv").write_text("clip,source\na.mkv,b.mkv\n")
    assert "use “Another program runs the test”" in client.step("plan")["reason"]
    before = (folder / "study.toml").read_text()
    client.start("elsewhere")
    assert (steps(), client.job) == (["room", "observers", "clips", "report"], None)
    client.start("by-calib")
    assert ("sessions" in steps(), (folder / "study.toml").read_text()) == (True, before)


def test_a_fault_that_was_allowed_is_seen_in_the_form_and_can_be_taken_back(client, folder):
    (folder / "clips.csv").write_text("clip,source\na.mkv,b.mkv\n")
    remember(folder, "clips", {"allow": ["frozen"]})
    fields = {field["name"]: field["value"] for field in client.step("clips")["actions"][0]["fields"]}
    assert fields["allow"] == "frozen"
    client.start("clips", **fields | {"allow": ""})
    assert "allow" not in read_settings(folder).clips


def test_a_console_that_was_started_in_a_study_stays_in_it(client):
    assert "no other" in client.ask("command", {"do": "leave"})["refused"]


def test_the_button_that_scores_is_the_one_that_advice_names(client):
    (action,) = client.step("votes")["actions"]
    assert in_the_pages_words("Run calib votes.") == f"Use “{action['label']}”."
