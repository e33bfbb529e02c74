"""Before and after, and the verdict: a pure function of a calibration's record."""

from dataclasses import replace
from statistics import fmean

import numpy as np

from calib.calibration.entries import Fit, PatchRead, Tracked, Warned, in_use
from calib.calibration.target import Target
from calib.display.colorimetry import (
    D65,
    GAMUTS,
    Primaries,
    delta_e_2000,
    delta_e_itp,
    gamut_coverage,
    xy_of,
    xyz_of,
)
from calib.display.colours import PRIMARY_NAMES
from calib.display.samples import Sample, Triple
from calib.display.tone import ToneTarget
from calib.errors import InputError
from calib.runs.outcome import Json as Json
from calib.runs.outcome import Outcome, plain_check
from calib.runs.record import Record
from calib.standards.quantities import QUANTITIES
from calib.standards.verdict import CheckVerdict, overall

KIND = "calibration"
GOALS: dict[str, tuple[str, float]] = {
    "grey_mean": ("Greys, mean error", 1.0),
    "grey_worst": ("Greys, worst error", 2.0),
    "colour_mean": ("EBU test colours, mean error", 1.0),
    "colour_worst": ("EBU test colours, worst error", 3.0),
    "saturated_worst": ("Saturated colours, worst error", 3.0),
}
"""In ΔE2000. They are calib's own: BT.500 sets none."""
HDR_GOALS: dict[str, tuple[str, float]] = {
    "grey_mean": ("Greys below the knee, mean error", 1.5),
    "grey_worst": ("Greys below the knee, worst error", 3.0),
}
"""In ΔE ITP."""
LEAST_KNEE_CD_M2 = 50
"""A display that rolls off any sooner has had little more than its shadows calibrated."""
_HLG_REFERENCE_WHITE = 0.75
"""Below it HLG is much like SDR, so a knee there may be that of a display in its SDR mode."""
_DARKEST_GREY_AT_MOST = 0.3
"""The signal down to which HDR must be verified. In PQ it is 10 cd/m²."""
LEAST_COVERAGE_PERCENT = 97
"""Of the target's triangle in u′v′. ΔE2000 alone hardly notices a primary that is too pale."""
GREY_GROUPS = ("white", "grey")

_FEWEST_GREYS = 5
_OFF = 0.08  # of full drive, in two channels together
_WIDEST_MODE = "Choose the display's widest colour mode, turn off its colour processing, and calibrate again."
_CURES = {
    "grey": "Let the display warm up, turn off dynamic contrast and other processing, and calibrate again.",
    "colour": _WIDEST_MODE,
    "saturated": _WIDEST_MODE,
}
_UNVERIFIED = {
    "predicted": "Nothing was verified. Measure through the result with `calib qualify --lut FILE`.",
    "unfinished": "The run stopped before its end, so nothing is verified. Carry on with --resume.",
    "verified": "The meter could not read the colour of enough patches. Use a more sensitive one.",
}
_IF_AN_OLED = 'If the display is an OLED, put technology = "OLED" under [display].'
_BLACK_IN_DOUBT = {
    "bt1886": "BT.1886 depends on black, which was not read. Use a meter that can read it, or a target that "
    f"does not need it (--tone 2.4). {_IF_AN_OLED}",
    "hlg": f"HLG depends on black, which was not read well. Use a more sensitive meter. {_IF_AN_OLED}",
}
_EARLY_KNEE = (
    "Make sure that the display is in HDR. Choose its most accurate HDR mode, raise its peak luminance, and "
    "calibrate again."
)
_LIFTED_BLACK = (
    "Black is so bright that it hides the shadows. Keep light off the screen, set black with "
    "`calib adjust --step black`, and calibrate again."
)
_DIM_COLOURS = (
    "White is not the sum of red, green and blue, so saturated colours may be too dim or too bright for it. "
    "Lower the peak luminance, turn off any brightness boost, and calibrate again."
)


def result_of(record: Record) -> Json:
    """What result.json holds."""
    try:
        return Outcome.of(KIND, _result(in_use(record))).to_json()
    except (LookupError, TypeError, ValueError, ZeroDivisionError) as error:
        raise InputError(
            f"{record.name}: this calibration record is damaged ({error!r}). Restore it from a copy."
        ) from None


def latest_fit(record: Record) -> tuple[Fit | None, dict[int, PatchRead]]:
    """The fit that the files were made from, and the last reading of each patch that has tried it."""
    fit, trials = None, dict[int, PatchRead]()
    for entry in record.read(Fit, PatchRead):
        if isinstance(entry, Fit):
            fit, trials = entry, {}
        elif isinstance(entry, PatchRead) and entry.patch is not None:
            trials[entry.patch] = entry
    return fit, trials


def _result(record: Record) -> Json:
    header = record.header
    target = Target(**header["target"])
    fit, trials = latest_fit(record)
    origin = "simulated" if record.simulated else "measured"
    if fit and "imported" in header:
        status, origin = "predicted", "derived"
        shown = [_modelled(patch.drive, patch.predicted_xyz) for patch in fit.patches]
    elif fit and len(trials) == len(fit.patches) and trials[0].xyz:
        status, shown = "verified", [trials[index].sample() for index in range(len(trials))]
    else:
        status, shown = "unfinished", []
    result: Json = {
        "profile": header.get("profile", {}).get("name"),
        "status": status,
        "simulated": record.simulated,
        "target": header["target"] | {"white_xy": list(D65)},
        "grey_only": header["grey_only"] or target.hdr,
        "error_unit": "ΔE ITP" if target.hdr else "ΔE2000",
        "hdr": fit.hdr.model_dump() if fit and fit.hdr else None,
        "readings": len(record.of_type(PatchRead.TYPE)),
        "verification_readings": len(trials),
        "files": fit.files if fit else {},
        "warnings": [{"id": warned.id, "message": warned.message} for warned in record.read(Warned)],
        "model_error": fit.model_error if fit else None,
        "before": None,
        "after": None,
        "patches": [],
    }
    if fit and shown:
        result |= _before_and_after(
            fit, shown, target, origin, header.get("imported", {}).get("absolute", True)
        )
    black_in_doubt = bool(fit and fit.black_in_doubt)
    # Up to version 0.2.0, no saturated colours were tried.
    groups = {patch.group for patch in fit.patches} if fit else {"grey"}
    result["checks"] = [
        _check(name, target, result, black_in_doubt=black_in_doubt)
        for name in GOALS
        if name.split("_")[0] in groups
    ]
    if fit and fit.hdr:
        result["checks"] += [_knee_check(fit.hdr, target, result), *_shadows_check(fit, result)]
    elif fit and not header["grey_only"]:
        result["checks"].append(_gamut_check(_primaries(record, fit, shown), target, result))
    result["checks"] += _levels_check(record)
    return result | {"verdict": overall(check["verdict"] for check in result["checks"])}


def _knee_check(tracked: Tracked, target: Target, result: Json) -> Json:
    least = LEAST_KNEE_CD_M2
    if target.transfer == "hlg":
        reference_white = target.tone(tracked.nominal_white_cd_m2, 0).luminance(_HLG_REFERENCE_WHITE)
        least = max(least, round(float(reference_white)))
    return _reach_check("knee", "The knee", tracked.knee_cd_m2, least, "cd/m²", _EARLY_KNEE, result)


def _shadows_check(fit: Fit, result: Json) -> list[Json]:
    """No grey is tried that the display's black would hide, so a lifted black must not shorten the trial."""
    darkest = min(patch.signal[0] for patch in fit.patches)
    if darkest <= _DARKEST_GREY_AT_MOST or not result["after"]:
        return []
    figures = _figure(100 * darkest, "% signal", f"≤ {100 * _DARKEST_GREY_AT_MOST:.0f}", result)
    return [plain_check("shadows", "Darkest grey in reach", "fail", _LIFTED_BLACK) | figures]


def _primaries(record: Record, fit: Fit, shown: list[Sample]) -> Primaries | None:
    """Red, green and blue as they were verified. A record without those has the display's own."""
    tried = [replace(light, rgb=patch.signal) for patch, light in zip(fit.patches, shown, strict=False)]
    if not any(patch.group == "saturated" for patch in fit.patches):
        tried = [read.sample() for read in record.read(PatchRead) if read.stage == "fit"]
    found = []
    for channel in range(len(PRIMARY_NAMES)):
        alone = [s for s in tried if s.xyz and sum(s.rgb) - s.rgb[channel] < _OFF and s.rgb[channel] > 0.5]
        brightest = max(alone, key=lambda sample: sample.luminance, default=None)
        # The target too has the display's black under every colour.
        found.append(
            xy_of(np.subtract(brightest.xyz, xyz_of(D65, fit.black_cd_m2)))
            if brightest and brightest.xyz
            else None
        )
    red, green, blue = found
    return (red, green, blue) if red and green and blue else None


def _gamut_check(primaries: Primaries | None, target: Target, result: Json) -> Json:
    percent = 100 * gamut_coverage(primaries, GAMUTS[target.gamut]) if primaries else None
    cure = f"{_WIDEST_MODE} If it has none wider, it cannot show this gamut."
    return _reach_check("gamut_coverage", "Gamut reached", percent, LEAST_COVERAGE_PERCENT, "%", cure, result)


def _reach_check(
    name: str, title: str, value: float | None, least: int, unit: str, cure: str, result: Json
) -> Json:
    value = value if result["after"] else None
    verdict: CheckVerdict
    if value is not None and value < least:
        verdict, advice = "fail", cure
    elif value is not None and result["status"] == "verified":
        verdict, advice = "pass", ""
    else:
        verdict, advice = "not_measured", _UNVERIFIED[result["status"]]
    return plain_check(name, title, verdict, advice) | _figure(value, unit, f"≥ {least}", result)


def _figure(value: float | None, unit: str, limit: str, result: Json) -> Json:
    origin = result["after"]["origin"] if value is not None else None
    return {"value": value, "unit": unit, "limit": limit, "source": "default", "origin": origin}


def _levels_check(record: Record) -> list[Json]:
    """Curves that make up for wrong levels cannot bring back the codes that the display clips."""
    faults = [warned.message for warned in record.read(Warned) if warned.id == "levels"]
    vouched = record.header["lab"].get("declarations", {}).get("levels_confirmed")
    if not faults or vouched:
        return []
    advice = f"{faults[-1]} If you have made sure of them, put levels_confirmed = true under [declarations]."
    figures = {"value": None, "unit": "", "limit": "yes", "source": "default", "origin": None}
    return [plain_check("signal_levels", QUANTITIES["signal_levels"].title, "not_measured", advice) | figures]


def _before_and_after(fit: Fit, shown: list[Sample], target: Target, origin: str, absolute: bool) -> Json:
    """Each state is held against the target as it lies between that state's own black and white.

    In HDR both are held against one target, and `white` is the brightest grey that was tried.
    """
    rows = [patch.model_dump(mode="json", exclude={"before_xyz", "predicted_xyz"}) for patch in fit.patches]
    native = [_modelled(patch.signal, patch.before_xyz) for patch in fit.patches]
    states = {}
    for state, lights, source in (("before", native, "derived"), ("after", shown, origin)):
        white = lights[0]
        tone = target.tone(fit.hdr.nominal_white_cd_m2 if fit.hdr else white.luminance, fit.black_cd_m2)
        for row, light in zip(rows, lights, strict=True):
            row[state] = _error(light, row["signal"], tone, target.gamut)
        states[state] = {
            "origin": source,
            "white_cd_m2": white.luminance if absolute else None,
            "black_cd_m2": tone.black if absolute else None,
            "white_xy": list(xy_of(white.xyz) or ()),
        }
        for group, members in (("grey", GREY_GROUPS), ("colour", ["colour"]), ("saturated", ["saturated"])):
            errors = [row[state] for row in rows if row["group"] in members and row[state] is not None]
            states[state][f"{group}_mean"] = fmean(errors) if errors else None
            states[state][f"{group}_worst"] = max(errors, default=None)
    return states | {"patches": rows}


def _modelled(rgb: Triple, xyz: Triple) -> Sample:
    return Sample(rgb, xyz[1], xyz)


def _error(light: Sample, signal: list[float], tone: ToneTarget, gamut: str) -> float | None:
    """None where the meter could not tell. A patch that was too dark and should not have been is an error."""
    wanted = tone.xyz(signal, "bt2020" if tone.hdr else gamut)
    too_dark = light.too_dark and light.luminance < wanted[1]
    seen = wanted * light.luminance / wanted[1] if too_dark else light.xyz
    if seen is None:
        return None
    return float(delta_e_itp(seen, wanted) if tone.hdr else delta_e_2000(seen, wanted, tone.white))


def _cure(group: str, result: Json) -> str:
    warnings = {warning["id"]: str(warning["message"]) for warning in result["warnings"]}
    if group != "grey" and "not_additive" in warnings:
        return _DIM_COLOURS
    return warnings.get("coarse_steps", _CURES[group])


def _check(name: str, target: Target, result: Json, *, black_in_doubt: bool) -> Json:
    title, limit = (HDR_GOALS if target.hdr else GOALS)[name]
    group = name.partition("_")[0]
    value = result["after"][name] if result["after"] else None
    read = [patch["after"] is not None for patch in result["patches"] if patch["group"] == group]
    enough = sum(read) >= _FEWEST_GREYS if group == "grey" else all(read)
    verdict: CheckVerdict
    if value is not None and value > limit:
        verdict, advice = "fail", _cure(group, result)
    elif result["status"] == "verified" and black_in_doubt:
        verdict, advice = "not_measured", _BLACK_IN_DOUBT[target.transfer]
    elif result["status"] == "verified" and enough:
        verdict, advice = "pass", ""
    else:
        verdict, advice = "not_measured", _UNVERIFIED[result["status"]]
    return plain_check(name, title, verdict, advice) | _figure(
        value, result["error_unit"], f"≤ {limit:.1f}", result
    )
