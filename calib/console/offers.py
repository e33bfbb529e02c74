"""The actions as a study stands: which are offered, what their forms begin with, and the command of each."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from calib.console.actions import ACTIONS, CARRYING_ON, Action
from calib.console.fields import Field
from calib.console.study_files import IMPORTS, files_to_choose, offered, report_files
from calib.errors import InputError
from calib.qualification.amending import steps_to_redo
from calib.qualification.assessment import assess
from calib.qualification.needs import is_daily_check
from calib.standards.english import moment_text
from calib.study.folder import Study, folder_of
from calib.study.kind import NAME_OF
from calib.study.memory import Memory
from calib.study.settings import remember
from calib.study.status import Status, Step
from calib.study.survey import unread_tables

Values = Mapping[str, str]
"""By the name of a field. An empty one is not given."""

_NEXT, ASIDE = "next-", "aside-"
_STEP_THAT_READS = {"qualification": "room", "screening": "observers", "votes": "votes"}


class Offers:
    def __init__(self, study: Study, status: Status) -> None:
        self._study, self._steps = study, {step.id: step for step in status.steps}

    def of_step(self, step_id: str) -> list[Action]:
        """The first is the one to take."""
        return [*self._commands_of(step_id), *self._setting_aside(step_id)]

    def _setting_aside(self, step_id: str) -> Iterator[Action]:
        """A dropped file that was never read holds its step back, until it is read or set aside."""
        names = dict.fromkeys(
            name
            for kind, name in self._unread
            if _STEP_THAT_READS.get(kind) == step_id and Path(name).parent == Path(IMPORTS)
        )
        if names:
            field = Field("name", "File", "choice", choices=[(each, each) for each in names], required=True)
            about = "For a file that was dropped in by mistake. It is kept, in a folder of its own."
            yield Action(f"{ASIDE}{step_id}", step_id, "Set a file aside", (), [field], about)

    @cached_property
    def _unread(self) -> list[tuple[str, str]]:
        return list(unread_tables(self._study))

    def _commands_of(self, step_id: str) -> list[Action]:
        actions = [self._fitted(each) for each in ACTIONS if each.step == step_id and self._applies(each)]
        step = self._steps.get(step_id)
        has_no_votes_yet = (
            step_id == "votes" and self._study.has_sessions and not self._study.of_kind("session")
        )
        if step and step.command and not has_no_votes_yet and "--attach-to" not in step.command:
            own = next((a for a in actions if a.command == step.command and a.id != "redo"), None)
            if own is None or any(field.required and not field.table for field in own.fields):
                return [_following(step), *actions]
            return sorted(actions, key=lambda action: action is not own)
        first = {"room": "redo" if self._to_redo else "qualify", "report": "verify"}.get(step_id)
        if step_id == "room" and (room := self._study.room) and "imported" in room.header["set_up"]:
            first = "check"
        return sorted(actions, key=lambda action: action.id != first)

    def named(self, action_id: str) -> Action:
        steps = {each.id: each.step for each in ACTIONS}
        for action in self.of_step(steps.get(action_id, action_id.removeprefix(_NEXT).removeprefix(ASIDE))):
            if action.id == action_id:
                return action
        raise InputError("The study has changed, and that cannot be done now. Look at the page again.")

    def to_json(self, action: Action) -> dict[str, Any]:
        fields = [
            asdict(field)
            | {"value": self._first_value(field)}
            | ({"files": offered(self._files, field.suffixes)} if field.kind == "file" else {})
            for field in action.fields
        ]
        return {"id": action.id, "label": action.label, "about": action.about, "fields": fields}

    def command(self, action: Action, values: Values) -> list[str]:
        """The words after `calib`. An option that the study remembers is forgotten if it was cleared."""
        if unknown := set(values) - {field.name for field in action.fields}:
            raise InputError(f"{action.label} does not take {min(unknown)!r:.40}.")
        words, cleared = list(action.command), []
        for field in action.fields:
            value, known = values.get(field.name, "").strip(), self._remembered(field)
            if field.required and not value and not (known and field.name not in values):
                raise InputError(f"{field.label}: this is needed. Fill it in.")
            is_replaced = not value or (field.kind == "lines" and value != known)
            if field.table and known and field.name in values and is_replaced:
                cleared.append((field.table, field.name))
            # The command finds these by itself, and a terminal may have given more than a page can.
            if value and not (value == known and field.table in ("equipment", "sessions")):
                words += field.words(value, self._study.root)
        for table, name in cleared:
            remember(self._study.root, table, {}, without=[name])
        return words

    def _applies(self, action: Action) -> bool:
        study = self._study
        match action.id:
            case "redo" if study.room and "imported" in study.room.header["set_up"]:
                return False
            case "verify":
                return has_report(self._steps["report"])
            case "withdraw":
                return bool(study.records)
            case "votes":
                return not study.of_kind("session")
            case "elsewhere":
                return study.has_sessions and not study.of_kind("session") and not study.settings.rehearsal
            case "by-calib":
                return not study.settings.run_by_calib
            case "session" | "trial":
                return study.plan_folder is not None
        return not action.needs_a_run or bool(study.of_kind(action.needs_a_run))

    def _fitted(self, action: Action) -> Action:
        def runs() -> Iterator[tuple[str, str]]:
            for run in reversed(self._study.records):
                name = self._study.name(folder_of(run))
                what = "a daily check" if is_daily_check(run) else NAME_OF[run.kind]
                yield name, f"{name}: {what} of {moment_text(run.created)}"

        def fitted(field: Field) -> Field:
            if field.name == "list":
                return replace(field, required=not self._study.clip_list)
            return replace(field, choices=list(runs())) if field.kind == "run" else field

        return replace(action, fields=list(map(fitted, action.fields)))

    def _remembered(self, field: Field) -> str:
        value = getattr(self._study.settings, field.table).get(field.name) if field.table else None
        if isinstance(value, list):
            return "\n".join(map(str, value))
        return "" if value is None or value is False else "yes" if value is True else str(value)

    def _first_value(self, field: Field) -> str:
        if field.name == "list":
            return next(
                (name for name in map(self._study.name, self._study.clip_list) if name in self._files), ""
            )
        if field.name == "attach-to":
            last = Memory.of(self._study.root).report
            return last.host.file if last and last.host and last.host.file in self._files else ""
        return next(iter(self._to_redo), "") if field.name == "redo" else self._remembered(field)

    @cached_property
    def _to_redo(self) -> list[str]:
        return steps_to_redo(assess(room)) if (room := self._study.room) else []

    @cached_property
    def _files(self) -> list[str]:
        own = report_files(self._study)
        return [name for name in files_to_choose(self._study.root) if self._study.path(name) not in own]


def has_report(step: Step) -> bool:
    """Whether the report that was written is still true. An outdated one is never handed out."""
    return step.state != "stale" and step.command is None


def _following(step: Step) -> Action:
    """The very command that `calib status` names."""
    command = step.command or ()
    labels = [label for option, label in CARRYING_ON.items() if option in command]
    if "--simulated" in command or "--unattended" in command:
        labels.append("Simulate this step")
    label = next(iter(labels), "Score the study's own file" if step.id == "votes" else "Read the file again")
    return Action(f"{_NEXT}{step.id}", step.id, label, command)
