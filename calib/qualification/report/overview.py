"""Page one: the verdict in a sentence, what to mend, and the key figures."""

from collections.abc import Iterator, Sequence

from calib.qualification.assessment import Assessment
from calib.qualification.report.checks import by_quantity, value_cell, verdict_cell
from calib.qualification.report.set_up import display_name, measured_text, meter_name
from calib.standards.check import Check
from calib.standards.english import NOT_STATED, counted, in_print, joined
from calib.standards.quantities import is_yes_or_no
from reports import Block, Bullets, Cell, Facts, Gauge, Gauges, Heading, Paragraph

_ENOUGH_GAUGES = 8
_FILLERS = ("white_point", "tone_curve", "hdr_tone_curve", "gamut_coverage", "luminance_uniformity")
_MOST_SEATS_NAMED = 4


def headline(assessment: Assessment) -> str:
    required = [check for check in assessment.checks if check.required]
    failed, missing = (
        sum(check.verdict == verdict for check in required) for verdict in ("fail", "not_measured")
    )
    name, checks = assessment.profile.name, counted(len(required), "required check")
    if assessment.verdict == "pass":
        marginal = sum(check.marginal for check in required)
        close = f", {marginal} of them marginally" if marginal else ""
        advisory = sum(check.verdict == "fail" for check in assessment.checks)
        aside = f" {counted(advisory, 'advisory check')} did not." if advisory else ""
        return f"Display and room meet {name}: {len(required)} of {checks} passed{close}.{aside}"
    unmeasured = f"{missing} {'was' if missing == 1 else 'were'} not measured" if missing else ""
    if assessment.verdict == "fail":
        faults = joined(f"{failed} failed", unmeasured, separator=" and ")
        return f"Display and room do not meet {name}: of {checks}, {faults}."
    reason = f"of {checks}, {unmeasured}" if missing else "the run did not finish"
    return f"Display and room cannot yet be said to meet {name}: {reason}."


def findings(assessment: Assessment) -> tuple[Cell, ...]:
    """The required checks that have not passed. Of many seats with one fault, the worst speaks for all."""
    open_checks = [check for check in assessment.checks if check.required and check.verdict != "pass"]
    cells: list[Cell] = []
    for same in by_quantity([check for check in open_checks if check.origin is not None]):
        if len(same) > _MOST_SEATS_NAMED:
            cells.append(_finding(same[0], f" And {counted(len(same) - 1, 'more seat')}: see the appendix."))
        else:
            cells += map(_finding, same)
    gaps: dict[tuple[str, str], list[str]] = {}
    for same in by_quantity([check for check in open_checks if check.origin is None]):
        state = "not declared" if is_yes_or_no(same[0].id) else "not measured"
        gaps.setdefault((same[0].advice, state), []).append(
            same[0].label if len(same) == 1 else same[0].title
        )
    cells += [
        Cell(f"{'; '.join(labels)}: {state}", "not_measured", note=in_print(advice), bold=True)
        for (advice, state), labels in gaps.items()
    ]
    return tuple(cells)


def key_figures(assessment: Assessment, valid_observers: int | None) -> Iterator[Block]:
    if assessment.warnings:
        yield Heading("Before you rely on this verdict", 2)
        yield Bullets([Cell(in_print(warning), "info") for warning in assessment.warnings])
    groups = by_quantity([check for check in assessment.checks if not is_yes_or_no(check.id)])
    required = [same for same in groups if same[0].required]
    fillers = [
        same
        for same in groups
        if not same[0].required and same[0].id in _FILLERS and same[0].verdict != "not_measured"
    ]
    shown = required + fillers[: max(0, _ENOUGH_GAUGES - len(required))]
    if shown:
        yield Heading("Key figures")
        yield Gauges([_gauge(same) for same in shown])
        yield Paragraph("The band is the allowed range; the whiskers are the uncertainty (k = 2).", "note")
    profile = assessment.profile
    yield Heading("What was tested", 2)
    if profile.standard:
        basis = f"The lab's own profile, built on {profile.standard}" if profile.own else profile.standard
        yield Facts([("Standard", basis)])
    yield Facts(
        [
            ("Profile", Cell(profile.name, note=profile.title, claim="profile")),
            ("Display", display_name(assessment.lab)),
            ("Observers", "not in this report" if valid_observers is None else f"{valid_observers} valid"),
            ("Operator", assessment.lab.lab.operator or NOT_STATED),
            ("Meter", meter_name(assessment) or NOT_STATED),
            ("Measured", measured_text(assessment)),
        ],
        columns=2,
    )


def _finding(check: Check, more: str = "") -> Cell:
    state = f"{check.label}: {check.value_text}; the limit is {check.limit_with_unit}"
    return Cell(state, check.verdict, note=in_print(check.advice) + more, bold=True)


def _gauge(same: Sequence[Check]) -> Gauge:
    check = same[0]
    seat = check.seat and joined(f"seat {check.seat}", f"the worst of {len(same)}" if len(same) > 1 else None)
    return Gauge(
        label=check.title,
        reading=value_cell(check, check.origin or "", bold=True),
        verdict=verdict_cell(check, "" if check.required else "advisory"),
        value=check.value,
        low=check.low,
        high=check.high,
        limit=joined(check.limit_with_unit, seat, separator=" · "),
        uncertainty=check.uncertainty,
        spare=0 if check.required else 1,
    )
