"""mpv as an output: patterns take the path that clips take."""

import json
import time
from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from patterns.canvas import check_format, rasterise
from patterns.errors import PatternError
from patterns.lettering import panel_corner, text_panel
from patterns.output import InteractiveOutput, OutputInfo
from patterns.patches import Scene
from patterns.player.faults import CORRECTIONS, PlayerFault, name_faults
from patterns.player.opening import open_player
from patterns.player.player import Player, PlayerFacts
from patterns.player.readback import ReadBack, read_back
from patterns.player.settings import PlayerSettings
from patterns.signal import Codes, Frame, SignalFormat

_TEXT_OVERLAY = 0
_VIDEO_PARAMETERS = ("pixelformat", "colormatrix", "colorlevels", "primaries", "gamma")


@dataclass(frozen=True)
class PlayerReport:
    """What the player is, and what it does to a picture."""

    facts: PlayerFacts
    video: dict[str, str]
    """How mpv takes the patterns: their pixel format, matrix, range, primaries and transfer."""
    largest_error: int | None
    """In the picture that was read back, in 8-bit codes. None where it could not be read back."""
    faults: tuple[PlayerFault, ...]


class PlayerOutput(InteractiveOutput):
    def __init__(self, player: Player, info: OutputInfo, report: PlayerReport) -> None:
        self.player, self.format, self.info, self.report = player, player.format, info, report
        self._picture: Scene | Frame = Scene(())
        self._keys: deque[str] = deque()
        self._lettered = False
        self.show_scene(Scene(()))

    def show(self, frame: Frame) -> None:
        if frame.format != self.format or frame.codes.shape != (self.format.height, self.format.width, 3):
            raise PatternError(f"The frame is {frame.format} but the player {self.format}. Draw it in that.")
        self.show_text([])
        self.player.show(frame)
        self._picture = frame

    def show_scene(self, scene: Scene) -> None:
        self.show_text([])
        self.player.show_scene(scene)
        self._picture = scene

    def show_pair(self, left: Frame, right: Frame) -> None:
        raise PatternError("mpv has no quad-buffer stereo. Choose a packed mode such as side-by-side.")

    def update(self, regions: Sequence[tuple[int, int, Codes]]) -> None:
        last = self._picture
        codes = rasterise(last, self.format).codes if isinstance(last, Scene) else last.codes.copy()
        for left, top, part in regions:
            height, width = part.shape[:2]
            if not (0 <= left <= self.format.width - width and 0 <= top <= self.format.height - height):
                raise PatternError(f"A region of {width}x{height} at ({left}, {top}) leaves the frame.")
            codes[top : top + height, left : left + width] = part
        self._picture = Frame(codes, self.format)
        self.player.show(self._picture)

    def show_text(self, lines: Sequence[str]) -> None:
        self._take_events(0)
        if lines:
            panel = text_panel(lines, replace(self.format, bits=8))
            bgra = np.dstack([panel, np.full(panel.shape[:2], 255)]).astype(np.uint8)
            patches = self._picture.patches if isinstance(self._picture, Scene) else ()
            self.player.overlay(_TEXT_OVERLAY, bgra, *panel_corner(panel, patches, self.format))
        elif self._lettered:
            self.player.remove_overlay(_TEXT_OVERLAY)
        self._lettered = bool(lines)

    def wait_key(self, timeout_s: float | None = None) -> str | None:
        if not self._keys:
            self._take_events(timeout_s, until_key=True)
        return self._keys.popleft() if self._keys else None

    def hold(self, seconds: float) -> None:
        self._take_events(seconds)

    def is_covered(self) -> bool:
        """Raises if mpv has died or hung, so that a reading of whatever was there instead is never kept."""
        self._take_events(0)
        self.player.check_alive()
        return self.player.is_covered()

    def close(self) -> None:
        self.player.close()

    def _take_events(self, seconds: float | None, *, until_key: bool = False) -> None:
        deadline = time.monotonic() + (float("inf") if seconds is None else seconds)
        while event := self.player.next_event(deadline - time.monotonic()):
            if event.kind == "quit" or (event.kind, event.name) == ("key", "escape"):
                raise KeyboardInterrupt
            if event.kind == "key":
                self._keys.append(event.name)
                if until_key:
                    return


def open_player_output(
    settings: PlayerSettings,
    screen: int | None = None,
    *,
    bits: int | None = 8,
    picture: tuple[int, int] | None = None,
) -> PlayerOutput:
    """Start mpv, and find out what it does to a picture of the screen's size, and to one of `picture`.

    `bits` is a wish, and None wishes for the most on offer: draw in the `format` of what is returned.
    """
    check_format(SignalFormat(*picture or (1920, 1080), bits or 10, settings.levels, settings.transfer))
    with ExitStack() as on_failure:
        player = on_failure.enter_context(_start(settings, screen, bits))
        if uncorrected := {name: off for name, off in CORRECTIONS.items() if name in player.facts.settings}:
            # A correction would hide any other change, and mpv cannot drop a LUT while it runs.
            player.close()
            with _start(settings, screen, bits, uncorrected) as plain:
                readings = _read_back(plain, picture)
            player = on_failure.enter_context(_start(settings, screen, bits))
            player.show_scene(Scene(()))
        else:
            readings = _read_back(player, picture)
        report = _inspect(player, settings, readings)
        output = PlayerOutput(player, _describe(player, report, bits or player.format.bits), report)
        on_failure.pop_all()
    return output


def _start(
    settings: PlayerSettings, screen: int | None, bits: int | None, overrides: dict[str, str] | None = None
) -> Player:
    with ExitStack() as on_failure:
        player = on_failure.enter_context(open_player(settings, screen, overrides=overrides))
        player.show_scene(Scene(()))
        player.format = replace(player.format, bits=min(bits or 10, _depth(player)))
        on_failure.pop_all()
    return player


def _depth(player: Player) -> int:
    """The desktop's. To signal HDR, though, mpv draws on a surface that the desktop may not tell of."""
    place = player.placement
    if player.settings.signals_hdr and player.facts.driver == "gpu-next":
        surface = str(player.get("video-target-params/pixelformat", ""))
        if "10" in surface or "16" in surface:
            return 10
    return place.desktop.depth(place.screen)


def _read_back(player: Player, picture: tuple[int, int] | None) -> list[ReadBack]:
    """Empty where mpv cannot give its picture back."""
    whole = player.format
    sizes = dict.fromkeys([player.size, tuple(map(min, picture or player.size, player.size))])
    readings = [read_back(player, replace(whole, width=width, height=height)) for width, height in sizes]
    return [] if None in readings else list(filter(None, readings))


def _inspect(player: Player, settings: PlayerSettings, readings: list[ReadBack]) -> PlayerReport:
    differs = next((it.difference for it in readings if it.difference), None)
    if settings.transfer != "sdr":
        _refuse_changed_hdr(settings, differs if readings else "its picture cannot be read back")
    parameters: dict[str, Any] = player.get("video-params", {})
    return PlayerReport(
        player.facts,
        {name: str(parameters[name]) for name in _VIDEO_PARAMETERS if name in parameters},
        max((it.largest_error for it in readings), default=None),
        name_faults(player.facts, settings, player.defaults, differs, player.format.bits),
    )


def _refuse_changed_hdr(settings: PlayerSettings, differs: str | None) -> None:
    name = settings.transfer.upper()
    if differs:
        raise PatternError(
            f"mpv tone-maps or changes {name} instead of passing it on: {differs}. Remove tone mapping and "
            "other changes from the player's settings, or send flat patches through Resolve."
        )


def _describe(player: Player, report: PlayerReport, bits_requested: int) -> OutputInfo:
    place = player.placement
    info = place.describe(player.format, bits_requested)
    if place.fills is None and len(place.desktop.screens()) > 1:
        unsure = f"This desktop does not tell where mpv's window is. Make sure that it fills {place.screen}."
        info = replace(info, warnings=(*info.warnings, unsure))
    kinds = {fault.kind for fault in report.faults if fault.effect == "changes"}
    pixel_exact = info.pixel_exact
    if "scaling" in kinds:
        pixel_exact = False
    elif pixel_exact and (kinds - {"levels", "controls"}):
        pixel_exact = None
    return replace(
        info,
        kind="mpv",
        pixel_exact=pixel_exact,
        refresh_hz=report.facts.refresh_hz,
        warnings=(*(fault.text for fault in report.faults), *info.warnings),
        player=json.loads(json.dumps(asdict(report))),
    )
