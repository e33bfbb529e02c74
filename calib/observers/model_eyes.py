"""Simulated observers for acuity and colour. They get the rendered pixels, and never the answer."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from calib.observers.colour import plate_diameter_px
from calib.observers.procedure import Answer, Choice, Observer, Question, Setting, Stimulus
from patterns import Frame
from patterns.vision import DIRECTIONS, Photometry
from patterns.vision.photometry import Floats
from patterns.vision.plates import RING_GAP, RING_INNER, RING_OUTER

ColourVision = Callable[[Floats], Floats]
"""From linear RGB, in rows, to the linear RGB that looks the same to a normal eye."""

_LAPSE = 0.02
_ANGLES = np.arange(len(DIRECTIONS)) * math.pi / 4
_BLUR_PER_GAP = 0.6
"""The standard deviation of an eye's blur, as a share of the gap at its threshold."""
_ACUITY_NOISE = 0.116
"""Gives 56 % right at the nominal acuity, on a screen so fine that its pixels do not matter."""
_CHROMA_NOISE = np.array([0.0016, 0.0022])
"""In u′ and v′. Gives thresholds near those of young adults: 0.0045 for red-green, 0.006 for tritan."""
_LOG_LUMINANCE_NOISE = 0.15


def guesser(rng: np.random.Generator) -> Observer:
    def answer(stimulus: Stimulus, question: Question) -> Answer:
        return str(rng.choice(question.options)) if isinstance(question, Choice) else None

    return answer


def ring_reader(setting: Setting, logmar: float, rng: np.random.Generator) -> Observer:
    """An eye that blurs the screen's light and looks, through noise, for the brightest part of the ring."""
    across, down = setting.pixel_arcmin
    blur_arcmin = _BLUR_PER_GAP * 10**logmar

    def answer(stimulus: Stimulus, question: Question) -> Answer:
        frame = _frame(stimulus)
        inked = frame.codes[..., 1] < frame.format.white_code
        rows, columns = np.flatnonzero(inked.any(axis=1)), np.flatnonzero(inked.any(axis=0))
        ink = 1 - _light(frame, setting.photometry, np.ix_(rows, columns))[..., 1]
        # A ring with its gap taken out has the area of 4π - 1 squares of the gap.
        gap_arcmin = math.sqrt(ink.sum() * across * down / (4 * math.pi - 1))
        x, y = (columns - frame.format.width // 2) * across, (frame.format.height // 2 - rows) * down
        # Looking at a place means weighing the blurred image by the blurred image of a gap.
        spread = math.sqrt(2 * blur_arcmin**2 + gap_arcmin**2 / 12)
        by_column = _gaussian_over_pixels(x - 2 * gap_arcmin * np.cos(_ANGLES)[:, np.newaxis], across, spread)
        by_row = _gaussian_over_pixels(y - 2 * gap_arcmin * np.sin(_ANGLES)[:, np.newaxis], down, spread)
        darkness = np.einsum("dr,rc,dc->d", by_row, ink, by_column)
        noise = _ACUITY_NOISE * blur_arcmin / math.sqrt(blur_arcmin**2 + gap_arcmin**2 / 12)
        return _decide(rng.normal(-darkness, noise), rng)

    return answer


def plate_reader(
    setting: Setting,
    rng: np.random.Generator,
    vision: ColourVision | None = None,
    display: Photometry | None = None,
) -> Observer:
    """An eye that looks for the part of the ring least like the rest, in colour or in luminance.

    `display` is how the screen really behaves, where that is not what `setting` assumes.
    """
    photometry = display or setting.photometry
    rows, columns = _gap_pixels(plate_diameter_px(setting))

    def answer(stimulus: Stimulus, question: Question) -> Answer:
        frame = _frame(stimulus)
        places = (rows + frame.format.height // 2, columns + frame.format.width // 2)
        rgb = _light(frame, photometry, places).mean(axis=1)
        if vision:
            rgb = vision(rgb @ (np.linalg.inv(Photometry().rgb_to_xyz) @ photometry.rgb_to_xyz).T)
        xyz = rgb @ (Photometry() if vision else photometry).rgb_to_xyz.T
        chroma = xyz[:, :2] * (4, 9) / (xyz @ (1, 15, 3))[:, np.newaxis]
        seen = np.column_stack([rng.normal(chroma / _CHROMA_NOISE), np.log(xyz[:, 1]) / _LOG_LUMINANCE_NOISE])
        return _decide(np.linalg.norm(seen - np.median(seen, axis=0), axis=1), rng)

    return answer


def deuteranope(rgb: Floats) -> Floats:
    """Machado, Oliveira and Fernandes (2009), at full severity."""
    matrix = [
        [0.367322, 0.860646, -0.227968],
        [0.280085, 0.672501, 0.047413],
        [-0.011820, 0.042940, 0.968881],
    ]
    return np.asarray(rgb @ np.transpose(matrix))


def centre_of(setting: Setting, degrees: float = 7.0) -> Setting:
    """The middle of the screen alone, with pixels of the same size: all that rings and plates need."""
    full = setting.format
    width, height = (
        min(pixels, math.ceil(60 * degrees / arcmin))
        for pixels, arcmin in zip((full.width, full.height), setting.pixel_arcmin, strict=True)
    )
    picture_m = (setting.picture_m[0] * width / full.width, setting.picture_m[1] * height / full.height)
    return replace(setting, format=replace(full, width=width, height=height), picture_m=picture_m)


def _frame(stimulus: Stimulus) -> Frame:
    picture = stimulus.picture(0.0)
    return picture if isinstance(picture, Frame) else picture[0]


def _light(frame: Frame, photometry: Photometry, places: tuple[np.ndarray, ...]) -> Floats:
    black, white = frame.format.black_code, frame.format.white_code
    by_code = photometry.light((np.arange(frame.format.max_code + 1) - black) / (white - black))
    return np.asarray(by_code[frame.codes[places]])


def _gaussian_over_pixels(offsets: Floats, pixel: float, spread: float) -> Floats:
    """The share of a Gaussian that falls on each pixel."""
    within = offsets[..., np.newaxis] + pixel * (np.arange(5) - 2) / 5
    density = np.exp(-((within / spread) ** 2) / 2) / (spread * math.sqrt(2 * math.pi))
    return np.asarray(density.mean(axis=-1) * pixel)


@lru_cache(maxsize=4)
def _gap_pixels(diameter_px: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """Rows and columns, from the centre, that sample each of the eight places where the gap can be."""
    along, across = np.meshgrid(
        np.linspace(RING_INNER, RING_OUTER, 36), np.linspace(-0.4, 0.4, 30) * RING_GAP
    )
    points = (along + 1j * across).ravel() * np.exp(1j * _ANGLES)[:, np.newaxis]
    rows, columns = -points.imag * diameter_px[1] / 2, points.real * diameter_px[0] / 2
    return np.rint(rows).astype(int), np.rint(columns).astype(int)


def _decide(evidence: Floats, rng: np.random.Generator) -> str:
    """The likeliest direction, but now and then the wrong key."""
    return str(rng.choice(DIRECTIONS)) if rng.random() < _LAPSE else DIRECTIONS[int(np.argmax(evidence))]
