"""Pictures as a player sends them to a display that was qualified through a LUT."""

import numpy as np

from calib.display.lut.loading import Lut
from patterns import SignalFormat
from patterns.signal import Codes


def through_lut(codes: Codes, format: SignalFormat, lut: Lut) -> Codes:
    """A chart is mostly flat, so each run of equal pixels, and each colour, is looked up once."""
    pixels = codes.reshape(-1, 3)
    packed = (pixels[:, 0].astype(np.uint32) << 20) | (pixels[:, 1].astype(np.uint32) << 10) | pixels[:, 2]
    starts = np.flatnonzero(np.r_[True, packed[1:] != packed[:-1]])
    _, first, colour = np.unique(packed[starts], return_index=True, return_inverse=True)
    black, white = format.black_code, format.white_code
    signals = (pixels[starts[first]].astype(float) - black) / (white - black)
    sent = format.codes(lut.apply_all(signals))
    return np.repeat(sent[colour], np.diff(np.r_[starts, len(pixels)]), axis=0).reshape(codes.shape)
