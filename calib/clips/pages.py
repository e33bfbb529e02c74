"""What the report sections of `calib clips` and `calib compare` share."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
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
    blocks_of: Callable[[Record, Json, str], Iterable[Block]],
    headline: str,
    methods: str,
) -> Contribution:
    """One section for all the runs given. The worst of them speaks for it."""
    blocks: list[Block] = []
    for index, (record, result) in enumerate(zip(records, results, strict=True)):
        if len(records) > 1:
            blocks.append(Heading(f"Run of {moment_text(record.created)}", 2))
        blocks += blocks_of(record, result, f"runs/{index}")
    verdict = overall(result["verdict"] for result in results)
    advice = [
        text for record, result in zip(records, results, strict=True) for text in _advice(record, result)
    ]
    return Contribution(
        title,
        verdict,
        headline,
        tuple(advice),
        tuple(blocks),
        methods,
        {"verdict": verdict, "runs": results},
        tuple(records),
    )


def _advice(record: Record, result: Json) -> Iterator[str]:
    """One line for each check that has not passed, however many clips it concerns."""
    names = short_names(record)
    for group in _by_id(result["checks"]):
        behind = [check for check in group if check["required"] and check["verdict"] != "pass"]
        if len(behind) == 1:
            yield in_print(behind[0]["advice"].replace(behind[0]["file"], names[behind[0]["file"]], 1))
        elif behind:
            files = some([names[check["file"]] for check in behind])
            yield f"The check “{group[0]['title']}” has not passed for {files}. See what was found."
    if allowed := sum(check["allowed"] and check["verdict"] != "pass" for check in result["checks"]):
        yield f"The lab allowed {counted(allowed, 'fault')} in the clips, as part of the test."


def tally(results: list[Json], listed_as: str, state: str) -> str:
    verdicts = [one["verdict"] for result in results for one in (*result[listed_as], *result["unread"])]
    passed = verdicts.count("pass")
    return f"Clips that {state}: {passed} of {len(verdicts)}."


def short_names(record: Record) -> dict[str, str]:
    """Each name without the folder that all share."""
    names = [
        listing[key] for listing in record.header["clips"] for key in ("file", "source") if key in listing
    ]
    first = names[0]
    ends = [0, *(place + 1 for place, char in enumerate(first) if char in "/\\")]
    start = max(end for end in ends if all(name.startswith(first[:end]) for name in names))
    return {name: name[start:] for name in names}


def _by_id(checks: Sequence[Json]) -> list[list[Json]]:
    groups: dict[str, list[Json]] = {}
    for check in checks:
        groups.setdefault(check["id"], []).append(check)
    return list(groups.values())


def check_blocks(result: Json, names: Mapping[str, str], path: str) -> Iterator[Block]:
    checks = result["checks"]
    yield Heading("Checks", 2)
    counts = [Column(name, "right", 10) for name in ("Pass", "Fail", "Not measured")]
    columns = [Column("Check", width=38), Column("Limit and clause", width=34), *counts]
    yield Table(columns, [_counted_row(group) for group in _by_id(checks)], "The numbers count clips.")
    rows = [
        (
            names[check["file"]],
            Cell(
                check["found"],
                note=in_print(check["advice"].removeprefix(f"{check['file']}: {check['found']}. ")),
            ),
            Cell(
                verdict=check["verdict"],
                note="allowed" * check["allowed"],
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
    if remarks := [*notes(checks, names), *cautions]:
        yield Heading("Notes", 2)
        yield Bullets([in_print(remark) for remark in remarks])


def _counted_row(group: list[Json]) -> tuple[str | Cell, ...]:
    first = next((check for check in group if check["limit"]), group[0])
    basis = joined(SOURCE_TEXT[first["source"]] if first["limit"] else "", first["clause"])
    verdicts = [check["verdict"] for check in group]
    counts = (str(verdicts.count(verdict) or "") for verdict in ("pass", "fail", "not_measured"))
    advisory = not any(check["required"] or check["allowed"] for check in group)
    return first["title"] + " (advisory)" * advisory, joined(first["limit"], basis, separator="; "), *counts


def curve(label: str, values: Any, rate_hz: float, first: int = 0) -> Series:
    """A line over time. Of a long clip it keeps the lowest and the highest value of each stretch."""
    values, numbers = np.asarray(values, float), np.arange(len(values))
    if len(values) > _MOST_POINTS:
        parts, known = np.array_split(numbers, _MOST_POINTS // 2), np.nan_to_num(values)
        numbers = np.unique([part[pick(known[part])] for part in parts for pick in (np.argmin, np.argmax)])
    return Series(label, ((numbers + first) / rate_hz).tolist(), values[numbers].tolist())
