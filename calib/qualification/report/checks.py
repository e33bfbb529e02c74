"""The clause-by-clause tables."""

from collections.abc import Iterator, Sequence

from calib.qualification.assessment import Assessment
from calib.runs.claims import item_key
from calib.standards.check import Check, figure
from calib.standards.english import in_print, joined
from calib.standards.quantities import is_yes_or_no
from reports import Block, Cell, Column, Facts, Heading, Paragraph, Table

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


def check_blocks(assessment: Assessment) -> Iterator[Block]:
    profile = assessment.profile
    if_broken, advisory = (
        [check for check in assessment.checks if check.standing == standing]
        for standing in ("if_broken", "advisory")
    )
    yield Heading("Checks")
    yield Heading(f"Required by {profile.name}", 2)
    yield _table([check for check in assessment.checks if check.required], " ".join(profile.notes))
    yield from _advisory("Decisive if broken", if_broken, "Not measured")
    yield from _advisory("Advisory: these do not change the verdict", advisory, "Not measured")
    yield Heading("How the checks were decided", 2)
    yield Facts(
        [("Decision rule", assessment.decision_rule), ("Uncertainty", assessment.uncertainty_statement)]
    )


def value_cell(check: Check, note: str = "", *, bold: bool = False) -> Cell:
    text = "–" if check.origin is None else check.value_text
    return Cell(text, note=note, bold=bold, claim=f"{_path(check)}/value")


def verdict_cell(check: Check, note: str = "") -> Cell:
    note = joined("marginal" * check.marginal, note)
    return Cell(verdict=check.verdict, note=note, claim=f"{_path(check)}/verdict")


def _path(check: Check) -> str:
    return f"checks/{item_key({'id': check.id, 'seat': check.seat})}"


def _advisory(title: str, checks: Sequence[Check], gap_words: str) -> Iterator[Block]:
    """Those with no value at all are only named, so that they do not bury the rest."""
    if not checks:
        return
    yield Heading(title, 2)
    known = [check for check in checks if check.origin is not None]
    gaps = dict.fromkeys(check.title for check in checks if check.origin is None)
    named = f"{gap_words}: {'; '.join(gaps)}." if gaps else ""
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
    uncertainty = f"± {figure(check.uncertainty, 2)}" if check.uncertainty else ""
    return [
        Cell(check.label, bold=True, note=remark),
        value_cell(check, joined(uncertainty, check.origin)),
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
