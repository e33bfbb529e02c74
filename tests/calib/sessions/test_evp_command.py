import json
import subprocess
from itertools import groupby

import numpy as np
import pytest
from PIL import Image
from pypdf import PdfReader

from calib.errors import InputError
from calib.sessions.evp.kit import score_sheets
from calib.sessions.evp.order import checked_footage, make_plan
from calib.sessions.plan import ListedClip
from patterns.player import PlayerSettings, open_player, open_player_output
from reports import write_pdf
from tests.calib.labs import write_lab
from tests.calib.sessions.test_evp_order import clips_of
from tests.calib.votes.tables import lines
from tests.patterns.xserver import eventually, running, screenshot
from tests.support import ROOT, require, run_calib

SIDE = 96


def write_clip(path, level, seconds=10, side=SIDE):
    """A flat grey, which names the clip, at four frames a second."""
    frame = b"FRAME\n" + bytes([level]) * side**2 + b"\x80" * (side**2 // 2)
    path.write_bytes(
        f"YUV4MPEG2 W{side} H{side} F4:1 Ip C420jpeg XCOLORRANGE=FULL\n".encode() + frame * 4 * seconds
    )


def test_mpv_plays_every_card_and_clip_for_its_time(tmp_path):
    require("mpv", "ffmpeg", "ffprobe")
    sources = ["park.y4m", "été, 100%.y4m"]
    rows = [[f'"{source}"', f'"{n} {source}"', n] for source in sources for n in range(4)]
    names = [*sources, *(row[1].strip('"') for row in rows)]
    levels = {name: 20 + 10 * index for index, name in enumerate(names)}
    for name, level in levels.items():
        write_clip(tmp_path / name, level, seconds=12 if name == names[-1] else 10)
    (tmp_path / "clips.csv").write_text(lines([["source", "clip", "quality"], *rows]), encoding="utf-8")
    done = run_calib("evp", "clips.csv", "--out", "plan", "--seed", 3, "--json", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "Only the first 10 s" in done.stderr

    film = tmp_path / "film.nut"
    encode = [f"--o={film}", "--ovc=rawvideo", "--vf=format=rgb24"]
    subprocess.run(
        ["mpv", "--no-config", *encode, tmp_path / "plan/sitting-1.edl"],
        check=True,
        capture_output=True,
        timeout=120,
    )
    times = subprocess.check_output(
        ["ffprobe", "-v", "error", "-show_entries", "packet=pts_time", "-of", "csv=p=0", film]
    )
    pixels = subprocess.check_output(
        ["ffmpeg", "-v", "error", "-i", film, "-c", "copy", "-f", "rawvideo", "-"]
    )
    frames = np.frombuffer(pixels, np.uint8).reshape(-1, SIDE, SIDE, 3)
    pictures = {path.stem: np.asarray(Image.open(path)) for path in (tmp_path / "plan/cards").iterdir()}
    pictures |= {name: np.full((SIDE, SIDE, 3), level) for name, level in levels.items()}
    seen = [
        min(pictures, key=lambda name: np.abs(frame.astype(int) - pictures[name]).max()) for frame in frames
    ]
    starts = [
        (name, float(next(run)[1]))
        for name, run in groupby(zip(seen, times.split(), strict=True), lambda pair: pair[0])
    ]

    cells = json.loads(done.stdout)["sittings"][1]["cells"]
    expected = [
        (name, 36.5 * index + start)
        for index, cell in enumerate(cells)
        for name, start in zip(
            ("grey", cell["source"], "a", cell["a"]["clip"], "b", cell["b"]["clip"], f"vote-{index + 1:02}"),
            (0, 0.5, 10.5, 11, 21, 21.5, 31.5),
            strict=True,
        )
    ]
    assert starts == [*expected, ("grey", 36.5 * len(cells))]


@pytest.mark.parametrize(
    ("levels", "line", "grey", "clip"),
    [
        ("limited", "", 126, 50),
        ("limited", "vo=gpu-next", 126, 50),
        ("full", "target-trc=bt.1886\ntarget-prim=bt.709\ntarget-lut={lut}", 64, 20),
    ],
)
def test_the_kit_plays_through_the_player_that_is_qualified(
    tmp_path, xvfb, monkeypatch, levels, line, grey, clip
):
    require("mpv")
    display = xvfb(320, 180)
    monkeypatch.setenv("DISPLAY", display)
    (lut := tmp_path / "half.cube").write_text("LUT_1D_SIZE 2\n0 0 0\n0.5 0.5 0.5\n")
    (config := tmp_path / "ours.conf").write_text(line.format(lut=lut))
    lab = write_lab(tmp_path / "lab.toml", display={"levels": levels, "bits": 8})
    rows = [[f"{source}.y4m", f"{source}{n}.y4m", n] for source in "ab" for n in range(4)]
    for name in {name for row in rows for name in row[:2]}:
        write_clip(tmp_path / name, 40)
    (tmp_path / "clips.csv").write_text(lines([["source", "clip", "quality"], *rows]))
    own = ("--player-config", config) if line else ()
    done = run_calib("evp", "clips.csv", "--out", "kit", "--lab", lab, *own, cwd=tmp_path)
    assert done.returncode == 0, done.stderr

    with open_player(PlayerSettings(levels, config)) as qualified:
        wanted = qualified.facts
    with open_player_output(PlayerSettings(levels, tmp_path / "kit/mpv.conf")) as output:
        assert output.report.facts == wanted
        assert [fault for fault in output.report.faults if fault.effect == "changes"] == []

    card = np.full((180, 320, 3), grey)
    on_grey = card.copy()
    on_grey[42:138, 112:208] = clip
    for start_s, picture in ((0, card), (2, on_grey)):
        command = ("mpv", "--config-dir=.", "training.edl", f"--start={start_s}")
        with running(display, *command, cwd=tmp_path / "kit", stdout=subprocess.PIPE, text=True) as mpv:
            eventually(lambda picture=picture: np.array_equal(screenshot(display), picture), 15)
            mpv.terminate()
            assert "rror" not in mpv.stdout.read()


def test_a_clip_that_is_too_short_is_refused_and_odd_ones_are_named(tmp_path):
    require("ffprobe")
    write_clip(tmp_path / "s.y4m", 50)
    write_clip(tmp_path / "small.y4m", 50, side=32)
    write_clip(tmp_path / "short.y4m", 50, seconds=8)
    (tmp_path / "raw.yuv").write_bytes(bytes(1000))
    found = checked_footage([ListedClip("small.y4m", "s.y4m"), ListedClip("raw.yuv", "s.y4m")], tmp_path)
    assert found.size == (SIDE, SIDE)
    assert [warning.rsplit(": ")[-1] for warning in found.warnings] == ["'raw.yuv'.", "'small.y4m'."]
    with pytest.raises(InputError, match=r"shorter: 'short.y4m \(8.00 s\)'"):
        checked_footage([ListedClip("short.y4m", "s.y4m")], tmp_path)


@pytest.mark.parametrize("paper", ["a4", "letter"])
def test_the_longest_sitting_fits_one_sheet_that_gives_nothing_away(tmp_path, paper):
    write_pdf(
        score_sheets(make_plan(clips_of([[n, n] for n in range(28)]), 0), paper), tmp_path / "sheets.pdf"
    )
    training, sitting = (page.extract_text() for page in PdfReader(tmp_path / "sheets.pdf").pages)
    assert "Vote 6" in training
    assert all(word in sitting for word in ("Sitting 1", "Subject", "Seat", "Vote 32", "0 everywhere"))
    assert "s1c" not in sitting
    assert "stabilis" not in sitting.lower()


def test_from_the_example_to_a_preliminary_ranking(tmp_path):
    plan_command = ("evp", ROOT / "examples/evp/clips.csv", "--out", tmp_path, "--size", "320x180")
    assert run_calib(*plan_command).returncode == 0
    card = np.asarray(Image.open(tmp_path / "cards/a.png"))
    assert (card.shape, card[0, 0].tolist(), card.min()) == ((180, 320, 3), [128] * 3, 0)
    key = (tmp_path / "key.json").read_text()
    again = run_calib(*plan_command)
    assert (again.returncode, (tmp_path / "key.json").read_text()) == (2, key)

    grades = {
        "proposal at 8 Mbit/s": 9,
        "anchor at 8 Mbit/s": 7,
        "proposal at 2 Mbit/s": 4,
        "anchor at 2 Mbit/s": 1,
    }
    boxes = [
        grades[cell[side]["condition"]] for cell in json.loads(key)["sittings"][1]["cells"] for side in "ab"
    ]
    # Half of the experts give each box one more, and no two of them agree throughout.
    more = np.random.default_rng(0).permuted(np.tile(np.arange(10) % 2, (len(boxes), 1)), axis=1)
    with (tmp_path / "votes.csv").open("a") as file:
        file.write(lines([f"E{n}", 1, n, *(boxes + more[:, n]).tolist()] for n in range(10)))
    done = run_calib("votes", "votes.csv", "--key", "key.json", "--json", "--out", "run", cwd=tmp_path)
    result = json.loads(done.stdout)
    assert (done.returncode, result["profile"], result["preliminary"]) == (0, "bt2095-evp", True)
    assert [each["id"] for each in sorted(result["conditions"], key=lambda each: each["rank"])] == list(
        grades
    )
    for each in result["stimuli"]:
        assert each["after"] == {
            "mean": grades[each["condition"]] + 0.5,
            "sd": None,
            "ci95": None,
            "ci95_t": None,
            "votes": 10,
        }
        assert each["rank"] == list(grades).index(each["condition"]) + 1
    text = "".join(page.extract_text() for page in PdfReader(tmp_path / "run/report.pdf").pages)
    assert "preliminary ranking" in text
    assert "±" not in text
