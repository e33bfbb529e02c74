"""The stages that are read with the meter at rest on the centre of the screen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from calib.bench import UntrustedError
from calib.bench.levels import TOE_SIGNALS, least_rise, levels_fault, shows_super_white, toe_fault
from calib.bench.reading import (
    BLACK_SHARE,
    DRIFT_SHARE,
    UnseenError,
    agree,
    light_text,
    require_as_before,
    require_contrast,
    same_white,
)
from calib.display.levels import BLACK
from calib.display.tone import BT1886_GAMMA, ToneTarget
from calib.lab.model import Lab
from calib.qualification import trust
from calib.qualification.entries import Caveat
from calib.qualification.findings.doubts import LEVELS_UNSEEN, LEVELS_WRONG
from calib.qualification.guide import Guide
from calib.qualification.step_reader import Readings, StepReader
from calib.qualification.steps import (
    CLOSING_BLACK,
    CLOSING_WHITE,
    CORE,
    HIGH_PROBE,
    LOW_PROBE,
    MID_GREY,
    PROOF,
    Stage,
    Step,
    grey,
    opening_steps,
)
from instruments import Reading

_LAGGING_SETTLE_S = 3.0
_OUT_OF_STEP = (
    "The readings do not follow the patches: {}. Something covers the screen at times, or the picture lags. "
    "Switch off notifications and screen savers, or wait longer with --settle."
)
_LIGHT_CAME_ON = (
    "Black rose from {} to {} cd/m²: a room light has come on, or something covered the screen. Keep the "
    "room dark, and switch off notifications and screen savers."
)
_UNSEEN = LEVELS_UNSEEN + ", because the meter cannot read near black. The display may not expect {} levels."
_SHOWN = LEVELS_WRONG + " {} levels. The lab declares that it does."
_VOUCHED = "The display may not expect {} levels, to judge by its shadows. The lab declares that it does."


class DriftError(UntrustedError):
    """The display has changed, so the readings of earlier stages are void too."""


def white_that_is_seen(reader: StepReader, stage: str, step: Step, white: Reading) -> Reading:
    """Before white and black are judged: `white` once black has shown that it is the patch's, or a later one.

    Raises `UnseenError` if the meter is covered or looks elsewhere.
    """
    dark, usual_s = replace(step, name="black", rgb=BLACK, role="proof"), reader.bench.settle_s
    try:
        require_contrast(white, reader.take(stage, replace(dark, steady=False)))
    except UnseenError:
        reader.bench.settle_s = max(usual_s, _LAGGING_SETTLE_S)
        white, black = (reader.take(stage, each, steady=True) for each in (step, dark))
        try:
            require_contrast(white, black)
        except UnseenError:
            reader.bench.settle_s = usual_s
            raise
    return white


def _black_fault(first: Reading, again: Reading) -> str:
    if again.value > first.value:
        return _LIGHT_CAME_ON.format(light_text(first), light_text(again))
    return _OUT_OF_STEP.format(f"black read {light_text(first)}, then {light_text(again)} cd/m²")


@dataclass
class RestingMeter:
    reader: StepReader
    lab: Lab
    guide: Guide
    white: Reading | None = None
    """What every later white is compared with."""
    black: Reading | None = None
    _white_from_here: Reading | None = None
    """White as a meter that was put back sees it, which is not quite the same spot."""

    def read(self, stage: Stage, done: Readings) -> None:
        """Take what is left of a stage. If it cannot be believed, take it once more with care."""
        try:
            problem = self._problem(stage, self._taken(stage, done))
        except UnseenError as error:
            problem = str(error)
            self.reader.bench.settle_s = max(self.reader.bench.settle_s, _LAGGING_SETTLE_S)
        if problem is not None:
            self.reader.mark(stage.name, "begun", problem)
            self.guide.choose([problem], {"enter": "read this step again"})
            self.reader.bench.careful = True
            problem = self._problem(stage, self._taken(stage, {}))
        if problem is not None:
            raise UntrustedError(problem)

    def prove_unchanged(self, *, with_black: bool, aimed_again: bool) -> None:
        """The meter sees the patterns, and white is as it was. Black can show that only in the dark."""
        if self.white is None or self.black is None:
            return
        share = trust.AIMED_AGAIN_SHARE if aimed_again else DRIFT_SHARE
        white_step, black_step = (replace(step, role="proof") for step in opening_steps(bypass_lut=False))
        self.reader.mark(PROOF, "begun")
        white = self.reader.take(PROOF, replace(white_step, steady=False))
        if not same_white(self.white, white):
            white = self.reader.take(PROOF, white_step)
        black = self.reader.take(PROOF, black_step) if with_black else self.black
        require_contrast(white, black)
        require_as_before((self.white, self.black), (white, black), share)
        self._white_from_here = white
        self.reader.mark(PROOF, "confirmed")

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
            self.white, self.black, self._white_from_here = readings["white"], readings["black"], None
        return readings

    def _problem(self, stage: Stage, readings: Readings) -> str | None:
        if self.white is None or self.black is None:
            return "White and black were not read first."
        require_contrast(self.white, self.black)
        reference = self._white_from_here or self.white
        if problem := self._closing_problem(stage, reference, readings[CLOSING_WHITE]):
            return problem
        if not agree(self.black, readings[CLOSING_BLACK], BLACK_SHARE):
            return _black_fault(self.black, readings[CLOSING_BLACK])
        if stage.name == CORE:
            white, black = (readings[step.name] for step in stage.steps[:2])
            if not agree(black, self.black, BLACK_SHARE):
                # Either the LUT lifts black, or the light changed while the levels were probed.
                raw = self.reader.take(CORE, replace(stage.steps[1], name="raw black again", role="proof"))
                if not agree(black, raw, BLACK_SHARE):
                    return _black_fault(black, raw)
            probes = (readings[LOW_PROBE], readings[HIGH_PROBE])
            if trust.is_blanked(white, probes[1]) or not trust.is_blanked(white, probes[0]):
                seen = " and ".join(map(light_text, probes))
                return _OUT_OF_STEP.format(f"near-black and near-white read {seen} cd/m²")
            if fault := self._levels_problem(white, black, readings):
                return fault
        display = self.lab.display
        dark = 0.0 if self.black.too_dark else self.black.value
        target = ToneTarget(display.transfer, self.white.value, dark, display.gamma or BT1886_GAMMA)
        odd = trust.suspects(stage.steps, readings, target, display.signal_gamut)
        return self._second_look(stage, odd, readings, reference)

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

    def _levels_problem(self, white: Reading, black: Reading, readings: Readings) -> str | None:
        """The reason to stop, if the probes show wrong levels. A doubt that remains is recorded."""
        display, reader = self.lab.display, self.reader
        low, high = readings[LOW_PROBE], readings[HIGH_PROBE]
        fault = shown = levels_fault(display.levels, display.transfer, white, black, low, high)
        # A full-range display lifts black by this much. In SDR it also shows codes above white.
        may_be_lifted = black.value > least_rise(display.transfer, white.value) / 4 and (
            display.hdr or shows_super_white(white, high)
        )
        unseen = low.too_dark if display.levels == "full" else black.too_dark and may_be_lifted
        if fault is None and unseen and display.levels == "full" and not display.hdr:
            toe = [
                Step(f"toe probe {n}", grey(v), "reference", bypass_lut=True)
                for n, v in enumerate(TOE_SIGNALS, 1)
            ]
            dark = reader.take(CORE, toe[0])
            middle = reader.take(CORE, toe[1]) if reader.lut else readings[MID_GREY]
            unseen = dark.too_dark or middle.too_dark
            fault = None if unseen else toe_fault(white, dark, middle)
        vouched = self.lab.declarations.levels_confirmed
        if fault is not None and not vouched:
            # A declaration outweighs an inference. Only a LUT outweighs what the meter saw.
            if shown is None or reader.lut is not None:
                fault += " If you have made sure of them, put levels_confirmed = true under [declarations]."
            return fault
        if fault is not None or (unseen and not vouched):
            reader.add(
                Caveat(text=(_SHOWN if shown else _VOUCHED if fault else _UNSEEN).format(display.levels))
            )
        return None
