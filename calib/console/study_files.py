"""The files that the page may name, be given, or drop in. All of them lie in the study."""

import os
import re
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from calib.clips.limits import ALLOWABLE
from calib.clips.listing import LIST_SUFFIXES, wanted_clips, with_sources
from calib.errors import InputError
from calib.files.text import quoted
from calib.files.writing import write_files
from calib.runs.finder import files_under
from calib.runs.record import RECORD_NAME
from calib.sessions.plan import PLAN_NAME
from calib.study.delivery import EARLIER_REPORTS, with_its_companions
from calib.study.folder import Study
from calib.study.memory import Memory

IMPORTS = "imports"
MOST_DROPPED_BYTES = 128 * 2**20
HANDED_OUT = (".pdf", ".csv", ".txt", ".md", ".tex", ".ti3", ".cube", ".cal", ".icc")
"""Not the records, the settings or the seats' addresses."""
_MOST_OFFERED = 200
_UNFIT_IN_A_NAME = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*]|^[.\s-]+')


def file_in(root: Path, name: str, suffixes: Sequence[str]) -> Path:
    """A link that leads out of the study is refused too."""
    path = root / name
    if not (
        name.isprintable()
        and os.path.isfile(path)  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        and (real := path.resolve()).is_relative_to(root.resolve())
        and not Path(name).anchor
        and not any(
            part.startswith(".") for part in (*Path(name).parts, *real.relative_to(root.resolve()).parts)
        )
        and {path.suffix.lower(), real.suffix.lower()} <= set(suffixes)
    ):
        raise InputError(f"The study holds no such file as {quoted(name)}. Choose one, or drop it in.")
    return path


def files_to_choose(root: Path) -> list[str]:
    """Those that a person has put in the study, and not those that calib wrote."""
    found = list(files_under([root]))
    made = {file.parent for file in found if file.name in (RECORD_NAME, PLAN_NAME)} - {root}
    own = (file for file in found if file.parent not in made and EARLIER_REPORTS not in file.parts)
    return sorted(Path(os.path.relpath(file, root)).as_posix() for file in own)


def report_files(study: Study) -> list[Path]:
    """The last report, and then the files that were written beside it."""
    last = Memory.of(study.root).report
    return with_its_companions(study.path(last.file)) if last else []


def offered(names: Sequence[str], suffixes: Sequence[str]) -> list[str]:
    return [name for name in names if Path(name).suffix.lower() in suffixes][:_MOST_OFFERED]


def plain_name(name: str, suffixes: Sequence[str]) -> str:
    """The name under which a dropped file is kept."""
    plain = _UNFIT_IN_A_NAME.sub("_", re.split(r"[/\\]", name)[-1])[-100:].lstrip(".")
    if Path(plain).suffix.lower() not in suffixes:
        raise InputError(f"{quoted(name)} is not a kind of file that is read here: {', '.join(suffixes)}.")
    return plain


def keep_dropped(root: Path, name: str, data: bytes) -> str:
    """A copy for the study. A corrected file takes the place of its earlier copy, as it would in a folder."""
    path = root / IMPORTS / name
    if not path.parent.resolve().is_relative_to(root.resolve()):
        raise InputError(f"The folder {IMPORTS} leads out of the study. Give that link another name.")
    write_files({path: data}, "", replace=True, private=True)
    return f"{IMPORTS}/{name}"


def set_aside(root: Path, name: str) -> None:
    file = file_in(root, name, [Path(name).suffix.lower()])
    folder = next(path for n in count(1) if not os.path.lexists(path := root / IMPORTS / f"set-aside-{n}"))
    folder.mkdir()
    file.rename(folder / file.name)


def keep_clip_list(root: Path, name: str, data: bytes) -> str:
    """As the study's own list, from whose folder the clips are named. The list before it is kept."""
    draft, study = root / f".list{Path(name).suffix.lower()}", Study(root)
    write_files({draft: data}, "", replace=True)
    try:
        for each in with_sources(wanted_clips([draft], {}, ALLOWABLE)):
            for file in filter(None, (each.clip, each.right)):
                if Path(study.name(file.path)).is_absolute():
                    raise InputError(
                        f"{name} names {quoted(file.name)}, which lies outside the study. Copy the clips "
                        f"into the study's folder, or save the list there yourself, as clips{draft.suffix}."
                    )
        for old in root.iterdir():
            if old.stem.lower() == "clips" and old.suffix.lower() in LIST_SUFFIXES:
                names = (root / IMPORTS / f"earlier-clips-{n}{old.suffix}" for n in count(1))
                (root / IMPORTS).mkdir(exist_ok=True)
                old.rename(next(path for path in names if not path.exists()))
        return draft.rename(root / f"clips{draft.suffix}").name
    except InputError as error:
        raise InputError(str(error).replace(str(draft), name)) from None
    finally:
        draft.unlink(missing_ok=True)
