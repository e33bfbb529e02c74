"""The last status of a study, kept so that `calib status` is instant while no file has changed.

It only saves time: a report and a session always read the records. Nothing here imports a heavy library.
"""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from calib import __version__
from calib.files.writing import write_files

_PATH = Path(".calib", "status.json")


def current_status(root: Path) -> dict[str, Any]:
    """As `calib status --json` prints it."""
    key = files_stamp(root)
    with suppress(OSError, ValueError, LookupError, TypeError):
        kept = json.loads((root / _PATH).read_bytes())
        if kept["key"] == key and kept["also"] == _stamps(root, kept["also"]):
            return dict(kept["status"])

    from calib.study.folder import Study
    from calib.study.status import status_of

    study = Study(root)
    status = status_of(study).to_json()
    kept = {"key": key, "also": _stamps(root, map(study.name, study.files_elsewhere)), "status": status}
    with suppress(OSError):  # an archived study may be read-only
        write_files({root / _PATH: json.dumps(kept).encode()}, "", replace=True, private=True)
    return status


def files_stamp(root: Path, also: Iterable[str] = ()) -> str:
    """It changes when a file does, and with the hour, since a qualification grows old."""
    names, visited = list(also), set()
    for folder, below, files in os.walk(root, followlinks=True):
        is_new = (real := os.path.realpath(folder)) not in visited
        visited.add(real)
        below[:] = sorted(name for name in below if is_new and not name.startswith("."))
        names += [os.path.relpath(Path(folder, name), root) for name in sorted(files)]
    known = [__version__, f"{datetime.now(UTC):%Y-%m-%d %H}", _stamps(root, names)]
    return hashlib.sha256(json.dumps(known).encode()).hexdigest()


def _stamps(root: Path, names: Iterable[str]) -> dict[str, list[int]]:
    stamps: dict[str, list[int]] = {}
    for name in names:
        stamps[name] = []
        with suppress(OSError):
            found = (root / name).stat()
            stamps[name] = [found.st_size, found.st_mtime_ns, found.st_ctime_ns]
    return stamps
