"""The fields of the lab's form. A key of the lab file that is not here is left as the file has it."""

from calib.console.fields import Field
from calib.standards.profile import load_profile, profile_names

YES_OR_NO = (("yes", "Yes"), ("no", "No"))
_CURVES = (("bt1886", "BT.1886"), ("srgb", "sRGB"), ("gamma", "A plain gamma"), ("pq", "PQ"), ("hlg", "HLG"))
_LEVELS = (("full", "Full, 0 to 255"), ("limited", "Limited, 16 to 235"))
_PROFILES = [(name, f"{load_profile(name).title} ({name})") for name in profile_names()]

GROUPS: tuple[tuple[str, str, tuple[Field, ...]], ...] = (
    (
        "Lab",
        "",
        (
            Field(
                "profile",
                "Profile",
                "choice",
                "The limits that the room is judged by.",
                _PROFILES,
                required=True,
            ),
            Field("lab.name", "Name of the room"),
            Field("lab.organisation", "Organisation", more=True),
            Field("lab.operator", "Operator", more=True),
        ),
    ),
    (
        "Display",
        "",
        (
            Field("display.diagonal_in", "Diagonal, in inches", help="Measure the picture.", required=True),
            Field("display.refresh_hz", "Refresh rate, in Hz", help="During the test."),
            Field("display.resolution.0", "Width, in pixels", required=True),
            Field("display.resolution.1", "Height, in pixels", required=True),
            Field("display.make", "Make"),
            Field("display.model", "Model"),
            Field("display.technology", "Technology", help="Such as LCD, OLED or DLP projector."),
            Field("display.levels", "Levels that it expects", "choice", "Usually full.", _LEVELS),
            Field("display.transfer", "Tone curve", "choice", "Usually BT.1886.", _CURVES, more=True),
            Field("display.gamma", "Gamma", help="Only for a plain gamma.", more=True),
            Field("display.serial", "Serial number", more=True),
            Field("display.bits", "Bits", help="8, 10 or 12. Usually 8.", more=True),
        ),
    ),
    (
        "Room",
        "A guided run measures the light. Type it only if you use another program's readings.",
        (
            Field("room.background_size_m.0", "Lit wall's width, in m", help="Behind the display."),
            Field("room.background_size_m.1", "Lit wall's height, in m"),
            Field("room.illuminance_lx", "Light on the screen, in lx", more=True),
            Field("room.inactive_screen_cd_m2", "Black screen from a seat, in cd/m²", more=True),
            Field("room.background_cd_m2", "Wall, in cd/m²", more=True),
            Field("room.periphery_cd_m2", "Beyond the wall, in cd/m²", more=True),
            Field("room.background_xy.0", "Wall's colour, x", more=True),
            Field("room.background_xy.1", "Wall's colour, y", more=True),
        ),
    ),
    (
        "Meter",
        "From the meter's certificate.",
        (
            Field("meter.calibration_date", "Calibrated on", "day"),
            Field(
                "meter.luminance_uncertainty_percent", "Uncertainty of luminance, in %", help="With k = 2."
            ),
            Field("meter.xy_uncertainty", "Uncertainty of x and y", more=True),
            Field("meter.floor_cd_m2", "Least that it reads, in cd/m²", more=True),
            Field("meter.model", "Model", more=True),
            Field("meter.serial", "Serial number", more=True),
        ),
    ),
)
"""Each has a title, a remark and its fields."""
