"""What the report sections of `calib clips` and `calib compare` share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from calib.clips.findings import ALLOWED, notes, some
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
        if len(behind) == 1:
            yield in_print(behind[0]["advice"])
        elif behind:
            files = some([check["file"] for check in behind])
            yield f"The check “{group[0]['title']}” has not passed for {files}. See what was found."
    if allowed := sum(check["allowed"] and check["verdict"] != "pass" for check in result["checks"]):
        yield f"The lab allowed {counted(allowed, 'fault')} in the clips, as part of the test."


def tally(results: list[Json], listed_as: str, state: str) -> str:
    verdicts = [one["verdict"] for result in results for one in (*result[listed_as], *result["unread"])]
    passed = verdicts.count("pass")
    return f"Clips that {state}: {passed} of {len(verdicts)}."


def _by_id(checks: Sequence[Json]) -> list[list[Json]]:
    groups: dict[str, list[Json]] = {}
    for check in checks:
        groups.setdefault(check["id"], []).append(check)
    return list(groups.values())


def check_blocks(result: Json, path: str) -> Iterator[Block]:
    checks = result["checks"]
    yield Heading("Checks", 2)
    counts = [Column(name, "right", 10) for name in ("Pass", "Fail", "Not measured")]
    columns = [Column("Check", width=38), Column("Limit and clause", width=34), *counts]
    yield Table(columns, [_counted_row(group) for group in _by_id(checks)], "The numbers count clips.")
    rows = [
        (
            check["file"],
            Cell(
                check["found"],
                note=in_print(check["advice"].removeprefix(f"{check['file']}: {check['found']}. ")),
            ),
            Cell(
                verdict=check["verdict"],
                note="allowed" if check["allowed"] else "",
                claim=f"{path}/checks/{index}/verdict",
            ),
        )
        for index, check in sorted(enumerate(checks), key=lambda item: not item[1]["required"])
        if check["verdict"] != "pass" and (check["required"] or check["allowed"])
    ]
    if rows:
        yield Heading("What was found", 2)
        yield Table(
            [Column("Clip", width=24), Column("Finding", width=60), Column("Verdict", width=16)], rows
        )
    cautions = [warning for warning in result["warnings"] if not warning.startswith(ALLOWED)]
    if remarks := [*notes(checks), *cautions]:
        yield Heading("Notes", 2)
        yield Bullets([in_print(remark) for remark in remarks])


def _counted_row(group: list[Json]) -> tuple[str | Cell, ...]:
    first = next((check for check in group if check["limit"]), group[0])
    basis = joined(SOURCE_TEXT[first["source"]] if first["limit"] else "", first["clause"])
    verdicts = [check["verdict"] for check in group]
    counts = (str(verdicts.count(verdict) or "") for verdict in ("pass", "fail", "not_measured"))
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
