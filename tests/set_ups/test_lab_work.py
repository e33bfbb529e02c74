"""A lab's work at the screen, with an emulated PR-655 that looks at the X server's pixels."""

import json
import signal
import threading

import pytest

from calib.runs.record import read_record
from tests.calib.cli.test_qualify_window import Room, Technician
from tests.patterns.xserver import eventually, press
from tests.set_ups.installed import on_loopback


@pytest.fixture
def room(calib):
    """With its lab file in the folder, and its meter."""
    return Room(calib.display, calib.folder)


@pytest.fixture
def qualify(room):
    """The words of the command."""
    with on_loopback(room.emulator) as port:
        yield (
            "qualify",
            "lab.toml",
            "--meter",
            f"pr655:{port}",
            "--out",
            "зал 1",
            "--json",
            "--settle",
            0.05,
        )


def test_a_quick_run_passes_and_its_report_verifies(calib, room, qualify):
    result = json.loads(calib.run(*qualify, "--quick", "--unattended"))
    assert result["display"]["white_cd_m2"] == pytest.approx(room.model.white_cd_m2, rel=0.002)
    assert (result["simulated"], room.emulator.remote) == (False, False)
    calib.run("verify", "зал 1/report.pdf")


def test_a_guided_run_is_answered_at_the_window(calib, room, qualify):
    technician = Technician(room, optional=True)
    with calib.started(*qualify, "--warm-up", 0.02) as run:
        technician.work(run.stderr)
        result = json.loads(run.stdout.read())
    assert (result["verdict"], len(result["display"]["greys"])) == ("pass", 18)


def test_ctrl_c_frees_the_meter_and_resume_reads_only_the_rest(calib, room, qualify):
    words = (*qualify, "--unattended", "--warm-up", 0.02)
    reached = threading.Event()
    room.before_look = lambda: room.looks == 20 and reached.set()
    with calib.started(*words) as run:
        assert reached.wait(200), run.stderr.read()
        run.send_signal(signal.SIGINT)
        said = run.communicate()[1]
    assert (run.returncode, '--resume --out "зал 1"' in said) == (130, True), said
    eventually(lambda: not room.emulator.remote)
    kept = read_record(calib.folder / "зал 1").of_type("reading")
    assert len(kept) >= 19
    assert json.loads(calib.run(*words, "--resume"))["verdict"] == "pass"
    assert read_record(calib.folder / "зал 1").of_type("reading")[: len(kept)] == kept


def test_keys_reach_a_screening(calib, room):
    keys, answers = ["Left", "KP_9", "Down"], ["left", "up-right", "down"]
    words = ("screen", "lab.toml", "--observer", "P01", "--tests", "colour", "--json", "--out", "глаза")
    with calib.started(*words) as run:
        for line in run.stderr:
            print(line, end="")
            if ": trial" in line:
                press(calib.display, keys.pop(0) if keys else "Escape")
            elif ": practice" in line:
                press(calib.display, "Up")
            elif line.startswith(("Vision screening", "Correct", "Not quite")) or "waiting for Space" in line:
                press(calib.display, "space")
        assert (run.wait(), json.loads(run.stdout.read())["aborted"]) == (3, True)
    given = [entry["answer"] for entry in read_record(calib.folder / "глаза").of_type("response")]
    assert given[-3:] == answers


def test_an_absent_com_port_is_named_as_absent(calib):
    with calib.started("read", "--meter", "pr655:COM1") as run:
        said = run.communicate()[1]
    assert (run.returncode, "COM1: there is no such port" in said) == (4, True), said
