"""The things that a profile can set a limit on: each check's id, title and unit."""

from typing import Literal, NamedTuple

Group = Literal["display", "room", "seats", "stereo", "declarations", "trust", "baseline"]


class Quantity(NamedTuple):
    title: str
    unit: str
    group: Group
    variants: tuple[str, ...] = ()
    """Other ways to take it, which a profile may choose."""


QUANTITIES: dict[str, Quantity] = {
    "peak_luminance": Quantity("Peak luminance", "cd/m²", "display", ("1_percent",)),
    "inactive_ratio": Quantity("Inactive screen / peak", "", "display", ("projector_off",)),
    "black_ratio": Quantity("Dark-room black / peak", "", "display"),
    "black_luminance": Quantity("Black luminance", "cd/m²", "display"),
    "sequential_contrast": Quantity("Sequential contrast", ":1", "display"),
    "full_field_luminance": Quantity("Full-field white", "cd/m²", "display"),
    "hdr_signal": Quantity("Signal is PQ or HLG", "", "display"),
    "background_ratio": Quantity("Background / peak", "", "room"),
    "background_luminance": Quantity("Background luminance", "cd/m²", "room"),
    "background_chromaticity": Quantity("Background colour", "Δu′v′", "room", ("or_monitor_white",)),
    "periphery_luminance": Quantity("Periphery luminance", "cd/m²", "room"),
    "room_illuminance": Quantity("Room light on the screen", "lx", "room"),
    "display_size": Quantity("Screen size", "in", "room", ("panel", "width_m")),
    "panel_lines": Quantity("Panel's resolution", "lines", "room"),
    "viewing_distance": Quantity("Viewing distance", "H", "seats", ("or_nearer", "2160_lines")),
    "viewing_angle": Quantity("Viewing angle", "°", "seats"),
    "background_extent": Quantity("Background extent", "°", "seats"),
    "white_point": Quantity("White point, from D65", "Δu′v′", "display", ("cieluv",)),
    "tone_curve": Quantity("Tone curve, worst gamma error", "", "display", ("bt1886",)),
    "hdr_tone_curve": Quantity("HDR tone curve, worst error", "ΔE ITP", "display"),
    "grey_tracking": Quantity("Grey tracking, worst", "Δu*v*", "display"),
    "primaries": Quantity("Primaries, worst", "Δu′v′", "display", ("cieluv",)),
    "gamut_coverage": Quantity("Gamut coverage", "%", "display"),
    "test_colours": Quantity("EBU test colours, worst", "ΔE2000", "display", ("cieluv", "cieluv_full")),
    "hdr_test_colours": Quantity("EBU test colours in HDR, worst", "ΔE ITP", "display"),
    "skin_tones": Quantity("EBU skin tones, worst", "Δu*v*", "display"),
    "simultaneous_contrast": Quantity("Simultaneous contrast", ":1", "display"),
    "luminance_uniformity": Quantity("Luminance uniformity, worst", "%", "display"),
    "colour_uniformity": Quantity("Colour uniformity, worst", "Δu′v′", "display", ("cieluv",)),
    "window_luminance": Quantity("White's change with window size", "%", "display"),
    "angle_colour_shift": Quantity("Colour shift at the outermost seat", "Δu′v′", "display"),
    "angle_luminance_loss": Quantity("Luminance loss at the outermost seat", "%", "display"),
    "warm_up": Quantity("Change at the end of warm-up", "%", "display"),
    "sweep_resolution": Quantity("Resolution by the sweep, of the panel's lines", "%", "display"),
    "crosstalk": Quantity("Crosstalk, worse eye", "%", "stereo"),
    "stereo_white_match": Quantity("Left-right difference in white", "%", "stereo"),
    "stereo_black_match": Quantity("Left-right difference in black", "% of white", "stereo"),
    "pluge_set": Quantity("Black and white set with PLUGE", "", "declarations"),
    "processing_off": Quantity("Picture and motion processing off", "", "declarations"),
    "sweep_inspected": Quantity("Sweep inspected at five places", "", "declarations"),
    "surfaces_dark": Quantity("Other surfaces dark and matt", "", "declarations"),
    "white_by_backlight": Quantity("White not set by scaling the signal", "", "declarations"),
    "no_light_on_screen": Quantity("No direct or reflected light on the screen", "", "declarations"),
    "professional_panel": Quantity("A professional flat panel", "", "declarations"),
    "native_resolution": Quantity("Shown at native resolution", "", "declarations"),
    "grey_surround": Quantity("Unused screen area mid-grey", "", "declarations"),
    "quiet_room": Quantity("A quiet room", "", "declarations"),
    "unchecked_clauses_met": Quantity("The clauses that calib cannot check are met", "", "declarations"),
    "video_card": Quantity("Video card reported", "", "declarations"),
    "meter_calibration": Quantity("Meter calibration in date", "", "trust"),
    "signal_levels": Quantity("Signal levels as the display expects", "", "trust"),
    "display_as_stated": Quantity("Tone and white as the lab file states", "", "trust"),
    "output_as_stated": Quantity("Resolution and refresh rate as the lab file states", "", "trust"),
    "plausible_values": Quantity("No value is too hard to believe", "", "trust"),
    "limits_unedited": Quantity("The record's limits are calib's own", "", "trust"),
    "baseline_white": Quantity("White, change from the baseline", "%", "baseline"),
    "baseline_black": Quantity("Black, change from the baseline", "% of white", "baseline"),
    "baseline_white_point": Quantity("White point, shift from the baseline", "Δu′v′", "baseline"),
    "baseline_gamma": Quantity("Gamma at mid-grey, change from the baseline", "", "baseline"),
}

PLAYER_CHECKS = {
    "player_picture": "Exact picture from the player",
    "player_frames": "Every frame shown in time",
    "player_rate": "Frame rate in step with the refresh",
}
"""Made under every profile, whenever a run goes through a player."""

_VARIANT_UNITS = {"cieluv": "Δu*v*", "cieluv_full": "ΔE*uv", "width_m": "m"}


def unit_of(check_id: str, variant: str | None) -> str:
    return _VARIANT_UNITS.get(variant or "", QUANTITIES[check_id].unit)


def is_yes_or_no(check_id: str) -> bool:
    measured = check_id == "hdr_signal" or check_id in PLAYER_CHECKS
    return measured or QUANTITIES[check_id].group in ("declarations", "trust")
