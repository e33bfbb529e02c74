"""A calibration's readings, each put on disk. A resumed run is first given those that it already has."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from calib.bench import Bench
from calib.bench.reading import PATCH_AREA, require_as_before
from calib.calibration.entries import PatchRead, in_use
from calib.display.levels import BLACK, WHITE
from calib.display.samples import Sample, Triple
from calib.runs.record import RecordWriter
from instruments import Reading

Progress = Callable[[str, Triple], None]
"""Told the stage and the drive before each patch is read."""


@dataclass
class Journal:
    """The survey is a function of its readings, so given the same ones it asks for the same patches."""

    bench: Bench
    writer: RecordWriter
    progress: Progress
    rest_above: float = math.inf
    """After a higher drive, the panel is left to cool before the next patch."""
    _kept: dict[int, PatchRead] = field(init=False)
    _step: int = 0
    _last_drive: float = 1.0  # the proof shows white

    def __post_init__(self) -> None:
        steps = {read.step: read for read in self._readings() if read.step is not None}
        # The last step may have been cut off while it settled.
        self._kept = {step: steps[step] for step in sorted(steps)[:-1]}

    def prove(self) -> list[Sample]:
        """Two settled readings of white, then two of black, once it is clear that the meter sees them."""
        self.progress("proof", WHITE)
        now = self.bench.prove(self._keeper("resuming" if self._kept else "proof"))
        read = [each.sample() for each in self._readings() if each.stage == "proof"]
        settled = [s for rgb in (WHITE, BLACK) for s in [s for s in read if s.rgb == rgb][-2:]]
        require_as_before((reading_of(settled[1]), reading_of(settled[-1])), now)
        return settled

    def measure(
        self, drive: Triple, stage: str = "fit", patch: int | None = None, area: float = PATCH_AREA
    ) -> Sample:
        self._step += 1
        kept = self._kept.get(self._step)
        if kept and (kept.stage, kept.rgb) == (stage, self.bench.output.format.quantised(drive)):
            return kept.sample()
        self.forget()
        self.progress(stage, drive)
        if self._last_drive > self.rest_above:
            self.bench.rest()
        self._last_drive = max(drive)
        reading = self.bench.measure(drive, self._keeper(stage, self._step, patch, area), area=area)
        return Sample(self.bench.output.format.quantised(drive), reading.value, reading.xyz, reading.too_dark)

    def forget(self) -> None:
        """Read everything from here on."""
        self._kept = {}

    def _readings(self) -> list[PatchRead]:
        return in_use(self.writer.record).read(PatchRead)

    def _keeper(
        self, stage: str, step: int | None = None, patch: int | None = None, area: float = PATCH_AREA
    ) -> Callable[[Triple, Reading], None]:
        def keep(rgb: Triple, reading: Reading) -> None:
            entry = PatchRead(
                stage=stage,
                step=step,
                patch=patch,
                origin=self.bench.origin,
                rgb=rgb,
                luminance=reading.value,
                xyz=reading.xyz,
                too_dark=reading.too_dark,
                raw_xyz=reading.raw_xyz,
                area=None if area == PATCH_AREA else area,
            )
            self.writer.add(entry)

        return keep


def reading_of(sample: Sample) -> Reading:
    return Reading("luminance", sample.luminance, sample.xyz, sample.too_dark)
