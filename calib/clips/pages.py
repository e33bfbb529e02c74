"""What the report sections of `calib clips` and `calib compare` share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from calib.clips.findings import ALLOWED, advice_once, cure_in, grouped, notes, some
from calib.runs.contribution import Contribution
from calib.runs.outcome import Json
from calib.runs.record import Record
from calib.standards.english import counted, in_print, joined, moment_text
from calib.standards.limit import SOURCE_TEXT
from calib.standards.verdict import overall
from reports import Block, Bullets, Cell, Column, Heading, Series, Table

MOST_CHARTED = 40

_MOST_POINTS = 400


def combined(
    title: str,
    records: Sequence[Record],
    results: list[Json],
    details_of: Callable[[Record, Json, str], Iterable[Block]],
    headline: str,
    methods: str,
    blocks: Sequence[Block] = (),
) -> Contribution:
    """One section for all the runs given. The worst of them speaks for it."""
    details: list[Block] = []
    for index, (record, result) in enumerate(zip(records, results, strict=True)):
        if len(records) > 1:
            details.append(Heading(f"Run of {moment_text(record.created)}", 2))
        details += details_of(record, result, f"runs/{index}")
    verdict = overall(result["verdict"] for result in results)
    return Contribution(
        title,
        verdict,
        headline,
        tuple(text for result in results for text in _advice(result)),
        tuple(blocks),
        methods,
        {"verdict": verdict, "runs": results},
        tuple(records),
        appendix=tuple(details),
    )


def _advice(result: Json) -> Iterator[str]:
    """One line for each check that has not passed, however many clips it concerns."""
    for group in _by_id(result["checks"]):
        behind = [check for check in group if check["required"] and check["verdict"] != "pass"]
        if len({(check["found"], cure_in(check)) for check in behind}) == 1:
            yield in_print(advice_once(behind)[0])
        elif behind:
            yield f"The check “{group[0]['title']}” has not passed for {_files(behind)}. See what was found."
    if allowed := sum(map(_is_waived, result["checks"])):
        yield f"The lab allowed {counted(allowed, 'fault')} in the clips, as part of the test."


def tally(results: list[Json], listed_as: str, state: str) -> str:
    verdicts = [one["verdict"] for result in results for one in (*result[listed_as], *result["unread"])]
    passed = verdicts.count("pass")
    return f"Clips that {state}: {passed} of {len(verdicts)}."


def _by_id(checks: Sequence[Json]) -> list[list[Json]]:
    return grouped(checks, itemgetter("id"))


def check_blocks(result: Json, path: str) -> Iterator[Block]:
    checks = result["checks"]
    yield Heading("Checks", 2)
    counts = [Column(name, "right", 10) for name in ("Pass", "Fail", "Allowed", "Not measured")]
    columns = [Column("Check", width=32), Column("Limit and clause", width=30), *counts]
    yield Table(columns, [_counted_row(group) for group in _by_id(checks)], "The numbers count clips.")
    if rows := list(_found_rows(checks, path)):
        yield Heading("What was found", 2)
        yield Table(
            [Column("Clip", width=24), Column("Finding", width=60), Column("Verdict", width=16)], rows
        )
    cautions = [warning for warning in result["warnings"] if not warning.startswith(ALLOWED)]
    if remarks := [*notes(checks), *cautions]:
        yield Heading("Notes", 2)
        yield Bullets([in_print(remark) for remark in remarks])


def _is_waived(check: Json) -> bool:
    return bool(check["allowed"] and check["verdict"] != "pass")


def _found_rows(checks: Sequence[Json], path: str) -> Iterator[tuple[str | Cell, ...]]:
    """Clips with the same finding share a row, and each cure is given once."""
    numbered = [check | {"index": index} for index, check in enumerate(checks)]
    faults = [check for check in numbered if check["required"] and check["verdict"] != "pass"]
    for sharing_a_cure in grouped(faults, lambda check: (check["id"], cure_in(check))):
        for place, group in enumerate(grouped(sharing_a_cure, itemgetter("found", "verdict"))):
            first = group[0]
            yield (
                _files(group),
                Cell(first["found"], note="" if place else in_print(cure_in(first))),
                Cell(verdict=first["verdict"], claim=f"{path}/checks/{first['index']}/verdict"),
            )
    for group in grouped(filter(_is_waived, checks), itemgetter("id", "found")):
        yield _files(group), group[0]["found"], "Allowed"


def _files(checks: Sequence[Json]) -> str:
    return some([check["file"] for check in checks])


def _counted_row(group: list[Json]) -> tuple[str | Cell, ...]:
    first = next((check for check in group if check["limit"]), group[0])
    basis = joined(SOURCE_TEXT[first["source"]] if first["limit"] else "", first["clause"])
    verdicts = ["allowed" if _is_waived(check) else check["verdict"] for check in group]
    counts = (str(verdicts.count(verdict) or "") for verdict in ("pass", "fail", "allowed", "not_measured"))
    advisory = not any(check["required"] or check["allowed"] for check in group)
    title = f"{first['title']} (advisory)" if advisory else first["title"]
    return title, joined(first["limit"], basis, separator="; "), *counts


def curve(label: str, values: Any, rate_hz: float, first: int = 0) -> Series:
    """A line over time. Of a long clip it keeps the lowest and the highest value of each stretch."""
    values, numbers = np.asarray(values, float), np.arange(len(values))
    if len(values) > _MOST_POINTS:
        parts, known = np.array_split(numbers, _MOST_POINTS // 2), np.nan_to_num(values)
        numbers = np.unique([part[pick(known[part])] for part in parts for pick in (np.argmin, np.argmax)])
    return Series(label, ((numbers + first) / rate_hz).tolist(), values[numbers].tolist())
