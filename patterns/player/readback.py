"""Sending mpv a known picture, and comparing what it draws and what the desktop then holds."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from PIL import Image

from patterns.errors import PatternError, PlayerError
from patterns.player.player import Player
from patterns.probe import Capture, await_on_screen, largest_error, probe_frame, without_edges
from patterns.signal import Frame, SignalFormat

_HDR_CURES = (
    "To signal HDR, mpv needs version 0.38 or later and a desktop in HDR mode, on Windows or Wayland. "
    "Otherwise force the display into that mode in its own menu, and put hdr_mode_forced = true under "
    "[declarations] in the lab file; or send flat patches through Resolve."
)


@dataclass(frozen=True)
class ReadBack:
    largest_error: int
    """In 8-bit codes."""
    difference: str | None
    """How the picture came back, if not as it was sent."""


def read_back(player: Player, format: SignalFormat) -> ReadBack | None:
    """Show a probe of this format. None where mpv's driver cannot give its picture back.

    Raises OutputError if mpv draws it rightly and the desktop holds something else.
    """
    frame = probe_frame(format)
    if (drawn := drawn_from(player, frame)) is None:
        return None
    margins = player.get("osd-dimensions", {})
    left, right, top, bottom = (margins.get(side, 0) for side in ("ml", "mr", "mt", "mb"))
    width, height = drawn.codes.shape[1] - left - right, drawn.codes.shape[0] - top - bottom
    if (width, height) != (format.width, format.height) or min(left, right, top, bottom) < 0:
        return ReadBack(255, f"a picture of {format.width}x{format.height} is drawn at {width}x{height}")
    picture = Capture(drawn.codes[top : top + height, left : left + width], drawn.bits)
    sent = Capture(frame.codes, format.bits)
    found = compared(player, picture, sent)
    seen = None if found.difference else confirm_on_screen(player, drawn)
    # A screenshot has 8 bits, so only a deeper desktop can show a smaller error.
    if seen and min(seen.bits, format.bits) > 8 and (width, height) == player.size:
        error = largest_error(without_edges(seen), without_edges(sent))
        if error > _slack(player):
            return replace(found, difference=f"codes come back wrong by up to {error} of {format.max_code}")
    return found


def compared(player: Player, drawn: Capture, sent: Capture) -> ReadBack:
    error = largest_error(drawn, sent)
    is_right = error <= min(_slack(player), 1)
    return ReadBack(error, None if is_right else f"codes come back wrong by up to {error} of 255")


def confirm_on_screen(player: Player, drawn: Capture, slack: int = 0) -> Capture | None:
    """mpv draws a screenshot anew, so only the desktop's own picture shows what reached the screen."""
    place = player.placement
    if not place.fills or player.settings.signals_hdr:  # a desktop in HDR mode gives its picture back in SDR
        return None
    slack = max(slack, min(_slack(player), 1))
    return await_on_screen(lambda: place.desktop.capture(place.screen), drawn, time.sleep, slack)


def drawn_from(player: Player, frame: Frame) -> Capture | None:
    """Show a frame, and return all that mpv then draws on its window.

    Raises PatternError if mpv should signal HDR, and does not.
    """
    if not player.settings.signals_hdr:
        player.show(frame)
        return _screenshot(player)
    # Told a transfer outright, mpv encodes in it whether or not the display has been told.
    with _temporarily(player, {"target-trc": "auto"}):
        player.show(frame)
        target = player.get("video-target-params", {})
    if target.get("gamma") != player.settings.transfer:
        raise PatternError(
            f"mpv {player.facts.version} cannot signal {player.settings.transfer.upper()} here, so it would "
            f"tone-map the picture, or the display would take it for SDR. {_HDR_CURES}"
        )
    # A screenshot is drawn for an SDR target, unless the real one is spelt out.
    spelt_out = {
        "target-trc": player.facts.settings.get("target-trc", target["gamma"]),
        "target-prim": target.get("primaries", "auto"),
        "target-peak": round(target.get("max-luma", 0)) or player.get("target-peak"),
    }
    with _temporarily(player, spelt_out):
        return _screenshot(player)


def _slack(player: Player) -> int:
    """In the picture's own codes. mpv works in 16-bit numbers, which hold 8 bits exactly but not 10."""
    is_dithered = player.get("dither-depth") not in ("no", False)
    return 2 if player.format.bits > 8 else int(is_dithered)


@contextmanager
def _temporarily(player: Player, options: Mapping[str, Any]) -> Iterator[None]:
    before = {name: player.get(name) for name in options}
    for name, value in options.items():
        player.set(name, value)
    yield
    for name, value in before.items():
        player.set(name, value)


def _screenshot(player: Player) -> Capture | None:
    path = player.folder / "read-back.png"
    try:
        player.command("screenshot-to-file", str(path), "window")
    except PlayerError:
        player.check_alive()
        return None
    with Image.open(path) as image:
        drawn = np.asarray(image.convert("RGB"), dtype=np.uint16)
    path.unlink()
    return Capture(drawn, 8)
