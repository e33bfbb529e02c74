"""Lists, batches, resuming, reports, and life without the `video` extra."""

import csv
import hashlib
import json
import subprocess
import sys

import pytest

from calib.clips.limits import ALLOWABLE, DEFAULT_LIMITS
from calib.clips.listing import wanted_clips
from calib.clips.result import checked_clips, judge_clips
from calib.clips.simulated import simulate_clips, simulated_sha256
from calib.errors import InputError
from calib.lab.model import ClipLimits, load_lab
from calib.runs.record import Record, read_record
from tests.calib.clips.footage import ffmpeg, scene, write_pair, write_y4m
from tests.calib.clips.running import result
from tests.calib.labs import EXAMPLE
from tests.support import require, run_calib

WITHOUT_THE_EXTRA = "import sys; sys.modules.update(av=None, cv2=None); from calib.cli import main; main()"


def listed(path, **settings):
    return [one.dump() for one in wanted_clips([path], settings, ALLOWABLE)]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("source,clip,condition\nпарк.y4m,a b.mp4,qp32\n", "utf-8"),
        ("My test\n\nHRC; PVS ;SRC\r\n\r\nqp32; a b.mp4 ;парк.y4m\r\n;;\r\n", "utf-8-sig"),
        ("Source\tClip\nпарк.y4m\ta b.mp4\nпарк.y4m\ta b.mp4", "utf-16"),
    ],
)
def test_a_list_as_people_save_it(text, encoding, tmp_path):
    (tmp_path / "list.csv").write_bytes(text.encode(encoding))
    (wanted,) = wanted_clips([tmp_path / "list.csv"], {}, ALLOWABLE)
    assert (wanted.clip.path, wanted.source.path) == (tmp_path / "a b.mp4", tmp_path / "парк.y4m")


@pytest.mark.parametrize("header", ["", "clip\n"])
def test_a_list_of_bare_names(header, tmp_path):
    (tmp_path / "my park.y4m").touch()
    (tmp_path / "list.txt").write_text(f"{header}my park.y4m\n\n# later\nold town.y4m\n")
    assert listed(tmp_path / "list.txt") == [{"file": "my park.y4m"}, {"file": "old town.y4m"}]


def test_a_row_takes_the_place_of_an_option(tmp_path):
    (tmp_path / "list.csv").write_text(
        "clip;size;rate;allow\na.yuv;64x48;29,97;frozen black\nb.yuv;;;\nc.mp4;;;\n"
    )
    a, b, c = listed(tmp_path / "list.csv", size="96×64", rate="50/2")
    assert (a["stated"], a["allowed"]) == ({"size": [64, 48], "rate_hz": 29.97}, ["frozen", "black"])
    assert (b["stated"], c) == (
        {"size": [96, 64], "rate_hz": 25},
        {"file": "c.mp4", "stated": {"rate_hz": 25}},
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,quality\na.mp4,3\n", "not a list of clips"),
        ("source,clip\n", "no clip is listed"),
        ("source,clip\na.y4m,\n", "line 2.*must name"),
        ("source,clip\na.y4m,c.mp4\nb.y4m,c.mp4\n", "two sources"),
        ("clip,range\na.y4m,wide\n", "line 2.*'wide' is not known"),
        ("clip,rate\na.yuv,fast\n", "line 2.*not a rate"),
        ("clip,size\na.yuv,HD\n", "line 2.*not a size"),
        ("clip,condition\n" + "".join(f"{n}.mp4,x\n" for n in range(5001)), "limit of 5000"),
    ],
    ids=lambda value: value[:24],
)
def test_a_bad_list_is_refused_with_its_place(text, message, tmp_path):
    (tmp_path / "list.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        listed(tmp_path / "list.csv")


def test_a_bad_file_stops_no_other_and_a_mended_one_is_measured_on_resuming(tmp_path):
    folder = tmp_path / "clips"
    folder.mkdir()
    source, late = write_pair(folder)
    whole = late.read_bytes()
    late.write_bytes(whole[:-100])
    (folder / "notes.txt").write_text("not a clip")
    done = run_calib("clips", "clips", "--out", "run", cwd=tmp_path)
    assert done.returncode == 1
    assert "late.y4m: the file is cut short" in done.stderr and "Clip 2 of 2" in done.stderr
    assert [(one.sha256, one.verdict) for one in checked_clips(read_record(tmp_path / "run"))] == [
        (hashlib.sha256(source.read_bytes()).hexdigest(), "pass"),
        (None, "fail"),
    ]
    late.write_bytes(whole)
    assert run_calib("clips", "clips", "--out", "run", "--resume", cwd=tmp_path).returncode == 0
    assert [entry["type"] for entry in read_record(tmp_path / "run").entries] == [
        "unreadable",
        "measured",
        "measured",
    ]
    with (tmp_path / "run/frames.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert (len(rows), rows[0]["ti"], rows[-1]["frame"]) == (22, "", "11")


def test_a_file_that_changed_is_measured_again(tmp_path):
    path, out = write_y4m(tmp_path / "a.y4m", scene()), tmp_path / "run"
    assert result("clips", path, "--out", out)["verdict"] == "pass"
    write_y4m(path, scene(13) * 0 + 16)
    assert result("clips", path, "--out", out, "--resume")["verdict"] == "fail"
    with pytest.raises(InputError, match="has changed since"):
        result("clips", path, "--out", out, "--resume", "--allow", "black")


def test_if_no_file_opens_nothing_is_left(tmp_path):
    ffmpeg("-f", "lavfi", "-i", "sine=d=0.2", tmp_path / "sound.wav")
    with pytest.raises(InputError, match="only sound"):
        result("clips", tmp_path / "sound.wav", "--out", tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_a_list_is_compared_at_once(tmp_path):
    write_pair(tmp_path)
    (tmp_path / "list.csv").write_text(
        "source,clip\nsource.y4m,gone.mp4\nsource.y4m,late.y4m\nsource.y4m,source.y4m\n"
    )
    found = result("compare", tmp_path / "list.csv")
    assert [one["findings"] for one in found["comparisons"]] == [["starts 2 frames late"], []]
    assert "gone.mp4: there is no such file" in found["unread"][0]["error"]
    assert [one["file"] for one in result("clips", tmp_path / "list.csv")["clips"]] == [
        "source.y4m",
        "late.y4m",
    ]


def test_without_the_extra_records_are_reported_and_verified_but_nothing_is_measured(tmp_path):
    require("pdftotext")
    source, late = write_pair(tmp_path)
    result("clips", source, "--out", tmp_path / "runs/clips")
    result("compare", source, late, "--out", tmp_path / "runs/compare")

    def bare(*args):
        command = [sys.executable, "-c", WITHOUT_THE_EXTRA, *map(str, args)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=180)

    for args in (("clips", source), ("compare", source, late)):
        done = bare(*args)
        assert (done.returncode, done.stderr.count("\n")) == (
            2,
            1,
        ) and 'pip install ".[video]"' in done.stderr
    assert bare("report", "runs", "-o", "all.pdf").returncode == 1
    assert json.loads(bare("verify", "all.pdf", "--json").stdout)["consistent"]
    text = subprocess.run(["pdftotext", tmp_path / "all.pdf", "-"], capture_output=True, text=True).stdout
    for words in (
        "The SI-TI plane",
        "TI of source.y4m",
        "starts 2 frames late",
        "not a conforming implementation",
    ):
        assert words in " ".join(text.split())


def test_a_simulated_record_passes_and_is_marked(tmp_path):
    record = simulate_clips(
        tmp_path, {"a1.mp4": "a.y4m", "a2.mp4": "a.y4m", "b.y4m": None}, load_lab(EXAMPLE)
    )
    assert record.simulated
    assert [each[:3] for each in checked_clips(record)] == [
        (name, simulated_sha256(name), "pass") for name in ("a.y4m", "a1.mp4", "a2.mp4", "b.y4m")
    ]


def test_an_edited_record_is_refused(tmp_path):
    record = simulate_clips(tmp_path, {"a.y4m": None})
    with pytest.raises(InputError, match="the record is damaged"):
        judge_clips(Record(record.header, (record.entries[0] | {"series": {}},)))


def test_a_lab_can_set_every_limit():
    assert set(ClipLimits.model_fields) == set(DEFAULT_LIMITS)


@pytest.mark.skipif(
    sys.platform != "linux", reason="other systems allow neither such a name nor such a locale"
)
def test_odd_names_stop_no_other_clip(tmp_path):
    write_y4m(tmp_path / "caf\udce9.y4m", scene())
    (tmp_path / "loop.mp4").symlink_to("loop.mp4")
    names = "caf\udce9.y4m", "loop.mp4", "a\u00a0b.mp4", "x" * 300
    found = json.loads(run_calib("clips", *names, "--json", "--out", "run", cwd=tmp_path).stdout)
    assert [clip["verdict"] for clip in found["clips"]] == ["pass"]
    causes = "no such file", "U+00A0", "too long"
    assert all(cause in one["error"] for cause, one in zip(causes, found["unread"], strict=True))
    assert "av" in read_record(tmp_path / "run").header["software"]

    (tmp_path / "list.csv").write_bytes("clip\ncafé.y4m\n".encode())
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert "PYTHONUTF8" in run_calib("clips", "list.csv", cwd=tmp_path, env=ascii_only).stderr


@pytest.mark.parametrize("command", ["clips", "compare"])
def test_only_a_run_that_stopped_is_called_unfinished(command, tmp_path):
    source, late = write_pair(tmp_path)
    args = command, source, late, "--out", tmp_path / "run"
    result(*args)
    write_y4m(late, scene()[1:])
    result(*args, "--resume")
    with pytest.raises(InputError, match="already holds") as refusal:
        result(*args)
    assert "did not finish" not in str(refusal.value)
    record = tmp_path / "run/record.jsonl"
    record.write_bytes(record.read_bytes().splitlines(keepends=True)[0])
    with pytest.raises(InputError, match="did not finish"):
        result(*args)
