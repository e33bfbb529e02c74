"""Waiting, while attending to the player, the keys and the operator's page."""

import math
import time
from collections.abc import Callable

from calib.sessions.voting.box import BallotBox, OperatorCommand
from patterns.player import Player, PlayerEvent

_KEYS: dict[str, OperatorCommand] = {"space": "go", "p": "pause", "r": "again", "escape": "abort"}
_LOOK_S = 0.05


class SessionAborted(Exception):
    """Somebody asked to stop. The run can be resumed."""


class Controls:
    def __init__(
        self, player: Player, box: BallotBox, second: Player | None = None, *, taken: str = ""
    ) -> None:
        """Keys may reach a `second` screen's player. `taken` is a key that the method needs."""
        self._keys = {key: command for key, command in _KEYS.items() if key != taken}
        self._player, self._box, self._second = player, box, second
        self.asked: dict[OperatorCommand, float] = {}
        """What has been asked for and not yet done, and when."""

    def wait(
        self, until_s: float = math.inf, ends: Callable[[PlayerEvent | None], object] | None = None
    ) -> bool:
        """Until a time, or until `ends` is true. It is given each event, and None about 20 times a second.

        Returns whether `ends` was true.
        """
        while True:
            left_s = until_s - time.monotonic()
            event = self._player.next_event(min(max(left_s, 0), _LOOK_S))
            self._attend(event)
            if self._second:
                self._attend(self._second.next_event(0))
            if ends and ends(event):
                return True
            if event is None and time.monotonic() >= until_s:
                return False

    def grant(self, command: OperatorCommand) -> bool:
        """Whether this was asked for. It then counts as done."""
        asked = self.asked.pop(command, None) is not None
        self._box.progress["pausing"] = "pause" in self.asked
        return asked

    def _attend(self, event: PlayerEvent | None) -> None:
        if self._box.failure:
            raise self._box.failure
        if event and event.kind == "key" and event.name in self._keys:
            self.asked[self._keys[event.name]] = event.at_s
        while self._box.commands:
            self.asked[self._box.commands.popleft()] = time.monotonic()
        self._box.progress["pausing"] = "pause" in self.asked
        if "abort" in self.asked or (event and event.kind == "quit"):
            raise SessionAborted
