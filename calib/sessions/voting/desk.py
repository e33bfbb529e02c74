"""The buttons of an interactive method: what the observer has asked for, and what is being played."""

from collections import deque
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

DeskAction = Literal["play", "stop", "next", "previous"]


class DeskRequest(NamedTuple):
    action: DeskAction
    version: int = 0
    """The place of a button, and of its question, from 0."""


@dataclass
class Desk:
    seen: set[int]
    """The versions that may be scored."""
    has_scenes: bool
    """It is SAMVIQ's, with one scale for whichever version is chosen."""
    may_go_back: bool
    chosen: int = 0
    playing: bool = False
    requests: deque[DeskRequest] = field(default_factory=lambda: deque(maxlen=4))

    @property
    def title(self) -> str:
        """The key of its phrase."""
        return "scene" if self.has_scenes else "vote"
