"""A calibration's readings, each put on disk. A resumed run is first given those that it already has."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from calib.bench import Bench
from calib.bench.reading import require_as_before
from calib.display.levels import BLACK, WHITE
from calib.display.samples import Sample, Triple
from calib.runs.record import Entry, RecordWriter
from instruments import Reading

Progress = Callable[[str, Triple], None]
"""Told the stage and the drive before each patch is read."""


@dataclass
class Journal:
    """The survey is a function of its readings, so given the same ones it asks for the same patches."""

    bench: Bench
    writer: RecordWriter
    progress: Progress
    _kept: dict[int, Entry] = field(init=False)
    _step: int = 0

    def __post_init__(self) -> None:
        steps = {entry["step"]: entry for entry in self.writer.record.of_type("reading") if "step" in entry}
        # The last step may have been cut off while it settled.
        self._kept = {step: steps[step] for step in sorted(steps)[:-1]}

    def prove(self) -> list[Sample]:
        """Two settled readings of white, then two of black, once it is clear that the meter sees them."""
        self.progress("proof", WHITE)
        now = self.bench.prove(self._keeper(stage="resuming" if self._kept else "proof"))
        read = [_sample(e) for e in self.writer.record.of_type("reading") if e["stage"] == "proof"]
        settled = [s for rgb in (WHITE, BLACK) for s in [s for s in read if s.rgb == rgb][-2:]]
        require_as_before((reading_of(settled[1]), reading_of(settled[-1])), now)
        return settled

    def measure(self, drive: Triple, stage: str = "fit", **fields: Any) -> Sample:
        self._step += 1
        kept = self._kept.get(self._step)
        if kept and (kept["stage"], tuple(kept["rgb"])) == (stage, self.bench.output.format.quantised(drive)):
            return _sample(kept)
        self.forget()
        self.progress(stage, drive)
        self.bench.measure(drive, self._keeper(stage=stage, step=self._step, **fields))
        return _sample(self.writer.record.entries[-1])

    def forget(self) -> None:
        """Read everything from here on."""
        self._kept = {}

    def _keeper(self, **fields: Any) -> Callable[[Triple, Reading], None]:
        def keep(rgb: Triple, reading: Reading) -> None:
            sample = Sample(rgb, reading.value, reading.xyz, reading.too_dark)
            raw = {"raw_xyz": reading.raw_xyz} if reading.raw_xyz else {}
            self.writer.append("reading", **fields, origin=self.bench.origin, **fields_of(sample), **raw)

        return keep


def fields_of(sample: Sample) -> dict[str, Any]:
    return {name: getattr(sample, name) for name in ("rgb", "luminance", "xyz", "too_dark")}


def reading_of(sample: Sample) -> Reading:
    return Reading("luminance", sample.luminance, sample.xyz, sample.too_dark)


def _sample(entry: Entry) -> Sample:
    return Sample(
        tuple(entry["rgb"]), entry["luminance"], entry["xyz"] and tuple(entry["xyz"]), entry["too_dark"]
    )
