"""The stages that are read with the meter at rest on the centre of the screen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from calib.bench import UntrustedError
from calib.bench.reading import (
    BLACK_SHARE,
    UnseenError,
    agree,
    light_text,
    require_as_before,
    require_contrast,
    same_white,
)
from calib.display.tone import BT1886_GAMMA, ToneTarget
from calib.lab.model import Lab
from calib.qualification import trust
from calib.qualification.levels_proof import levels_problem
from calib.qualification.step_reader import StepReader
from calib.qualification.steps import (
    CLOSING_BLACK,
    CLOSING_WHITE,
    CORE,
    HIGH_PROBE,
    LOW_PROBE,
    Stage,
    Step,
    opening_steps,
)
from instruments import Reading

Readings = dict[str, Reading]
_LAGGING_SETTLE_S = 3.0
_OUT_OF_STEP = (
    "The readings do not follow the patches: {}. Something covers the screen at times, or the picture lags. "
    "Switch off notifications and screen savers, or wait longer with --settle."
)


class DriftError(UntrustedError):
    """The display has changed, so the readings of earlier stages are void too."""


@dataclass
class RestingStages:
    reader: StepReader
    lab: Lab
    white: Reading | None = None
    """What every later white is compared with."""
    black: Reading | None = None

    def read(self, stage: Stage, done: Readings) -> None:
        """Take what is left of a stage. If it cannot be believed, take it once more with care."""
        try:
            problem = self._problem(stage, self._taken(stage, done))
        except UnseenError as error:
            problem = str(error)
            self.reader.bench.settle_s = max(self.reader.bench.settle_s, _LAGGING_SETTLE_S)
        if problem is not None:
            self.reader.mark(stage.name, "begun", reason=problem)
            self.reader.bench.careful = True
            problem = self._problem(stage, self._taken(stage, {}))
        if problem is not None:
            raise UntrustedError(problem)

    def prove_unchanged(self) -> None:
        """Before a run carries on: the meter sees the patterns, and white and black are as they were."""
        if self.white is None or self.black is None:
            return
        white_step, black_step = (replace(s, role="reference") for s in opening_steps(bypass_lut=False))
        name = "resuming"
        self.reader.mark(name, "begun")
        white = self.reader.take(name, replace(white_step, steady=False))
        if not same_white(self.white, white):
            white = self.reader.take(name, white_step)
        black = self.reader.take(name, black_step)
        require_contrast(white, black)
        require_as_before((self.white, self.black), (white, black))
        self.reader.mark(name, "confirmed")

    def _taken(self, stage: Stage, done: Readings) -> Readings:
        readings = dict(done)
        for index, step in enumerate(stage.steps):
            if step.name not in readings:
                readings[step.name] = self.reader.take(stage.name, step)
            if stage.name == CORE and index == 1:
                white = readings[stage.steps[0].name]
                if not step.steady and not trust.is_blanked(white, readings[step.name]):
                    readings[step.name] = self.reader.take(stage.name, step, steady=True)
                require_contrast(white, readings[step.name])
        if stage.name == CORE:
            self.white, self.black = readings["white"], readings["black"]
        return readings

    def _problem(self, stage: Stage, readings: Readings) -> str | None:
        if self.white is None or self.black is None:
            return "White and black were not read first."
        require_contrast(self.white, self.black)
        if problem := self._closing_problem(stage, self.white, readings[CLOSING_WHITE]):
            return problem
        if CLOSING_BLACK in readings and not agree(self.black, readings[CLOSING_BLACK], BLACK_SHARE):
            again = light_text(readings[CLOSING_BLACK])
            return _OUT_OF_STEP.format(f"black read {light_text(self.black)}, then {again} cd/m²")
        if stage.name == CORE:
            white, black = (readings[step.name] for step in stage.steps[:2])
            probes = (readings[LOW_PROBE], readings[HIGH_PROBE])
            if trust.is_blanked(white, probes[1]) or not trust.is_blanked(white, probes[0]):
                seen = " and ".join(map(light_text, probes))
                return _OUT_OF_STEP.format(f"near-black and near-white read {seen} cd/m²")
            if fault := levels_problem(self.reader, self.lab, white, black, *probes):
                return fault
        display = self.lab.display
        dark = 0.0 if self.black.too_dark else self.black.value
        target = ToneTarget(display.transfer, self.white.value, dark, display.gamma or BT1886_GAMMA)
        odd = trust.suspects(stage.steps, readings, target, display.signal_gamut)
        return self._second_look(stage, odd, readings, self.white)

    def _closing_problem(self, stage: Stage, white: Reading, closing: Reading) -> str | None:
        if same_white(white, closing):
            return None
        again = self.reader.take(stage.name, stage.steps[-1], steady=True)
        if same_white(white, again):
            # A first reading that is only a little out was noise. One far out taints those before it.
            far_out = not agree(closing, again, trust.REPEAT_SHARE)
            return (
                _OUT_OF_STEP.format(f"white read {light_text(closing)} cd/m² at first") if far_out else None
            )
        error = UntrustedError if trust.is_blanked(white, again) else DriftError
        raise error(trust.white_fault(white, again))

    def _second_look(
        self, stage: Stage, odd: Sequence[Step], readings: Readings, white: Reading
    ) -> str | None:
        """An odd reading that comes again later is the display's own; one that does not was a disturbance."""
        for step in odd:
            first, again = readings[step.name], self.reader.take(stage.name, step)
            if not agree(first, again, trust.REPEAT_SHARE):
                return _OUT_OF_STEP.format(f"{step.name} read {light_text(first)}, then {light_text(again)}")
        if not odd:
            return None
        return self._closing_problem(stage, white, self.reader.take(stage.name, stage.steps[-1]))
