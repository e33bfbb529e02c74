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

from calib.clips.facts import ClipFacts, Packing, Progress, file_sha256
from calib.clips.pixels import Frame, Luma, thumbnail
from calib.clips.reading import Clip, core_count
from calib.clips.signal import P910Display, pq_table
from calib.clips.siti import BandMeter, BandMoments, FrameInformation, band_rows, information
from calib.clips.stereo import StereoMeter

_FRAMES_IN_FLIGHT = 3
_SAMPLES = 20_000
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
    samples = _Samples(facts)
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
            if stereo:
                stereo.take(number, frame.luma)
            if number in (0, facts.frames // 2):
                picture = thumbnail(frame, facts)
            progress(number + 1, facts.frames)
    return {
        "sha256": hashes[0].result(),
        "facts": asdict(replace(facts, frames=len(series["si"]))),
        "display": display and asdict(display),
        "series": series | {"mean": samples.means, "spread": samples.spreads, "lit": samples.lit},
        "codes": [lowest, highest],
        "histogram": samples.histogram.reshape(256, -1).sum(axis=1).tolist(),
        "codes_used": int(np.count_nonzero(samples.histogram)),
        "field_leads": samples.field_leads,
        "uneven_frames": clip.uneven_frames,
        "stereo": stereo.result() | {"right_sha256": hashes[1].result() if right else None}
        if stereo
        else None,
        "thumbnail": base64.b64encode(picture).decode(),
    }


def _measured(clip: Clip, display: P910Display | None) -> Any:
    """Each frame with its SI and TI. Every thread has its own bands, and decoding runs a little ahead."""
    facts, table = clip.facts, pq_table(clip.facts, display)
    meters = [BandMeter(facts, table, bands) for bands in band_rows(facts, core_count())]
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
            yield from finished(_FRAMES_IN_FLIGHT - 1)
        yield from finished(0)


class _Samples:
    """The measures for which a part of the pixels is enough."""

    def __init__(self, facts: ClipFacts) -> None:
        self.histogram = np.zeros(2**facts.luma_bits, np.int64)
        self.means: list[float] = []
        self.spreads: list[float] = []
        self.lit: list[float] = []
        """The share of each frame that is more than 3 % above black."""
        self.field_leads: list[float] = []
        black, white = facts.black_and_white
        self._levels = np.clip((np.arange(self.histogram.size) - black) * 255 / (white - black), 0, 255)
        self._first_lit = math.ceil(black + 0.03 * (white - black))
        # An odd step does not fall in with a codec's blocks, or with one field.
        self._step = math.isqrt(facts.width * facts.height // _SAMPLES) | 1
        self._field_step = max(facts.width // _FIELD_COLUMNS, 1) | 1
        self._field_period = max(facts.frames // _FIELD_PAIRS, 1)
        self._code_step = (white - black) / 255
        self._before: Luma | None = None

    def take(self, number: int, luma: Luma) -> None:
        counts = np.bincount(luma[:: self._step, :: self._step].ravel(), minlength=self.histogram.size)
        self.histogram += counts
        shares = counts / counts.sum()
        mean = float(shares @ self._levels)
        self.means.append(round(mean, 2))
        self.spreads.append(round(math.sqrt(shares @ (self._levels - mean) ** 2), 2))
        self.lit.append(round(float(shares[self._first_lit :].sum()), 4))
        if self._before is not None and number % self._field_period == 0:
            self._compare_fields(self._before, luma)
        self._before = luma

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
        self.field_leads.append(round(math.log(far / near), 3))


def _combing(top: Luma, bottom: Luma) -> float:
    return float(np.abs(top[:-1] + top[1:] - 2 * bottom[:-1]).mean())
