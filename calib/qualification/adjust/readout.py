"""From readings to bars, and to which control to turn which way."""

import math
from dataclasses import dataclass

import numpy as np

from calib.bench.reading import light_text
from calib.display.colorimetry import D65, GAMUTS, Xy, delta_uv, rgb_to_xyz_matrix, uv_of
from calib.qualification.adjust.controls import TELEVISION, Controls
from calib.standards.check import figure, plain
from instruments import Reading

BAR_REACH = 4.0
"""A bar runs this far to each side. The allowed range lies from -1 to 1."""

CHANNELS = ("red", "green", "blue")
_GAIN_SLACK = 0.01
# A step of light that shows on PLUGE's stripes, and is clear of a colorimeter's scatter.
_VISIBLE_SHARE = 0.04
_VISIBLE_CD_M2 = 0.003


@dataclass(frozen=True)
class Range:
    low: float | None
    high: float | None
    aim: float

    def holds(self, value: float) -> bool:
        return (self.low is None or value >= self.low) and (self.high is None or value <= self.high)

    def position(self, value: float) -> float:
        """Beyond the range the scale is squeezed, so that a value far off is still seen to move."""
        low = 0.0 if self.low is None else self.low
        high = max(2 * low, value) if self.high is None else self.high
        offset = (2 * value - low - high) / max(high - low, 1e-12)
        beyond = max(abs(offset) - 1, 0)
        return math.copysign(min(abs(offset), 1) + (BAR_REACH - 1) * beyond / (beyond + 4), offset)

    def text(self) -> str:
        ends = [plain(end) for end in (self.low, self.high) if end is not None]
        return (
            " to ".join(ends)
            if len(ends) == 2
            else f"{'at most' if self.low is None else 'at least'} {ends[0]}"
        )


@dataclass(frozen=True)
class Bar:
    label: str
    value: float
    text: str
    allowed: Range

    @property
    def position(self) -> float:
        return self.allowed.position(self.value)

    @property
    def on_target(self) -> bool:
        return self.allowed.holds(self.value)


@dataclass(frozen=True)
class Readout:
    bars: tuple[Bar, ...]
    advice: str
    on_target: bool | None
    """None where the meter cannot tell."""
    hint: str = ""
    """What else the display's menu may call the control."""
    interim: bool = False
    """It is of one part of its step, and says nothing of the rest."""


def share_of_bar(position: float) -> float:
    """From 0 at the bar's left end to 1 at its right."""
    return (position / BAR_REACH + 1) / 2


def backlight(white: Reading, allowed: Range, controls: Controls = TELEVISION) -> Readout:
    bar = Bar("White", white.value, f"{shown(white)} cd/m² ({allowed.text()})", allowed)
    if white.too_dark:
        return Readout((bar,), "The meter sees no light. Aim it at the white patch.", None)
    if bar.on_target:
        return Readout((bar,), "Peak luminance is on target.", True)
    way = "DOWN" if white.value > allowed.aim else "UP"
    return Readout((bar,), f"Turn the {controls.peak} {way}, to about {figure(allowed.aim)} cd/m².", False)


def gains(white: Reading, allowed: Range, most_uv: float, controls: Controls = TELEVISION) -> Readout:
    """Gains are only ever turned down, since raising one clips it."""
    level = backlight(white, allowed, controls)
    if white.xyz is None or white.xy is None:
        return Readout(level.bars, "The reading has no colour, so the gains cannot be set.", None)
    shares = np.array(channel_light(white.xyz))
    balance = (shares / shares.mean() - 1).tolist()
    slack = Range(-_GAIN_SLACK, _GAIN_SLACK, 0)
    bars = [Bar(n.title(), v, f"{v * 100:+.1f} %", slack) for n, v in zip(CHANNELS, balance, strict=True)]
    bars += [_distance_bar(white.xy, D65, "D65", most_uv), *level.bars]
    if not bars[3].on_target:
        excess = [value - min(balance) for value in balance]
        turn = [name.upper() for name, over in zip(CHANNELS, excess, strict=True) if over >= max(excess) / 2]
        advice = f"Turn the {' and '.join(turn)} {'gains' if len(turn) > 1 else 'gain'} DOWN."
        return Readout(tuple(bars), advice, False)
    advice = "White is D65." if level.on_target else f"White is D65. {level.advice}"
    return Readout(tuple(bars), advice, level.on_target)


def black(
    level: Reading,
    lighter: Reading,
    darker: Reading | None,
    most_cd_m2: float | None,
    controls: Controls = TELEVISION,
) -> Readout:
    """PLUGE's two steps, by the meter. A full-range path has no `darker`, so the eye must find the point."""
    if lighter.too_dark:
        advice = (
            f"Too dark for the meter. By eye: raise {controls.black} until the lighter stripes just show."
        )
        return Readout((), advice, None)
    # A black that is too dark to read lies somewhere below a step that can be read.
    black_cd_m2 = 0 if level.too_dark else level.value
    visible = max(_VISIBLE_SHARE * black_cd_m2, _VISIBLE_CD_M2)
    above = lighter.value - black_cd_m2
    bars = [Bar("Lighter step", above, f"{above:.3f} cd/m² (must show)", Range(visible, None, visible))]
    if darker is not None and not level.too_dark:
        below = max(level.value - (0 if darker.too_dark else darker.value), 0)
        bars.append(Bar("Darker step", below, f"{below:.3f} cd/m² (must vanish)", Range(None, visible, 0)))
    if most_cd_m2 is not None and not level.too_dark:
        allowed = Range(None, most_cd_m2, 0)
        bars.append(Bar("Black", level.value, f"{shown(level)} cd/m² ({allowed.text()})", allowed))
    if not bars[0].on_target:
        return Readout(tuple(bars), f"Turn {controls.black} UP, until the lighter stripes show.", False)
    if not all(bar.on_target for bar in bars):
        return Readout(tuple(bars), f"Turn {controls.black} DOWN: black is lifted.", False)
    if darker is None:
        return Readout(
            tuple(bars), f"Lower {controls.black} until the stripes vanish, then raise it one step.", None
        )
    return Readout(
        tuple(bars), "Black is set, provided that raising it brings the darker stripes back.", True
    )


def lamp(wall: Reading, allowed: Range | None, colour: tuple[Xy, float] | None) -> Readout:
    """`colour` is the chromaticity that the wall should have, and how far in u′v′ it may lie from that."""
    bars, advice = [], []
    if allowed is not None:
        bars.append(Bar("Wall", wall.value, f"{shown(wall)} cd/m² ({allowed.text()})", allowed))
        if not bars[0].on_target:
            way = "DOWN" if wall.value > allowed.aim else "UP"
            advice.append(f"Turn the LAMP {way}, to about {figure(allowed.aim)} cd/m².")
    if colour is not None and wall.xy is not None:
        bars.append(_distance_bar(wall.xy, colour[0], "D65" if colour[0] == D65 else "white", colour[1]))
        if not bars[-1].on_target:
            advice.append(_lamp_colour(wall.xy, colour[0]))
    if wall.too_dark:
        return Readout(tuple(bars), "The wall is too dark for the meter. Turn the LAMP UP.", None)
    if advice:
        return Readout(tuple(bars), " ".join(advice), False)
    if colour is not None and wall.xy is None:
        return Readout(tuple(bars), "The wall's colour was not read: that needs a meter with x and y.", None)
    return Readout(tuple(bars), "The wall is on target.", True)


def channel_light(xyz: tuple[float, float, float]) -> list[float]:
    """Red, green and blue, each as the luminance of the grey that holds as much of it."""
    # Any primaries near the display's give the right direction, and all agree at D65.
    return [float(each) for each in np.linalg.solve(rgb_to_xyz_matrix(GAMUTS["bt709"]), xyz)]


def _lamp_colour(xy: Xy, wanted: Xy) -> str:
    u, v = np.subtract(uv_of(xy), uv_of(wanted))
    # At D65, a falling colour temperature moves u′v′ along about (0.45, 0.89).
    warm, green = 0.45 * u + 0.89 * v, 0.45 * v - 0.89 * u
    if abs(warm) >= abs(green):
        return f"Make the lamp {'COOLER (more' if warm > 0 else 'WARMER (fewer'} kelvin)."
    return f"Turn the lamp's tint towards {'MAGENTA' if green > 0 else 'GREEN'}."


def _distance_bar(xy: Xy, wanted: Xy, name: str, most_uv: float) -> Bar:
    distance, allowed = delta_uv(xy, wanted), Range(None, most_uv, 0)
    return Bar(f"From {name}", distance, f"{distance:.4f} u'v' ({allowed.text()})", allowed)


def shown(reading: Reading) -> str:
    return light_text(reading, 4 if reading.value >= 100 else 3)
