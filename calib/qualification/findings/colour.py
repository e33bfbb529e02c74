"""White, greys and colours. The worst of an incomplete set is a lower bound: it can fail, but not pass."""

import math
from collections.abc import Sequence

from calib.display.colorimetry import D65, GAMUT_NAMES, GAMUTS, delta_uv, lightness
from calib.display.colours import PRIMARY_NAMES, SKIN_TONES, ColourError
from calib.display.greys import covers, judged_signals
from calib.display.levels import Level
from calib.qualification.evidence import Evidence
from calib.qualification.findings.finding import FULL_RUN, NO_COLOUR, NO_WHITE, Finder, Finding, gap
from calib.qualification.findings.room import tint
from calib.standards.check import Value, figure
from calib.standards.limit import Limit
from patterns.ebu import TEST_COLOURS

CIELUV_PER_UV = 1300.0
"""Δu*v* = 13 L* Δu′v′, and white has L* = 100."""
CALIBRATE = "`calib calibrate` builds a correction."
FEW_GREYS = f"Too few greys were read, or some were below the meter's range. {FULL_RUN}"
_DELTA_E_2000_PER_CIELUV = 0.6  # near neutral, where CIEDE2000 is most sensitive
DELTA_E_ITP_PER_LOG_LUMINANCE = 78.0  # 720 times the slope of PQ, at its steepest
_ITP_PER_UV = 700.0


def _without(evidence: Evidence, what: str) -> Finding:
    white = evidence.display.white
    return gap(NO_COLOUR if white and white.xy is None else f"{what} {FULL_RUN}")


def white_name(white: Level) -> str:
    return "White" if white.rgb[0] >= 1 else f"White at {100 * white.rgb[0]:.0f} % signal"


def _white_point(evidence: Evidence, limit: Limit) -> Finding:
    white = evidence.display.most_tinted_white(D65)
    if white is None or white.xy is None:
        return gap(NO_COLOUR if white else NO_WHITE)
    scale, (x, y) = CIELUV_PER_UV if limit.variant else 1.0, white.xy
    value = Value(scale * delta_uv(white.xy, D65), evidence.origin, scale * evidence.uv_uncertainty(white.xy))
    fault = f"is too {tint(white.xy, D65)}: x {x:.4f}, y {y:.4f}, where D65 is x 0.3127, y 0.3290."
    advice = f"{white_name(white)} {fault} Set the RGB gains with `calib adjust`."
    if not evidence.lab.display.hdr:
        return Finding(value, advice)
    advice += " Then `calib calibrate` corrects what is left below the roll-off."
    note = f"The worst from reference white to the peak, at {100 * white.rgb[0]:.0f} % signal."
    return Finding(value, advice, note=note)


def _grey_tracking(evidence: Evidence, limit: Limit) -> Finding:
    display = evidence.display
    if display.white is None or display.target is None:
        return _without(evidence, "No greys were read.")
    least = display.least_tracked
    greys = [grey for grey in display.greys if 0 < grey.signal < 1]
    tracked = [grey for grey in display.tracked_greys if grey.signal < 1]
    if not tracked:
        return _without(evidence, "No greys were read.")
    worst = max(tracked, key=lambda grey: grey.delta_uv_star or 0)
    settled = [grey.signal for grey in greys if grey.luminance <= least or grey.delta_uv_star is not None]
    whole = covers(settled, judged_signals(display.target), limit.max_step)
    scale = 13 * lightness(worst.luminance / display.white.luminance)
    uncertainty = scale * math.sqrt(2) * evidence.uv_repeatability
    value = Value(worst.delta_uv_star or 0, evidence.origin, uncertainty, None if whole else "lower")
    advice = (
        f"Grey at {100 * worst.signal:.0f} % signal is {worst.delta_uv:.4f} Δu′v′ from white. {CALIBRATE}"
    )
    return Finding(value, advice, FEW_GREYS)


def _primaries(evidence: Evidence, limit: Limit) -> Finding:
    display, gamut = evidence.display, evidence.lab.display.signal_gamut
    if display.primaries is None or (limit.variant and len(display.primary_errors) < len(PRIMARY_NAMES)):
        return _without(evidence, "Red, green and blue were not all read.")
    if limit.variant:
        return _worst_colour(evidence, limit, display.primary_errors, len(PRIMARY_NAMES))
    errors = [delta_uv(*pair) for pair in zip(display.primaries, GAMUTS[gamut], strict=True)]
    index = errors.index(max(errors))
    (x, y), (wanted_x, wanted_y) = display.primaries[index], GAMUTS[gamut][index]
    advice = (
        f"{PRIMARY_NAMES[index].capitalize()} is x {x:.3f}, y {y:.3f}, where {GAMUT_NAMES[gamut]} has "
        f"x {wanted_x:.3f}, y {wanted_y:.3f}. Choose the display's {GAMUT_NAMES[gamut]} mode; {CALIBRATE}"
    )
    return Finding(Value(errors[index], evidence.origin, evidence.uv_uncertainty((x, y))), advice)


def _gamut_coverage(evidence: Evidence, limit: Limit) -> Finding:
    display = evidence.display
    if display.primaries is None:
        return _without(evidence, "Red, green and blue were not all read.")
    # No display fills BT.2020, and HDR is mastered within P3.
    gamut = "p3" if evidence.lab.display.signal_gamut == "bt2020" else evidence.lab.display.signal_gamut
    # Moving each corner of such a triangle by 0.001 changes its area by about 0.6 %.
    uncertainty = 600 * evidence.uv_uncertainty(D65)
    advice = (
        f"The display shows {display.coverage[gamut]:.0f} % of {GAMUT_NAMES[gamut]}. Use a wider mode or "
        "panel."
    )
    value = Value(display.coverage[gamut], evidence.origin, uncertainty)
    return Finding(value, advice, note=f"Of {GAMUT_NAMES[gamut]}, in u′v′.")


def _worst_colour(evidence: Evidence, limit: Limit, errors: Sequence[ColourError], wanted: int) -> Finding:
    if not errors:
        return _without(evidence, "The EBU test colours were not read.")
    measure = {"cieluv": "delta_uv_star", "cieluv_full": "delta_e_uv", "itp": "delta_e_itp"}
    sizes = [getattr(error, measure.get(limit.variant or "", "delta_e_2000")) or 0.0 for error in errors]
    worst = errors[sizes.index(max(sizes))]
    in_uv = evidence.uv_uncertainty(worst.xy or D65)
    uncertainty = 13 * worst.lightness * in_uv * (1 if limit.variant else _DELTA_E_2000_PER_CIELUV)
    if limit.variant == "itp":
        in_luminance = DELTA_E_ITP_PER_LOG_LUMINANCE * evidence.uncertainties.luminance_percent / 100
        uncertainty = math.hypot(_ITP_PER_UV * in_uv, in_luminance)
    value = Value(max(sizes), evidence.origin, uncertainty, None if len(errors) == wanted else "lower")
    cure = "Choose the display's reference mode" + ("." if limit.variant == "itp" else f"; {CALIBRATE}")
    return Finding(
        value,
        f"The worst colour is {worst.name}, at {figure(max(sizes))}. {cure}",
        f"Only {len(errors)} of the {wanted} colours were read. {FULL_RUN}",
        f"Mean {figure(sum(sizes) / len(sizes))}; worst is {worst.name}.",
    )


def _test_colours(evidence: Evidence, limit: Limit) -> Finding:
    if evidence.lab.display.hdr:
        return gap("This limit is for SDR. Measure the display in its SDR mode.")
    # A profile with limits of its own on these colours means them as BT.1886 shows them.
    display = evidence.display.against("bt1886") if limit.variant else evidence.display
    return _worst_colour(evidence, limit, display.ebu_errors, len(TEST_COLOURS))


def _hdr_test_colours(evidence: Evidence, limit: Limit) -> Finding:
    errors = [error for error in evidence.display.ebu_errors if error.delta_e_itp is not None]
    return _worst_colour(evidence, limit.model_copy(update={"variant": "itp"}), errors, len(TEST_COLOURS))


def _skin_tones(evidence: Evidence, limit: Limit) -> Finding:
    errors = [error for error in evidence.display.against("bt1886").ebu_errors if error.name in SKIN_TONES]
    return _worst_colour(evidence, limit.model_copy(update={"variant": "cieluv"}), errors, len(SKIN_TONES))


FINDERS: dict[str, Finder] = {
    "white_point": _white_point,
    "grey_tracking": _grey_tracking,
    "primaries": _primaries,
    "gamut_coverage": _gamut_coverage,
    "test_colours": _test_colours,
    "hdr_test_colours": _hdr_test_colours,
    "skin_tones": _skin_tones,
}
