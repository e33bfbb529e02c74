"""Asking what a clip is. This module can be imported without the `video` extra."""

from pathlib import Path

from calib.clips.facts import ClipFacts, Stated


def probe(path: Path, stated: Stated | None = None) -> ClipFacts:
    """A clip's size, rate, length and coding, from its headers and its first frame.

    Raises `InputError`, which is a `MissingVideoExtra` if the extra is not installed.
    """
    from calib.clips.reading import Clip

    return Clip(path, stated).facts
