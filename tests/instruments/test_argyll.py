import json
import os
import shlex
import sys
from pathlib import Path

import pytest

from instruments import (
    MeterChoiceError,
    MeterError,
    NoReply,
    OverRange,
    PortError,
    Unplugged,
    WrongMode,
    open_meter,
    ports,
)
from instruments.correction import Correction
from instruments.drivers import spotread
from instruments.drivers.argyll_version import argyll_version, version_fault
from instruments.emulators import emulate, serve
from tests.instruments.bench import RED, WHITE, Lamp, Person
from tests.support import SHARED, missing, require

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in programs are shell scripts")

READY = "\nPlace instrument on spot to be measured,\nHit ESC or Q to exit, any other key to take a reading: "
START = "Instrument Type:   X-Rite i1 Pro 2\nSerial Number:     1001\nFirmware version:  634\n"
RESULT = "\n Result is XYZ: 95.046875 100.000000 108.882812, Yxy: 100.000000 0.312727 0.329023\n" + READY
CALIBRATE = (
    "\nSpot read needs a calibration before continuing\n\n"
    "Place the instrument on its reflective white reference S/N 1001,\n"
    " and then hit any key to continue,\n or hit Esc or Q to abort: "
)
RETRY = "\nHit Esc or Q to give up, any other key to retry:"
WRONG_POSITION = "\n\nSpot read failed due to the sensor being in the wrong position\n(Dial)\n" + READY
MATRIX = ((1.0, 0.02, 0.0), (0.1, 1.1, 0.0), (0.0, 0.0, 0.9))


def program(folder, *command, name="spotread"):
    path = folder / name
    path.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, command))} "$@"\n')
    path.chmod(0o755)
    return path


def test_the_real_spotread_reads_the_k10_emulator(tmp_path, monkeypatch):
    require("spotread", "unshare", "timeout")
    wrapper = SHARED / "tools" / "private-dev"
    if not wrapper.exists() or os.geteuid() != 0:
        missing("root, and the wrapper that gives ArgyllCMS a /dev of its own")
    keywords = {"INSTRUMENT": "Klein K-10", "DISPLAY": "A", "DISPLAY_TYPE_BASE_ID": "1"}
    ccmx = tmp_path / "ours.ccmx"
    ccmx.write_text(Correction(MATRIX, keywords | {"DISPLAY_TYPE_REFRESH": "NO"}).to_ccmx())
    spec = f"argyll,program={program(tmp_path, wrapper, 'timeout', 170, 'spotread')}"
    lamp = Lamp()
    emulator = emulate("k10", lamp)
    with serve(emulator) as port:
        monkeypatch.setenv("METER_PTY", port)
        # ArgyllCMS gives a meter a tenth of a second to be found, which a loaded machine can miss.
        for tries_left in range(4, -1, -1):
            try:
                meter = open_meter(spec, correction=ccmx)
                break
            except PortError:
                assert tries_left
        with meter:
            starts = emulator.commands.count("D7")
            assert (meter.identity.model, meter.identity.serial) == ("K-10A", "U005700CA")
            assert not meter.abilities.illuminance
            for lamp.xyz in (WHITE, RED):
                reading = meter.read()
                assert reading.raw_xyz == pytest.approx(lamp.xyz, rel=1e-4)
                assert reading.value == pytest.approx(0.1 * lamp.xyz[0] + 1.1 * lamp.xyz[1], rel=1e-4)
            emulator.inject("over_range", times=3)
            with pytest.raises(OverRange):
                meter.read()
            assert meter.read().raw_xyz == pytest.approx(RED, rel=1e-4)
            assert emulator.commands.count("D7") == starts


class Stage:
    def __init__(self, folder):
        self.turns = folder / "turns.json"
        self.spec = (
            f",program={program(folder, sys.executable, '-S', Path(__file__).with_name('fake_spotread.py'))}"
        )

    def open(self, *turns, spec="argyll", **options):
        self.turns.write_text(json.dumps(turns))
        return open_meter(spec + self.spec, **options)

    @property
    def runs(self):
        return [json.loads(line) for line in self.turns.with_suffix(".log").read_text().splitlines()]


@pytest.fixture
def stage(tmp_path, monkeypatch):
    stage = Stage(tmp_path)
    monkeypatch.setenv("TURNS", str(stage.turns))
    monkeypatch.setattr(spotread, "_QUIT_WAIT_S", 0.3)
    return stage


def test_one_process_with_the_settings_and_nothing_hidden(stage, monkeypatch, tmp_path):
    monkeypatch.setenv("ARGYLL_COLMTER_COR_MATRIX", "forgotten.ccmx")
    monkeypatch.setattr(spotread, "ports_in_use", {"/dev/ttyUSB7"})
    (ccss := tmp_path / "oled.ccss").write_text("CCSS")
    with stage.open(START + READY, RESULT, RESULT, spec="argyll:2,display=l", correction=ccss) as meter:
        assert [meter.read().value for _ in range(2)] == [100, 100]
        assert (meter.identity.model, meter.identity.firmware) == ("X-Rite i1 Pro 2", "634")
        assert "oled.ccss" in meter.identity.notes["correction"]
    (run,) = stage.runs
    assert run["arguments"] == ["-v", "-x", "-e", "-c", "2", "-y", "l", "-X", str(ccss.resolve()), "-N"]
    assert run["settings"] == {"ARGYLL_NOT_INTERACTIVE": "1", "ARGYLL_EXCLUDE_SERIAL_SCAN": "/dev/ttyUSB7"}
    assert not ports.ports_in_use


def test_a_matrix_with_no_base_calibration_is_applied_by_us(stage, tmp_path):
    (ccmx := tmp_path / "plain.ccmx").write_text(Correction(MATRIX).to_ccmx())
    with stage.open(READY, RESULT, correction=ccmx) as meter:
        reading = meter.read()
    assert (reading.raw_xyz[1], reading.value) == (100, pytest.approx(119.5046875))
    assert "-X" not in stage.runs[0]["arguments"]


def test_calibration_prompts_go_to_the_operator(stage):
    person = Person(*[""] * 4)
    done = "\nCalibration complete\n" + READY
    with stage.open(START + CALIBRATE, done, CALIBRATE, done, RESULT, operator=person) as meter:
        assert meter.read().value == 100
    assert (
        person.asked[0]
        == "Place the instrument on its reflective white reference S/N 1001. Then press Enter."
    )
    assert "back in place" in person.asked[1]
    assert len(person.asked) == 4
    with pytest.raises(MeterError, match="cannot run unattended"):
        stage.open(CALIBRATE)
    with pytest.raises(MeterError, match="will not calibrate"):
        stage.open(*[CALIBRATE] * 20, operator=Person(*[""] * 20))


def test_a_prompt_that_is_not_flushed_still_arrives(stage):
    """Before 3.2.0 this one is left in C's buffer, unless the output is a terminal."""
    failed = "Calibration failed with 'Dark' (Too bright)\nHit any key to retry, or Esc or Q to abort:\n"
    person = Person(*[""] * 3)
    with stage.open(CALIBRATE, failed, READY, RESULT, operator=person) as meter:
        assert meter.read().value == 100
    assert person.asked[1] == "Calibration failed with 'Dark' (Too bright). Then press Enter."


def test_the_version_is_recorded_and_an_old_one_refused_on_windows(stage, tmp_path):
    assert argyll_version(str(tmp_path / "spotread")) is None
    program(tmp_path, "echo", "Generate Target deviceb test chart color values, Version 2.3.1", name="targen")
    with stage.open(READY) as meter:
        assert meter.identity.notes["argyllcms"] == "2.3.1"
    assert "3.2.0 or later" in version_fault("3.1.0", "win32")
    assert not any(version_fault(*it) for it in (("3.2", "win32"), ("3.10.0", "win32"), ("2.3.1", "linux")))


def test_room_light(stage):
    with stage.open(
        READY, "\n Result is Y: 12.340000, L*: 41.7\n" + READY, spec="argyll,ambient=yes"
    ) as meter:
        assert meter.read("illuminance").value == 12.34
        with pytest.raises(WrongMode, match="diffuser"):
            meter.read()
    with stage.open(READY, RESULT, operator=Person("")) as meter:
        assert meter.read("illuminance").quantity == "illuminance"
    assert [run["arguments"][2] for run in stage.runs] == ["-a", "-e", "-a"]
    # Unattended, attended, and a restart.
    assert ["-N" in run["arguments"] for run in stage.runs] == [True, False, True]


@pytest.mark.parametrize(
    "turns",
    [
        ["Spot read failed due to misread (Light level is too low)" + RETRY, READY],
        ["Spot read failed due to misread (Underexposure)" + RETRY, READY],
        [RESULT.replace("100.0", "0.0")],
    ],
)
def test_too_dark(stage, turns):
    with stage.open(START + READY, *turns) as meter:
        reading = meter.read()
    assert (reading.too_dark, reading.value) == (True, 0.2)


@pytest.mark.parametrize(
    ("turns", "kind", "words"),
    [
        (["spotread: Error - No instrument at port 1\n"], PortError, "finds no such meter"),
        (["Failed to initialise communications with instrument\n"], PortError, "udev"),
        (
            ["Diagnostic: Unknown, inappropriate or no instrument detected\nusage: spotread\n"],
            PortError,
            "USB driver",
        ),
        (
            ["Setting no-initial calibrate failed with 'x'\nInstrument initialisation failed\n"],
            PortError,
            "initialisation",
        ),
        (["usage: spotread [-options]\n"], MeterChoiceError, "display="),
        ([READY, "Got fatal error 'USB'\n"], Unplugged, "fatal error"),
        ([READY, WRONG_POSITION], WrongMode, "wrong position"),
        ([READY, *["Spot read failed due to misread (Odd)" + RETRY, READY] * 9], MeterError, "Odd"),
        ([READY, *["Spot read failed due to communication problem." + RETRY, READY] * 9], Unplugged, "cable"),
        ([READY, *["\n Result is XYZ: 95.0 10\n" + READY] * 9], MeterError, "garbled"),
        ([READY, RESULT.replace("100.000000", "nan")], MeterError, "garbled"),
    ],
)
def test_failures(stage, turns, kind, words):
    with pytest.raises(kind, match=words), stage.open(*turns) as meter:
        meter.read()


def test_a_process_that_hangs_is_ended(stage):
    with stage.open(READY, None, timeout_s=0.2) as meter:
        with pytest.raises(NoReply, match="--timeout"):
            meter.read()
        with pytest.raises(ProcessLookupError):
            os.kill(stage.runs[0]["pid"], 0)


def test_a_missing_argyll_says_how_to_install_it(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(PortError, match="install argyll"):
        open_meter("argyll")
