"""`calib screen` where it needs no window, and `calib panel`."""

import json
import shutil
from itertools import chain

import pytest
from pypdf import PdfReader
from typer.testing import CliRunner

from calib.cli import app
from calib.cli.screen_jobs import measured_display
from calib.display.lut.loading import load_lut
from calib.errors import InputError
from calib.lab.model import load_lab
from calib.observers.display_model import photometry_for
from calib.runs.record import read_record
from tests.calib.labs import make_lab, write_lab
from tests.calib.observers.screenings import LAB_TOML, charted, save
from tests.support import ROOT, run_calib

EXAMPLE = ROOT / "examples" / "screening" / "charts.csv"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "lab.toml").write_text(LAB_TOML)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("DISPLAY", raising=False)
    return tmp_path


def calib(line, *more, stdin=""):
    return CliRunner().invoke(app, [*line.split(), *map(str, more)], input=stdin, catch_exceptions=False)


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(pdf).pages).split())


def files_holding(word, folder):
    def content(path):
        if path.suffix != ".pdf":
            return path.read_bytes()
        return text_of(path).encode() + b"".join(chain(*PdfReader(path).attachments.values()))

    paths = folder.rglob("*")
    return [p for p in paths if word in p.name or (p.is_file() and word.encode() in content(p))]


def test_typed_charts_need_no_screen(folder):
    options = [
        "--observer",
        "P01",
        "--acuity",
        "6/6",
        "--colour",
        "13/14",
        "--age",
        "27",
        "--json",
        "--out",
        "run",
    ]
    done = run_calib("screen", "lab.toml", *options, cwd=folder)
    result = json.loads(done.stdout)
    assert (done.returncode, result["format"], result["verdict"]) == (0, 1, "pass")
    assert [test["origin"] for test in result["tests"]] == ["typed", "typed"]
    assert result["observer"]["age_range"] == "20-29"
    assert "not clinically validated" in text_of(folder / "run" / "report.pdf")


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ("--acuity 20/40 --colour pass", 1),
        ("--acuity 20/20 --tests acuity", 3),
        ("--tests none", 3),
        ("--profile bt2095-evp", 0),
    ],
)
def test_exit_status(options, status):
    assert calib(f"screen lab.toml --observer P01 {options}").exit_code == status


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--acuity 20/20", "--observer"),
        ("--observer P01 --tests vt-13", "not a vision test"),
        ("--observer P01 --tests vt4", "need a stereo mode"),
        ("--observer P01 --stereo red", "no stereo mode 'red'"),
        ("--observer P01 --seat 9", "Its seats are: centre"),
        ("--observer P01 --distance 205", "in metres"),
        ("--observer P01 --distance nan", "in metres"),
        ("--observer P01 --sex yes", "female, male"),
        ("--observer P01 --qualification taken", "a record of screening"),
        ("--observer P01 --out taken", "never overwritten"),
        ("--import charts.csv --acuity 20/20", "from the file alone"),
        ("--import charts.csv --observer P99", "no row is for P99"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(options, cause, folder):
    save(charted("P02"), folder / "taken")
    shutil.copy(EXAMPLE, folder)
    with pytest.raises(InputError, match=cause):
        calib(f"screen lab.toml {options}")
    assert not (folder / "calib-runs").exists()


def test_without_a_display_the_way_to_do_without_is_named(folder):
    done = run_calib("screen", "lab.toml", "--observer", "P01", "--acuity", "20/20", cwd=folder)
    assert (done.returncode, "--tests none" in done.stderr) == (4, True)


def test_a_display_in_hdr_must_be_switched_first(folder):
    (folder / "lab.toml").write_text(LAB_TOML.replace("[display]", '[display]\ntransfer = "pq"'))
    with pytest.raises(InputError, match="--sdr"):
        calib("screen lab.toml --observer P01")


def test_an_imported_panel_is_listed_and_completed():
    done = calib("screen lab.toml --json --import", EXAMPLE)
    verdicts = [observer["verdict"] for observer in json.loads(done.stdout)["observers"]]
    assert (done.exit_code, verdicts) == (1, ["pass", "pass", "fail", "fail", "incomplete"])
    roster = calib("panel")
    assert roster.exit_code == 3
    assert "to do: colour vision" in roster.stdout
    assert "2 of 5 observers passed; at least 15" in roster.stdout
    calib("screen lab.toml --observer p05 --colour 14/14 --tests none")
    assert json.loads(calib("panel --json").stdout)["valid"] == 3


def test_an_import_that_would_overwrite_one_observer_writes_none(folder):
    save(charted("P04"), folder / "panel" / "P04")
    with pytest.raises(InputError, match="never overwritten"):
        calib("screen lab.toml --out panel --import", EXAMPLE)
    assert [path.name for path in (folder / "panel").iterdir()] == ["P04"]


def test_the_panels_files_name_nobody(folder):
    for number in range(15):
        save(charted(f"Kestrel{number}"), folder / "runs" / str(number))
    assert calib("panel runs --out summary").exit_code == 0
    assert read_record(folder / "summary").of_type("summary")[0]["valid"] == 15
    assert "15 of 15 observers passed" in text_of(folder / "summary" / "report.pdf")
    assert files_holding("Kestrel", folder / "summary") == []
    assert calib("panel runs --profile bt500-3dtv").exit_code == 3


def test_erasing_leaves_no_trace_and_spares_the_others(folder):
    for observer in ("Kestrel", "Kestrel", "Kestrel2"):
        calib(f"screen lab.toml --observer {observer} --acuity 20/20 --colour pass")
    damaged = save(charted("Kestrel"), folder / "calib-runs" / "damaged") / "record.jsonl"
    damaged.write_bytes(damaged.read_bytes() + b"garbage\n{}\n")
    with pytest.raises(InputError, match="Nothing was erased"):
        calib("panel --erase kestrel")
    assert len(list((folder / "calib-runs").iterdir())) == 4
    assert calib("panel --erase kestrel", stdin="yes\n").exit_code == 0
    (left,) = (folder / "calib-runs").iterdir()
    assert (left.name.endswith("Kestrel2"), len(list(left.iterdir()))) == (True, 3)
    with pytest.raises(InputError, match="nothing here is of Kestrel"):
        calib("panel --erase Kestrel --yes")


def test_erasing_names_the_files_that_it_must_not_delete(folder):
    run = folder / "runs" / "one"
    calib("screen lab.toml --observer P01 --acuity 20/20 --colour pass --out", run)
    shutil.copy(run / "report.pdf", folder / "runs" / "copy.pdf")
    (run / "votes.csv").write_text("clip,P01,P02\n", encoding="utf-16")
    (run / "other.csv").write_text("clip,P010\n")
    done = calib("panel runs --erase P01 --yes --json")
    remaining = [path.replace("\\", "/") for path in json.loads(done.stdout)["remaining"]]
    assert (done.exit_code, remaining) == (3, ["runs/copy.pdf", "runs/one/votes.csv"])
    assert sorted(path.name for path in run.iterdir()) == ["other.csv", "votes.csv"]


def test_a_qualification_of_this_display_gives_its_primaries(folder):
    (folder / "readings.csv").write_text(
        "R,G,B,X,Y,Z\n0,0,0,0,0,0\n255,255,255,190.1,200,217.8\n"
        "255,0,0,97.31,45.79,0\n0,255,0,53.13,138.35,9.02\n0,0,255,39.64,15.86,208.79\n"
    )
    calib("check lab.toml --readings readings.csv --out measured")
    lab = load_lab("lab.toml")
    samples, _ = measured_display(folder / "measured", lab)
    photometry, note = photometry_for(lab.display, samples)
    assert photometry.primaries_xy[1] == pytest.approx((0.265, 0.69), abs=1e-4)
    assert "an assumed BT.1886 tone curve and the measured primaries" in note
    (folder / "lab.toml").write_text(LAB_TOML.replace("= 55", "= 65"))
    with pytest.raises(InputError, match="diagonal_in is 55"):
        calib("screen lab.toml --observer P01 --qualification measured")


def test_a_qualification_through_a_lut_needs_that_very_lut(folder):
    for name, top in (("used.cube", 0.9), ("other.cube", 0.8)):
        (folder / name).write_text(f"LUT_1D_SIZE 2\n0 0 0\n{top} {top} {top}\n")
    lab, used = make_lab(), load_lut(folder / "used.cube")
    calib(
        "qualify",
        write_lab(folder / "lab.toml"),
        *["--meter", "simulated", "--unattended", "--lut", "used.cube", "--out", "room"],
    )
    record = folder / "room" / "record.jsonl"
    record.write_text(
        record.read_text()
        .replace('"simulated": true', '"simulated": false')
        .replace('"origin": "simulated"', '"origin": "measured"')
    )
    for lut in (None, load_lut(folder / "other.cube")):
        with pytest.raises(InputError, match=r"--lut used\.cube"):
            measured_display(record, lab, lut)
    assert "the measured tone curve" in photometry_for(lab.display, measured_display(record, lab, used)[0])[1]
