"""Screening a whole panel in one window: the next observer, a retest on the spot, and the count so far."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

from calib.errors import InputError
from calib.files.names import observer_key
from calib.observers.catalogue import DECIDING_IDS, label
from calib.observers.kind import SCREENING
from calib.observers.pages import Page
from calib.observers.panel import Member, members
from calib.observers.person import DETAIL_NAMES, Person, parse_id
from calib.observers.plan import Plan, needs_of, screening_header
from calib.observers.results import Needs
from calib.observers.retest import carried_over, free_name
from calib.observers.runner import Screen
from calib.observers.screen import record_on_screen
from calib.observers.words import GAP
from calib.runs.folder import RunFolder
from calib.runs.record import Entry, Record
from calib.standards.profile import Profile

_FIRST_ID = "P01"
_LONGEST_ID = 40
_MOST_LISTED = 12
_CHOICES = {
    "age_range": ("18-24", "25-34", "35-44", "45-54", "55-64", "65+"),
    "sex": ("female", "male", "other"),
    "occupation": ("student", "office worker", "technical worker", "video professional", "other"),
    "expertise": ("non-expert", "expert"),
    "correction": ("none", "glasses", "contact lenses"),
}
_STANDINGS = {"pass": "passed", "fail": "not passed", "incomplete": "not finished"}
_POLL_S = 0.05
_BEGIN = ("space", "enter")


class Desk(Protocol):
    """A second place from which the operator leads the queue, and which no observer sees."""

    def show(self, **parts: Any) -> None: ...

    def pose(self, lines: Sequence[str], options: Mapping[str, str], *, typed: str | None = None) -> None: ...

    def answer(self) -> tuple[str | None, str | None]:
        """A key or a typed line, if one has come."""

    def withdraw(self) -> None: ...


@dataclass
class Queue:
    """Its pages are the operator's. The one that the next observer sees holds nobody's result."""

    screen: Screen
    plan: Plan
    profile: Profile
    top: Path
    """Each screening gets a folder under it."""
    finish: Callable[[RunFolder, Record], None]
    """Writes the result and the report of a screening."""
    records: list[Record] = field(default_factory=list)
    """The screenings under `top`, to which each new one is added."""
    details: Mapping[str, str | None] = field(default_factory=dict)
    """What holds for every observer, and so is not asked."""
    header_fields: Entry = field(default_factory=dict)
    desk: Desk | None = None
    """If there is one, results are shown there, and not in the window."""

    def run(self) -> None:
        """Until Esc. A screening that Esc cuts short keeps the tests that were finished."""
        with suppress(KeyboardInterrupt):
            while True:
                self._serve(self._ask_id())

    def _serve(self, observer_id: str) -> None:
        member = self._member(observer_id)
        if member and not self._ask_again(member):
            return
        person = member.person if member else self._ask_details(observer_id)
        while True:
            self._screen(person, self._left_for(member))
            member = self._member(person.id)
            assert member is not None
            if not self._ask_again(member):
                return

    def _screen(self, person: Person, tests: tuple[str, ...]) -> None:
        if self.desk:
            self.desk.withdraw()
        # Each screening has answers of its own, so that a retest cannot be passed from memory.
        plan = replace(self.plan, tests=tests, seed=self.plan.seed + len(self.records))
        header = screening_header(plan.lab, self.profile, person, tests, **self.header_fields)
        folder = RunFolder.claim(SCREENING, self.top / free_name(self.top, person.id))
        earlier = carried_over(self._records_of(person.id), header, tests)
        record, stopped = record_on_screen(self.screen, folder, header, earlier, plan)
        self.records.append(record)
        self.finish(folder, record)
        if stopped:
            raise KeyboardInterrupt

    def _records_of(self, observer_id: str) -> list[Record]:
        key = observer_key(observer_id)
        real = (each for each in self.records if not each.simulated)
        return [each for each in real if observer_key(each.header["observer"]["id"]) == key]

    def _member(self, observer_id: str) -> Member | None:
        return next(iter(members(self._records_of(observer_id), self._needs)), None)

    @property
    def _needs(self) -> Needs:
        """The profile's, whatever an earlier screening was asked for, and this queue's deciding tests."""
        needs = needs_of(self.profile)
        return replace(
            needs, tests=(*needs.tests, *(test for test in self.plan.tests if test in DECIDING_IDS))
        )

    def _left_for(self, member: Member | None) -> tuple[str, ...]:
        passed = {each.id for each in member.findings if each.verdict == "pass"} if member else set()
        return tuple(test for test in self.plan.tests if test not in passed)

    def _count_the_panel(self) -> tuple[list[Member], str]:
        needs = self._needs
        panel = members([each for each in self.records if not each.simulated], needs)
        passed = sum(each.verdict == "pass" and needs.admits(each.person.expertise) for each in panel)
        has = (
            f"{passed} of the {needs.least} that it needs"
            if passed < needs.least
            else f"{passed}, and needs {needs.least}"
        )
        count = f"The panel has {has}. Screened so far: {len(panel)}."
        count += " That is enough." if passed >= needs.least else ""
        if self.desk:
            rows = [
                {"label": each.person.id, "text": "", "note": " ".join(each.gaps), "verdict": each.verdict}
                for each in reversed(panel)
            ]
            self.desk.show(heading=count, progress=[min(passed, needs.least), needs.least], results=rows)
        return panel, count

    def _heard(self) -> tuple[str | None, str | None]:
        """A key from the window or the desk, or a line from the desk."""
        if self.desk is None:
            return self.screen.key(), None
        while (heard := self.desk.answer()) == (None, None):
            if key := self.screen.window.wait_key(_POLL_S):
                return key, None
        return heard

    def _choose(self, page: Page, lines: Sequence[str], options: Mapping[str, str]) -> str:
        """`page` is for the window, and the rest for the desk. Enter is as good as Space."""
        self.screen.put_up(page, "waiting for Space")
        if self.desk:
            self.desk.pose(lines, options)
        while (key := self._heard()[0]) not in (*options, "enter"):
            pass
        if self.desk:
            self.desk.withdraw()
        return str(key)

    def _ask_id(self) -> str:
        panel, count = self._count_the_panel()
        unfinished = [each.person.id for each in panel if each.verdict == "incomplete"][:_MOST_LISTED]
        suggested, typed, fault = next_id([each.person.id for each in panel]), "", ""
        while True:
            lines = [
                count,
                *([f"Not finished: {', '.join(unfinished)}. Type an id to go on."] if unfinished else []),
                f"Id: {typed}_" if typed else f"Id: {suggested}",
                *([fault] if fault else []),
            ]
            footer = GAP.join(["Space: begin", "Or type another id", "Esc: end the screening"])
            self.screen.put_up(_page("Next observer", lines, footer), count, afresh=not typed)
            if self.desk:
                self.desk.pose([fault, "Who is next? Type an earlier id for a retest."], {}, typed=suggested)
            (key, line), fault = self._heard(), ""
            if line is not None:
                key, typed = "enter", line.strip().upper()
            if key == "backspace":
                typed = typed[:-1]
            elif key and len(key) == 1:
                typed = (typed + key.upper())[:_LONGEST_ID]
            elif key in _BEGIN:
                try:
                    return parse_id(typed or suggested)
                except InputError:
                    typed, fault = "", "An id has letters and digits, as P01 has. It is not a name."

    def _ask_details(self, observer_id: str) -> Person:
        details = {name: given for name, given in self.details.items() if given}
        for name, choices in _CHOICES.items():
            if name not in details:
                by_key = {str(number): choice for number, choice in enumerate(choices, 1)}
                lines = [f"[{key}] {choice}" for key, choice in by_key.items()]
                page = _page(f"{observer_id}: {DETAIL_NAMES[name].lower()}", lines, "Space: not given")
                if choice := by_key.get(self._choose(page, [page.title], by_key | {"space": "not given"})):
                    details[name] = choice
        return Person(observer_id, **details)

    def _ask_again(self, member: Member) -> bool:
        """Show how they stand, and offer what is left to pass."""
        options = {"space": "next observer"}
        left = self._left_for(member)
        if left or member.screenings[-1].aborted:
            options["r"] = f"test {', '.join(map(label, left))} now" if left else "finish now"
        title = f"{member.person.id} has {_STANDINGS[member.verdict]}"
        if self.desk:
            self._count_the_panel()
            page = _page("Please wait for the operator", [], "Space: next observer")
        else:
            page = _page(title, member.gaps, GAP.join(f"{key.title()}: {to}" for key, to in options.items()))
        return self._choose(page, [f"{title}.", *member.gaps], options) == "r"


def _page(title: str, lines: Sequence[str], footer: str) -> Page:
    return Page(title, lines, footer, for_the_observer=False)


def next_id(ids: Sequence[str]) -> str:
    """One more than the highest number, in the form of that id.

    >>> next_id([]), next_id(["V009", "V002"])
    ('P01', 'V010')
    """
    numbered = [found for each in ids if (found := re.fullmatch(r"(.*?)(\d+)", each))]
    if not numbered:
        return _FIRST_ID
    stem, digits = max(numbered, key=lambda found: int(found[2])).groups()
    return f"{stem}{int(digits) + 1:0{len(digits)}}"
