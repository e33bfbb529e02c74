"""Leading a run through its stages, from the start or from where it stopped."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count

from calib.bench import UntrustedError
from calib.bench.reading import light_text
from calib.lab.model import Lab
from calib.qualification import aimed_stages, by_eye
from calib.qualification.evidence import stage_log
from calib.qualification.guide import AbsentGuide, Guide
from calib.qualification.resting_stages import DriftError, Readings, RestingStages
from calib.qualification.step_reader import StepReader, reading_of
from calib.qualification.steps import CORE, Stage, Step
from calib.runs.record import Entry, Record
from calib.standards.check import figure
from instruments import Meter, Reading, ReadingSkipped
from patterns import Scene

WARM_UP_S = 60.0
UNATTENDED_WARM_UP_S = 5.0
_LONGEST_WAIT_S = 600.0
_LONGEST_WARM_UP_S = 3600.0
_STABLE_SHARE = 0.005
_STILL_SHARE = 0.0005
_OPERATOR_S = 10.0  # to move the meter or answer, for the estimate of the time left


@dataclass
class StageLeader:
    lab: Lab
    stages: Sequence[Stage]
    reader: StepReader
    guide: Guide
    room_meter: Meter | None = None
    warm_up_s: float = WARM_UP_S
    """The first wait of the warm-up; each later one is longer."""
    _resting: RestingStages = field(init=False)
    _place: int = 0
    _steps_left: list[str] = field(default_factory=list)
    _reading_s: float = 1.0
    _last_s: float | None = None

    def carry_out(self) -> None:
        """Raises `UntrustedError` or a meter's error, leaving a record that can be resumed."""
        self._resting = RestingStages(self.reader, self.lab)
        self.reader.on_reading = self._report
        done = self._find_place(self.reader.writer.record)
        while self._place < len(self.stages) or self._goes_back_at_the_end():
            stage = self.stages[self._place]
            key = self._introduce(stage)
            if key == "r":
                self._go_back()
            else:
                self._try(stage, done, skip=key == "s")
            done = {}
        self.reader.mark("run", "confirmed")

    def _find_place(self, record: Record) -> Readings:
        """Go to the first stage that is not finished, and return the readings that it keeps."""
        status, entries = stage_log(record)
        self.reader.mark("run", "begun")
        finished = [status.get(stage.name) in ("confirmed", "skipped") for stage in self.stages]
        self._place = finished.index(False) if False in finished else len(self.stages)
        stage = self.stages[self._place] if self._place < len(self.stages) else None
        done: Readings = {}
        if stage and stage.kind in ("centre", "moved") and status.get(stage.name) == "begun":
            # The last step that was begun may have been cut off while it settled.
            done = dict(list(_readings(entries[stage.name]).items())[:-1])
        core = _readings(entries[CORE]) if status.get(CORE) == "confirmed" else done
        if "white" not in core or "black" not in core:
            return {}
        self._resting.white, self._resting.black = core["white"], core["black"]
        if stage is not None:
            self.reader.bench.output.show_scene(self.reader.scene(Step("white")))
            self.guide.choose(["Carrying on. Aim the meter at the patch, as it was."], {"enter": "read"})
            self._resting.prove_unchanged()
        return done

    def _introduce(self, stage: Stage) -> str:
        self._steps_left = [step.name for step in stage.steps]
        heading = f"Step {self._place + 1} of {len(self.stages)}: {stage.name} ({self._time_left()} left)"
        if isinstance(self.guide, AbsentGuide):
            self.guide.tell(heading)
        to_aim_at = stage.steps and stage.kind != "room"
        self.reader.bench.output.show_scene(self.reader.scene(Step("white")) if to_aim_at else Scene(()))
        typed = self.reader.bench.origin == "typed" and stage.steps
        how = (
            ["Whenever the screen is clear of text, take a reading, type it and press Enter."]
            if typed
            else []
        )
        options = {"enter": "start", "s": "skip"}
        if self._place:
            options["r"] = f"repeat {self.stages[self._place - 1].name}"
        return self.guide.choose([heading, *stage.instructions, *how], options)

    def _goes_back_at_the_end(self) -> bool:
        options = {"enter": "write the report", "r": f"repeat {self.stages[-1].name}"}
        if self.guide.choose(["That was the last step."], options) != "r":
            return False
        self._go_back()
        return True

    def _go_back(self) -> None:
        self._place -= 1
        self.reader.mark(self.stages[self._place].name, "begun")

    def _try(self, stage: Stage, done: Readings, *, skip: bool) -> None:
        if not done:
            self.reader.mark(stage.name, "begun")
        if stage.name == CORE and not done:
            self._resting.white = self._resting.black = None
        self._last_s = None
        try:
            completed = not skip and self._do(stage, done)
        except ReadingSkipped:
            completed = False
        except UntrustedError as error:
            self._reject(stage, error)
            return
        if stage.name == CORE and not completed:
            self._resting.white = self._resting.black = None
        self.reader.mark(stage.name, "confirmed" if completed else "skipped")
        self._place += 1

    def _reject(self, stage: Stage, error: UntrustedError) -> None:
        """Void the readings, then stop, or go back to them if the operator wants to try again."""
        first = self._place
        if isinstance(error, DriftError):
            first = next(index for index, each in enumerate(self.stages) if each.name == CORE)
        for void in self.stages[first : self._place + 1]:
            self.reader.mark(void.name, "rejected", reason=str(error))
        if self.guide.choose([str(error)], {"r": "try again", "s": "stop"}) != "r":
            raise error
        self._place = first

    def _do(self, stage: Stage, done: Readings) -> bool:
        reader, guide, white = self.reader, self.guide, self._resting.white
        match stage.kind:
            case "warm_up":
                return self._warm_up(stage)
            case "declarations":
                return by_eye.declare(reader, guide, stage.declarations)
            case "pluge":
                return by_eye.pluge(reader, guide, self.lab.display)
            case "sweep":
                return by_eye.sweep(reader, guide, self.lab.display)
            case "room":
                return aimed_stages.in_the_room(reader, guide, stage, self.room_meter)
            case "centre" if white is not None or stage.name == CORE:
                self._resting.read(stage, done)
                return True
            case "moved" if white is not None:
                return aimed_stages.on_the_screen(reader, guide, stage, white, done)
        guide.tell(f"{stage.name.capitalize()} is left out, because white and black were not read.")
        return False

    def _warm_up(self, stage: Stage) -> bool:
        if self.warm_up_s <= 0:
            return False
        step, wait_s = replace(stage.steps[0], steady=False), self.warm_up_s
        last = self.reader.take(stage.name, replace(step, name="warm-up 1"))
        end_s = self.reader.bench.now_s + max(_LONGEST_WARM_UP_S, wait_s)
        changes: list[float] = []
        for number in count(2):
            line = f"Warming up at {figure(last.value)} cd/m². Next reading in {_duration(wait_s)}."
            bench = self.reader.bench
            waited = bench.pass_time(wait_s, partial(self.guide.wait, hold=bench.output.hold, line=line))
            self._last_s = None
            before, last = last, self.reader.take(stage.name, replace(step, name=f"warm-up {number}"))
            changes.append((last.value - before.value) / (last.value or 1))
            # If it ends unstable, the check of the warm-up fails on these last two readings.
            if not waited or bench.now_s >= end_s or _has_settled(changes):
                break
            wait_s = min(2.5 * wait_s, max(_LONGEST_WAIT_S, self.warm_up_s))
        return True

    def _report(self, step: Step, reading: Reading) -> None:
        now_s = self.reader.bench.now_s
        if self._last_s is not None and not step.instruction:
            self._reading_s += (now_s - self._last_s - self._reading_s) / 3
        self._last_s = now_s
        self._steps_left = [name for name in self._steps_left if name != step.name]
        unit = "lx" if reading.quantity == "illuminance" else "cd/m²"
        value = f"{light_text(reading, digits=4)} {unit}"
        colour = "x {:.4f}, y {:.4f}".format(*reading.xy) if reading.xy else ""
        self.guide.tell(f"  {step.name:<24} {value:>18}  {colour:<18}  {self._time_left()} left")

    def _time_left(self) -> str:
        later = self.stages[self._place + 1 :]
        seconds = self._reading_s * (len(self._steps_left) + sum(stage.readings for stage in later))
        if not isinstance(self.guide, AbsentGuide):
            seconds += _OPERATOR_S * sum(2 + sum(bool(s.instruction) for s in stage.steps) for stage in later)
        return f"about {_duration(seconds)}"


def _has_settled(changes: Sequence[float]) -> bool:
    """Each wait is longer than the last, so a drift grows from change to change, and scatter does not."""
    last = changes[-1]
    fading = len(changes) > 1 and (last * changes[-2] <= 0 or abs(last) <= abs(changes[-2]))
    return abs(last) <= (_STABLE_SHARE if fading else _STILL_SHARE)


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 90 else f"{seconds / 60:.0f} min"


def _readings(entries: dict[str, Entry]) -> Readings:
    return {step: reading_of(entry) for step, entry in entries.items()}
