"""A seeded day in a lab where everything goes wrong, with the real state, server routes and page model.

Only the pictures and the network are made up. Requests and replies are delayed, doubled and lost.
"""

import asyncio
import json
import os
import random
import shutil
import subprocess
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from pathlib import Path

import pytest

from calib.runs.record import RecordWriter
from calib.sessions.entries import Closed, Opened, Played, Shown, Started, TakeBegun
from calib.sessions.live.run import LiveRun
from calib.sessions.live.steps import repeats
from calib.sessions.live.views import operator_view
from calib.sessions.methods import SESSION_METHODS
from calib.sessions.result import session_outcome
from calib.sessions.running import SessionRequest
from calib.sessions.scoring import trial_answers
from calib.sessions.simulated import SimulatedRoom, simulate_session
from calib.sessions.state import replay, sample_count
from calib.sessions.voting import server
from calib.sessions.voting.seats import SeatLinks
from calib.sessions.voting.sliders import Sliders
from tests.calib.sessions.designs import planned
from tests.support import require

STEPS, MOST_DAYS, SEED = 250, 8, int(os.environ.get("CALIB_SEED", 0))


@pytest.fixture(scope="module")
def node(tmp_path_factory):
    require("node")
    folder = tmp_path_factory.mktemp("pages")
    for name in ("model.js", "common.js"):
        (folder / name).write_bytes((files("calib.sessions.voting") / "page" / name).read_bytes())
    (folder / "package.json").write_text('{"type": "module"}')
    script = shutil.copy(Path(__file__).with_name("phones.mjs"), folder)
    with subprocess.Popen(
        ["node", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        yield process


@dataclass
class Phone:
    name: str
    observer: str
    loads: int = 0
    kept: dict | None = None
    shows: dict = field(default_factory=dict)
    last_tap: tuple = ()
    readings: list = field(default_factory=list)


class Day:
    def __init__(self, node, method, seed):
        self.node, self.chance, self.now_ms, self.seen = node, random.Random(f"{method} {seed}"), 0, Counter()
        seats = 1 if SESSION_METHODS[method].is_interactive else 2
        sizes = {"evp": (4, 4), "ssmr": (2, 2, 2), "lsdi": (1, 1), "samviq": (1, 1, 1)}.get(method, (2, 2))
        wishes = {} if method == "evp" else {"training": 1}
        if method != "evp" and any(SESSION_METHODS[method].dummies):
            wishes["dummies"] = (2, 2)
        choices = {"times_s": {"clip": 20}} if SESSION_METHODS[method].is_continuous else {}
        plan = planned(method, sizes, observers=seats, seats=seats, choices=choices, **wishes)
        self.request = SessionRequest(plan, Path("absent"), plan.orders[0].observers, "web")
        (self.started,) = simulate_session(self.request).read(Started)
        self.trouble = 0.25
        self.design, self.observers = plan.design, self.request.observers
        self.loop, self.run, self.wire = asyncio.new_event_loop(), None, []
        self.writer, self.told = RecordWriter.in_memory(self.request.header), 0
        self.taps, self.saved, self.slid = defaultdict(list), {}, defaultdict(set)
        self.phones = [Phone(f"{who} {number}", who) for who in self.observers for number in (1, 2)]
        self.start()
        for phone in self.phones:
            self.load(phone)

    # The computer

    def start(self, again=False):
        self.run = LiveRun(
            self.writer, lambda: datetime(2030, 1, 1, tzinfo=UTC) + timedelta(milliseconds=self.now_ms)
        )
        self.run.record(self.started)
        if again:
            self.run.record(*repeats(self.run.state))
        self.sliders = Sliders(self.observers, lambda: self.now_ms / 1000)
        links = SeatLinks("", "operator", {who: who for who in self.observers})
        self.site, self.screen = server.VotingSite(self.run, self.sliders, links), iter(())
        self.operator = operator_view(self.run.state)

    def restart(self, again=False):
        """As after a power cut: whatever nobody was told of may not have reached the disk."""
        self.run.__exit__(None)
        record = self.writer.record
        kept = record.entries[: self.chance.randint(self.told, len(record.entries))]
        self.writer = RecordWriter.in_memory(record.header)
        self.writer._write(list(kept))
        self.now_ms += self.chance.choice((3000, 3000, 3_600_000))
        self.seen["restart"] += 1
        self.start(again)

    def show_more(self):
        state = self.run.state
        if state.current is None or next(self.screen, "over") == "over":
            step = self.run.advance()
            self.screen = self.present(state.current) if isinstance(step, TakeBegun) else iter(())
        if sampled := self.sliders.collect():
            self.run.record(sampled)

    def present(self, take):
        run, method, number = self.run, self.design.method, take.number
        segments = SimulatedRoom(run).segments(take.trial)
        if method.is_interactive:
            yield from self.attend(take)
            segments = ()
        elif method.is_continuous:
            for sample in range(sample_count(segments[0].planned_s)):
                self.slide(take, sample)
                if sample % 8 == 0:
                    yield
            while not self.trouble and self.sliders.owing():
                yield
        else:
            if is_early := any(phase.opens_vote for phase in self.design.phases):
                run.record(Opened(take=number))
            yield
            if not is_early:
                run.record(Opened(take=number))
        run.record(Shown(take=number, hidden=self.chance.random() < self.trouble / 2, segments=segments))
        yield from range(4 if method.presenter == "timed" else 0)
        while not self.trouble and self.design.questions and run.state.ballot and self.lacking(take):
            yield
        run.record(Closed(take=number, vote_s=1))

    def lacking(self, take):
        return any(None in self.run.state.marks_on(take, who) for who in self.observers)

    def attend(self, take):
        run, visited = self.run, take
        while True:
            run.record(Opened(take=visited.number))
            ballot, served = run.state.ballots[-1], None
            while ballot.is_open:
                if (request := ballot.request) and request is not served and request.action == "play":
                    served, played = request, SimulatedRoom(run).segments(visited.trial)[request.version]
                    run.record(Played(take=visited.number, hidden=False, segments=(played,)))
                yield
            step = {"next": 1, "previous": -1}.get(ballot.request and ballot.request.action, 0)
            if visited is take and step > 0:
                return
            scenes = run.state.scenes()
            visited = scenes[max(scenes.index(visited) + step, 0)] if visited in scenes else take

    def serve(self, path, query, body):
        sent = []

        async def receive():
            return {"type": "http.request", "body": json.dumps(body).encode()}

        async def send(message):
            sent.append(message)

        method = "GET" if body is None else "POST"
        scope = {
            "type": "http",
            "method": method,
            "path": path,
            "query_string": query.encode(),
            "headers": [],
        }
        self.loop.run_until_complete(self.site.app(scope, receive, send))
        assert sent[0]["status"] in (200, 409), (path, body)
        reply = json.loads(sent[1]["body"]) if sent[0]["status"] == 200 else {}
        if "view" in reply:
            assert len(self.writer.record.entries) >= reply["view"]["revision"], "told before it was stored"
            self.told = max(self.told, reply["view"]["revision"])
            self.seen[reply["refused"] or "granted"] += 1
        return reply

    # The network

    def send(self, path, body, heard, query=""):
        def arrive():
            reply = self.serve(path, query, body)
            self.carry(lambda: heard(reply), copies=(0, 1))

        self.carry(arrive, copies=(0, 2))

    def carry(self, deliver, copies):
        for _ in range(self.chance.choice(copies) if self.chance.random() < self.trouble else 1):
            delay_ms = self.chance.choice((300, 1000, 5000)) if self.chance.random() < self.trouble else 0
            self.wire.append((self.now_ms + delay_ms, deliver))

    def deliver(self):
        while due := [each for each in self.wire if each[0] <= self.now_ms]:
            self.wire.remove(arrival := self.chance.choice(due))
            arrival[1]()

    # The people

    def page(self, phone, call=None, *args):
        print(
            json.dumps({"page": phone.name, "call": call, "args": args, "nowMs": self.now_ms}),
            file=self.node.stdin,
            flush=True,
        )
        phone.shows = shows = json.loads(self.node.stdout.readline())
        if shows["holdsSeat"]:
            phone.kept = {"device": shows["device"], "drafts": shows["drafts"]}
        if shows["note"] == "saved":
            self.check_saved(phone)

    def load(self, phone):
        phone.loads += 1
        self.page(phone, "load", phone.kept)

    def exchange(self, phone):
        for command in [*phone.shows["undelivered"], None]:
            device = (command or phone.shows)["device"]
            request = {"device": device, "sentMs": self.now_ms, "command": command}

            def heard(reply, request=request, loads=phone.loads):
                if loads == phone.loads:
                    self.page(phone, "hear", reply, request)

            path = f"/seat/{phone.observer}/{'command' if command else 'state'}"
            self.send(path, command, heard, f"device={device}")
        if phone.readings:
            batch = phone.readings[-200:]

            def delivered(reply):
                phone.readings = [each for each in phone.readings if not (reply and each in batch)]

            self.send(
                f"/seat/{phone.observer}/readings",
                {"device": phone.shows["device"], "readings": batch},
                delivered,
            )

    def slide(self, take, sample):
        """Each device that believes that it holds the seat reads its slider. Only one of them does."""
        self.now_ms += 500
        self.sliders.ask(take.number, sample, self.now_ms / 1000)
        for phone in (each for each in self.phones if each.shows["holdsSeat"]):
            phone.readings.append([self.now_ms, value := self.chance.randrange(101), 20])
            self.slid[phone.observer, take.number, sample].add(value)

    def touch(self, phone):
        self.page(phone)
        ballot, values, chance = phone.shows["ballot"], phone.shows["values"], self.chance
        is_held = any(each.shows["holdsSeat"] for each in self.phones if each.observer == phone.observer)
        if phone.shows["seat"] == "taken" and chance.random() < (self.trouble / 8 if is_held else 0.3):
            self.page(phone, "takeSeat")
        if not ballot or phone.shows["isLocked"]:
            return
        desk, is_whole = ballot["desk"], None not in values
        question = chance.randrange(len(values)) if is_whole else values.index(None)
        if desk and question not in desk["seen"]:
            self.page(phone, "press", "play", question)
        elif desk and phone.shows["note"] == "saved" and chance.random() < 0.7:
            goes_back = desk["may_go_back"] and chance.random() < 2 * self.trouble
            self.page(phone, "press", "previous" if goes_back else "next", 0, True)
        elif not is_whole or chance.random() < 2 * self.trouble:
            values[question] = chance.choice(self.design.scale.values[:3])
            key = phone.observer, self.run.state.ballots[ballot["number"] - 1].take.number
            phone.last_tap = key, len(self.taps[key])
            self.taps[key].append(values)
            self.page(phone, "mark", question, values[question])

    def operate(self):
        def heard(reply):
            self.operator = max(self.operator, reply["view"], key=lambda view: view["revision"])

        view, luck, command = self.operator, self.chance.random() / (self.trouble or 1e-9), None
        if view["hold"]:
            command = {"do": "go", "hold": view["hold"]["number"]}
        if luck < 0.1 and (offered := view["in_hand"] + view["spoilt"]):
            command = {"do": "repeat", "take": self.chance.choice(offered)["take"]}
        elif 0.1 < luck < 0.16:
            command = {"do": "pause", "wanted": not view["pausing"]}
        elif 0.16 < luck < 0.18:
            command = {"do": "stop"}
        if command:
            command |= {"start": view["start"], "press": str(self.chance.random())}
        self.send(f"/operator/operator/{'command' if command else 'state'}", command, heard)

    def step(self):
        chance, self.now_ms = self.chance, self.now_ms + self.chance.choice((50, 150, 400))
        if self.run.state.ended or chance.random() < self.trouble / 40:
            self.restart(again=self.run.state.ended == "finished" or chance.random() < 0.2)
        if chance.random() < 0.5 or self.design.method.is_interactive:
            self.show_more()
        self.operate()
        holders = [each for each in self.phones if each.shows["holdsSeat"]]
        phone = chance.choice(self.phones + 3 * holders)
        if chance.random() < self.trouble / 15:
            self.load(phone)
        self.touch(phone)
        while chance.random() < 2 * self.trouble:  # a change of mind, with the first tap on its way
            self.exchange(phone)
            self.touch(phone)
        for each in (phone, chance.choice(self.phones)):
            self.exchange(each)
        self.deliver()

    # What must hold

    @property
    def is_over(self):
        return self.run.state.ended == "finished" and not repeats(self.run.state)

    def events(self):
        entries = self.writer.record.entries
        return {*self.seen, *(entry.get("action") or entry["type"] for entry in entries)}

    def check_saved(self, phone):
        state, shows = self.run.state, phone.shows
        take = state.ballots[shows["ballot"]["number"] - 1].take
        key, self.seen["saved"] = (phone.observer, take.number), self.seen["saved"] + 1
        if (
            state.seats[phone.observer].device == shows["device"]
            and state.ballots[-1].number == shows["ballot"]["number"]
        ):
            assert state.marks_on(take, phone.observer) == shows["values"]
        if phone.last_tap[:1] == (key,) and self.taps[key][phone.last_tap[1]] == shows["values"]:
            self.saved[key] = max(self.saved.get(key, 0), phone.last_tap[1])

    def check(self):
        self.run.stored().result()
        record = self.writer.record
        replayed = replay(record)
        assert operator_view(self.run.state) == operator_view(replayed)
        rejected = {entry["take"] for entry in record.of_type("rejected")}
        marks = defaultdict(dict)
        for vote in record.of_type("vote"):
            marks[vote["observer"], vote["take"]][vote["question"]] = vote["value"]
        for key, tap in self.saved.items():  # only a later tap can replace what was shown as saved
            assert [value for _, value in sorted(marks[key].items())] in self.taps[key][tap:]
        places = {each["take"]: (each["sitting"], each["trial"]) for each in record.of_type("take")}
        standing = defaultdict(list)
        for (observer, take), given in sorted(marks.items()):
            if take not in rejected:
                standing[observer, places[take]].append(given)
        for observer, trial, values, _ in trial_answers([replayed]):
            own = standing[observer, trial.place]
            wanted = ([each for each in own if len(each) == len(values)] or own or [{}])[-1]
            assert values == [wanted.get(question) for question in range(len(values))]
        for observer, take in replayed.traces():
            assert take.number not in rejected
            for sample, value in take.samples.get(observer, {}).items():
                assert value in self.slid[observer, take.number, sample]
        return replayed


@pytest.mark.parametrize("method", SESSION_METHODS)
def test_what_is_shown_as_saved_is_scored_whatever_happens(node, monkeypatch, method):
    monkeypatch.setattr(server, "SEAT_BURST", 10**6)
    wanted = {"restart", "rejected", "pause", "taken"}
    wanted |= {"samples"} if SESSION_METHODS[method].is_continuous else {"saved"}
    wanted |= {"previous"} if method == "samviq" else set()
    for seed in range(SEED, SEED + MOST_DAYS):
        wanted -= live_through(Day(node, method, seed))
        if not wanted:
            break
    assert not wanted, "these never happened"


def live_through(day):
    """Returns the kinds of thing that happened."""
    for _ in range(STEPS):
        if not day.is_over:
            day.step()
            day.check()

    # Once the trouble is over, resuming with --again brings every run to a sound end.
    day.trouble, day.wire = 0, []
    for _ in range(8 * STEPS):
        if not day.is_over:
            day.step()
    state = day.check()
    day.loop.close()
    assert state == day.run.state
    checks = [each for each in session_outcome(state).checks if each["group"] != "chain" and each["required"]]
    assert {each["id"] for each in checks if each["verdict"] != "pass"} <= {"reviewed"}
    return day.events()
