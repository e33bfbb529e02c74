"""What the model measures on one aligned pair of frames (§6.5 to §6.7)."""

from typing import Any, NamedTuple

import numpy as np

from calib.clips.comparison.constants import BLOCK_PX, EDGE_THRESHOLD, STABILISER, TAIL_SHARE
from calib.clips.comparison.pictures import Pair, Picture, Resolutions
from calib.clips.extra import cv2
from calib.clips.pixels import Luma

_EDGE_STEPS = 45
_EDGE_TABLE = np.round(_EDGE_STEPS * np.log1p(np.maximum(np.arange(256) - EDGE_THRESHOLD, 0))).astype(
    np.uint8
)


class Features(NamedTuple):
    s_m: float
    s_delta: float
    d_m: float
    d_delta: float
    blockiness: float
    squared_error: float
    """The mean over the full picture, as a share of the highest code squared."""


def features_of(pair: Pair, source: Resolutions, processed: Resolutions) -> Features:
    similarity, difference = local_measures(source.r2, processed.r2)
    low, s_m, _ = _tails_and_middle(similarity)
    _, d_m, high = _tails_and_middle(difference)
    blockiness = _block_edges(processed.r1, pair.code) - _block_edges(source.r1, pair.code)
    peak = 2**pair.coding.luma_bits - 1
    squared_error = cv2.norm(source.full, processed.full, cv2.NORM_L2SQR) / source.full.size / peak**2
    return Features(s_m, s_m - low, d_m, high - d_m, max(blockiness, 0.0), squared_error)


def local_measures(source: Picture, processed: Picture) -> tuple[Picture, Picture]:
    """S and D of each block (equations 2 and 3).

    Equation 3 is printed with S in the place of the processed block. D is taken as its prose has it: the
    root mean square difference of the two blocks, each less its mean.
    """
    whole_blocks = np.s_[: source.shape[0] // BLOCK_PX * BLOCK_PX, : source.shape[1] // BLOCK_PX * BLOCK_PX]
    original, error = source[whole_blocks] - np.float32(128), processed[whole_blocks] - source[whole_blocks]
    original_mean, error_mean = _block_means(original), _block_means(error)
    variance = _block_means(original * original) - original_mean**2
    # cov(processed, source) = var(source) + cov(error, source)
    covariance = variance + _block_means(error * original) - error_mean * original_mean
    error_variance = np.maximum(_block_means(error * error) - error_mean**2, 0)
    return (covariance + STABILISER) / (variance + STABILISER), np.sqrt(error_variance)


def _block_means(picture: Picture) -> Any:
    strips = picture.reshape(-1, BLOCK_PX, picture.shape[1]).sum(axis=1)
    return strips.reshape(len(strips), -1, BLOCK_PX).sum(axis=2) / BLOCK_PX**2


def _tails_and_middle(values: Picture) -> tuple[float, float, float]:
    """The means of the lowest share, of the middle and of the highest share (equations 4 to 7)."""
    ordered = np.sort(values, axis=None)
    tail = max(round(TAIL_SHARE * ordered.size), 1)
    middle = ordered[tail:-tail] if ordered.size > 2 * tail else ordered
    return float(ordered[:tail].mean()), float(middle.mean()), float(ordered[-tail:].mean())


def _block_edges(r1: Luma, code: float) -> float:
    """How much stronger the edges are between every second pair of lines, where a codec's blocks meet."""
    codes = r1 if r1.dtype == np.uint8 else cv2.convertScaleAbs(r1, alpha=1 / code)
    some_rows = codes[::3]
    down = cv2.LUT(cv2.absdiff(codes[1:], codes[:-1]), _EDGE_TABLE)
    across = cv2.LUT(cv2.absdiff(some_rows[:, 1:], some_rows[:, :-1]), _EDGE_TABLE)
    columns = cv2.reduce(across, 0, cv2.REDUCE_SUM, dtype=cv2.CV_32S)[0] / len(across)
    phases = [(cv2.mean(down[phase::2])[0], columns[phase::2].mean()) for phase in (0, 1)]
    even, odd = np.array(phases) / _EDGE_STEPS
    return float(np.abs(even - odd).mean() / (1 + np.minimum(even, odd).mean()))
