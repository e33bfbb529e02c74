from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli.options import JsonOption, LabArgument, ProfileOption

if TYPE_CHECKING:
    from calib.standards.profile import Profile
    from calib.standards.seating import Comfort, Layout, Range, SeatFit


def command(
    lab_file: LabArgument,
    profile: ProfileOption = None,
    peak: Annotated[
        float | None, typer.Option(metavar="CD_M2", min=1, max=10_000, help="The display's peak luminance.")
    ] = None,
    spacing: Annotated[float, typer.Option(metavar="M", min=0.3, max=10, help="From seat to seat.")] = 0.6,
    as_json: JsonOption = False,
) -> None:
    """Say where the seats go, and what the background needs."""
    import math
    from dataclasses import asdict

    from calib.cli.terminal import print_json, say
    from calib.errors import InputError
    from calib.lab.model import load_lab
    from calib.standards.profile import profile_for
    from calib.standards.seating import lay_out, seat_fits

    if math.isnan(spacing + (peak or 0)):
        raise InputError("--peak and --spacing take a number.")
    lab = load_lab(lab_file)
    limits = profile_for(lab, profile)
    layout = lay_out(lab, limits, seat_spacing_m=spacing, peak_cd_m2=peak)
    fits = seat_fits(lab, limits)
    if as_json:
        own = [asdict(fit) | {"in_range": fit.in_range} for fit in fits]
        print_json({"format": 1, "profile": limits.name} | asdict(layout) | {"lab_seats": own})
        return
    say(f"{lab.display.label} under {limits.name} ({limits.title})\n")
    _print_seats(layout)
    _print_own_seats(fits)
    _print_light(layout, limits)
    if layout.comfort:
        _print_comfort(layout.comfort)
    if fits and all(fit.in_range for fit in fits):
        return
    say("\nFor the lab file:")
    for seat in layout.seats:
        say(f'\n[[seats]]\nname = "{seat.name}"\ndistance_m = {seat.distance_m:.3f}')
        say(f"angle_deg = {math.trunc(10 * seat.angle_deg) / 10:g}")


def _between(ends: "Range", decimals: int) -> str:
    low, high = (None if end is None else f"{end:.{decimals}f}" for end in ends)
    return f"{low} to {high}" if low and high else f"at least {low}" if low else f"at most {high}"


def _print_seats(layout: "Layout") -> None:
    from calib.cli.terminal import print_table, say

    say("Picture:   {:.3f} m wide and {:.3f} m high (H)".format(*layout.picture_m))
    allowed = f"; allowed {_between(layout.distance_range_m, 2)} m" if any(layout.distance_range_m) else ""
    say(f"Distance:  {layout.distance_m:.2f} m = {layout.distance_h:.2f} H ({layout.distance_rule}){allowed}")
    say(f"           From there the picture is {layout.picture_angle_deg:.0f}° wide.")
    whose = "" if layout.angle_from_profile else " (calib's default: the profile sets no angle)"
    fit = f"{len(layout.seats)} {'fits' if len(layout.seats) == 1 else 'fit'}"
    say(f"Seats:     {fit} within ±{layout.max_angle_deg:g}°{whose}, {layout.seat_spacing_m:g} m apart\n")
    rows = [
        (s.name, f"{int(10 * s.angle_deg) / 10:+.1f}°", f"{s.side_m:+.2f} m", f"{s.out_m:.2f} m")
        for s in layout.seats
    ]
    print_table(("Seat", "Angle", "From the centre line", "From the screen"), rows)
    say()


def _print_own_seats(fits: "list[SeatFit]") -> None:
    from calib.cli.terminal import print_table, say
    from calib.standards.english import joined

    if not fits:
        return
    rows = []
    for fit in fits:
        distance = f"{fit.move_to_m:.2f} m" if fit.move_to_m is not None else None
        angle = f"{fit.move_to_deg:+g}° or less" if fit.move_to_deg is not None else None
        state = (
            "in range"
            if fit.in_range
            else f"out of range: move it to {joined(distance, angle, separator=' and ')}"
        )
        stated = "not stated" if fit.angle_deg is None else f"{fit.angle_deg:+g}°"
        rows.append((fit.name, f"{fit.distance_m:.2f} m", stated, state))
    print_table(("Seat in the lab file", "Distance", "Angle", ""), rows)
    say()


def _print_light(layout: "Layout", profile: "Profile") -> None:
    from calib.cli.terminal import say
    from calib.standards.quantities import QUANTITIES
    from calib.standards.wording import describe_limit

    if layout.background_min_m:
        say("Background size: at least {:.2f} m wide and {:.2f} m high".format(*layout.background_min_m))
    if layout.background_nominal_m:
        say(
            "                 the standard's own figure takes {:.2f} by {:.2f} m".format(
                *layout.background_nominal_m
            )
        )
    if layout.background_cd_m2 is not None:
        ratio = "background_ratio" in profile.checks
        peak = f" for a peak of {layout.peak_cd_m2:g} cd/m² (change it with --peak)" if ratio else ""
        allowed = _between(layout.background_range_cd_m2, 1)
        say(f"Background luminance: {layout.background_cd_m2:.1f} cd/m² ({allowed}){peak}")
    for check_id in ("background_chromaticity", "room_illuminance", "peak_luminance"):
        if check_id in profile.checks:
            say(f"{QUANTITIES[check_id].title}: {describe_limit(check_id, profile.checks[check_id])}")


def _print_comfort(comfort: "Comfort") -> None:
    from calib.cli.terminal import say

    say("\n3D comfort limits on parallax (BT.500-15 Part 3 §A7-4.2), by each of its rules:")
    say(
        f"  1 % and 2 % of the width: {comfort.crossed_px:.1f} pixels crossed, {comfort.uncrossed_px:.1f} "
        "uncrossed"
    )
    for dioptres, pixels in comfort.dioptre_px.items():
        say(f"  ±{dioptres} dioptre: ±{pixels:.0f} pixels")
    say(f"  ±1°: ±{comfort.one_degree_px:.0f} pixels")
    say(f"  Uncrossed parallax must never pass the eye spacing: {comfort.eye_spacing_px:.0f} pixels")
