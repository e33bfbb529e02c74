import subprocess
from dataclasses import replace

import pytest

from calib.display.samples import Sample
from calib.files.cgats import format_cgats, parse_cgats
from calib.readings import read_readings
from calib.readings.exports import samples_csv, samples_ti3
from tests.support import SHARED, missing, require

WHITE = Sample((1.0, 1.0, 1.0), 100.0, (95.05, 100.0, 108.9))
PATCHES = (
    WHITE,
    Sample((0.0, 0.0, 0.0), 0.005, too_dark=True),
    Sample((1.0, 0.0, 0.0), 21.26, (41.24, 21.26, 1.93)),
)
OTHERS = (
    Sample((1.0, 1.0, 1.0), 80.0, (76.0, 80.0, 87.1), role="uniformity", point=13, elapsed_s=61.5),
    Sample((1.0, 1.0, 1.0), 400.0, role="window", area=0.04),
    Sample((1.0, 1.0, 1.0), 30.0, role="stereo", eye="left:WB", angle_deg=-30.0),
)


@pytest.fixture
def read_back(tmp_path):
    def read(data):
        (tmp_path / "export").write_bytes(data)
        return read_readings(tmp_path / "export")

    return read


def flat(samples):
    return [value for s in samples for value in (*s.rgb, s.luminance, *(s.xyz or ()), s.too_dark)]


@pytest.mark.parametrize("absolute", [True, False])
def test_csv_comes_back_whole(read_back, absolute):
    readings = read_back(samples_csv(PATCHES + OTHERS, absolute=absolute))
    assert (readings.samples, readings.absolute) == (PATCHES + OTHERS, absolute)


@pytest.mark.parametrize("absolute", [True, False])
def test_ti3_brings_back_the_centre_patches(read_back, absolute):
    readings = read_back(samples_ti3(PATCHES + OTHERS, absolute=absolute, instrument='Mètre "A"\n'))
    assert flat(readings.samples) == pytest.approx(flat(PATCHES))
    assert (readings.absolute, readings.instrument) == (absolute, "Metre 'A' ")


@pytest.mark.parametrize("export", [samples_csv, samples_ti3])
def test_no_colour_and_no_white_is_invented(read_back, export):
    samples = [replace(sample, xyz=None) for sample in PATCHES]
    assert flat(read_back(export(samples)).samples) == pytest.approx(flat(samples))
    assert flat(read_back(export(PATCHES[1:])).samples) == pytest.approx(flat(PATCHES[1:]))


@pytest.mark.parametrize("export", [samples_csv, samples_ti3])
def test_simulated_readings_stay_marked(read_back, export):
    assert read_back(export(PATCHES, simulated=True)).simulated
    assert not read_back(export(PATCHES)).simulated


def test_cgats_tables_can_be_joined():
    first = format_cgats("CTI3", {"NOTE": "a # b"}, ["ID", "V"], [[1, 0.5]])
    tables = parse_cgats((first + format_cgats("CAL", {}, ["V"], [[1.0], [2.0]])).decode(), "f")
    assert [(table.kind, table.numbers("V")) for table in tables] == [("CTI3", [0.5]), ("CAL", [1, 2])]
    assert tables[0].keywords["NOTE"] == "a # b"


def test_argyll_profiles_our_ti3_and_we_read_the_profile(real_data, tmp_path):
    require("colprof")
    wrapper = SHARED / "tools/private-dev"
    if not wrapper.is_file():
        missing("the wrapper that keeps ArgyllCMS from this machine's devices")
    samples = (
        *read_readings(real_data / "displays/benq_sw271_widegamut.ti3").samples,
        Sample((0.0, 0.0, 0.0), 0.16, too_dark=True),
    )
    (tmp_path / "display.ti3").write_bytes(samples_ti3(samples))
    command = [wrapper, "colprof", "-ql", "-aG", "-O", "display.icc", "display"]
    subprocess.run(command, cwd=tmp_path, check=True, timeout=120)
    readings = read_readings(tmp_path / "display.icc")
    assert (readings.file_format, readings.absolute) == ("ICC profile", True)
    assert flat(readings.samples) == pytest.approx(flat(samples), abs=1e-5)
