"""Leading a run through its stages. Each is judged as soon as it is read, and can be mended on the spot.

What comes next follows from the record alone: it is the first stage of the plan that is still due. So one
loop serves a new run, a resumed one, a step that is read again, and whatever that spoils.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from calib.bench import UntrustedError
from calib.lab.aim import Aim
from calib.qualification import by_eye, moved_meter, trust
from calib.qualification import steps as names
from calib.qualification.adjust.aims import Aims
from calib.qualification.adjust.readout import Bar, backlight
from calib.qualification.adjust.steps import readouts
from calib.qualification.assessment import Assessment, assess
from calib.qualification.entries import RUN
from calib.qualification.guide import AbsentGuide, Guide
from calib.qualification.onlooker import target_of
from calib.qualification.progress import Progress
from calib.qualification.resting_meter import DriftError, RestingMeter, white_that_is_seen
from calib.qualification.step_reader import Readings, StepReader, readings_of
from calib.qualification.steps import CORE, PURPOSES, STAGE_OF_CHECK, Stage, Step
from calib.qualification.warm_up import warm_up
from calib.standards.check import Check
from calib.standards.english import duration_text, listed, uncapitalised
from instruments import Meter, Reading, ReadingSkipped
from patterns import Scene

_AIM = "Aim the meter at the centre of the patch, square to the screen."
_LIGHTS = {
    "dark": "Switch off the room's lights and the lamp behind the display: these readings need a dark room.",
    "lit": "Light the room and the wall as they will be in the test.",
}
_TYPING = "Whenever the screen is clear of text, take a reading, type it and press Enter."
_HAND_HELD = "Use a hand-held meter. When the screen is clear of text, type what it shows and press Enter."
_CONTROLS = {
    "peak_luminance": "backlight",
    "white_point": "gains",
    **dict.fromkeys(("black_ratio", "black_luminance", "sequential_contrast"), "black"),
    **dict.fromkeys(PURPOSES[names.WALL].checks, "lamp"),
}
"""The step of `calib adjust` that mends each check."""
_ALSO_SETTLES = {CORE: names.LEVELS, names.ROOM_LIGHT: names.INACTIVE}
_MAY_CHANGE_THE_DISPLAY = (names.QUESTIONS, names.FIRST_LOOK, names.WARM_UP, names.PLUGE)


@dataclass
class StageLeader:
    aims: Aims
    stages: Sequence[Stage]
    reader: StepReader
    guide: Guide
    room_meter: Meter | None
    warm_up_s: float
    attended: bool
    quick: bool
    _centre: RestingMeter = field(init=False)
    _progress: Progress = field(init=False)
    _at_centre: bool = False
    _light: str | None = None
    _in_place_for: str | None = None
    """The stage that is read again straight after it was mended, with nothing to set up."""
    _as_before: bool = True
    """False after a stop, until the display has shown that it has not changed."""
    _kept: dict[str, Readings] = field(default_factory=dict)
    _knock_on: set[str] = field(default_factory=set)
    """Stages of the lit room that are read again only because another one changed."""
    _left_as_it_is: set[str] = field(default_factory=set)
    _offered: bool = False
    _last: Stage | None = None

    def carry_out(self, redo: Sequence[str] = ()) -> None:
        """Raises `UntrustedError` or a meter's error, leaving a record that can be resumed."""
        self._centre = RestingMeter(self.reader, self.aims.lab, self.guide)
        self._progress = Progress(
            self.reader.bench, self.guide, self.attended, self.reader.onlooker, self._target
        )
        self.reader.on_reading = self._progress.report
        self.reader.mark(RUN, "begun")
        for name in redo:
            self.reader.mark(name, "wanted", "asked for")
        self._recall()
        while True:
            stage = self._next()
            if not self._as_before and not (stage and self._proves_itself(stage)):
                self._prove_on_its_own(stage)
            elif stage:
                self._go_through(stage)
            elif not self._goes_back_at_the_end():
                break
        self.reader.mark(RUN, "confirmed")

    def _target(self, step: Step, reading: Reading) -> Bar | None:
        return target_of(step, reading, self.aims, self._centre.white)

    def _due(self) -> list[Stage]:
        log = self.reader.log

        def is_due(stage: Stage) -> bool:
            if stage.name in log.status:
                return log.status[stage.name] not in ("confirmed", "skipped")
            return stage.need != "on_demand" and not log.has_finished_once

        return [stage for stage in self.stages if is_due(stage)]

    def _recall(self) -> None:
        """Take up white and black from the record, and the readings of a stage that was cut off."""
        log = self.reader.log
        for stage in self._due()[:1]:
            if stage.kind in ("centre", "moved") and log.status.get(stage.name) == "begun":
                # The last step that was begun may have been cut off while it settled.
                self._kept[stage.name] = dict(list(readings_of(log.readings[stage.name]).items())[:-1])
        core = readings_of(log.counted[CORE]) if CORE in log.counted else self._kept.get(CORE, {})
        if "white" in core and "black" in core:
            self._centre.white, self._centre.black, self._as_before = core["white"], core["black"], False
        else:
            self._kept = {}

    def _next(self) -> Stage | None:
        due = self._due()
        if (
            due
            and due[0].need == "optional"
            and due[0].name not in self.reader.log.status
            and not self._offered
        ):
            self._offered = True
            if not self._wants_more(due):
                self._skip_optional()
                return None
        return due[0] if due else None

    def _wants_more(self, optional: Sequence[Stage]) -> bool:
        if not self.attended:
            return True
        lines = [
            f"The required steps are done. {self._standing()}",
            f"Optional steps take about {duration_text(self._progress.time_for(optional))} more: "
            f"{listed(stage.name for stage in optional)}.",
        ]
        self.reader.bench.output.show_scene(Scene(()))
        if self.quick:
            return self.guide.choose(lines, {"enter": "finish", "m": "take them"}) == "m"
        return self.guide.choose(lines, {"enter": "take them", "f": "finish now"}) == "enter"

    def _skip_optional(self) -> None:
        for stage in self._due():
            if stage.need == "optional":
                self.reader.mark(stage.name, "skipped")
        self._last = None

    def _standing(self) -> str:
        checks = self._assessment().checks
        wrong = dict.fromkeys(uncapitalised(c.title) for c in checks if c.required and c.verdict != "pass")
        return f"Not passed: {'; '.join(wrong)}." if wrong else "Every required check has passed."

    def _goes_back_at_the_end(self) -> bool:
        if self._last is None or not self.attended:
            return False
        options = {"enter": "end the run", "r": f"redo {self._last.name}", "b": "back"}
        key = self.guide.choose([f"That was the last step. {self._standing()}"], options)
        if key == "r":
            self.reader.mark(self._last.name, "wanted", "asked for")
        elif key == "b":
            self._look_back()
        return key != "enter"

    def _look_back(self) -> None:
        """Through the steps that are done, newest first. Nothing changes unless one is read again."""
        status = self.reader.log.status
        done = [each for each in self.stages if status.get(each.name) in ("confirmed", "skipped")]
        while done:
            stage = done.pop()
            self.reader.onlooker.aims(stage.aim)
            state = "skipped" if status[stage.name] == "skipped" else "done"
            options = {"enter": "leave it, and go on", "r": f"redo {stage.name}"}
            key = self.guide.choose(
                [f"The step {stage.name} was {state}."], options | {"b": "back"} if done else options
            )
            if key == "r":
                self.reader.mark(stage.name, "wanted", "asked for")
            if key != "b":
                return

    def _go_through(self, stage: Stage) -> None:
        was_in_place = self._at_centre and stage.light in (None, self._light)
        key = self._introduce(stage)
        if key == "r" and self._last:
            self.reader.mark(self._last.name, "wanted", "asked for")
            self._last = None
        elif key == "b":
            self._look_back()
        elif key == "f":
            self._skip_optional()
        elif key == "s":
            self._close(stage, completed=False)
        elif stage.kind != "centre" or self._is_back(stage, was_in_place):
            self._attempt(stage)

    def _introduce(self, stage: Stage) -> str:
        """Ask only for what must change. Where nothing must, the stage starts by itself."""
        later = [each for each in self._due() if each != stage and (self._offered or each.need != "optional")]
        heading = self._progress.begin(stage, later if self.attended else self._due()[1:])
        lines = [] if self._in_place_for == stage.name else list(stage.instructions)
        self._in_place_for = None
        if stage.at_centre and not self._at_centre:
            lines.append(_AIM)
        if stage.light and stage.light != self._light:
            lines.insert(0, _LIGHTS[stage.light])
        key = "enter"
        if lines and self.attended:
            # Whoever aims at the wall should not be dazzled, nor a lux meter lit, by the patch.
            to_aim_at = stage.at_centre or stage.kind == "moved" or stage.name == names.INACTIVE
            self.reader.bench.output.show_scene(self.reader.scene(Step("white")) if to_aim_at else Scene(()))
            if self.reader.bench.origin == "typed" and stage.steps:
                lines.append(_TYPING)
            elif stage.kind == "room" and not moved_meter.meter_for(stage, self.reader, self.room_meter):
                lines.append(_HAND_HELD)
            options = {"enter": "start", "s": "skip"}
            if self._last:
                options |= {"r": f"redo {self._last.name}", "b": "back"}
            if stage.need == "optional":
                options["f"] = "finish now"
            key = self.guide.choose([heading, *lines], options)
        if not (lines and self.attended) or isinstance(self.guide, AbsentGuide):
            self.guide.tell(heading)
        if key == "enter":
            self._light = stage.light or self._light
            self._at_centre = stage.at_centre or (self._at_centre and stage.kind == "by_eye")
        return key

    def _attempt(self, stage: Stage) -> None:
        done = self._kept.pop(stage.name, {})
        if not done:
            self.reader.mark(stage.name, "begun")
        if stage.name == CORE and not done:
            self._centre.white = self._centre.black = None
        try:
            completed = self._do(stage, done)
        except ReadingSkipped:
            completed = False
        except UntrustedError as error:
            self._reject(stage, error)
            return
        self._close(stage, completed=completed)
        if completed:
            self._judge(stage)

    def _do(self, stage: Stage, done: Readings) -> bool:
        reader, guide, white, display = self.reader, self.guide, self._centre.white, self.aims.lab.display
        match stage.kind, stage.name:
            case "by_eye", names.QUESTIONS:
                checks = [c for c in self._assessment().checks if STAGE_OF_CHECK.get(c.id) == stage.name]
                asked = {c.id: c.note for c in checks if c.required and c.verdict != "pass"}
                return by_eye.declare(reader, guide, list(asked), asked)
            case "by_eye", names.PLUGE:
                return by_eye.pluge(reader, guide, self.aims)
            case "by_eye", names.LEVELS:
                return by_eye.levels(reader, guide, display)
            case "by_eye", _:
                return by_eye.sweep(reader, guide, display)
            case "first_look", _:
                return self._first_look(stage)
            case "warm_up", _:
                return warm_up(reader, guide, stage, self.warm_up_s, oled=display.is_oled)
            case "room", _:
                return moved_meter.in_the_room(
                    reader, guide, stage, white, self._centre.black, self.room_meter
                )
            case "centre", _ if white is not None or stage.name == CORE:
                self._centre.read(stage, done)
                return True
            case "moved", _ if white is not None:
                return moved_meter.on_the_screen(reader, guide, stage, white, done)
        guide.tell(f"{stage.name.capitalize()} is left out, because white and black were not read.")
        return False

    def _close(self, stage: Stage, *, completed: bool) -> None:
        if completed:
            self._spoil_what_rests_on(stage)
        elif stage.name == CORE:
            self._centre.white = self._centre.black = None
        self._kept.pop(stage.name, None)
        self.reader.mark(stage.name, "confirmed" if completed else "skipped")
        self._as_before |= stage.name == CORE
        self._last = stage

    def _spoil_what_rests_on(self, stage: Stage) -> None:
        """Before the stage is confirmed, so that a crash never leaves old readings beside new ones."""
        log = self.reader.log
        before, now = (readings_of(each.get(stage.name, {})) for each in (log.last_confirmed, log.readings))
        changed = stage.name in _MAY_CHANGE_THE_DISPLAY or trust.has_changed(stage, before, now)
        if changed and stage.name in PURPOSES and stage.name not in self._knock_on:
            # Uniformity compares the screen with itself, so its 14 moves are asked again only if it decides.
            decisive = [s.name for s in self.stages if s.name == names.UNIFORMITY and s.need == "required"]
            for name in (*PURPOSES[stage.name].spoils, *(decisive if stage.name == CORE else ())):
                if log.status.get(name) == "confirmed":
                    self.reader.mark(name, "wanted", f"{stage.name} has changed")
                    self.guide.tell(f"That change spoils the step {name}, which must be read again.")
                    self._knock_on |= {name} - {CORE}
        self._knock_on.discard(stage.name)

    def _reject(self, stage: Stage, error: UntrustedError) -> None:
        """Void the readings. Then stop, unless the operator wants to try again or can do without them."""
        void = [stage.name]
        if isinstance(error, DriftError) and stage.name != CORE:
            void.append(CORE)
        for name in void:
            self.reader.mark(name, "rejected", str(error))
        may_skip = stage.kind in ("moved", "room")
        key = self.guide.choose(
            [str(error)], {"r": "try again", "s": "skip this step" if may_skip else "stop"}
        )
        if key == "r":
            self._in_place_for = stage.name
        elif may_skip:
            self._close(stage, completed=False)
        else:
            raise error

    def _proves_itself(self, stage: Stage) -> bool:
        """Whether the display need not be shown unchanged before this stage is introduced."""
        return stage.kind == "centre" or stage.name in _MAY_CHANGE_THE_DISPLAY

    def _is_back(self, stage: Stage, was_in_place: bool) -> bool:
        """Whether a meter that has returned to the centre sees the white and black that were judged."""
        afresh = stage.name == CORE and CORE not in self._kept
        return afresh or (was_in_place and self._as_before) or self._prove(with_black=True)

    def _prove_on_its_own(self, stage: Stage | None) -> None:
        self.reader.bench.output.show_scene(self.reader.scene(Step("white")))
        self.reader.onlooker.aims(Aim())
        self.guide.choose(
            ["First, white must show that the display has not changed.", _AIM], {"enter": "read"}
        )
        self._at_centre = True
        self._prove(with_black=stage is not None and stage.kind == "moved" and stage.name in self._kept)

    def _prove(self, *, with_black: bool) -> bool:
        while True:
            try:
                self._centre.prove_unchanged(with_black=with_black, aimed_again=self.attended)
            except UntrustedError as error:
                anew = "enter" if self.reader.log.has_finished_once else "w"
                options = {"r": "try again", anew: "it has changed: read white and black anew", "s": "stop"}
                key = self.guide.choose([str(error)], options)
                if key == "s":
                    raise
                if key == anew:
                    self.reader.mark(CORE, "wanted", str(error))
                    self._kept, self._as_before = {}, True
                    return False
            else:
                self._as_before = True
                return True

    def _first_look(self, stage: Stage) -> bool:
        """So that a white that is far off is said at the first reading, and not after the warm-up."""
        limit = self.aims.profile.checks.get("peak_luminance")
        (step,) = stage.steps

        def is_in_range(white: Reading) -> bool:
            if limit is None or limit.variant:
                return True
            return (limit.min or 0) <= white.value <= (limit.max or white.value)

        white = self.reader.take(stage.name, step)
        if is_in_range(white) and not white.too_dark:
            return True
        white = white_that_is_seen(self.reader, stage.name, step, white)
        if is_in_range(white):
            return True
        aims = self._aims_now()
        found = backlight(white, aims.peak, aims.controls)
        lines = [f"Peak luminance fails: {found.bars[0].text}.", found.advice]
        self.reader.bench.output.show_scene(Scene(()))
        if self.guide.choose(lines, {"a": "adjust it now", "enter": "carry on"}) == "a":
            self.guide.watch("backlight", readouts(self.reader.bench, aims, "backlight", lut=self.reader.lut))
        return True

    def _judge(self, stage: Stage) -> None:
        """Say at once how the stage's required checks came out, and offer to mend what has not passed."""
        if stage.name not in PURPOSES or not (self.attended or self._due()):
            return
        found = self._assessment()
        wrong, said = [], []
        for check in found.checks:
            own = STAGE_OF_CHECK.get(check.id)
            # Peak luminance may still be waiting for its small window.
            waiting = check.id == "peak_luminance" and check.origin is None
            if not check.required or waiting or own not in (stage.name, _ALSO_SETTLES.get(stage.name, "")):
                continue
            if own == stage.name or check.verdict != "pass":
                self.guide.tell(f"  {_verdict_line(check)}")
                said.append(check)
            if own == names.LEVELS != stage.name and check.verdict == "not_measured":
                if self.attended:
                    self.reader.mark(names.LEVELS, "wanted", "the meter is blind near black")
            elif check.verdict != "pass" and check.advice not in self._left_as_it_is:
                wrong.append(check)
        self.reader.onlooker.judges(said)
        # A wall that only waits for the white to be set is left alone.
        peak = [check.advice for check in found.checks if check.id == "peak_luminance" and stage.name != CORE]
        if self.attended and (wrong := [check for check in wrong if check.advice not in peak]):
            self._offer_to_mend(stage, wrong)

    def _offer_to_mend(self, stage: Stage, wrong: Sequence[Check]) -> None:
        advice = list(dict.fromkeys(check.advice for check in wrong))
        controls = list(dict.fromkeys(_CONTROLS[c.id] for c in wrong if c.id in _CONTROLS and c.origin))
        if stage.name == names.WALL and (self.reader.bench.meter.abilities.contact or not self._centre.white):
            controls = []
        options = {"a": "adjust it now"} if controls else {}
        options |= {"r": "it is mended: read again", "enter": "carry on"}
        self.reader.bench.output.show_scene(Scene(()))
        key = self.guide.choose([*map(_verdict_line, wrong), *advice], options)
        if key == "enter":
            self._left_as_it_is.update(advice)
            return
        own = STAGE_OF_CHECK[wrong[0].id]
        again = own if own == names.INACTIVE else stage.name
        self.reader.mark(again, "wanted", "mended")
        self._in_place_for = stage.name if again == stage.name else None
        for control in controls if key == "a" else ():
            live = readouts(self.reader.bench, self._aims_now(), control, self._centre.white, self.reader.lut)
            self.guide.watch(control, live)

    def _assessment(self) -> Assessment:
        return assess(self.reader.writer.record)

    def _aims_now(self) -> Aims:
        return replace(self.aims, room=self._assessment().room)


def _verdict_line(check: Check) -> str:
    if check.origin is None:
        return f"{check.label}: not measured"
    limit = "" if check.value is None else f" (limit {check.limit_with_unit})"
    return f"{check.label}: {check.value_text}{limit}: {check.verdict.replace('_', ' ').upper()}"
