"""Literal replies from makers' manuals and other drivers' captures, and the ways real meters differ."""

import struct

import pytest

from instruments import (
    FlatBattery,
    GarbledReply,
    MeterChoiceError,
    MeterError,
    OverRange,
    Unsteady,
    WrongMode,
)
from instruments.drivers.cl200a import frame
from instruments.emulators import emulate, open_emulated
from instruments.emulators.transports import EmulatedPort
from instruments.registry import ALIASES, SERIAL_METERS, check_spec
from tests.instruments.bench import DARK, MODELS, WHITE, Lamp, Person, every_model, read, scripted, spec

MEASURE = {
    "pr655": "M1",
    "pr650": "M1",
    "ls100": "MES",
    "cs100a": "MES",
    "cl200a": "\x0200021200\x0302",
    "ca410": "MES,2",
    "k10": "N5",
    "cr100": "M",
    "specbos": "*init",
    "colorcal": "MES",
}


def given(model, reply, command=None):
    return read(open_emulated(spec(model), scripted(model, {command or MEASURE[model]: reply})))


def lux(body):
    return frame(body) + "\r\n"


@pytest.mark.parametrize(
    ("model", "reply", "value", "xy"),
    [
        ("pr655", "00000,0,1.865e+01,0.4035,0.4202\r\n", 18.65, (0.4035, 0.4202)),
        ("pr655", "0000,0000, 1.865e+001, 0.4035, 0.4202 \r\n", 18.65, (0.4035, 0.4202)),
        ("pr650", "00,0,1.865E+01,.4035,.4202\r\n", 18.65, (0.4035, 0.4202)),
        ("ls100", "OK00,CfPH125.35\r\n", 125.35 * 3.42626, None),
        ("ls100", "OK00, CcPM 83.02\r\n", 83.02, None),
        ("ls100", "OK00,CcKH  1234\r\n", 1234, None),
        ("cs100a", "OK00,  100.0, .3127, .3290\r\n", 100, (0.3127, 0.329)),
        ("cs100a", "OK00,  100.0\r\n", 100, None),
        ("cs100a", "OK11,  100.0,      ,      \r\n", 100, None),
        ("cl200a", "\x0200021 10+ 2733+45450+44990\x031F\r\n", 27.3, (0.4545, 0.4499)),
        ("cl200a", lux("00021610+   33=   00=   00"), 0.3, None),
        ("cl200a", lux("00021740+12345+45450+44990"), 12340, (0.4545, 0.4499)),
        (
            "ca410",
            "OK00,P1,0,0.3362781,0.3559744,12.563168,-0.01,-99999999\r",
            12.563168,
            (0.3362781, 0.3559744),
        ),
        (
            "ca410",
            "OK00,P1,0,0.3083380,0.3401959,0.1777124,+0.02,-99999999,0.1610704,0.1777124,0.1835998\r",
            0.1777124,
            (0.308338, 0.3401959),
        ),
        (
            "ca410",
            "OK01,P1,5,0.1907,0.4734,0.1777124,+0.02,-99999999,0.1610704,0.1777124,0.1835998\r",
            0.1777124,
            (0.308338, 0.3401959),
        ),
        ("ca410", "OK00,P1,0,-0.063188,0.4563044,6.6227164,-0.23,-99999999\r", 6.6227164, None),
        ("ca410", "OK00,P1 3130;3290;200.0\r", 200, (0.313, 0.329)),
        ("ca410", "OK00,P1 230;182;12.4\r", 12.4, (0.23, 0.182)),
        ("k10", "N5\x5f\x0c\x08\x64\x00\x08\x64\x00\x08\x00<0>", 100, (0.32214, 0.33893)),
        ("k10", "N5>\r\x08>\r\x08>\r\x08><0>", 0x3E0D / 256, (1 / 3, 1 / 3)),
        # The emulator's matrix has rows 1.0635, -0.0347, 0; 0, 0.98, 0; and 0, 0.02, 1.1.
        ("colorcal", "\n\rOK00, 95.05,100.00,108.88\n\r>", 98, (97.6157 / 317.3837, 98 / 317.3837)),
    ],
)
def test_a_literal_reading(model, reply, value, xy):
    reading = given(model, reply)
    assert (reading.value, reading.too_dark) == (pytest.approx(value), False)
    assert reading.xy == (xy and pytest.approx(xy, abs=1e-5))


@pytest.mark.parametrize(
    ("model", "command", "reply"),
    [
        ("cr100", "RM XYZ", "OK:0:RM XYZ:1.737e+00,1.685e+00,1.830e+00\r\n"),
        ("specbos", "*fetch:XYZ", "AT+JSCR\r\n\x05X: 1.737\rY:\t1.685e+000\rZ: 1.83\r"),
    ],
)
def test_a_literal_result_that_is_fetched_after_the_measurement(model, command, reply):
    assert given(model, reply, command).xyz == (1.737, 1.685, 1.83)


@pytest.mark.parametrize(
    ("model", "reply", "bound"),
    [
        *[("pr655", code + "\r\n", 1) for code in ("-8", "-0008", "-00008,0,0.000e+00,0.0000,0.0000")],
        ("pr650", "18,0,1.000E-02,.3000,.3000\r\n", 3.5),
        ("pr650", "10\r\n", 3.5),
        ("pr655", "00010\r\n", 1),
        ("pr655", "00018,0,0.000e+00,0.0000,0.0000\r\n", 1),
        ("ls100", "OK00,CcPH 0.000\r\n", 0.01),
        ("cs100a", "OK13,       ,      ,      \r\n", 0.05),
        ("cl200a", lux("00021610=   00=   00=   00"), 0.1),
        ("ca410", "OK04,P1,0,0.3,0.3,0.0002000,+0.02,-99999999\r", 0.1),
        ("ca410", "OK05,P1,0,0.3,0.3,0.2500000,+0.02,-99999999\r", 0.25),
        ("ca410", "OK04,P1,0,-99999999,-99999999,-99999999,+0.02,-99999999\r", 0.1),
        ("k10", "N5\xc0\x00\xf8\xc0\x00\xf8\xc0\x00\xf8\x00<0>", 0.002),
        ("k10", "N5\x40\x00\x01\x40\x00\x01\x40\x00\x01\x00<u>", 0.5),
        ("cr100", "ER:-305:M:Light intensity too low or unmeasurable\r\n", 0.005),
        ("colorcal", "\n\rOK00,  0.00, -0.01,  0.01\n\r>", 0.2),
    ],
)
def test_too_dark_is_a_bound_never_below_what_was_shown(model, reply, bound):
    reading = given(model, reply)
    assert (reading.too_dark, reading.value, reading.xyz) == (True, bound, None)


@pytest.mark.parametrize(
    ("model", "reply", "kind", "words"),
    [
        ("pr655", "-0001\r\n", Unsteady, "unsteady"),
        ("pr655", "-3\r\n", MeterError, "sync=off"),
        ("pr655", "-1035\r\n", MeterError, "code -1035"),
        ("pr655", "00000,1,1.865e+01,0.4035,0.4202\r\n", WrongMode, "Fit a lens"),
        ("pr655", "00000,0,1.865e+0,0.4035,0.4202\r\n", GarbledReply, "garbled"),
        ("pr655", "00000,0,-1.865e+01,0.4035,0.4202\r\n", GarbledReply, "garbled"),
        ("pr650", "00,2,1.865E+01,.4035,.4202\r\n", WrongMode, "not set up for luminance"),
        ("ls100", "OK00,P% H 83.02\r\n", WrongMode, "percent"),
        ("ls100", "OK00,PcPH 83.02\r\n", WrongMode, "peak"),
        ("ls100", "ER19\r\n", OverRange, "too much"),
        ("ls100", "ER20\r\n", MeterError, "service"),
        ("cs100a", "OK12, 999999, .3127, .3290\r\n", OverRange, "too much"),
        ("cs100a", "ER30\r\n", FlatBattery, "battery"),
        ("cl200a", "\x0200021 10+ 2733+45450+44990\x031E\r\n", GarbledReply, "garbled"),
        ("cl200a", lux("00021 60+ 2733+45450+44990"), Unsteady, "range keeps changing"),
        ("cl200a", lux("00021110+ 2733+45450+44990"), MeterError, "lost power"),
        ("ca410", "OK00,P1,0,0.3,0.3,-99999999,+0.02,-99999999\r", GarbledReply, "garbled"),
        ("k10", "N5\x64\x00\x08\x64\x00\x08\x64\x00\x08\x00<v>", OverRange, "too much"),
        ("k10", "N5\x64\x00\x08\x64\x00\x08\x64\x00\x08\x00<L>", MeterError, "aiming lights"),
        ("k10", "N5\x64\x00\x08\x64\x00\x7f\x64\x00\x08\x00<0>", GarbledReply, "garbled"),
        ("cr100", "ER:-554:SM Aperture:Invalid argument:-1\r\n", MeterError, "code -554"),
        ("cr100", "OK:0:RangeMode:No errors\r\n", GarbledReply, "garbled"),
        ("colorcal", "\n\rOK00,950.10,999.99,999.99\n\r>", OverRange, "too much"),
    ],
)
def test_a_literal_refusal(model, reply, kind, words):
    with pytest.raises(MeterError, match=words) as raised:
        given(model, reply)
    assert type(raised.value) is kind


def test_cl200a_checksums_are_the_published_ones():
    bodies = ("00541   ", "99551  0", "004010  ", "994021  ", "00021200", "00011 10+ 2693+ 2673+  563")
    assert [frame(body)[-2:] for body in bodies] == ["13", "02", "06", "04", "02", "07"]


@pytest.mark.parametrize(
    ("model", "identity"),
    [
        ("pr655", ("PR-655", "67065106", "2.22D")),
        ("ca410", ("CA-410 (CA-VP427A)", "80005086", "Ver.1.80.0002")),
        ("k10", ("K-10-A", "U005700CA", "v01.09fh")),
        ("cr100", ("CR-100", "A00102", "1.36")),
        ("specbos", ("specbos 1211", "2011437", "SB1211 V3.1.4")),
        ("colorcal", ("ColorCAL MKII", "00012345", "110 build 905")),
        ("ls110", ("LS-110", None, None)),
    ],
)
def test_identity(model, identity):
    found = open_emulated(model, Lamp()).identity
    assert (found.model, found.serial, found.firmware) == identity


@pytest.mark.parametrize("line_end", ["\r", "\n", "\r\n", "\n\r", " \r\n\r\n>"])
@pytest.mark.parametrize("echo", [False, True])
@pytest.mark.parametrize("model", MODELS)
def test_line_ends_prompts_and_echoes(model, line_end, echo):
    emulator = emulate(model, Lamp())
    emulator.line_end, emulator.echo = line_end, echo
    assert read(open_emulated(spec(model), emulator)).value == pytest.approx(200, rel=1e-3)


@every_model
@pytest.mark.parametrize("delay_s", [0.3, 2.5])
def test_a_slow_meter(model, delay_s):
    _, request = check_spec(spec(model, "slow"))
    port = EmulatedPort(emulate(model, Lamp()), reply_delay_s=delay_s)
    meter = SERIAL_METERS[ALIASES.get(model, model)].open(request, port)
    assert read(meter).value == pytest.approx(200, rel=1e-3)


@pytest.mark.parametrize(
    ("model", "ignored"),
    [
        ("pr655", {"D110", "D114", "SU1", "SE0", "SO2", "SN1"}),
        ("ls100", {"MDS,00", "MDS,07", "MDS,09"}),
        ("ca410", {"COM,1", "COM,0", "MCH,0", "MDS,0", "STR,23"}),
        ("k10", {"P2", "L0", "J8"}),
        ("cr100", {"RC ID", "RC InstrumentType", "RS Accessory", "SM RangeMode 0", "SM UserCalibMode 0"}),
        ("specbos", {"*vers?", "*para:spnum?", "*conf:default", "*contr:mhead?"}),
    ],
)
def test_ignored_set_up_commands(model, ignored):
    emulator = emulate(model, Lamp())
    emulator.ignored = ignored
    with open_emulated(model, emulator) as meter:
        assert meter.read().value == pytest.approx(200, rel=1e-3)
    assert ignored <= set(emulator.commands)


@pytest.mark.parametrize("greeting", ["", "REMOTE MODE", "\r\nREMOTE MODE\r\n"])
def test_pr655_takes_any_greeting_even_when_left_in_remote_mode(greeting):
    emulator = scripted("pr655", {"PHOTO": greeting})
    emulator.remote = True
    assert open_emulated("pr655", emulator).read().value == 200


def test_a_pr655_that_wants_a_line_end_after_photo():
    emulator = emulate("pr655", Lamp())
    usual = emulator.is_complete
    emulator.is_complete = lambda typed: usual(typed) if emulator.remote else typed.endswith("PHOTO\r")
    assert open_emulated("pr655", emulator).read().value == 200


def test_pr655_is_written_to_one_character_at_a_time():
    emulator, writes = emulate("pr655", Lamp()), []
    receive = emulator.receive
    emulator.receive = lambda data: writes.append(data) or receive(data)
    open_emulated("pr655", emulator).read()
    assert {len(data) for data in writes} == {1}


@pytest.mark.parametrize(
    ("model", "ignored", "answers", "unit"),
    [
        ("cs100a", set(), ["what?", "n", "fL"], "fL"),
        ("pr655", {"SU1", "D601"}, ["FL"], "fL"),
        ("pr650", {"S1,,,,,0,1,1"}, ["ft-L"], "fL"),
        ("ca410", {"LUS,1"}, ["fl"], "fL"),
        ("cl200a", set(), [""], "lx"),
    ],
)
def test_an_unknown_unit_is_confirmed_once_or_the_meter_is_refused(model, ignored, answers, unit):
    emulator, person = emulate(model, Lamp()), Person(*answers)
    emulator.ignored, emulator.foot_lamberts = ignored, True
    for nobody in (None, Person()):
        with pytest.raises(WrongMode, match="unit="):
            open_emulated(model, emulator, operator=nobody)
        assert not emulator.remote
    meter = open_emulated(model, emulator, operator=person)
    assert [read(meter).value for _ in range(2)] == pytest.approx([200, 200], rel=1e-3)
    assert len(person.asked) == len(answers)
    assert meter.identity.notes["unit"] == f"{unit}, confirmed by the operator"


def test_foot_candles_become_lux():
    assert read(open_emulated("cl200a,unit=fc", Lamp())).value == pytest.approx(200 * 10.7639)


def test_ls100_is_taken_out_of_percent_and_peak_mode():
    emulator = emulate("ls100", Lamp())
    emulator.percent = emulator.peak = emulator.foot_lamberts = True
    assert open_emulated("ls100", emulator).read().value == pytest.approx(200, rel=1e-3)


def test_a_flat_battery_shows_on_connecting():
    with pytest.raises(FlatBattery):
        open_emulated("ls100", scripted("ls100", {"*": "ER30\r\n"}))


@pytest.mark.parametrize(
    ("model", "points"),
    [("pr655", 101), ("pr650", 101), ("cr300", 201), ("specbos", 401), ("spectraval", 401)],
)
def test_spectrum(model, points):
    meter = open_emulated(f"{model},spectrum=yes", Lamp((0.0, 100.0, 0.0)))
    for _ in range(2):
        spectrum = meter.read().spectrum
        assert (len(spectrum), spectrum[0][0], spectrum[-1][0]) == (points, 380, 780)
        assert max(spectrum, key=lambda point: point[1])[0] == pytest.approx(545, abs=1)


@pytest.mark.parametrize(
    ("settings", "sent"),
    [
        ("pr655,sync=59,94,average=3", {"SS3", "SK60", "SN3"}),
        ("pr655,sync=off", {"SS0"}),
        ("pr650,sync=60,average=2", {"S1,,,,60,0,2,1"}),
        ("ls100,channel=2", {"MDS,02"}),
        ("ca410,sync=60,channel=7", {"SCS,4,60.00", "MCH,7"}),
        ("cr100,sync=auto,average=4", {"SM SyncMode 1", "SM ExposureX 4"}),
        ("specbos,sync=50", {"*conf:cycmod 1", "*conf:cyctim 20000"}),
        ("spectraval,sync=50", {"*para:syncmod 1", "*para:syncfreq 50"}),
    ],
)
def test_settings_reach_the_meter(settings, sent):
    emulator = emulate(settings.partition(",")[0], Lamp())
    assert "not_acknowledged" not in open_emulated(settings, emulator).identity.notes
    assert sent <= set(emulator.commands)


def test_ca410_is_zeroed_after_power_on_and_after_drift():
    emulator = emulate("ca410", Lamp())
    meter = open_emulated("ca410", emulator)
    emulator.drifted = True
    assert meter.read().value == pytest.approx(200)
    assert emulator.commands.count("ZRC") == 2


@pytest.mark.parametrize(("luminance", "samples"), [(0.1, 20), (1, 10), (10, 4), (30, 2), (200, 1)])
def test_k10_averages_in_the_dark(luminance, samples):
    emulator = emulate("k10", Lamp((luminance,) * 3))
    assert open_emulated("k10", emulator).read().value == pytest.approx(luminance, rel=1e-4)
    assert emulator.commands.count("N5") == samples


def test_k10_stored_calibrations():
    emulator = emulate("k10", Lamp())
    emulator.calibrations[13] = ("Lux", (6, 0, 0, 0.5, 6, 0, 0, 0, 6))
    meter = open_emulated("k10,channel=13,diffuser=yes", emulator)
    assert meter.read("illuminance").value == pytest.approx(0.5 * WHITE[0] + 1200, rel=1e-4)
    assert not meter.abilities.luminance
    doubles = " " * 21 + "C  " + struct.pack("<9d", 1, 0, 0, 0, 1.5, 0, 0, 0, 1).decode("latin-1")
    assert open_emulated("k10,channel=1", scripted("k10", {"\x01": f"{doubles:128}<0>"})).read().value == 300
    for settings in ("k10,channel=2", "k10,diffuser=yes"):
        with pytest.raises(MeterChoiceError, match="calibration"):
            open_emulated(settings, Lamp())


def test_k10_retries_after_start_up_noise():
    replies = iter(["/" * 131])
    emulator = scripted("k10", {"P0": lambda usual: next(replies, usual)})
    assert open_emulated("k10", emulator).read().value == 200


def test_cr_accessory_decides_the_quantity():
    emulator = emulate("cr300", Lamp())
    emulator.state["Accessory"] = "IR-100"
    abilities = open_emulated("cr300", emulator).abilities
    assert (abilities.luminance, abilities.illuminance) == (False, True)
    emulator.state["Accessory"] = "IS-101"
    with pytest.raises(WrongMode, match="Flux"):
        open_emulated("cr300", emulator)


def test_cr_too_dim_for_a_fixed_range_is_no_bound():
    emulator = scripted("cr100", {"M": "ER:-304:M:Light intensity too low for range\r\n"})
    assert open_emulated("cr100", emulator).read().too_dark
    emulator.ignored = {"SM RangeMode 0"}
    with pytest.raises(MeterError, match="fixed range"):
        open_emulated("cr100", emulator).read()


def test_specbos_old_firmware_and_diffuser():
    emulator = emulate("specbos", Lamp())
    emulator.old_firmware = emulator.diffuser = True
    meter = open_emulated("specbos", emulator)
    assert meter.read("illuminance").xyz == pytest.approx(WHITE, rel=1e-4)
    with pytest.raises(WrongMode, match="Take off the diffuser"):
        meter.read()


def test_specbos_notices_a_lost_digit():
    replies = iter(["X: 190.1\rY: 20\rZ: 217.8\r"])
    assert given("specbos", lambda usual: next(replies, usual), "*fetch:XYZ").value == 200


def test_an_old_colorcal_is_zeroed_in_the_dark():
    emulator = emulate("colorcal", Lamp())
    emulator.build = 876
    with pytest.raises(MeterError, match="zero=no"):
        open_emulated("colorcal", emulator)
    with pytest.raises(MeterError, match="too much light"):
        open_emulated("colorcal", emulator, operator=Person("", "", ""))
    assert open_emulated("colorcal,zero=no", emulator).read().value == pytest.approx(200, rel=1e-3)
    emulator.light, person = Lamp(DARK), Person("", "")
    open_emulated("colorcal", emulator, operator=person)
    assert [question.split()[0] for question in person.asked] == ["Cover", "Uncover"]
