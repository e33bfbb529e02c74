"""All the checks, in order."""

import platform
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from calib import __version__
from calib.bench import is_simulated
from calib.bench.player import player_settings
from calib.lab.model import Lab
from calib.runs.outcome import Json, Outcome
from calib.standards.verdict import overall
from calib.tools.doctor import programs
from calib.tools.doctor.findings import attempted, finding
from calib.tools.doctor.privacy import without_personal_details
from calib.tools.doctor.screens import KeyAsker, player_checks, window_checks
from instruments import Operator
from instruments.registry import check_spec
from instruments.request import parse_spec
from patterns import list_screens
from patterns.player import PlayerSettings
from patterns.window.desktop import Screen
from patterns.window.opening import choose_screen

KIND = "doctor"
_LIBRARIES = ("numpy", "scipy", "pillow", "pyglet", "pyserial", "reportlab")


@dataclass(frozen=True)
class Examination:
    """What to look at. With nothing given: every screen, no meter, and no question to anybody."""

    screen: int | None = None
    lab: Lab | None = None
    """Gives the depth, the levels and the frame rate that the test needs."""
    player_config: Path | None = None
    meter: str | None = None
    timeout_s: float | None = None
    operator: Operator | None = None
    tell: Callable[[str], None] | None = None
    """Given, somebody is asked for a key in each window."""

    def shareable(self, outcome: Outcome) -> Json:
        """The result for a bug report: it names no person, computer, file or port."""
        request = parse_spec(self.meter or "")
        config = self.player_config
        given = [request.port, *request.settings.values(), *([str(config), config.stem] if config else [])]
        cleaned: Json = without_personal_details(outcome.to_json(), [it for it in given if len(it) > 3])
        return cleaned


def examine(examination: Examination | None = None) -> Outcome:
    """Find out whether this computer is ready. A fault becomes a failed check with its cure, not an error.

    It fills each screen for a few seconds, and opens a meter only if one is named.
    """
    asked = examination or Examination()
    settings = (
        player_settings(asked.lab, asked.player_config)
        if asked.lab
        else PlayerSettings(config=asked.player_config)
    )
    settings.check_config()
    if asked.meter and not is_simulated(asked.meter):
        check_spec(asked.meter)
    checks = list(_checks(asked, settings))
    verdict = overall(check["verdict"] for check in checks if check["required"])
    simulated = bool(asked.meter and is_simulated(asked.meter))
    return Outcome(KIND, verdict, simulated, checks, fields={"computer": _computer()})


def _checks(asked: Examination, settings: PlayerSettings) -> Iterator[Json]:
    screens: list[Screen] = []

    def look_for_screens() -> Iterator[Json]:
        screens.extend(list_screens())
        yield finding("screens", "Screens", True, ", ".join(f"{it.width}x{it.height}" for it in screens))

    yield from attempted("screens", "Screens", look_for_screens())
    if screens and asked.screen is not None:
        screens = [choose_screen(screens, asked.screen)]
    (mpv,) = attempted("mpv_installed", "mpv installed", programs.mpv_checks())
    yield mpv
    keys, lab = KeyAsker(asked.tell), asked.lab
    for screen in screens:
        checks = list(
            attempted("window", "Window", window_checks(screen, lab.display.bits if lab else None, keys))
        )
        if mpv["verdict"] == "pass":
            checks += attempted(
                "mpv", "mpv", player_checks(screen, settings, lab.test.frame_rate_hz if lab else None, keys)
            )
        yield from (check | {"screen": screen.number} for check in checks)
    yield from attempted("argyll", "ArgyllCMS", programs.argyll_checks(asked.meter))
    yield from attempted("fonts", "Fonts for reports", programs.font_checks())
    if asked.meter:
        yield from attempted(
            "meter", "Meter", programs.meter_checks(asked.meter, asked.operator, asked.timeout_s)
        )


def _computer() -> dict[str, str]:
    system = {"system": platform.system(), "release": platform.release(), "processor": platform.machine()}
    versions = {"calib": __version__, "python": platform.python_version()}
    return system | versions | {name: metadata.version(name) for name in _LIBRARIES}
