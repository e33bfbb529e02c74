import csv
import hashlib
import re
from datetime import datetime

import numpy as np
import pytest

from calib.errors import InputError
from calib.readings import read_readings

PATCHES = {"white": (1, 1, 1), "red": (1, 0, 0), "green": (0, 1, 0), "blue": (0, 0, 1)}


def rows_at(readings, rgb):
    return np.array([sample.xyz for sample in readings.samples if sample.rgb == rgb])


def test_every_file_gives_its_known_figures(real_data):
    with (real_data / "displays/expected.tsv").open() as file:
        table = list(csv.DictReader(file, delimiter="\t"))
    assert len(table) >= 10
    for expected in table:
        readings = read_readings(real_data / "displays" / expected["file"])
        white, black = rows_at(readings, (1, 1, 1)), rows_at(readings, (0, 0, 0))
        found = {"rows": len(readings.samples), "white_rows": len(white), "black_rows": len(black)}
        found |= {"white_cdm2": white[:, 1].mean(), "black_cdm2": black[:, 1].mean()}
        for name, rgb in PATCHES.items():
            if expected[f"{name}_x"]:
                xyz = rows_at(readings, rgb).mean(axis=0)
                found[f"{name}_x"], found[f"{name}_y"], _ = xyz / xyz.sum()
        assert found == pytest.approx({key: float(expected[key]) for key in found}, rel=1e-6), expected[
            "file"
        ]
        assert readings.absolute
        assert (readings.curves is not None) == (expected["cal_table"] == "1")


def test_the_file_says_where_the_readings_came_from(real_data):
    path = real_data / "displays/dell_u2718q_bright.ti3"
    readings = read_readings(path)
    assert readings.instrument == "X-Rite i1 DisplayPro, ColorMunki Display"
    assert readings.measured == datetime.fromisoformat("2020-05-26T13:04:45")
    assert readings.sha256 == hashlib.sha256(path.read_bytes()).hexdigest()
    assert len(readings.curves) == 256


def test_spectra_give_the_xyz_that_argyll_computed(real_data, read):
    text = (real_data / "displays/panasonic_tv_spectral.ti3").read_text()
    ours, argylls = read(re.sub(r"XYZ_([XYZ])\b", r"OLD_\1", text)), read(text)
    assert any("spectra" in note for note in ours.notes)
    assert np.array([s.xyz for s in ours.samples]) == pytest.approx(
        np.array([s.xyz for s in argylls.samples]), rel=0.005, abs=0.005
    )


@pytest.mark.parametrize("name", ["colord_colormunki_absolute.ti3", "three_patches_spyder.ti3"])
def test_a_ti3_cut_anywhere_is_refused_or_has_every_reading(real_data, read, name):
    data = (real_data / "displays" / name).read_bytes()
    whole, refused = read(data).samples, 0
    for length in range(0, min(len(data), 1200), 7):
        try:
            assert read(data[:length]).samples == whole
        except InputError:
            refused += 1
    assert refused > 80
