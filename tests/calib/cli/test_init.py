import pytest

from calib.errors import InputError
from calib.lab.model import Declarations, Room, load_lab
from calib.tools.init.interview import Dialogue, interview, write_lab
from tests.support import run_calib

GIVEN = ("--display", 0, "--diagonal", "139,7 cm", "--resolution", "1920x1080", "--unattended")


def test_options_alone_give_a_lab_file_with_nothing_invented(tmp_path):
    done = run_calib(
        "init", *GIVEN, "--name", "Salle № 1", "--seat", "2.05:-12", "--seat", "2.2", cwd=tmp_path
    )
    assert done.returncode == 0 and "Displays found" not in done.stderr
    lab = load_lab(tmp_path / "lab.toml")
    assert (lab.lab.name, lab.profile) == ("Salle № 1", "bt500-lab")
    assert (lab.display.diagonal_in, lab.display.resolution) == (55, (1920, 1080))
    assert [(seat.distance_m, seat.angle_deg) for seat in lab.seats] == [(2.05, -12), (2.2, None)]
    assert (lab.room, lab.declarations) == (Room(), Declarations())


def test_an_existing_file_is_left_alone(tmp_path):
    (tmp_path / "lab.toml").write_text("mine")
    done = run_calib("init", *GIVEN, cwd=tmp_path)
    assert (done.returncode, (tmp_path / "lab.toml").read_text()) == (2, "mine")
    assert "never overwritten" in done.stderr


def test_enter_confirms_what_a_monitor_says(tmp_path, real_data):
    run_calib("init", "--edid", real_data / "edid/dell_u3415w_ultrawide.bin", stdin="\n" * 5, cwd=tmp_path)
    display = load_lab(tmp_path / "lab.toml").display
    assert (display.label, display.diagonal_in, display.resolution) == ("Dell U3415W", 34.1, (3440, 1440))


def test_enter_does_not_confirm_a_televisions_size(tmp_path, real_data):
    edid = real_data / "edid/lg_tv_bogus_size.bin"
    done = run_calib("init", "--edid", edid, stdin="\nbt2100\n\n55\n\nlimited\npq\n", cwd=tmp_path)
    display = load_lab(tmp_path / "lab.toml").display
    assert (display.diagonal_in, display.levels, display.transfer) == (55, "limited", "pq")
    assert "72.3 in. Measure the diagonal" in done.stderr


def test_an_unconfirmed_size_is_never_used(tmp_path, real_data):
    edid = real_data / "edid/eizo_cg2420.bin"
    done = run_calib("init", "--edid", edid, "--unattended", cwd=tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "give --diagonal." in done.stderr

    assert "fill in diagonal_in" in run_calib("init", "--edid", edid, cwd=tmp_path).stdout
    with pytest.raises(InputError, match="diagonal_in is missing"):
        load_lab(tmp_path / "lab.toml")


@pytest.mark.parametrize("option", [("--diagonal", "0"), ("--profile", "bt500-labb"), ("--seat", "2:95")])
def test_a_bad_option_is_named_and_nothing_is_written(tmp_path, option):
    done = run_calib("init", *GIVEN, *option, cwd=tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert option[0] in done.stderr


def test_a_resolution_given_by_name_is_asked_for_in_pixels(tmp_path):
    done = run_calib("init", *GIVEN, "--resolution", "4K", cwd=tmp_path)
    assert (done.returncode, "3840x2160" in done.stderr) == (2, True)


def test_it_asks_for_the_refresh_rate_and_for_what_must_be_declared(tmp_path):
    answers = iter(
        ["Room", "bt500-hdtv", "55", "1920x1080", "", "sixty", "59,94 Hz", "LCD", "y", "", "y", ""]
    )
    asked = []
    dialogue = Dialogue(lambda question: asked.append(question) or next(answers), asked.append)
    write_lab(tmp_path / "lab.toml", interview({}, (), None, tmp_path, dialogue), None)
    lab = load_lab(tmp_path / "lab.toml")
    assert (lab.display.refresh_hz, lab.display.technology) == (59.94, "LCD")
    assert lab.declarations == Declarations(pluge_set=True, surfaces_dark=True)
    assert not any("backlight" in question for question in asked)


def test_it_asks_for_the_seats_and_says_where_they_belong(tmp_path):
    answers = "Room\n\n55\n1920x1080\n\n\nLCD\ny\ny\ny\n2,1:-10\n2:95\n2.2:10\n\n"
    done = run_calib("init", "--display", 0, stdin=answers, cwd=tmp_path)
    seats = load_lab(tmp_path / "lab.toml").seats
    assert [(seat.name, seat.distance_m, seat.angle_deg) for seat in seats] == [
        ("1", 2.1, -10),
        ("2", 2.2, 10),
    ]
    assert "Seats belong about 2.18 m" in done.stderr
