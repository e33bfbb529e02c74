"""The lab as a form."""

import re

import pytest

from calib.lab.model import load_lab
from tests.calib.console.conftest import console_here
from tests.calib.labs import write_lab

SIZE = {"display.diagonal_in": "55", "display.resolution.0": "1920", "display.resolution.1": "1080"}


def remarks(path):
    return re.findall(r"# [^#=\n]+$", path.read_text(encoding="utf-8"), re.MULTILINE)


def save(client, values=(), seats=None):
    lab = client.ask("lab")
    typed = lab | {
        "values": lab["values"] | dict(values),
        "seats": seats(lab["seats"]) if seats else lab["seats"],
    }
    return client.ask("command", {"do": "save", "lab": typed})


def test_an_untouched_form_leaves_the_file_as_it_is(client, folder):
    before = (folder / "lab.toml").read_bytes()
    assert "refused" not in save(client)
    assert (folder / "lab.toml").read_bytes() == before


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_saving_keeps_every_comment_with_its_value(client, folder, ending):
    file = folder / "lab.toml"
    file.write_text(
        'profile = "bt500-lab"  # ours\n\n[display]\ndiagonal_in = 55  # measured\nresolution = "1920x1080"\n'
        'serial = "7"  # on the back\n\n# By the door.\n[[seats]]\ndistance_m = 2  # taped\n\n'
        "# By the window.\n[[seats]]\ndistance_m = 2.2\n# was nearer once\nangle_deg = 9\n\n"
        "# From the certificate.\n[meter]\n# model =  # see the lid\ncalibration_months = 24\n",
        newline=ending,
    )
    before = remarks(file)
    values = {"display.diagonal_in": "54,6", "display.serial": "", "meter.model": 'PR "655"'}
    values |= {"meter.calibration_date": "2026-03-31", "declarations.pluge_set": "no"}
    assert "refused" not in save(client, values, lambda seats: [*seats, {"distance_m": "2.3", "name": "new"}])
    lab = load_lab(file)
    assert (lab.display.diagonal_in, lab.display.serial, lab.meter.model) == (54.6, "", 'PR "655"')
    assert (lab.meter.calibration_months, lab.declarations.pluge_set) == (24, False)
    assert [(seat.name, seat.distance_m) for seat in lab.seats] == [("1", 2), ("2", 2.2), ("new", 2.3)]
    assert remarks(file) == before
    assert re.search(r"diagonal_in = 54.6 +# measured", file.read_text())

    save(client, seats=lambda seats: seats[1:2])
    assert [seat.angle_deg for seat in load_lab(file).seats] == [9]
    assert remarks(file) == [each for each in before if each != "# taped"]


def test_a_file_of_inline_tables_is_changed_too(client, folder):
    write_lab(folder / "lab.toml")
    assert "refused" not in save(
        client, {"room.illuminance_lx": "", "lab.name": "B"}, lambda seats: seats[:1]
    )
    lab = load_lab(folder / "lab.toml")
    assert (lab.room.illuminance_lx, lab.lab.name, len(lab.seats)) == (None, "B", 1)


def test_what_advice_asks_for_can_be_given_and_taken_back(client, folder):
    before, lab = remarks(folder / "lab.toml"), load_lab(folder / "lab.toml")
    values = {
        "picture.resolution.0": "1280",
        "picture.resolution.1": "720",
        "test.distance_rule": "preferred",
    }
    values |= {"declarations.levels_confirmed": "yes", "test.resolution_under_test": "no"}
    assert "refused" not in save(client, values)
    saved = load_lab(folder / "lab.toml")
    assert (saved.picture.resolution, saved.test.distance_rule) == ((1280, 720), "preferred")
    assert (saved.declarations.levels_confirmed, saved.test.resolution_under_test) == (True, False)
    assert "refused" not in save(client, dict.fromkeys(values, ""))
    assert load_lab(folder / "lab.toml").dump() == lab.dump()
    assert remarks(folder / "lab.toml") == [*before, "# [picture]"]


def test_a_fault_names_its_field_and_nothing_is_written(client, folder):
    before = (folder / "lab.toml").read_bytes()
    values = {"display.diagonal_in": "", "display.resolution.1": "tall", "room.background_size_m.1": ""}
    refusal = save(client, values, lambda seats: [*seats[:1], {"distance_m": "-2"}])
    assert set(refusal["faults"]) == {*values, "seats.1.distance_m"}
    assert "Diagonal, in inches: this is needed." in refusal["refused"]
    assert "from the list" in save(client, {"profile": "../other.toml"})["refused"]
    assert (folder / "lab.toml").read_bytes() == before


def test_a_file_that_changed_meanwhile_is_not_overwritten(client, folder):
    lab = client.ask("lab")
    write_lab(folder / "lab.toml", lab={"name": "Theirs"})
    assert "changed elsewhere" in client.ask("command", {"do": "save", "lab": lab})["refused"]


def test_outside_a_study_the_form_makes_one(folder):
    with console_here() as client:
        assert client.ask("study") == {"study": None, "folder": "study", "studies": [], "is_empty": True}
        lab = client.ask("lab")
        seats = [{"distance_m": "2.1", "angle_deg": "0"}, {"distance_m": "2.9"}]
        lab |= {"values": lab["values"] | SIZE, "seats": seats}
        drawn = client.ask("preview", lab)["layout"]["seats"]
        assert [seat["text"] for seat in drawn] == ["In range", "Out of range: move it to 2.18 m"]
        for name in ("..", "a/b", ".hidden"):
            assert "refused" in client.ask("command", {"do": "enter", "name": name, "lab": lab})
        assert "refused" not in client.ask("command", {"do": "enter", "name": "my test", "lab": lab})
        assert client.step("room")["state"] == "todo"
        assert client.ask("study")["study"]["has_others"]
        assert "refused" not in client.ask("command", {"do": "leave"})
        assert client.ask("study")["studies"] == ["my test"]
        assert "refused" not in client.ask("command", {"do": "enter", "name": "second", "lab": lab})
        assert client.ask("study")["study"]["name"] == "second"
    assert [seat.distance_m for seat in load_lab(folder / "my test/lab.toml").seats] == [2.1, 2.9]
    assert "# From the meter's certificate." in (folder / "my test/lab.toml").read_text()
