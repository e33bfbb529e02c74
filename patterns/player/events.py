"""From mpv's messages to the few events that a caller acts on."""

import time
from collections import deque
from dataclasses import dataclass
from typing import Any, Literal

from patterns.player.connection import Message

KEY_BINDINGS = "UNMAPPED script-binding calib-key\nCLOSE_WIN script-message calib-quit\n"
OWN_OBSERVER, CALLERS_OBSERVER = 1, 2

_QUIT_KEYS = ("Ctrl+c", "Ctrl+q", "Meta+q", "Meta+w")
_KEYPAD_WITHOUT_NUM_LOCK = "INS END DOWN PGDWN LEFT BEGIN RIGHT HOME UP PGUP"
_KEYS = {
    **{name: name.lower() for name in ("SPACE", "ENTER", "LEFT", "RIGHT", "UP", "DOWN", "HOME", "END")},
    "ESC": "escape",
    "BS": "backspace",
    "PGUP": "pageup",
    "PGDWN": "pagedown",
    "SHARP": "#",
    "KP_ENTER": "enter",
    "KP_DEC": ".",
    "KP_DEL": ".",
    "KP_ADD": "+",
    "KP_SUBTRACT": "-",
    **{f"KP{digit}": str(digit) for digit in range(10)},
    **{f"KP_{name}": str(digit) for digit, name in enumerate(_KEYPAD_WITHOUT_NUM_LOCK.split())},
}


@dataclass(frozen=True)
class PlayerEvent:
    kind: Literal["key", "click", "ended", "property", "quit"]
    """`ended`: the clip has reached its last frame. `quit`: somebody closed the window, or pressed Ctrl-C."""
    at_s: float
    """When it arrived, by `time.monotonic`."""
    name: str = ""
    """A key as `InteractiveOutput.wait_key` names it, or `escape`; or the name of an observed property."""
    value: Any = None
    """The (x, y) of a click, or the value of the property."""


class Inbox:
    """What mpv has told us. Filled by the reading thread."""

    def __init__(self) -> None:
        self.events: deque[PlayerEvent] = deque()
        self.entry: int | None = None
        """The playlist entry that is being played."""
        self.shown: tuple[int | None, float] = (None, 0.0)
        """The entry whose first frame was last put on screen, and when."""
        self.failures: dict[int | None, str] = {}

    def take(self, message: Message) -> None:
        now_s = time.monotonic()
        match message:
            case {"event": "start-file"}:
                self.entry = message.get("playlist_entry_id")
            case {"event": "playback-restart"} if self.shown[0] != self.entry:
                self.shown = (self.entry, now_s)
            case {"event": "end-file", "reason": "error" | "eof" | "redirect"}:
                self.failures[message.get("playlist_entry_id")] = message.get("file_error", "no picture")
            case {"event": "property-change", "name": name} if message.get("id") == CALLERS_OBSERVER:
                self.events.append(PlayerEvent("property", now_s, name, message.get("data")))
            case {"event": "property-change", "name": "eof-reached", "data": True}:
                self.events.append(PlayerEvent("ended", now_s, value=self.entry))
            case {"event": "client-message", "args": ["calib-quit"]}:
                self.events.append(PlayerEvent("quit", now_s))
            case {"event": "client-message", "args": ["key-binding", "calib-key", state, key, *_]}:
                # Down or pressed; neither repeated nor released.
                if state[:1] in ("d", "p") and (event := _key_event(key, now_s)):
                    self.events.append(event)


def _key_event(key: str, now_s: float) -> PlayerEvent | None:
    if key in _QUIT_KEYS:
        return PlayerEvent("quit", now_s)
    if key == "MBTN_LEFT":
        return PlayerEvent("click", now_s)
    key = key.removeprefix("Shift+")
    name = key.lower() if len(key) == 1 else _KEYS.get(key)
    return PlayerEvent("key", now_s, name) if name else None
