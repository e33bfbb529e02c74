"""Which runs of a study count. A newer run of a step replaces the older for what came after it.

A run that a test rests on stays, however many came later. So does a failure that only an undated or a
simulated run follows.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import datetime, timedelta
from itertools import pairwise

from calib.clips.entries import short_names
from calib.files.names import name_key
from calib.qualification.assessment import assess
from calib.qualification.evidence import read_evidence
from calib.qualification.needs import in_order_of_reading, is_daily_check, is_dated, read_at
from calib.runs.lab_facts import lab_in
from calib.runs.record import Record

_SOON = timedelta(hours=6)
"""Longer than a session, and shorter than a night, after which a display may only be cold."""


def replaced_runs(records: Sequence[Record], clip_names: Collection[str]) -> list[Record]:
    """`records` are in the order of their making. `clip_names` are those that the study still wants."""

    def of_kind(kind: str) -> list[Record]:
        return [record for record in records if record.kind == kind]

    scores, sessions = list(_replaced_scores(of_kind("votes"))), list(_replaced_sessions(of_kind("session")))
    tests = [r for r in (*of_kind("session"), *of_kind("votes")) if not is_among(r, [*scores, *sessions])]
    return [
        *_replaced_rooms(in_order_of_reading(of_kind("qualification")), tests),
        *(old for old, new in pairwise(of_kind("calibration")) if _may_replace(new, old)),
        *_replaced_clips(of_kind("clips"), clip_names),
        *_replaced_clips(of_kind("comparison"), clip_names),
        *sessions,
        *scores,
    ]


def is_among(record: Record, others: Sequence[Record]) -> bool:
    return any(record is other for other in others)


def _may_replace(new: Record, old: Record) -> bool:
    return old.simulated or not new.simulated


def _replaced_rooms(rooms: Sequence[Record], tests: Sequence[Record]) -> Iterator[Record]:
    """A daily check stands until the next check or qualification, and a qualification until the next."""
    used, moments = set(_rooms_used(tests)), list(_test_moments(tests))
    for place, room in enumerate(rooms):
        is_daily = is_daily_check(room)
        later = (new for new in rooms[place + 1 :] if is_daily or not is_daily_check(new))
        successor = next((new for new in later if _may_replace(new, room) and not _hides(new, room)), None)
        if successor is None or room.sha256 in used:
            continue
        since, until = read_at(room), read_at(successor)
        if any(lies_between(since, until) for lies_between in moments):
            continue
        if place and _casts_doubt(room, rooms[place - 1], tests):
            continue
        # Sound daily checks are the record of the display's drift, until it is qualified again.
        requalified = any(not is_daily_check(new) for new in rooms[place + 1 :])
        if not is_daily or requalified or assess(room).verdict != "pass":
            yield room


def _casts_doubt(check: Record, previous: Record, tests: Sequence[Record]) -> bool:
    """Whether it failed, and is the first reading after a session, which may have had its fault."""
    until = read_at(check)
    since = max(read_at(previous), until - _SOON)
    starts = (datetime.fromisoformat(start["time"]) for test in tests for start in test.of_type("start"))
    return any(since <= start < until for start in starts) and assess(check).verdict == "fail"


def _hides(new: Record, old: Record) -> bool:
    """Whether readings of an unknown age would take the place of a failure whose day is known."""
    undated = not is_dated(read_evidence(new)) and is_dated(read_evidence(old))
    return undated and assess(old).verdict == "fail"


def _rooms_used(tests: Sequence[Record]) -> Iterator[str]:
    for start in (start for test in tests for start in test.of_type("start")):
        rooms = start.get("room"), start.get("reference_screen", {}).get("room")
        yield from (room["record"] for room in rooms if room)


def _test_moments(tests: Sequence[Record]) -> Iterator[Callable[[datetime, datetime], bool]]:
    """For each part of the test, whether it took place between two times."""
    from calib.votes.needs import days_of_test

    for test in tests:
        for start in test.of_type("start"):
            yield _between(datetime.fromisoformat(start["time"]))
        if test.kind == "votes" and not is_of_sessions(test):
            # Only its day is known, so what was mended on that day is taken to be mended before it.
            for day in days_of_test(test, lab_in(test)):
                yield _between(min(day.replace(hour=23, minute=59), test.created))


def _between(moment: datetime) -> Callable[[datetime, datetime], bool]:
    return lambda since, until: since <= moment < until


def _replaced_clips(runs: Sequence[Record], wanted: Collection[str]) -> Iterator[Record]:
    """A run stays while it is the newest to have checked a file that is still wanted."""
    wanted_keys, covered = set(map(_file_key, wanted)), set[str]()
    for place, run in enumerate(reversed(runs)):
        own = {_file_key(listing["file"]) for listing in run.header["clips"]}
        still_wanted = own & wanted_keys if wanted_keys else own
        if place and still_wanted <= covered and _may_replace(runs[-1], run):
            yield run
        covered |= own


def _file_key(name: str) -> str:
    return name_key(short_names([name])[name])


def is_of_sessions(scores: Record) -> bool:
    return any(test.get("sessions") for test in scores.of_type("test"))


def _replaced_scores(runs: Sequence[Record]) -> Iterator[Record]:
    """The scores of another plan's sessions are another test's, such as another dimension of 3D."""

    def plans(run: Record) -> set[str]:
        names = (name for test in run.of_type("test") for name in test["file"].split(", "))
        return set(names) if is_of_sessions(run) else {""}

    for place, run in enumerate(runs):
        if any(plans(run) & plans(new) and _may_replace(new, run) for new in runs[place + 1 :]):
            yield run


def _replaced_sessions(runs: Sequence[Record]) -> Iterator[Record]:
    """Only a false start, which showed nothing that counts. Votes are never replaced unseen."""
    for place, run in enumerate(runs):
        if any(
            new.header["session"]["observers"] == run.header["session"]["observers"]
            for new in runs[place + 1 :]
        ):
            from calib.sessions.state import replay

            if not any(take.trial.counts for take in replay(run).takes.values()):
                yield run
