"""Each screen, through calib's window and through mpv."""

from collections.abc import Callable, Iterator

from calib.runs.outcome import Json
from calib.tools.doctor.findings import finding
from patterns import InteractiveOutput, OutputInfo, Scene, open_window
from patterns.errors import WrongPictureError
from patterns.player import PlayerSettings, open_player_output
from patterns.player.playback import check_playback
from patterns.window.desktop import Screen

KEY_WAIT_S = 10.0
_PLAYED_S = 2.0
_BY_EYE = "Look at `calib pattern pixel-grid` and `calib pattern grey-ramp` on this screen instead."
_GAMMA_CURES = {
    "modified": (
        "The video card changes codes on their way to the display. Unless that is the calibration that the "
        "test will use, unload it and turn off any night light."
    ),
    "unknown": "Make sure yourself that no calibration is loaded, and that any night light is off.",
}


class KeyAsker:
    """Asks for a key in each window, but stops waiting once it is clear that nobody is there."""

    def __init__(self, tell: Callable[[str], None] | None) -> None:
        self._tell = tell
        self._absent = tell is None

    def check(self, check_id: str, title: str, output: InteractiveOutput) -> Json:
        if self._tell is None:
            advice = "Run `calib doctor` without --unattended to try the keys."
            return finding(check_id, title, None, "not asked", advice, required=False)
        key = None
        if not self._absent:
            request = "Press the space bar, to show that keys reach this window."
            output.show_scene(Scene((), (0.2, 0.2, 0.2)))
            output.show_text([request])
            self._tell(request)
            key = output.wait_key(KEY_WAIT_S)
            self._absent = key is None
        advice = (
            "If you pressed a key, the window did not have the keyboard. Run again, and click on it first."
        )
        return finding(check_id, title, True if key else None, "a key came" if key else "no key came", advice)


def window_checks(screen: Screen, bits: int | None, keys: KeyAsker) -> Iterator[Json]:
    try:
        window = open_window(screen.number, bits=None)
    except WrongPictureError as error:
        yield finding("read_back", "Pattern read back", False, "other pixels than were sent", str(error))
        return
    with window:
        format, info = window.format, window.info
        rate = f" at {info.refresh_hz:g} Hz" if info.refresh_hz else ""
        found = f"{format.width}x{format.height}{rate}, {info.desktop}"
        yield finding("window", "Window", True, found)
        yield _read_back(window)
        yield finding(
            "depth",
            "Depth",
            format.bits >= (bits or 8),
            f"{format.bits} bits",
            f"The lab file needs {bits} bits. Set the desktop to 30-bit colour, or put bits = 8 in the file.",
        )
        yield _scaling(info)
        linear = {"linear": True, "modified": False}.get(info.gamma_table)
        cure = _GAMMA_CURES.get(info.gamma_table, "")
        yield finding("gamma_table", "Gamma table", linear, info.gamma_table, cure, required=False)
        yield keys.check("keys", "Keys", window)


def player_checks(
    screen: Screen, settings: PlayerSettings, rate_hz: float | None, keys: KeyAsker
) -> Iterator[Json]:
    with open_player_output(settings, screen.number, bits=None) as output:
        report, facts = output.report, output.report.facts
        changes = [fault.text for fault in report.faults if fault.effect == "changes"]
        if output.info.pixel_exact is False:
            changes = list(output.info.warnings)
        exact = False if changes else None if report.largest_error is None else True
        cure = " ".join(changes) or "Its picture cannot be read back. Set vo=gpu in the player's settings."
        about = {"video": report.video, "context": facts.context, "settings": sorted(facts.settings)}
        yield finding("mpv", "mpv", exact, f"{facts.version}, vo={facts.driver}", cure) | about
        if notes := [fault.text for fault in report.faults if fault.effect != "changes"]:
            yield finding(
                "mpv_settings", "mpv's settings", False, "see below", " ".join(notes), required=False
            )
        playback = check_playback(output.player, facts.size, rate_hz or facts.refresh_hz or 30.0, _PLAYED_S)
        faults = " ".join(filter(None, (playback.loss(), playback.judder())))
        found = f"{playback.dropped} dropped and {playback.late} late of {playback.frames} frames"
        yield finding("mpv_playback", "Playback in mpv", not faults, found, faults, required=False)
        yield keys.check("mpv_keys", "Keys in mpv", output)


def _read_back(window: InteractiveOutput) -> Json:
    """A window whose first picture came back wrong would not have opened."""
    if window.capture() is None or window.info.pixel_exact is False:
        advice = f"This desktop does not give its picture back. {_BY_EYE}"
        return finding("read_back", "Pattern read back", None, "not possible", advice)
    return finding("read_back", "Pattern read back", True, "every pixel is right")


def _scaling(info: OutputInfo) -> Json:
    found = {True: "none", False: "the picture is scaled", None: "unknown"}[info.pixel_exact]
    causes = " ".join(warning for warning in info.warnings if "gamma table" not in warning)
    advice = causes or f"The desktop does not tell whether it scales. {_BY_EYE}"
    return finding("scaling", "Scaling", info.pixel_exact, found, advice)
