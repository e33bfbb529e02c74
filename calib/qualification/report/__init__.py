"""What a qualification adds to a report."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from calib.display.figures import DisplayFigures
from calib.qualification.assessment import Assessment, assess
from calib.qualification.report import colour, overview, set_up, tone
from calib.qualification.report.checks import deciding_checks, other_checks
from calib.qualification.report.methods import methods_text
from calib.qualification.report.player import player_blocks
from calib.qualification.report.seating import seating_plan
from calib.readings.exports import samples_csv, samples_ti3
from calib.runs.contribution import Context, Contribution
from calib.runs.provenance import Provenance
from calib.runs.record import Record
from reports import Block, Heading, SideBySide

_PLOTTED_ONLY = ("greys", "test_colours", "uniformity", "windows", "warm_up")


def contribute(records: Sequence[Record], context: Context) -> Contribution:
    """The pages on one record. It holds nothing about observers, so it is embedded whole."""
    (record,) = records
    assessment = assess(record)
    findings = overview.findings(assessment)
    return Contribution(
        title="Display and room",
        verdict=assessment.verdict,
        headline=overview.headline(assessment),
        advice=tuple(finding.note or finding.text for finding in findings),
        blocks=(
            *deciding_checks(assessment),
            *set_up.reporting_table(assessment, context.valid_observers),
            *set_up.what_was_read_when(assessment),
        ),
        appendix=(
            *other_checks(assessment),
            *_charts(assessment),
            *set_up.equipment(assessment),
            *player_blocks(assessment.player),
        ),
        methods=methods_text(assessment),
        results=_stated_results(assessment),
        records=(record,),
        findings=findings,
        warnings=assessment.warnings,
        profile=assessment.profile,
        provenance=replace(Provenance.of(records), times=(assessment.evidence.measured,)),
        overview=tuple(overview.key_figures(assessment, context.valid_observers)),
        readings=_readings(assessment),
    )


def _charts(assessment: Assessment) -> Iterator[Block]:
    display, checks = assessment.display, {check.id: check for check in assessment.checks}

    def as_judged(check_id: str) -> DisplayFigures:
        """A profile with its own variant of these checks judges them against BT.1886."""
        limit = assessment.profile.checks.get(check_id)
        return display.against("bt1886") if limit and limit.variant and not display.display.hdr else display

    tone_figures = as_judged("tone_curve")
    drawn = [
        tone.tone_curve(tone_figures),
        tone.tone_error(tone_figures, checks),
        colour.gamut(display),
        colour.whites(display, assessment.room.background_xy, checks),
        tone.grey_tracking(display, checks),
        colour.uniformity(display),
        tone.window_size(display),
        tone.warm_up(display),
        colour.test_colours(as_judged("test_colours"), checks),
        seating_plan(assessment.lab, assessment.checks),
    ]
    figures = [figure for figure in drawn if figure is not None]
    if figures:
        yield Heading("Charts", 2)
    for first in range(0, len(figures), 2):
        yield SideBySide(figures[first : first + 2])


def _stated_results(assessment: Assessment) -> dict[str, Any]:
    results = assessment.result()
    display = {name: value for name, value in results["display"].items() if name not in _PLOTTED_ONLY}
    return results | {"display": display}


def _readings(assessment: Assessment) -> dict[str, bytes]:
    display, simulated = assessment.display, assessment.simulated
    files = {}
    if display.samples:
        files[".csv"] = samples_csv(display.samples, absolute=display.absolute, simulated=simulated)
    if any(sample.role == "patch" for sample in display.samples):
        files[".ti3"] = samples_ti3(
            display.samples,
            absolute=display.absolute,
            simulated=simulated,
            instrument=set_up.meter_name(assessment),
            created=set_up.measured_at(assessment),
        )
    return files
