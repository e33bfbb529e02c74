"""A study: one folder, and all that calib finds in it. Runs are found and not listed, so none is left out."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from calib.clips.listing import LIST_SUFFIXES, Wanted, wanted_clips, with_sources
from calib.errors import InputError
from calib.lab.model import Lab, load_lab
from calib.qualification.needs import in_order_of_reading, is_daily_check
from calib.runs.finder import files_under, is_record
from calib.runs.record import RECORD_NAME, Record, read_record
from calib.standards.profile import Profile, profile_for
from calib.study.memory import Memory
from calib.study.root import SETTINGS_NAME, is_study
from calib.study.settings import READING_A_CLIP, Options, StudySettings, TableName, read_settings
from calib.study.succession import is_among, is_of_sessions, replaced_runs
from calib.study.withdrawal import NOTE_NAME, Withdrawal, read_withdrawal

if TYPE_CHECKING:
    from calib.sessions.plan import SessionPlan

_PLAN_NAME = "plan.json"
_SAME_DISPLAY = {"make", "model", "serial", "diagonal_in"}


@dataclass(frozen=True)
class Study:
    root: Path
    """As it is named from the working folder."""

    @cached_property
    def settings(self) -> StudySettings:
        return read_settings(self.root)

    @property
    def lab_file(self) -> Path:
        return self.path(self.settings.lab)

    @cached_property
    def lab(self) -> Lab:
        return load_lab(self.lab_file)

    @cached_property
    def profile(self) -> Profile:
        return profile_for(self.lab)

    def path(self, name: object) -> Path:
        """From a name in `study.toml` to a path from the working folder."""
        whole = Path(str(name))
        return whole if whole.is_absolute() else Path(os.path.relpath(self.root / whole))

    def name(self, path: Path | str) -> str:
        """The reverse of `path`. What lies outside the study keeps its whole path, so the study can move."""
        whole, root = Path(os.path.abspath(path)), Path(os.path.abspath(self.root))  # noqa: PTH100
        return (whole.relative_to(root) if whole.is_relative_to(root) else whole).as_posix()

    def new_folder(self, parent: str) -> Path:
        """For the next run of a step. Numbers only rise, so that they give the order."""
        top = self.path(parent)
        if (top / RECORD_NAME).exists() or (top / _PLAN_NAME).exists() or top.is_file():
            return next(path for n in count(2) if not (path := self.path(f"{parent}-{n}")).exists())
        taken = [int(each.name) for each in top.glob("*") if each.name.isascii() and each.name.isdecimal()]
        return top / str(max(taken, default=0) + 1)

    def would_find(self, folder: Path) -> bool:
        """Whether a run that is made in this folder is one of the study's."""
        name, real, root = Path(self.name(folder)), folder.resolve(), self.root.resolve()
        if name.is_absolute():
            if not real.is_relative_to(root):
                return False
            name = real.relative_to(root)
        way = (each for each in (name, *name.parents) if each.name)
        return not any(each.name.startswith(".") or is_study(root / each) for each in way)

    @cached_property
    def _files(self) -> list[Path]:
        """Less those of a study within this one."""
        files = list(files_under([self.root]))
        inner = [
            f.parent
            for f in files
            if f.name == SETTINGS_NAME and f.parent != self.root and is_study(f.parent)
        ]
        return [
            self.path(os.path.relpath(f, self.root)) for f in files if not any(map(f.is_relative_to, inner))
        ]

    @cached_property
    def withdrawn(self) -> dict[Path, Withdrawal]:
        """By the run's folder."""
        return {file.parent: read_withdrawal(file) for file in self._files if file.name == NOTE_NAME}

    @cached_property
    def records(self) -> list[Record]:
        """Every run that is not withdrawn, in the order of its making. A copy counts once."""
        distinct: dict[str, Record] = {}
        for file in self._files:
            if file.parent not in self.withdrawn and is_record(file):
                try:
                    record = read_record(file)
                except InputError as error:
                    raise InputError(f"{error} Or take it out with calib withdraw.") from None
                distinct.setdefault(record.sha256, record)
        return sorted(distinct.values(), key=lambda record: (record.created, record.sha256))

    @cached_property
    def trials(self) -> list[Record]:
        return [record for record in self.records if record.header.get("trial")]

    @cached_property
    def replaced(self) -> list[Record]:
        real = [record for record in self.records if not is_among(record, self.trials)]
        return replaced_runs(real, [each.clip.name for each in self.clips])

    @cached_property
    def in_force(self) -> list[Record]:
        left = set(map(id, (*self.trials, *self.replaced)))
        return [record for record in self.records if id(record) not in left]

    def of_kind(self, kind: str) -> list[Record]:
        """Those in force."""
        return [record for record in self.in_force if record.kind == kind]

    @cached_property
    def _readings(self) -> list[Record]:
        return in_order_of_reading(self.of_kind("qualification"))

    @cached_property
    def room(self) -> Record | None:
        """The newest qualification. That of a second screen does not take the place of the test's own."""
        rooms = [record for record in self._readings if not is_daily_check(record)] or self._readings
        display = self.lab.display.model_dump(include=_SAME_DISPLAY)
        own = [room for room in rooms if display.items() <= room.header["lab"]["display"].items()]
        return (own or rooms)[-1] if rooms else None

    @property
    def daily_check(self) -> Record | None:
        """The newest since the qualification."""
        return self._readings[-1] if self._readings and is_daily_check(self._readings[-1]) else None

    @cached_property
    def clip_list(self) -> list[Path]:
        """The lists, folders or files that name the clips."""
        if named := self.settings.clips.get("files"):
            return list(map(self.path, named if isinstance(named, list) else [named]))
        planned = self.settings.plan.get("clips")
        return self._table("clips") or ([self.path(planned)] if planned else [])

    @property
    def planned_list(self) -> list[Path]:
        """The list that the test is planned from, if it is a table and is still there."""
        planned = self.settings.plan.get("clips")
        named = [self.path(planned)] if planned else self.clip_list[:1]
        return [path for path in named if path.suffix.lower() in LIST_SUFFIXES and path.is_file()]

    @property
    def coding_lists(self) -> list[Path]:
        """The list whose own columns `calib votes` reads afresh. It has no options to read one with."""
        return [] if {"sheet", "encoding"} & set(self.settings.plan) else self.planned_list

    @cached_property
    def clips(self) -> list[Wanted]:
        """The clips that the list names now, and their sources. Footage that has been put away names none."""
        there = [path for path in self.clip_list if path.suffix.lower() in LIST_SUFFIXES or path.exists()]
        return with_sources(self._wanted(there, self.settings.clips, "clips"))

    @cached_property
    def pairs(self) -> list[Wanted]:
        """What `calib compare` would compare now."""
        lists = [path for path in self.clip_list[:1] if path.suffix.lower() in LIST_SUFFIXES]
        shared = {key: value for key, value in self.settings.clips.items() if key in READING_A_CLIP}
        return [
            each for each in self._wanted(lists, shared | self.settings.compare, "compare") if each.source
        ]

    def _wanted(self, names: list[Path], options: Options, table: TableName) -> list[Wanted]:
        from calib.clips.limits import ALLOWABLE

        settings = {
            key: ",".join(map(str, value)) if isinstance(value, list) else str(value)
            for key, value in options.items()
            if key not in ("files", "source", "right")
        }
        try:
            return wanted_clips(names, settings, ALLOWABLE)
        except InputError as error:
            if str(error).startswith("--"):
                raise InputError(f"{self.path(SETTINGS_NAME)}, under [{table}]: {error}") from None
            raise

    @cached_property
    def votes_file(self) -> Path | None:
        """Of a test that another program ran."""
        if named := self.settings.votes.get("files"):
            return self.path(named[0] if isinstance(named, list) else named)
        return next(iter(self._table("votes")), None)

    def _table(self, stem: str) -> list[Path]:
        found = [f for f in self._files if f.parent == self.root and f.stem.lower() == stem]
        tables = [file for file in found if file.suffix.lower() in LIST_SUFFIXES]
        if len(tables) > 1:
            command = f"calib {stem} FILE"
            raise InputError(
                f"The study holds both {tables[0]} and {tables[1]}. Name the right one: {command}."
            )
        return tables

    @cached_property
    def plan_folder(self) -> Path | None:
        if (named := self.settings.sessions.get("plan")) and self.path(named).exists():
            return self.path(named)
        plans = [file for file in self._files if file.name == _PLAN_NAME]
        return max(plans, key=lambda file: file.stat().st_mtime_ns).parent if plans else None

    @cached_property
    def plan(self) -> "SessionPlan | None":
        from calib.sessions.plan import read_plan

        return read_plan(self.plan_folder) if self.plan_folder else None

    @property
    def files_elsewhere(self) -> list[Path]:
        """Those that its status rests on, and that may be hidden or lie outside its folder."""
        memory, plan = Memory.of(self.root), self.plan_folder
        named = [
            *memory.imports,
            self.settings.equipment.get("lut"),
            memory.report and memory.report.file,
            memory.report and memory.report.host and memory.report.host.file,
        ]
        return [
            *map(self.path, filter(None, named)),
            self.lab_file,
            *([self.lab_file.parent / self.lab.profile] if self.lab.profile else []),
            *self.clip_list,
            *(each.clip.path for each in self.clips),
            *([plan / _PLAN_NAME] if plan else []),
        ]

    @property
    def has_sessions(self) -> bool:
        """Whether calib runs this study's test, or is to."""
        if self.of_kind("session"):
            return True
        imported = not all(map(is_of_sessions, self.of_kind("votes")))
        elsewhere = self.votes_file or imported or not self.settings.run_by_calib
        return bool(self.plan_folder or self.clip_list) and not elsewhere


def folder_of(record: Record) -> Path:
    """The path by which a command is given this run."""
    file = Path(record.name)
    return file.parent if file.name == RECORD_NAME else file


def files_of(records: Iterable[Record]) -> list[Path]:
    """Unlike its folder, a record's file brings no other run with it."""
    return [Path(record.name) for record in records]
