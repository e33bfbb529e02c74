"""The screen during a test: a grey card, or a clip on grey, and never anything else.

A card is an opaque overlay. The next clip is loaded under it and waits on its first frame, so it starts
the moment that the card is lifted, however long it took to open.
"""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from calib.errors import InputError
from calib.sessions.planning.footage import is_still
from calib.sessions.showing.cards import CARD_HEIGHT, Card
from patterns.player import Player

_CARD_OVERLAY = 1
_SHORT_OF_END_S = 0.002
"""mpv would also show a frame that begins exactly where a clip is cut."""
_LIGHT_INK, _DARK_INK = 0.72, 0.0


@dataclass(frozen=True)
class FootageFile:
    path: Path
    sha256: str
    stamp: tuple[int, int]
    """Its size and time when it was hashed."""


def stamp_of(path: Path) -> tuple[int, int]:
    found = path.stat()
    return found.st_size, found.st_mtime_ns


@dataclass(frozen=True)
class LoadedClip:
    file: str
    sha256: str
    first_s: float
    """The time of its first frame."""
    rate_hz: float | None
    """None for a still."""
    size: tuple[int, int]


class SessionStage:
    def __init__(
        self, player: Player, footage: Mapping[str, FootageFile], grey: float, clip_s: float
    ) -> None:
        self.player = player
        self.width = CARD_HEIGHT * player.size[0] / player.size[1]
        """Of a card."""
        self._footage, self._clip_s = footage, clip_s
        self._codes = player.format.code(grey), player.format.code(_LIGHT_INK if grey < 0.4 else _DARK_INK)
        self._ready: LoadedClip | None = None
        player.set_background(grey)
        self.cover(Card(self.width))

    def cover(self, card: Card) -> float:
        """Show a card in place of whatever was there. Returns when, by `time.monotonic`."""
        return self._overlay("ass-events", card.markup(*map(int, self._codes)))

    def prepare(self, file: str) -> LoadedClip:
        """Have a clip waiting under the card."""
        if self._ready and self._ready.file == file:
            return self._ready
        player, known = self.player, self._footage[file]
        if stamp_of(known.path) != known.stamp:
            raise InputError(
                f"{known.path} has changed since the run began. Put the clip back, and give --resume."
            )
        options = {"length": f"{self._clip_s - _SHORT_OF_END_S:.3f}", "image-display-duration": "inf"}
        # A picture test is silent, unless the lab's settings choose a sound track.
        player.load(known.path, options=options | ({} if "aid" in player.facts.settings else {"aid": "no"}))
        still = is_still(file) or player.get("current-tracks/video/image")
        rate_hz = None if still else float(player.get("container-fps") or 25)
        size = player.get("dwidth", 0), player.get("dheight", 0)
        self._ready = LoadedClip(file, known.sha256, player.get("time-pos", 0), rate_hz, size)
        return self._ready

    def reveal(self, clip: LoadedClip) -> float:
        """Lift the card from the clip that was prepared, and start it. Returns when."""
        self._ready = None
        lifted_s = self._overlay("none", "")
        if clip.rate_hz:
            self.player.resume()
        return lifted_s

    def card_point(self, pixel: tuple[int, int]) -> tuple[float, float]:
        scale = CARD_HEIGHT / self.player.size[1]
        return pixel[0] * scale - self.width / 2, pixel[1] * scale

    def _overlay(self, kind: str, data: str) -> float:
        size = {"res_x": round(self.width), "res_y": CARD_HEIGHT}
        self.player.command("osd-overlay", id=_CARD_OVERLAY, format=kind, data=data, **size)
        return time.monotonic()
