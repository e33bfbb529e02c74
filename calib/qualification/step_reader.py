"""Taking one step's reading, and putting it on disk."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from calib.bench import Bench
from calib.bench.reading import Picture, patch_scene
from calib.display.levels import BLACK, WHITE
from calib.display.samples import Triple
from calib.qualification.entries import LightRead, StageLog, StageMark, StageReadings, Status
from calib.qualification.onlooker import Onlooker
from calib.qualification.steps import Step
from calib.runs.entries import RecordEntry
from calib.runs.record import RecordWriter
from calib.standards.verdict import Origin
from instruments import Reading
from patterns import Scene, rasterise
from patterns.stereo import eye_format, pack

Readings = dict[str, Reading]


@dataclass
class StepReader:
    bench: Bench
    writer: RecordWriter
    lut: Callable[[Triple], Triple] | None = None
    stereo_mode: str | None = None
    onlooker: Onlooker = field(default_factory=Onlooker)
    on_reading: Callable[[Step, Reading], None] = lambda step, reading: None
    log: StageLog = field(init=False)
    _started_s: float = field(init=False)

    def __post_init__(self) -> None:
        self.log = StageLog.of(self.writer.record)
        self._started_s = self.bench.now_s

    def add(self, *entries: RecordEntry) -> None:
        self.writer.add(*entries)
        for entry in entries:
            self.log.apply(entry)

    def mark(self, stage: str, status: Status, reason: str | None = None) -> None:
        self.add(StageMark(stage=stage, status=status, reason=reason))

    def take(self, stage: str, step: Step, *, steady: bool = False) -> Reading:
        self.bench.aim(step.aim)
        keep = partial(self.keep, stage, step, self.bench.origin)
        return self.bench.take(self.picture(step), keep, steady=steady or step.steady)

    def keep(self, stage: str, step: Step, origin: Origin, reading: Reading) -> None:
        entry = LightRead(
            stage=stage,
            step=step.name,
            role=step.role,
            rgb=self.bench.output.format.quantised(step.rgb),
            value=reading.value,
            xyz=reading.xyz,
            raw_xyz=reading.raw_xyz,
            too_dark=reading.too_dark,
            origin=origin,
            point=step.point,
            area=step.area,
            angle_deg=step.aim.angle_deg,
            eye=step.eye,
            elapsed_s=round(self.bench.now_s - self._started_s, 3),
            spectrum=reading.spectrum,
        )
        self.add(entry)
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


def readings_of(entries: StageReadings) -> Readings:
    return {str(step): entry.reading() for step, entry in entries.items()}
