"""A qualification's assessment, on the terminal."""

from pathlib import Path

from calib.cli.terminal import print_table, say
from calib.errors import Advice
from calib.qualification.amending import steps_to_redo
from calib.qualification.assessment import Assessment
from calib.qualification.result import contrast_text
from calib.standards.check import Check, figure
from calib.standards.limit import STANDING_TEXT


def print_assessment(assessment: Assessment) -> None:
    required = [check for check in assessment.checks if check.required]
    shown = [check for check in assessment.checks if check.required or check.verdict != "not_measured"]
    for standing, heading in STANDING_TEXT.items():
        if checks := [check for check in shown if check.standing == standing]:
            _print_checks(heading, checks)
            say()
    if unread := len(assessment.checks) - len(shown):
        say(f"Optional checks that were not measured: {unread}. See the report.")
    if any(check.marginal for check in shown):
        say("* marginal: the limit lies within the measurement's uncertainty.")
    say(_display_line(assessment))
    for warning in assessment.warnings:
        say(f"Note: {warning}")
    stamp = " (SIMULATED)" if assessment.simulated else ""
    say(f"\n{assessment.verdict.upper()}{stamp}: {assessment.profile.title} ({assessment.profile.name})")
    for verdict in ("fail", "not_measured"):
        for advice in dict.fromkeys(check.advice for check in required if check.verdict == verdict):
            say(f"  - {advice}")


def print_way_on(assessment: Assessment, lab_file: Path, out: Path) -> None:
    """How to read, or judge, only what was wrong."""
    if words := steps_to_redo(assessment):
        redo = " ".join(f"--redo {word}" for word in words)
        say(f"\nOnce that is mended, repeat the command with: {redo} {Advice.give('--out', out)}")
    elif assessment.verdict != "pass":
        command = Advice.give("calib", "judge", out, "--lab", lab_file)
        say(f"\nWhere only the lab file must change, nothing is measured again: {command}")


def _print_checks(heading: str, checks: list[Check]) -> None:
    rows = [
        (
            check.label,
            check.value_text if check.origin else "",
            check.limit_with_unit,
            check.verdict.replace("_", " ") + (" *" if check.marginal else ""),
            check.origin or "",
        )
        for check in checks
    ]
    print_table((heading, "Value", "Limit", "Verdict", "Origin"), rows)


def _display_line(assessment: Assessment) -> str:
    display = assessment.display
    parts = []
    if display.white and display.absolute:
        parts.append(f"white {figure(display.white.luminance)} cd/m²")
    if display.white and display.white.xy:
        kelvin = f" ({round(display.white_temperature[0], -1):.0f} K)" if display.white_temperature else ""
        parts.append("x {:.4f}, y {:.4f}".format(*display.white.xy) + kelvin)
    parts.append(f"contrast {contrast_text(display.contrast)}")
    if display.gamma:
        parts.append(f"effective gamma {display.gamma:.2f}")
    return f"{assessment.lab.display.label}: {'; '.join(parts)}"
