from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from instruments import MeterChoiceError, MeterError, Reading
from instruments.correction import Correction, four_colour_matrix, load_ccmx
from instruments.emulators import open_emulated
from tests.instruments.bench import DARK, WHITE, Lamp

PRIMARIES = np.array([[82.48, 42.52, 3.86], [71.52, 143.04, 23.84], [36.1, 14.44, 190.1]])
COLOURS = np.vstack([PRIMARIES, PRIMARIES.sum(axis=0)])
MATRIX = ((0.95, 0.03, 0.02), (-0.11, 1.2, 0.01), (0.0, 0.05, 1.17))
TEXT = Correction(MATRIX, {"DISPLAY": 'Écran "A"\nEND_DATA'}).to_ccmx()


@pytest.fixture
def ccmx(tmp_path):
    def write(data):
        path = tmp_path / "probe.ccmx"
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return path

    return write


def test_real_files(real_data):
    folder = real_data / "corrections"
    assert load_ccmx(folder / "colord_calibration.ccmx").matrix[2] == (-0.66611, -1.8156, 5.9938)
    meter = open_emulated("k10", Lamp((100, 100, 100)), correction=folder / "dell_u2718q_i1d3.ccmx")
    reading = meter.read()
    assert reading.raw_xyz == (100, 100, 100)
    assert reading.xyz == pytest.approx((130.10401, 133.39233, 122.33896))
    assert reading.value == reading.xyz[1]
    assert "DELL U2718Q" in meter.identity.notes["correction"]
    with pytest.raises(MeterChoiceError, match="only with the argyll meter"):
        open_emulated("k10", Lamp(), correction=folder / "colord_test.ccss")


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r").replace(" ", "\t"),
        "# Mine\n\n" + TEXT.replace(".", ",").lower(),
    ],
    ids=lambda data: str(len(data)),
)
def test_a_file_however_it_was_saved(ccmx, data):
    assert load_ccmx(ccmx(data)).matrix == MATRIX


def test_columns_go_by_their_names(ccmx):
    swapped = Correction(tuple(row[::-1] for row in MATRIX)).to_ccmx()
    assert load_ccmx(ccmx(swapped.replace("XYZ_X XYZ_Y XYZ_Z", "XYZ_Z XYZ_Y XYZ_X"))).matrix == MATRIX


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("", "not a .ccmx"),
        (TEXT[:-20], "incomplete"),
        (TEXT.replace("1.20000000", "nan"), "line 14"),
        (TEXT.replace("1.20000000", "-1.2"), "cannot be a meter's correction"),
        (Correction(((1, 1, 1),) * 3).to_ccmx(), "cannot be a meter's correction"),
        (TEXT.replace("XYZ_Z", "RGB_B"), "three rows"),
        (TEXT + " " * 2**20, "over 1 MiB"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_file_is_named(ccmx, data, words):
    with pytest.raises(MeterChoiceError, match=f"probe.ccmx.*{words}"):
        load_ccmx(ccmx(data))


def test_what_cannot_be_corrected(ccmx):
    with pytest.raises(MeterChoiceError, match="does not read a display's colour"):
        open_emulated("ls100", Lamp(), correction=ccmx(TEXT))
    with pytest.raises(MeterChoiceError, match="Check the name"):
        open_emulated("k10", Lamp(), correction=Path("absent.ccmx"))
    with pytest.raises(MeterError, match="no colour"):
        Correction(MATRIX).correct(Reading("luminance", 100))


def test_a_bound_stays_a_bound_and_room_light_is_left_alone(ccmx):
    reading = open_emulated("pr655", Lamp(DARK), correction=ccmx(TEXT)).read()
    assert reading.too_dark
    assert reading.value >= Correction(MATRIX).apply((0.95, 1, 1.09))[1]
    meter = open_emulated("k10,channel=1,diffuser=yes", Lamp(), correction=ccmx(TEXT))
    assert meter.read("illuminance").raw_xyz is None


@given(
    error=st.lists(st.floats(-0.04, 0.04), min_size=9, max_size=9),
    drift=st.lists(st.floats(0.7, 1.3), min_size=3, max_size=3),
)
def test_four_colours_recover_the_matrix_whatever_the_primaries_luminance(error, drift):
    true = np.eye(3) + np.reshape(error, (3, 3))
    measured = COLOURS @ np.linalg.inv(true).T * np.array([*drift, 1])[:, None]
    assert np.array(four_colour_matrix(measured, COLOURS)) == pytest.approx(true, abs=1e-9)


@pytest.mark.parametrize("measured", [[WHITE] * 4, [DARK] * 4, COLOURS[[1, 0, 2, 3]], COLOURS[[3, 1, 2, 0]]])
def test_readings_that_are_not_the_four_colours_are_refused(measured):
    with pytest.raises(MeterError, match="at the patch"):
        four_colour_matrix(measured, COLOURS)


@pytest.mark.parametrize("keyword", ["OBSERVER", "REFERENCE_OBSERVER"])
@pytest.mark.parametrize("quotes", ['"', ""])
def test_a_correction_for_another_observer_is_refused(tmp_path, keyword, quotes):
    text = Correction(((1, 0, 0), (0, 1.08, 0), (0, 0, 1)), {keyword: "1931_2"}).to_ccmx()
    (path := tmp_path / "meter.ccmx").write_text(text)
    assert load_ccmx(path).matrix[1][1] == 1.08
    path.write_text(text.replace('"1931_2"', f"{quotes}1964_10{quotes}"))
    with pytest.raises(MeterChoiceError, match=f"line 3: {keyword} is '1964_10'"):
        load_ccmx(path)
