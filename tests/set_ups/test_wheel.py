"""What every set-up must do: the demo, real clips, a window, and from real readings a verified PDF."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from pypdf import PdfReader
from reportlab.pdfgen.canvas import Canvas

from patterns import SignalFormat, render
from tests.calib.clips.footage import ffmpeg, real_clip
from tests.calib.console.conftest import Client
from tests.calib.labs import EXAMPLE
from tests.patterns.xserver import eventually, press, screenshot
from tests.set_ups.installed import SCREEN
from tests.support import ROOT, run_calib


def test_it_is_the_wheel_that_runs_and_it_holds_every_file(calib):
    with calib.python("-X", "utf8", "-c", "import calib; print(calib.__path__[0])") as python:
        place = python.communicate()[0].strip()
    packages = Path(place.removeprefix("Z:").replace("\\", "/")).parent
    assert packages.name == "site-packages"
    sources = [
        path for name in ("calib", "instruments", "patterns", "reports") for path in (ROOT / name).rglob("*")
    ]
    wanted = [path.relative_to(ROOT) for path in sources if path.is_file() and path.suffix != ".pyc"]
    assert [path for path in wanted if not (packages / path).exists()] == []


def test_the_demo_ends_in_a_report_that_verifies(calib):
    result = json.loads(calib.run("demo", "--json", "--out", "demo"))
    assert (result["verdict"], result["simulated"]) == ("pass", True)
    calib.run("verify", "demo/report.pdf")


def test_the_console_leads_a_run_and_stops_it(calib):
    with calib.started("open", "--no-browser") as console:
        client = Client(console.stdout.readline().strip(), None)
        client.ask("command", {"do": "enter", "name": "проба 1", "rehearsal": True})
        client.start("qualify", meter="simulated", quick="yes")
        client.answer(client.question("Aim the meter at the centre"), "enter")
        client.ask("command", {"do": "stop", "job": client.question("at the wall")["id"]})
        assert client.ended()["ending"] == "stopped"
        assert client.step("room")["actions"][0]["label"] == "Carry on with the stopped run"
        assert client.ask("step/room")["blocks"] and client.ask("equipment")["meters"]
        assert client.raw(client.address.path.replace("console", "page/regular.ttf")).status == 200


def test_a_real_measurement_file_becomes_an_attached_and_verified_pdf(calib, real_data):
    shutil.copy(real_data / "displays/dell_u2718q_bright.ti3", calib.folder / "замер 测量.ti3")
    shutil.copy(EXAMPLE, calib.folder / "lab.toml")
    results = Canvas(str(calib.folder / "结果 one.pdf"))
    results.drawString(72, 720, "Results")
    results.save()
    # This display is too bright, and its report must say so.
    printed = calib.run("check", "lab.toml", "--readings", "замер 测量.ti3", "--out", "salle été", status=1)
    assert "≤" in printed and "cd/m²" in printed
    calib.run("report", "salle été", "--attach-to", "结果 one.pdf", "--output", "оба.pdf", status=1)
    verified = json.loads(calib.run("verify", "оба.pdf", "--json"))
    assert (verified["consistent"], verified["verdict"]) == (True, "fail")
    first, second, *_ = (page.extract_text() for page in PdfReader(calib.folder / "оба.pdf").pages)
    assert "Results" in first and "FAIL" in second.upper()


def test_a_real_clip_goes_through_clips_and_compare(calib):
    tag = "title=caf\udce9"  # in Latin-1, as an old program writes it
    ffmpeg(
        "-i", real_clip("bikes"), "-frames:v", 30, "-c:v", "ffv1", "-metadata", tag, calib.folder / "源 a.mkv"
    )
    ffmpeg(
        "-i",
        calib.folder / "源 a.mkv",
        "-vf",
        "trim=start_frame=4,setpts=PTS-STARTPTS",
        "-crf",
        28,
        calib.folder / "копия.mp4",
    )
    with calib.started("clips", "源 a.mkv", "--json", "--out", "clips") as run:
        printed, said = run.communicate()
    (clip,) = json.loads(printed or pytest.fail(said))["clips"]
    (here,) = json.loads(run_calib("clips", "源 a.mkv", "--json", "--out", "here", cwd=calib.folder).stdout)[
        "clips"
    ]
    assert clip["frames"] == 30
    assert [clip["si"], clip["ti"]] == pytest.approx([here["si"], here["ti"]], abs=1e-4)
    with calib.started("compare", "源 a.mkv", "копия.mp4", "--json", "--out", "compared") as run:
        printed, said = run.communicate()
    found = json.loads(printed or pytest.fail(said))
    assert found["source_frames"] == list(range(4, 30))
    assert 30 < found["psnr_db"] < 50


@pytest.mark.parametrize("name", ["pluge", "sweep"])
def test_a_window_shows_the_pattern_pixel_for_pixel(calib, name):
    """Lettering follows the version of Pillow, so the set-up's own file is the picture that is meant."""
    size = "{}x{}".format(*SCREEN)
    calib.run("pattern", name, "--size", size, "--levels", "limited", "--export", "meant.png")
    meant = np.asarray(Image.open(calib.folder / "meant.png"))
    ours = render(name, SignalFormat(*SCREEN, 8, "limited")).codes
    assert (meant != ours).mean() <= (0.03 if name == "sweep" else 0)
    with calib.started("pattern", name, "--levels", "limited") as run:
        assert "8 bits" in run.stdout.readline(), run.stderr.read()
        eventually(lambda: np.array_equal(screenshot(calib.display), meant))
        press(calib.display, "Escape")
        assert run.wait(60) == 0
