"""An expert viewing plan, as its key keeps it."""

from dataclasses import dataclass
from typing import Literal

TRAINING = "training"
Purpose = Literal["training", "stabilising", "test"]


@dataclass(frozen=True)
class Clip:
    file: str
    quality: float
    """As expected beforehand, on any scale on which higher is better."""
    condition: str | None = None


@dataclass(frozen=True)
class Cell:
    """A source, then two clips made from it."""

    source: str
    a: Clip
    b: Clip


@dataclass(frozen=True)
class Showing:
    """A cell as it is shown: `a` comes first."""

    cell: Cell
    purpose: Purpose


@dataclass(frozen=True)
class Plan:
    seed: int
    sittings: dict[str, tuple[Showing, ...]]
    """`training`, then `1`, `2` and so on. Votes are numbered from 1 in each."""
