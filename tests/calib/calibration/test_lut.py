import hashlib
from datetime import UTC, datetime

import numpy as np
import pytest

from calib.display.colorimetry import colour_science
from calib.display.lut.cal_file import format_cal
from calib.display.lut.cube_file import format_cube
from calib.display.lut.loading import load_lut
from calib.display.lut.tables import greys, lattice
from calib.errors import InputError

SWAP = "LUT_3D_SIZE 2\n0 0 0\n0 0.5 0\n1 0 0\n1 0.5 0\n0 0 1\n0 0.5 1\n1 0 1\n1 0.5 1\n"
CAL = format_cal(greys(np.array([0, 0.25, 1])), limited=False, created=datetime.now(UTC)).decode()
SIGNALS = np.random.default_rng(0).random((200, 3))


@pytest.fixture
def load(tmp_path):
    def load(content, name="display.cube"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_lut(tmp_path / name)

    return load


def test_red_changes_fastest_in_a_cube(load):
    lut = load(SWAP)
    assert lut.apply((0.8, 0.2, 0.6)) == pytest.approx((0.2, 0.4, 0.6))
    assert (lut.name, lut.sha256) == ("display.cube", hashlib.sha256(SWAP.encode()).hexdigest())


def test_signals_beyond_black_and_white_are_clipped(load):
    assert load(SWAP).apply((-0.02, 1.09, 0)) == (1, 0, 0)


@pytest.mark.parametrize("method", ["Iridas Cube", "Resolve Cube"])
def test_cubes_written_by_colour_science_give_its_values(tmp_path, method):
    colour = colour_science()
    theirs = colour.LUT3D(np.random.default_rng(1).random((5, 5, 5, 3)), domain=[[-0.1] * 3, [1.2] * 3])
    colour.write_LUT(theirs, str(tmp_path / "a.cube"), method=method)
    wanted = theirs.apply(SIGNALS, interpolator=colour.algebra.table_interpolation_tetrahedral)
    assert load_lut(tmp_path / "a.cube").apply_all(SIGNALS) == pytest.approx(wanted, abs=1e-6)


def test_curves_come_before_the_cube(load):
    text = SWAP.replace("LUT_3D_SIZE 2\n", "LUT_1D_SIZE 3\nLUT_3D_SIZE 2\n0 0 0\n.1 .2 .3\n1 1 1\n")
    assert load(text).apply((0.5, 0.5, 0.5)) == pytest.approx((0.2, 0.05, 0.3))


def test_our_cube_survives_the_round_trip(load):
    cube = (lattice(5) @ [[0.9, 0.1, 0], [0, 0.7, 0], [0.1, 0, 1]]).reshape(5, 5, 5, 3)
    assert load(format_cube(cube, "t")).apply((1, 0.5, 0)) == pytest.approx((0.9, 0.45, 0))


@pytest.mark.parametrize(
    "saved",
    [
        SWAP.encode("utf-16"),
        SWAP.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        SWAP.replace(".", ",").replace(" ", "\t").lower(),
        f'# Écran\nTITLE "Salle n° 2"\n{SWAP}'.encode("cp1252"),
    ],
)
def test_a_cube_reads_alike_however_it_was_saved(load, saved):
    assert load(saved).apply((0.8, 0.2, 0.6)) == pytest.approx((0.2, 0.4, 0.6))


def test_a_cal_file_is_known_by_its_content(load):
    assert load(CAL, "curves.txt").apply((0.25, 0.5, 0.75)) == pytest.approx((0.125, 0.25, 0.625))


def test_curves_written_by_argyll_are_read(load, real_data):
    text = (real_data / "displays/dell_u2718q_bright.ti3").read_text()
    lut = load(text[text.index("\nCAL") :], "dell.cal")
    assert lut.apply([1 / 255] * 3) == pytest.approx((0.00521351, 0.00505893, 0.00527818))
    with pytest.raises(InputError, match="no display curves"):
        load(text, "dell.ti3")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no LUT_3D_SIZE"),
        (SWAP[:-8], "calls for 8 rows of numbers, but it has 7"),
        (SWAP.replace("0 0 1\n", "0 0\n"), "line 6: '0 0' should be 3 numbers"),
        (SWAP.replace("0 0 1\n", "0 0 nan\n"), "line 6: 'nan' is not a number"),
        (SWAP.replace("1", "1023"), "far beyond 1"),
        ("LUT_3D_SIZE 4000\n", "line 1: LUT_3D_SIZE must be a whole number from 2 to 129"),
        ("LUT_3D_SIZE 3\n" + SWAP, "line 2: LUT_3D_SIZE is given twice"),
        ("DOMAIN_MAX 0 0 0\n" + SWAP, "input range"),
        ("LUT_IN_VIDEO_RANGE\n" + SWAP, "full-range"),
        (bytes(36) + b"acsp", "ICC profile"),
        (CAL.replace('"DISPLAY"', '"OUTPUT"'), "DEVICE_CLASS is 'OUTPUT'"),
        (CAL.replace("0.25000000", "25.0"), "must lie from 0 to 1"),
        (CAL.replace("0.50000000", "0.7"), "even steps"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)
