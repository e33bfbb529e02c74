"""Checks that every profile has, and that appear only where the record gives cause to doubt a pass."""

from collections.abc import Iterator
from datetime import datetime
from statistics import median

from calib.bench.levels import CLIPPED_SHARE, is_crushed
from calib.display.colorimetry import D65, delta_uv
from calib.display.levels import WHITE
from calib.lab.model import Display
from calib.lab.plausibility import slips_in
from calib.qualification.entries import Caveat
from calib.qualification.evidence import Evidence
from calib.qualification.findings.colour import white_name
from calib.qualification.findings.finding import Finder, Finding, gap
from calib.qualification.header import OutputFacts
from calib.standards.check import Value, figure
from calib.standards.dates import VALID_DAYS, is_later
from calib.standards.drift import WHITE_DRIFT_SHARE
from calib.standards.english import day_text
from calib.standards.limit import Limit

LEVELS_UNSEEN = "The levels could not be confirmed"
LEVELS_WRONG = "The readings suggest that the display does not expect"
"""How the record's caveat begins where the meter could not tell, and where it saw black or white go wrong."""
DOUBTS = {
    "signal_levels": Limit(clause="BT.500-15 Part 1 §2.1.6.3", source="default"),
    "display_as_stated": Limit(clause="BT.500-15 Part 2 Table 2-3", source="default"),
    "output_as_stated": Limit(clause="BT.500-15 Part 2 Table 2-3", source="default"),
    "plausible_values": Limit(clause="Good practice", source="default"),
    "limits_unedited": Limit(clause="Good practice", source="default"),
}

_NEAR_WHITE = (0.8, 0.93)
_NEAR_BLACK = (0.055, 0.075)
_USUAL_SDR_WHITE_CD_M2 = (20, 2000)
_POSSIBLE_WHITE_CD_M2 = (5, 20_000)
# Twice the advisory tolerances, or more: beyond these the display is in another mode, not a little off.
_OTHER_WHITE_UV = 0.02
_OTHER_GAMMA = 0.4
_OTHER_CURVE_ITP = 30.0
_OTHER_RATE = 0.02  # some desktops give 59.94 Hz as 59
_MID_GREYS = (0.2, 0.8)
_CONFIRM = (
    "Check by eye with `calib pattern black-clipping` that black is black and each bar above it can be seen. "
    "If so, put levels_confirmed = true under [declarations], and run this again."
)


def _signal_levels(evidence: Evidence, limit: Limit) -> Finding | list[Finding]:
    if _clips_white(evidence):
        return Finding(
            Value(0, evidence.origin),
            "Greys below 93 % signal are as bright as white. The display clips, as it does when it expects "
            "limited levels and is sent full ones. Mend that or lower its contrast, and measure again.",
        )
    caveats = [caveat.text for caveat in evidence.record.read(Caveat)]
    if any(text.startswith(LEVELS_WRONG) for text in caveats) and evidence.set_up.lut is None:
        return Finding(
            Value(0, evidence.origin),
            "The meter saw black or white clipped or lifted, whatever is declared. Take levels_confirmed out "
            "of the lab file, and run `calib qualify` again to see what to change.",
        )
    if (confirmed := evidence.declarations.get("levels_confirmed")) is not None:
        advice = "By eye, the levels are wrong. Set the display, the video card and `levels` to one range."
        return [] if confirmed else Finding(Value(0, "typed"), advice)
    if any(text.startswith(LEVELS_UNSEEN) for text in caveats):
        return gap(
            "The meter cannot read near black, so it cannot tell the levels. Check them by eye with "
            "`calib qualify --redo levels`, or with `calib pattern black-clipping` and then "
            "levels_confirmed = true under [declarations]."
        )
    if _crushes_black(evidence):
        return gap(
            "In this file, grey at 6 % signal is as dark as black, as when the display expects limited "
            f"levels and is sent full ones. {_CONFIRM}"
        )
    return []


def _clips_white(evidence: Evidence) -> bool:
    display = evidence.display
    if display.white is None or evidence.lab.display.hdr:
        return False
    near_white = [grey.luminance for grey in display.greys if _NEAR_WHITE[0] <= grey.signal <= _NEAR_WHITE[1]]
    return any(luminance > CLIPPED_SHARE * display.white.luminance for luminance in near_white)


def _crushes_black(evidence: Evidence) -> bool:
    """A run with a meter has probed for this already."""
    white, black = evidence.display.white, evidence.display.black
    if white is None or black is None or evidence.lab.display.hdr or not evidence.set_up.imported:
        return False
    return any(
        is_crushed("gamma", white.luminance, black.luminance, grey.luminance)
        for grey in evidence.display.greys
        if _NEAR_BLACK[0] <= grey.signal <= _NEAR_BLACK[1] and not grey.too_dark
    )


def _display_as_stated(evidence: Evidence, limit: Limit) -> Finding | list[Finding]:
    contradictions = [*_other_white(evidence), *_other_tone(evidence)]
    return gap(" ".join(contradictions)) if contradictions else []


def _other_white(evidence: Evidence) -> Iterator[str]:
    stated = evidence.lab.display.white_xy
    white = evidence.display.most_tinted_white(stated or D65)
    if not (white and white.xy) or (off := delta_uv(white.xy, stated or D65)) <= _OTHER_WHITE_UV:
        return
    fault = f"{white_name(white)} is {off:.3f} Δu′v′ from {'white_xy' if stated else 'D65'}."
    other, (x, y) = evidence.display.most_tinted_white(white.xy), white.xy
    if other and other.xy and delta_uv(other.xy, white.xy) > _OTHER_WHITE_UV:
        yield (
            f"{fault} Its colour changes between reference white and the peak. Choose the display's most "
            "accurate HDR mode, set the RGB gains with `calib adjust`, and make any LUT again."
        )
    else:
        yield (
            f"{fault} Set the display's white to that or, if you mean this white, put "
            f"white_xy = [{x:.4f}, {y:.4f}] under [display]."
        )


def _other_tone(evidence: Evidence) -> Iterator[str]:
    display = evidence.display
    greys = [g for g in display.greys if g.judged and _MID_GREYS[0] <= g.signal <= _MID_GREYS[1]]
    greys = [grey for grey in greys if not grey.too_dark]
    if not greys or display.target is None:
        return
    cure = f"The greys do not follow {display.target.name}. Choose that curve in the display's menu"
    if display.target.hdr:
        if median(grey.delta_e_itp or 0 for grey in greys) > _OTHER_CURVE_ITP:
            yield f"{cure}, or mend transfer under [display]."
    elif median(abs(grey.gamma_error or 0) for grey in greys) > _OTHER_GAMMA:
        gamma = median(grey.gamma or 0 for grey in greys)
        stated = f'transfer = "gamma" and gamma = {gamma:.1f}'
        yield f"{cure} or, if you mean this one, put {stated} under [display]."


def other_mode(display: Display, output: OutputFacts) -> str | None:
    """How the screen that shows the patterns differs from the lab file's display, with the cure."""
    if output.kind not in ("window", "mpv"):
        return None
    if (output.width, output.height) != display.resolution:
        return (
            f"The patterns fill {output.width}×{output.height} pixels, but the display has "
            "{}×{}. Choose its screen with --screen, and set that to this resolution, without scaling."
        ).format(*display.resolution)
    if output.pixel_exact is False:
        return " ".join(("The window's pixels are not the screen's own.", *output.warnings))
    if (
        display.refresh_hz
        and output.refresh_hz
        and abs(output.refresh_hz / display.refresh_hz - 1) > _OTHER_RATE
    ):
        return (
            f"The screen runs at {output.refresh_hz:g} Hz, but refresh_hz is {display.refresh_hz:g}. Set the "
            "screen to the rate of the test."
        )
    return None


def _output_as_stated(evidence: Evidence, limit: Limit) -> Finding | list[Finding]:
    difference = evidence.set_up.output and other_mode(evidence.lab.display, evidence.set_up.output)
    return gap(f"{difference} Then qualify it again.") if difference else []


def _plausible_values(evidence: Evidence, limit: Limit) -> Finding | list[Finding]:
    slips = [*slips_in(evidence.lab), *_about_white(evidence), *_about_dates(evidence)]
    return gap(" ".join(slips)) if slips else []


def _limits_unedited(evidence: Evidence, limit: Limit) -> Finding | list[Finding]:
    if not evidence.applied.edited:
        return []
    cure = "calib's own limits are applied. Restore the record from a copy, or measure again."
    return Finding(Value(0, "derived"), f"{evidence.applied.edit_text} {cure}")


def _about_white(evidence: Evidence) -> Iterator[str]:
    """A meter that calib reads has a known unit, and a run with one stops where white drifts."""
    display = evidence.display
    if display.white is None or evidence.origin not in ("imported", "typed"):
        return
    least, most = _POSSIBLE_WHITE_CD_M2 if evidence.lab.display.hdr else _USUAL_SDR_WHITE_CD_M2
    if display.absolute and not least <= display.white.luminance <= most:
        yield (
            f"A white of {figure(display.white.luminance)} cd/m² is hard to believe. Mend the readings' "
            "unit, or let `calib qualify` read the meter."
        )
    whites = [
        sample.luminance for sample in display.samples if sample.role == "patch" and sample.rgb == WHITE
    ]
    if whites and (spread := 1 - min(whites) / max(whites)) > WHITE_DRIFT_SHARE:
        yield f"White differs by {100 * spread:.0f} % between readings. Let it warm up, and measure again."


def _about_dates(evidence: Evidence) -> Iterator[str]:
    recorded, measured, baseline = evidence.record.created, evidence.measured, evidence.set_up.baseline
    if evidence.set_up.imported and is_later(measured, recorded):
        yield (
            f"The readings are dated {day_text(measured)}, after the day on which they were judged. Set the "
            "clock that is wrong, and do that part again."
        )
    if baseline and is_later(recorded, then := datetime.fromisoformat(baseline.time), VALID_DAYS):
        yield f"The baseline is from {day_text(then)}, over a year before. Qualify the room in full again."


FINDERS: dict[str, Finder] = {
    "signal_levels": _signal_levels,
    "display_as_stated": _display_as_stated,
    "output_as_stated": _output_as_stated,
    "plausible_values": _plausible_values,
    "limits_unedited": _limits_unedited,
}
