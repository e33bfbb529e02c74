"""The daily checks in a report: one line on page one, and one table later."""

from collections.abc import Mapping, Sequence
from typing import Any

from calib.runs.contribution import Contribution
from calib.runs.record import Record
from calib.standards.english import day_text, in_print, moment_text
from calib.study.registry import judge
from reports import Block, Cell, Column, Table

TITLE = "Daily checks"

_WHITE = "baseline_white"


def daily_part(record: Record) -> Contribution:
    """Its verdict and its checks. The qualification beside it describes the room."""
    outcome = judge(record)
    results = {"verdict": outcome.verdict, "profile": outcome.profile, "checks": list(outcome.checks)}
    points = " ".join(map(in_print, outcome.advice))
    advice = (f"Daily check of {day_text(record.created)}: {points}",) if points else ()
    return Contribution(TITLE, outcome.verdict, "", advice, (), "", results, (record,))


def daily_line(parts: Sequence[Contribution]) -> str:
    days = [part.records[0].created for part in parts]
    period = " to ".join(dict.fromkeys(map(day_text, (min(days), max(days)))))
    passed = sum(part.verdict == "pass" for part in parts)
    drifts = [
        abs(drift) for part in parts if (drift := _changes(part).get(_WHITE, {}).get("value")) is not None
    ]
    worst = f" White drifted by {max(drifts):.1f} % at most." if drifts else ""
    return f"{passed} of {len(parts)} passed, {period}.{worst}"


def daily_table(parts: Mapping[str, Contribution]) -> Block:
    """`parts` are by the names of their sections."""
    titles = {key: check["title"] for part in parts.values() for key, check in _changes(part).items()}
    rows = [
        (
            moment_text(part.records[0].created),
            *(_changes(part).get(key, {}).get("value_text", "") for key in titles),
            Cell(verdict=part.verdict, claim=f"{name}/verdict"),
        )
        for name, part in parts.items()
    ]
    columns = [Column("Time", width=26), *(Column(title, "right", 15) for title in titles.values())]
    return Table([*columns, Column("Verdict", width=15)], rows)


def _changes(part: Contribution) -> dict[str, Mapping[str, Any]]:
    return {check["id"]: check for check in part.results["checks"] if check["id"].startswith("baseline_")}
