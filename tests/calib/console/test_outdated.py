"""After an ordinary slip, the page shows no pass and hands out no file that is no longer true."""

import pytest
from pypdf import PdfWriter

from calib.console.wording import in_the_pages_words
from calib.study.delivery import deliver
from calib.study.settings import read_settings, remember
from calib.study.survey import records_to_report
from tests.support import run_calib

SHEET = "observer,acuity,colour\n" + "".join(f"P{number:02},20/20,pass\n" for number in range(1, 16))


def write_results(path, pages):
    writer = PdfWriter()
    for _ in range(pages):
        writer.add_blank_page(595, 842)
    writer.write(path)


def test_an_undated_sheet_a_corrected_one_and_corrected_results(client, folder):
    (folder / "eyes.csv").write_text(SHEET)
    assert run_calib("screen", "--import", "eyes.csv").returncode == 0
    step = client.step("observers")
    assert (step["state"], "“Day of the work”" in step["reason"], step["figures"]) == ("todo", True, [])

    results = folder / "results.pdf"
    write_results(results, 1)
    deliver(records_to_report([folder]), None, attach_to=results)
    link = "file/results-with-report.pdf"
    assert client.raw(link).body.startswith(b"%PDF")

    write_results(results, 2)
    step = client.step("report")
    assert (step["state"], client.raw(link).status) == ("stale", 404)
    assert step["actions"][0]["fields"][0]["value"] == "results.pdf"
    deliver(records_to_report([folder]), None, attach_to=results)
    assert client.raw(link).body == (folder / "results-with-report.pdf").read_bytes()
    assert (folder / "earlier-reports/1/results-with-report.pdf").is_file()
    assert client.raw("file/earlier-reports/1/results-with-report.pdf").status == 404

    (folder / "eyes.csv").write_text(SHEET.replace("P03,20/20", "P03,20/60"))
    assert client.raw(link).status == 404


def test_a_stale_room_shows_no_figure_and_gives_no_report(client, folder):
    (folder / "readings.csv").write_text(
        "R,G,B,Y,x,y\n255,255,255,160,0.3127,0.329\n0,0,0,0.1,0.3127,0.329\n"
    )
    run_calib("check", "--readings", "readings.csv", "--dated", "2020-01-01")
    assert client.step("room")["figures"] and client.raw("file/room/1/report.pdf").status == 200
    (folder / "readings.csv").write_text((folder / "readings.csv").read_text().replace("160", "60"))
    step = client.step("room")
    assert (step["state"], step["figures"], client.raw("file/room/1/report.pdf").status) == ("stale", [], 404)


def test_a_daily_check_that_was_stopped_leaves_the_room_done(client, folder):
    run_calib("qualify", "--meter", "simulated", "--quick", "--unattended")
    run_calib("daily", "--meter", "simulated", "--unattended")
    record = folder / "daily/1/record.jsonl"
    record.write_bytes(b"".join(record.read_bytes().splitlines(keepends=True)[:3]))
    assert (client.step("room")["state"], client.step("daily")["state"]) == ("done", "todo")


def test_a_file_that_was_dropped_in_by_mistake_can_be_set_aside(client, folder):
    client.drop("import", "import", "eyes.csv", SHEET.encode())
    run_calib("screen", "--import", "imports/eyes.csv", "--dated", "2020-01-01")
    client.drop("import", "import", "eyes2.csv", SHEET.replace("P03", "P30").encode())
    assert "“Set a file aside”" in client.step("observers")["reason"]
    assert "not one of the choices" in client.start("aside-observers", name="imports/eyes.csv")["refused"]
    client.start("aside-observers", name="imports/eyes2.csv")
    assert client.step("observers")["state"] == "done"
    assert "P30" in (folder / "imports/set-aside-1/eyes2.csv").read_text()


def test_a_command_that_is_refused_leaves_an_unchanged_list_in_the_study(client, folder):
    remember(folder, "votes", {"exclude": ["P07"]})
    (folder / "votes.csv").write_text("")
    client.start("votes", file="votes.csv", exclude="P07")
    assert (client.ended()["ending"], read_settings(folder).votes["exclude"]) == ("refused", ["P07"])


def test_a_clip_that_is_missing_is_named(client, folder):
    (folder / "clips.csv").write_text("clip,source\na.mkv,park\n")
    assert "missing: park and a.mkv." in client.step("clips")["reason"]


@pytest.mark.parametrize(
    ("advice", "words"),
    [
        ("Give --column level=NAME --column Y=NAME.", "Give “Columns” level=NAME and Y=NAME."),
        (
            "panel/P01 already holds a record, which is never overwritten. Give another folder with --out.",
            "save it under that table's name",
        ),
        (
            "The lab file's illuminance_lx under [room] is 8.",
            "“Light on the screen, in lx” on the page Lab is 8.",
        ),
    ],
)
def test_a_cure_can_be_followed_on_the_page(advice, words):
    assert words in in_the_pages_words(advice)
    assert "lab file" not in in_the_pages_words(advice)
