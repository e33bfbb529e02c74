"""Whether `calib compare` finds faults that were planted in real footage.

    python -m benchmarks.clips_alignment FOLDER [--seed N]

FOLDER holds the clips. The exit status is 1 if a goal is missed.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from calib.clips.comparison.measuring import compare
from calib.clips.reading import Clip
from tests.calib.clips import footage

FRAMES = 100
GOAL = 0.98
MOVING = 1.0
"""The picture moves where a frame differs from both its neighbours by this many codes, root mean square."""


class Fault(NamedTuple):
    name: str
    timing: bool = False
    shift: bool = False
    from_midway: bool = False
    levels: bool = False
    crf: int | None = None
    lost_slices: bool = False


FAULTS = (
    Fault("delay, skip and freeze", timing=True),
    Fault("shift", shift=True),
    Fault("shift midway, CRF 28", shift=True, from_midway=True, crf=28),
    Fault("gain and offset", levels=True),
    Fault("coding, CRF 40", crf=40),
    Fault("lost slices", lost_slices=True),
    Fault("all, CRF 28", timing=True, shift=True, levels=True, crf=28),
    Fault("all, CRF 36", timing=True, shift=True, levels=True, crf=36),
    Fault("all, lost slices", timing=True, shift=True, levels=True, lost_slices=True),
)


def timeline(frames: int, random: np.random.Generator) -> list[int]:
    """Starts late, skips, freezes and goes on, and freezes and skips what it missed."""
    order = list(range(random.integers(1, 9), frames))
    skip, pause, freeze = (int(len(order) * random.uniform(at, at + 0.1)) for at in (0.1, 0.4, 0.7))
    lost = int(random.integers(2, frames // 8))
    order[freeze : freeze + lost] = [order[freeze]] * lost
    order[pause:pause] = [order[pause]] * int(random.integers(2, 14))
    del order[skip : skip + int(random.integers(1, frames // 12))]
    return order


def trials(clip: Path, folder: Path, random: np.random.Generator) -> Iterator[tuple[Fault, int, int, bool]]:
    """For each fault: the moving frames, those matched rightly, and whether every frame's shift is exact."""
    luma = footage.luma_of(clip, FRAMES)
    source = footage.write_y4m(folder / "source.y4m", luma)
    change = np.array(
        [
            np.inf,
            *(np.sqrt(np.mean((a - b.astype(np.float32)) ** 2)) for a, b in pairwise(luma)),
            np.inf,
        ]
    )
    moving = np.minimum(change[:-1], change[1:]) >= MOVING
    for fault in FAULTS:
        order = timeline(len(luma), random) if fault.timing else list(range(len(luma)))
        shift = random.integers(-8, 9, 2).tolist() if fault.shift else [0, 0]
        frames = footage.moved(luma[order], *shift)
        unmoved = len(order) // 2 * fault.from_midway
        frames[:unmoved] = luma[order[:unmoved]]
        if fault.levels:
            frames = footage.with_levels(frames, random.uniform(0.8, 1.1), random.uniform(-10, 20))
        processed = footage.write_y4m(folder / "processed.y4m", frames)
        if fault.crf:
            processed = footage.coded(processed, folder / "processed.mp4", fault.crf)
        if fault.lost_slices:
            processed = footage.with_lost_slices(processed, folder / "processed.h264")
        found = compare(Clip(source), Clip(processed), lambda *_: None)
        right = np.array([a == b for a, b in zip(found["source_frames"], order, strict=True)])
        exact = found["shifts_px"] == [[0, 0]] * unmoved + [shift] * (len(order) - unmoved)
        yield fault, int(moving[order].sum()), int(right[moving[order]].sum()), exact


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    random, totals = np.random.default_rng(options.seed), {fault.name: np.zeros(4, int) for fault in FAULTS}
    with tempfile.TemporaryDirectory() as scratch:
        for clip in sorted(options.folder.iterdir()):
            for fault, moving, right, exact in trials(clip, Path(scratch), random):
                totals[fault.name] += (moving, right, 1, exact)
                if right < GOAL * moving or not exact:
                    print(f"{clip.name}, {fault.name}: {right} of {moving} frames, shift exact: {exact}")
    totals["together"] = sum(totals.values())
    for name, (moving, right, runs, exact) in totals.items():
        print(f"{name:24} {right} of {moving} frames ({right / moving:.2%}); {exact} of {runs} shifts exact")
    return int(right < GOAL * moving or exact < runs)


if __name__ == "__main__":
    sys.exit(main())
