"""Where each seat's slider has lately stood, and the samples that are taken from that.

A seat reports readings, each with its time on this computer's clock. A sample is the reading nearest to its
moment. Where none is near enough, the sample is a gap: no value is ever held over or interpolated.
"""

import threading
import time
from bisect import bisect_left
from collections import deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

SAMPLE_SLACK_S = 0.1
LATEST_REPORT_S = 60.0
"""A seat whose connection is back within this time has lost nothing."""
_MOST_READINGS = 8000
_SILENT_S = 1.5


class SliderReading(NamedTuple):
    at_s: float
    value: float
    doubt_s: float = 0.0
    """The most by which `at_s` may be wrong."""


class TakenSample(NamedTuple):
    """A row of a `samples` entry."""

    take: int
    seat: int
    """The observer's place among those of the run, from 0."""
    number: int
    """From 0, at the first frame of the take."""
    value: float | None
    error_ms: int | None
    """The most by which the reading may have missed the sample's moment."""


class Sliders:
    """Readings may be added from any thread."""

    def __init__(self, observers: Sequence[str]) -> None:
        self._readings = {observer: deque[SliderReading](maxlen=_MOST_READINGS) for observer in observers}
        self._due = {observer: deque[tuple[int, int, float]]() for observer in observers}
        self._lock = threading.Lock()

    def add(self, observer: str, readings: Iterable[SliderReading]) -> None:
        """One that was sent before, or that claims a time still to come, is passed over."""
        own, now_s = self._readings[observer], time.monotonic()
        with self._lock:
            for reading in readings:
                if reading.at_s <= now_s + SAMPLE_SLACK_S and (not own or reading.at_s > own[-1].at_s):
                    own.append(reading)

    def silent(self) -> list[str]:
        since_s = time.monotonic() - _SILENT_S
        return [observer for observer, own in self._readings.items() if not own or own[-1].at_s < since_s]

    def ask(self, take: int, number: int, at_s: float) -> None:
        """Ask every seat for the sample of this moment."""
        for due in self._due.values():
            due.append((take, number, at_s))

    @property
    def are_owing(self) -> bool:
        return any(self._due.values())

    def collect(self, *, finally_: bool = False) -> list[TakenSample]:
        """The samples that are settled: the seat has reported past their moment, or is given up on."""
        taken, oldest_s = [], time.monotonic() - LATEST_REPORT_S
        with self._lock:
            for seat, (observer, due) in enumerate(self._due.items()):
                own = self._readings[observer]
                while due and (finally_ or due[0][2] <= max(own[-1].at_s if own else oldest_s, oldest_s)):
                    take, number, at_s = due.popleft()
                    taken.append(TakenSample(take, seat, number, *_nearest(own, at_s)))
        return taken


def _nearest(readings: Sequence[SliderReading], at_s: float) -> tuple[float | None, int | None]:
    after = bisect_left(readings, at_s, key=lambda reading: reading.at_s)
    near = (readings[index] for index in (after - 1, after) if 0 <= index < len(readings))
    found = [(abs(each.at_s - at_s) + each.doubt_s, each.value) for each in near]
    if not found or min(found)[0] > SAMPLE_SLACK_S:
        return None, None
    return min(found)[1], round(1000 * min(found)[0])
