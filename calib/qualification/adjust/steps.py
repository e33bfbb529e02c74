"""The steps, in BT.500's order, each read again and again until the operator moves on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

from calib.bench import Bench
from calib.bench.reading import patch_scene
from calib.display.levels import BLACK, WHITE
from calib.errors import InputError
from calib.files.text import quoted
from calib.lab.aim import Aim
from calib.qualification.adjust import readout
from calib.qualification.adjust.aims import Aims
from calib.qualification.adjust.panel import with_readout
from calib.qualification.adjust.readout import Readout
from instruments import Reading
from patterns import Frame, InteractiveOutput, rasterise, render
from patterns.encoding import narrow
from patterns.signal import Rgb

STEPS = {
    "backlight": "Peak luminance",
    "gains": "White balance",
    "black": "Black level (PLUGE)",
    "lamp": "The lamp behind the display",
}
_LIGHTER, _DARKER = narrow(80), narrow(48)  # BT.814-4
_CENTRE_WIDTH, _CENTRE_HEIGHT = 0.3, 0.316
_BRIGHT, _DIM = 0.75, 0.42


class Operator(Protocol):
    def moves_on(self) -> bool:
        """Asked after each readout."""

    def confirm(self, instruction: str) -> bool:
        """Whether the instruction was carried out."""


def chosen_steps(names: Sequence[str]) -> list[str]:
    """In their proper order, whatever the order of `names`. With none, all of them."""
    wanted = {name.strip().lower() for each in names for name in each.split(",")}
    if unknown := sorted(wanted - set(STEPS)):
        raise InputError(f"--step: {quoted(unknown[0])} is unknown. Choose from {', '.join(STEPS)}.")
    return [step for step in STEPS if step in wanted or not wanted]


def adjust(
    bench: Bench, aims: Aims, steps: Sequence[str], operator: Operator
) -> Iterator[tuple[str, Readout]]:
    """Every readout, with its step."""
    bench.prove(lambda rgb, reading: None)
    for step in steps:
        white = None
        if left_out := _reason_to_leave_out(step, bench, aims):
            yield step, Readout((), left_out, None)
            continue
        if step == "lamp":
            white = bench.glance(patch_scene(WHITE))
            instruction = "Aim the meter at the wall behind the display."
            if not bench.aim(Aim("background"), partial(operator.confirm, instruction)):
                yield step, Readout((), "Left out: the meter was not aimed at the wall.", None)
                continue
        for each in readouts(bench, aims, step, white):
            yield step, each
            if operator.moves_on():
                break


def readouts(
    bench: Bench, aims: Aims, step: str, white: Reading | None = None, lut: Callable[[Rgb], Rgb] | None = None
) -> Iterator[Readout]:
    """One step's readouts, without end. For the lamp, give the `white` that was read before."""
    screen = _Screen(bench, step, lut(WHITE) if lut else WHITE)
    bench.aim(Aim("background" if step == "lamp" else "screen"))
    read = _reader(step, screen, aims, white)
    while True:
        screen.readout = read()
        yield screen.readout


class _Screen:
    """Reads a patch, with the last readout drawn under it where the output can show that."""

    def __init__(self, bench: Bench, step: str, white: Rgb) -> None:
        self.white = white
        self.bench = bench
        self.readout = Readout((), "Reading ...", None)
        self._step = step
        self._frames: dict[Rgb, Frame] = {}

    def read(self, rgb: Rgb) -> Reading:
        if not isinstance(self.bench.output, InteractiveOutput):
            return self.bench.glance(patch_scene(rgb))
        if rgb not in self._frames:
            self._frames[rgb] = self._frame(rgb)
        heading = f"{STEPS[self._step]}.   Enter: next step.   Esc: stop."
        frame = with_readout(self._frames[rgb], heading, self.readout, _BRIGHT if rgb == self.white else _DIM)
        return self.bench.glance(frame)

    def _frame(self, rgb: Rgb) -> Frame:
        signal = self.bench.output.format
        if self._step != "black" or rgb == self.white:
            return rasterise(patch_scene(rgb), signal)
        # PLUGE's stripes stay at the sides for the eye, while its centre shows the meter each level in turn.
        codes = render("pluge" if signal.levels == "limited" else "pluge-near-black", signal).codes.copy()
        top, left = (
            round(signal.height * (1 - _CENTRE_HEIGHT) / 2),
            round(signal.width * (1 - _CENTRE_WIDTH) / 2),
        )
        codes[top:-top, left:-left] = signal.codes(rgb)
        return Frame(codes, signal)


def _reason_to_leave_out(step: str, bench: Bench, aims: Aims) -> str | None:
    if step == "gains" and not bench.meter.abilities.colour:
        return "Left out: this meter reads no colour."
    if step == "lamp" and aims.wall(1) is None and aims.wall_colour(None) is None:
        return f"Left out: {aims.profile.name} asks nothing of the wall."
    if step == "lamp" and bench.meter.abilities.contact:
        return "Left out: a contact probe cannot read the wall."
    return None


def _reader(step: str, screen: _Screen, aims: Aims, white: Reading | None) -> Callable[[], Readout]:
    """What takes one readout of the step."""
    if step == "backlight":
        return lambda: readout.backlight(screen.read(screen.white), aims.peak)
    if step == "gains":
        return lambda: readout.gains(screen.read(screen.white), aims.peak, aims.white_uv)
    white = white or screen.read(screen.white)
    below_black = screen.bench.output.format.levels == "limited"

    def black() -> Readout:
        found = readout.black(
            screen.read(BLACK),
            screen.read((_LIGHTER, _LIGHTER, _LIGHTER)),
            screen.read((_DARKER, _DARKER, _DARKER)) if below_black else None,
            aims.most_black_cd_m2(white.value),
        )
        return replace(found, bars=(*found.bars, *readout.backlight(white, aims.peak).bars))

    def lamp() -> Readout:
        wall = screen.read(BLACK)
        if wall.raw_xyz:  # a correction is made for the display's spectrum, not for the lamp's
            wall = replace(wall, value=wall.raw_xyz[1], xyz=wall.raw_xyz)
        return readout.lamp(wall, aims.wall(white.value), aims.wall_colour(white.xy))

    return black if step == "black" else lamp
