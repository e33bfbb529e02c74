"""The stages that the operator judges by eye, or vouches for. Each returns whether it was done."""

from collections.abc import Sequence
from dataclasses import replace

from calib.display.colours import signal_transfer
from calib.files.text import NumberError, parse_number
from calib.lab.model import Display
from calib.qualification.adjust.aims import Aims
from calib.qualification.adjust.steps import readouts
from calib.qualification.entries import Answer, SweepSeen
from calib.qualification.guide import Guide
from calib.qualification.step_reader import StepReader
from calib.standards.declarations import DECLARATIONS, pluge_pattern
from patterns import Frame, InteractiveOutput, Scene, render
from patterns.catalogue import find_pattern
from patterns.charts.resolution import SWEEP_PLACES, with_sweep_pointer

_ANSWERS = {"y": "yes", "n": "no", "s": "skip"}
_OWN_GENERATOR = "This output carries flat patches only, so play {} from a file (`calib pattern --export`)."
_STAND_CLOSE = "Stand close enough to see single pixels. A flat panel shows the stripes to the very end."
_POINTER_STEPS = 20
_POINTING = {"left": "coarser", "right": "finer", "enter": "they fade here", "s": "skip the sweep"}


def declare(reader: StepReader, guide: Guide, names: Sequence[str], notes: dict[str, str]) -> bool:
    for name in names:
        key = guide.choose([DECLARATIONS[name].question, notes.get(name, "")], _ANSWERS)
        if key != "s":
            reader.add(Answer(id=name, value=key == "y"))
    return True


def pluge(reader: StepReader, guide: Guide, aims: Aims) -> bool:
    """With the meter's readout under the pattern, unless each reading would have to be typed."""
    bench, name = reader.bench, pluge_pattern(aims.lab)
    if bench.output.info.flat_only or bench.origin == "typed":
        guide.tell(find_pattern(name).reading)
        _show(reader, guide, name, aims.lab.display)
        guide.choose([], {"enter": "done"})
    else:
        guide.watch("black", readouts(bench, aims, "black"))
    bench.output.show_scene(Scene(()))
    key = guide.choose([DECLARATIONS["pluge_set"].question], _ANSWERS)
    if key != "s":
        reader.add(Answer(id="pluge_set", value=key == "y"))
    return key != "s"


def levels(reader: StepReader, guide: Guide, display: Display) -> bool:
    """For a meter that is blind near black."""
    lines = [
        "The meter cannot read near black, so your eye must show that the levels are right.",
        find_pattern("black-clipping").reading,
        "Press Enter again when you have looked.",
    ]
    if guide.choose(lines, {"enter": "show it", "s": "skip"}) == "s":
        return False
    _show(reader, guide, "black-clipping", display)
    guide.choose([], {"enter": "done"})
    reader.bench.output.show_scene(Scene(()))
    key = guide.choose(["Was the background black, and could you see each bar above black?"], _ANSWERS)
    if key != "s":
        reader.add(Answer(id="levels_confirmed", value=key == "y"))
    return key != "s"


def sweep(reader: StepReader, guide: Guide, display: Display) -> bool:
    output = reader.bench.output
    if output.info.pixel_exact is False:
        guide.tell("The sweep is left out: the desktop scales the window, so it would show the scaler.")
        return False
    pointing = isinstance(output, InteractiveOutput)
    how = (
        "In each of five places, move the pointer with the arrow keys to where the stripes fade. Then Enter."
        if pointing
        else "For each of five places, type the TV lines at which the stripes fade."
    )
    if guide.choose([_STAND_CLOSE, how], {"enter": "show it", "s": "skip"}) == "s":
        return False
    if not pointing:
        _show(reader, guide, "sweep", display)
    frame = _frame(reader, "sweep", display) if pointing else None
    found = {}
    for place in SWEEP_PLACES:
        lines = _pointed(reader, guide, frame, place) if frame else _typed(guide, place, output.format.height)
        if lines is None:
            return False
        found[place] = lines
    reader.add(
        SweepSeen(places=found, lowest_tvl=min(found.values()), highest_tvl=max(found.values())),
        Answer(id="sweep_inspected", value=True),
    )
    return True


def _pointed(reader: StepReader, guide: Guide, frame: Frame, place: str) -> float | None:
    steps = _POINTER_STEPS
    while True:
        lines = round(frame.format.height * steps / _POINTER_STEPS)
        reader.bench.output.show(with_sweep_pointer(frame, place, steps / _POINTER_STEPS))
        guide.tell(f"Pointer at the {place}: {lines} TV lines")
        key = guide.choose([], _POINTING)
        if key in ("enter", "s"):
            return lines if key == "enter" else None
        steps = min(steps + 1, _POINTER_STEPS) if key == "right" else max(steps - 1, 1)


def _typed(guide: Guide, place: str, most: int) -> float | None:
    question, hint = f"TV lines at the {place} (nothing to skip the sweep):", ""
    least = most // _POINTER_STEPS
    while answer := guide.ask(hint + question):
        try:
            if least <= (lines := parse_number(answer)) <= most:
                return lines
        except NumberError:
            pass
        hint = f"Read the scale of TV lines, from {least} to {most}, not that of cycles. "
    return None


def _frame(reader: StepReader, name: str, display: Display) -> Frame:
    # A window gets here in HDR only where the lab declares the display forced into it.
    sent = reader.bench.output.format
    return Frame(render(name, replace(sent, transfer=signal_transfer(display.transfer))).codes, sent)


def _show(reader: StepReader, guide: Guide, name: str, display: Display) -> None:
    if reader.bench.output.info.flat_only:
        guide.tell(_OWN_GENERATOR.format(name))
    else:
        reader.bench.show_by_eye(lambda: _frame(reader, name, display))
