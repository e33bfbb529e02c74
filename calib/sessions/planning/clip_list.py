"""The list of sources and processed clips from which a test is planned."""

from pathlib import Path

from calib.clips.list_file import ClipList, read_list
from calib.clips.listing import MOST_CLIPS
from calib.errors import InputError
from calib.files.names import first_spellings, name_key
from calib.files.tables import Row, Table
from calib.files.text import quoted
from calib.sessions.plan import ListedClip

_YES = ("yes", "y", "true", "x", "1", "training", "да", "是")
_NO = ("", "no", "n", "false", "0", "-", "test", "нет", "否")


def read_clip_list(path: Path, *, sheet: str | None = None, encoding: str | None = None) -> list[ListedClip]:
    """A table with a row for each processed clip. Each name is given its first spelling."""
    listed = read_list(path, sheet=sheet, encoding=encoding)
    table, rows = listed.table, listed.rows
    if "source" not in listed.columns:
        raise InputError(f"{table.place()}: the list needs a header with `source`, `clip` and `condition`.")
    if len(rows) > MOST_CLIPS:
        raise InputError(f"{table.place()}: {len(rows)} clips are listed. A design has up to {MOST_CLIPS}.")
    clips = [_read_row(listed, row) for row in rows]
    files = first_spellings([*(clip.source for clip in clips), *(clip.file for clip in clips)])
    labels = first_spellings(label for clip in clips for label in (clip.condition or "", clip.pair))
    clips = [
        clip._replace(
            file=files[clip.file],
            source=files[clip.source],
            condition=labels[clip.condition or ""] or None,
            pair=labels[clip.pair],
        )
        for clip in clips
    ]
    _refuse_contradictions(table, rows, clips)
    return clips


def _read_row(listed: ClipList, row: Row) -> ListedClip:
    table, columns = listed.table, listed.columns
    texts = {role: row.cell(column) for role, column in columns.items()}
    for role in ("source", "clip"):
        if not texts[role] or not texts[role].isprintable():
            raise InputError(
                f"{table.place(row, columns[role])}: this must name the {role}'s file, on one line."
            )
    if (training := name_key(texts.get("training", ""))) not in _YES + _NO:
        raise InputError(
            f"{table.place(row, columns['training'])}: {quoted(training)} is neither yes nor no. Write yes "
            "for a clip that is only for training."
        )
    quality = table.number(row, columns["quality"]) if "quality" in columns else None
    return ListedClip(
        texts["clip"],
        texts["source"],
        texts.get("condition"),
        quality,
        texts.get("pair", ""),
        training in _YES,
        tuple(listed.own_cells(row).items()),
        bool(texts.get("resolution")) and name_key(texts["clip"]) != name_key(texts["source"]),
    )


def _refuse_contradictions(table: Table, rows: list[Row], clips: list[ListedClip]) -> None:
    sources = {clip.source for clip in clips}
    met: dict[str, tuple[ListedClip, int]] = {}
    seen: set[ListedClip] = set()
    for row, clip in zip(rows, clips, strict=True):
        first, line = met.setdefault(clip.file, (clip, row.line))
        if clip._replace(columns=()) in seen or first._replace(pair=clip.pair, columns=clip.columns) != clip:
            raise InputError(
                f"{table.place(row)}: {quoted(clip.file)} is also on line {line}. A clip has one source and "
                "one quality, and may be listed again only for another pair."
            )
        if clip.file != clip.source and clip.file in sources:
            raise InputError(f"{table.place(row)}: {quoted(clip.file)} is both a source and another's clip.")
        seen.add(clip._replace(columns=()))
