"""The stages that the operator judges by eye, or vouches for. Each returns whether it was done."""

from collections.abc import Sequence
from dataclasses import replace

from calib.display.colours import signal_transfer
from calib.files.text import NumberError, parse_number
from calib.lab.model import Display
from calib.qualification.guide import Guide
from calib.qualification.step_reader import StepReader
from calib.standards.declarations import DECLARATIONS
from patterns import Frame, Scene, render
from patterns.catalogue import find_pattern

SWEEP_PLACES = ("centre", "top left", "top right", "bottom left", "bottom right")
_ANSWERS = {"y": "yes", "n": "no", "s": "skip"}
_OWN_GENERATOR = "This output carries flat patches only, so play {} from a file (`calib pattern --export`)."


def declare(reader: StepReader, guide: Guide, names: Sequence[str]) -> bool:
    for name in names:
        key = guide.choose([DECLARATIONS[name].question], _ANSWERS)
        if key != "s":
            reader.writer.append("declaration", id=name, value=key == "y")
    return True


def pluge(reader: StepReader, guide: Guide, display: Display) -> bool:
    name = "pluge" if reader.bench.output.format.levels == "limited" else "pluge-near-black"
    guide.choose([find_pattern(name).reading, "Press Enter again when you have done."], {"enter": "show it"})
    _show(reader, guide, name, display)
    guide.choose([], {"enter": "done"})
    reader.bench.output.show_scene(Scene(()))
    return declare(reader, guide, ["pluge_set"])


def sweep(reader: StepReader, guide: Guide, display: Display) -> bool:
    if reader.bench.output.info.pixel_exact is False:
        guide.tell(
            "The sweep is left out: the desktop scales the window, so it would show the scaler's faults."
        )
        return False
    order = (
        f"For each place ({', '.join(SWEEP_PLACES)}), type the TV lines at which the stripes fade, then "
        "Enter."
    )
    guide.choose([find_pattern("sweep").reading, order], {"enter": "show it"})
    found = {}
    _show(reader, guide, "sweep", display)
    for place in SWEEP_PLACES:
        lines = _typed_lines(guide, place, most=max(display.resolution))
        if lines is None:
            return False
        found[place] = lines
    reader.writer.append(
        "sweep", places=found, lowest_tvl=min(found.values()), highest_tvl=max(found.values())
    )
    reader.writer.append("declaration", id="sweep_inspected", value=True)
    return True


def _typed_lines(guide: Guide, place: str, most: int) -> float | None:
    question = f"TV lines at the {place} (nothing to skip the sweep):"
    hint = ""
    while answer := guide.ask(hint + question):
        try:
            if 0 < (lines := parse_number(answer)) <= most:
                return lines
        except NumberError:
            pass
        hint = f"Type a number from 1 to {most}. "
    return None


def _show(reader: StepReader, guide: Guide, name: str, display: Display) -> None:
    output = reader.bench.output
    if output.info.flat_only:
        guide.tell(_OWN_GENERATOR.format(name))
    else:
        # A window gets here in HDR only where the lab declares the display forced into it.
        signal = replace(output.format, transfer=signal_transfer(display.transfer))
        reader.bench.show_by_eye(lambda: Frame(render(name, signal).codes, output.format))
