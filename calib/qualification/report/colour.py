"""Charts of colour and uniformity."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from calib.display.colorimetry import D65, GAMUT_NAMES, GAMUTS, Xy, colour_science, uv_of, xy_of
from calib.display.figures import DisplayFigures
from calib.qualification.report.tone import allowed, luminance_unit
from calib.standards.check import Check, figure
from calib.standards.english import capitalised
from patterns.ebu import POINTS
from reports import Axis, Bar, BarChart, Chart, Series, Spot, SpotMap

_DIAGRAM_HEIGHT_MM = 66
_LOCUS_NM = range(400, 701, 4)
_CIRCLE_STEPS = 60
_DARKEST_SHADE_PERCENT = 15
# By the unit of the profile's check: the field of `ColourError` that it judges.
_COLOUR_METRICS = {
    "ΔE2000": "delta_e_2000",
    "ΔE ITP": "delta_e_itp",
    "Δu*v*": "delta_uv_star",
    "ΔE*uv": "delta_e_uv",
}


def gamut(figures: DisplayFigures) -> Chart | None:
    if figures.primaries is None:
        return None
    observer = colour_science().MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]
    locus = [xy for xyz in observer[list(_LOCUS_NM)] if (xy := xy_of(xyz))]
    wanted = figures.display.signal_gamut
    shown = _uv_series("Display", [*figures.primaries, figures.primaries[0]])
    coverage = ", ".join(f"{share:.1f} % of {GAMUT_NAMES[name]}" for name, share in figures.coverage.items())
    return Chart(
        "Gamut",
        Axis("u′", low=0, high=0.65),
        Axis("v′", low=0, high=0.62),
        [
            replace(_uv_series("", locus), style="area"),
            replace(_uv_series(GAMUT_NAMES[wanted], [*GAMUTS[wanted], GAMUTS[wanted][0]]), style="dashed"),
            replace(shown, style="line_points"),
            _uv_series("White", [figures.white.xy] if figures.white and figures.white.xy else []),
        ],
        caption=f"Covers {coverage}.",
        height_mm=_DIAGRAM_HEIGHT_MM,
        to_scale=True,
    )


def whites(figures: DisplayFigures, background: Xy | None, checks: Mapping[str, Check]) -> Chart | None:
    """A close-up around D65, with a circle for each limit that is set in u′v′."""
    white = figures.white.xy if figures.white else None
    places = {"Background": (background, "background_chromaticity"), "White": (white, "white_point")}
    points, reach = [], 0.005
    limits: dict[float, list[str]] = {}
    for name, (xy, check_id) in places.items():
        if xy is None:
            continue
        points.append(_from_d65(name, xy))
        reach = max(reach, math.dist(uv_of(xy), uv_of(D65)))
        check = checks.get(check_id)
        if check is not None and check.high is not None and check.unit == "Δu′v′":
            limits.setdefault(check.high, []).append(name.lower())
            reach = max(reach, check.high)
    if not points:
        return None
    circles = [
        _circle(f"Limit for {names[0] if len(names) == 1 else 'both'}", radius)
        for radius, names in limits.items()
    ]
    span = Axis(low=-1.3 * reach, high=1.3 * reach)
    return Chart(
        " and ".join(series.label.lower() for series in reversed(points)).capitalize() + " around D65",
        replace(span, label="u′ from D65"),
        replace(span, label="v′ from D65"),
        [*points, *circles],
        caption="D65 is at the centre. Up is yellower, and right is redder.",
        height_mm=_DIAGRAM_HEIGHT_MM,
        to_scale=True,
    )


def uniformity(figures: DisplayFigures) -> SpotMap | None:
    if not figures.uniformity:
        return None
    spots = [Spot(*POINTS[1], figure(figures.uniformity[1].luminance), luminance_unit(figures))]
    for point, shift in figures.uniformity.items():
        if point != 1:
            percent = f"{round(shift.percent, 1) + 0.0:+.1f} %".replace("-", "−")
            colour = "" if shift.delta_uv is None else f"{shift.delta_uv:.4f}"
            spots.append(Spot(*POINTS[point], percent, colour, abs(shift.percent) / _DARKEST_SHADE_PERCENT))
    width, height = figures.display.size_m
    caption = "White at the EBU Tech 3325 points, against the centre: luminance, and Δu′v′ beneath."
    return SpotMap("Uniformity", spots, width / height, caption)


def test_colours(figures: DisplayFigures, checks: Mapping[str, Check]) -> BarChart | None:
    if not figures.ebu_errors:
        return None
    check = checks.get("hdr_test_colours" if figures.display.hdr else "test_colours")
    unit = check.unit if check else "ΔE ITP" if figures.display.hdr else "ΔE2000"
    errors = {error.name: getattr(error, _COLOUR_METRICS[unit]) for error in figures.ebu_errors}
    bars = [Bar(capitalised(name), error, f"{error:.1f}") for name, error in errors.items()]
    return BarChart("EBU test colours", Axis(unit, low=0), bars, allowed(check))


def _uv_series(label: str, points: Sequence[Xy]) -> Series:
    uvs = [uv_of(xy) for xy in points]
    return Series(label, [u for u, _ in uvs], [v for _, v in uvs], "points")


def _from_d65(label: str, xy: Xy) -> Series:
    (u, v), (centre_u, centre_v) = uv_of(xy), uv_of(D65)
    return Series(label, [u - centre_u], [v - centre_v], "points")


def _circle(label: str, radius: float) -> Series:
    angles = [math.tau * step / _CIRCLE_STEPS for step in range(_CIRCLE_STEPS + 1)]
    return Series(
        label, [radius * math.cos(a) for a in angles], [radius * math.sin(a) for a in angles], "dashed"
    )
