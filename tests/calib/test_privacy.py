"""Marks are planted in every input of every kind of run. None may reach a file that is handed on."""

import json
import os
import re
import shutil
import stat
import subprocess
import sys

import numpy as np
import openpyxl
import pytest
from pypdf import PdfReader
from pypdf.generic import StreamObject

from calib.runs.join import KINDS, STUDY
from calib.runs.record import parse_record, read_header
from tests.calib.labs import write_lab
from tests.calib.votes.tables import lines, panel
from tests.support import require, run_calib

IDS = [f"ZQID{number:02}" for number in range(1, 18)]
UNFIT = IDS[6]
MARKS = {
    "an id": "zqid",
    "a name": "zqname",
    "a column's heading": "zqheading",
    "a sheet's name": "zqsheet",
    "a rare occupation": "zqkeeper",
    "a rare age": "83-84",
    "an acuity": r'0\.37logmar|"logmar":0\.37',
    "plates read": r'3of47|"(plates_)?shown":47',
    "an own vision result": r'"vision":("|\{)',
    "a path": "zqhome",
}
HANDED_ON = (
    "handed-on/*",
    "summary/*",
    "scores/report.pdf",
    "scores/scores.csv",
    "scores/comparisons.csv",
    "pooled/report.pdf",
    "pooled/scores.csv",
    "room/report.pdf",
    "imported-room/report.pdf",
    "calibrated/report.pdf",
    "calibrated/*.c[au]*",
    "checked/report.pdf",
    "compared/report.pdf",
    "study/report*",
)
TABLE = panel(12, len(IDS))


def plant(home):
    write_lab(home / "lab.toml")
    greys = [(level, 200 * (level / 255) ** 2.4 + 0.2) for level in range(0, 256, 15)]
    readings = [[level] * 3 + [0.9505 * light, light, 1.089 * light, "Zqname"] for level, light in greys]
    primaries = ((255, 0, 0, 82.5, 42.5, 3.9), (0, 255, 0, 71.5, 143, 23.8), (0, 0, 255, 36.1, 14.4, 190.1))
    readings += [[*each, "Zqname"] for each in primaries]
    (home / "readings.csv").write_text(lines([[*"RGBXYZ", "Zqheading"], *readings]))

    book = openpyxl.Workbook()
    book.active.title = "Zqsheet"
    book.active.append(["observer", "Zqheading", "acuity", "colour", "age", "sex", "occupation"])
    for who in IDS:
        eyes = ("0.37 logMAR", "3 of 47") if who == UNFIT else ("20/20", "14 of 14")
        rare = ("83-84", "female", "Zqkeeper") if who == IDS[0] else ("20-29", "male", "student")
        book.active.append([who, "Zqname", *eyes, *rare])
    book.save(home / "charts.xlsx")

    rows = [
        [IDS[who], "Zqname", home / f"clip{clip}.mp4", f"QP {clip % 3}", vote]
        for (clip, who), vote in np.ndenumerate(TABLE)
    ]
    (home / "votes.csv").write_text(lines([["observer", "Zqheading", "clip", "condition", "vote"], *rows]))

    clips = [["source", "clip", "condition", "Zqheading"]]
    for name, picture in (("park", "testsrc2"), ("town", "smptebars"), ("lake", "testsrc")):
        source = home / f"{name}.mp4"
        made = [home / f"{name}_qp{qp}.mp4" for qp in (24, 36)]
        outputs = [
            word
            for file, qp in zip([source, *made], (4, 24, 36), strict=True)
            for word in ("-qp", str(qp), file)
        ]
        filters = f"{picture}=s=160x90:r=5:d=1,eq=contrast=0.8,format=yuv420p"
        subprocess.run(["ffmpeg", "-v", "error", "-f", "lavfi", "-i", filters, *outputs], check=True)
        clips += [[source, file, file.stem[-4:], "Zqname"] for file in made]
    (home / "clips.csv").write_text(lines(clips))


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A lab's folder after one run of each kind. Every file is named by its full path."""
    require("ffmpeg")
    home = tmp_path_factory.mktemp("privacy") / "Zqhome"
    (home / "handed-on").mkdir(parents=True)
    plant(home)
    evidence = "--qualification @room --screenings @panel"
    scoring = f"--method dsis --scale 1:5 --lab @lab.toml --screenings @panel --exclude {UNFIT} --compare"
    umask = os.umask(0o022)
    try:
        for line in (
            "qualify @lab.toml --meter simulated --quick --unattended --out @room",
            "check @lab.toml --readings @readings.csv --out @imported-room",
            "calibrate @lab.toml --readings @readings.csv --grey-only --out @calibrated",
            "clips @clips.csv --out @checked",
            "compare @park.mp4 @park_qp24.mp4 --out @compared",
            "screen @lab.toml --import @charts.xlsx --dated 2026-01-05 --out @panel",
            "panel @panel --out @summary",
            f"session plan @clips.csv --method dsis-1 --observers {','.join(IDS[:3])} --seats 3 --out @plan",
            f"session run @plan --observer {' '.join(IDS[:3])} --votes simulated {evidence} --out @runs/1",
            "votes @runs --annex2 @handed-on/pooled.txt --out @pooled",
            f"votes @votes.csv {scoring} --annex2 @handed-on/test.txt --out @scores",
            "report @imported-room @panel @scores -o @handed-on/scores.pdf",
            "report @room @calibrated @checked @compared @panel @runs @pooled -o @handed-on/study.pdf",
            "report @panel @scores --observer-details -o @details.pdf",
        ):
            done = run_calib(
                *(word.replace("@", f"{home}{os.sep}") for word in line.split()), cwd=home.parent
            )
            assert done.returncode in (0, 1, 3), f"{line}: {done.stderr}"
        run_a_study(home)
    finally:
        os.umask(umask)
    return home


def run_a_study(home):
    """Runs are replaced and withdrawn, and the reason names an observer and a voter who has no screening."""
    study = home / "study"
    study.mkdir()
    for name in ("lab.toml", "readings.csv", "charts.xlsx"):
        shutil.copy(home / name, study)
    (study / "votes.csv").write_text((home / "votes.csv").read_text().replace(IDS[1], "ZQID99"))
    for words in (
        ["new", ".", "--unattended"],
        ["check", "--readings", "readings.csv", "--dated", "2026-01-05"],
        ["screen", "--import", "charts.xlsx", "--dated", "2026-01-05"],
        ["votes", "--method", "dsis", "--dated", "2026-01-06"],
        ["withdraw", f"panel/{UNFIT}", "--why", f"{UNFIT} went home, and zqid99 took the seat."],
        ["votes", "--exclude", UNFIT],
        ["report"],
    ):
        done = run_calib(*words, cwd=study)
        assert done.returncode in (0, 1, 3), f"{words}: {done.stderr}"
    assert "wenthome" in everything_in(study / "report.pdf")


def everything_in(path):
    """In lower case and without spaces, since a page may break a line anywhere."""
    parts = [path.name.encode(), path.read_bytes()]
    if path.suffix == ".pdf":
        reader = PdfReader(path)
        objects = [reader.get_object(number) for number in range(1, reader.trailer["/Size"])]
        parts = [repr(each).encode() for each in objects]
        # A font's own bytes could match a mark by chance.
        parts += [
            each.get_data() for each in objects if isinstance(each, StreamObject) and "/Length1" not in each
        ]
        parts += [page.extract_text().encode() for page in reader.pages]
    return re.sub(r"[\s\0]", "", b"\1".join(parts).decode(errors="replace").lower())


def marks_in(path):
    text = everything_in(path)
    found = {what: re.search(mark, text) for what, mark in MARKS.items()}
    return {what: text[max(each.start() - 50, 0) : each.end() + 30] for what, each in found.items() if each}


def test_every_kind_of_run_took_part(home):
    assert {read_header(path)["kind"] for path in home.rglob("record.jsonl")} == set(KINDS) - {STUDY}


@pytest.mark.parametrize("pattern", HANDED_ON)
def test_no_mark_reaches_a_file_that_is_handed_on(home, pattern):
    files = sorted(home.glob(pattern))
    assert files
    found = {path.name: marks_in(path) for path in files}
    if pattern == "pooled/scores.csv":  # it repeats the own columns of the list of clips, and nothing else
        assert found["scores.csv"].pop("a column's heading") and found["scores.csv"].pop("a name")
    assert {name: marks for name, marks in found.items() if marks} == {}


def test_the_search_finds_the_marks_where_they_are_asked_for(home):
    found = set(marks_in(home / "details.pdf")) | set(marks_in(home / "votes.csv"))
    assert found == set(MARKS)


def test_the_labs_own_tables_keep_the_ids_and_hold_no_vision_result(home):
    for name in ("observers.csv", "result.json"):
        marks = marks_in(home / "scores" / name)
        assert "an id" in marks and "an own vision result" not in marks
    assert "vision" not in (home / "scores/observers.csv").read_text()


def test_no_number_leads_back_to_an_id_and_one_who_failed_is_only_counted(home):
    reader = PdfReader(home / "handed-on/scores.pdf")
    attached = (
        data for name, versions in reader.attachments.items() if name.endswith(".jsonl") for data in versions
    )
    (record,) = (
        each for each in (parse_record(data, "attached") for data in attached) if each.kind == "votes"
    )
    columns = TABLE.T.tolist()
    places = [columns.index(each["votes"]) for each in record.of_type("observer")]
    assert sorted(places) == [place for place, who in enumerate(IDS) if who != UNFIT]
    assert places != sorted(places)
    assert record.of_type("test")[0]["exclude"] == []

    text = " ".join(" ".join(page.extract_text() for page in reader.pages).split())
    assert "1 candidate who failed in vision" in text and "Excluded by the lab" not in text
    stated = json.loads((home / "scores/result.json").read_text())["grand_mean"]["before"]
    assert stated == pytest.approx(np.delete(TABLE, IDS.index(UNFIT), axis=1).mean())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
@pytest.mark.parametrize("folder", [f"panel/{UNFIT}", "scores"])
def test_no_other_account_can_read_eye_results(home, folder):
    modes = {stat.S_IMODE(path.stat().st_mode) for path in (home / folder).iterdir()}
    assert (stat.S_IMODE((home / folder).stat().st_mode), modes) == (0o700, {0o600})
