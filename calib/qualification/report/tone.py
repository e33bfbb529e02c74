"""Charts of the grey scale, and of white against window size and time."""

from collections.abc import Mapping

from calib.display.figures import DisplayFigures
from calib.display.greys import Grey
from calib.standards.check import Check, figure, plain
from reports import Axis, Band, Chart, Series

_SIGNAL = Axis("Signal, %", low=0, high=100)
_TARGET_SIGNALS = [step / 100 for step in range(101)]
_DEEPEST_PLOT = 1e-5
"""Of white: a target with a perfect black has no bottom on a logarithmic axis."""


def luminance_unit(figures: DisplayFigures) -> str:
    return "cd/m²" if figures.absolute else "relative"


def tone_curve(figures: DisplayFigures) -> Chart | None:
    target, greys = figures.target, figures.greys
    if target is None or len(greys) < 3:
        return None
    darkest = max(min(grey.luminance for grey in greys) / 3, _DEEPEST_PLOT * target.white)
    wanted = zip(_TARGET_SIGNALS, target.luminance(_TARGET_SIGNALS).tolist(), strict=True)
    curve = [(100 * signal, luminance) for signal, luminance in wanted if luminance >= darkest]
    lit, dark = ([grey for grey in greys if grey.too_dark == state] for state in (False, True))
    return Chart(
        "Tone curve",
        _SIGNAL,
        Axis(f"Luminance, {luminance_unit(figures)}", "log"),
        [
            Series(target.name, [x for x, _ in curve], [y for _, y in curve], "dashed"),
            _grey_series("Readings", lit, "luminance"),
            _grey_series("At most", dark, "luminance", joined=False),
        ],
        caption="" if figures.gamma is None else f"Mean gamma {figures.gamma:.2f}, from 10 to 90 % signal.",
    )


def tone_error(figures: DisplayFigures, checks: Mapping[str, Check]) -> Chart | None:
    judged = [grey for grey in figures.greys if grey.judged and not grey.too_dark]
    if figures.target is None or not judged:
        return None
    title = f"Error against {figures.target.name}"
    if figures.target.hdr:
        series = _grey_series("", judged, "delta_e_itp")
        caption = "In luminance alone, over the range that is judged. One unit is just visible."
        bands = allowed(checks.get("hdr_tone_curve"))
        return Chart(title, _SIGNAL, Axis("ΔE ITP", low=0), [series], bands, caption)
    bands = allowed(checks.get("tone_curve"), either_side=True)
    series = _grey_series("", judged, "gamma_error")
    return Chart(title, _SIGNAL, Axis("Gamma error"), [series], bands, "Above zero is too dark.")


def grey_tracking(figures: DisplayFigures, checks: Mapping[str, Check]) -> Chart | None:
    greys = list(figures.tracked_greys)
    if len(greys) < 2:
        return None
    return Chart(
        "Grey tracking",
        _SIGNAL,
        Axis("Δu*v*", low=0),
        [_grey_series("", greys, "delta_uv_star")],
        allowed(checks.get("grey_tracking")),
        "Each grey's colour against the display's own white.",
    )


def window_size(figures: DisplayFigures) -> Chart | None:
    if not figures.windows:
        return None
    areas, luminances = [100 * area for area in figures.windows], list(figures.windows.values())
    return Chart(
        "White against window size",
        Axis("Share of the picture, %", "log", ticks=[(area, plain(area)) for area in areas]),
        Axis(f"Luminance, {luminance_unit(figures)}", low=0, high=1.15 * max(luminances)),
        [Series("", areas, luminances, "line_points")],
        caption="A fall to the right shows a limit on power.",
    )


def warm_up(figures: DisplayFigures) -> Chart | None:
    readings = figures.warm_up
    if len(readings) < 2 or readings[-1][1] <= 0:
        return None
    start, last = readings[0][0], readings[-1][1]
    changes = [100 * (luminance / last - 1) for _, luminance in readings]
    flat = max(map(abs, changes)) < 1
    return Chart(
        "Warm-up",
        Axis("Minutes", low=0),
        Axis("White, % from the last reading", low=-1 if flat else None, high=1 if flat else None),
        [Series("", [(seconds - start) / 60 for seconds, _ in readings], changes, "line_points")],
        caption=f"The last reading was {figure(last)} {luminance_unit(figures)}.",
    )


def allowed(check: Check | None, *, either_side: bool = False) -> list[Band]:
    if check is None or check.high is None:
        return []
    label = f"{'Allowed' if check.required else 'Advised'}: {'±' if either_side else '≤ '}{plain(check.high)}"
    return [Band(-check.high if either_side else 0, check.high, label)]


def _grey_series(label: str, greys: list[Grey], quantity: str, *, joined: bool = True) -> Series:
    known = [grey for grey in greys if getattr(grey, quantity) is not None]
    signals, values = [100 * grey.signal for grey in known], [getattr(grey, quantity) for grey in known]
    return Series(label, signals, values, "line_points" if joined else "points")
