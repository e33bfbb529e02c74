"""Slips are caught, faults are said early, and only what was mended is read again."""

import json
import os
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest

from calib.bench import UntrustedError
from calib.bench.simulation import DISPLAYS, DisplayModel, simulated_lab
from calib.display.lut.loading import load_lut
from calib.errors import InputError
from calib.lab.aim import Aim
from calib.lab.editing import edit_of
from calib.lab.model import load_lab
from calib.qualification import steps
from calib.qualification.amending import steps_to_redo
from calib.qualification.assessment import assess
from calib.qualification.baseline import load_baseline
from calib.qualification.entries import StageMark
from calib.qualification.guide import AbsentGuide
from calib.runs.record import read_record
from patterns import Scene
from tests.calib.labs import EXAMPLE, check, make_lab, not_passed, run_simulated, write_lab
from tests.calib.qualification.test_trust import floor_of
from tests.support import CALIB, run_calib

GUIDED = {"unattended": False}
FULL = {"unattended": False, "quick": False}
SIMULATED = ("--meter", "simulated", "--quick", "--unattended")


class Operator(AbsentGuide):
    """Presses a key, or calls a function that gives one, the first time that its words are shown."""

    def __init__(self, keys=()):
        self.keys, self.heard = dict(keys), []
        super().__init__(self.heard.append)

    def choose(self, lines, options):
        self.heard += lines
        words = next((words for words in self.keys if words in " ".join(lines)), None)
        key = self.keys.pop(words) if words else super().choose(lines, options)
        return key() if callable(key) else key

    def has_heard(self, words):
        return any(words in line for line in self.heard)


def stages_read_since(found, earlier):
    later = found.record.entries[len(earlier.record.entries) :]
    return list(
        dict.fromkeys(e["stage"] for e in later if e["type"] == "reading" and e["stage"] != steps.PROOF)
    )


def slipping(lab, at, seen):
    """A simulated lab in which the meter, when aimed `at` something, sees `seen(simulation)` instead."""
    simulation = simulated_lab(lab, DISPLAYS["lcd"])
    true_light = simulation.light

    def light():
        aim = simulation.aim
        if not (aim.angle_deg if at == "angle" else aim.at == at):
            return true_light()
        simulation.aim = Aim()
        try:
            return seen(true_light())
        finally:
            simulation.aim = aim

    simulation.light = light
    return simulation


@pytest.mark.parametrize(
    ("at", "seen", "words", "check_id"),
    [
        ("inactive_screen", np.zeros_like, "Take its cap off", "inactive_ratio"),
        ("inactive_screen", np.array, "as it did in the dark", "inactive_ratio"),
        ("background", np.array, "still looks at the screen", "background_ratio"),
        ("angle", np.array, "exactly as it did from the front", "angle_luminance_loss"),
    ],
)
def test_a_meter_that_is_covered_or_was_not_moved_proves_nothing(tmp_path, at, seen, words, check_id):
    lab, guide = make_lab(room={"inactive_screen_cd_m2": None, "background_cd_m2": None}), Operator()
    found = run_simulated(tmp_path, lab=lab, guide=guide, simulation=slipping(lab, at, seen), **FULL)
    assert guide.has_heard(words)
    assert check(found, check_id).verdict == "not_measured"
    mended = run_simulated(tmp_path, DISPLAYS["lcd"], lab=lab, redo=(steps.STAGE_OF_CHECK[check_id],), **FULL)
    assert (mended.verdict, check(mended, check_id).verdict) == ("pass", "pass")


def test_a_dark_inactive_screen_counts_only_if_white_was_then_seen(tmp_path):
    found = run_simulated(tmp_path, DISPLAYS["oled"], **floor_of(0.15), **GUIDED)
    assert (found.verdict, check(found, "inactive_ratio").bound) == ("pass", "upper")
    unproven = tuple(entry for entry in found.record.entries if entry.get("step") != steps.WHITE_SEEN)
    capped = assess(replace(found.record, entries=unproven))
    assert not_passed(capped.checks) == {"inactive_ratio": "not_measured"}
    assert "may have been covered" in check(capped, "inactive_ratio").advice


def test_a_room_light_that_comes_on_among_the_greys_stops_the_run(tmp_path):
    with pytest.raises(UntrustedError, match="a room light has come on"):
        run_simulated(tmp_path, spoil=lambda number, light: np.add(light, number > 20), quick=False)


def test_a_record_made_on_a_screen_of_another_resolution_is_incomplete(tmp_path):
    record = run_simulated(tmp_path).record
    doubt = {"output_as_stated": "not_measured"}
    for change, wrong in (({}, {}), ({"width": 1280}, doubt), ({"kind": "mpv", "pixel_exact": False}, doubt)):
        set_up = record.header["set_up"]
        output = set_up["output"] | {"kind": "window"} | change
        header = record.header | {"set_up": set_up | {"output": output}}
        assert not_passed(assess(replace(record, header=header)).checks) == wrong


def test_what_the_lab_file_fails_is_said_before_the_first_reading(tmp_path):
    guide = Operator()
    lab = make_lab(seats=[{"distance_m": 1.6, "angle_deg": 0}], declarations={"surfaces_dark": None})
    run_simulated(tmp_path, lab=lab, guide=guide)
    assert "Move seat 1 back 0.45 m" in guide.heard[0]
    assert "surfaces_dark = true" in guide.heard[0]
    sound = Operator()
    run_simulated(tmp_path / "sound", guide=sound)
    assert sound.heard[0].startswith("Step 1")


def test_plan_lists_the_seats_of_the_lab_file(tmp_path):
    seats = [{"distance_m": 1.6, "angle_deg": 0}, {"distance_m": 2.1, "angle_deg": 5}]
    said = run_calib("plan", write_lab(tmp_path / "lab.toml", seats=seats)).stdout.splitlines()
    assert "out of range: move it to 2.05 m" in next(line for line in said if "1.60 m" in line)
    assert " in range" in next(line for line in said if "2.10 m" in line)


def test_a_moved_seat_is_written_without_losing_a_comment(tmp_path):
    path = tmp_path / "lab.toml"
    path.write_bytes(EXAMPLE.read_bytes())
    assert edit_of(load_lab(path), {("seats", 1, "distance_m"): 2.1}).save().seats[1].distance_m == 2.1
    assert path.read_text().count("#") == EXAMPLE.read_text().count("#")
    path.write_text(path.read_text().replace("2.055", "2,06"))
    assert edit_of(load_lab(path), {("seats", 1, "distance_m"): 2.2}) is None


@pytest.mark.parametrize(
    ("wall", "white", "then", "new_wall"),
    [(30, 200, "Leave the wall", 30), (58, 200, "Then dim the wall", 30)],
)
def test_advice_is_one_plan_that_passes_when_followed(tmp_path, wall, white, then, new_wall):
    found = run_simulated(tmp_path / "a", DISPLAYS["bright"], lab=make_lab(room={"background_cd_m2": wall}))
    (advice,) = found.outcome().advice
    assert f"to about {white} cd/m²" in advice
    assert then in advice
    mended = make_lab(room={"background_cd_m2": new_wall})
    assert run_simulated(tmp_path / "b", DisplayModel(white), lab=mended).verdict == "pass"


def test_required_steps_come_first_and_the_rest_may_be_declined(tmp_path):
    found = run_simulated(tmp_path, guide=Operator({"Optional steps take": "f"}), **FULL)
    assert found.verdict == "pass"
    assert list(found.evidence.read_at) == [
        steps.WARM_UP,
        steps.CORE,
        steps.WALL,
        steps.INACTIVE,
        steps.ROOM_LIGHT,
    ]


def test_a_fault_that_is_mended_on_the_spot_is_read_again(tmp_path):
    lab = make_lab(profile="bt500-lab", room={"illuminance_lx": 90})
    simulation = simulated_lab(lab, DISPLAYS["lcd"])

    def dim_the_room():
        simulation.room = replace(simulation.room, illuminance_lx=12)
        return "r"

    guide = Operator({"Dim the light on the screen": dim_the_room})
    found = run_simulated(tmp_path, lab=lab, guide=guide, simulation=simulation, **GUIDED)
    assert found.verdict == "pass"
    assert guide.has_heard("spoils the step inactive screen")
    assert found.room.inactive_screen_cd_m2.number == pytest.approx(0.276, abs=0.01)


@pytest.mark.parametrize(("key", "times"), [("r", 2), ("enter", 1)])
def test_going_back_changes_nothing_unless_a_step_is_redone(tmp_path, key, times):
    keys = {f": {steps.ROOM_LIGHT} (": "b", f"{steps.INACTIVE} was done": "b", f"{steps.WALL} was done": key}
    guide = Operator(keys)
    found = run_simulated(tmp_path, guide=guide, **GUIDED)
    marks = found.record.read(StageMark)
    assert (found.verdict, guide.keys) == ("pass", {})
    assert sum((mark.stage, mark.status) == (steps.WALL, "confirmed") for mark in marks) == times


@pytest.mark.parametrize(("answer", "verdict"), [("y", "pass"), ("n", "fail"), ("s", "incomplete")])
def test_a_meter_that_is_blind_near_black_asks_for_the_eye(tmp_path, answer, verdict):
    lab, display = make_lab(display={"levels": "limited"}), DisplayModel(200, 0, super_white=True)
    guide = Operator({"Was the background black": answer})
    assert (
        run_simulated(tmp_path, display, lab=lab, guide=guide, **floor_of(0.5), **GUIDED).verdict == verdict
    )


class Typist(Operator):
    def __init__(self, answers):
        super().__init__()
        self.answers = list(answers)

    def ask(self, question, *, at_once=False):
        return self.answers.pop(0)


@pytest.mark.parametrize(("corner", "verdict"), [("1000", "pass"), ("432", "fail")])
def test_the_sweep_is_judged_and_takes_no_figure_from_the_other_scale(tmp_path, corner, verdict):
    run_simulated(tmp_path)
    guide = Typist(["0.5", "1080", corner, "1080", "1080", "1080"])
    found = run_simulated(tmp_path, guide=guide, redo=(steps.SWEEP,), **GUIDED)
    assert (found.verdict, check(found, "sweep_resolution").verdict, guide.answers) == (verdict, verdict, [])


def test_the_warm_up_waits_on_an_even_grey(tmp_path):
    simulation, waited_on = simulated_lab(make_lab(), DISPLAYS["oled"]), set()
    hold = simulation.hold
    simulation.hold = lambda seconds: (seconds > 4 and waited_on.add(simulation.scene), hold(seconds))
    run_simulated(tmp_path, simulation=simulation, quick=False)
    assert waited_on == {Scene((), (0.5, 0.5, 0.5))}


def test_a_step_that_is_read_again_unchanged_spoils_nothing(tmp_path):
    first = run_simulated(tmp_path, DISPLAYS["lcd"], **FULL)
    again = run_simulated(tmp_path, DisplayModel(white_xy=(0.3131, 0.3286)), redo=(steps.WALL,), **FULL)
    assert (again.verdict, stages_read_since(again, first)) == ("pass", [steps.WALL])
    assert again.record.to_bytes().startswith(first.record.to_bytes())
    assert again.evidence.read_at[steps.WALL] > again.evidence.read_at[steps.UNIFORMITY]


@pytest.mark.parametrize("asked", [steps.CORE, steps.WALL])
def test_a_changed_display_spoils_what_rests_on_it_whichever_step_is_asked_for(tmp_path, asked):
    first = run_simulated(tmp_path, replace(DISPLAYS["bright"], loss_at_45_deg=0.2), **FULL)
    assert steps_to_redo(first) == ["white"]
    again = run_simulated(tmp_path, DISPLAYS["lcd"], redo=(asked,), **FULL)
    spoilt = {steps.CORE, steps.INACTIVE, steps.GREYS, steps.COLOURS, steps.CONTRAST, steps.ANGLE}
    assert (again.verdict, set(stages_read_since(again, first))) == ("pass", spoilt | {asked})


def test_skipping_a_step_that_failed_does_not_bring_the_typed_value_back(tmp_path):
    lab, simulation = make_lab(), simulated_lab(make_lab(room={"background_cd_m2": 60}), DisplayModel())
    assert run_simulated(tmp_path, lab=lab, simulation=simulation, **GUIDED).verdict == "fail"
    skipped = run_simulated(tmp_path, guide=Operator({": background (": "s"}), redo=(steps.WALL,), **GUIDED)
    assert (skipped.verdict, steps_to_redo(skipped)) == ("incomplete", ["wall"])


def test_the_command_that_is_advised_mends_a_run_in_its_own_folder(tmp_path):
    lab = write_lab(tmp_path / "lab.toml")
    failed = run_calib(
        "qualify", lab, *SIMULATED, "--meter", "simulated:bright", "--out", "room", cwd=tmp_path
    )
    advised = failed.stdout.partition("repeat the command with: ")[2].splitlines()[0].split()
    assert (failed.returncode, advised) == (1, ["--redo", "white", "--out", "room"])
    write_lab(lab, seats=[{"distance_m": 2.1, "angle_deg": 0}])
    assert run_calib("qualify", lab, *SIMULATED, *advised, cwd=tmp_path).returncode == 0
    assert json.loads((tmp_path / "room/result.json").read_text())["verdict"] == "pass"
    assert len(assess(read_record(tmp_path / "room")).lab.seats) == 1
    for step, words in (("wall", "Leave out --unattended"), ("wal", "Did you mean wall")):
        refused = run_calib("qualify", lab, *SIMULATED, "--redo", step, "--out", "room", cwd=tmp_path)
        assert (refused.returncode, words in refused.stderr) == (2, True)
    assert (tmp_path / "room/result.json").exists()


def test_moved_seats_are_judged_without_a_reading_but_another_display_is_not(tmp_path):
    run_simulated(tmp_path / "room", lab=make_lab(seats=[{"distance_m": 3, "angle_deg": 0}]))
    lab = write_lab(tmp_path / "lab.toml")
    assert run_calib("judge", "room", "--out", "same", cwd=tmp_path).returncode == 1
    assert run_calib("judge", "room", "--lab", lab, "--out", "moved", cwd=tmp_path).returncode == 0
    write_lab(lab, display={"levels": "limited"})
    refused = run_calib("judge", "room", "--lab", lab, "--out", "other", cwd=tmp_path)
    assert (refused.returncode, "levels was full" in refused.stderr) == (2, True)


def test_a_baseline_that_did_not_pass_is_refused_until_it_is_mended(tmp_path):
    lab = make_lab(declarations={"processing_off": None})
    run_simulated(tmp_path, lab=lab, guide=Operator({"motion interpolation": "n"}), **GUIDED)
    with pytest.raises(InputError, match=r"did not pass .*--redo declarations"):
        load_baseline(tmp_path, lab, simulated=True, lut_sha256=None)
    yes = Operator({"motion interpolation": "y"})
    run_simulated(tmp_path, lab=lab, guide=yes, redo=(steps.QUESTIONS,), **GUIDED)
    baseline, guide = load_baseline(tmp_path, lab, simulated=True, lut_sha256=None), Operator()
    daily = run_simulated(tmp_path / "daily", lab=lab, guide=guide, baseline=baseline, **GUIDED)
    assert (daily.verdict, list(daily.evidence.read_at)) == ("pass", [steps.CORE])
    assert not guide.has_heard("motion interpolation")


def test_the_daily_check_takes_profile_and_lut_from_its_baseline(tmp_path):
    lab, lut = write_lab(tmp_path / "lab.toml"), tmp_path / "dimmer.cube"
    lut.write_text("LUT_1D_SIZE 2\n0 0 0\n0.97 0.97 0.97\n")
    options = ("--lut", lut, "--profile", "bt500-multimedia")
    assert run_calib("qualify", lab, *SIMULATED, *options, "--out", "room", cwd=tmp_path).returncode == 0
    lut.unlink()
    daily = json.loads(
        run_calib("qualify", lab, *SIMULATED, "--baseline", "room", "--json", cwd=tmp_path).stdout
    )
    assert (daily["verdict"], daily["profile"], daily["lut"]["name"]) == (
        "pass",
        "bt500-multimedia",
        lut.name,
    )


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
def test_the_live_readout_is_drawn_and_left_in_a_terminal(tmp_path):
    master, terminal = os.openpty()
    command = [
        *CALIB,
        "qualify",
        EXAMPLE,
        "--meter",
        "simulated:bright",
        "--quick",
        "--out",
        tmp_path / "room",
    ]
    streams = {"stdin": terminal, "stderr": terminal, "stdout": subprocess.DEVNULL}
    script = [("[Enter] start", ""), ("[A] adjust", "a"), ("Turn the BACKLIGHT DOWN", ""), ("[A] adjust", "")]
    script += [("[Enter] start", "")] * 3 + [("[Enter] end the run", "")]
    with subprocess.Popen(command, env=os.environ | {"TERM": "xterm"}, **streams) as run:
        os.close(terminal)
        watchdog = threading.Timer(180, run.kill)
        watchdog.start()
        try:
            for words, key in script:
                shown = b""
                while words.encode() not in shown:
                    shown += os.read(master, 4096)
                os.write(master, f"{key}\n".encode())
            assert run.wait() == 1
        finally:
            watchdog.cancel()
            run.kill()
            os.close(master)
    marks = [mark.reason for mark in read_record(tmp_path / "room").read(StageMark)]
    assert marks.count("mended") == 1


@pytest.mark.parametrize(
    "command", [("qualify", "--quick"), ("calibrate", "--grey-only", "--tone", "2.2")], ids=lambda c: c[0]
)
def test_a_run_is_resumed_without_repeating_its_options(tmp_path, command):
    lab, whole, cut = write_lab(tmp_path / "lab.toml"), tmp_path / "whole", tmp_path / "cut"
    run_calib(*command, lab, "--meter", "simulated", "--unattended", "--out", whole)
    cut.mkdir()
    lines = (whole / "record.jsonl").read_bytes().splitlines(keepends=True)
    (cut / "record.jsonl").write_bytes(b"".join(lines[:6]))
    again = (command[0], lab, "--meter", "simulated", "--resume", "--out", cut)
    if command[0] == "calibrate":
        assert "has changed" in run_calib(*again, "--tone", "2.4").stderr
    done = run_calib(*again)
    assert done.returncode == 0, done.stderr


def test_a_new_value_takes_the_place_of_its_comment_in_the_lab_file(tmp_path):
    run_calib("init", "--display", 0, "--diagonal", 55, "--resolution", "1920x1080", cwd=tmp_path)
    path = tmp_path / "lab.toml"
    before = path.read_text("utf-8").splitlines()
    assert edit_of(load_lab(path), {("display", "refresh_hz"): 50.0}).save().display.refresh_hz == 50
    changed = [
        new for old, new in zip(before, path.read_text("utf-8").splitlines(), strict=True) if old != new
    ]
    assert [line.partition("#")[0].strip() for line in changed] == ["refresh_hz = 50.0"]


def test_the_screen_says_when_a_value_must_be_typed(tmp_path):
    on_screen, guide = [], Operator()
    choose = guide.choose
    guide.choose = lambda lines, options: on_screen.append(" ".join(lines)) or choose(lines, options)
    run_simulated(tmp_path, guide=guide, meter="k10", **GUIDED)
    told = [lines for lines in on_screen if "Use a hand-held meter" in lines]
    assert [": room light" in lines for lines in told] == [False, False]


@pytest.mark.parametrize(("black", "lamp"), [(0, 0.6), (0.05, 0)], ids=["a lamp", "a LUT that lifts black"])
def test_a_light_that_comes_on_before_the_lut_is_applied_is_noticed(tmp_path, black, lamp):
    cube = tmp_path / "a.cube"
    cube.write_text(f"LUT_1D_SIZE 2\n{black} {black} {black}\n1 1 1\n")
    guide = Operator()
    run_simulated(
        tmp_path / "run",
        guide=guide,
        lut=load_lut(cube),
        spoil=lambda n, light: np.add(light, lamp * (n > 4)),
    )
    assert guide.has_heard("a room light has come on") == bool(lamp)
