"""Taking one step's reading, and putting it on disk."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from calib.bench import Bench
from calib.bench.reading import Picture, patch_scene
from calib.display.levels import BLACK, WHITE
from calib.display.samples import Triple
from calib.qualification.steps import Step
from calib.runs.record import Entry, RecordWriter
from calib.standards.verdict import Origin
from instruments import Reading
from patterns import Scene, rasterise
from patterns.stereo import eye_format, pack


@dataclass
class StepReader:
    bench: Bench
    writer: RecordWriter
    lut: Callable[[Triple], Triple] | None = None
    stereo_mode: str | None = None
    on_reading: Callable[[Step, Reading], None] = lambda step, reading: None
    started_s: float = field(init=False)

    def __post_init__(self) -> None:
        self.started_s = self.bench.now_s

    def mark(self, stage: str, status: str, **fields: Any) -> None:
        self.writer.append("stage", stage=stage, status=status, **fields)

    def take(self, stage: str, step: Step, *, steady: bool = False) -> Reading:
        self.bench.aim(step.aim)
        keep = partial(self.keep, stage, step, self.bench.origin)
        return self.bench.take(self.picture(step), keep, steady=steady or step.steady)

    def keep(self, stage: str, step: Step, origin: Origin, reading: Reading) -> None:
        fields = {
            "stage": stage,
            "step": step.name,
            "role": step.role,
            "rgb": self.bench.output.format.quantised(step.rgb),
            "value": reading.value,
            "xyz": reading.xyz,
            "raw_xyz": reading.raw_xyz,
            "too_dark": reading.too_dark,
            "origin": origin,
            "point": step.point,
            "area": step.area,
            "angle_deg": step.aim.angle_deg,
            "eye": step.eye,
            "elapsed_s": round(self.bench.now_s - self.started_s, 3),
            "spectrum": reading.spectrum,
        }
        self.writer.append("reading", **{name: value for name, value in fields.items() if value is not None})
        self.on_reading(step, reading)

    def picture(self, step: Step) -> Picture:
        if step.eye is None or self.stereo_mode is None:
            return self.scene(step)
        sent, mode = self.bench.output.format, self.stereo_mode
        views = (
            self.scene(replace(step, scene=Scene((), WHITE if v == "W" else BLACK))) for v in step.eye[-2:]
        )
        left, right = (rasterise(view, eye_format(sent, mode)) for view in views)
        return pack(left, right, sent, mode)

    def scene(self, step: Step) -> Scene:
        scene = step.scene or patch_scene(step.rgb, step.area or 1.0)
        if self.lut is None or step.bypass_lut:
            return scene
        lut, quantised = self.lut, self.bench.output.format.quantised
        patches = tuple(replace(patch, rgb=lut(quantised(patch.rgb))) for patch in scene.patches)
        return Scene(patches, lut(quantised(scene.background)))


def reading_of(entry: Entry) -> Reading:
    xyz = entry.get("xyz")
    return Reading("luminance", entry["value"], xyz and (xyz[0], xyz[1], xyz[2]), entry["too_dark"])
