"""The fields of the lab's form. A key of the lab file that is not here is left as the file has it."""

from calib.console.fields import Field
from calib.standards.declarations import DECLARATIONS
from calib.standards.profile import load_profile, profile_names
from patterns.stereo import STEREO_MODES

YES_OR_NO = (("yes", "Yes"), ("no", "No"))
_CURVES = (("bt1886", "BT.1886"), ("srgb", "sRGB"), ("gamma", "A plain gamma"), ("pq", "PQ"), ("hlg", "HLG"))
_LEVELS = (("full", "Full, 0 to 255"), ("limited", "Limited, 16 to 235"))
_GAMUTS = (("bt709", "BT.709"), ("p3", "P3"), ("bt2020", "BT.2020"))
_RULES = (
    ("design", "Design"),
    ("preferred", "Preferred"),
    ("free", "Free"),
    ("reported_apart", "Reported apart"),
)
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
            Field(
                "display.gamut",
                "Primaries",
                "choice",
                "Usually BT.709, or BT.2020 for HDR.",
                _GAMUTS,
                more=True,
            ),
            Field("display.video_card", "Video card", more=True),
            Field("display.white_xy.0", "White's x", help="If the display is not set to D65.", more=True),
            Field("display.white_xy.1", "White's y", more=True),
            Field(
                "picture.resolution.0",
                "Picture's width, in pixels",
                help="If it does not fill the screen.",
                more=True,
            ),
            Field("picture.resolution.1", "Picture's height, in pixels", more=True),
            Field("display.pc_monitor", "It is a computer's monitor", "choice", "", YES_OR_NO, more=True),
            Field(
                "screening.stereo_mode", "3D mode", "choice", "", [(m, m) for m in STEREO_MODES], more=True
            ),
            Field(
                "declarations.levels_confirmed",
                "I have made sure of the levels",
                "choice",
                "",
                YES_OR_NO,
                more=True,
            ),
            Field(
                "declarations.hdr_mode_forced",
                "HDR is switched on in its menu",
                "choice",
                "",
                YES_OR_NO,
                more=True,
            ),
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
            Field("room.screen_reflectance", "Screen's reflectance", help="From 0 to 1.", more=True),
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
            Field("meter.calibration_months", "Months that it holds", help="Usually 12.", more=True),
            Field("meter.illuminance_uncertainty_percent", "Uncertainty of illuminance, in %", more=True),
            Field("meter.xy_uncertainty", "Uncertainty of x and y", more=True),
            Field("meter.floor_cd_m2", "Least that it reads, in cd/m²", more=True),
            Field("meter.model", "Model", more=True),
            Field("meter.serial", "Serial number", more=True),
        ),
    ),
    (
        "Test",
        "",
        (
            Field(
                "test.distance_rule",
                "Rule for the viewing distance",
                "choice",
                "Usually the profile's.",
                _RULES,
            ),
            Field("test.frame_rate_hz", "Clips' frame rate, in Hz"),
            Field(
                "test.resolution_under_test",
                "Resolution is under test",
                "choice",
                "Usually yes.",
                YES_OR_NO,
                more=True,
            ),
            Field(
                "test.processing_under_test",
                "The display's processing is under test",
                "choice",
                "Usually no.",
                YES_OR_NO,
                more=True,
            ),
            Field("test.date", "Day of the test", "day", more=True),
            Field("test.method", "Method", more=True),
            Field("test.material", "Material", more=True),
            Field("test.source", "Picture source", more=True),
            Field("test.reference_systems", "Reference systems", more=True),
            Field("test.input_format", "Input format", more=True),
            Field("test.output_format", "Output format", more=True),
            Field("test.deinterlacer", "De-interlacer", more=True),
            Field("test.hdr_metadata", "HDR metadata", more=True),
        ),
    ),
)
"""Each has a title, a remark and its fields."""
FIELDS = {field.name: field for _, _, fields in GROUPS for field in fields} | {
    f"declarations.{name}": Field(f"declarations.{name}", each.question, "choice", choices=YES_OR_NO)
    for name, each in DECLARATIONS.items()
}
