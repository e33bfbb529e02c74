"""A meter that refuses a command is still read where that is safe, and the record says so."""

import pytest

from instruments import Unsteady, WrongMode
from instruments.emulators import emulate, open_emulated
from tests.instruments.bench import Lamp, scripted, spec


@pytest.mark.parametrize(
    ("model", "factory", "user", "refusal"),
    [
        ("ls100", "MDS,00", "MDS,01", "ER01\r\n"),
        ("cs100a", "MDS,00", "MDS,01", "ER01\r\n"),
        ("ca410", "MCH,0", "MCH,1", "ER10\r"),
    ],
)
def test_a_calibration_that_was_refused_is_not_claimed(model, factory, user, refusal):
    emulator = scripted(model, {factory: refusal, user: refusal})
    with open_emulated(spec(model), emulator) as meter:
        assert meter.identity.notes["calibration"].startswith("as left on the meter")
    with pytest.raises(WrongMode, match="channel 1"):
        open_emulated(spec(model) + ",channel=1", emulator)


@pytest.mark.parametrize("reply", ["", "ER10\r"])
def test_a_ca410_that_gives_no_name_is_read_and_kept_in_step(reply):
    emulator = scripted("ca410", {"IDO,0,1": reply})
    lights = iter([(47.5, 50, 54.5), (95, 100, 109)])
    meter = open_emulated("ca410", emulator)
    emulator.light = lambda: next(lights)
    emulator.inject("late")
    assert (meter.read().value, meter.identity.serial) == (pytest.approx(100), None)


@pytest.mark.parametrize(
    ("status", "error", "cure"), [("OK02", Unsteady, "warm up"), ("OK01", WrongMode, "channel=0")]
)
def test_a_reading_that_the_ca410_doubts_is_refused(status, error, cure):
    doubts = [status]
    emulator = scripted("ca410", {"MES,2": lambda usual: doubts[-1] + usual[4:]})
    meter = open_emulated("ca410,channel=1", emulator)
    with pytest.raises(error, match=cure):
        meter.read()
    doubts.append("OK00")
    assert meter.read().value > 0


def test_a_cr100_that_cannot_lock_on_to_flicker_is_refused_unless_there_is_none():
    unsure = scripted("cr100", {"M": "OK:103:M:Sync level too low for reliable sync\r\n"})
    with pytest.raises(WrongMode, match=r"code 103.*sync=off"):
        open_emulated("cr100,sync=auto", unsure).read()
    assert open_emulated("cr100,sync=off", emulate("cr100", Lamp())).read().value > 0
    steady = scripted("cr100", {"M": lambda usual: usual.replace("OK:0:", "OK:101:")})
    assert open_emulated("cr100,sync=auto", steady).read().value > 0


@pytest.mark.parametrize(
    ("model", "command"),
    [
        ("pr655", "SK60"),
        ("pr650,unit=cd", "S1,,,,60,0,1,1"),
        ("ca410", "SCS,4,60.00"),
        ("cr100", "SM SyncFreq 60.00"),
        ("spectraval", "*para:syncfreq 60"),
    ],
)
def test_a_meter_that_does_not_take_the_sync_setting_is_not_read(model, command):
    def deaf():
        emulator = emulate(model.split(",")[0], Lamp())
        emulator.ignored = {command}
        return emulator

    with pytest.raises(WrongMode, match=r"sync= out"):
        open_emulated(f"{model},sync=60", deaf())
    assert open_emulated(model, deaf()).read().value > 0


def test_a_pr650_that_refuses_its_set_up():
    setup = "S1,,,,,0,1,1"
    with pytest.raises(WrongMode, match="standard lens"):
        open_emulated("pr650,unit=cd", scripted("pr650", {setup: "50\r\n"}))
    emulator = emulate("pr650", Lamp())
    emulator.ignored = {setup}
    assert open_emulated("pr650,unit=fL", emulator).identity.notes["not_acknowledged"] == setup
