"""The range of viewing distances that a profile allows a given lab."""

from calib.lab.geometry import design_distance_h, preferred_distance_h
from calib.lab.model import Lab
from calib.standards.check import rounded
from calib.standards.limit import Limit

_UHD_LINES = 2160
_UHD_FARTHEST_H = 3.2  # BT.500-15 Part 1, note to Table 1-1


def distance_limit(limit: Limit, lab: Lab) -> Limit:
    """`limit` with its `min`, `max` and `nominal` in picture heights, under the rule that the lab chose."""
    chosen = lab.test.distance_rule
    lines = lab.picture_resolution[1]
    if chosen == "free" and chosen in limit.rules:
        return limit.model_copy(update={"min": None, "max": None, "states": "left to the viewer"})
    if chosen == "reported_apart" and limit.apart is not None:
        return _around(limit, limit.apart, limit.apart, f"{limit.apart:g} H, its results reported apart")
    if limit.variant == "2160_lines" and lines != _UHD_LINES:
        borrowed = {"source": "default", "tolerance": None, "note": "BT.500's design distance is applied."}
        return _design(limit.model_copy(update=borrowed), lab, resolution_under_test=False)
    if limit.min is not None or limit.max is not None:
        return limit
    if (chosen if chosen in limit.rules else limit.rules[0]) == "preferred":
        # BT.500-15 gives the preferred distance only as a graph.
        tabled = limit.model_copy(update={"clause": "BT.500-12 §2.1.2.1"})
        return _around(tabled, *preferred_distance_h(lab.picture_m[1]), "preferred distance")
    if limit.variant == "or_nearer":
        return _design(limit, lab, resolution_under_test=True).model_copy(update={"min": None})
    return _design(limit, lab, resolution_under_test=lab.test.resolution_under_test)


def other_choices(limit: Limit, lab: Lab) -> str:
    """What else the profile allows, for the advice on a seat that is out of range."""
    chosen = lab.test.distance_rule
    if limit.apart is not None and chosen != "reported_apart":
        return f' For {limit.apart:g} H, set distance_rule = "reported_apart" under [test].'
    if "design" not in limit.rules or limit.variant or chosen == "preferred":
        return ""
    if _format_lines(lab) >= _UHD_LINES and lab.test.resolution_under_test:
        return f" Up to {_UHD_FARTHEST_H:g} H is allowed with resolution_under_test = false under [test]."
    if "preferred" in limit.rules:
        return ' To use the preferred distance instead, set distance_rule = "preferred" under [test].'
    return ""


def _design(limit: Limit, lab: Lab, *, resolution_under_test: bool) -> Limit:
    lines, format_lines = lab.picture_resolution[1], _format_lines(lab)
    distance = design_distance_h(lines)
    ranged = _around(limit, distance, distance, f"design distance for {lines} lines")
    if format_lines >= _UHD_LINES and not resolution_under_test:
        farthest = rounded(_UHD_FARTHEST_H * format_lines / lines)
        return ranged.model_copy(update={"max": farthest, "states": f"{distance:.1f} to {farthest:.1f} H"})
    return ranged


def _format_lines(lab: Lab) -> float:
    """The lines of the 16:9 format that holds the picture: a letterboxed film has fewer of its own."""
    columns, lines = lab.picture_resolution
    return max(lines, min(columns * 9 / 16, lab.display.resolution[1]))


def _around(limit: Limit, nearest_h: float, farthest_h: float, states: str) -> Limit:
    """A single figure gets the tolerance; a range stands as the standard gives it."""
    margin = limit.rule_tolerance if nearest_h == farthest_h else 0.0
    low, high = rounded(nearest_h * (1 - margin)), rounded(farthest_h * (1 + margin))
    ends = {"min": low, "max": high, "nominal": (nearest_h + farthest_h) / 2, "states": states}
    return limit.model_copy(update=ends)
