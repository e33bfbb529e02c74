"""Votes as a list of who gave what to which, so that memory follows the votes cast, not the table's area."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calib.errors import InputError
from calib.files.names import name_key
from calib.files.text import quoted

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

LARGEST_VOTE = 1e9


class Scale(NamedTuple):
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.low:g} to {self.high:g}"


@dataclass(frozen=True)
class Stimulus:
    """What was voted on, and whatever else is known of it."""

    id: str
    source: str | None = None
    condition: str | None = None
    reference: str | None = None
    """The id of the stimulus that its difference score is taken from."""
    distortion: float | None = None
    curve: str | None = None
    """Stimuli that share this name are fitted by one curve."""
    configuration: str | None = None
    """In a continuous test, the sequence of which this is a time window."""
    segment: int | None = None
    """Which 10 s of that sequence it is, from 1."""
    columns: dict[str, str] = field(default_factory=dict, hash=False)
    """The lab's own headings, such as `codec`, each with this stimulus's cell as text."""
    codec: str | None = None
    bitrate_kbps: float | None = None
    resolution: str | None = None
    """As the lab writes it. Clips of one codec that differ in it are the rungs of a ladder."""
    measured: tuple[str, ...] = ()
    """Those of the last three fields that `calib clips` read from the file. The others were typed."""
    metrics: dict[str, float] = field(default_factory=dict, hash=False)
    """Objective scores, such as `vmaf`."""


@dataclass(frozen=True, eq=False)
class Samples:
    """The readings of the sliders in a continuous test. The arrays have one element for each."""

    sequences: tuple[Stimulus, ...]
    sequence: Indices
    observer: Indices
    repetition: Indices
    time_s: Floats
    value: Floats
    """NaN is a gap."""

    @cached_property
    def start_s(self) -> Floats:
        """For each sequence, the time of its first sample."""
        first = np.full(len(self.sequences), np.inf)
        np.minimum.at(first, self.sequence, self.time_s)
        return first

    @cached_property
    def step_s(self) -> float:
        """The median time from one sample of a slider to its next; 0 if no slider has two."""
        series = np.stack([self.repetition, self.observer, self.sequence])
        order = np.lexsort((self.time_s, *series))
        steps = np.diff(self.time_s[order])[~np.diff(series[:, order]).any(axis=0)]
        return float(np.median(steps)) if len(steps) else 0.0


@dataclass(frozen=True, eq=False)
class Pairs:
    """The answers of a comparison test. The arrays have one element for each."""

    a: Indices
    b: Indices
    observer: Indices
    preference: Floats
    """Below zero for `a`, above zero for `b`, and zero for a tie."""

    @property
    def share_of_b(self) -> Floats:
        """A tie is half a win for each side."""
        return np.asarray((np.sign(self.preference) + 1) / 2)

    def only(self, chosen: Flags) -> "Pairs":
        return Pairs(self.a[chosen], self.b[chosen], self.observer[chosen], self.preference[chosen])


@dataclass(frozen=True)
class Content:
    """How hard pictures are for the system under test (BT.500-15 Part 1 Annex 3)."""

    of_sources: Mapping[str, float]
    """The criticality of each source in the test."""
    levels: Sequence[float]
    """The criticalities that occur in real programmes."""
    shares: Sequence[float]
    """How often each does. They sum to 1."""


ChannelStates = Mapping[str, Mapping[str, float]]
"""For each system, the share of the time for which each condition holds (BT.500-15 Part 1 Annex 4)."""


@dataclass(frozen=True)
class Circumstances:
    """What Annex 2 tells of a test beside its votes. It is passed on to an export, and never recorded."""

    method: str = ""
    """With its variant, as `DSIS II`."""
    monitor: str = ""
    monitor_size: str = ""
    laboratory: str = ""
    sessions: Mapping[tuple[str, int], int] = field(default_factory=dict)
    """For each stimulus's id and repetition, the session in which it was shown, from 1."""
    observers: Mapping[tuple[str, int], Mapping[str, str]] = field(default_factory=dict)
    """For each observer's id and session, what is known under Annex 2's labels, such as `Distance`."""


@dataclass(frozen=True, eq=False)
class Votes:
    """The four arrays are equally long: one element for each vote cast."""

    stimuli: tuple[Stimulus, ...]
    observers: tuple[str, ...]
    stimulus: Indices
    observer: Indices
    repetition: Indices
    value: Floats
    scale: Scale | None = None
    method: str | None = None
    notes: tuple[str, ...] = ()
    """What was assumed or left out in reading them."""
    how_read: tuple[str, ...] = ()
    """An account of the file: its layout, the columns that were read, and the range of the votes."""
    circumstances: Circumstances = field(default_factory=Circumstances)
    order: Floats | None = None
    """For each vote, its place in the observer's test, or NaN. Place n + 1 directly followed place n."""
    samples: Samples | None = None
    """In a continuous test, what the votes are means of."""
    pairs: Pairs | None = None
    """In a comparison test, what the votes are means of."""
    content: Content | None = None
    channel: ChannelStates | None = None
    last_day: date | None = None
    """When the last vote was cast, where the file or the lab says."""
    labs: tuple[str, ...] = ()
    """The laboratories that the file names."""
    simulated: bool = False
    earlier_days: tuple[date, ...] = ()
    codecs: tuple[str, ...] = ()
    """In the lab's order. The first is the anchor of the BD-rates."""

    @property
    def days(self) -> tuple[date, ...]:
        """Each day of voting that is known, in order."""
        return (*self.earlier_days, self.last_day) if self.last_day else ()

    def cast_on(self, days: Sequence[date]) -> Self:
        return replace(self, last_day=max(days, default=None), earlier_days=tuple(sorted(days)[:-1]))

    @classmethod
    def from_array(
        cls,
        array: ArrayLike,
        *,
        stimuli: Sequence[str | Stimulus] | None = None,
        observers: Sequence[str] | None = None,
    ) -> Self:
        """From stimuli × observers, or stimuli × observers × repetitions. NaN, None or a mask is no vote."""
        table = as_table(array)
        named = _names(stimuli, table.shape[0], "stimuli")
        people = _names(observers, table.shape[1], "observers")
        cast = np.flatnonzero(~np.isnan(table))
        stimulus, rest = np.divmod(cast, table.shape[1] * table.shape[2])
        observer, repetition = np.divmod(rest, table.shape[2])
        described = tuple(each if isinstance(each, Stimulus) else Stimulus(str(each)) for each in named)
        return cls(described, tuple(map(str, people)), stimulus, observer, repetition, table.ravel()[cast])

    def only(self, chosen: Flags) -> Self:
        """The chosen votes. Every stimulus and observer keeps its place."""
        if chosen.all():
            return self
        return replace(
            self,
            stimulus=self.stimulus[chosen],
            observer=self.observer[chosen],
            repetition=self.repetition[chosen],
            value=self.value[chosen],
            order=None if self.order is None else self.order[chosen],
        )

    def of_observers(self, kept: Flags) -> Self:
        """The votes and the comparisons of some observers. Every observer keeps their place."""
        if kept.all():
            return self
        pairs = self.pairs and self.pairs.only(kept[self.pairs.observer])
        return replace(self.only(kept[self.observer]), pairs=pairs)

    def in_order_of(self, observers: Sequence[int]) -> Self:
        """With these observers alone, in this order, and with the answers of each together."""
        place = np.full(len(self.observers), -1)
        place[list(observers)] = np.arange(len(observers))

        def moved(answers: Any, *columns: str) -> Any:
            who = place[answers.observer]
            order = np.argsort(who, kind="stable")[np.count_nonzero(who < 0) :]
            given = {name: column for name in columns if (column := getattr(answers, name)) is not None}
            return replace(
                answers, observer=who[order], **{name: each[order] for name, each in given.items()}
            )

        votes: Self = moved(self, "stimulus", "repetition", "value", "order")
        return replace(
            votes,
            observers=tuple(self.observers[index] for index in observers),
            samples=self.samples and moved(self.samples, "sequence", "repetition", "time_s", "value"),
            pairs=self.pairs and moved(self.pairs, "a", "b", "preference"),
        )

    def of_stimuli(self, kept: Sequence[bool]) -> Self:
        """The votes on some stimuli. The others leave the list."""
        flags = np.array(kept)
        rest = self.only(flags[self.stimulus])
        return replace(
            rest, stimuli=tuple(compress(self.stimuli, kept)), stimulus=(np.cumsum(flags) - 1)[rest.stimulus]
        )

    def including(self, planned: Iterable[Stimulus]) -> Self:
        """With each planned stimulus or sequence that is not listed yet. Nobody has voted on those."""
        in_time = any(each.configuration for each in self.stimuli)
        known = {name_key(each.configuration or each.id) for each in self.stimuli}
        absent = {name_key(each.id): each for each in planned if name_key(each.id) not in known}.values()
        added = (replace(each, configuration=each.id, reference=None) if in_time else each for each in absent)
        return replace(self, stimuli=(*self.stimuli, *added)) if absent else self

    def noting(self, *notes: str) -> Self:
        return replace(self, notes=(*self.notes, *notes))

    def telling(self, *lines: str) -> Self:
        return replace(self, how_read=(*self.how_read, *lines))

    @property
    def repetitions(self) -> int:
        return int(self.repetition.max(initial=0)) + 1

    @cached_property
    def presentation(self) -> Indices:
        """For each vote, its presentation (one stimulus, one repetition), numbered without gaps."""
        return renumber(self.stimulus * self.repetitions + self.repetition)

    @cached_property
    def per_observer(self) -> Indices:
        return np.bincount(self.observer, minlength=len(self.observers))

    @cached_property
    def observers_per_stimulus(self) -> Indices:
        pairs = np.unique(self.stimulus * len(self.observers) + self.observer)
        return np.bincount(pairs // len(self.observers), minlength=len(self.stimuli))

    @property
    def usual_panel(self) -> int:
        """The median number of observers who voted on a stimulus, among the stimuli that have votes."""
        voted = self.observers_per_stimulus[self.observers_per_stimulus > 0]
        return int(np.median(voted)) if len(voted) else 0


def renumber(keys: Indices | Floats) -> Indices:
    """Equal keys get equal numbers, from 0 and in rising order."""
    return np.unique(keys, return_inverse=True)[1]


def occurrence(keys: Indices) -> Indices:
    """For each key, how many equal ones came before it."""
    order = np.argsort(keys, kind="stable")
    counts = np.empty_like(order)
    counts[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return counts


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Floats:
    """The quotient, or NaN where the denominator is not above zero."""
    below = np.asarray(denominator, dtype=float)
    return np.asarray(np.asarray(numerator) / np.where(below > 0, below, np.nan))


def group_mean(group: Indices, values: Floats, groups: int = 0) -> Floats:
    return ratio(np.bincount(group, values, groups), np.bincount(group, minlength=groups))


def centred(group: Indices, values: Floats) -> Floats:
    """Each value less the mean of its group."""
    return values - group_mean(group, values)[group]


def plain_list(column: NDArray[Any]) -> list[Any]:
    """For JSON, where NaN is null."""
    values: list[Any] = column.tolist()
    for index in np.flatnonzero(np.isnan(column)):
        values[index] = None
    return values


def as_table(array: ArrayLike) -> Floats:
    """A user's array, checked, as stimuli × observers × repetitions."""
    try:
        table: Floats = np.asarray(np.ma.filled(np.ma.asarray(array, dtype=float), np.nan))
    except (TypeError, ValueError):
        raise InputError("The votes must be numbers in rows of equal length, with NaN for no vote.") from None
    if table.ndim not in (2, 3):
        raise InputError(
            f"The votes have the shape {table.shape}. Give stimuli × observers, or stimuli × observers × "
            "repetitions."
        )
    if not table.size or np.isnan(highest := np.fmax.reduce(table, axis=None)):
        raise InputError("There are no votes in the array.")
    if max(highest, -np.fmin.reduce(table, axis=None)) > LARGEST_VOTE:
        place = np.argwhere(np.abs(table) > LARGEST_VOTE)[0].tolist()
        raise InputError(f"The value at {place} is too large to be a vote. Use NaN for no vote.")
    return table.reshape(*table.shape[:2], -1)


def _names(given: Sequence[str | Stimulus] | None, count: int, what: str) -> Sequence[str | Stimulus]:
    if given is None:
        return [str(number) for number in range(1, count + 1)]
    if len(given) != count:
        raise InputError(f"The array has {count} {what}, but {len(given)} are named.")
    name, times = Counter(each.id if isinstance(each, Stimulus) else str(each) for each in given).most_common(
        1
    )[0]
    if times > 1:
        raise InputError(f"{times} {what} are named {quoted(name)}. Put repetitions along a third axis.")
    return given
