"""Running a command in a study: what was not typed is filled in, and what was typed is remembered."""

import inspect
import shutil
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, get_args

import typer

from calib.cli.terminal import say
from calib.clips.facts import file_sha256
from calib.errors import InputError
from calib.qualification.header import KEPT_FOLDER
from calib.runs.record import RECORD_NAME, Record, has_begun, read_header
from calib.study.folder import Study
from calib.study.last_status import current_status
from calib.study.memory import Failed, Imported, Memory, Used
from calib.study.root import SETTINGS_NAME
from calib.study.settings import KIND_MADE_FROM, Options, TableName, read_settings, refuse_unknown, remember

_NAMES_OF_FILES = ("files", "source", "right", "processed")
"""Parameters that are paths, although they are kept as the user spelt them."""
_ADDED_TO = ("exclude",)
"""Lists that grow, so that a voter who was left out does not come back unnoticed."""
_MAY_LIE_ELSEWHERE = ("session plan", "report")
"""The steps that make no run."""


class Call:
    """One command line, as its parameters by name."""

    def __init__(self, study: Study, context: Any) -> None:
        self.study, self.values = study, dict(context.params)
        self.defaults: dict[str, Any] = {}
        self._parameters = {each.name: each for each in context.command.params}
        self._signature = inspect.signature(context.command.callback)
        self._typed = {
            name for name in self.values if context.get_parameter_source(name).name == "COMMANDLINE"
        }
        self._to_remember: list[tuple[TableName, Options, bool]] = []
        self._copy: tuple[Path, Record] | None = None
        self._imports: list[Path] = []
        self.added: list[str] = []
        """Words to put before those that were typed."""

    def typed(self, *names: str) -> bool:
        return any(name in self._typed and self.values[name] not in ((), []) for name in names)

    def offer(self, **values: Any) -> None:
        """An option that was typed wins."""
        for name, value in values.items():
            if name in self._parameters and value not in (None, []) and not self.typed(name):
                parameter = self._parameters[name]
                many = parameter.multiple or parameter.nargs == -1
                words = value if isinstance(value, list | tuple) else [value]
                plain = [word if isinstance(word, bool) else str(word) for word in words]
                self.values[name] = self.defaults[name] = plain if many else plain[0]

    def use(
        self, table: TableName, names: Collection[str], *, afresh: bool = False, keeps: bool = True
    ) -> None:
        """Offer what a table of `study.toml` holds, and remember there what was typed.

        With `afresh`, what it holds belongs to another file or design, and is replaced.
        """
        keys = {self._key(name): name for name in names if name in self._parameters}
        held: Options = {} if afresh else getattr(self.study.settings, table)
        for key, value in held.items():
            if name := keys.get(key):
                self.offer(**{name: self._converted(name, value, self.study.path)})
                if name in _ADDED_TO and self.typed(name):
                    earlier = list(map(str, value if isinstance(value, list) else [value]))
                    self.added += [f"--{key}={each}" for each in earlier if each not in self.values[name]]
                    self.values[name] = list(dict.fromkeys([*self.values[name], *earlier]))
        if keeps:
            typed = {key: name for key, name in keys.items() if self.typed(name)}
            options = {
                key: self._converted(name, self.values[name], self.study.name) for key, name in typed.items()
            }
            self.note(table, options, alone=afresh)

    def owns(self, table: TableName, names: Collection[str]) -> None:
        """The table is this command's alone, and may hold nothing but these."""
        refuse_unknown(
            self.study.root, table, getattr(self.study.settings, table), list(map(self._key, names))
        )

    def made_from(self, *files: Path | str | None, are_dated: bool = True) -> None:
        """If one of them changes later, the run is out of date, and its remembered day no longer holds."""
        known = Memory.of(self.study.root).imports
        for path in filter(Path.is_file, map(Path, filter(None, files))):
            self._imports.append(path)
            before = known.get(self.study.name(path))
            if are_dated and "dated" in self.defaults and not (before and before.sha256 == file_sha256(path)):
                self.values["dated"] = None
                del self.defaults["dated"]

    def copy_of(self, run: Record, folder: Path) -> Path:
        """A new run that begins as an earlier one ended."""
        folder.mkdir(parents=True)
        (folder / RECORD_NAME).write_bytes(run.to_bytes())
        if (kept := Path(run.name).with_name(KEPT_FOLDER)).is_dir():
            shutil.copytree(kept, folder / KEPT_FOLDER)
        self._copy = folder, run
        return folder

    def refuse_a_run_out_of_sight(self) -> None:
        """If it failed, the study would go on passing."""
        if self.typed("out") and not self.study.would_find(Path(self.values["out"])):
            raise InputError(
                f"{self.values['out']}: the study would not find a run there, so it could not count. Leave "
                "out --out. If the run is no part of this study, give the command outside its folder."
            )

    def drop_an_unused_copy(self) -> None:
        if self._copy and (self._copy[0] / RECORD_NAME).read_bytes() == self._copy[1].to_bytes():
            shutil.rmtree(self._copy[0])

    def note(self, table: TableName, options: Options, *, alone: bool = False) -> None:
        self._to_remember.append((table, options, alone))

    def all_but(self, *names: str) -> list[str]:
        return [name for name in self._parameters if name not in (*names, "out", "as_json", "resume", "help")]

    def _key(self, name: str) -> str:
        first: str = self._parameters[name].opts[0]
        return first.removeprefix("--") if first.startswith("--") else {"paths": "files"}.get(name, name)

    def _converted(self, name: str, value: Any, convert_path: Any) -> Any:
        if isinstance(value, list | tuple):
            return [self._converted(name, each, convert_path) for each in value]
        is_path = name in _NAMES_OF_FILES or _holds_paths(self._signature.parameters[name].annotation)
        return convert_path(value) if is_path else value

    def keep(self, exit_status: int | None) -> None:
        """Once the command has made its run, or begun it."""
        root, out = self.study.root, self.values.get("out")
        for table, options, alone in self._to_remember:
            forgotten = ["dated"] if self._imports and not self.values.get("dated") else []
            remember(root, table, options, alone=alone, without=forgotten)
        if out is None:
            return
        memory, name = Memory.of(root), self.study.name(out)
        before = memory.model_copy(deep=True)
        for path in self._imports:
            memory.imports[self.study.name(path)] = Imported(sha256=file_sha256(path), out=name)
        for table in {each[0] for each in self._to_remember} & {*KIND_MADE_FROM, "compare", "plan"}:
            memory.used[table] = Used(options=getattr(read_settings(root), table), out=name)
        if exit_status == 1 and has_begun(Path(out)) and not Path(name).is_absolute():
            header = read_header(Path(out, RECORD_NAME))
            # An observer may be erased, and a trial run counts for nothing.
            if header["kind"] != "screening" and not header.get("trial"):
                memory.failures[header["time"]] = Failed(kind=header["kind"], out=name)
        if memory != before:
            memory.save(root)


def _holds_paths(annotation: Any) -> bool:
    return annotation is Path or any(map(_holds_paths, get_args(annotation)))


def adapt(command: Any, name: str, root: Path, fillers: Mapping[str, Any]) -> None:
    """Make a command of the command line, and any under it, work in the study at `root`."""
    for own, below in getattr(command, "commands", {}).items():
        adapt(below, f"{name} {own}", root, fillers)
    if (fill := fillers.get(name)) is None:
        return
    required = [parameter for parameter in command.params if parameter.required]
    parse_args, invoke, words = command.parse_args, command.invoke, list[str]()

    def parse_what_was_typed(context: Any, args: list[str]) -> Any:
        words[:] = args
        for parameter in required:
            parameter.required = False
        return parse_args(context, args)

    def invoke_in_the_study(typed: Any) -> None:
        call = Call(Study(root), typed)
        tells_next = fill(call)
        if tells_next and name not in _MAY_LIE_ELSEWHERE and not call.values.get("trial"):
            call.refuse_a_run_out_of_sight()
        for parameter in required:
            parameter.required = True
        command.parse_args = parse_args
        try:
            line = [*call.added, *words]
            context = command.make_context(typed.info_name, line, typed.parent, default_map=call.defaults)
        except typer.BadParameter as error:
            call.drop_an_unused_copy()
            where = call.study.path(SETTINGS_NAME)
            raise InputError(
                f"{error.format_message().rstrip('.')}. Give it once, or mend it in {where}."
            ) from None
        with context, _keeping(call, tells_next=tells_next):
            invoke(context)

    command.parse_args, command.invoke = parse_what_was_typed, invoke_in_the_study


@contextmanager
def _keeping(call: Call, *, tells_next: bool) -> Iterator[None]:
    """What was typed for a run that was refused may be the mistake, so it is not remembered."""
    try:
        yield
        raise typer.Exit
    except typer.Exit as end:
        call.keep(end.exit_code)
        if tells_next and not call.values.get("as_json"):
            _tell_next(call.study.root)
        raise
    except InputError:
        raise
    except BaseException:
        if call.values.get("out") and has_begun(Path(call.values["out"])):
            call.keep(None)
        raise
    finally:
        call.drop_an_unused_copy()


def _tell_next(root: Path) -> None:
    try:
        line = current_status(root)["advice"]
    except InputError as error:  # the command itself did its work
        line = f"Next: {error}"
    where = "" if root == Path() else f" (in {root})"
    say(f"\n{line}{where}")
