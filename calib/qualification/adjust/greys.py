"""Readouts for the greys below white: the offsets, and each point of a multi-point white balance."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from calib.display.colorimetry import D65, delta_e_2000, lightness, xyz_of
from calib.errors import InputError
from calib.files.text import NumberError, parse_number, quoted
from calib.qualification.adjust.readout import CHANNELS, Bar, Range, Readout, channel_light, shown
from calib.standards.check import figure
from instruments import Reading

OFFSETS_PERCENT = 30
"""Dark enough for the offsets to rule it, and light enough for a colorimeter."""
USUAL_POINTS = (90.0, 80.0, 70.0, 60.0, 50.0, 40.0, 30.0, 20.0, 10.0)
"""Menus of 10, 20 and 22 points all have these. White belongs to the gains."""

# Both limits are perceptual, so a menu's click is about as large a share of them at every level.
_TINT = Range(None, 1.0, 0)  # ΔE2000
_LIGHTNESS = Range(-0.5, 0.5, 0)  # L*
_TURNED_TOGETHER = 0.7  # a channel is named if it is at least this share as far off as the worst
_MOST_POINTS = 50


def chosen_points(text: str) -> tuple[float, ...]:
    """Signals in per cent, lightest first, from a count of even steps or from a list."""
    try:
        numbers = [parse_number(word) for word in text.replace(",", " ").replace("%", " ").split()]
    except NumberError:
        numbers = []
    if len(numbers) == 1 and "%" not in text:
        count = numbers[0] - 1 if numbers[0] in (11, 21) else numbers[0]  # such a menu counts black too
        if count == 22:
            numbers = [2.5, 7.5, *range(5, 100, 5)]
        elif count in range(3, _MOST_POINTS + 1):
            numbers = [100 * step / count for step in range(1, int(count))]
        else:
            numbers = []
    points = sorted({float(number) for number in numbers} - {0, 100}, reverse=True)
    if not points or len(points) > _MOST_POINTS or not all(0 < point < 100 for point in points):
        raise InputError(
            f"--points {quoted(text)}: give the number of points in the display's menu, from 3 to "
            f"{_MOST_POINTS}, or their signals in per cent, such as 20,40,60,80."
        )
    return tuple(points)


def offsets(grey: Reading, white_cd_m2: float, gains: Readout, name: str) -> Readout:
    """Red and blue go to green, since green's offset would move black. `gains` is the readout of white.

    Gains and offsets each move the other's grey. So both are watched, and white is mended first.
    """
    if grey.xyz is None or grey.too_dark:
        return Readout((), f"The meter reads no colour at {OFFSETS_PERCENT} %.", None)
    light = channel_light(grey.xyz)
    errors = _lightness_errors(light, light[1], white_cd_m2)
    tint = _tint_bar(grey, white_cd_m2)
    channels = _channel_bars(light, light[1], errors)
    of_white = [replace(bar, label="White's tint") for bar in gains.bars if bar.label == "From D65"]
    bars = (channels[0], channels[2], replace(tint, label="Grey's tint"), *of_white, gains.bars[-1])
    if gains.on_target is None or not all(bar.on_target for bar in of_white):
        return replace(gains, bars=bars)
    if not tint.on_target:
        return Readout(bars, f"Turn {_turns(errors, f'the {{}} {name}')}.", False)
    if not gains.on_target:
        return replace(gains, bars=bars)
    return Readout(bars, "Dark grey and white are both D65.", True)


def point(percent: float, grey: Reading, wanted_cd_m2: float, white_cd_m2: float) -> Readout:
    """One grey against D65 and the tone curve."""
    if grey.xyz is None or grey.too_dark:
        return Readout((), f"The meter reads no colour at {percent:.3g} %. Leave that point alone.", None)
    light = channel_light(grey.xyz)
    errors = _lightness_errors(light, wanted_cd_m2, white_cd_m2)
    (too_light,) = _lightness_errors([grey.value], wanted_cd_m2, white_cd_m2)
    level = Bar("Luminance", too_light, f"{shown(grey)} cd/m² (aim {figure(wanted_cd_m2)})", _LIGHTNESS)
    tint = _tint_bar(grey, white_cd_m2)
    bars = (*_channel_bars(light, wanted_cd_m2, errors), tint, level)
    if tint.on_target and level.on_target:
        return Readout(bars, f"The {percent:.3g} % point is on target.", True)
    return Readout(bars, f"At {percent:.3g} %, turn {_turns(errors, '{}')}.", False)


def all_points(points: Mapping[float, Readout]) -> Readout:
    """The whole grey scale by its worst figures. A point that was not read leaves it unsettled."""
    read = {percent: each.bars[-2:] for percent, each in points.items() if each.on_target is not None}
    bars = []
    for index, label in enumerate(("Worst tint", "Worst level") if read else ()):
        _, percent = max((abs(pair[index].value), percent) for percent, pair in read.items())
        worst = read[percent][index]
        bars.append(replace(worst, label=label, text=f"{worst.text} at {percent:.3g} %"))

    def listed(state: bool | None) -> str:
        return ", ".join(f"{percent:.3g}" for percent, each in points.items() if each.on_target is state)

    if off := listed(False):
        return Readout(tuple(bars), f"Off target: {off} %.", False)
    if unread := listed(None):
        return Readout(tuple(bars), f"The meter reads no colour at {unread} %. No other point is off.", None)
    return Readout(tuple(bars), "Every point is on target.", True)


def _lightness_errors(light: list[float], wanted_cd_m2: float, white_cd_m2: float) -> list[float]:
    return [lightness(each / white_cd_m2) - lightness(wanted_cd_m2 / white_cd_m2) for each in light]


def _channel_bars(light: list[float], wanted_cd_m2: float, errors: list[float]) -> list[Bar]:
    return [
        Bar(name.title(), error, f"{100 * (each / max(wanted_cd_m2, 1e-9) - 1):+.1f} %", _LIGHTNESS)
        for name, each, error in zip(CHANNELS, light, errors, strict=True)
    ]


def _tint_bar(grey: Reading, white_cd_m2: float) -> Bar:
    error = float(delta_e_2000(np.array(grey.xyz), xyz_of(D65, grey.value), white_cd_m2))
    return Bar("From D65", error, f"{error:.1f} dE2000 ({_TINT.text()})", _TINT)


def _turns(errors: list[float], control: str) -> str:
    """The channels that are furthest off, each with its way. `control` has {} for the channel's name."""
    worst = max(map(abs, errors))
    *others, last = (
        f"{control.format(name.upper())} {'DOWN' if error > 0 else 'UP'}"
        for name, error in zip(CHANNELS, errors, strict=True)
        if abs(error) >= _TURNED_TOGETHER * worst
    )
    return f"{', '.join(others)} and {last}" if others else last
