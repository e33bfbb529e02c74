"""A running mpv that fills a screen."""

import itertools
import math
import time
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from patterns.errors import PatternError, PlayerError
from patterns.patches import Scene
from patterns.player.connection import MpvConnection, Request
from patterns.player.events import CALLERS_OBSERVER, Inbox, PlayerEvent
from patterns.player.matroska import planes_of, write_matroska
from patterns.player.placing import Placement
from patterns.player.settings import PlayerSettings
from patterns.signal import Frame, SignalFormat

_HEARTBEAT_S = 1.0
_STEPS = ("frame-step", "frame-back-step")
_STILL_RATE_HZ = Fraction(25)


@dataclass(frozen=True)
class PlayerFacts:
    """What a record keeps, so that a later run can tell whether it has the same player."""

    version: str
    driver: str
    context: str | None
    screen: str
    size: tuple[int, int]
    refresh_hz: float | None
    settings: dict[str, str]
    """Each option that differs from mpv's own default."""
    settings_sha256: str


@dataclass(frozen=True)
class FrameCounts:
    dropped: int
    """Never shown."""
    late: int
    """Shown at the wrong refresh. mpv counts these only where it locks video to the display."""


class Player:
    """Made by `open_player`. Every method raises PlayerError once mpv has died or hung."""

    def __init__(
        self,
        connection: MpvConnection,
        inbox: Inbox,
        placement: Placement,
        format: SignalFormat,
        facts: PlayerFacts,
        settings: PlayerSettings,
        defaults: Mapping[str, str],
        resources: ExitStack,
    ) -> None:
        self.format, self.facts, self.placement = format, facts, placement
        self.screen, self.size = placement.screen, facts.size
        self.process = connection.process
        self.settings, self.defaults = settings, defaults
        """What was wished for, and the options that calib gave mpv for it."""
        self.folder = connection.process.folder
        """For scratch files. It is removed with the player."""
        self._connection, self._inbox, self._resources = connection, inbox, resources
        self._numbers = itertools.count()
        self._still: Path | None = None
        self._beat_s = self._moved_s = time.monotonic()
        self._position_s: float | None = None
        self._should_play = False

    def command(self, *words: object, **named: object) -> Any:
        """Run one of mpv's commands. Its arguments are given either in order or by name."""
        if words[:2] == ("set_property", "pause") or words[0] in _STEPS:
            self._should_play = words[2:] == (False,)
        return self._run({"name": words[0], **named} if named else words, " ".join(map(str, words)))

    def get(self, name: str, default: Any = None) -> Any:
        """A property, or `default` where this mpv does not have it now."""
        return self._connection.ask([["get_property", name]])[0].get("data", default)

    def set(self, name: str, value: object) -> None:
        self.command("set_property", name, value)

    def observe(self, name: str) -> None:
        """Get a `property` event now, and whenever it changes."""
        self.command("observe_property", CALLERS_OBSERVER, name)

    def stop_observing(self) -> None:
        self.command("unobserve_property", CALLERS_OBSERVER)

    def load(
        self, path: Path | str, *, paused: bool = True, options: Mapping[str, str] | None = None
    ) -> float:
        """Put a clip's first frame on screen, and return when that was, by `time.monotonic`.

        The last picture stays up until then. `options` are mpv's, and hold for this clip alone.
        A `str` is not the name of a file, but one of mpv's own addresses.
        """
        inbox, said = self._inbox, len(self.process.complaints())
        self.pause()
        url = path if isinstance(path, str) else str(path.absolute())
        request = {"name": "loadfile", "url": url, "options": dict(options or {})}
        entry = self._run(request, f"load {path}")["playlist_entry_id"]
        if not self._connection.wait(
            lambda: inbox.shown[0] == entry or entry in inbox.failures, self._connection.patience_s
        ):
            self._connection.fail_hung(f"show {path}")
        if entry in inbox.failures or self.get("video-params/w") is None:
            reason = inbox.failures.get(entry, "it holds no video")
            raise PlayerError(
                f"mpv cannot play {path}: {reason}.{self.process.last_words(said)} "
                "Check the file and the player's settings."
            )
        self._moved_s = time.monotonic()
        if not paused:
            self.resume()
        return inbox.shown[1]

    def show(self, frame: Frame) -> float:
        """Show a still, by the path that clips take. One smaller than the screen lies in its middle."""
        if frame.format.levels != self.format.levels:
            raise PatternError(f"The frame is {frame.format} but the player {self.format}. Draw it in that.")
        return self._show(frame, frame.format)

    def show_scene(self, scene: Scene) -> float:
        return self._show(scene, self.format)

    def pause(self) -> None:
        self.set("pause", True)

    def resume(self) -> None:
        self._moved_s = time.monotonic()
        self.set("pause", False)

    def overlay(self, number: int, bgra: NDArray[np.uint8], left: int = 0, top: int = 0) -> None:
        """Lay codes over the video until they are removed. Colours are premultiplied by alpha."""
        height, width = bgra.shape[:2]
        path = self.folder / f"overlay-{next(self._numbers)}"
        path.write_bytes(np.ascontiguousarray(bgra).data)
        try:
            self.command("overlay-add", number, left, top, str(path), 0, "bgra", width, height, 4 * width)
        finally:
            _remove(path)

    def remove_overlay(self, number: int) -> None:
        self.command("overlay-remove", number)

    def mouse(self) -> tuple[int, int]:
        position = self.get("mouse-pos", {})
        return position.get("x", 0), position.get("y", 0)

    def show_pointer(self, shown: bool) -> None:
        self.set("cursor-autohide", "no" if shown else "always")

    def frame_counts(self) -> FrameCounts:
        """Of the clip that is loaded."""
        return FrameCounts(
            self.get("frame-drop-count", 0) + self.get("decoder-frame-drop-count", 0),
            self.get("vo-delayed-frame-count", 0) + self.get("mistimed-frame-count", 0),
        )

    def next_event(self, timeout_s: float | None = None) -> PlayerEvent | None:
        """The next event, or None on time-out; 0 polls."""
        deadline = time.monotonic() + (math.inf if timeout_s is None else timeout_s)
        events = self._inbox.events
        while True:
            if not events and time.monotonic() - self._beat_s >= _HEARTBEAT_S:
                self.check_alive()
            if self._connection.wait(lambda: events, min(deadline - time.monotonic(), _HEARTBEAT_S)):
                event = events.popleft()
                if event.kind == "click":
                    return replace(event, value=self.mouse())
                # The end of an earlier clip is no news.
                if event.kind != "ended" or (event.value == self._inbox.entry and self._plays_a_clip()):
                    return event
            elif time.monotonic() >= deadline:
                return None

    def check_alive(self) -> None:
        """Raise if mpv has died, does not answer, or has stopped moving in a clip.

        A clip that something else has paused, such as the system's own menu, is started again. It then lasts
        too long, which its caller sees.
        """
        # To give its passes, mpv must ask the thread that draws.
        names = ("pause", "idle-active", "time-pos", "eof-reached", "vo-passes")
        replies = self._connection.ask([["get_property", name] for name in names])
        paused, idle, position_s, ended, _ = (reply.get("data") for reply in replies)
        self._beat_s = time.monotonic()
        if paused and self._should_play and ended is False:
            self.resume()
        elif paused or idle or position_s != self._position_s:
            self._moved_s, self._position_s = self._beat_s, position_s
        elif self._beat_s - self._moved_s > self._connection.patience_s:
            self._connection.fail_hung("show the next frame")

    def await_drawing(self) -> None:
        """Wait for the frame that is being drawn. To give its passes, mpv must ask the thread that draws."""
        self.get("vo-passes")

    def is_covered(self) -> bool:
        """Whether something is known to hide the picture, or it no longer fills its screen."""
        size = self.get("osd-width"), self.get("osd-height")
        return bool(size != self.size or self.get("window-minimized") or self.placement.is_covered())

    def close(self) -> None:
        self._resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _plays_a_clip(self) -> bool:
        return self._still is None or self.get("path") != str(self._still)

    def _show(self, picture: Frame | Scene, format: SignalFormat) -> float:
        path = self.folder / f"still-{next(self._numbers)}.mkv"
        write_matroska(path, [planes_of(picture, format)], format, _STILL_RATE_HZ)
        earlier, self._still = self._still, path
        shown_s = self.load(path)
        if earlier:
            _remove(earlier)
        return shown_s

    def _run(self, request: Request, wording: str) -> Any:
        reply = self._connection.ask([request])[0]
        if reply.get("error") != "success":
            raise PlayerError(f"mpv refused '{wording}': {reply.get('error')}. Try another version of mpv.")
        return reply.get("data")


def _remove(path: Path) -> None:
    with suppress(OSError):  # Windows keeps a file that mpv still has open; it goes with the folder
        path.unlink()
