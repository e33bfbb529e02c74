"""Tagged video, encoded by ffmpeg."""

import itertools
import re
import shutil
import subprocess
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import IO

from patterns.errors import OutputError, PatternError
from patterns.export.y4m import y4m_stream
from patterns.signal import Frame, SignalFormat

_TAGS = {
    "sdr": ("bt709", "bt709", "bt709"),
    "pq": ("bt2020", "smpte2084", "bt2020nc"),
    "hlg": ("bt2020", "arib-std-b67", "bt2020nc"),
}
_MOST_PIXELS_STREAMED = 4096 * 2304
"""At 8K an encoder that is given a stream of frames takes 2.4 GB or more, and 0.7 GB for one frame."""
_MP4 = ["-movflags", "+faststart+write_colr", "-f", "mp4"]
_LOSSLESS_H264 = ["-c:v", "libx264", "-qp", "0", "-preset", "ultrafast"]
# The + makes an x265 that lacks 12 bits refuse, where ffmpeg would convert the picture for it.
_LOSSLESS_HEVC = [
    "-c:v",
    "libx265",
    "-pix_fmt",
    "+yuv444p12le",
    "-preset",
    "ultrafast",
    "-x265-params",
    "lossless=1",
]
_X265_ALONE = ":log-level=error:repeat-headers=1:pools=none:frame-threads=1:bframes=0:rc-lookahead=2:cutree=0"
"""With a look-ahead, x265 codes its one frame only after ffmpeg has let go of its own copy."""


def find_ffmpeg() -> str:
    if program := shutil.which("ffmpeg"):
        return program
    try:
        import imageio_ffmpeg

        return str(imageio_ffmpeg.get_ffmpeg_exe())
    except (ImportError, RuntimeError):
        raise PatternError(
            "Video needs ffmpeg. Install it, or install the extra bt500-calib[video]. "
            "A .y4m file needs neither."
        ) from None


def _television_codec(format: SignalFormat) -> list[str]:
    """The profiles that televisions decode. Their lossless modes are not among them."""
    if format.width % 2 or format.height % 2:
        raise PatternError(f"An .mp4 file needs an even size, not {format.width}x{format.height}. Use .mkv.")
    if format.bits == 12:
        raise PatternError("Televisions do not play 12-bit .mp4 files. Use 10 bits, or .mkv.")
    if format.bits == 8:
        codec = ["-c:v", "libx264", "-profile:v", "high", "-qp", "4", "-x264-params", "psy=0:no-deblock=1"]
    else:
        tuning = "qp=2:psy-rd=0:sao=0:deblock=false:repeat-headers=1:log-level=error"
        codec = ["-c:v", "libx265", "-x265-params", tuning]
    return [*codec, "-preset", "veryfast", "-chroma_sample_location", "center"]


def _feed(pipe: IO[bytes], stream: Iterable[bytes | memoryview]) -> None:
    """Write until the stream ends or ffmpeg stops reading, in which case its own message says why."""
    try:
        for data in stream:
            try:
                pipe.write(data)
            except OSError:
                return
            del data  # it may hold a whole 8K picture
    finally:
        with suppress(OSError):
            pipe.close()


def write_video(frames: Iterable[Frame], format: SignalFormat, rate_hz: Fraction, path: Path) -> None:
    """Write .mp4 for televisions, or lossless .mkv. ffmpeg is given Y'CbCr, and so converts nothing."""
    for_television = path.suffix.lower() == ".mp4"
    codec = _television_codec(format) if for_television else ["-c:v", "ffv1", "-level", "3"]
    tag = ["-tag:v", "hvc1"] if "libx265" in codec else []
    container = [*tag, *_MP4] if for_television else ["-f", "matroska"]
    if format.width * format.height <= _MOST_PIXELS_STREAMED:
        stream = y4m_stream(frames, format, rate_hz, subsampled=for_television)
        _run([*_encoding("pipe:0", format), *codec, *container, f"file:{path}"], stream)
        return
    if not for_television:  # FFV1 takes 2.4 GB even for one frame, and H.264 has no 12 bits
        codec = _LOSSLESS_HEVC if format.bits == 12 else _LOSSLESS_H264
    kind = ["-f", "hevc" if "libx265" in codec else "h264"]
    alone = [*_for_one_frame(codec), *kind]
    # Beside the file, since the system's temporary folder may itself be memory.
    with tempfile.TemporaryDirectory(prefix=".draft-", dir=path.parent) as folder:
        coded, joined = Path(folder, "coded"), Path(folder, "joined")
        with joined.open("wb") as output:
            for raw, count in _raw_frames(frames, format, rate_hz, Path(folder), subsampled=for_television):
                _run([*_encoding(f"file:{raw}", format), *alone, f"file:{coded}"])
                raw.unlink()
                output.writelines(itertools.repeat(coded.read_bytes(), count))
        source = ["-r", str(rate_hz), *kind, "-i", f"file:{joined}"]
        _run([*source, "-c:v", "copy", *container, f"file:{path}"])


def _raw_frames(
    frames: Iterable[Frame], format: SignalFormat, rate_hz: Fraction, folder: Path, *, subsampled: bool
) -> Iterator[tuple[Path, int]]:
    """A Y4M file of each different frame, and how often it comes running.

    Each is given only once its repeats are over, so that no frame is in memory while the encoder runs.
    """
    waiting: list[Path] = []
    latest: weakref.WeakSet[Frame] = weakref.WeakSet()
    names, count = (folder / f"raw-{number}" for number in itertools.count()), 0
    for frame in frames:
        if frame not in latest:
            waiting.append(next(names))
            with waiting[-1].open("wb") as file:
                file.writelines(y4m_stream([frame], format, rate_hz, subsampled=subsampled))
            latest = weakref.WeakSet([frame])
        del frame
        if len(waiting) > 1:
            yield waiting.pop(0), count
            count = 0
        count += 1
    yield waiting[0], count


def _for_one_frame(codec: list[str]) -> list[str]:
    """The same coding, in the least memory."""
    options = [*codec, "-threads", "1"]
    if "libx265" not in codec:
        return [*options, "-tune", "zerolatency"]
    options[options.index("-x265-params") + 1] += _X265_ALONE
    # ffmpeg 7 lets go only if it is told that no frame follows, and ffmpeg 5 only if it is not.
    banner = subprocess.run([find_ffmpeg(), "-version"], capture_output=True, check=False).stdout
    return options if re.search(rb"libavcodec +(5\d|60)\.", banner) else [*options, "-frames:v", "1"]


def _encoding(source: str, format: SignalFormat) -> list[str]:
    """The options that read a Y4M stream and tag what is made of it."""
    primaries, transfer, matrix = _TAGS[format.transfer]
    levels = "pc" if format.levels == "full" else "tv"
    # Tagging the frames, not only the encoder, keeps newer versions of ffmpeg from converting them.
    tags = f"setparams=range={levels}:color_primaries={primaries}:color_trc={transfer}:colorspace={matrix}"
    return [
        *("-f", "yuv4mpegpipe", "-i", source, "-vf", tags, "-color_range", levels),
        *("-color_primaries", primaries, "-color_trc", transfer, "-colorspace", matrix),
    ]


def _run(options: list[str], stream: Iterable[bytes | memoryview] = ()) -> None:
    command = [find_ffmpeg(), "-v", "error", "-y", *options]
    with tempfile.TemporaryFile() as log:
        ffmpeg = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log)
        assert ffmpeg.stdin is not None
        try:
            _feed(ffmpeg.stdin, stream)
            ffmpeg.wait()
        except BaseException:
            ffmpeg.kill()
            raise
        finally:
            status = ffmpeg.wait()
        if status:
            log.seek(0)
            reason = " ".join(log.read().decode(errors="replace").splitlines()[:3]) or f"status {status}"
            raise OutputError(f"ffmpeg could not write the video: {reason}. A .y4m file needs no encoder.")
