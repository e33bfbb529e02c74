"""Whether a clip looks like its source on the screen: the same way up, and in the same colours."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from calib.clips.facts import ClipFacts
from calib.clips.findings import Finding
from calib.clips.glimpses import Glimpse
from calib.clips.ladder import SHAPE_SHARE
from calib.clips.levels import Contrast, contrast_of

RIGHT_SOURCE = "Is this the right source? Name the one that the clip was made from."

_MOST_MISFIT = 0.6
"""Of two pictures of one scene. It is a correlation of 0.82 between their lumas."""
_FLAT_VARIANCE = 4.0
_CHROMA_CODES, _CHROMA_SHARE = 2.0, 0.2
"""Colours may differ by this many codes, plus this share of the source's distance from grey."""


class _Turn(NamedTuple):
    """A mirroring from left to right, and then a rotation against the clock."""

    degrees: int = 0
    mirrored: bool = False

    def of(self, glimpse: Glimpse) -> Glimpse:
        return np.rot90(glimpse[..., ::-1] if self.mirrored else glimpse, round(self.degrees / 90), (1, 2))

    def __str__(self) -> str:
        if self.mirrored:
            ways = {0: "mirrored from left to right", 180: "flipped from top to bottom"}
            return ways.get(self.degrees, f"mirrored and turned by {self.degrees}°")
        return f"turned by {self.degrees}°" if self.degrees else "upright"


_TURNS = [_Turn(degrees, mirrored) for mirrored in (False, True) for degrees in (0, 90, 180, 270)]


class Likeness:
    def __init__(
        self,
        facts: ClipFacts,
        glimpses: Sequence[Glimpse],
        source_facts: ClipFacts,
        source_glimpses: Sequence[Glimpse],
        *,
        aligned: bool = False,
    ) -> None:
        """With `aligned`, the glimpses are known to be of the same frames, one for one."""
        self._facts, self._source_facts, self._aligned = facts, source_facts, aligned
        self._tagged, self._source_tagged = (_Turn(f.rotation_deg, f.mirrored) for f in (facts, source_facts))
        self._stored = glimpses
        self._originals = [self._source_tagged.of(one) for one in source_glimpses]
        self._lumas, self._original_lumas = _lumas(glimpses), _lumas(self._originals)
        # Each way to show the stored pictures, and how badly it fits what a player shows of the source.
        self._misfits = {
            turn: float(np.mean([pair[0] for pair in self._pairs(turn)] or 0)) for turn in _TURNS
        }
        self._best = min(_TURNS, key=self._misfits.__getitem__)
        shown = self._misfits.get(self._tagged, 0)
        self._turned = self._misfits[self._best] < min(_MOST_MISFIT, 0.5 * shown - 0.01)
        self._paired = self._pairs(self._best if self._turned else self._tagged)
        self._alike = [pair for pair in self._paired if aligned or pair[0] < _MOST_MISFIT]

    @property
    def unlike(self) -> bool:
        return not self._alike

    @property
    def contrast(self) -> Contrast:
        return contrast_of((own[0], original[0]) for _, own, original in self._paired)

    def _pairs(self, turn: _Turn) -> list[tuple[float, Glimpse, Glimpse]]:
        """Each glimpse with its misfit and the source's: of the same place, unless another fits better."""
        if not len(self._stored):
            return []
        differences = turn.of(self._lumas)[:, None] - self._original_lumas
        misfits = np.sqrt(np.mean(differences**2, axis=(2, 3)))
        elsewhere = 1 - np.eye(*misfits.shape)
        best = range(len(misfits)) if self._aligned else np.argmin(misfits + 0.05 * elsewhere, axis=1)
        return [
            (float(misfits[index, other]), turn.of(self._stored[index]), self._originals[other])
            for index, other in enumerate(best)
        ]

    def orientation(self, check_id: str) -> Finding:
        if self._tagged != self._source_tagged:
            # An encoder often turns the pixels and drops the tag, which looks the same.
            made_good = self._misfits.get(self._tagged, 1) < 0.5 * self._misfits.get(self._source_tagged, 0)
            if not made_good:
                found = f"is tagged to play {self._tagged}, where its source plays {self._source_tagged}"
                return Finding(check_id, False, found, "Give it the same rotation tag as its source.")
        if self._turned:
            # Arrays of distinct numbers show which single turn leads from the right picture to the shown one.
            cells = np.arange(4.0).reshape(1, 2, 2)
            way = next(
                t for t in _TURNS if np.array_equal(t.of(self._best.of(cells)), self._tagged.of(cells))
            )
            return Finding(check_id, False, f"its picture is {way}", "Make the clip again, like its source.")
        own, others = self._facts.shape, self._source_facts.shape
        if (
            self._facts.pixel_aspect != self._source_facts.pixel_aspect
            and abs(own / others - 1) > SHAPE_SHARE
        ):
            found = f"is tagged to play in the shape {own:.2f}:1, where its source plays in {others:.2f}:1"
            return Finding(check_id, False, found, "Mend the tag for the aspect of its pixels.")
        return Finding(check_id, True, "the same way up as its source")

    def chroma(self, check_id: str) -> Finding:
        if self.unlike:
            found = "the frames that were looked at are unlike its source's, so its colours were not checked"
            return Finding(check_id, None, found, RIGHT_SOURCE)
        wrong = [(own, others) for misfit, own, others in self._alike if _differs(own, others, misfit)]
        if not wrong:
            return Finding(check_id, True, "colours as in the source")
        own, others = (np.array(side)[:, 1:] - 128 for side in zip(*wrong, strict=True))
        if _rms(own) < 0.2 * _rms(others):
            found = "black and white, where its source has colour"
        elif _rms(own[:, ::-1] - others) < 0.3 * _rms(own - others):
            found = "its colour planes U and V are exchanged"
        else:
            found = "its colours differ from its source's"
        if len(wrong) < len(self._alike):
            found += f", in {len(wrong)} of {len(self._alike)} sampled frames"
        return Finding(check_id, False, found, "Look at the pixel format in each step of its making.")


def _rms(values: Glimpse) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _lumas(glimpses: Sequence[Glimpse]) -> Glimpse:
    """Less their levels. The RMS difference of two, their misfit, is 0 if alike, and 1.4 for strangers."""
    lumas = (glimpse[0] for glimpse in glimpses)
    return np.array([(y - y.mean()) / np.sqrt(y.var() + _FLAT_VARIANCE) for y in lumas])


def _differs(own: Glimpse, original: Glimpse, misfit: float) -> bool:
    chroma = original[1:] - 128
    # A shift or a delay moves the colours about as much as it moves the luma.
    moved = min(misfit, _MOST_MISFIT) * _rms(chroma - chroma.mean(axis=(1, 2), keepdims=True))
    return _rms(own[1:] - original[1:]) > _CHROMA_CODES + _CHROMA_SHARE * _rms(chroma) + moved
