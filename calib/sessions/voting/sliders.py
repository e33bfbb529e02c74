"""Where each seat's slider has lately stood, and the samples that are taken from that.

A seat reports readings, each with its time on this computer's clock. A sample is the reading nearest to its
moment. Where none is near enough, the sample is a gap: no value is ever held over or interpolated.
"""

import math
import threading
import time
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, NamedTuple

from calib.sessions.entries import Sampled, SampleRow
from calib.votes.segments import SAMPLE_S

SAMPLE_SLACK_S = 0.1
MOST_DOUBT_S = SAMPLE_S
"""Half of a request's round trip is the most by which a page's clock can be wrong. It may be one sample."""
LATEST_REPORT_S = 60.0
"""A seat whose connection is back within this time has lost nothing."""
_MOST_READINGS = 8000
_SILENT_S = 2.5


class SliderReading(NamedTuple):
    at_s: float
    value: float
    doubt_s: float = 0.0
    """The most by which `at_s` may be wrong."""


class Sliders:
    """Readings may be added from any thread."""

    def __init__(self, seated: Sequence[str], clock: Callable[[], float] = time.monotonic) -> None:
        self._readings = {observer: deque[SliderReading](maxlen=_MOST_READINGS) for observer in seated}
        self._due = {observer: deque[tuple[int, int, float]]() for observer in seated}
        self._clock, self._lock, self._collected_s = clock, threading.Lock(), -math.inf

    def add(self, observer: str, readings: Iterable[SliderReading]) -> None:
        """One that was sent before, or that claims a time still to come, is passed over."""
        own, now_s = self._readings[observer], self._clock()
        with self._lock:
            for reading in readings:
                is_past = reading.at_s <= now_s + min(reading.doubt_s, MOST_DOUBT_S) + SAMPLE_SLACK_S
                if is_past and (not own or reading.at_s > own[-1].at_s):
                    own.append(reading)

    def trouble(self, observer: str) -> Literal["unread", "slow"] | None:
        """Why this seat's samples would now be gaps."""
        own = self._readings[observer]
        if not own or own[-1].at_s < self._clock() - _SILENT_S:
            return "unread"
        return "slow" if own[-1].doubt_s > MOST_DOUBT_S else None

    def ask(self, take: int, number: int, at_s: float) -> None:
        """Ask every seat for the sample of this moment."""
        with self._lock:
            for due in self._due.values():
                due.append((take, number, at_s))

    def owing(self) -> list[str]:
        """The seats that have been reporting, and whose samples may yet come."""
        since_s = self._clock() - LATEST_REPORT_S
        return [
            observer
            for observer, own in self._readings.items()
            if self._due[observer] and own and own[-1].at_s > since_s
        ]

    def collect(self, *, giving_up: bool = False) -> Sampled | None:
        """The samples that are settled: the seat has reported past their moment, or is given up on."""
        rows, now_s = [], self._clock()
        if now_s < self._collected_s + SAMPLE_S and not giving_up:  # so that the seats share an entry
            return None
        self._collected_s = now_s
        with self._lock:
            for seat, (observer, due) in enumerate(self._due.items()):
                own = self._readings[observer]
                settled_s = max(own[-1].at_s if own else -math.inf, now_s - LATEST_REPORT_S)
                while due and (giving_up or due[0][2] <= settled_s):
                    take, number, at_s = due.popleft()
                    rows.append(SampleRow(take, seat, number, *_nearest(own, at_s)))
        return Sampled(rows=tuple(rows)) if rows else None


def _nearest(readings: Sequence[SliderReading], at_s: float) -> tuple[float | None, int | None]:
    after = bisect_left(readings, at_s, key=lambda reading: reading.at_s)
    near = (readings[index] for index in (after - 1, after) if 0 <= index < len(readings))
    found = [
        (abs(each.at_s - at_s) + each.doubt_s, each.value)
        for each in near
        if abs(each.at_s - at_s) <= SAMPLE_SLACK_S and each.doubt_s <= MOST_DOUBT_S
    ]
    if not found:
        return None, None
    error_s, value = min(found)
    return value, round(1000 * error_s)
