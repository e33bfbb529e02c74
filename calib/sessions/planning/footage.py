"""A look at a design's files, with PyAV or ffprobe, where one is installed."""

import json
import shutil
import subprocess
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from calib.votes.reading.headings import listed

SLACK_S = 0.05
_PROBE_TIMEOUT_S = 60
_STILL_SUFFIXES = (".png", ".bmp", ".jpg", ".jpeg", ".tif", ".tiff", ".ppm", ".pgm", ".webp", ".exr", ".dpx")


class Video(NamedTuple):
    size: tuple[int, int]
    duration_s: float | None
    has_sound: bool


class FootageSurvey(NamedTuple):
    size: tuple[int, int] | None
    """That most of the files have."""
    lengths_s: dict[str, float]
    """Of the moving clips."""
    warnings: list[str]
    videos: dict[str, Video]
    """The files that could be looked at."""

    def shorter_than(self, clip_s: float) -> list[str]:
        return [f"{name} ({each:.2f} s)" for name, each in self.lengths_s.items() if each < clip_s - SLACK_S]


def is_still(name: str) -> bool:
    return name.lower().endswith(_STILL_SUFFIXES)


def survey(files: Iterable[str], folder: Path, clip_s: float, rungs: Collection[str] = ()) -> FootageSurvey:
    """Files may be absent, as a test is often planned first."""
    found = {name: (folder / name).is_file() for name in files}
    present = [name for name in found if found[name]]
    absent = [name for name in found if not found[name]]
    warnings = (
        [f"Not found, so not checked: {listed(absent)}. mpv will not start without them."] if absent else []
    )
    if not present or not (probe := _prober()):
        unchecked = f"ffprobe is not installed, so see for yourself that each clip lasts {clip_s:g} s."
        return FootageSurvey(None, {}, [*warnings, unchecked] if present else warnings, {})
    videos = {name: video for name in present if (video := probe(folder / name))}
    lengths = {
        name: video.duration_s for name, video in videos.items() if video.duration_s and not is_still(name)
    }
    sizes = Counter(video.size for name, video in videos.items() if name not in rungs)
    usual = sizes.most_common(1)[0][0] if sizes else None
    findings = {
        "Not video that a player can open; raw .yuv must be wrapped, as .y4m or .mkv": [
            name for name in present if name not in videos
        ],
        "Of unknown length, so see for yourself that they are long enough": [
            name for name in videos if name not in lengths and not is_still(name)
        ],
        f"Only the first {clip_s:g} s will be shown of": [
            name for name, length in lengths.items() if length > clip_s + SLACK_S
        ],
        "Of another size than the rest, which viewers will notice": [
            name for name, video in videos.items() if video.size != usual and name not in rungs
        ],
    }
    warnings += [f"{text}: {listed(names)}." for text, names in findings.items() if names]
    return FootageSurvey(usual, lengths, warnings, videos)


def _prober() -> Callable[[Path], Video | None] | None:
    return partial(_ffprobe, ffprobe) if (ffprobe := shutil.which("ffprobe")) else None


def _ffprobe(ffprobe: str, path: Path) -> Video | None:
    entries = "stream=codec_type,width,height,duration:format=duration"
    options = [
        "-v",
        "error",
        "-protocol_whitelist",
        "file",
        "-show_entries",
        entries,
        "-of",
        "json",
    ]
    try:
        done = subprocess.run(
            [ffprobe, *options, f"file:{path.absolute()}"],
            capture_output=True,
            timeout=_PROBE_TIMEOUT_S,
            check=True,
        )
        found = json.loads(done.stdout)
        kinds = [each.get("codec_type") for each in found["streams"]]
        stream = found["streams"][kinds.index("video")]
        duration = stream.get("duration") or found.get("format", {}).get("duration")
        size = int(stream["width"]), int(stream["height"])
        return Video(size, float(duration) if duration else None, "audio" in kinds) if min(size) > 0 else None
    except (OSError, subprocess.SubprocessError, ValueError, LookupError):
        return None
