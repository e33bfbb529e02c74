"""The clause-by-clause tables."""

import math
from collections.abc import Iterator, Sequence

from calib.qualification.assessment import Assessment
from calib.runs.claims import item_key
from calib.standards.check import Check, uncertainty_text
from calib.standards.english import in_print, joined, uncapitalised
from calib.standards.quantities import is_yes_or_no
from reports import Block, Cell, Column, Facts, Heading, Paragraph, Table

_URGENCY = {"fail": 0, "not_measured": 1, "pass": 2}
_LONGEST_REMARK_IN_A_CELL = 34
_DECLARATION_COLUMNS = (
    Column("Declaration", width=47),
    Column("Answer", width=22),
    Column("Clause", width=26),
    Column("Verdict", width=15.5),
)
_COLUMNS = (
    Column("Check", width=29),
    Column("Value", width=18),
    Column("Limit", width=22),
    Column("Clause", width=24),
    Column("Verdict", width=15.5),
)


def deciding_checks(assessment: Assessment) -> Iterator[Block]:
    """What the verdict rests on. Of the seats, the worst speaks for all."""
    profile, groups = assessment.profile, by_quantity(assessment.checks)
    required = [same for same in groups if same[0].required]
    declared = [same[0] for same in required if same[0].group == "declarations" and same[0].verdict == "pass"]
    rest = [same[0] for same in required if same[0] not in declared]
    seats = len(assessment.lab.seats)
    worst = f"Of the {seats} seats, the worst is shown." if seats > 1 and any(c.seat for c in rest) else ""
    yield Heading("Checks")
    yield Heading(f"Required by {profile.name}", 2)
    if rest:
        yield _table(rest, joined(worst, *profile.notes, separator=" "))
    if declared:
        said = "; ".join(f"{uncapitalised(check.title)} ({check.clause})" for check in declared)
        yield Paragraph(joined(f"The lab declares: {said}.", *(c.note for c in declared), separator=" "))
    if missed := [same[0] for same in groups if not same[0].required and same[0].verdict == "fail"]:
        said = "; ".join(
            f"{uncapitalised(c.title)}, {c.value_text} against {c.limit_with_unit}" for c in missed
        )
        yield Paragraph(f"Outside an advisory limit, which does not change the verdict: {said}.")


def other_checks(assessment: Assessment) -> Iterator[Block]:
    checks = assessment.checks
    if len(assessment.lab.seats) > 1 and (seats := [c for c in checks if c.seat and c.required]):
        yield Heading("Each seat", 2)
        yield _table(seats)
    titles = {"if_broken": "Decisive if broken", "advisory": "Advisory: these do not change the verdict"}
    for standing, title in titles.items():
        yield from _optional(title, [check for check in checks if check.standing == standing])
    yield Heading("How the checks were decided", 2)
    yield Facts(
        [("Decision rule", assessment.decision_rule), ("Uncertainty", assessment.uncertainty_statement)]
    )


def by_quantity(checks: Sequence[Check]) -> list[list[Check]]:
    """The checks of each quantity, worst first."""
    groups: dict[str, list[Check]] = {}
    for check in checks:
        groups.setdefault(check.id, []).append(check)
    return [sorted(same, key=lambda c: (_URGENCY[c.verdict], _margin(c))) for same in groups.values()]


def _margin(check: Check) -> float:
    """How far inside its nearer limit the value lies."""
    if check.value is None or (check.low is None and check.high is None):
        return check.value or 0.0
    below = math.inf if check.low is None else check.value - check.low
    return min(below, math.inf if check.high is None else check.high - check.value)


def value_cell(check: Check, note: str = "", *, bold: bool = False) -> Cell:
    text = "–" if check.origin is None else check.value_text
    return Cell(text, note=note, bold=bold, claim=f"{_path(check)}/value")


def verdict_cell(check: Check, note: str = "") -> Cell:
    note = joined("marginal" if check.marginal else None, note)
    return Cell(verdict=check.verdict, note=note, claim=f"{_path(check)}/verdict")


def _path(check: Check) -> str:
    return f"checks/{item_key({'id': check.id, 'seat': check.seat})}"


def _optional(title: str, checks: Sequence[Check]) -> Iterator[Block]:
    """Those with no value at all are only named, so that they do not bury the rest."""
    if not checks:
        return
    yield Heading(title, 2)
    known = [check for check in checks if check.origin is not None]
    gaps = dict.fromkeys(check.title for check in checks if check.origin is None)
    named = f"Not measured: {'; '.join(gaps)}." if gaps else ""
    yield _table(known, named) if known else Paragraph(named, "note")


def _table(checks: Sequence[Check], caption: str = "") -> Table:
    if all(is_yes_or_no(check.id) for check in checks):
        return Table(_DECLARATION_COLUMNS, [_declaration_row(check) for check in checks], caption)
    rows, notes = [], []
    for check in checks:
        remark = _remark(check)
        short = len(remark) <= _LONGEST_REMARK_IN_A_CELL
        rows.append(_row(check, remark if short else ""))
        notes.append("" if short else remark)
    return Table(_COLUMNS, rows, caption, notes)


def _row(check: Check, remark: str) -> list[str | Cell]:
    return [
        Cell(check.label, bold=True, note=remark),
        value_cell(check, joined(uncertainty_text(check), check.origin)),
        Cell(check.limit_with_unit, note="" if is_yes_or_no(check.id) else _basis(check)),
        check.clause,
        verdict_cell(check),
    ]


def _declaration_row(check: Check) -> list[str | Cell]:
    name = Cell(check.label, bold=True, note=_remark(check))
    return [name, value_cell(check), check.clause, verdict_cell(check)]


def _remark(check: Check) -> str:
    return in_print(joined(check.note, check.advice, separator=" "))


def _basis(check: Check) -> str:
    """Whose limit it is, and the source's own words where someone else made a range of them."""
    if not check.states or check.states == check.limit:
        return check.basis
    if check.source == "standard" and check.tolerance is not None:
        return f"{'calib' if check.tolerance == 'default' else 'the lab'}'s tolerance on “{check.states}”"
    return f"“{check.states}”: {check.basis}"
