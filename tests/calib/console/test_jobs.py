"""The commands that the page starts, each in a process of its own."""

import time

from openpyxl import Workbook

from calib.runs.record import read_record
from tests.calib.cli.test_screen_window import LAB
from tests.patterns.xserver import press, screenshot
from tests.support import run_calib


def test_a_guided_run_takes_each_answer_once_and_is_stopped_and_carried_on(client, folder):
    client.start("qualify", meter="simulated", quick="yes")
    first = client.question("Aim the meter at the centre")
    assert first["aim"]["at"] == "screen"
    assert "still at work" in client.start("report")["refused"]
    assert "not one of the answers" in client.answer(first, "y")["refused"]
    client.answer(first, "enter")
    wall = client.question("at the wall")
    assert "answered already" in client.answer(first, "enter")["refused"]
    assert [label for _, label in wall["question"]["options"]] == [
        "start",
        "skip",
        "redo white and black",
        "back",
    ]
    assert (wall["aim"]["at"], wall["results"][0]["label"]) == ("background", "Peak luminance")

    rival = run_calib("qualify", "--resume", "--meter", "simulated", cwd=folder)
    assert (rival.returncode, "another run" in rival.stderr) == (2, True)

    client.ask("command", {"do": "stop", "job": wall["id"]})
    assert client.ended()["ending"] == "stopped"
    readings = len(read_record(folder / "room/1").of_type("reading"))
    action = client.step("room")["actions"][0]
    assert action["label"] == "Carry on with the stopped run"
    client.start(action["id"])
    client.question("white must show that the display has not changed")
    client.desk.close()
    assert (client.job["ending"], readings > 5) == ("stopped", True)
    assert len(read_record(folder / "room/1").of_type("reading")) == readings


def test_a_readers_question_becomes_buttons(client):
    book = Workbook()
    for title in ("Monday", "Raw data"):
        sheet = book.create_sheet(title)
        for row in (("observer", "acuity", "colour"), ("P01", "20/20", "pass")):
            sheet.append(row)
    book.save("eyes.xlsx")
    client.start("import", import_="eyes.xlsx")
    failure = client.ended()["failure"]
    assert "Choose one with “Sheet”" in failure["message"]
    assert [way["values"] for way in failure["ways"]] == [{"sheet": "Monday"}, {"sheet": "Raw data"}]


def test_the_queue_shows_results_on_the_page_and_not_in_the_window(client, folder, xvfb, monkeypatch):
    display = xvfb(960, 720)
    monkeypatch.setenv("DISPLAY", display)
    (folder / "lab.toml").write_text(LAB.replace("bt500-3dtv", "bt500-lab"))
    client.start("screen", tests="colour")
    windows = []
    for typed in ("p01", "x7"):
        client.answer(client.question("Who is next?"), typed)
        for detail in ("age", "sex", "occupation", "expertise", "correction"):
            client.answer(client.question(f": {detail}"), "1" if detail == "age" else "space")
        answered = client.until(lambda job: "Vision screening" in job["log"][-1])["log"][:-1]
        while not (job := client.job).get("question"):
            if job["log"] != answered and not job["log"][-1].startswith(("Please wait", typed.upper())):
                answered = job["log"]
                press(display, "space" if "for Space" in answered[-1] else "Up")
            time.sleep(0.05)
        assert job["question"]["lines"][0] == f"{typed.upper()} has not finished."
        assert "Plates read" in job["question"]["lines"][-1]
        assert job["question"]["options"][1] == ["r", "test colour vision now"]
        windows.append(screenshot(display))
        client.answer(job, "space")
    job = client.question("Who is next?")
    assert (windows[0] == windows[1]).all()
    assert [(row["label"], row["verdict"]) for row in job["results"]] == [
        ("X7", "incomplete"),
        ("P01", "incomplete"),
    ]
    assert job["heading"].startswith("The panel has 0 of the 15")
    assert read_record(folder / "panel/P01").header["observer"]["age_range"] == "18-24"
