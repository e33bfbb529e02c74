"""Opening a local file as a clip, and reading its luma frame by frame."""

import gc
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from calib.clips import uncoded
from calib.clips.extra import av
from calib.clips.facts import LEAST_SIDE_PX, MOST_FRAMES, MOST_SIDE_PX, RAW_SUFFIXES, ClipFacts, Stated
from calib.clips.packets import COUNTING_TICKS, DECODING_CLOCKS, Packets, states_rate
from calib.clips.pixels import Frame, depth_of, has_luma_plane, is_rgb, luma_of, orientation_of, tags_of
from calib.errors import InputError

_STILL_FORMATS = ("image2", "ico", "gif", "apng")
_ANY_TAGS = {"metadata_errors": "replace"} if av.__version__.startswith("18.") else {}
"""PyAV 18, the last for Python 3.11, must be told to open a file whose tags are not UTF-8."""
_NOT_CLIPS = {"tty", "bin", "xbin", "adf", "idf", "hls", "dash", "concat", "imf", "sdp"}
"""ffmpeg shows text files as pictures, and follows playlists to other files."""
_DAMAGE_CURE = "Copy or make it again."


def core_count() -> int:
    """How many threads are worth starting."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, 4)


class Clip:
    """A video or a still in a local file. It holds the file open only while frames are being read."""

    def __init__(self, path: Path, stated: Stated | None = None) -> None:
        self.path = path
        self.uneven_frames = 0
        """After reading: how many frames' time stamps do not follow the rate."""
        self.overrun_s = 0.0
        """After reading: what the time stamps add to its length, beyond their rounding."""
        self.concealed_frames = 0
        """After reading: in how many frames the decoder had to hide lost data."""
        self._stated = stated or Stated()
        self._raw = path.suffix.lower() in RAW_SUFFIXES
        self._layout: uncoded.Layout | None = None
        _check_file(path)
        self._raw_options = uncoded.raw_options(path, self._stated) if self._raw else {}
        self.facts = self._probe()

    @property
    def large(self) -> bool:
        """Above HD, each frame in flight takes so much memory that there are few of them."""
        return self.facts.width * self.facts.height > 2048 * 1152

    def frames(self, *, conceal: bool = False, threads: int | None = None) -> Iterator[Frame]:
        """Every frame in order. Damage raises `InputError`; with `conceal`, lost slices do not."""
        if self._layout is not None:
            for luma, offset in uncoded.read_luma(self.path, self._layout, self.facts):
                yield Frame(luma, partial(self._uncoded_picture, offset))
            return
        count = 0
        if self.large:
            gc.collect()  # PyAV's objects refer to each other, which keeps the last decoder's pictures alive
        with self._opened() as (container, stream):
            decoder = stream.codec_context
            decoder.thread_type, decoder.thread_count = "AUTO", threads or (2 if self.large else core_count())
            try:
                for picture in self._checked(container, stream, conceal):
                    count += 1
                    yield Frame(luma_of(picture, self.facts), partial(_itself, picture))
            except av.FFmpegError:
                raise self._damaged(count) from None

    def video_kbps(self, duration_s: float | None) -> float | None:
        """The bit rate of the coded pictures alone."""
        if not duration_s or self._layout is not None or self.facts.codec == "rawvideo":
            return None
        with self._opened() as (container, stream):
            try:
                size = sum(packet.size for packet in container.demux(stream))
            except av.FFmpegError:
                raise self._unreadable() from None
        return round(float(8 * size / duration_s / 1000), 3)

    def _damaged(self, frame: int) -> InputError:
        return InputError(
            f"{self.path}: the picture data is damaged or cut short near frame {frame}. {_DAMAGE_CURE} If "
            "the damage is meant, decode the clip to .y4m with the decoder under test, and name that file."
        )

    def _checked(self, container: Any, stream: Any, conceal: bool) -> Iterator[Any]:
        self.uneven_frames = self.concealed_frames = 0
        period = 1 / (self.facts.rate_hz or 1) / (stream.time_base or 1)
        before, overrun, last_duration = None, 0.0, 0
        clock = "dts" if container.format.name in DECODING_CLOCKS else "pts"
        for number, picture in enumerate(container.decode(stream)):
            self.check_length(number + 1, MOST_FRAMES)
            found = picture.width, picture.height, depth_of(picture.format)
            if found != (self.facts.width, self.facts.height, self.facts.bits):
                raise InputError(
                    f"{self.path}: the picture's size or depth changes at frame {number}. Convert the clip "
                    "to the one format in which it will be shown."
                )
            if picture.is_corrupt and not conceal:
                raise av.InvalidDataError(0, "concealed")
            self.concealed_frames += picture.is_corrupt
            stamp = None if self.facts.lacks_rate else getattr(picture, clock)
            if before is not None and stamp is not None:
                self.uneven_frames += abs(stamp - before - period) > max(period / 4, 1)
                overrun += stamp - before - period
            before, last_duration = stamp, picture.duration or 0
            yield picture
        if (
            before is not None and self.facts.frames > 1 and last_duration > 2.5 * period
        ):  # a freeze at the very end
            self.uneven_frames += 1
            overrun += last_duration - period
        self.overrun_s = round(overrun * (stream.time_base or 1), 3) if abs(overrun) > 0.9 * period else 0.0

    def check_length(self, frames: int, most: int) -> None:
        if frames > most:
            raise InputError(f"{self.path}: over the limit of {most} frames. Cut it into shorter clips.")

    @contextmanager
    def _opened(self, data: bytes | None = None) -> Iterator[tuple[Any, Any]]:
        """ffmpeg gets an open file and no protocol, so neither a name nor a playlist can lead elsewhere."""
        limits = {"protocol_whitelist": "none", "max_pixels": str((MOST_SIDE_PX + 64) ** 2)}
        options = self._raw_options if data is None else self._layout_options()
        file: BinaryIO = self.path.open("rb") if data is None else io.BytesIO(data)
        with file:
            try:
                container = av.open(
                    file,
                    format="rawvideo" if options else None,
                    options=limits | options,
                    buffer_size=2**18,
                    **_ANY_TAGS,
                )
            except (av.FFmpegError, OSError):
                raise self._unreadable() from None
            with container:
                stream = self._video_stream(container)
                # TIFF's decoder would take any tag that it does not know for damage.
                strictness = "crccheck" if stream.codec_context.name == "tiff" else "crccheck+explode"
                stream.codec_context.options = {"err_detect": strictness, "max_pixels": limits["max_pixels"]}
                yield container, stream

    def _unreadable(self) -> InputError:
        return InputError(
            f"{self.path}: this is not a video or a picture that can be decoded, or it is cut short or "
            f"damaged, or it is over {MOST_SIDE_PX} pixels a side. {_DAMAGE_CURE} "
            "Raw video must be named .yuv."
        )

    def _video_stream(self, container: Any) -> Any:
        if container.format.name in _NOT_CLIPS:
            raise InputError(f"{self.path}: this is text or a playlist, not a clip. Name the clip itself.")
        cover = av.stream.Disposition.attached_pic
        streams = [stream for stream in container.streams.video if not stream.disposition & cover]
        if not streams:
            holds = "only sound" if container.streams.audio else "no video"
            raise InputError(f"{self.path}: this file holds {holds}. Name a video or a picture.")
        if streams[0].codec_context is None:
            raise self._unreadable()
        return streams[0]

    def _probe(self) -> ClipFacts:
        with self._opened() as (container, stream):
            self._check_size(stream.codec_context.width, stream.codec_context.height)
            if container.format.name not in COUNTING_TICKS:
                self.check_length(stream.frames, MOST_FRAMES)
            try:
                first = next(container.decode(stream))
            except (av.FFmpegError, StopIteration):
                raise self._damaged(0) from None
            facts = self._facts_of(first, stream)
            wrapper, has_rate = container.format.name, self._raw or states_rate(container, stream, self.path)
        if wrapper in ("rawvideo", "yuv4mpegpipe"):
            layout = uncoded.layout_of(self.path, first, wrapped=wrapper != "rawvideo")
            facts = replace(facts, frames=layout.frames)
            self._layout = layout if has_luma_plane(first.format) else None
        else:
            facts = self._with_packets(facts)
        self.check_length(facts.frames, MOST_FRAMES)
        if facts.frames == 1 and (wrapper.endswith("_pipe") or wrapper in _STILL_FORMATS):
            return replace(facts, rate_hz=None)
        if has_rate:
            return facts
        if self._stated.rate_hz is None:
            raise InputError(
                f"{self.path}: the file states no frame rate. Give it with --rate, as in --rate 50, or in a "
                "column `rate` of the list."
            )
        return replace(facts, rate_hz=float(uncoded.exact_rate(self._stated.rate_hz)), lacks_rate=True)

    def _check_size(self, *sides: int) -> None:
        if not all(sides):
            raise self._unreadable()
        if not all(LEAST_SIDE_PX <= side <= MOST_SIDE_PX for side in sides):
            raise InputError(
                f"{self.path}: the picture is {sides[0]}×{sides[1]}, and each side must be from "
                f"{LEAST_SIDE_PX} to {MOST_SIDE_PX} pixels. Scale it, or leave it out."
            )

    def _facts_of(self, first: Any, stream: Any) -> ClipFacts:
        tags, rgb, bits = tags_of(first), is_rgb(first.format), depth_of(first.format)
        if not 8 <= bits <= 16:
            raise InputError(
                f"{self.path}: its pixel format {first.format.name} does not hold whole codes of 8 to 16 "
                "bits. Convert it to the format in which it will be shown."
            )
        assumed = "full" if rgb or first.format.name.startswith(("gray", "ya")) else "limited"
        rotation_deg, mirrored = orientation_of(first)
        return ClipFacts(
            width=first.width,
            height=first.height,
            frames=1,
            rate_hz=float(stream.guessed_rate or stream.average_rate or 25),
            bits=bits,
            levels=self._stated.levels or ("full" if tags.get("range", assumed) == "full" else "limited"),
            transfer=self._stated.transfer or _tagged_transfer(tags),
            codec=stream.codec_context.codec.canonical_name,
            pixel_format=first.format.name,
            tags=tags,
            interlaced=bool(first.interlaced_frame),
            rgb=rgb,
            pixel_aspect=float(stream.sample_aspect_ratio or 1),
            rotation_deg=rotation_deg,
            mirrored=mirrored,
        )

    def _with_packets(self, facts: ClipFacts) -> ClipFacts:
        """Count the packets, which also finds a file that ends before its header says."""
        with self._opened() as (container, stream):
            packets = Packets(container, stream, 2 * MOST_FRAMES)
            self.check_length(packets.stored, 2 * MOST_FRAMES)
            rate_hz = packets.rate_hz(facts.rate_hz or 1)
            if packets.are_broken or packets.end_early(rate_hz):
                raise InputError(
                    f"{self.path}: the file is cut short or has lost data; {packets.stored} frames are "
                    f"there. {_DAMAGE_CURE}"
                )
        return replace(facts, frames=packets.shown, rate_hz=rate_hz)

    def _layout_options(self) -> dict[str, str]:
        size = f"{self.facts.width}x{self.facts.height}"
        return {"video_size": size, "pixel_format": self.facts.pixel_format}

    def _uncoded_picture(self, offset: int) -> Any:
        assert self._layout is not None
        with self.path.open("rb") as file:
            file.seek(offset)
            data = file.read(self._layout.frame_bytes)
        with self._opened(data) as (container, stream):
            return next(container.decode(stream))


def _itself(picture: Any) -> Any:
    return picture


def _tagged_transfer(tags: dict[str, str]) -> Any:
    return tags["transfer"] if tags.get("transfer") in ("pq", "hlg") else "sdr"


def _check_file(path: Path) -> None:
    if not path.is_file():
        cure = "Name a file on this computer, not an address or a device."
        if unseen := [char for char in path.name if not char.isprintable()]:
            cure = f"Its name holds the unseen character U+{ord(unseen[0]):04X}: type the name again."
        raise InputError(f"{path}: there is no such file. {cure}")
    if not path.stat().st_size:
        raise InputError(f"{path}: the file is empty. {_DAMAGE_CURE}")
