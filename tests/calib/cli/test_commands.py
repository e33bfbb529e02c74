import csv
import json
import os
import socket
import subprocess
import sys
import threading
from xml.etree import ElementTree

import pytest

from calib.bench.simulation import DISPLAYS
from calib.lab.model import load_lab
from calib.qualification.assessment import assess
from calib.qualification.importing import import_readings
from calib.readings import read_readings
from calib.runs.record import read_record
from calib.standards.profile import profile_for
from instruments.emulators import emulate, serve
from tests.calib.labs import EXAMPLE, not_passed, run_simulated, write_lab
from tests.promises import surface
from tests.promises.test_promises import assert_still_printed
from tests.support import CALIB, require, run_calib


def pages(pdf):
    require("pdftotext")
    text = subprocess.run(["pdftotext", pdf, "-"], capture_output=True, encoding="utf-8", check=True).stdout
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "calib", "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "qualify" in done.stdout
    assert not imported & {"numpy", "colour", "scipy", "pydantic", "reportlab", "pyglet"}


def test_the_demo_does_the_whole_job_and_marks_every_page(tmp_path):
    """With no screen, no program on the path and no extra."""
    (barred := tmp_path / ".barred").mkdir()
    for extra in ("av", "cv2", "pyhanko", "pyglet"):
        (barred / f"{extra}.py").write_text("raise ImportError")
    done = run_calib("demo", "--json", "--out", tmp_path, env={"PATH": "", "PYTHONPATH": str(barred)})
    result = json.loads(done.stdout)
    assert (done.returncode, result["simulated"]) == (0, True)
    assert_still_printed(surface.DEMO, surface.fields_in(result))
    assert result["sections"] == dict.fromkeys(
        ["qualification", "clips", "screening", "session", "votes"], "pass"
    )
    texts = pages(tmp_path / "report.pdf")
    assert all("SIMULATED" in page for page in texts)
    assert "agree on lab, display, profile, dates, people, clips, sessions and votes. Holds" in texts[0]
    assert "VT-04" in "".join(texts)
    assert run_calib("verify", tmp_path / "report.pdf").returncode == 0
    assert run_calib("demo", "--out", tmp_path).returncode == 2


def test_the_bright_dell_fails_and_is_told_to_lower_the_backlight(real_data, tmp_path):
    readings = real_data / "displays" / "dell_u2718q_bright.ti3"
    done = run_calib("check", EXAMPLE, "--readings", readings, "--profile", "bt500-lab", "--out", tmp_path)
    assert done.returncode == 1
    for text in (done.stdout, pages(tmp_path / "report.pdf")[0]):
        assert all(words in text for words in ("391", "Lower the backlight", "FAIL"))


def test_results_of_the_real_files_match_their_expected_values(real_data, tmp_path):
    lab = load_lab(EXAMPLE)
    with (real_data / "displays" / "expected.tsv").open(encoding="utf-8") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert rows
    for row in rows:
        readings = read_readings(real_data / "displays" / row["file"])
        display = assess(import_readings(lab, profile_for(lab), readings)).result()["display"]
        found = {"white_cdm2": display["white_cd_m2"], "black_cdm2": display["black_cd_m2"]}
        for name, (x, y) in ({"white": display["white_xy"]} | (display["primaries_xy"] or {})).items():
            found |= {f"{name}_x": x, f"{name}_y": y}
        assert found == pytest.approx({key: float(row[key]) for key in found}, rel=1e-6), row["file"]
        assert bool(row["red_x"]) == ("red_x" in found)
        assert (display["contrast"] is None) == (float(row["black_cdm2"]) == 0)


def test_relative_readings_leave_peak_luminance_not_measured(tmp_path):
    (tmp_path / "r.csv").write_text("R,G,B,X,Y,Z\n255,255,255,95.05,100,108.9\n0,0,0,0.1,0.1,0.1\n")
    done = run_calib(
        "check", EXAMPLE, "--readings", "r.csv", "--luminance", "relative", "--json", cwd=tmp_path
    )
    assert done.returncode == 3
    assert set(not_passed(json.loads(done.stdout)["checks"])) == {
        "peak_luminance",
        "inactive_ratio",
        "background_ratio",
    }


def test_an_imported_file_that_clips_is_flagged(tmp_path):
    rows = "".join(
        f"{code},{code},{code},0.3127,0.329,{light}\n" for code, light in ((0, 0.2), (235, 200), (255, 200))
    )
    (tmp_path / "r.csv").write_text(f"R,G,B,x,y,Y\n{rows}")
    assert "The display clips" in run_calib("check", EXAMPLE, "--readings", "r.csv", cwd=tmp_path).stdout


def test_one_record_is_judged_against_several_profiles(tmp_path):
    run_simulated(tmp_path / "run")
    before = (tmp_path / "run" / "record.jsonl").read_bytes()
    done = run_calib(
        "judge",
        "run",
        "--profile",
        "bt500-lab",
        "--profile",
        "bt500-home",
        "--json",
        "--out",
        "o",
        cwd=tmp_path,
    )
    results = json.loads(done.stdout)["results"]
    assert (done.returncode, [each["verdict"] for each in results]) == (1, ["pass", "fail"])
    assert assess(read_record(tmp_path / "o" / "bt500-home")).result() == results[1]
    assert (tmp_path / "run" / "record.jsonl").read_bytes() == before


def test_profiles_and_plan_speak(tmp_path):
    assert "second-hand" in run_calib("profiles").stdout
    assert all(words in run_calib("profiles", "p910").stdout for words in ("100 to 200", "background_ratio"))
    planned = run_calib("plan", EXAMPLE, "--profile", "bt500-3dtv").stdout
    assert all(words in planned for words in ("2.18 m", "4 fit", "19.2 pixels crossed"))


def test_a_lut_is_measured_through_and_named(tmp_path):
    rows = "".join(f"{0.9 * r} {0.9 * g} {0.9 * b}\n" for b in (0, 1) for g in (0, 1) for r in (0, 1))
    (tmp_path / "dim.cube").write_text(f"LUT_3D_SIZE 2\n{rows}")
    options = (
        "--meter",
        "simulated:oled",
        "--quick",
        "--unattended",
        "--lut",
        "dim.cube",
        "--json",
        "--out",
        "o",
    )
    result = json.loads(run_calib("qualify", EXAMPLE, *options, cwd=tmp_path).stdout)
    assert result["display"]["white_cd_m2"] == pytest.approx(200 * 0.9**2.4, rel=0.01)
    assert len(read_record(tmp_path / "o").of_type("reading")) <= 10
    first, *rest = pages(tmp_path / "o" / "report.pdf")
    assert all(words in first for words in ("dim.cube", "player applies it"))
    assert result["lut"]["sha256"] in "".join(rest).replace(" ", "").replace("\n", "")


def test_a_full_disk_loses_nothing_and_resumes(tmp_path):
    resource = pytest.importorskip("resource")
    command = ["qualify", EXAMPLE, "--meter", "simulated:oled", "--unattended", "--out", tmp_path]
    full = subprocess.run(
        [*CALIB, *command],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (14_000, 14_000)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
    )
    kept = read_record(tmp_path).entries
    assert (full.returncode, "cannot write" in full.stderr, len(kept) > 10) == (4, True, True)
    assert run_calib(*command, "--resume").returncode == 0
    assert read_record(tmp_path).entries[: len(kept)] == kept


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
def test_hdr_is_refused_in_the_window_and_measured_through_a_generator(tmp_path):
    display = {"resolution": [3840, 2160], "transfer": "pq", "bits": 10}
    lab = write_lab(
        tmp_path / "lab.toml",
        profile="ebu3320-hdr-grade3",
        display=display,
        declarations={"unchecked_clauses_met": True},
    )
    shown = [(0, 0, 0)]

    def generator(port):
        with socket.create_connection(("127.0.0.1", port)) as link, link.makefile("rb") as stream:
            while size := int.from_bytes(stream.read(4)):
                colour = ElementTree.fromstring(stream.read(size)).find("color")
                shown.append([int(colour.get(name)) / 1023 for name in ("red", "green", "blue")])

    with serve(emulate("pr655", lambda: DISPLAYS["hdr"].xyz(shown[-1]))) as port:
        command = [
            "qualify",
            lab,
            "--meter",
            f"pr655:{port}",
            "--quick",
            "--unattended",
            "--out",
            tmp_path / "o",
        ]
        refused = run_calib(*command)
        options = ["--resolve", "0", "--settle", "0.2"]
        with subprocess.Popen([*CALIB, *command, *options], stderr=subprocess.PIPE, text=True) as run:
            listening = next(line for line in run.stderr if line.startswith("Waiting"))
            threading.Thread(
                target=generator, args=[int(listening.split()[-1].strip("."))], daemon=True
            ).start()
            said = run.stderr.read()
    assert (refused.returncode, "cannot signal HDR" in refused.stderr) == (2, True)
    assert run.returncode == 0, said
