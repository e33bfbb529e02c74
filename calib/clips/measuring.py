"""One pass over a clip, which measures everything that its record keeps."""

import base64
import math
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from calib.clips.description import FIELD_LEAD, MOST_LIT_IN_BLACK
from calib.clips.facts import ClipFacts, Packing, Progress, file_sha256
from calib.clips.glimpses import Glimpses, spread_over
from calib.clips.pixels import Frame, Luma, thumbnail
from calib.clips.reading import Clip, core_count
from calib.clips.signal import P910Display, pq_table
from calib.clips.siti import BandMeter, BandMoments, FrameInformation, band_rows, information
from calib.clips.stereo import StereoMeter

_FRAMES_IN_FLIGHT, _PIXELS_IN_FLIGHT = (3, 16), 28_000_000
"""The further decoding may run ahead, the less a core waits. Large frames would take too much memory."""
_SAMPLES = 20_000
_BLOCK_PX = 16
_FIELD_COLUMNS = 96
_FIELD_PAIRS = 60
_DECIMALS = {"si": 6, "ti": 6, "p910_si": 6, "p910_ti": 6, "mean_change": 3}


def describe(
    clip: Clip,
    display: P910Display | None,
    progress: Progress,
    *,
    packing: Packing | None = None,
    right: Clip | None = None,
) -> dict[str, Any]:
    """The measures of a clip, as JSON. `packing` or `right` makes it a 3D pair. Raises `InputError`."""
    facts = clip.facts
    samples, glimpses = _Samples(facts), Glimpses(facts, spread_over(facts.frames))
    stereo = StereoMeter(facts, packing, right) if packing or right else None
    series: dict[str, list[float]] = {name: [] for name in _DECIMALS}
    lowest, highest, picture = 2**16, 0, b""
    with ThreadPoolExecutor(1) as hasher, closing(_measured(clip, display)) as measured:
        hashes = [hasher.submit(file_sha256, one.path) for one in (clip, right) if one]
        for number, (frame, found) in enumerate(measured):
            for name, decimals in _DECIMALS.items():
                series[name].append(round(getattr(found, name), decimals))
            lowest, highest = min(lowest, found.lowest_code), max(highest, found.highest_code)
            samples.take(number, frame.luma)
            glimpses.take(number, frame)
            if stereo:
                stereo.take(number, frame.luma)
            if number in (0, facts.frames // 2):
                picture = thumbnail(frame, facts)
            progress(number + 1, facts.frames)
    facts = replace(facts, frames=len(series["si"]), overrun_s=clip.overrun_s)
    return {
        "sha256": hashes[0].result(),
        "facts": asdict(facts),
        "video_kbps": clip.video_kbps(facts.duration_s),
        "display": display and asdict(display),
        "series": series | samples.series,
        "codes": [lowest, highest],
        "histogram": samples.histogram.reshape(256, -1).sum(axis=1).tolist(),
        "codes_used": int(np.count_nonzero(samples.histogram)),
        "field_leads": samples.field_leads,
        "uneven_frames": clip.uneven_frames,
        "stereo": stereo.result() | {"right_sha256": hashes[1].result() if right else None}
        if stereo
        else None,
        "glimpses": glimpses.dump(),
        "thumbnail": base64.b64encode(picture).decode(),
    }


def _measured(clip: Clip, display: P910Display | None) -> Any:
    """Each frame with its SI and TI. Every thread has its own bands, and decoding runs a little ahead."""
    facts, table = clip.facts, pq_table(clip.facts, display)
    meters = [BandMeter(facts, table, bands) for bands in band_rows(facts, core_count())]
    in_flight = int(np.clip(_PIXELS_IN_FLIGHT // (facts.width * facts.height), *_FRAMES_IN_FLIGHT))
    pending: deque[tuple[Frame, list[Future[list[BandMoments]]]]] = deque()

    def finished(keep: int) -> Iterator[tuple[Frame, FrameInformation]]:
        while len(pending) > keep:
            frame, shares = pending.popleft()
            yield frame, information([band for share in shares for band in share.result()], facts)

    with ExitStack() as stack:
        threads = [stack.enter_context(ThreadPoolExecutor(1)) for _ in meters]
        for frame in clip.frames():
            work = zip(threads, meters, strict=True)
            pending.append((frame, [thread.submit(meter.measure, frame.luma) for thread, meter in work]))
            yield from finished(in_flight - 1)
        yield from finished(0)


class _Samples:
    """The measures for which a part of the pixels is enough."""

    def __init__(self, facts: ClipFacts) -> None:
        self._lit_counts, self._black_counts = np.zeros((2, 2**facts.luma_bits), np.int64)
        self.series: dict[str, list[float]] = {"mean": [], "spread": [], "lit": [], "block_change": []}
        """`lit` is the share of each frame that is more than 3 % above black."""
        self.field_leads: list[float] = []
        black, white = facts.black_and_white
        self._levels = np.clip((np.arange(2**facts.luma_bits) - black) * 255 / (white - black), 0, 255)
        self._first_lit = math.ceil(black + 0.03 * (white - black))
        # An odd step does not fall in with a codec's blocks, or with one field.
        self._step = math.isqrt(facts.width * facts.height // _SAMPLES) | 1
        self._field_step = max(facts.width // _FIELD_COLUMNS, 1) | 1
        self._field_period = max(facts.frames // _FIELD_PAIRS, 1)
        self._code_step = (white - black) / 255
        self._before: Luma | None = None
        self._blocks: Luma | None = None

    @property
    def histogram(self) -> Luma:
        """Without black frames, which have their own check and would pass for a change of levels."""
        return np.asarray(self._lit_counts if self._lit_counts.any() else self._black_counts)

    def take(self, number: int, luma: Luma) -> None:
        counts = np.bincount(luma[:: self._step, :: self._step].ravel(), minlength=self._levels.size)
        shares = counts / counts.sum()
        mean = float(shares @ self._levels)
        lit = round(float(shares[self._first_lit :].sum()), 4)
        (self._lit_counts if lit > MOST_LIT_IN_BLACK else self._black_counts)[:] += counts
        self.series["mean"].append(round(mean, 2))
        self.series["spread"].append(round(math.sqrt(shares @ (self._levels - mean) ** 2), 2))
        self.series["lit"].append(lit)
        self.series["block_change"].append(round(self._block_change(luma), 3))
        if self._before is not None and number % self._field_period == 0:
            self._compare_fields(self._before, luma)
        self._before = luma

    def _block_change(self, luma: Luma) -> float:
        """The root mean square change in the means of blocks, on a scale of 0 to 255."""
        rows, columns = (side // _BLOCK_PX * _BLOCK_PX for side in luma.shape)
        kind = np.uint16 if luma.itemsize == 1 else np.uint32
        strips = luma[:rows, :columns].reshape(-1, _BLOCK_PX, columns).sum(axis=1, dtype=kind)
        blocks = strips.reshape(-1, _BLOCK_PX).astype(np.float32) @ np.ones(_BLOCK_PX, np.float32)
        change, self._blocks = blocks - (blocks if self._blocks is None else self._blocks), blocks
        return math.sqrt(np.mean(change**2)) / _BLOCK_PX**2 / self._code_step

    def _compare_fields(self, earlier: Luma, later: Luma) -> None:
        """Weave each field of one frame with the other field of the next, and see which pair fits better.

        In progressive video both pairs lie a frame apart. In interlaced video one lies half a frame apart
        and the other one and a half. The lead is the log of their ratio: positive for top field first.
        """
        rows = earlier.shape[0] // 2 * 2
        first, second = (luma[:rows, :: self._field_step].astype(np.float32) for luma in (earlier, later))
        if np.abs(second - first).mean() < 0.5 * self._code_step:
            return
        floor = 0.01 * self._code_step
        far, near = _combing(first[::2], second[1::2]) + floor, _combing(second[::2], first[1::2]) + floor
        lead = math.log(far / near)
        # Graphics are often drawn on pairs of rows. Moving up or down, they give a lead without any fields.
        if abs(lead) > FIELD_LEAD and _row_pairing(second, floor) > 2 * abs(lead):
            lead = 0.0
        self.field_leads.append(round(lead, 3))


def _row_pairing(luma: Luma, floor: float) -> float:
    """How much more alike each row is to its neighbour on one side than to that on the other, as a log."""
    steps = np.abs(np.diff(luma[:-1], axis=0))
    return abs(math.log((steps[::2].mean() + floor) / (steps[1::2].mean() + floor)))


def _combing(top: Luma, bottom: Luma) -> float:
    return float(np.abs(top[:-1] + top[1:] - 2 * bottom[:-1]).mean())
