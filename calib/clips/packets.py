"""What a file's header and packets tell without decoding: its frames, its rate, and whether it is whole."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from calib.clips.extra import av

DECODING_CLOCKS = ("avi", "asf")
"""These have times of decoding only. Those of display that ffmpeg makes up prove nothing."""
COUNTING_TICKS = ("avi", "ivf")
"""The length in their header is in frames or in ticks of their clock, as the writer chose."""


def states_rate(container: Any, stream: Any, path: Path) -> bool:
    """Where a file states none, ffmpeg reports 25 Hz as if it did."""
    wrapper = container.format
    if wrapper.name == "yuv4mpegpipe":
        with path.open("rb") as file:
            return bool(re.search(rb" F[1-9]\d*:[1-9]", file.readline(4096)))
    is_bare = wrapper.flags & av.format.Flags.no_timestamps.value or wrapper.name.endswith("_pipe")
    return not is_bare or bool(stream.codec_context.framerate)


class Packets:
    def __init__(self, container: Any, stream: Any, most: int) -> None:
        """It stops counting once there are more than `most`."""
        self._container, self._stream = container, stream
        self.stored = self.shown = 0
        self.are_broken = False
        self._end_s = 0.0
        self._stamps: list[int] = []
        try:
            for packet in container.demux():
                self._take(packet)
                if self.stored > most:
                    break
        except av.FFmpegError:
            self.are_broken = True

    def _take(self, packet: Any) -> None:
        if packet.pts is not None:
            self._end_s = max(self._end_s, float((packet.pts + (packet.duration or 0)) * packet.time_base))
        if packet.size and packet.stream is self._stream:
            self.stored += 1
            self.shown += not packet.is_discard
            self.are_broken |= packet.is_corrupt
            stamp = packet.dts if self._container.format.name in DECODING_CLOCKS else packet.pts
            if stamp is not None:
                self._stamps.append(stamp)

    def rate_hz(self, stated_hz: float) -> float:
        """A header may give the rate of its clock, of which every frame takes several ticks."""
        periods = np.diff(sorted(self._stamps)) * float(self._stream.time_base or 0) * stated_hz
        each = round(periods[0]) if len(periods) > 1 else 1
        return stated_hz / each if each > 1 and np.allclose(periods, each, atol=0.25) else stated_hz

    def end_early(self, rate_hz: float) -> bool:
        container, stream = self._container, self._stream
        wrapper = container.format.name
        if wrapper == "mpegts":
            return all(container.size % packet_bytes for packet_bytes in (188, 192, 204))
        if wrapper in COUNTING_TICKS:
            return self.stored < stream.frames and not self._fill_the_ticks(rate_hz)
        if wrapper.startswith("mov") and len(stream.index_entries):  # an edit list can shorten the index
            return self.stored < len(stream.index_entries)
        if wrapper.startswith("matroska") or wrapper in ("flv", "mxf"):
            return bool(container.duration and self._end_s < container.duration / 1e6 - 1.5 / rate_hz - 0.03)
        return False

    def _fill_the_ticks(self, rate_hz: float) -> bool:
        """An empty frame is counted in the header too, and takes its time."""
        if not self._stamps:
            return False
        frame_ticks = 1 / rate_hz / float(self._stream.time_base)
        ends = max(self._stamps) + frame_ticks, max(self._stamps) - min(self._stamps) + frame_ticks
        return any(abs(end - self._stream.frames) < 1.5 * frame_ticks for end in ends)
