"""The screen during a test: a grey card, or a clip on grey, and never anything else.

The grey of a card and of the surround is drawn as part of the video, and only a card's lettering is laid
over that. The next clip is loaded under the card and waits on its first frame, so it starts the moment that
the card is lifted, however long it took to open.
"""

import os
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from calib.clips.facts import RAW_SUFFIXES
from calib.errors import InputError
from calib.sessions.plan import SessionDesign, Shot, shot_fields
from calib.sessions.planning.footage import is_still
from calib.sessions.showing.cards import CARD_HEIGHT, Card, CardView, flat_markup
from calib.sessions.showing.pictures import ClipFacts, Composer, loaded_facts
from calib.sessions.showing.rungs import enlarged
from calib.sessions.showing.stereo_views import StereoViews
from patterns.player import Player
from patterns.player.surround import Surround

_CARD_OVERLAY, _MARKS_OVERLAY = 1, 2
_SHORT_OF_END_S = 0.002
"""mpv would also show a frame that begins exactly where a clip is cut."""
_JOINABLE = ("mkv", "matroska", "mov", "yuv4mpegpipe")
"""mpv seeks to the start of each clip in a reel, and in a transport stream it misses."""
_IN_FLIGHT_S = 0.02
"""Time for a frame that mpv has queued to reach the thread that draws."""
_LIGHT_INK, _DARK_INK = 0.72, 0.0
_OR_SILENT = "Or plan the test again with --no-sound."


@dataclass(frozen=True)
class FootageFile:
    path: Path
    sha256: str
    stamp: tuple[int, int]
    """Its size and time when it was hashed."""


def stamp_of(path: Path) -> tuple[int, int]:
    found = path.stat()
    return found.st_size, found.st_mtime_ns


@dataclass(frozen=True)
class LoadedClip:
    shots: tuple[Shot, ...]
    """Several make a reel, which plays them with no gap."""
    longest_s: float
    first_s: float
    """The time of its first frame."""
    rate_hz: float | None
    """None for a still."""
    size: tuple[int, int]


class SessionStage:
    def __init__(
        self,
        player: Player,
        footage: Mapping[str, FootageFile],
        design: SessionDesign,
        twin: "SessionStage | None" = None,
        *,
        swaps_eyes: bool = False,
        folder: Path | None = None,
        picture: tuple[int, int] | None = None,
    ) -> None:
        """A source that is not shown is looked for in `folder`, for its size. `picture` is the lab's."""
        self.player = player
        self.twin = twin
        """A second screen, which takes the first file of each shot."""
        grey = design.method.grey
        self._stereo = stereo = (
            StereoViews(design.stereo, player.format, grey, swaps_eyes) if design.stereo else None
        )
        self._views = stereo.card_views if stereo else [CardView()]
        self._whole_width = CARD_HEIGHT * player.size[0] / player.size[1]
        self.width = stereo.card_width if stereo else self._whole_width
        """Of a card."""
        self.showing: LoadedClip | None = None
        self._footage, self._design = footage, design
        self._folder, self._picture = folder, picture or player.size
        self._surround = Surround(player, grey)
        self._ink = self._surround.overlay_code(_LIGHT_INK if grey < 0.4 else _DARK_INK)
        self._gap = flat_markup(stereo.gap, self._surround.overlay_code(0)) if stereo and stereo.gap else ""
        self._composer = Composer(design, player.size, stereo)
        self._own_filters = player.command("get_property_string", "vf")
        self._track = design.sound_track(player.facts.settings)
        if twin:
            twin._track = "no"
        self._facts: dict[str, ClipFacts] = {}
        self._ready: LoadedClip | None = None
        self.cover(Card(self.width))

    def cover(self, card: Card) -> float:
        """Show a card in place of whatever was there. Returns when, by `time.monotonic`."""
        self.showing = None
        self._card = f"{self._gap}\n{card.markup(self._ink, self._views)}".strip()
        self._surround.cover()
        covered_s = self._overlay(_CARD_OVERLAY, self._card)
        if self.twin:
            self.twin.cover(Card(self.twin.width))
        return covered_s

    def mark(self, card: Card | None) -> None:
        """Draw a card's marks, without its ground, over whatever is shown."""
        self._overlay(_MARKS_OVERLAY, card.markup(self._ink, self._views) if card else "")

    def halt(self) -> None:
        """Stop what may still be playing under the card.

        mpv forgets to draw a card that arrives while its last frame is on the way, so it is sent again.
        """
        self.player.pause()
        time.sleep(_IN_FLIGHT_S)
        self.player.await_drawing()
        self._overlay(_CARD_OVERLAY, self._card)
        if self.twin:
            self.twin.halt()

    def vet(self, reels: Iterable[Sequence[Shot]]) -> None:
        """Prove that the screen shows what it is sent, and refuse now what could not be shown later."""
        for stage in filter(None, (self.twin, self)):
            stage._prove()
        self._refuse_unfit(reels)

    def _prove(self) -> None:
        self._ready = None
        self._overlay(_CARD_OVERLAY, "")
        self._surround.prove()
        self._overlay(_CARD_OVERLAY, self._card)

    def _refuse_unfit(self, reels: Iterable[Sequence[Shot]]) -> None:
        for shots in reels:
            if self.twin:
                self.twin._refuse_unfit([[Shot(shot.files[:1]) for shot in shots]])
                shots = [Shot(shot.files[1:]) for shot in shots]
            if self._design.method.is_continuous:
                for shot in shots:
                    self.length_s(shot)
            if self._is_composed(shots):
                self._composer.refuse_unfit(self._facts_in(shots), len(shots[0].files))

    def vet_sound(self, versions: Iterable[Sequence[str]]) -> None:
        """Each of `versions` holds the files of one source, which only their quality may tell apart."""
        if self._track == "no":
            return
        heard = None
        for files in versions:
            sounding = {self.facts(file).has_sound: file for file in files}
            heard = sounding.get(True, heard)
            if len(sounding) > 1:
                raise InputError(
                    f"{sounding[True]} has sound and {sounding[False]} has none, which would tell them "
                    f"apart. Give every version the same sound. {_OR_SILENT}"
                )
        if heard:
            self.prepare(Shot((heard,)))
        elif self._design.sound:
            raise InputError(f"The test is to have sound, but no clip has any. Add it. {_OR_SILENT}")

    def facts(self, file: str) -> ClipFacts:
        """Of the file as it is shown. The first time, it is opened under the card."""
        if file not in self._facts:
            own, source = self._opened(self._path(file)), self._design.rungs.get(file)
            self._facts[file] = enlarged(own, self._source_facts(source), self._picture) if source else own
        return self._facts[file]

    def _source_facts(self, source: str) -> ClipFacts | None:
        if source in self._footage or source in self._facts:
            return self.facts(source)
        path = self._folder and self._folder / source
        if path and path.is_file() and path.suffix.lower() not in RAW_SUFFIXES:
            return self._facts.setdefault(source, self._opened(path))
        return None

    def _opened(self, path: Path) -> ClipFacts:
        self._ready = None
        self.player.load(path, options={"image-display-duration": "inf", "aid": "no"})
        return loaded_facts(self.player, still=is_still(path.name))

    def length_s(self, shot: Shot) -> float:
        """For how long a shot plays in a reel: a whole number of frames."""
        for file in shot.files:
            if not self.facts(file).length_s or self.facts(file).container not in _JOINABLE:
                raise InputError(
                    f"{file} cannot be joined to other clips without a gap. That takes an MKV, MP4 or Y4M "
                    "file that states its length. Write it again, as with ffmpeg -i FILE -c copy NEW.mkv."
                )
        clips = list(map(self.facts, shot.files))
        length_s = min(self._design.times_s["clip"], *(each.length_s or 0 for each in clips))
        rate_hz = max(each.rate_hz or 1 for each in clips)
        return max(round(length_s * rate_hz), 1) / rate_hz

    def identity(self, shot: Shot) -> dict[str, Any]:
        return shot_fields(shot, {file: self._footage[file].sha256 for file in shot.files})

    def prepare(self, shot: Shot, longest_s: float | None = None) -> LoadedClip:
        """Have a clip waiting under the card."""
        longest_s = longest_s or self._design.times_s["clip"]
        if self._ready and (self._ready.shots, self._ready.longest_s) == ((shot,), longest_s):
            return self._ready
        return self._load([shot], list(map(self._path, shot.files)), longest_s)

    def prepare_reel(self, shots: Sequence[Shot], lengths_s: Sequence[float]) -> LoadedClip:
        """Have clips waiting under the card, joined into one by mpv's edit decision list."""
        if self.twin:
            self.twin.prepare_reel([Shot(shot.files[:1]) for shot in shots], lengths_s)
            shots = [Shot(shot.files[1:]) for shot in shots]
        paths = [self.player.folder / f"reel-{panel}.edl" for panel in range(len(shots[0].files))]
        for panel, path in enumerate(paths):
            lines = map(self._reel_line, (shot.files[panel] for shot in shots), lengths_s)
            path.write_bytes(b"# mpv EDL v0\n" + b"".join(lines))
        return self._load(shots, paths, sum(lengths_s))

    def _reel_line(self, file: str, length_s: float) -> bytes:
        """It starts a little early, or mpv might round its first frame's time down and drop that frame."""
        name, start_s = os.fsencode(self._path(file).absolute()), self.facts(file).start_s - _SHORT_OF_END_S
        return b"%%%d%%%s,start=%.6f,length=%.6f\n" % (len(name), name, start_s, length_s)

    def reveal(self, clip: LoadedClip) -> float:
        """Lift the card from the clip that was prepared, and start it. Returns when."""
        stages = [self.twin, self] if self.twin else [self]
        for stage in stages:
            stage._ready = None
            if stage._card:  # even an empty overlay makes mpv draw the covered picture once more
                stage._overlay(_CARD_OVERLAY, "")
            stage._surround.uncover()
        lifted_s = time.monotonic()
        for stage in stages if clip.rate_hz else ():
            stage.player.resume()
        self.showing = clip
        return lifted_s

    def card_point(self, pixel: tuple[int, int]) -> tuple[float, float]:
        """In 3D, the pointer may be in either view."""
        x, y = (each * CARD_HEIGHT / self.player.size[1] for each in pixel)
        first, last = self._views[0], self._views[-1]
        view = last if (x >= last.left if last.left else y >= last.top) else first
        return (x - view.left) / view.across - self.width / 2, (y - view.top) / view.down

    def _is_composed(self, shots: Sequence[Shot]) -> bool:
        stereo, has_rung = self._stereo, any(shot.files[-1] in self._design.rungs for shot in shots)
        return (
            has_rung
            or len(shots[0].files) > 1
            or (
                stereo is not None
                and not all(stereo.is_ready_packed(each.size) for each in self._facts_in(shots).values())
            )
        )

    def _facts_in(self, shots: Sequence[Shot]) -> dict[str, ClipFacts]:
        return {file: self.facts(file) for shot in shots for file in shot.files}

    def _path(self, file: str) -> Path:
        known = self._footage[file]
        if stamp_of(known.path) != known.stamp:
            raise InputError(
                f"{known.path} has changed since the run began. Put the clip back, and give --resume."
            )
        return known.path

    def _load(self, shots: Sequence[Shot], paths: Sequence[Path], longest_s: float) -> LoadedClip:
        player, first = self.player, shots[0]
        is_heard = self._track != "no" and self.facts(first.files[0]).has_sound
        options = {"length": f"{longest_s - _SHORT_OF_END_S:.3f}", "image-display-duration": "inf"}
        options |= {"aid": self._track}
        if composed := self._is_composed(shots):
            clips = list(self._facts_in(shots).values())
            options |= self._composer.options(clips, len(paths), first.half, self._own_filters)
            options |= {"external-files-append": str(paths[1].absolute())} if paths[1:] else {}
        player.load(paths[0], options=options)
        self._surround.fit()
        if is_heard and not player.get("current-ao"):
            raise InputError(
                f"mpv cannot play the sound of {first.files[0]}. See that the computer has a sound device "
                f"that works. {_OR_SILENT}"
            )
        if composed:
            rate_hz = max(each.rate_hz or 0 for each in clips) or None
        else:
            rate_hz = loaded_facts(player, still=is_still(first.files[0])).rate_hz
        size = player.get("dwidth", 0), player.get("dheight", 0)
        self._ready = LoadedClip(tuple(shots), longest_s, player.get("time-pos", 0), rate_hz, size)
        return self._ready

    def _overlay(self, number: int, markup: str) -> float:
        size = {"res_x": round(self._whole_width), "res_y": CARD_HEIGHT}
        self.player.command("osd-overlay", id=number, format="ass-events", data=markup, z=number, **size)
        return time.monotonic()
