"""The tone curve and primaries that the charts are drawn for: measured where possible, and else assumed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calib.display.colorimetry import GAMUT_NAMES, GAMUTS, xy_of
from calib.display.samples import Sample
from calib.display.tone import ToneTarget
from calib.lab.model import Display
from patterns.vision import Photometry

_FEWEST_GREYS = 4
_BLACK, _WHITE = (0.0, 0.0, 0.0), (1.0, 1.0, 1.0)
_PRIMARIES = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))

Patches = dict[tuple[float, float, float], Sample]


def photometry_for(display: Display, samples: Sequence[Sample] = ()) -> tuple[Photometry, str]:
    """The photometry, and a sentence that says what of it was measured. An HDR display is in its SDR mode."""
    transfer, gamut = ("bt1886", "bt709") if display.hdr else (display.transfer, display.signal_gamut)
    target = ToneTarget(transfer, 1.0, gamma=display.gamma or 2.4)
    assumed = Photometry(gamma=target.gamma, primaries_xy=GAMUTS[gamut])
    if transfer == "srgb":
        signals = np.linspace(0, 1, 33)
        assumed = _with_curve(assumed, signals, target.luminance(signals)) or assumed
    patches = {sample.rgb: sample for sample in samples if sample.role == "patch" and not sample.too_dark}
    toned = _with_measured_tone(assumed, patches)
    coloured = _with_measured_colours(toned or assumed, patches)
    tone = "the measured tone curve" if toned else f"an assumed {target.name} tone curve"
    colours = (
        "the measured primaries" if coloured else f"assumed {GAMUT_NAMES[gamut]} primaries with a D65 white"
    )
    return coloured or toned or assumed, f"Charts on screen were drawn for {tone} and {colours}."


def _with_measured_tone(photometry: Photometry, patches: Patches) -> Photometry | None:
    black = patches[_BLACK].luminance if _BLACK in patches else 0.0
    if _WHITE not in patches or patches[_WHITE].luminance <= black:
        return None
    greys = sorted((rgb[0], sample.luminance) for rgb, sample in patches.items() if len(set(rgb)) == 1)
    signals, luminances = np.array(greys).T
    return _with_curve(photometry, signals, (luminances - black) / (patches[_WHITE].luminance - black))


def _with_curve(photometry: Photometry, signals: np.ndarray, lights: np.ndarray) -> Photometry | None:
    # A curve must rise to be inverted, so greys that are crushed, clipped or out of order are left out.
    curve = [(0.0, 0.0)]
    for signal, light in zip(signals.tolist(), lights.tolist(), strict=True):
        if 0 < signal < 1 and curve[-1][1] < light < 1:
            curve.append((signal, light))
    if len(curve) <= _FEWEST_GREYS:
        return None
    gamma = float(np.median([np.log(light) / np.log(signal) for signal, light in curve[1:]]))
    return replace(photometry, gamma=gamma, curve=(*curve, (1.0, 1.0)))


def _with_measured_colours(photometry: Photometry, patches: Patches) -> Photometry | None:
    black = np.array((_BLACK in patches and patches[_BLACK].xyz) or _BLACK)
    readings = [patches[rgb].xyz if rgb in patches else None for rgb in (*_PRIMARIES, _WHITE)]
    red, green, blue, white = (xy_of(xyz - black) if xyz else None for xyz in readings)
    if not (red and green and blue and white):
        return None
    measured = replace(photometry, primaries_xy=(red, green, blue), white_xy=white)
    try:
        return measured if measured.rgb_to_xyz[1].min() > 0 else None
    except np.linalg.LinAlgError:
        return None
