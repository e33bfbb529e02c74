"""From the files, folders and lists that a user names to the clips of a run."""

import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from calib.clips.facts import MOST_SIDE_PX, RAW_SUFFIXES, Packing, Stated
from calib.clips.ladder import written_size
from calib.errors import InputError
from calib.files.names import name_key
from calib.files.text import parse_number, quoted
from calib.runs.finder import files_under

MOST_CLIPS = 5000
LIST_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls")

_MOST_NAME_BYTES = 900_000
_NOT_CLIPS = (
    *LIST_SUFFIXES,
    *(".json", ".jsonl", ".toml", ".md", ".tex", ".pdf", ".log", ".xml", ".html", ".ini", ".db", ".md5"),
    *(".sha256", ".sh", ".bat", ".py", ".srt", ".zip", ".docx", ".yaml", ".yml", ".cfg", ".conf", ".m3u", ""),
)
"""Passed over in a folder. Anything else is tried, so that no clip is left out unseen."""
_WORDS: dict[str, dict[str, Any]] = {
    "range": {"limited": "limited", "tv": "limited", "full": "full", "pc": "full"},
    "transfer": {"sdr": "sdr", "pq": "pq", "hdr10": "pq", "hlg": "hlg"},
    "stereo": {"side-by-side": "side-by-side", "top-bottom": "top-bottom"},
}

Settings = Mapping[str, str | None]
"""As typed, by the name of the option or of the list's column."""


@dataclass(frozen=True)
class Named:
    """A file as the user wrote it, and where it is."""

    name: str
    path: Path
    stated: Stated = field(default_factory=Stated)

    @property
    def real_path(self) -> Path:
        """Unlike `Path.resolve`, this leaves a loop of links to be reported as a missing file."""
        return Path(os.path.realpath(self.path))


@dataclass(frozen=True)
class Wanted:
    clip: Named
    source: Named | None = None
    right: Named | None = None
    packing: Packing | None = None
    allowed: tuple[str, ...] = ()
    """The checks that may fail, because the fault is meant."""
    resolution: str | None = None
    """As its row gives it. It makes the clip a rung of a ladder."""

    def dump(self) -> dict[str, Any]:
        """For a record's header."""
        stated = {name: value for name, value in vars(self.clip.stated).items() if value}
        parts = {"source": self.source and self.source.name, "right": self.right and self.right.name}
        fields = {"file": self.clip.name} | parts | {"packing": self.packing, "allowed": self.allowed}
        fields["resolution"] = self.source and self.resolution
        plain: dict[str, Any] = json.loads(json.dumps(fields | {"stated": stated}))
        return {name: value for name, value in plain.items() if value}


def wanted_clips(names: Sequence[str | Path], settings: Settings, check_ids: Sequence[str]) -> list[Wanted]:
    """Each clip once, in the order given. A list's cells take the place of `settings` for their row."""
    defaults = {key: (f"--{key}", text, Path()) for key, text in settings.items() if text}
    found: dict[Path, Wanted] = {}
    for name in map(str, names):
        for cells in _rows_of(name):
            wanted = _wanted(defaults | cells, check_ids)
            first = found.setdefault(wanted.clip.real_path, wanted)
            _refuse_two_sources(first, wanted)
            if wanted.source and not first.source:
                found[wanted.clip.real_path] = wanted
            if len(found) > MOST_CLIPS:
                raise InputError(f"{name}: over the limit of {MOST_CLIPS} clips. Make several runs.")
    clips = _one_name_each(list(found.values()))
    if len(json.dumps([one.dump() for one in clips])) > _MOST_NAME_BYTES:
        raise InputError("the names of these clips are too long for one record. Make several runs.")
    return clips


def with_sources(clips: list[Wanted]) -> list[Wanted]:
    """Each source as a clip too, before the first that was made from it."""
    listed = {one.clip.name: one for one in clips}
    everything: dict[str, Wanted] = {}
    for one in clips:
        if one.source:
            implied = Wanted(one.source, packing=one.packing, allowed=one.allowed)
            everything.setdefault(one.source.name, listed.get(one.source.name, implied))
        own_source = one.source is not None and one.source.name == one.clip.name
        everything[one.clip.name] = replace(one, source=None) if own_source else one
    return list(everything.values())


_Cells = dict[str, tuple[str, str, Path]]
"""By column: the place for messages, the text, and the folder that a name starts from."""


def _rows_of(name: str) -> Iterator[_Cells]:
    path = Path(name)
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        files = [
            file
            for file in files_under([path])
            if file.suffix.lower() not in _NOT_CLIPS and not file.name.startswith(".")
        ]
        if not files:
            raise InputError(f"{name}: there is no clip in this folder. Name the folder that holds them.")
        yield from ({"clip": (name, str(file), Path())} for file in files)
    elif path.suffix.lower() in LIST_SUFFIXES:
        yield from _list_rows(path)
    else:
        yield {"clip": (name, name, Path())}


def _list_rows(path: Path) -> Iterator[_Cells]:
    from calib.clips.list_file import read_list

    listed = read_list(path)
    for row in listed.rows:
        yield {
            key: (f"{listed.table.place(row, column)}:", row.cell(column), path.parent)
            for key, column in listed.columns.items()
            if row.cell(column)
        }


def _wanted(cells: _Cells, check_ids: Sequence[str]) -> Wanted:
    words = {key: _word(*cells[key][:2], choices) for key, choices in _WORDS.items() if key in cells}
    stated = Stated(levels=words.get("range"), transfer=words.get("transfer"))
    try:
        stated = replace(stated, rate_hz=parse_rate(*cells["rate"][:2])) if "rate" in cells else stated
    except InputError:
        if cells["rate"][0] == "--rate":  # a column of this name may hold a bit rate
            raise
    resolution = cells["resolution"][1] if "resolution" in cells else None
    # Where `size` is that of a raw source, a raw rung has its own.
    of_rung = cells | {"size": cells["resolution"]} if written_size(resolution or "") else cells
    files = {}
    for key in ("clip", "source", "right"):
        if key in cells:
            place, name, folder = cells[key]
            _refuse_impossible_name(place, name)
            raw = Path(name).suffix.lower() in RAW_SUFFIXES
            own = cells if key == "source" else of_rung
            files[key] = Named(name, folder / name, _with_raw_format(stated, own) if raw else stated)
    place, allowed, _ = cells.get("allow", ("", "", Path()))
    choices = {check_id: check_id for check_id in check_ids}
    ids = tuple(_word(place, word, choices) for word in re.split(r"[\s,;+]+", allowed) if word)
    return Wanted(
        files["clip"], files.get("source"), files.get("right"), words.get("stereo"), ids, resolution
    )


def _refuse_impossible_name(place: str, name: str) -> None:
    if "\0" in name or len(name) > 4000:
        raise InputError(f"{place} {quoted(name)} cannot be the name of a file. Mend it.")
    try:
        os.fsencode(name)
    except UnicodeEncodeError as error:
        raise InputError(
            f"{place} {quoted(name)} cannot be the name of a file in this computer's encoding, "
            f"{error.encoding}. Set the environment variable PYTHONUTF8 to 1."
        ) from None


def _word(place: str, typed: str, choices: Mapping[str, Any]) -> Any:
    for word, meaning in choices.items():
        if re.sub("[ _]", "-", name_key(typed)) == word.replace("_", "-"):
            return meaning
    raise InputError(f"{place} {quoted(typed)} is not known. Choose from: {', '.join(choices)}.")


def _with_raw_format(stated: Stated, cells: _Cells) -> Stated:
    if "size" in cells:
        place, typed, _ = cells["size"]
        size = written_size(typed)
        if not size or not all(0 < side <= MOST_SIDE_PX for side in size):
            raise InputError(
                f"{place} {quoted(typed)} is not a size. Give the width and height, such as 1920x1080, each "
                f"up to {MOST_SIDE_PX}."
            )
        stated = replace(stated, size=size)
    if "pixel-format" in cells:
        stated = replace(stated, pixel_format=name_key(cells["pixel-format"][1]))
    return replace(stated, rate_hz=parse_rate(*cells["rate"][:2])) if "rate" in cells else stated


def parse_rate(place: str, typed: str) -> float:
    """In hertz, as 25, 29.97 or 30000/1001."""
    above, _, below = typed.partition("/")
    try:
        rate = parse_number(above.strip(), "," if "," in above else ".") / parse_number(below.strip() or "1")
    except (InputError, ZeroDivisionError):
        rate = 0
    if not 0.1 <= rate <= 1000:
        raise InputError(f"{place} {quoted(typed)} is not a rate. Give one such as 25, 29.97 or 30000/1001.")
    return rate


def _refuse_two_sources(first: Wanted, again: Wanted) -> None:
    if first.source and again.source and first.source.real_path != again.source.real_path:
        raise InputError(
            f"{quoted(again.clip.name)} is listed with two sources, {quoted(first.source.name)} and "
            f"{quoted(again.source.name)}. Keep the one that it was made from."
        )


def _one_name_each(clips: list[Wanted]) -> list[Wanted]:
    """A record knows a file by its name, so no two files may share one, and no file may have two."""
    names: dict[Path, str] = {}
    taken: set[str] = set()

    def renamed(file: Named) -> Named:
        if (real := file.real_path) not in names:
            names[real] = str(real) if file.name in taken else file.name
            taken.add(names[real])
        return replace(file, name=names[real])

    return [replace(one, clip=renamed(one.clip), source=one.source and renamed(one.source)) for one in clips]
