"""The quality to expect of a codec study's clips, so that training and dummies span its range."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from calib.sessions.plan import ListedClip
from calib.votes.coding import coding_headings, rates_kbps


def with_expected_quality(clips: Sequence[ListedClip], folder: Path | None) -> Sequence[ListedClip]:
    """Where the list gives none, it is a clip's place, from 0 to 1, among those of its source and codec."""
    headings = coding_headings(heading for clip in clips for heading, _ in clip.columns)
    if not headings or any(clip.quality is not None for clip in clips):
        return clips
    coded = [clip for clip in clips if clip.file != clip.source]
    if not (amounts := _typed_rates(coded, headings.get("bitrate", "")) or _file_sizes(coded, folder)):
        return clips
    curves: dict[tuple[str, str], list[str]] = {}
    for clip in coded:
        curves.setdefault((clip.source, _cell(clip, headings.get("codec", ""))), []).append(clip.file)
    places: dict[str, float] = {}
    for files in curves.values():
        ranks = {amount: rank for rank, amount in enumerate(sorted({amounts[file] for file in files}))}
        places |= {file: round((ranks[amounts[file]] + 0.5) / len(ranks), 4) for file in files}
    return [clip._replace(quality=places.get(clip.file, 1.0)) for clip in clips]


def _cell(clip: ListedClip, heading: str) -> str:
    return dict(clip.columns).get(heading, "")


def _typed_rates(clips: Sequence[ListedClip], heading: str) -> Mapping[str, float]:
    """Of all the clips, or of none."""
    typed = {clip.file: _cell(clip, heading) for clip in clips}
    rates = rates_kbps(heading, typed.values())
    return {file: rates[text] for file, text in typed.items()} if rates.keys() >= {*typed.values()} else {}


def _file_sizes(clips: Sequence[ListedClip], folder: Path | None) -> Mapping[str, float]:
    if folder is None or not all((folder / clip.file).is_file() for clip in clips):
        return {}
    return {clip.file: (folder / clip.file).stat().st_size for clip in clips}
