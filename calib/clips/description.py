"""What follows from a clip's measures: its SI and TI, its scene cuts, and its black and frozen frames."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.clips.entries import Described

MOST_LIT_IN_BLACK = 0.001
_CUT_TI, _CUT_CORRELATION, _CUT_RISE = 10.0, 0.8, 1.8
_STILL_CEILINGS, _STILL_ALONE = (0.5, 1.0, 2.0), 0.05
_BLOCK_CEILINGS, _LEAST_HELD = (0.25, 0.5, 1.0), 4
_STILL_SHARE = 0.11
"""Of the motion beside a stretch, for each side that has motion."""
FIELD_LEAD = 0.1

Floats = NDArray[np.float64]


class Stretch(NamedTuple):
    first: int
    frames: int


def stretches(marked: NDArray[np.bool_]) -> Iterator[Stretch]:
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).tolist()
    return (Stretch(first, after - first) for first, after in zip(edges[::2], edges[1::2], strict=True))


class Description:
    def __init__(self, entry: Described) -> None:
        self.entry, self.facts = entry, entry.facts
        self.series: dict[str, Floats] = {name: np.array(row, float) for name, row in entry.series.items()}

    def figures(self) -> dict[str, Any]:
        """BT.500 Part 1 Annex 6 takes the highest of the frames, and P.910 the mean. One frame has no TI."""
        si, ti, pq_si, pq_ti = (self.series[name] for name in ("si", "ti", "p910_si", "p910_ti"))
        uncut = np.delete(ti, [0, *self.cuts])
        p910 = {
            "si": _mean(pq_si),
            "ti": _mean(pq_ti[1:]),
            "si_max": _most(pq_si),
            "ti_max": _most(pq_ti[1:]),
        }
        return {
            "si": _most(si),
            "ti": _most(ti[1:]),
            "ti_without_cuts": _most(uncut),
            "cuts": self.cuts,
            "p910": p910 | {"display": self.entry.display},
        }

    @cached_property
    def cuts(self) -> list[int]:
        """The first frame of each new scene: much changes, all at once, to a picture that is unlike."""
        ti, spread = self.series["ti"], self.series["spread"]
        moving = np.flatnonzero(ti > 0.01 * _CUT_TI)
        found = []
        for number in np.flatnonzero(ti > _CUT_TI).tolist():
            before, now, place = spread[number - 1], spread[number], int(np.searchsorted(moving, number))
            correlation = (before**2 + now**2 - ti[number] ** 2) / (2 * before * now + 1)
            around = [one for one in moving[max(place - 2, 0) : place + 3] if 0 < abs(one - number) <= 6]
            if correlation < _CUT_CORRELATION and ti[number] > _CUT_RISE * np.median(
                ti[around] if around else 0
            ):
                found.append(number)
        return found

    @cached_property
    def lit(self) -> NDArray[np.bool_]:
        """Which frames are not black."""
        return self.series["lit"] > MOST_LIT_IN_BLACK

    @cached_property
    def black(self) -> list[Stretch]:
        return list(stretches(~self.lit))

    @property
    def mean_level(self) -> float:
        """In per cent from black to white. Like the histogram, it leaves out black frames."""
        return float(self.series["mean"][self.lit].mean()) / 2.55 if self.lit.any() else 0.0

    @property
    def spread(self) -> float:
        """The usual standard deviation of a frame that is not black, on a scale of 0 to 255."""
        return float(np.median(self.series["spread"][self.lit])) if self.lit.any() else 0.0

    @cached_property
    def repeats(self) -> list[Stretch]:
        """Frames that show the one before again: exactly or, once coded, with far less change than around."""
        fine, coarse = np.hypot(self.series["ti"], self.series["mean_change"]), self.series["block_change"]
        repeated = (fine == 0) & (np.arange(len(fine)) > 0)
        for (first, frames), _ in self._lulls(fine, _STILL_CEILINGS):
            repeated[first : first + frames] = True
        # An encoder goes on sharpening a held picture. That changes its pixels, but hardly its blocks' means.
        for (first, frames), beside in self._lulls(coarse, _BLOCK_CEILINGS):
            calmer = beside and np.median(fine[first : first + frames]) < fine[beside].min() / 2
            if calmer and frames >= _LEAST_HELD:
                repeated[first : first + frames] = True
        repeated[self._key_frames_within(list(stretches(repeated)))] = True
        return list(stretches(repeated & self.lit))

    def _lulls(self, change: Floats, ceilings: Sequence[float]) -> Iterator[tuple[Stretch, list[int]]]:
        """Stretches with far less change than the frames beside them, and the numbers of those frames."""
        no_motion = {0, len(change), *self.cuts}
        for ceiling in ceilings:
            for first, frames in stretches((change < ceiling) & (np.arange(len(change)) > 0)):
                own = change[first : first + frames]
                # Beside a cut, any quiet scene would seem to stand still.
                beside = [one for one in (first - 1, first + frames) if one not in no_motion]
                most = _STILL_SHARE * len(beside) * change[beside].min() if beside else _STILL_ALONE
                if np.median(own) < most and own.max() < max(3 * most, ceilings[0]):
                    yield Stretch(first, frames), beside

    def _key_frames_within(self, held: list[Stretch]) -> list[int]:
        """A key frame codes a held picture anew, and so cuts a freeze in two. A low rate cuts in many."""
        gaps = [b.first - a.first - a.frames for a, b in pairwise(held)]
        return [
            b.first - 1
            for index, (a, b) in enumerate(pairwise(held))
            if gaps[index] == 1
            and gaps[max(index - 1, 0) : index + 2].count(1) == 1
            and a.frames + b.frames >= _LEAST_HELD
            and b.first - 1 not in self.cuts
        ]

    @cached_property
    def field_order(self) -> str | None:
        """`top` or `bottom`, if the fields of most moving frames were taken at different times."""
        leads = np.array(self.entry.field_leads)
        for order, sign in (("top", 1), ("bottom", -1)):
            ahead, behind = (np.count_nonzero(way * leads > FIELD_LEAD) for way in (sign, -sign))
            if ahead >= max(3, 0.3 * len(leads), 4 * int(behind)):
                return order
        return None

    @cached_property
    def shares(self) -> Floats:
        """Of each luma code, in 8 bits."""
        counts = np.array(self.entry.histogram, float)
        return np.asarray(counts / counts.sum())


def _most(values: Floats) -> float | None:
    return float(values.max()) if values.size else None


def _mean(values: Floats) -> float | None:
    return round(float(values.mean()), 6) if values.size else None
