"""The record: an append-only file of JSON lines, from which every verdict and report is computed."""

import hashlib
import json
import os
import platform
import sys
import weakref
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache, cached_property, wraps
from importlib import metadata
from io import FileIO
from pathlib import Path
from typing import Any, NoReturn, Self, TypeVar

from pydantic import ValidationError

from calib import __version__
from calib.errors import EquipmentError, InputError
from calib.files.writing import PRIVATE_FILE, make_folder
from calib.runs.entries import RecordEntry

FORMAT = 1
RECORD_NAME = "record.jsonl"
MAX_RECORD_BYTES = 256 * 2**20
HEADER_OPENING = b'{"type": "header"'

Entry = dict[str, Any]
Typed = TypeVar("Typed", bound=RecordEntry)
Found = TypeVar("Found")

_LONGEST_HEADER_BYTES = 2**24
_LIBRARIES = ("numpy", "colour-science", "pyglet", "pyserial", "reportlab")


@dataclass(frozen=True)
class Record:
    """A header, then entries in the order they happened. Each has a `type` and a `time`."""

    header: Entry
    entries: tuple[Entry, ...]
    name: str = RECORD_NAME
    """Where it came from, for messages."""

    @property
    def kind(self) -> str:
        return str(self.header["kind"])

    @property
    def created(self) -> datetime:
        return datetime.fromisoformat(self.header["time"])

    @property
    def happened(self) -> datetime:
        """When the work was done: an imported file may state an earlier day than that of its import."""
        stated = self.header.get("dated")
        return min(self.created, datetime.fromisoformat(stated)) if stated else self.created

    @property
    def is_dated(self) -> bool:
        """False for an import whose day nobody stated. `happened` is then only the time of the import."""
        return "dated" in self.header or not {"how_read", "imported_sha256"} & set(self.header)

    @property
    def simulated(self) -> bool:
        return bool(self.header["simulated"]) or any(e.get("origin") == "simulated" for e in self.entries)

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.to_bytes()).hexdigest()

    def of_type(self, entry_type: str) -> list[Entry]:
        return [entry for entry in self.entries if entry["type"] == entry_type]

    def read(self, *models: type[Typed]) -> list[Typed]:
        """The entries of these types, in the order they happened."""
        by_type = {model.TYPE: model for model in models}
        found = []
        for number, entry in enumerate(self.entries, start=2):
            if model := by_type.get(entry["type"]):
                try:
                    found.append(model.model_validate(entry))
                except ValidationError as error:
                    field = ".".join(map(str, error.errors()[0]["loc"]))
                    raise InputError(
                        f"{self.name}, line {number}: the {model.TYPE} entry is damaged at '{field}'. "
                        "Restore the file from a copy."
                    ) from None
        return found

    def to_bytes(self) -> bytes:
        return b"".join(_encode(entry) for entry in (self.header, *self.entries))


def once_for_each_record(work: Callable[[Record], Found]) -> Callable[[Record], Found]:
    """Keep what a pure function finds for as long as its record lives. The result must not hold that."""
    found: dict[int, Found] = {}

    @wraps(work)
    def remembered(record: Record) -> Found:
        if (key := id(record)) not in found:
            found[key] = work(record)
            weakref.finalize(record, found.pop, key, None).atexit = False
        return found[key]

    return remembered


def new_header(kind: str, *, simulated: bool, **fields: Any) -> Entry:
    """The first line of a record, stamped with the time and the software's versions."""
    stamp = {"type": "header", "format": FORMAT, "kind": kind, "time": _now()}
    return stamp | {"simulated": simulated, "software": dict(_software())} | fields


@cache
def _software() -> dict[str, str]:
    own = {"calib": __version__, "python": platform.python_version(), "system": platform.system()}
    return own | {name: metadata.version(name) for name in _LIBRARIES}


def read_record(path: Path | str) -> Record:
    """Read a record file, or the one in a run's folder.

    >>> record = read_record("room")
    >>> record.kind, record.simulated
    ('qualification', True)
    """
    path = Path(path)
    if path.is_dir():
        path /= RECORD_NAME
    if not path.is_file():
        raise InputError(f"{path}: there is no record here. Name a folder that holds {RECORD_NAME}.")
    if path.stat().st_size > MAX_RECORD_BYTES:
        raise InputError(
            f"{path}: over {MAX_RECORD_BYTES // 2**20} MiB, which is more than any record holds."
        )
    return parse_record(path.read_bytes(), str(path))


def read_header(path: Path) -> Entry:
    """The first line alone, since the rest can be large, or damaged."""
    with path.open("rb") as file:
        return parse_record(file.readline(_LONGEST_HEADER_BYTES), str(path)).header


def parse_record(data: bytes, name: str) -> Record:
    """Parse a record. A torn last line was never completed, and is left out; other damage is refused."""
    entries = []
    for number, line in enumerate(_whole_lines(data).splitlines(), start=1):
        if not line.strip():
            continue
        entry = _decode(line)
        if entry is None:
            raise InputError(
                f"{name}, line {number}: this is not a record entry. Restore the file from a copy."
            )
        entries.append(entry)
    if not entries:
        raise InputError(f"{name}: the record is empty, so nothing was measured. Start a new run.")
    _check_header(entries[0], name)
    return Record(entries[0], tuple(entries[1:]), name)


class RecordWriter:
    """The one writer of a record. An entry is on disk when `add` returns."""

    def __init__(self, path: Path, file: FileIO | None, entries: list[Entry]) -> None:
        self.path = path
        self._file = file
        self._entries = entries

    @classmethod
    def in_memory(cls, header: Entry) -> Self:
        """For a record that can be made again, and is written whole when its run ends."""
        writer = cls(Path("the new record"), None, [])
        writer._write([header])
        return writer

    @classmethod
    def create(cls, folder: Path, header: Entry, *, private: bool = False) -> Self:
        """Start a record in `folder`, which must not hold one."""
        make_folder(folder, private=private)
        path = folder / RECORD_NAME
        file = _open_locked(path)
        writer = cls(path, file, [])
        try:
            refuse_if_taken(folder)
            if private:
                path.chmod(PRIVATE_FILE)
            file.truncate(0)
            writer._write([header])
        except BaseException:
            writer.close()
            raise
        _sync_folder(folder)
        return writer

    @classmethod
    def resume(cls, folder: Path) -> Self:
        """Carry on with the record in `folder`, dropping a torn last line."""
        path = folder / RECORD_NAME
        read_record(path)
        file = _open_locked(path)
        data = file.readall()
        whole = _whole_lines(data)
        file.truncate(len(whole))
        if not whole.endswith(b"\n"):
            file.write(b"\n")
        record = parse_record(whole, str(path))
        return cls(path, file, [record.header, *record.entries])

    @property
    def record(self) -> Record:
        """Everything written so far, as a reader would find it."""
        return Record(self._entries[0], tuple(self._entries[1:]), str(self.path))

    def add(self, *entries: RecordEntry) -> None:
        """Append entries with one wait for the disk."""
        now = _now()
        self._write([{"type": entry.TYPE, "time": now} | entry.to_line() for entry in entries])

    def close(self) -> None:
        if self._file:
            self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _write(self, entries: list[Entry]) -> None:
        lines = [_encode(entry) for entry in entries]
        if self._file:
            self._put_on_disk(self._file, memoryview(b"".join(lines)))
        self._entries.extend(json.loads(line) for line in lines)

    def _put_on_disk(self, file: FileIO, pending: memoryview) -> None:
        try:
            while pending:
                pending = pending[file.write(pending) or 0 :]
            os.fsync(file.fileno())
        except OSError as error:
            raise EquipmentError(
                f"{self.path}: cannot write ({error.strerror}). Everything before this is safe. "
                "Free some space or reconnect the disk, then run the command again."
            ) from error


def has_begun(folder: Path) -> bool:
    """Whether it holds a record. A run that died before its header was whole left nothing to keep."""
    path = folder / RECORD_NAME
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.readline(_LONGEST_HEADER_BYTES)
    return not HEADER_OPENING.startswith(start[: len(HEADER_OPENING)]) or bool(_whole_lines(start))


def refuse_if_taken(folder: Path) -> None:
    if has_begun(folder):
        raise InputError(
            f"{folder} already holds a record, which is never overwritten. Give another folder with --out."
        )


def refuse_if_busy(folder: Path) -> None:
    """Refuse a record that another run is writing, before that run's meter or screen is disturbed."""
    _open_locked(folder / RECORD_NAME).close()


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def _encode(entry: Mapping[str, Any]) -> bytes:
    return json.dumps(entry, allow_nan=False).encode() + b"\n"


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(name)


_DECODER = json.JSONDecoder(parse_constant=_refuse_constant)


def _decode(line: bytes) -> Entry | None:
    try:
        entry = _DECODER.decode(line.decode("utf-8-sig"))
    except (ValueError, RecursionError):
        return None
    return entry if isinstance(entry, dict) and isinstance(entry.get("type"), str) else None


def _whole_lines(data: bytes) -> bytes:
    end = data.rfind(b"\n") + 1
    return data if _decode(data[end:]) else data[:end]


def _check_header(header: Entry, name: str) -> None:
    version = header.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{name}: record format {version} comes from a newer calib. Upgrade calib to read it."
        )
    try:
        dated = datetime.fromisoformat(header["time"]).tzinfo is not None
    except (KeyError, TypeError, ValueError):
        dated = False
    if not (
        dated and header["type"] == "header" and version == FORMAT and {"kind", "simulated"} <= set(header)
    ):
        raise InputError(f"{name}, line 1: this is not the header of a calib record. Name a run's folder.")


def _open_locked(path: Path) -> FileIO:
    """Open for appending under a lock that the system drops when the process dies."""
    file = FileIO(path, "a+")
    try:
        if sys.platform == "win32":
            import msvcrt

            # Windows locks bar readers too, so lock a byte that the file never reaches.
            file.seek(2**31 - 2)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        file.close()
        raise InputError(
            f"{path}: another run is writing this record. Let it end, or give another --out."
        ) from None
    file.seek(0)
    return file


def _sync_folder(folder: Path) -> None:
    if sys.platform != "win32":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
