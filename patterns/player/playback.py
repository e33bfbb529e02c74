"""Playing motion at the test's size and rate, and counting the frames that miss their time."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from patterns.charts.motion import CROSSING_S
from patterns.export.saving import exact_rate
from patterns.player.player import Player

CHECK_S = 3.0
_CADENCE_TOLERANCE = 0.0002
"""Of the refresh rate. 23.976 frames a second on 24 Hz, which slips every 42 s, is five times as far off."""
_QUEUED_FRAMES = 3
"""mpv hands its first frames to the driver at once, so their times say nothing."""


@dataclass(frozen=True)
class Playback:
    size: tuple[int, int]
    rate_hz: float
    refresh_hz: float | None
    frames: int
    dropped: int
    late: int

    def summary(self) -> str:
        width, height = self.size
        return (
            f"Of {self.frames} frames of {width}x{height} at {self.rate_hz:.5g} a second, "
            f"mpv dropped {self.dropped} and showed {self.late} late."
        )

    def loss(self) -> str | None:
        if not (self.dropped or self.late):
            return None
        return f"{self.summary()} Close other programs, or use a faster computer or video card."

    def divides_refresh(self) -> bool | None:
        if self.refresh_hz is None:
            return None
        refreshes = self.refresh_hz / self.rate_hz
        return abs(refreshes - round(refreshes)) <= _CADENCE_TOLERANCE * refreshes

    def judder(self) -> str | None:
        if self.divides_refresh() is not False:
            return None
        return (
            f"The frame rate of {self.rate_hz:.5g} Hz does not divide the refresh rate of "
            f"{self.refresh_hz:.5g} Hz, so motion will judder. Set the screen to {self.rate_hz:.5g} Hz "
            "or a whole multiple of it."
        )


def check_playback(
    player: Player, size: tuple[int, int], rate_hz: float, duration_s: float = CHECK_S
) -> Playback:
    """Play a bar that moves by whole pixels. Esc or closing the window raises KeyboardInterrupt."""
    frames = max(round(duration_s * rate_hz), 2)
    player.load(_moving_bar(size, rate_hz, frames))
    player.observe("time-pos")
    player.resume()
    lags_s = []
    while (event := player.next_event()) and event.kind != "ended":
        if event.kind == "quit" or event.name == "escape":
            raise KeyboardInterrupt
        if event.name == "time-pos" and event.value and event.value * rate_hz > _QUEUED_FRAMES:
            lags_s.append(event.at_s - event.value)
    player.stop_observing()
    counts = player.frame_counts()
    late = max(counts.late, count_late(lags_s, 1 / rate_hz))
    return Playback(size, rate_hz, player.facts.refresh_hz, frames, counts.dropped, late)


def count_late(lags_s: Sequence[float], period_s: float) -> int:
    """The frames that came more than a frame's time behind the pace that the first ones set."""
    if not lags_s:
        return 0
    on_time_s = statistics.median(lags_s[: len(lags_s) // 4 + 1])
    return sum(lag_s - on_time_s > period_s for lag_s in lags_s)


def _moving_bar(size: tuple[int, int], rate_hz: float, frames: int) -> str:
    """Made by mpv as it plays: as a lossless file it would take gigabytes."""
    (width, height), rate = size, exact_rate(rate_hz)
    step_px = 2 * max(round(width / (2 * CROSSING_S * rate_hz)), 1)
    return (
        f"av://lavfi:color=0x333333:{width}x{height}:{rate}[ground];"
        f"color=white:{max(width // 40, 2)}x{height // 2}:{rate}[bar];"
        f"[ground][bar]overlay=x='mod(n*{step_px},W)':y=H/4,trim=end_frame={frames}"
    )
