"""What scores need of other runs: a qualified room, screened voters, and the sessions that they came from."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime, time, timedelta
from typing import Any

from calib.files.dates import end_of
from calib.files.names import name_key
from calib.lab.model import Lab
from calib.observers.needs import PANEL, UNDATED, screening_lab_facts
from calib.runs.facts import Fact, Known, Need, Statements, Subject, Witness
from calib.runs.lab_facts import (
    ROOMS,
    lab_facts,
    lab_in,
    recent_room_need,
    recent_screening_needs,
    room_needs,
    rooms_meant,
    stated_fields,
)
from calib.runs.record import Record
from calib.standards.english import counted, day_text, listed
from calib.standards.profile import Profile
from calib.votes.result import result_of
from calib.votes.run import VotesRun, read_run

SCORES = Subject("scores")
SESSIONS = Subject("session")
SCORE_AGAIN = "Run calib votes on all the sessions, and leave the earlier scores out."

_WEST_OF_UTC = timedelta(hours=12)
"""A screening on screen is timed in UTC, and a stated day is the lab's own."""
_COUNTS = ("valid_observers", "observers_per_stimulus")
_OF_THE_PEOPLE = ("observers_screened", "expertise")


def facts_and_needs(records: Sequence[Record], known: Known) -> Statements:
    for record in records:
        run, lab = read_run(record), lab_in(record)
        result = result_of(run, run.analyse())
        label = f"the scores of {run.file}" if len(records) > 1 else "the scores"
        origin, subject = Witness(record.kind, label, record.name), Subject(SCORES.kind, record.sha256)
        yield Fact(subject, "run", run, origin)
        profile = record.header.get("profile", {}).get("name")
        fields = (
            stated_fields(lab, ("test.date", "clips"), profile)
            if lab
            else {"profile": profile}
            if profile
            else {}
        )
        cure = "Run calib votes again with the room's lab file, or qualify the room as it was in the test."
        yield from lab_facts(fields, known, origin, cure)
        if lab:
            yield Fact(subject, "test.date", lab.test.date, origin)
        yield from _of_the_room(run, lab, result, origin)
        yield from _of_the_people(run, result, origin)
        yield from screening_lab_facts(run.vouched_by, known, origin._replace(label="the voters' screenings"))
        if run.sessions:
            yield _of_the_sessions(set(run.sessions), origin)
        else:
            yield from _of_the_day(record, run, lab, rooms_meant(fields, known), origin)
            text = "Another program ran this test. Nothing shows what was played, or in which order."
            yield Need(SESSIONS, "run", lambda _: False, text, origin, "sessions", "missing", required=False)


def _of_the_room(
    run: VotesRun, lab: Lab | None, result: Mapping[str, Any], origin: Witness
) -> Iterator[Need]:
    cure = "Votes count only with a qualified display and room. Add the run of calib qualify or calib check."
    yield Need(ROOMS, "qualification", bool, cure, Witness("qualification", "the qualification"), "display")
    yield from room_needs(origin)
    if lab is None and not run.sessions:
        cure = "Nothing says in which lab the votes were cast. Run calib votes again with --lab."
        yield Need(ROOMS, "qualification", lambda _: False, cure, origin, "lab", "missing", by_repeating=True)
    yield Need(
        ROOMS,
        "limits",
        lambda profiles: not any(_gaps(run, result, profiles)),
        lambda profiles: next(_gaps(run, result, profiles)),
        origin,
        "profile",
    )
    if run.votes.labs:
        yield Need(
            ROOMS,
            "site",
            lambda sites: not (sites and _strangers(run, sites)),
            lambda sites: (
                f"The file of votes names the lab {listed(_strangers(run, sites))}, which has no "
                "qualification here. Add it, or choose this lab's votes with --where. If it is this lab, "
                "write "
                "its name in the file as the lab file has it."
            ),
            origin,
            "lab",
        )


def _strangers(run: VotesRun, sites: Sequence[Sequence[str]]) -> list[str]:
    names = {name_key(name) for site in sites for name in site if name}
    return [f"“{lab}”" for lab in run.votes.labs if name_key(lab) not in names]


def _gaps(run: VotesRun, result: Mapping[str, Any], profiles: Sequence[Profile]) -> Iterator[str]:
    """Where the votes were judged by less than a room's profile asks."""
    method, applied = result["method"], run.needs
    if method == "evp":  # which has a rule of its own for the panel, whatever the room was qualified for
        return
    fewest = min(check["value"] for check in result["checks"] if check["id"] in _COUNTS)
    for profile in profiles:
        needs = profile.panel
        if needs.methods and method and method not in needs.methods:
            yield (
                f"The room was qualified under {profile.name}, which is for {' and '.join(needs.methods)} "
                f"alone, but {run.file} is by {method}. Judge the room by that test's profile, with calib "
                "judge."
            )
        lacking = [f"the {name} test" for name in needs.tests if name not in applied.tests]
        if max(applied.min_observers, fewest) < needs.min_observers:
            lacking.append(f"at least {needs.min_observers} observers")
        if needs.experts and not applied.experts:
            lacking.append("experts")
        if needs.non_experts and not applied.non_experts:
            lacking.append("non-experts")
        if lacking:
            yield (
                f"The votes in {run.file} were judged under {run.profile}, but {profile.name} also asks for "
                f"{', '.join(lacking)}. Run calib votes with --profile {profile.name}."
            )


def _of_the_people(run: VotesRun, result: Mapping[str, Any], origin: Witness) -> Iterator[Need]:
    checks = [check for check in result["checks"] if check["id"] in _OF_THE_PEOPLE]
    if not checks:  # the profile asks nothing of them
        return
    matched = set(run.screenings_sha256)
    if not matched and all(check["value"] is None for check in checks):
        what = "vision" if checks[0]["id"] == "observers_screened" else "expertise"
        cure = (
            f"The voters' {what} was not checked. Give the observers' own folders to calib report, or to "
            "calib votes --screenings."
        )
        yield Need(
            PANEL, "screenings", lambda _: False, cure, Witness("screening", "the screenings"), "people"
        )
        return
    if unmet := [check for check in checks if check["verdict"] != "pass"]:
        text = f"Not every voter in {run.file} was admitted to the panel. {unmet[0]['advice']}"
        yield Need.unmet("people", text, origin, "broken")
    yield Need(
        PANEL,
        "screenings",
        lambda panels: all(panel <= matched for panel in panels),
        f"The voters in {run.file} cannot be matched to this panel, whose summary names nobody. Give the "
        "observers' folders to calib report, or to calib votes --screenings.",
        origin,
        "people",
        by_repeating=True,
    )
    yield Need(
        PANEL,
        "screenings",
        lambda panels: all(matched <= panel for panel in panels),
        lambda panels: (
            f"The voters in {run.file} were matched with {counted(len(matched - panels[0]), 'screening')} "
            "beyond this panel. Add them, or run calib votes again with this panel."
        ),
        origin,
        "people",
        by_repeating=True,
    )


def _of_the_sessions(used: set[str], origin: Witness) -> Need:
    return Need(
        SESSIONS,
        "run",
        lambda held: used <= set(held),
        lambda held: (
            f"The scores rest on {counted(len(used - set(held)), 'run')} that this report lacks, or that "
            "went "
            f"on afterwards. {SCORE_AGAIN if held else 'Add the folders of the sessions.'}"
        ),
        origin,
        "votes",
        by_repeating=True,
    )


def _of_the_day(
    record: Record, run: VotesRun, lab: Lab | None, rooms: Sequence[Subject], origin: Witness
) -> Iterator[Need]:
    """A session has its own clock. A file of votes has only the day that somebody stated."""
    if run.undated_screenings:
        yield Need.unmet("dates", UNDATED, Witness("screening", "the screenings"))
    if not (days := days_of_test(record, lab)):
        cure = "Nobody stated the day of the test. Run calib votes again with --dated."
        yield Need.unmet("dates", cure, origin)
    elif run.all_admitted and run.all_admitted > end_of(max(days).date()) + _WEST_OF_UTC:
        cure = (
            f"A voter passed the screening only on {day_text(run.all_admitted)}, after the test of "
            f"{day_text(max(days))}, and BT.500 screens observers before it. If a day is wrong, mend it. "
            "Otherwise leave their votes out with calib votes --exclude."
        )
        yield Need.unmet("dates", cure, origin, "broken")
    for day in days:
        yield recent_room_need(day, rooms, origin)
        yield from recent_screening_needs(day, run.vouched_by, "the test")


def days_of_test(record: Record, lab: Lab | None) -> list[datetime]:
    """As the file of votes or `--dated` gives it, and as the lab file does."""
    days = [datetime.fromisoformat(day) for day in record.header.get("earlier_days", ())]
    days += [record.happened] if "dated" in record.header else []
    if lab and lab.test.date:
        days.append(min(datetime.combine(lab.test.date, time(12), UTC), record.created))
    return days
