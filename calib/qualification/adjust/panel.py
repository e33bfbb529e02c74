"""The readout, drawn at the foot of the screen under test, where it is clear of the meter and of PLUGE."""

from calib.qualification.adjust.readout import BAR_REACH, Readout
from patterns import Frame
from patterns.lettering import draw_text

_TOP, _PITCH = 0.745, 0.034
_BAR_LEFT, _BAR_RIGHT = 0.2, 0.68
_TRACK, _BAND, _GOOD, _BAD = (0.3, 0.3, 0.3), (0.2, 0.55, 0.25), (0.7, 1.0, 0.7), (1.0, 0.65, 0.2)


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
            round((_BAR_LEFT + (_BAR_RIGHT - _BAR_LEFT) * (at / BAR_REACH + 1) / 2) * signal.width)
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
