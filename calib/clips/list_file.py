"""The one reader of a list of clips, for `calib clips`, `calib compare` and the planner."""

import re
from dataclasses import dataclass
from pathlib import Path

from calib.errors import InputError
from calib.files.names import name_key, without_full_paths
from calib.files.tables import Row, Table, read_table
from calib.files.text import read_text

MAX_BYTES = 2**20

_HEADINGS = {
    "clip": ("clip", "processed", "processedclip", "pvs", "file", "filename", "left"),
    "source": ("source", "src", "reference", "original"),
    "right": ("right", "rightview"),
    "stereo": ("stereo",),
    "size": ("size",),
    "pixel-format": ("pixelformat", "pixfmt"),
    "rate": ("rate", "fps"),
    "range": ("range",),
    "transfer": ("transfer",),
    "allow": ("allow",),
    "quality": ("quality", "expectedquality", "expected"),
    "condition": ("condition", "hrc"),
    "pair": ("pair", "cell"),
    "training": ("training", "practice"),
    "resolution": ("resolution", "res", "codedresolution", "codedsize"),
}
_STEERING = ("clip", "source", "right", "condition", "pair", "training", "quality", "allow")
"""These say how the test is run. Every other column describes its clip."""
_ROWS_SEARCHED = 20
_ENDS_AS_A_FILE = re.compile(r"\.[a-z][a-z0-9]{1,3}$|\.26\d$", re.IGNORECASE)


@dataclass(frozen=True)
class ClipList:
    table: Table
    columns: dict[str, int]
    """The place of each column that calib knows. `clip` is always there."""
    rows: list[Row]
    """One for each clip."""
    headings: tuple[str, ...] = ()

    def own_cells(self, row: Row) -> dict[str, str]:
        """What the lab says of a clip, by its own headings. It is handed on, so paths lose their folders."""
        steering = {self.columns.get(role) for role in _STEERING}
        return {
            heading: without_full_paths(self.table.plain(row, column))
            for column, heading in enumerate(self.headings)
            if heading and row.cell(column) and column not in steering
        }


def read_list(path: Path, *, sheet: str | None = None, encoding: str | None = None) -> ClipList:
    """A table with the heading `clip`, or else a text file with one file's name on each line."""
    table = read_table(path, max_bytes=MAX_BYTES, sheet=sheet, encoding=encoding)
    rows = [row for row in (*table.titles, *table.rows) if not row.blank and not _is_remark(row)]
    headers = (at for at, row in enumerate(rows[:_ROWS_SEARCHED]) if "clip" in _columns(row))
    if (start := next(headers, None)) is None:
        return ClipList(table, {"clip": 0}, _bare_names(path, table, encoding))
    header, *rows = rows[start:]
    columns = _columns(header)
    if not rows:
        raise InputError(f"{table.place(header)}: no clip is listed under this header. Add a row for each.")
    for row in rows:
        if table.sheet is None and any(row.cells[len(header.cells) :]):
            raise InputError(f"{table.place(row)}: this row has more cells than the header. Mend it.")
        if not row.cell(columns["clip"]):
            raise InputError(f"{table.place(row, columns['clip'])}: this must name the clip's file.")
    return ClipList(table, columns, rows, tuple(header.cells))


def _is_remark(row: Row) -> bool:
    """A file's name may begin with # too, so a row that names a file is never a remark."""
    return row.cells[0].startswith("#") and not any(map(_ENDS_AS_A_FILE.search, row.cells))


def _bare_names(path: Path, table: Table, encoding: str | None) -> list[Row]:
    text = "" if table.sheet else read_text(path, max_bytes=MAX_BYTES, encoding=encoding)
    lines = enumerate(text.split("\n"), start=1)
    rows = [Row(number, [line.strip().strip('"')]) for number, line in lines]
    rows = [row for row in rows if not row.blank and not _is_remark(row)]
    names = (row.cells[0] for row in rows[:_ROWS_SEARCHED])
    if not any((path.parent / name).is_file() for name in names if len(name) < 256):
        raise InputError(
            f"{path}: this is not a list of clips. A list has a header with `clip`, and `source` if there "
            "are sources; or else it has the name of one file on each line."
        )
    return rows


def _columns(header: Row) -> dict[str, int]:
    words = ["".join(filter(str.isalpha, name_key(cell).split("(")[0])) for cell in header.cells]
    return {
        key: next(words.index(name) for name in names if name in words)
        for key, names in _HEADINGS.items()
        if set(names) & set(words)
    }
