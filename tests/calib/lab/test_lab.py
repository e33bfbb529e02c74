import pytest

from calib.errors import InputError
from calib.lab.model import load_lab, parse_lab
from tests.calib.labs import EXAMPLE, make_lab

TEXT = EXAMPLE.read_text(encoding="utf-8")


def loaded(tmp_path, text, encoding="utf-8"):
    (tmp_path / "lab.toml").write_bytes(text.encode(encoding))
    return load_lab(tmp_path / "lab.toml")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("diagonal_in", "diagnal_in", ["display.diagnal_in", "Did you mean diagonal_in?"]),
        ("distance_m", "distance", ["seats[1].distance", "Did you mean distance_m?"]),
        ("[room]", "[rooom]", ["rooom", "Did you mean room?"]),
        ("[room]", "", ["display.illuminance_lx", "belongs under [room]"]),
        ("= 55", "= -55", ["display.diagonal_in = -55", "greater than or equal to 1"]),
        ("= 55", "= nan", ["display.diagonal_in", "finite"]),
        ("= 55", "= true", ["display.diagonal_in", "a number is needed"]),
        ("= 55", "= 55 in", ["line 11", "no unit"]),
        ("= 2.055", "= 2055", ["seats[1].distance_m", "100"]),
        ("= 2.055", "= 2,055", ["seats[1].distance_m", "ambiguous", "2.055"]),
        ("angle_deg = 20", "angle_deg = 95", ["seats[2].angle_deg", "less than 90"]),
        ("[0.3127, 0.3290]", "[0.7, 0.7]", ["room.background_xy", "add up to more than 1"]),
        ("[4.5, 2.6]", "[4,5,2,6]", ["room.background_size_m", "decimal points"]),
        ("[4.5, 2.6]", "[4.5]", ["room.background_size_m", "a pair"]),
        ('levels = "full"', 'levels = "video"', ["display.levels", "'full' or 'limited'"]),
        ('levels = "full"', "gamma = 2.2", ['transfer = "gamma"']),
        ('name = "2"', 'name = "1"', ["two seats are named '1'"]),
        ("format = 1", "format = 2", ["newer calib"]),
        ("format = 1", "My lab", ["line 4", "begins with #"]),
        ("[room]", "[picture]\nresolution = [3840, 2160]\n[room]", ["larger than the display"]),
        (
            "[room]",
            "[tolerances]\nroom_illuminance = 30\n[room]",
            ["tolerances.room_illuminance", "{ max = 10 }"],
        ),
    ],
)
def test_a_mistake_is_named_with_its_place_and_cure(tmp_path, old, new, said):
    with pytest.raises(InputError) as refusal:
        loaded(tmp_path, TEXT.replace(old, new, 1))
    assert all(words in str(refusal.value) for words in ["lab.toml", *said]), refusal.value


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-8-sig"),
        (TEXT.replace("format = 1", 'format = "1"').replace('= "full"', '= "ｆｕｌｌ"'), "utf-8"),
        (TEXT.replace("\n", "\r\n"), "utf-16"),
        (TEXT.replace("= 0.3 ", "= 0,3 ").replace("[4.5, 2.6]", "[4,5; 2,6]"), "utf-8"),
        (TEXT.replace("[0.3127, 0.3290]", "[0,3127, 0,3290]"), "utf-8"),
        (TEXT.replace('"Viewing room 1"', "“Viewing room 1”").replace(" = ", "\xa0= "), "cp1252"),
        (TEXT.replace("[display]", "[Display]").replace('levels = "full"', 'LEVELS = "Full"'), "utf-8"),
        (TEXT.replace("[1920, 1080]", '"1920x1080"').replace('name = "1"', "name = 1"), "utf-8"),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, text, encoding):
    assert loaded(tmp_path, text, encoding).dump() == load_lab(EXAMPLE).dump()


def test_a_huge_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="limit of 1 MiB"):
        loaded(tmp_path, TEXT + "#" * 2**20)


def test_a_lab_survives_the_record():
    lab = make_lab(meter={"calibration_date": "2026-01-31"}, tolerances={"background_ratio": [0.13, 0.17]})
    assert parse_lab(lab.dump()) == lab


def test_picture_height_is_that_of_the_active_picture():
    assert make_lab().picture_m == pytest.approx((1.2176, 0.6849), abs=1e-4)
    assert make_lab(picture={"resolution": [960, 540]}).picture_m[1] == pytest.approx(0.3424, abs=1e-4)
    sd = make_lab(display={"diagonal_in": 20, "resolution": [720, 576], "aspect": "4:3"})
    assert sd.picture_m == pytest.approx((16 * 0.0254, 12 * 0.0254))
