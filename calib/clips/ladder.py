"""A ladder: clips that were coded smaller than their source on purpose. Each is a *rung*."""

import re

from calib.clips.facts import ClipFacts
from calib.files.names import name_key

SCALER = "the Lanczos scaler of FFmpeg"
"""It enlarges a rung to its source's size, both in a session and in a comparison."""
SCALER_FLAGS = "lanczos+accurate_rnd+full_chroma_int"
SHAPE_SHARE = 0.02
"""Two shapes that differ by less are taken for one, since a coded size is rounded."""


def written_size(text: str) -> tuple[int, int] | None:
    sides = re.fullmatch(r"([0-9]{1,9}) ?[x×*] ?([0-9]{1,9})", name_key(text))
    return (int(sides[1]), int(sides[2])) if sides else None


def rung_fault(facts: ClipFacts, source: ClipFacts, resolution: str) -> str:
    """Why a clip of another size than its source is not the rung that its row declares; or nothing."""
    if not is_called(facts.shown_size, resolution):
        return f"its row gives {resolution}"
    if any(own > others for own, others in zip(facts.shown_size, source.shown_size, strict=True)):
        return "its source has only {}×{}".format(*source.shown_size)
    if facts.interlaced:
        return "only a progressive clip can be enlarged"
    if abs(facts.shape / source.shape - 1) > SHAPE_SHARE:
        return "its source has {}×{}, which is another shape".format(*source.shown_size)
    return ""


def is_called(size: tuple[int, int], resolution: str) -> bool:
    """A name with no figures, such as `HD`, fits any size."""
    if written := written_size(resolution):
        return sorted(written) == sorted(size)
    if lines := re.fullmatch(r"([0-9]{2,4}) ?(?:[pi][0-9.]*)?", name_key(resolution)):
        # A wide film of 1280×534 is called 720p too, and some lists give the width.
        return int(lines[1]) in size or abs(max(size) * 9 / 16 - int(lines[1])) < 8
    return True
