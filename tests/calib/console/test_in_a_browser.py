"""`calib open` in Chromium, with a real window and an emulated PR-655 that looks at its pixels."""

import contextlib
import io
import os
import subprocess
from datetime import UTC, datetime
from functools import partial
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pypdf
import pytest
from PIL import Image
from selenium.webdriver.support.expected_conditions import staleness_of

from calib.bench.simulation import DisplayModel
from calib.study.verification import verify
from instruments.emulators import serve
from tests.calib.cli.test_qualify_window import SIZE, Room, Technician
from tests.calib.sessions.browsing import Page
from tests.calib.sessions.conftest import open_browser
from tests.patterns.xserver import eventually
from tests.support import CALIB

NAME = '<img src=x onerror="document.title=1"> & Co'
LAB = {
    "lab.name": NAME,
    "display.diagonal_in": "55",
    "display.refresh_hz": "60",
    "display.resolution.0": str(SIZE[0]),
    "display.resolution.1": str(SIZE[1]),
    "distance_m": "2,05",
    "angle_deg": "0",
}
DESK, PHONE = (1100, 800), (320, 568)


@pytest.fixture
def browser(tmp_path):
    with open_browser(tmp_path / "chromium") as driver:
        driver.implicitly_wait(120)
        yield driver


@contextlib.contextmanager
def opened(folder, display):
    environment = os.environ | {"DISPLAY": display}
    command = [*CALIB, "open", "--no-browser"]
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as run:
        try:
            yield run.stdout.readline().strip()
        finally:
            run.terminate()


def begin(page, action, values):
    form = f"form[data-action='{action}']"
    if not page.find(form).is_displayed():
        page.find(f"details:has(> {form}) > summary").click()
    for selector, value in values.items():
        page.run("arguments[0].closest('details').open = true", page.find(f"{form} {selector}"))
        page.find(f"{form} {selector}").send_keys(str(value))
        if "file" in selector:
            eventually(lambda: page.find(f"{form} .file select").get_property("value"))
    page.tap(f"{form} > .primary")


def follow(page, technician, keys):
    """Answers on the page, and at the wall with the display's own keyboard. Returns what it saw."""
    lights, asked = [], []
    while (
        control := page.find(
            "#job:not([hidden]) #question fieldset:enabled > *, #desk:not([hidden]) .ending > *"
        )
    ).tag_name != "span":
        asked.append(words := page.text("#question"))
        print(words)
        for line in page.run("return [...document.querySelectorAll('#question p')].map(p => p.textContent)"):
            technician.follow(line)
        if page.text("#aim") and page.text("#results") + page.text("#readout"):
            lights.append(
                np.asarray(Image.open(io.BytesIO(page.browser.get_screenshot_as_png())).convert("L"))
            )
            assert page.run("return document.documentElement.scrollWidth") == PHONE[0]
        if "FAIL" in words:
            assert page.text("#question .primary") == "Adjust it now"
            assert page.text("#readout .reading").startswith("600")
            technician.room.model = DisplayModel()
            page.tap("#question button[value=r]")
        elif control.tag_name == "input":
            control.send_keys("12\n")
        elif "at the wall just" in words:
            technician.press("Return")
        else:
            page.tap(f"#question button:is({', '.join(f'[value={key}]' for key in keys)})")
        eventually(partial(staleness_of(control), page.browser))
    return asked, lights


def test_from_an_empty_folder_to_a_verified_report(browser, xvfb, tmp_path):
    room, study = Room(xvfb(*SIZE), tmp_path), tmp_path / "study"
    technician = Technician(room, optional=False)
    room.model = DisplayModel(600)
    study.mkdir()
    today = datetime.now(UTC).date()
    rows = "".join(f"P{number:02};20/20;pass;{today}\n" for number in range(1, 16))
    (tmp_path / "eyes.csv").write_text(f"Observer;Acuity;Colour;Date\n{rows}")
    results = pypdf.PdfWriter()
    results.add_blank_page(595, 842)
    results.write(tmp_path / "results.pdf")

    with opened(study, room.display) as address, serve(room.emulator) as port:
        page = Page(browser, address, DESK)
        for name, value in LAB.items():
            page.find(f"[name='{name}']").send_keys(value)
        page.run("addEventListener('beforeunload', (event) => event.stopImmediatePropagation(), true)")
        page.browser.refresh()
        page.resize(*DESK)
        page.reads("form.lab", "not saved yet")
        page.reads(".standing", "Out of range: move it to 3.27 m")
        page.find("[name=distance_m]").send_keys("\b\b\b\b3.27")
        page.reads(".standing", "In range")
        assert "Seating plan" in page.text("#plan svg")
        for name in ("pluge_set", "processing_off", "surfaces_dark"):
            page.find(f"[name='declarations.{name}']").send_keys("Yes")
        page.find("[name=angle_deg]").send_keys("\n")

        page.find("[data-step=room] .primary").click()
        page.find("option[value=pr655]")
        meter = {"[name=meter]": "Photo Research PR-655", "input[list]": port, "[name=quick]": " "}
        begin(page, "qualify", meter | {"[name=settle]": 0.02, "[name=warm-up]": 0.02})
        page.find("#job:not([hidden])")
        browser.close()
        browser.switch_to.window(browser.window_handles[0])

        page = Page(browser, address, PHONE)
        asked, lights = follow(page, technician, ("y", "enter"))
        assert page.text(".state .verdict") == "Done", page.text("main")
        assert technician.keys == 1
        assert sum("FAIL" in words for words in asked) == 1
        assert any("Hold the lux meter" in words for words in asked)
        assert max(light.mean() for light in lights) < 25 and max(light.max() for light in lights) <= 150

        page.resize(*DESK)
        page.find("#steps [href='#observers']").click()
        begin(page, "import", {"[type=file]": tmp_path / "eyes.csv"})
        page.reads("#desk:not([hidden]) .state", "15 of 15 observers passed")
        page.find("#steps [href='#report']").click()
        begin(page, "report", {"[type=file]": tmp_path / "results.pdf"})
        saved = page.find("a[download]").get_property("href")
        begin(page, "verify", {})
        page.reads(".ending pre", "results-with-report.pdf: CONSISTENT")
        (tmp_path / "saved.pdf").write_bytes(build_opener(ProxyHandler({})).open(saved).read())

        page.find("#steps [href='#study']").click()
        page.reads(".banner", "PASS")
        assert (NAME in page.text("main > header"), browser.title) == (True, "calib")
        page.find("#steps [href='#observers']").click()
        page.reads(".state", "15 of 15")
        (tmp_path / "eyes.csv").write_text((tmp_path / "eyes.csv").read_text() + "\n")
        page.find("details:has(> [data-action=import]) > summary").click()
        page.find("[data-action=import] [type=file]").send_keys(str(tmp_path / "eyes.csv"))
        page.reads(".state .verdict", "Stale")
        assert page.find("[name=import]").get_property("value") == "imports/eyes.csv"
        assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []

    found = verify(tmp_path / "saved.pdf")
    assert (found.exit_status, found.reports[0].verdict, found.reports[0].simulated) == (0, "pass", False)
