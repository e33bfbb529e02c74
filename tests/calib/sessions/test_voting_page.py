"""The real server on loopback, with Chromium as the seats and as the operator."""

import contextlib
import http.client
import io
import json
import socket
import threading
import time
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import pytest
from calib.sessions.showing.controls import Controls
from calib.sessions.voting.box import BallotBox
from PIL import Image
from selenium.webdriver import ActionChains

from calib.errors import InputError
from calib.runs.record import RecordWriter
from calib.sessions.showing.theatre import Theatre
from calib.sessions.showing.timed import _take_votes
from calib.sessions.state import session_header
from calib.sessions.voting.seats import listening_socket, seat_links
from calib.sessions.voting.server import SEAT_BURST, VotingSite, serving
from calib.sessions.words import load_words
from tests.calib.sessions.designs import planned
from tests.calib.sessions.viewing import (
    TIMED_METHODS,
    entries_in,
    opinions,
    result_in,
    right_scores,
    session_running,
    votes_in,
    watch,
    write_plan,
)
from tests.patterns.xserver import eventually


@contextlib.contextmanager
def polling_station(folder, method="dsis-1", seats=2, **choices):
    """A server with no runner: `open(take)` opens a voting period. A second use of `folder` resumes."""
    plan = planned(method, observers=seats, seats=seats, choices=choices)
    (order,) = plan.orders
    header = session_header(plan, order, order.observers, "web")
    resumes = (folder / "record.jsonl").exists()
    with (
        RecordWriter.resume(folder) if resumes else RecordWriter.create(folder, header) as writer,
        listening_socket(None, folder) as listener,
    ):
        box, links = BallotBox(writer, order.observers), seat_links(listener, order.observers, folder)
        with serving(VotingSite(box, plan.design.words, links), listener):
            yield SimpleNamespace(
                box=box,
                seats=links.seats,
                operator=links.operator,
                open=lambda take: box.open(take, order.sittings[1][take - 1], plan.design.questions),
                votes=lambda: [
                    (each["observer"], each["take"], each["value"]) for each in entries_in(folder, "vote")
                ],
            )


def ask(link, body=None):
    parts = urlsplit(link)
    with contextlib.closing(http.client.HTTPConnection(parts.netloc, timeout=60)) as connection:
        data = json.dumps(body).encode() if isinstance(body, dict) else body
        connection.request("GET" if body is None else "POST", parts.path, data)
        reply = connection.getresponse()
        return reply.status, reply.read().decode()


def find(browser, selector):
    return browser.find_element("css selector", selector)


def says(browser, what):
    return find(browser, f"#note[data-said='{what}']").text


def mark(browser, question, value):
    """As a finger would, on whichever form of scale is up."""
    target = find(browser, f"[data-question='{question}']:is([data-value='{value}'], .line, input)")
    if target.tag_name == "input":
        target.send_keys(f"{value}\n")
    else:
        down = (50 - value) / 100 * target.rect["height"] if target.tag_name == "div" else 0
        ActionChains(browser, duration=0).move_to_element_with_offset(
            target, 0, round(down)
        ).click().perform()


@pytest.mark.parametrize("method", TIMED_METHODS)
def test_an_observer_who_sees_only_the_screen_votes_in_the_browser(room, browser, tmp_path, method):
    sizes = {"evp": (2, 4), "ssmr": (3, 2), "sc": (2, 2), "forced-choice": (2, 2)}.get(method, (2, 1))
    write_plan(tmp_path, method, sizes=sizes)
    with session_running(
        room.display, tmp_path, "--observer", "P01", "--votes", "web", "--wait", "--out", "run"
    ) as run:
        eventually(room.screen.shows_page)
        links = json.loads((tmp_path / "run/seats.json").read_text())
        browser.get(links["seats"]["P01"])

        def command(name):
            with contextlib.suppress(ConnectionError):
                ask(f"{links['operator']}/command", {"command": name})

        def vote(seen):
            if (values := opinions(method, seen)) is None:
                return command("again")
            ballot = json.loads(ask(f"{links['seats']['P01']}/state")[1])["ballot"]
            find(browser, f"#ballot[data-take='{ballot['take']}']")
            for question, value in enumerate(values):
                mark(browser, question, value)
            return None

        def shows_the_word_vote():
            return np.ptp(room.screen.pixels[84:96, 138:150, 1]) > 20 and not room.screen.shows_page()

        watch(room.screen, run, lambda: command("go"), vote, shows_the_word_vote)
    assert votes_in(tmp_path / "run")["P01"] == pytest.approx(
        right_scores(method, sizes), abs=1 if "dscqs" in method else 0
    )
    assert result_in(tmp_path)["voting"] == "web"
    token = links["seats"]["P01"].rpartition("/")[2]
    assert token not in (tmp_path / "run/record.jsonl").read_text()


def test_the_operator_can_go_on_while_a_vote_is_waited_for(browser, tmp_path):
    with polling_station(tmp_path) as station:
        box, player = station.box, SimpleNamespace(next_event=time.sleep)
        design = planned("dsis-1", choices={"times_s": {"vote": 1}}).design
        theatre = Theatre(design, None, box, Controls(player, box), "web", True, print)
        station.open(1)
        browser.get(station.operator)
        find(browser, "[data-command=go]:disabled")
        period = threading.Thread(target=_take_votes, args=(theatre, None, 0, None), daemon=True)
        period.start()
        find(browser, "[data-command=go]:enabled").click()
        period.join(10)
        assert not period.is_alive() and box.lacking()
        find(browser, "[data-command=go]:disabled")


def test_thirty_seats_vote_at_once(browser, tmp_path):
    with polling_station(tmp_path, seats=30) as station:
        browser.get(station.operator)
        operator = browser.current_window_handle
        browser.execute_script(
            "window.seats = arguments[0].map((link) => open(link))", list(station.seats.values())
        )
        try:
            station.open(1)
            eventually(
                lambda: browser.execute_script(
                    "return seats.every((s) => s.document.querySelector('.grades'))"
                )
            )
            tap = (
                "seats.slice(...arguments).forEach((s) => "
                "s.document.querySelector(`[data-value='${seats.indexOf(s) % 5 + 1}']`).click())"
            )
            browser.execute_script(tap, 1)
            eventually(lambda: find(browser, "#lacking").text == "Not voted yet: P01")
            browser.execute_script(tap, 0, 1)
            eventually(lambda: find(browser, "#lacking").text == "Everyone has cast vote 1.")
        finally:
            browser.execute_script("seats.forEach((s) => s.close())")
            browser.switch_to.window(operator)
        assert sorted(station.votes()) == [(f"P{n + 1:02}", 1, n % 5 + 1) for n in range(30)]
        find(browser, "[data-command=pause]").click()
        eventually(lambda: list(station.box.commands) == ["pause"])
        assert find(browser, "#seats img").get_attribute("src").startswith("data:image/svg+xml")


def test_a_reload_and_a_dropped_connection_lose_nothing(browser, tmp_path):
    with polling_station(tmp_path) as station:
        station.open(1)
        browser.get(station.seats["P01"])
        mark(browser, 0, 4)
        assert says(browser, "saved") == "Saved" and station.votes() == [("P01", 1, 4)]
        browser.refresh()
        assert find(browser, "[aria-pressed=true]").get_attribute("data-value") == "4"
    mark(browser, 0, 2)
    assert "No connection" in says(browser, "offline")
    browser.get("about:blank")
    with polling_station(tmp_path) as resumed:
        resumed.open(1)
        browser.get(station.seats["P01"])
        eventually(lambda: resumed.votes() == [("P01", 1, 4), ("P01", 1, 2)])
        assert says(browser, "saved")
    mark(browser, 0, 5)
    with polling_station(tmp_path) as resumed:
        assert "not saved" in says(browser, "too_late") and len(resumed.votes()) == 2


@pytest.mark.parametrize(
    ("method", "scale", "language", "values"),
    [
        ("evp", None, "ru", [10, 0]),
        ("ss", "numerical", "zh", [73]),
        ("ss", "eleven", "en", [0]),
        ("sc", None, "ru", [-3]),
        ("forced-choice", None, "zh", [2]),
    ],
)
def test_each_scale_is_dark_and_fits_a_phone(browser, tmp_path, method, scale, language, values):
    with polling_station(tmp_path, method, scale=scale, words=load_words(language)) as station:
        station.open(1)
        browser.get(station.seats["P02"])
        for question, value in enumerate(values):
            mark(browser, question, value)
        says(browser, "saved")
        assert station.votes() == [("P02", 1, value) for value in values]
        assert not browser.execute_script(
            "const m = document.querySelector('main'); return m.scrollHeight > m.clientHeight + 1"
        )
        picture = np.asarray(Image.open(io.BytesIO(browser.get_screenshot_as_png())).convert("L")) / 255
        assert (picture**2.2).mean() < 0.02
        station.box.announce("watching")
        assert find(browser, ".idle").text == load_words(language).phrase("watch")


def test_a_seat_has_only_its_own_vote_and_learns_nothing_else(tmp_path):
    with polling_station(tmp_path) as station:
        seat, token = station.seats["P01"], station.seats["P01"].rpartition("/")[2]
        assert seat.startswith("http://127.0.0.1:") and len(token) > 20
        station.open(1)
        told = ask(seat)[1] + ask(f"{seat}/state")[1]
        assert not any(word in told for word in ("y4m", "P02", "dummy", "counts", station.operator[-20:]))
        assert ask(f"{seat}/vote", {"take": 1, "value": 3, "observer": "P02"})[0] == 200
        assert station.votes() == [("P01", 1, 3)]
        as_operator = seat.replace("/seat/", "/operator/")
        refused = [ask(as_operator), ask(f"{as_operator}/state"), ask(f"{as_operator}/seats"), ask(seat[:-1])]
        refused += [
            ask(f"{as_operator}/command", {"command": "abort"}),
            ask(seat.replace(f"seat/{token}", "page/operator.html")),
        ]
        assert {status for status, _ in refused} == {404} and not station.box.commands


def test_a_vote_outside_its_period_or_its_scale_is_refused(tmp_path):
    with polling_station(tmp_path) as station:
        link = f"{station.seats['P01']}/vote"
        assert ask(link, {"take": 1, "value": 3})[0] == 409
        station.open(2)
        assert ask(link, {"take": 1, "value": 3})[0] == 409
        bad = [{"take": 2, "value": value} for value in (0, 6, 2.5, True, "3", None, float("nan"), 10**400)]
        bad += [{"take": 2, "value": 3, "question": -1}, {"value": 3}, b"[]", b"{", b"[" * 4000]
        assert {ask(link, body)[0] for body in bad} == {400}
        assert ask(link, b" " * 5000)[0] == 413
        assert [ask(link, {"take": 2, "value": 3})[0] for _ in range(2)] == [200, 200]
        station.box.announce("watching")
        # A vote whose confirmation was lost on the way is confirmed again; a change is too late.
        assert [ask(link, {"take": 2, "value": value})[0] for value in (3, 4)] == [200, 409]
        assert station.votes() == [("P01", 2, 3)]


def test_a_seat_that_floods_is_slowed_and_the_others_are_not(tmp_path):
    with polling_station(tmp_path) as station:
        assert any(ask(f"{station.seats['P01']}/state")[0] == 429 for _ in range(50 * SEAT_BURST))
        assert ask(f"{station.seats['P02']}/state")[0] == 200


def test_a_vote_that_cannot_be_written_is_not_confirmed(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    with polling_station(tmp_path) as station:
        station.open(1)
        monkeypatch.setattr("os.fsync", full)
        assert ask(f"{station.seats['P01']}/vote", {"take": 1, "value": 3})[0] == 503
        assert "Free some space" in str(station.box.failure) and station.box.lacking() == ["P01", "P02"]


def test_a_bad_or_busy_address_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="free port"):
        listening_socket(f"localhost:{taken.getsockname()[1]}", tmp_path)
    for text in ("the lab", "127.0.0.1:99999", "127.0.0.300"):
        with pytest.raises(InputError, match="not an address"):
            listening_socket(text, tmp_path)
