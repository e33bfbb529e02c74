"""Working through the clips of a run, so that one bad file stops no other, and a stopped run can go on."""

import gc
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from calib.clips.entries import Measured, Unreadable, latest_entries
from calib.clips.facts import Progress
from calib.clips.listing import Named, Wanted
from calib.errors import InputError
from calib.runs.folder import RunFolder
from calib.runs.record import Entry, Record

MOST_FRAMES_IN_A_RUN = 2_000_000
"""So that the record stays within the size that can be read."""

Work = tuple[int, Callable[[Progress], dict[str, Any]]]
"""The number of frames of a clip that is open, and what measures them."""


class Watcher(Protocol):
    def begin(self, name: str, number: int, count: int) -> Progress: ...

    def failed(self, message: str) -> None: ...


class Unwatched:
    def begin(self, name: str, number: int, count: int) -> Progress:
        return lambda done, total: None

    def failed(self, message: str) -> None:
        """It is in the record."""


def has_tried_every_clip(record: Record) -> bool:
    tried = latest_entries(record, Measured)
    return all(listing["file"] in tried for listing in record.header["clips"])


def work_through(
    folder: RunFolder,
    header: Entry,
    model: type[Measured],
    clips: Sequence[Wanted],
    prepare: Callable[[Wanted], Work],
    files_of: Callable[[Wanted], Sequence[Named | None]],
    watcher: Watcher,
) -> Record:
    """`prepare` opens a clip."""
    folder.refuse_changes(header)
    earlier = latest_entries(folder.earlier, Measured) if folder.earlier else {}
    opened = {} if earlier else _first_that_opens(clips, prepare)
    frames = sum(entry.facts.frames for entry in earlier.values() if isinstance(entry, Measured))
    with folder.begin(header) as writer:
        for number, wanted in enumerate(clips, start=1):
            name, stamp = wanted.clip.name, [_stamp(file) for file in files_of(wanted) if file]
            if isinstance(done := earlier.get(name), Measured) and done.stamp == stamp:
                continue
            if number > 1:
                gc.collect()  # or the last clip's decoder stays in memory, with its pictures
            try:
                length, work = opened.pop(number) if number in opened else prepare(wanted)
                if frames + length > MOST_FRAMES_IN_A_RUN:
                    raise InputError(f"{name}: a run holds {MOST_FRAMES_IN_A_RUN} frames. Start another run.")
                measures = work(watcher.begin(name, number, len(clips)))
            except (InputError, OSError) as error:
                watcher.failed(message := _message(name, error))
                writer.add(Unreadable(file=name, error=_as_named(message, files_of(wanted))))
            else:
                writer.add(model(file=name, stamp=stamp, **measures))
                frames += length
        return writer.record


def _first_that_opens(clips: Sequence[Wanted], prepare: Callable[[Wanted], Work]) -> dict[int, Work]:
    """By its number. If none does, there is nothing to record, and the same command can be given again."""
    messages = []
    for number, wanted in enumerate(clips, start=1):
        try:
            return {number: prepare(wanted)}
        except (InputError, OSError) as error:
            messages.append(_message(wanted.clip.name, error))
    raise InputError("\n".join(dict.fromkeys(messages)))


def _stamp(file: Named) -> list[int]:
    """Enough to see that a file has changed since it was measured."""
    try:
        status = file.path.stat()
    except OSError:
        return []
    return [status.st_size, status.st_mtime_ns]


def _as_named(message: str, files: Sequence[Named | None]) -> str:
    """A list's own folder stays out of the record."""
    for file in filter(None, files):
        message = message.replace(str(file.path), file.name)
    return message


def _message(name: str, error: Exception) -> str:
    if isinstance(error, OSError):
        return f"{name}: {error.strerror}. Check the path and its permissions."
    return str(error)
