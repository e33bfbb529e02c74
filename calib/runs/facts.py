"""Joining runs. Each kind states its facts and its needs, and `join` alone compares them.

Two values for one fact break a link. A need that is not met leaves the link broken or missing.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self, get_args

from calib.files.names import name_key
from calib.standards.english import capitalised
from calib.standards.verdict import Verdict

LinkId = Literal["lab", "display", "profile", "dates", "people", "clips", "sessions", "votes"]
LinkState = Literal["holds", "missing", "broken"]

_MOST_FAULTS_TOLD = 3


class Subject(NamedTuple):
    """What a fact is about. In a need, an empty `id` stands for every subject of the kind."""

    kind: str
    id: str = ""


class Witness(NamedTuple):
    """The run that a fact or a need comes from."""

    kind: str
    label: str
    """For people, such as "the check of the clips"."""
    run: str = ""
    """The name of its record."""


@dataclass(frozen=True)
class Fact:
    subject: Subject
    name: str
    value: Any
    origin: Witness
    link: LinkId | None = None
    """The link that a second value breaks. None for a fact that is only looked up."""
    what: str = ""
    """Its name for people."""
    cure: str = ""
    """What to do if this is the value that differs."""
    shown: str = ""
    """The value for people, where it is a hash or a table."""
    within: float = 0.0
    """The share by which a measured value may differ."""
    parts: tuple[tuple[str, str], ...] = ()
    """Of a value too long to show twice: each part's name and text, so that only a difference is told."""

    def agrees_with(self, other: "Fact") -> bool:
        own, others = self.value, other.value
        if isinstance(own, str) and isinstance(others, str):
            return name_key(own) == name_key(others)
        if (within := max(self.within, other.within)) and own is not None and others is not None:
            return math.isclose(own, others, rel_tol=within)
        return bool(own == others)


@dataclass(frozen=True)
class Need:
    subject: Subject
    name: str
    holds: Callable[[list[Any]], object]
    """Given every value that the runs show for this fact."""
    cure: str | Callable[[list[Any]], str]
    origin: Witness
    link: LinkId
    state: LinkState | None = None
    """If it is not met. By default the link is broken if the fact has a value, and otherwise missing."""
    required: bool = True
    """If not, `cure` says what the pass does not cover."""
    by_repeating: bool = False
    """Whether making the run again, on today's evidence, is all that it takes."""

    @classmethod
    def unmet(cls, link: LinkId, cure: str, origin: Witness, state: LinkState = "missing") -> Self:
        """For a need that the run's own record shows no other run can meet."""
        return cls(Subject(""), "", lambda values: False, cure, origin, link, state)


@dataclass(frozen=True)
class Fault:
    link: LinkId
    state: LinkState
    text: str
    origin: Witness
    """The run that is to be made again, or whose need is not met."""
    required: bool = True
    by_repeating: bool = True
    contradicts: Witness | None = None
    """Where two values differ: the run whose value stands."""
    name: str = ""
    """Of that fact."""


@dataclass(frozen=True)
class Link:
    id: LinkId
    faults: tuple[Fault, ...] = ()

    @property
    def title(self) -> str:
        return self.id.capitalize()

    @property
    def state(self) -> LinkState:
        states = {fault.state for fault in self.faults}
        return "broken" if "broken" in states else "missing" if states else "holds"

    @property
    def blocks(self) -> bool:
        return any(fault.required for fault in self.faults)

    @property
    def verdict(self) -> Verdict:
        return "incomplete" if self.faults else "pass"

    @property
    def text(self) -> str:
        faults = [fault for fault in self.faults if fault.required] or self.faults
        texts = list(dict.fromkeys(f.text for f in sorted(faults, key=lambda f: f.state != "broken")))
        if len(texts) > _MOST_FAULTS_TOLD:
            texts[_MOST_FAULTS_TOLD:] = [f"There are {len(texts) - _MOST_FAULTS_TOLD} more such findings."]
        return " ".join(texts) or _HOLDS[self.id]


_HOLDS: dict[LinkId, str] = {
    "lab": "Every run is of the same lab.",
    "display": "Every run describes the same display and room.",
    "profile": "Every part was judged by the room's profile, or by a stricter one.",
    "dates": "The days of the runs fit one test.",
    "people": "Every run agrees on who is admitted to the panel, and no other votes count.",
    "clips": "Each name stands for one file in every run.",
    "sessions": "Each ran on this qualification, with these observers and these clips.",
    "votes": "The scores rest on every vote that counts.",
}


class Known:
    """The facts so far. A later run uses them only to say which room or clip it speaks of."""

    def __init__(self, facts: Iterable[Fact] = ()) -> None:
        self._facts: dict[tuple[str, str], dict[str, list[Fact]]] = defaultdict(dict)
        for fact in facts:
            self.add(fact)

    def add(self, fact: Fact) -> None:
        self._facts[fact.subject.kind, fact.name].setdefault(fact.subject.id, []).append(fact)

    def about(self, subject: Subject, name: str) -> list[Fact]:
        by_id = self._facts.get((subject.kind, name), {})
        if subject.id:
            return by_id.get(subject.id, [])
        return [fact for facts in by_id.values() for fact in facts]

    def groups(self) -> Iterator[list[Fact]]:
        return (facts for by_id in self._facts.values() for facts in by_id.values())


Statements = Iterable[Fact | Need]


def join(facts: Sequence[Fact], needs: Sequence[Need]) -> list[Link]:
    """The links between some runs. Where values differ, the first stands and the later are at fault.

    >>> room, votes = Witness("qualification", "the room"), Witness("votes", "the votes")
    >>> facts = [Fact(Subject("room", "1"), "bits", n, run, "display") for n, run in ((8, room), (10, votes))]
    >>> [(link.id, link.state, link.text) for link in join(facts, [])]
    [('display', 'broken', 'Bits is 10 in the votes, but 8 in the room.')]
    """
    known = Known(facts)
    faults = [fault for group in known.groups() for fault in _contradictions(group)]
    for need in needs:
        values = [fact.value for fact in known.about(need.subject, need.name)]
        if not need.holds(values):
            state = need.state or ("broken" if values else "missing")
            text = need.cure(values) if callable(need.cure) else need.cure
            faults.append(Fault(need.link, state, text, need.origin, need.required, need.by_repeating))
    # A link that only one kind of run speaks of joins nothing.
    speakers: dict[LinkId | None, set[str]] = defaultdict(set)
    for group in known.groups():
        for link in {fact.link for fact in group}:
            speakers[link].update(fact.origin.kind for fact in group)
    tried = {need.link for need in needs} | {fault.link for fault in faults}
    return [
        Link(link, tuple(fault for fault in faults if fault.link == link))
        for link in get_args(LinkId)
        if link in tried or len(speakers[link]) > 1
    ]


def _contradictions(facts: Sequence[Fact]) -> Iterator[Fault]:
    first, *later = facts
    for fact in later:
        if not fact.agrees_with(first):
            what, own, other = _difference(fact, first)
            text = (
                f"{capitalised(what)} is {own} in {fact.origin.label}, but {other} in {first.origin.label}."
            )
            yield Fault(
                fact.link or "lab",
                "broken",
                f"{text} {fact.cure}".strip(),
                fact.origin,
                contradicts=first.origin,
                name=fact.name,
            )


def _difference(fact: Fact, first: Fact) -> tuple[str, str, str]:
    for (name, own), (_, other) in zip(fact.parts, first.parts, strict=False):
        if own != other:
            return f"in {fact.what}, {name}", own, other
    return fact.what or fact.name, _shown(fact), _shown(first)


def _shown(fact: Fact) -> str:
    return fact.shown or value_text(fact.value)


def value_text(value: Any) -> str:
    """Much as a lab file has it."""
    if value is None or value in ("", [], {}):
        return "not stated"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(value_text, value))}]"
    if isinstance(value, dict):
        return ", ".join(f"{key} = {value_text(item)}" for key, item in value.items() if item is not None)
    return (
        f"{value:g}" if isinstance(value, float) else f"“{value}”" if isinstance(value, str) else str(value)
    )
