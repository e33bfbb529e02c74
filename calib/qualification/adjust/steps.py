"""The steps, in BT.500's order, each read again and again until the operator moves on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

from calib.bench import Bench
from calib.bench.reading import patch_scene, require_contrast
from calib.display.levels import BLACK, WHITE
from calib.display.tone import ToneTarget
from calib.errors import InputError
from calib.files.text import quoted
from calib.lab.aim import Aim
from calib.qualification.adjust import greys, readout
from calib.qualification.adjust.aims import Aims
from calib.qualification.adjust.controls import Controls
from calib.qualification.adjust.readout import BAR_REACH, Readout, share_of_bar
from instruments import Reading
from patterns import Frame, InteractiveOutput, rasterise, render
from patterns.encoding import narrow
from patterns.lettering import draw_text
from patterns.signal import Rgb

STEPS = {
    "backlight": "Peak luminance",
    "gains": "White balance",
    "offsets": "Balance of dark grey",
    "black": "Black level (PLUGE)",
    "points": "Multi-point white balance",
    "lamp": "The lamp behind the display",
}
_GREY_HINTS = {
    "gains": "Gain may be called High or Drive.",
    "offsets": "Menus say Offset, Bias, Cut or Low, and Gain or High.",
    "points": "Keep the menu off the patch.",
}
_LIGHTER, _DARKER = narrow(80), narrow(48)  # BT.814-4
_CENTRE_WIDTH, _CENTRE_HEIGHT = 0.3, 0.316
_FRAMES_KEPT = 4  # as many as one readout shows: a grey scale of UHD frames would take a gigabyte
_BRIGHT, _DIM = 0.75, 0.42

_TOP, _PITCH = 0.745, 0.034
_BAR_LEFT, _BAR_RIGHT = 0.2, 0.68
_TRACK, _BAND, _GOOD, _BAD = (0.3, 0.3, 0.3), (0.2, 0.55, 0.25), (0.7, 1.0, 0.7), (1.0, 0.65, 0.2)


class Operator(Protocol):
    attended: bool

    def moves_on(self) -> bool:
        """Asked after each readout."""

    def confirm(self, instruction: str) -> bool:
        """Whether the instruction was carried out."""


def chosen_steps(names: Sequence[str], controls: Controls, *, has_points: bool = False) -> list[str]:
    """In their proper order, whatever the order of `names`. With none, all that such a display has."""
    wanted = {name.strip().lower() for each in names for name in each.split(",")}
    if unknown := sorted(wanted - set(STEPS)):
        raise InputError(f"--step: {quoted(unknown[0])} is unknown. Choose from {', '.join(STEPS)}.")
    has = {"offsets": controls.offset is not None, "points": controls.multi_point or has_points}
    return [step for step in STEPS if (step in wanted if wanted else has.get(step, True))]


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
        if step == "points":
            yield from ((step, each) for each in _points(bench, aims, operator))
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
    hints = _GREY_HINTS | {"backlight": aims.controls.peak_hint, "black": aims.controls.black_hint}
    bench.aim(Aim("background" if step == "lamp" else "screen"))
    read = _reader(step, screen, aims, white)
    while True:
        screen.readout = replace(read(), hint=hints.get(step, ""))
        yield screen.readout


def _points(bench: Bench, aims: Aims, operator: Operator) -> Iterator[Readout]:
    """Reads every point, then stays on each one that is off. Points move their neighbours, so it repeats."""
    question = "Switch on the display's multi-point white balance, and keep its menu off the patch."
    if operator.attended and not operator.confirm(question):
        yield Readout((), "Left out: the display's points were not used.", None)
        return
    screen = _Screen(bench, "points", WHITE)

    def read(percent: float, tone: ToneTarget) -> Readout:
        sent = bench.output.format.quantised((percent / 100,) * 3)
        return greys.point(percent, screen.read(sent), float(tone.luminance(sent[0])), tone.white)

    while True:
        screen.readout = Readout((), "Reading every point. Turn nothing.", None, interim=True)
        yield screen.readout
        white, black = screen.read(WHITE), screen.read(BLACK)
        require_contrast(white, black)
        tone = aims.tone(white.value, 0 if black.too_dark else max(black.value, 0))
        found = {percent: read(percent, tone) for percent in aims.points}
        screen.readout = greys.all_points(found)
        yield screen.readout
        off = [percent for percent, each in found.items() if each.on_target is False]
        if not off or not operator.confirm(f"In the menu, choose the {off[0]:.3g} % point."):
            return
        for percent in off:
            while True:
                screen.readout = replace(read(percent, tone), hint=_GREY_HINTS["points"], interim=True)
                yield screen.readout
                if operator.moves_on():
                    break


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
            if len(self._frames) == _FRAMES_KEPT:
                self._frames.clear()
            self._frames[rgb] = self._frame(rgb)
        heading = f"{self.readout.hint or STEPS[self._step] + '.'}   Enter: next.   Esc: stop."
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
    if step in _GREY_HINTS and not bench.meter.abilities.colour:
        return "Left out: this meter reads no colour."
    if step in ("offsets", "points") and aims.lab.display.hdr:
        return "Left out: in HDR, a menu's levels are not the signal's. Use `calib calibrate`."
    if step == "lamp" and aims.wall(1) is None and aims.wall_colour(None) is None:
        return f"Left out: {aims.profile.name} asks nothing of the wall."
    if step == "lamp" and bench.meter.abilities.contact:
        return "Left out: a contact probe cannot read the wall."
    return None


def _reader(step: str, screen: _Screen, aims: Aims, white: Reading | None) -> Callable[[], Readout]:
    """What takes one readout of the step."""
    controls = aims.controls

    def offsets() -> Readout:
        white_now = screen.read(screen.white)
        gains = readout.gains(white_now, aims.peak, aims.white_uv, controls)
        if white_now.too_dark or white_now.value <= 0:
            return gains
        grey = screen.read((greys.OFFSETS_PERCENT / 100,) * 3)
        return greys.offsets(grey, white_now.value, gains, controls.offset or "offset")

    if step == "backlight":
        return lambda: readout.backlight(screen.read(screen.white), aims.peak, controls)
    if step == "gains":
        return lambda: readout.gains(screen.read(screen.white), aims.peak, aims.white_uv, controls)
    if step == "offsets":
        return offsets
    white = white or screen.read(screen.white)
    below_black = screen.bench.output.format.levels == "limited"

    def black() -> Readout:
        found = readout.black(
            screen.read(BLACK),
            screen.read((_LIGHTER, _LIGHTER, _LIGHTER)),
            screen.read((_DARKER, _DARKER, _DARKER)) if below_black else None,
            aims.most_black_cd_m2(white.value),
            controls,
        )
        return replace(found, bars=(*found.bars, *readout.backlight(white, aims.peak).bars))

    def lamp() -> Readout:
        wall = screen.read(BLACK)
        if wall.raw_xyz:  # a correction is made for the display's spectrum, not for the lamp's
            wall = replace(wall, value=wall.raw_xyz[1], xyz=wall.raw_xyz)
        return readout.lamp(wall, aims.wall(white.value), aims.wall_colour(white.xy))

    return black if step == "black" else lamp


def with_readout(frame: Frame, heading: str, readout: Readout, brightness: float) -> Frame:
    """`brightness` is the signal of the lettering: keep it low while something dark is being read."""
    codes, signal = frame.codes.copy(), frame.format
    size_px = min(0.024 * signal.height, 0.0145 * signal.width)

    def middle(row: int) -> float:
        return (_TOP + (row + 0.5) * _PITCH) * signal.height

    def write(text: str, x: float, row: int, align: float) -> None:
        draw_text(codes, text, x * signal.width, middle(row), size_px, signal.code(brightness), align=align)

    def box(start: float, end: float, row: int, height: float, colour: tuple[float, ...]) -> None:
        left, right = (
            round((_BAR_LEFT + (_BAR_RIGHT - _BAR_LEFT) * share_of_bar(at)) * signal.width)
            for at in sorted((start, end))
        )
        top, bottom = (round(middle(row) + side * height * _PITCH * signal.height / 2) for side in (-1, 1))
        codes[top:bottom, left:right] = signal.codes([brightness * part for part in colour])

    ink = signal.codes([brightness * part for part in (_GOOD if readout.on_target else _BAD)])
    draw_text(codes, readout.advice, signal.width / 2, middle(0) - 0.3 * size_px, 1.35 * size_px, ink)
    for row, bar in enumerate(readout.bars, start=1):
        colour = _GOOD if bar.on_target else _BAD
        write(bar.label, _BAR_LEFT - 0.012, row, 1)
        box(-BAR_REACH, BAR_REACH, row, 0.7, _TRACK)
        box(-1, 1, row, 0.7, _BAND)
        box(-BAR_REACH, bar.position, row, 0.3, colour)
        box(bar.position - 0.05, bar.position + 0.05, row, 0.9, colour)
        write(bar.text, _BAR_RIGHT + 0.012, row, 0)
    write(heading, 0.5, 6, 0.5)
    return Frame(codes, signal)
