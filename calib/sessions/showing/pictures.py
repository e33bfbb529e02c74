"""Pictures that are made of more than one view: two clips on one screen, or a view for each eye.

They are put together by a filter graph inside mpv, so their parts cannot fall out of step.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from calib.errors import InputError
from calib.sessions.plan import SessionDesign
from patterns.player import Player

_TAGS = ("colormatrix", "colorlevels", "primaries", "gamma")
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


def loaded_facts(player: Player, *, still: bool) -> ClipFacts:
    params = player.get("video-params", {})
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
    )


@dataclass(frozen=True)
class Composer:
    design: SessionDesign
    screen: tuple[int, int]

    def refuse_unfit(self, clips: Mapping[str, ClipFacts], panels: int) -> None:
        """Of clips that are to pass through one graph, `panels` of them at a time."""
        (name, first), *_ = clips.items()
        fastest_hz = max(each.rate_hz or 1 for each in clips.values())
        for other, facts in clips.items():
            tags = [tag for tag in _TAGS if facts.tags.get(tag) != first.tags.get(tag)]
            if facts.size != first.size:
                raise InputError(
                    f"{name} is {_spelt(first.size)} and {other} is {_spelt(facts.size)}, but they are shown "
                    "together. Bring them to one size, without loss."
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
        needed = self._picture_size(first.size, panels)
        if needed[0] > self.screen[0] or needed[1] > self.screen[1]:
            raise InputError(
                f"Unscaled, {name} needs {_spelt(needed)} pixels, and has {_spelt(self.screen)}. Use a "
                "larger "
                f"screen{', or give --reference-screen' * (self.design.layout == 'side-by-side')}."
            )

    def options(self, clips: Sequence[ClipFacts], panels: int, half: str, own_filters: str) -> dict[str, str]:
        """mpv's options for clips that `refuse_unfit` has passed. The first is the file that is loaded."""
        first = clips[0]
        # Containers round their times differently. Counted in frames, equal times are equal again.
        steps = [f"settb=1/{max(each.rate_hz or 1 for each in clips):.6f}"]
        if len({each.pixels for each in clips}) > 1:  # left alone, the filters might choose the coarser
            steps.append("format=gbrp16le" if first.tags["colormatrix"] == "rgb" else "format=yuv444p16le")
        inputs = [f"[vid{number}]" for number in (1, first.tracks + 1)[:panels]]
        graph = self._picture([f"{each}{','.join(steps)}" for each in inputs], half, "p") + "[vo]"
        # The filters that join pictures lose their tags.
        tags = ":".join(f"{name}={value}" for name, value in first.tags.items())
        return {"lavfi-complex": graph, "vf": ",".join(filter(None, [f"format={tags}", own_filters]))}

    def _picture_size(self, size: tuple[int, int], panels: int) -> tuple[int, int]:
        return size[0] * panels, size[1]

    def _picture(self, chains: Sequence[str], half: str, name: str) -> str:
        """The chains of filters side by side, as a graph whose last chain is left open."""
        if len(chains) == 1:
            return chains[0]
        return f"{chains[0]}[{name}0];{chains[1]}[{name}1];[{name}0][{name}1]hstack=shortest=1"


def _spelt(size: tuple[int, int]) -> str:
    return "{}x{}".format(*size)
