"""A simulated observer for the eye check, VT-04 and VT-07. It gets the pixels, and never the answer."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from calib.observers.procedure import Answer, Choice, Observer, Question, Setting, Stimulus
from calib.observers.stereo.base import stage_for
from calib.observers.stereo.eye_check import ARROW, BLANK_EYE, SWAP
from calib.observers.stereo.stereopsis import PLACE, PLACE_OR_NONE
from patterns import Frame, SignalFormat
from patterns.chart import Picture
from patterns.signal import Codes
from patterns.stereo import STEREO_MODES, view_boxes
from patterns.stereo.canvas import FIELD
from patterns.stereo.diamonds import PLACES
from patterns.stereo.runs import Light
from patterns.stereo.stage import USABLE_HEIGHT, USABLE_WIDTH
from patterns.vision import Photometry

Views = tuple[Light, Light]

_LAPSE = 0.02
_DARK = FIELD / 2
_NOISE_PER_THRESHOLD = 0.75
"""Puts the threshold where about 62 % of four-way choices are right: halfway from chance to certainty."""
_FUSED_ARCMIN = 25


def normal_observer(setting: Setting, rng: np.random.Generator, threshold_arcsec: float = 25.0) -> Observer:
    """Two eyes that judge disparity through noise, and now and then press the wrong key.

    At the tests that it does not know, it guesses.
    """
    pixels_per_deg = stage_for(setting).pixels_per_deg[0]
    noise_px = _NOISE_PER_THRESHOLD * threshold_arcsec / 3600 * pixels_per_deg

    def answer(stimulus: Stimulus, question: Question) -> Answer:
        if not isinstance(question, Choice):
            return None
        if question in (SWAP, BLANK_EYE):
            return question.options[0]
        if question == ARROW:
            return read_arrow(*_looked_at(stimulus.picture(0), setting))
        if question not in (PLACE, PLACE_OR_NONE) or rng.random() < _LAPSE:
            return str(rng.choice(question.options))
        if stimulus.moving:
            reach_px = round(_FUSED_ARCMIN / 60 * pixels_per_deg)
            near, far = (
                _patch_disparities(_looked_at(stimulus.picture(t), setting), reach_px) for t in (0.5, 1.5)
            )
            motion = rng.normal(near - far, noise_px)
            return PLACE.options[int(np.argmax(np.abs(motion - np.median(motion))))]
        left, right = (circle_places(view) for view in _looked_at(stimulus.picture(0), setting))
        depths = rng.normal(left - right, noise_px)
        if question == PLACE_OR_NONE and depths.max() < 2 * noise_px:
            return "none"
        return PLACE.options[int(np.argmax(depths))]

    return answer


def seen(picture: Picture, setting: Setting) -> Views:
    """The light that reaches the left and the right eye through perfect glasses."""
    by_code = _light_by_code(setting.format, setting.photometry)
    left, right = _separated(picture, setting.stereo_mode or "")
    return by_code.take(left), by_code.take(right)


def _looked_at(picture: Picture, setting: Setting) -> Views:
    """What is `seen`, `cropped`. Most of a picture is bare, so its codes are cropped first."""
    by_code = _light_by_code(setting.format, setting.photometry)
    left, right = cropped(_separated(picture, setting.stereo_mode or ""))
    return by_code.take(left), by_code.take(right)


def _separated(picture: Picture, mode_name: str) -> tuple[Codes, Codes]:
    if not isinstance(picture, Frame):
        return picture[0].codes[..., 1], picture[1].codes[..., 1]
    mode, green = STEREO_MODES[mode_name], picture.codes[..., 1]
    if mode.layout == "colours":
        return picture.codes[..., 0], green
    if mode.layout == "rows":
        return green[::2], green[1::2]
    first, second = (
        green[y : y + high, x : x + wide] for x, y, wide, high in view_boxes(picture.format, mode_name)
    )
    if mode.free_fusion:
        # The frame that holds the fusion is not looked at.
        down, across = (np.multiply(first.shape, (1 - USABLE_HEIGHT, 1 - USABLE_WIDTH)) / 2).astype(int)
        first, second = (view[down:-down, across:-across] for view in (first, second))
    return (second, first) if mode.right_first else (first, second)


@lru_cache(maxsize=4)
def _light_by_code(format: SignalFormat, photometry: Photometry) -> Light:
    return photometry.light([format.signal(code) for code in range(format.max_code + 1)]).astype(np.float32)


def extent(mask: NDArray[np.bool_]) -> tuple[slice, slice]:
    """The rows and columns that hold all that is true."""
    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)


def cropped(views: tuple[NDArray[Any], NDArray[Any]]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The part in which either eye sees something."""
    left, right = views
    part = extent((left != left[0, 0]) | (right != right[0, 0]))
    return left[part], right[part]


def read_arrow(left: Light, right: Light) -> str:
    """Cover the eye whose lens is dark in the drawing at the top, and see where the other's arrow points."""
    lens_rows = int(np.argmin(left[2:].min(axis=1) < _DARK)) + 2
    lenses = np.flatnonzero((left[:lens_rows] < _DARK).any(axis=0))
    dark_side = np.nonzero(left[:lens_rows] < _DARK)[1].mean() - (lenses[0] + lenses[-1]) / 2
    ink = (left if dark_side > 0 else right)[lens_rows + 2 :] < _DARK
    if not ink.any():
        return "none"
    arrow = ink[extent(ink)]
    if not arrow.any(axis=1).all():
        return "both"
    # Of its four extremes, only the tail is blunt.
    tails = {"up": arrow[-1], "down": arrow[0], "left": arrow[:, -1], "right": arrow[:, 0]}
    return max(tails, key=lambda direction: tails[direction].mean())


def circle_places(view: Light) -> NDArray[np.float64]:
    """How far to the right, in pixels, the four circles of the diamond in question lie: as `PLACES`."""
    from scipy import ndimage

    paper = view.max()
    labels, count = ndimage.label(view < paper)
    if count > 2 * len(PLACES):
        dark = ndimage.find_objects(ndimage.label(view < _DARK)[0])
        return circle_places(view[max(dark, key=lambda part: view[part].size)])
    rings = [
        np.add(
            ndimage.center_of_mass((paper - view[part]) * (labels[part] == label)),
            [part[0].start, part[1].start],
        )
        for label, part in enumerate(ndimage.find_objects(labels), 1)
        if all(axis.start > 0 and axis.stop < size for axis, size in zip(part, view.shape, strict=True))
    ]
    top, *sides, bottom = sorted(rings, key=lambda centre: float(centre[0]))
    return np.array([top[1], bottom[1], *sorted(side[1] for side in sides)])


def patches(view: Light) -> list[Light]:
    """The middle of each half of a field of dots: as `PLACES`."""
    height, width = view.shape
    corners = [
        (round((0.4 - up / 4) * height), round((0.4 + across / 4) * width)) for across, up in PLACES.values()
    ]
    return [view[top : top + height // 5, left : left + width // 5] for top, left in corners]


def _patch_disparities(views: Views, reach_px: int) -> NDArray[np.float64]:
    """The shift at which the eyes' dots agree best, in each patch."""
    disparities = []
    for left, right in zip(*map(patches, views), strict=True):
        wrapped = np.pad(right[::2], ((0, 0), (reach_px, reach_px)), mode="wrap")
        differences = sliding_window_view(wrapped, left.shape[1], axis=1)[:, ::-1] - left[::2, np.newaxis]
        disparities.append(np.abs(differences).sum(axis=0).sum(axis=1).argmin() - reach_px)
    return np.array(disparities, dtype=np.float64)
