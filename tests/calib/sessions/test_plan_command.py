import csv
import json
from dataclasses import asdict

import pytest
from pypdf import PdfReader

from calib.cli.session_plan import _duration
from calib.errors import InputError
from calib.sessions.departures import planned_departures
from calib.sessions.methods import SESSION_METHODS
from calib.sessions.plan import read_plan
from calib.sessions.planning.clip_list import read_clip_list
from calib.sessions.planning.kit import write_plan_kit
from calib.sessions.scales import SCALES
from calib.sessions.words import LANGUAGES, load_words
from tests.calib.sessions.designs import planned
from tests.support import ROOT, run_calib

EXAMPLE = ROOT / "examples/session/clips.csv"


def text_of(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


def test_the_command_writes_a_kit_that_agrees_with_its_json(tmp_path):
    words = ["session", "plan", EXAMPLE, "--method", "dsis-1", "--observers", 5, "--seats", 2, "--seed", 7]
    done = run_calib(*words, "--out", tmp_path, "--json")
    plan = json.loads(done.stdout)
    assert (done.returncode, plan["method"], plan["seed"], plan["departures"]) == (0, "dsis-1", 7, [])
    assert [order["observers"] for order in plan["orders"]] == [["P01", "P02"], ["P03", "P04"], ["P05"]]
    assert plan["hours"] == round(3 * (5 + 5 + 20) * 31 / 3600, 3)
    assert "Not found" in plan["warnings"][0]
    assert read_plan(tmp_path).id == plan["plan"]
    assert (tmp_path / plan["footage"] / EXAMPLE.name).is_file()
    key = list(csv.DictReader((tmp_path / "key.csv").open()))
    trials = [trial for order in plan["orders"] for each in order["sittings"] for trial in each["trials"]]
    assert [[row["source"], row["clip"]] for row in key] == [trial["shown"] for trial in trials]
    sheets = text_of(tmp_path / "sheets.pdf")
    assert "Vote 25" in sheets and "Vote 26" not in sheets and "harbour" not in sheets
    assert "Slightly annoying" in text_of(tmp_path / "instructions.pdf")
    again = run_calib(*words, "--out", tmp_path)
    assert again.returncode == 2 and "never overwritten" in again.stderr


@pytest.mark.parametrize(("language", "label"), [("zh", "良"), ("ru", "Удовлетворительно")])
def test_the_sheets_speak_the_observers_language(tmp_path, language, label):
    _, warnings = write_plan_kit(planned("dscqs-2", choices={"words": load_words(language)}), tmp_path, "a4")
    assert not warnings
    assert label in text_of(tmp_path / "sheets.pdf") and label in text_of(tmp_path / "instructions.pdf")


@pytest.mark.parametrize("language", LANGUAGES)
def test_each_language_has_every_word(language):
    words, english = load_words(language), load_words()
    for section in ("labels", "questions", "instructions", "phrases"):
        assert asdict(words)[section].keys() == asdict(english)[section].keys()
    assert set(words.instructions) == set(SESSION_METHODS)
    assert all(len(words.rows(scale)) == len(english.rows(scale)) for scale in SCALES.values())


def test_a_lab_replaces_only_the_words_that_it_gives(tmp_path):
    (path := tmp_path / "de.toml").write_text(
        '[labels]\nchoice = ["Erstes", "Zweites"]\n[phrases]\nvote = "{x} {number}"'
    )
    words = load_words("en", path)
    assert words.rows(SCALES["choice"]) == [("1", "Erstes"), ("2", "Zweites")]
    assert (words.phrase("vote", number=3), words.phrase("saved")) == ("{x} 3", "Saved")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[labels]\nquality = ["Gut"]', "a list of 5 labels"),
        ('[phrases]\nsafed = "x"', "saved"),
        ('[phrases]\nvote = "Note"', "keep {number}"),
        ("[phrases]\nsaved = 3", "text in quotes"),
        ('saved = "x"', "not a table of words"),
        ("", "no words in it"),
        ('language = "de"\n[labels]\n', "no words in it"),
        ("format = 2", "newer"),
    ],
)
def test_a_bad_file_of_words_is_explained(tmp_path, text, message):
    (path := tmp_path / "words.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_words("en", path)


def test_a_source_is_one_source_however_it_is_spelt(tmp_path):
    (path := tmp_path / "clips.csv").write_text(
        "My test\n\nSource;Clip;Condition;Training\nPark.y4m;a;Low;\npark.Y4M;b;LOW;no\nsea;c;;Yes\n"
    )
    assert [(clip.source, clip.condition, clip.training) for clip in read_clip_list(path)] == [
        ("Park.y4m", "Low", False),
        ("Park.y4m", "Low", False),
        ("sea", None, True),
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"clips": ["s0_q1', '"clips": ["s0_q2', "was changed"),
        ('"vote": 8.0', '"vote": 9', "was changed"),
        ('"counts": false', '"counts": true', "damaged"),
        ('"format": 1', '"format": 3', "newer calib"),
        ('"orders"', '"order"', "damaged"),
    ],
)
def test_an_edited_plan_is_refused(tmp_path, old, new, message):
    write_plan_kit(planned("dsis-1"), tmp_path, "letter")
    path = tmp_path / "plan.json"
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        read_plan(tmp_path)


def test_short_times_and_single_things_are_worded_as_such():
    assert list(map(_duration, (0.004, 0.02, 0.5, 1.76))) == [
        "less than a minute",
        "1 minute",
        "30 minutes",
        "1.76 hours",
    ]
    plan = planned("ss", dummies=(1, 1))
    assert "with 1 dummy trial," in " ".join(
        planned_departures(plan.design, plan.orders[0], plan.design.lengths_s)
    )
