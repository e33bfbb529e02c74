"""A 3D pair against the comfort limits, and its views against each other (BT.500 Part 3 §A7-4)."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from calib.clips.checks import Limits, limited
from calib.clips.findings import Finding
from calib.lab.model import Lab

_LEAST_MATCHED_SHARE = 0.1
"""Of a frame's blocks with texture. With fewer, the disparity may lie beyond the search."""
_MOST_UNSURE_FRAMES = 0.25


def stereo_figures(stereo: Mapping[str, Any]) -> dict[str, Any] | None:
    """In per cent: of the width for disparity, uncrossed positive; of the height; and of white for levels."""
    textured = [frame for frame in stereo["frames"] if frame["textured"] >= 10]
    sure = [f for f in textured if "low" in f and f["blocks"] >= _LEAST_MATCHED_SHARE * f["textured"]]
    if not sure:
        return None
    column = {name: np.array([frame[name] for frame in sure]) for name in sure[0]}
    mean = np.average(column["mean"], weights=column["blocks"])
    variance = np.average(column["deviation"] ** 2 + (column["mean"] - mean) ** 2, weights=column["blocks"])
    figures = {
        "least_percent": column["low"].min(),
        "most_percent": column["high"].max(),
        "mean_percent": mean,
        "deviation_percent": np.sqrt(variance),
        "vertical_percent": np.percentile(column["vertical"], 90),
        "black_percent": np.median(column["black"]),
        "white_percent": np.median(column["white"]),
    }
    counts = {"frames": len(sure), "frames_unsure": len(textured) - len(sure)}
    return {name: round(float(value), 3) for name, value in figures.items()} | counts


def stereo_findings(figures: Mapping[str, Any] | None, limits: Limits, lab: Lab | None) -> Iterator[Finding]:
    whole = figures and figures["frames_unsure"] <= _MOST_UNSURE_FRAMES * figures["frames"]
    for finding in _findings(figures, limits, lab) if figures else _unmatched():
        # What was measured can fail, but it cannot vouch for the frames that found no match.
        yield finding if whole or not finding.passed else _not_matched(finding.id)


def _unmatched() -> Iterator[Finding]:
    return map(_not_matched, ("crossed", "uncrossed", "vertical", "view_levels"))


def _not_matched(check_id: str) -> Finding:
    cure = "See that the packing is right and that the views belong together, with no gross offset."
    return Finding(check_id, None, "too little of the left view was found in the right view", cure)


def _findings(figures: Mapping[str, Any], limits: Limits, lab: Lab | None) -> Iterator[Finding]:
    crossed, uncrossed = max(-figures["least_percent"], 0), max(figures["most_percent"], 0)
    levels = max(figures["black_percent"], figures["white_percent"], key=abs)
    depth_cure = "Move the views sideways against each other, or use a scene with less depth."
    rows = (
        ("crossed", crossed, f"crossed disparity up to {crossed:.2f} % of the width", depth_cure),
        ("uncrossed", uncrossed, f"uncrossed disparity up to {uncrossed:.2f} % of the width", depth_cure),
        (
            "vertical",
            figures["vertical_percent"],
            f"views {figures['vertical_percent']:.2f} % of the height apart",
            "Correct their vertical offset, rotation or size.",
        ),
        (
            "view_levels",
            abs(levels),
            f"the right view differs by {figures['black_percent']:+z.1f} % in the darks and "
            f"{figures['white_percent']:+z.1f} % in the lights",
            "Match the levels of the views.",
        ),
    )
    for check_id, value, found, cure in rows:
        key = f"{check_id}_percent"
        yield limited(
            Finding(check_id, value <= limits[key], found, cure, value=value), limits, key, "≤ {} %"
        )
    if lab is None:
        yield Finding("divergence", None, "not checked against a lab", "Give the lab file with --lab.", False)
        return
    parallax_mm = 10 * uncrossed * lab.picture_m[0]
    found = f"uncrossed parallax up to {parallax_mm:.0f} mm on this screen"
    cure = f"The eyes would have to turn outwards. {depth_cure}"
    finding = Finding("divergence", parallax_mm <= limits["eye_spacing_mm"], found, cure, value=parallax_mm)
    yield limited(finding, limits, "eye_spacing_mm", "≤ {} mm")
