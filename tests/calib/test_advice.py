"""The check on advice can itself fail; and printed advice works at a real command line."""

import json
import re
import shlex
from pathlib import Path

import pytest
from pypdf import PdfReader

from calib.errors import Advice, InputError
from tests.calib.advice import advised
from tests.support import run_calib

LAB = 'profile = "bt500-lab"\n[display]\ndiagonal_in = 24\nresolution = [1920, 1080]\n'


@pytest.mark.parametrize(
    ("error", "complaint"),
    [
        (InputError("Give --ignore 5.", advice=[Advice.give("--ignore", 5)]), "leads back"),
        (InputError("Give --ignore 5."), "not among the advice"),
        (InputError("Mend it.", advice=[Advice.give("--ignore", 5)]), "not told"),
    ],
)
def test_advice_that_loops_or_is_only_prose_is_caught(error, complaint):
    def stubborn(path, **options):
        raise error

    with pytest.raises(AssertionError, match=complaint):
        advised(stubborn)(Path("f"))


@pytest.mark.parametrize("word", ["Raw votes", "#5", "a;b", "it's", 'say "$x"', "a=b,c=d", "*", ""])
def test_advice_is_printed_so_that_a_shell_takes_it_as_it_is(word):
    assert shlex.split(str(Advice.give("--sheet", word)), comments=True) == ["--sheet", word]


def followed(folder, command, pattern):
    refused = run_calib(*command, cwd=folder)
    assert refused.returncode == 2
    assert not (folder / "out").exists()
    return run_calib(*command, *shlex.split(re.search(pattern, refused.stderr)[1]), cwd=folder)


def kept_in(folder):
    """The record, and the report's text."""
    pages = " ".join(page.extract_text() for page in PdfReader(folder / "report.pdf").pages)
    return (folder / "record.jsonl").read_text("utf-8"), " ".join(pages.split())


def test_the_lab_files_levels_reach_the_reader_and_the_result_says_how_the_file_was_read(tmp_path):
    (tmp_path / "lab.toml").write_text(LAB + 'levels = "limited"\n')
    (tmp_path / "r.csv").write_text("Level,Y (cd/m2)\n255,165\n235,133\n128,30\n16,3\n0,0.15\n")
    done = followed(tmp_path, ["check", "lab.toml", "--readings", "r.csv", "--out", "out"], "Give (.*?) if")
    for text in (done.stderr, kept_in(tmp_path / "out")[0]):
        assert "Black is the code 16, and white 235. Luminance runs from 3 to 133" in text


def test_votes_are_chosen_by_where_and_the_result_says_how_the_file_was_read(tmp_path):
    rows = [
        f"P{n},{clip},{asked},{v + n % 2}"
        for n in range(4)
        for clip, v in [("a", 1), ("b", 3)]
        for asked in ("sharp ness", "colour")
    ]
    (tmp_path / "v.csv").write_text("\n".join(["user,clip,question,vote", *rows]))
    done = followed(tmp_path, ["votes", "v.csv", "--json", "--out", "out"], "Choose one with (.*?) or")
    assert json.loads(done.stdout)["votes"] == 8
    for text in (done.stderr, " ".join(json.loads(done.stdout)["how_read"])):
        assert "observer from 'user'; stimulus from 'clip'; vote from 'vote'" in text
        assert "8 of 16" in text
    assert run_calib("verify", "out/report.pdf", cwd=tmp_path).returncode == 0


def test_calibrate_has_the_options_that_its_refusals_name(tmp_path):
    (tmp_path / "lab.toml").write_text(LAB)
    (tmp_path / "r.txt").write_text("0\t0.2\n128\t32.71\n255\t170.2\n")
    command = ["calibrate", "lab.toml", "--readings", "r.txt", "--out", "out"]
    assert "there is no reading of colour" in followed(tmp_path, command, "suggest (.*?):").stderr
