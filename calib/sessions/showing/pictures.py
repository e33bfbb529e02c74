"""Pictures that are not a file as it is: two clips on one screen, a view for each eye, or an enlarged rung.

They are put together by a filter graph inside mpv, so their parts cannot fall out of step.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from calib.clips.ladder import SCALER_FLAGS
from calib.errors import InputError
from calib.sessions.plan import SessionDesign
from calib.sessions.showing.stereo_views import StereoViews
from patterns.player import Player

_TAGS = ("colormatrix", "colorlevels", "primaries", "gamma")
_DEEP = re.compile(r"(p|gray)(9|1\d)|p0\d\d|48|64")
"""In the name of a pixel format with over 8 bits."""
_RATE_SLACK = 0.0005
"""Less than the 0.1 % between 29.97 and 30."""


class ClipFacts(NamedTuple):
    size: tuple[int, int]
    rate_hz: float | None
    """None for a still."""
    length_s: float | None
    """As the file states it."""
    pixels: str
    tags: Mapping[str, str]
    """How its codes stand for colours, in mpv's words."""
    tracks: int
    """Of video, with any cover picture."""
    has_sound: bool
    container: str
    start_s: float
    """The file's own time at its beginning."""
    square_size: tuple[int, int]
    """In square pixels."""
    is_turned: bool
    untagged: frozenset[str]
    """Those of `tags` that mpv has guessed."""
    is_rung: bool = False
    """Its size is then that to which it is enlarged."""

    @property
    def shown_size(self) -> tuple[int, int]:
        return self.square_size[::-1] if self.is_turned else self.square_size


def loaded_facts(player: Player, *, still: bool) -> ClipFacts:
    params, coded = player.get("video-params", {}), player.get("video-dec-params", {})
    still = still or player.get("current-tracks/video/image")
    tracks = [track["type"] for track in player.get("track-list", [])]
    return ClipFacts(
        (params["w"], params["h"]),
        None if still else float(player.get("container-fps") or 25),
        None if still else player.get("duration"),
        params["pixelformat"],
        {name: params[name] for name in (*_TAGS, "chroma-location") if name in params},
        tracks.count("video"),
        "audio" in tracks,
        player.get("file-format", "").split(",")[0],
        player.get("demuxer-start-time", 0.0),
        (params["dw"], params["dh"]),
        params.get("rotate", 0) % 180 == 90,
        frozenset(name for name in _TAGS if coded.get(name) == "auto"),
    )


@dataclass(frozen=True)
class Composer:
    design: SessionDesign
    screen: tuple[int, int]
    stereo: StereoViews | None

    def refuse_unfit(self, clips: Mapping[str, ClipFacts], panels: int) -> None:
        """Of clips that are to pass through one graph, `panels` of them at a time."""
        (name, first), *_ = clips.items()
        fastest_hz = max(each.rate_hz or 1 for each in clips.values())
        for other, facts in clips.items():
            tags = [tag for tag in _TAGS if facts.tags.get(tag) != first.tags.get(tag)]
            if facts.size != first.size:
                raise InputError(
                    f"{name} is {_spelt(first.size)} and {other} is {_spelt(facts.size)}, but they are shown "
                    "together. Bring them to one size without loss, or give the list a column `resolution`."
                )
            if tags:
                raise InputError(
                    f"{name} and {other} are shown together, but differ in {tags[0]}: "
                    f"{first.tags.get(tags[0])} and {facts.tags.get(tags[0])}. Code and tag them alike."
                )
            times = fastest_hz / (facts.rate_hz or 1)
            if abs(times / round(times) - 1) > _RATE_SLACK:
                raise InputError(
                    f"{other} has {facts.rate_hz:g} frames a second, and is shown together with a clip that "
                    f"has {fastest_hz:g}. Give them one rate, or rates of which one divides the other."
                )
        needed, room = self._joined(first.size, panels), self.screen
        cure = "Use a larger screen"
        if self.design.layout == "side-by-side" and panels > 1:
            cure += ", or give --reference-screen"
        if stereo := self.stereo:
            needed, room = (
                stereo.shown_size(self._joined(stereo.view_size(first.size), panels)),
                stereo.eye_size,
            )
            cure = f"That is for each eye. {cure}, or see that the clips are packed {stereo.choice.packing}"
        if needed[0] > room[0] or needed[1] > room[1]:
            raise InputError(
                f"Unscaled, {name} needs {_spelt(needed)} pixels, and has {_spelt(room)}. {cure}."
            )

    def options(self, clips: Sequence[ClipFacts], panels: int, half: str, own_filters: str) -> dict[str, str]:
        """mpv's options for clips that `refuse_unfit` has passed. The first is the file that is loaded."""
        first = clips[0]
        # Containers round their times differently. Counted in frames, equal times are equal again.
        steps = [f"settb=1/{max(each.rate_hz or 1 for each in clips):.6f}"]
        if any(each.is_rung for each in clips):
            steps.append(_scaler(first))
        if len({each.pixels for each in clips}) > 1:  # left alone, the filters might choose the coarser
            steps.append("format=gbrp16le" if first.tags["colormatrix"] == "rgb" else "format=yuv444p16le")
        inputs = [f"[vid{number}]" for number in (1, first.tracks + 1)[:panels]]
        chains, tags = [f"{each}{','.join(steps)}" for each in inputs], dict(first.tags)
        if stereo := self.stereo:
            deep, view = any(_DEEP.search(each.pixels) for each in clips), stereo.view_size(first.size)
            copies = [stereo.parted(chain, first.size, f"in{n}", deep=deep) for n, chain in enumerate(chains)]
            views = [
                self._picture([own[eye] for _, own in copies], view, half, f"eye{eye}") for eye in (0, 1)
            ]
            graph = "".join(graph for graph, _ in copies) + stereo.packed(views, self._joined(view, panels))
            tags |= {"colormatrix": "rgb", "colorlevels": "full"}
        else:
            graph = self._picture(chains, first.size, half, "panel")
        # The filters that join pictures lose their tags.
        retag = "format=" + ":".join(f"{name}={value}" for name, value in tags.items())
        return {"lavfi-complex": f"{graph}[vo]", "vf": ",".join(filter(None, [retag, own_filters]))}

    def _joined(self, size: tuple[int, int], panels: int) -> tuple[int, int]:
        return (_half_width(size) if self.design.method.has_review else size[0]) * panels, size[1]

    def _picture(self, chains: Sequence[str], size: tuple[int, int], half: str, name: str) -> str:
        """Open chains of filters side by side, as a graph whose last chain is open."""
        if len(chains) == 1:
            return chains[0]
        width = _half_width(size)
        left = size[0] - width if half == "right" else 0
        crop = f",crop={width}:{size[1]}:{left}:0" if half else ""
        flip = ",hflip" if self.design.layout == "butterfly" else ""  # BT.500-15 Part 3 §A5-7.1.1.1
        return (
            f"{chains[0]}{crop}[{name}a];{chains[1]}{crop}{flip}[{name}b];[{name}a][{name}b]hstack=shortest=1"
        )


def _scaler(clip: ClipFacts) -> str:
    """Told no range, it would bring a full-range clip to the limited one."""
    levels = "pc" if clip.tags.get("colorlevels") == "full" else "tv"
    return "scale={}:{}:flags={}:in_range={levels}:out_range={levels},setsar=1".format(
        *clip.size, SCALER_FLAGS, levels=levels
    )


def _half_width(size: tuple[int, int]) -> int:
    """Even, so that no pair of pixels that share their chroma is parted."""
    return size[0] // 4 * 2


def _spelt(size: tuple[int, int]) -> str:
    return "{}x{}".format(*size)
