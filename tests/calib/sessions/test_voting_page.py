"""The real server on loopback with no player: what it refuses, and how its pages fit a phone."""

import contextlib
import io
import json
import os
import socket
import threading
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image
from selenium.webdriver import ActionChains, Keys

from calib.errors import EquipmentError, InputError
from calib.runs.record import RecordWriter
from calib.sessions.entries import Closed, Opened, Played, Started
from calib.sessions.live.run import LiveRun
from calib.sessions.running import SessionRequest
from calib.sessions.simulated import SimulatedRoom
from calib.sessions.voting.seats import listening_socket, seat_links
from calib.sessions.voting.server import MOST_BODY_BYTES, SEAT_BURST, VotingSite, serving
from calib.sessions.voting.sliders import Sliders
from calib.sessions.words import load_words
from tests.calib.sessions.browsing import ask
from tests.calib.sessions.designs import planned
from tests.calib.sessions.viewing import entries_in
from tests.patterns.xserver import eventually

LONG_NAME = "Aleksandra-Konstantinopolskaya-0001"
SIZES = ((320, 500), (500, 320), (568, 320), (740, 300))


@contextlib.contextmanager
def polling_station(folder, method="dsis-1", observers=("P01", "P02"), sizes=(4, 4, 4), **choices):
    """The first trial has been seen, and its ballot is open."""
    plan = planned(method, sizes, observers=",".join(observers), seats=len(observers), choices=choices)
    header = SessionRequest(plan, folder, observers, "web").header
    files = {file: "0" * 64 for trial in plan.orders[0].trials for file in plan.design.shown(trial)}
    with RecordWriter.create(folder, header) as writer, LiveRun(writer) as run:
        run.record(Started(files=files, player={}))
        room = SimulatedRoom(run)
        room.hold(run.advance())
        run.advance()
        run.record(Played(take=1, hidden=False, segments=room.segments(run.state.current.trial)))
        if not plan.design.method.is_continuous:
            run.record(Opened(take=1))
        with listening_socket(None, folder) as listener:
            links = seat_links(listener, observers, folder)
            with serving(VotingSite(run, Sliders(observers), links), listener):
                yield SimpleNamespace(
                    run=run,
                    seats=links.seats,
                    operator=links.operator,
                    votes=lambda: [(each["observer"], each["value"]) for each in entries_in(folder, "vote")],
                )


def command(seat, **fields):
    """Returns the status, and the reason for a refusal."""
    status, text = ask(f"{seat}/command", {"device": "mine"} | fields)
    return status, json.loads(text)["refused"] if status == 200 else None


def answer(seat, value, sequence=1, **fields):
    return command(seat, **{"do": "answer", "ballot": 1, "sequence": sequence, "values": [value]} | fields)


def mean_light(page):
    picture = Image.open(io.BytesIO(page.browser.get_screenshot_as_png()))
    if folder := os.environ.get("CALIB_PICTURES"):
        name = os.environ["PYTEST_CURRENT_TEST"].rpartition("::")[2].split()[0]
        picture.save(Path(folder, f"{name}-{picture.width}x{picture.height}.png"))
    return ((np.asarray(picture.convert("L")) / 255) ** 2.2).mean()


CUT_OFF = """
const edges = (each) => each.getBoundingClientRect();
const all = (selector) => [...document.querySelectorAll(selector)].filter((each) => each.checkVisibility());
const juts = (a, b) => Math.max(b.top - a.top, b.left - a.left, a.bottom - b.bottom, a.right - b.right) > 1;
const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
const screen = new DOMRect(0, 0, innerWidth, innerHeight), parts = all("header > *, main > *, footer");
return [
  ...all("header *, main *, footer *").filter((each) => juts(edges(each), screen)),
  ...all("button *, .row > *, footer *").filter((each) => juts(edges(each), edges(each.parentNode))),
  ...all("button").filter((each) => edges(each).height < 20),
  ...all(".line").filter((each) => edges(each).height < 150 || edges(each).width < 56),
  ...parts.filter((a, at) => parts.slice(0, at).some((b) => meet(edges(a), edges(b)))),
].map((each) => each.outerHTML);
"""


@pytest.mark.parametrize(
    ("method", "scale", "language", "values"),
    [
        ("evp", None, "ru", [10, 0]),
        ("dsis-1", None, "ru", [4]),
        ("dscqs-2", None, "ru", [80, 20]),
        ("ss", "numerical", "zh", [73]),
        ("ss", "eleven", "en", [0]),
        ("sc", None, "ru", [-3]),
        ("sc", "continuous", "ru", [50]),
        ("forced-choice", None, "zh", [2]),
        ("samviq", None, "ru", [60]),
        ("dscqs-1", None, "en", [60, 30]),
        ("sdsce", None, "en", [60]),
    ],
)
def test_each_scale_is_dark_and_fits_whole_on_any_phone(open_page, tmp_path, method, scale, language, values):
    choices = {
        "scale": scale,
        "words": load_words(language),
        "sizes": (11, 11) if method == "samviq" else (4, 4),
    }
    with polling_station(tmp_path, method, (LONG_NAME,), **choices) as station:
        page = open_page(station.seats[LONG_NAME], SIZES[0])
        for question, value in enumerate(values):
            page.mark(question, value)
        if method != "sdsce":
            page.says("missing" if method == "samviq" else "saved")
            marked = [0] if scale == "continuous" else values  # the middle of that line
            assert [value for _, value in station.votes()] == pytest.approx(marked, abs=1)
        for size in SIZES:
            page.resize(*size)
            assert page.run("return [innerWidth, innerHeight]") == list(size)
            assert mean_light(page) < 0.02
            assert page.run(CUT_OFF) == [], size


@pytest.mark.parametrize(
    ("scale", "keys", "value"),
    [
        ("five", [Keys.TAB, Keys.SPACE], 4),
        ("continuous", [Keys.PAGE_UP, Keys.ARROW_DOWN], 59),
        ("numerical", ["7", Keys.ENTER], 7),
    ],
)
def test_each_form_of_scale_can_be_worked_by_keyboard(open_page, tmp_path, scale, keys, value):
    with polling_station(tmp_path, "ss", scale=scale) as station:
        page = open_page(station.seats["P01"])
        page.find("[data-question]")
        ActionChains(page.browser).send_keys(Keys.TAB, *keys).perform()
        eventually(lambda: station.votes()[-1:] == [("P01", value)])


def test_a_wrong_address_is_dark_too(open_page, tmp_path):
    with polling_station(tmp_path) as station:
        for link in (station.seats["P01"][:-1], station.operator.partition("/operator")[0]):
            page = open_page(link)
            assert "Ask the operator" in page.text("body") and mean_light(page) < 0.02
        page = open_page(station.operator, (900, 900))
        page.tap("#pause")
        page.reads("#presses", "accepted")
        page.find("#seats summary").click()
        assert page.find("#seats img").get_attribute("src").startswith("data:image/svg+xml")
        assert mean_light(page) < 0.03


def test_a_seat_has_only_its_own_vote_and_learns_nothing_else(tmp_path):
    with polling_station(tmp_path) as station:
        seat, token = station.seats["P01"], station.seats["P01"].rpartition("/")[2]
        assert seat.startswith("http://127.0.0.1:") and len(token) > 20
        assert answer(seat, 3) == (200, "taken")
        command(seat, do="claim", claims=0)
        assert answer(seat, 3, observer="P02") == (200, None) and station.votes() == [("P01", 3)]
        told = ask(seat)[1] + ask(f"{seat}/state?device=mine")[1]
        assert not any(word in told for word in ("y4m", "P02", "dummy", "counts", station.operator[-20:]))
        as_operator = seat.replace("/seat/", "/operator/")
        refused = [ask(as_operator), ask(f"{as_operator}/state"), ask(f"{as_operator}/seats"), ask(seat[:-1])]
        refused += [
            ask(f"{as_operator}/command", {"do": "stop", "start": 1}),
            ask(seat.replace(f"seat/{token}", "page/operator.html")),
        ]
        assert {status for status, _ in refused} == {404}
        assert command(seat, do="stop", start=1)[0] == 400 and not station.run.state.ended


def test_a_vote_that_is_off_the_scale_or_ill_formed_is_refused(tmp_path):
    with polling_station(tmp_path) as station:
        seat = station.seats["P01"]
        assert answer(seat, 3, device=None)[0] == 400
        command(seat, do="claim", claims=0)
        assert {answer(seat, value) for value in (0, 6, 2.5, None, 10**400)} == {(200, "invalid")}
        assert answer(seat, 3, values=[3, 3]) == (200, "invalid") and answer(seat, 3, ballot=2)[1] == "closed"
        assert {answer(seat, value)[0] for value in (True, "3", float("nan"))} == {400}
        assert {ask(f"{seat}/command", body)[0] for body in (b"[]", b"{", b"[" * 4000, b"{}")} == {400}
        assert ask(f"{seat}/command", b" " * (MOST_BODY_BYTES + 1))[0] == 413
        for bad in ([[1, 101, 0]], [[1, 50]], [[10**400, 50, 0]], "50"):
            assert ask(f"{seat}/readings", {"device": "mine", "readings": bad})[0] == 400
        assert not station.votes()


def test_a_seat_that_floods_is_slowed_and_the_others_are_not(tmp_path):
    with polling_station(tmp_path) as station:
        assert any(ask(f"{station.seats['P01']}/state")[0] == 429 for _ in range(50 * SEAT_BURST))
        assert ask(f"{station.seats['P02']}/state")[0] == 200


def test_a_slow_disk_holds_up_the_reply_and_not_the_pictures(tmp_path, monkeypatch):
    syncing, may_end, replies = threading.Event(), threading.Event(), []
    with polling_station(tmp_path) as station:
        command(station.seats["P01"], do="claim", claims=0)
        monkeypatch.setattr("os.fsync", lambda _: (syncing.set(), may_end.wait(60)))
        voter = threading.Thread(target=lambda: replies.append(answer(station.seats["P01"], 3)))
        voter.start()
        assert syncing.wait(60)
        station.run.record(Closed(take=1, vote_s=8))
        assert station.run.advance().take == 2 and not replies
        may_end.set()
        voter.join(60)
        assert replies == [(200, None)]


def test_a_vote_that_cannot_be_written_is_never_told_as_saved(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    with pytest.raises(EquipmentError, match="Free some space"), polling_station(tmp_path) as station:
        seat = station.seats["P01"]
        command(seat, do="claim", claims=0)
        monkeypatch.setattr("os.fsync", full)
        assert answer(seat, 3)[0] == ask(f"{seat}/state?device=mine")[0] == 503


def test_a_bad_or_busy_address_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="free port"):
        listening_socket(f"localhost:{taken.getsockname()[1]}", tmp_path)
    for text in ("the lab", "127.0.0.1:99999", "127.0.0.300"):
        with pytest.raises(InputError, match="not an address"):
            listening_socket(text, tmp_path)
