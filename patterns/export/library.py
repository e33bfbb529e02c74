"""Exporting named patterns: one, or the whole set."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from patterns.canvas import check_format
from patterns.catalogue import all_patterns
from patterns.errors import PatternError
from patterns.export.saving import CLIP_SUFFIXES, DEFAULT_RATE_HZ, check_target, exact_rate, save, save_clip
from patterns.export.wishes import Wishes
from patterns.pattern import Options, Pattern, single
from patterns.signal import Frame, SignalFormat

INDEX_NAME = "index.txt"
_STILL_RATE_HZ = 30
_STILL_DURATION_S = 10.0


@dataclass(frozen=True)
class Export:
    """One file to be written."""

    pattern: Pattern
    path: Path
    format: SignalFormat
    rate_hz: Fraction
    start_s: float
    frames: int

    def __str__(self) -> str:
        length = f", {self.frames} frames at {float(self.rate_hz):.5g} Hz" if self.frames > 1 else ""
        return f"{self.format}{length}"

    @property
    def uncompressed_bytes(self) -> int:
        sample_bytes = 1 if self.format.bits == 8 else 2
        return self.frames * self.format.width * self.format.height * 3 * sample_bytes

    def loss(self) -> str | None:
        """Why this kind of file would lose what the pattern tests."""
        if self.path.suffix.lower() == ".mp4" and self.pattern.name == "chroma":
            return ".mp4 is 4:2:0, which removes the detail that this pattern tests. Use .png or .mkv."
        return None

    def write(self, options: Options, *, overwrite: bool) -> None:
        check_target(self.path, overwrite=overwrite)
        if reason := self.loss():
            raise PatternError(reason)
        self._check_room()
        chart = self.pattern.chart(self.format, replace(options, rate_hz=float(self.rate_hz)))
        if self.path.suffix.lower() not in CLIP_SUFFIXES:
            save(single(chart.picture(self.start_s)), self.path, overwrite=overwrite)
        elif chart.moving:
            times = (self.start_s + float(number / self.rate_hz) for number in range(self.frames))
            frames = map(single, map(chart.picture, times))
            save_clip(frames, self.path, self.rate_hz, overwrite=overwrite)
        else:
            repeated = _repeated(single(chart.picture(0)), self.frames)
            del chart  # it holds the picture too
            save_clip(repeated, self.path, self.rate_hz, overwrite=overwrite)

    def _check_room(self) -> None:
        folder = next(parent for parent in self.path.absolute().parents if parent.exists())
        if self.path.suffix.lower() == ".y4m" and self.uncompressed_bytes > shutil.disk_usage(folder).free:
            raise PatternError(
                f"{self.path} would take {self.uncompressed_bytes / 1e9:.1f} GB, more than is free. "
                "Give a shorter --duration, or use .mkv, which is lossless too."
            )


def _repeated(frame: Frame, count: int) -> Iterator[Frame]:
    """Unlike `itertools.repeat`, it lets go of the frame at its end. An 8K frame takes 200 MB."""
    for _ in range(count):
        yield frame


def plan_export(pattern: Pattern, path: Path, wishes: Wishes) -> Export:
    suffix = path.suffix.lower()
    is_clip = suffix in CLIP_SUFFIXES
    format = wishes.format_for(pattern, "limited" if is_clip else "full")
    check_format(format)
    rate = exact_rate(wishes.rate_hz or (DEFAULT_RATE_HZ if pattern.duration_s else _STILL_RATE_HZ))
    duration_s = wishes.duration_s
    if duration_s and not is_clip:
        raise PatternError(f"{path} is a still, so it has no duration. Use {', '.join(CLIP_SUFFIXES)}.")
    # Y4M is uncompressed, so there one frame is enough for a still, or for one moment of a moving pattern.
    one_frame = not is_clip or (suffix == ".y4m" and (not pattern.duration_s or wishes.time_s is not None))
    if duration_s is None:
        duration_s = 0 if one_frame else pattern.duration_s or _STILL_DURATION_S
    return Export(pattern, path, format, rate, wishes.time_s or 0.0, max(round(duration_s * float(rate)), 1))


def export_set(
    folder: Path, suffix: str, wishes: Wishes, options: Options, *, overwrite: bool
) -> Iterator[tuple[Export, str | None]]:
    """Write every pattern and an index, yielding each file with the reason if it had to be left out.

    All are at the same levels: limited unless asked otherwise, since only those can carry every pattern.
    """
    if folder.exists() and not folder.is_dir():
        raise PatternError(f"{folder} is a file. The whole set needs a folder.")
    wishes = replace(wishes, levels=wishes.levels or "limited")
    exports = [plan_export(pattern, folder / f"{pattern.name}{suffix}", wishes) for pattern in all_patterns()]
    for export in exports:
        check_target(export.path, overwrite=overwrite)
    if (folder / INDEX_NAME).exists() and not overwrite:
        raise PatternError(
            f"{folder / INDEX_NAME} exists already. Choose another folder, or use --overwrite."
        )
    index = []
    for export in exports:
        reason = _why_not(export, options)
        if reason is None:
            export.write(options, overwrite=overwrite)
            index.append(f"{export.path.name}: {export.pattern.title}\n{export}\n{export.pattern.reading}\n")
        yield export, reason
    (folder / INDEX_NAME).write_text("\n".join(index), encoding="utf-8")


def _why_not(export: Export, options: Options) -> str | None:
    """Some patterns do not exist at some levels, and a stereo test may be too fine for the pixels."""
    reason = export.pattern.refusal(export.format) or export.loss()
    if reason is None and export.pattern.stereo:
        try:
            export.pattern.chart(export.format, options)
        except PatternError as error:
            return str(error)
    return reason
