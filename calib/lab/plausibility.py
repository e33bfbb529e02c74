"""Values of a lab file that are too hard to believe for a pass. Every threshold here is calib's own."""

from collections.abc import Iterator

from calib.lab.model import Lab

LEAST_REFLECTANCE = 0.0005  # well under that of the best coated panels
_MOST_PANEL_REFLECTANCE = 0.2
_LARGEST_PANEL_IN = 150
_LEAST_UNCERTAINTY_PERCENT = 0.2


def slips_in(lab: Lab) -> list[str]:
    """Each with its cure."""
    return [*_wall(lab), *_seats(lab), *_reflectance(lab), *_meter(lab)]


def _wall(lab: Lab) -> Iterator[str]:
    if lab.room.background_size_m is None:
        return
    (width_m, height_m), (screen_width_m, screen_height_m) = lab.room.background_size_m, lab.display.size_m
    # A wall is large for a room only if it is also large for the screen: a cinema has both.
    widest_m, highest_m = max(14, int(3 * screen_width_m)), max(5, int(3 * screen_height_m))
    if width_m > widest_m or height_m > highest_m:
        yield (
            f"The wall is given as {width_m:g} by {height_m:g} m, behind a screen of "
            f"{lab.display.diagonal_in:g} in. Give background_size_m in metres, not in feet or inches. Of a "
            f"wall that really is so large, give no more than {widest_m} by {highest_m}."
        )


def _seats(lab: Lab) -> Iterator[str]:
    height_m = lab.picture_m[1]
    far = [seat for seat in lab.seats if seat.distance_m > max(30 * height_m, 10)]
    if seat := max(far, key=lambda seat: seat.distance_m, default=None):
        yield (
            f"Seat {seat.name} is given as {seat.distance_m:g} m from the screen, which is "
            f"{seat.distance_m / height_m:.0f} picture heights. Give distance_m in metres."
        )


def _reflectance(lab: Lab) -> Iterator[str]:
    if (reflectance := lab.room.screen_reflectance) is None:
        return
    bright = reflectance > _MOST_PANEL_REFLECTANCE and lab.display.diagonal_in < _LARGEST_PANEL_IN
    if bright or reflectance < LEAST_REFLECTANCE:
        yield (
            f"No panel has a screen_reflectance of {reflectance:g}. Give it as a fraction (2 % is 0.02), or "
            "give inactive_screen_cd_m2 in its place."
        )


def _meter(lab: Lab) -> Iterator[str]:
    for key in ("luminance_uncertainty_percent", "illuminance_uncertainty_percent"):
        if (percent := getattr(lab.meter, key)) is not None and percent < _LEAST_UNCERTAINTY_PERCENT:
            yield f"No meter has a {key} of {percent:g}. Give it in per cent: 2 % is 2."
