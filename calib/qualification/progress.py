"""How far a run has come, and how long the rest will take."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from calib.bench import Bench
from calib.bench.reading import light_text
from calib.qualification.adjust.readout import Bar
from calib.qualification.guide import Guide
from calib.qualification.onlooker import Onlooker
from calib.qualification.steps import Stage, Step
from calib.standards.english import duration_text
from instruments import Reading

_UNCOUNTED = ("proof", "warm_up")
_OPERATOR_S = 10.0  # to move the meter or answer


@dataclass
class Progress:
    bench: Bench
    guide: Guide
    attended: bool
    onlooker: Onlooker
    target: Callable[[Step, Reading], Bar | None]
    _begun: list[str] = field(default_factory=list)
    _steps: int = 0
    _steps_left: list[str] = field(default_factory=list)
    _later: Sequence[Stage] = ()
    _reading_s: float = 1.0
    _last_s: float | None = None

    def begin(self, stage: Stage, later: Sequence[Stage]) -> str:
        """The stage's heading. One that is read again keeps its number."""
        if stage.name not in self._begun:
            self._begun.append(stage.name)
        self._steps_left, self._later, self._last_s = (
            [step.name for step in stage.steps if step.role not in _UNCOUNTED],
            later,
            None,
        )
        self._steps = len(self._steps_left)
        number, total = self._begun.index(stage.name) + 1, len({*self._begun, *(s.name for s in later)})
        heading = f"Step {number} of {total}: {stage.name} ({self._time_left()} left)"
        self.onlooker.begins(heading, number - 1, total)
        self.onlooker.aims(stage.aim)
        return heading

    def report(self, step: Step, reading: Reading) -> None:
        now_s = self.bench.now_s
        if self._last_s is not None and not step.instruction and step.role != "warm_up":
            self._reading_s += (now_s - self._last_s - self._reading_s) / 3
        self._last_s = now_s
        if step.name in self._steps_left:
            self._steps_left.remove(step.name)
        unit = "lx" if reading.quantity == "illuminance" else "cd/m²"
        value = f"{light_text(reading, digits=4)} {unit}"
        colour = "x {:.4f}, y {:.4f}".format(*reading.xy) if reading.xy else ""
        count = "" if step.role in _UNCOUNTED else f"{self._steps - len(self._steps_left)}/{self._steps}"
        self.guide.tell(f"  {count:>5} {step.name:<24} {value:>18}  {colour:<18}  {self._time_left()} left")
        # One that only proves the meter's aim would stand in large figures over a verdict on another.
        if step.role != "proof" or step.name == "white":
            label = f"{step.name}  {count}  {colour}".strip()
            self.onlooker.reads(label, value, self.target(step, reading))

    def time_for(self, stages: Sequence[Stage]) -> float:
        seconds = self._reading_s * sum(stage.readings for stage in stages)
        moves = sum(2 + sum(bool(step.instruction) for step in stage.steps) for stage in stages)
        return seconds + (_OPERATOR_S * moves if self.attended else 0)

    def _time_left(self) -> str:
        return f"about {duration_text(self._reading_s * len(self._steps_left) + self.time_for(self._later))}"
