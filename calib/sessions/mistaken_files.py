"""Files that have the hash of a checked clip, but are not the clip that their name stands for."""

import posixpath
from collections import Counter
from collections.abc import Mapping, Sequence

from calib.clips.result import CheckedClip
from calib.files.names import name_key


def mistaken_files(hashes: Mapping[str, str], runs: Sequence[Sequence[CheckedClip]]) -> dict[str, str]:
    """Each is `replaced`, if another file was checked under its name, or else `copied` from another."""
    # The check and the plan may name one file from different folders, so the longest shared ending decides.
    by_ending: dict[tuple[str, ...], set[str | None]] = {}
    known_copies: Counter[str | None] = Counter()
    for run in runs:
        known_copies |= Counter(clip.sha256 for clip in run)
        for clip in run:
            for ending in _endings(clip.file):
                by_ending.setdefault(ending, set()).add(clip.sha256)
    mistaken = {}
    for file, sha256 in hashes.items():
        namesakes = next((by_ending[ending] for ending in _endings(file) if ending in by_ending), {sha256})
        if sha256 not in namesakes:
            mistaken[file] = "replaced"
    sound = {file: sha256 for file, sha256 in hashes.items() if file not in mistaken}
    copies = Counter({_endings(file)[0]: sha256 for file, sha256 in sound.items()}.values())
    return mistaken | {
        file: "copied" for file, sha in sound.items() if copies[sha] > max(known_copies[sha], 1)
    }


def _endings(file: str) -> list[tuple[str, ...]]:
    """From the whole path down to the bare name."""
    parts = tuple(map(name_key, posixpath.normpath(file.replace("\\", "/")).split("/")))
    return [parts[start:] for start in range(len(parts))]
