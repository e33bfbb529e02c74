"""Where a study stands: the state of each step, and the next command.

The verdict is that of the report which the study would give now, so the two cannot disagree.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any, Literal

from calib.clips.facts import file_sha256
from calib.errors import Advice, InputError
from calib.observers.needs import UNDATED
from calib.observers.panel import members
from calib.qualification.amending import refuse_other_readings, steps_to_redo
from calib.qualification.assessment import assess
from calib.qualification.evidence import read_evidence
from calib.qualification.needs import is_daily_check
from calib.runs.facts import Fault
from calib.runs.join import STUDY, join_runs
from calib.runs.record import Record
from calib.standards.dates import FRESH_DAYS
from calib.standards.english import joined, listed
from calib.standards.verdict import Verdict, overall
from calib.study.daily_checks import daily_line
from calib.study.folder import Study, folder_of
from calib.study.memory import Memory, evidence_digest
from calib.study.registry import kind_of
from calib.study.sections import gather
from calib.study.survey import changed_imports, unread_tables, whole_study

FORMAT = 1
_MOST_NAMED = 3

StepState = Literal["todo", "done", "failed", "stale"]
Command = tuple[str, ...]


@dataclass(frozen=True)
class Step:
    id: str
    state: StepState
    reason: str
    command: Command | None = None
    """The arguments after `calib`, to be run in the study's folder. None if a person must act first."""


@dataclass(frozen=True)
class Status:
    verdict: Verdict
    simulated: bool
    steps: tuple[Step, ...]

    @property
    def current(self) -> Step | None:
        return next((step for step in self.steps if step.state != "done"), None)

    @property
    def next_line(self) -> str:
        if (step := self.current) is None:
            return f"Nothing is left to do. {self.steps[-1].reason}"
        return (
            f"Next: {command_line(step.command)}"
            if step.command
            else f"Next, for the {step.id}: {step.reason}"
        )

    def to_json(self) -> dict[str, Any]:
        command = self.current and self.current.command
        return {
            "format": FORMAT,
            "kind": "status",
            "verdict": self.verdict,
            "simulated": self.simulated,
            "steps": [{"id": step.id, "state": step.state, "reason": step.reason} for step in self.steps],
            "next": list(command) if command else None,
            "advice": self.next_line,
        }


def command_line(command: Sequence[str]) -> str:
    return f"calib {Advice.give(*command)}"


def _was_stopped(run: Record) -> bool:
    return "imported" not in run.header.get("set_up", {}) and not kind_of(run).has_finished(run)


def _has_made_up_clips(study: Study) -> bool:
    return study.settings.rehearsal and not any(each.clip.path.is_file() for each in study.clips)


def missing_clips(study: Study) -> list[str]:
    names = (each.clip.name for each in study.clips if not each.clip.path.is_file())
    return [] if _has_made_up_clips(study) else list(dict.fromkeys(names))


def status_of(study: Study) -> Status:
    return Steps(study).status()


class Steps:
    def __init__(self, study: Study) -> None:
        self.study, self._records = study, whole_study(study)
        self.report = gather(self._records, observer_details=False)
        self._rehearsal = study.settings.rehearsal

    def status(self) -> Status:
        return Status(self.report.verdict, self.report.simulated, tuple(self._each()))

    def _each(self) -> Iterator[Step]:
        study = self.study
        if study.of_kind("calibration"):
            yield self._usual("calibration", "calibration", self._measuring("calibrate"))
        yield self._room()
        if self.report.daily_checks:
            yield self._daily()
        yield self._observers()
        if study.clip_list or study.has_sessions or study.of_kind("clips"):
            yield self._clips()
        if study.of_kind("comparison"):
            yield self._usual("comparison", "comparison", ("compare",) if study.clip_list else None)
        if study.has_sessions:
            from calib.study.session_steps import plan_step, sessions_step

            yield plan_step(study)
            yield sessions_step(study, self.faults("session"), self.report.of_kind("session"))
        if study.has_sessions or study.votes_file or study.of_kind("votes"):
            yield self._votes()
        yield self._report()

    def faults(self, kind: str) -> list[Fault]:
        """Those that a run of this kind must mend."""
        found = (fault for link in self.report.chain for fault in link.faults)
        return [fault for fault in found if fault.required and fault.origin.kind == kind]

    def _finding(self, kind: str) -> str:
        return " ".join(part.headline for part in self.report.of_kind(kind)[-1:])

    def _usual(self, step: str, kind: str, command: Command | None, again: Command | None = None) -> Step:
        """`again` is the command for a run that is out of date, if that is not `command`."""
        runs, parts = self.study.of_kind(kind), self.report.of_kind(kind)
        for part in parts[:-1]:
            if part.verdict != "pass":
                earlier = self.study.name(folder_of(part.records[0]))
                reason = (
                    f"{earlier} did not pass, and it counts: a test rests on it or came just before it, or "
                    "no later run replaces it. calib withdraw takes a run out."
                )
                return Step(step, "failed", " ".join((reason, *part.advice[:2])))
        if faults := self.faults(kind):
            repeats = all(fault.by_repeating for fault in faults)
            state: StepState = "stale" if any(fault.state == "broken" for fault in faults) else "todo"
            reason = " ".join(list(dict.fromkeys(fault.text for fault in faults))[:2])
            reason = joined(reason, self._unread(kind), separator=" ")
            return Step(step, state, reason, (again or command) if repeats else None)
        for run in runs:
            if command and _was_stopped(run) and not is_daily_check(run):
                resume = (*command, "--resume", "--out", self.study.name(folder_of(run)))
                return Step(step, "todo", "The run was stopped before its end.", resume)
        if (verdict := overall(part.verdict for part in parts)) == "pass":
            return Step(step, "done", self._finding(kind))
        advice = " ".join(list(dict.fromkeys(text for part in parts for text in part.advice))[:3])
        reason = joined(advice, f"Then run {command_line(command)}." if command else "", separator=" ")
        return Step(step, "failed" if verdict == "fail" else "todo", reason)

    def _unread(self, kind: str) -> str:
        names = [name for own, name in unread_tables(self.study) if own == kind]
        return f"Not read: {', '.join(dict.fromkeys(names))}." if names else ""

    def _measuring(self, name: str) -> Command | None:
        if "meter" not in self.study.settings.equipment:
            return None
        return (name, "--unattended") if self._rehearsal else (name,)

    def _room(self) -> Step:
        study, qualify = self.study, self._measuring("qualify")
        with_a_meter = "Run calib qualify --meter MODEL:PORT. calib meters lists the models."
        if (room := study.room) is None:
            elsewhere = "If another program measured the display, run calib check --readings FILE."
            reason = "The display and room are not qualified yet."
            return Step(
                "room", "todo", reason if qualify else f"{reason} {with_a_meter} {elsewhere}", qualify
            )
        is_imported = "imported" in room.header["set_up"]
        command = ("check",) if is_imported and study.settings.readings else qualify
        if qualify and not self.faults("qualification") and (step := self._to_redo(room, qualify)):
            return step
        step = self._usual("room", "qualification", command, self._judged_again(room))
        if step.state == "done" and (reason := self._unfit_for_sessions(room)):
            return Step("room", "stale", reason if qualify else f"{reason} {with_a_meter}", qualify)
        if step.state == "stale" and not command:
            return Step("room", "stale", f"{step.reason} {with_a_meter}", step.command)
        return step

    def _to_redo(self, room: Record, qualify: Command) -> Step | None:
        """What is still right is not measured again."""
        part = next(each for each in self.report.of_kind(room.kind) if each.records[0].sha256 == room.sha256)
        if part.verdict == "pass" or _was_stopped(room):
            return None
        if words := steps_to_redo(assess(room)):
            then = f"Then run {command_line((*qualify, '--redo', ','.join(words)))}."
        elif "imported" in room.header["set_up"]:
            return None
        else:
            then = (
                "If you move a seat or declare something, write it in the lab file and run calib judge. "
                f"If you change the display or the meter, run {command_line(qualify)}."
            )
        advice = " ".join(dict.fromkeys(part.advice))
        is_said = len(words) == 1 and f"--redo {words[0]}" in advice
        reason = advice if is_said else f"{advice} {then}"
        return Step("room", "failed" if part.verdict == "fail" else "todo", reason)

    def _judged_again(self, room: Record) -> Command | None:
        """Where only typed values of the lab file have changed, no meter is needed."""
        faults = self.faults("qualification")
        if not faults or not all(fault.contradicts and fault.contradicts.kind == STUDY for fault in faults):
            return None
        try:
            refuse_other_readings(read_evidence(room), self.study.lab)
        except InputError:
            return None
        return None if any(fault.name == "lut" for fault in faults) else ("judge",)

    def _unfit_for_sessions(self, room: Record) -> str:
        if not self.study.has_sessions or self.study.of_kind("votes"):
            return ""
        from calib.study.session_steps import observers_to_come

        if self.study.plan and not observers_to_come(self.study):
            return ""
        if (age_days := (datetime.now(UTC) - read_evidence(room).measured).days) > FRESH_DAYS:
            return f"The qualification is {age_days} days old, and a session allows {FRESH_DAYS}."
        if not room.simulated and not room.header.get("player"):
            return "calib is to run this test, so the display must be measured through its player, mpv."
        return ""

    def _daily(self) -> Step:
        parts = list(self.report.daily_checks.values())
        behind = [part for part in parts if part.verdict != "pass"]
        if not behind:
            return Step("daily", "done", daily_line(parts))
        run, advice = behind[-1].records[0], " ".join(behind[-1].advice)
        if _was_stopped(run):
            resume = (
                *(self._measuring("daily") or ("daily",)),
                "--resume",
                "--out",
                self.study.name(folder_of(run)),
            )
            return Step("daily", "todo", "The check was stopped before its end.", resume)
        cure = "Then run calib daily."
        if behind[-1] is not parts[-1]:
            cure = (
                "A part of the test was run after it, or just before it. Take that part out with calib "
                f"withdraw. If the check itself was wrong, withdraw {self.study.name(folder_of(run))}."
            )
        return Step("daily", "failed" if behind[-1].verdict == "fail" else "todo", f"{advice} {cure}")

    def _observers(self) -> Step:
        study, screenings = self.study, self.study.of_kind("screening")
        command: Command = ("screen",)
        if self._rehearsal:
            command = ("screen", "--simulated", str(study.settings.plan.get("observers", 18)))
        if not screenings:
            return Step("observers", "todo", "Nobody is screened yet.", command)
        if faults := self.faults("screening"):
            state: StepState = "stale" if faults[0].state == "broken" else "todo"
            sheets = [name for name, _ in changed_imports(study, screenings)]
            again = ("screen", "--import", sheets[0]) if sheets else None
            which = self._unread("screening") or self._which_screenings()
            return Step("observers", state, joined(faults[0].text, which, separator=" "), again)
        (panel,) = self.report.of_kind("screening")
        if panel.verdict == "pass" and any(
            each.undated for each in members(screenings) if each.verdict == "pass"
        ):
            return Step("observers", "todo", UNDATED)
        if panel.verdict == "pass":
            return Step("observers", "done", panel.headline)
        return Step("observers", "todo", " ".join((panel.headline, *panel.advice)), command)

    def _which_screenings(self) -> str:
        """A report's panel names nobody, so the observers' own records are asked."""
        kinds = ("qualification", "screening", STUDY)
        links = join_runs((kind_of(run), run) for run in self._records if run.kind in kinds)
        names = {
            fault.origin.run for link in links for fault in link.faults if fault.origin.kind == "screening"
        }
        folders = [
            self.study.name(folder_of(run)) for run in self.study.of_kind("screening") if run.name in names
        ]
        more = f" and {len(folders) - 3} more" if len(folders) > 3 else ""
        return (
            f"This concerns {', '.join(folders[:3])}{more}; calib withdraw takes a run out."
            if folders
            else ""
        )

    def _clips(self) -> Step:
        if not self.study.clip_list and not self.study.of_kind("clips"):
            return Step("clips", "todo", "The clips are not checked yet. Run calib clips with their list.")
        command = ("clips", "--simulated") if _has_made_up_clips(self.study) else ("clips",)
        step = self._usual("clips", "clips", command if self.study.clip_list else None)
        if step.state != "done" and (missing := missing_clips(self.study)):
            more = [f"{len(missing) - _MOST_NAMED} more"] if len(missing) > _MOST_NAMED else []
            reason = (
                f"The list names files that are missing: {listed([*missing[:_MOST_NAMED], *more])}. "
                "Copy them in, or mend their names in the list. Then run calib clips."
            )
            return replace(step, reason=reason)
        return step

    def _votes(self) -> Step:
        study = self.study
        command = ("votes",) if study.has_sessions or study.votes_file else None
        if not study.of_kind("votes"):
            return Step("votes", "todo", "The votes are not scored yet.", command)
        return self._usual("votes", "votes", command)

    def _report(self) -> Step:
        written = Memory.of(self.study.root).report
        if unplaced := self.faults(STUDY):
            return Step("report", "stale", unplaced[0].text)
        path = written and self.study.path(written.file)
        if not written or not path or not path.is_file() or file_sha256(path) != written.sha256:
            return Step("report", "todo", "The report is not written yet.", ("report",))
        if written.evidence != evidence_digest(self._records):
            return Step(
                "report", "stale", f"The study has changed since {written.file} was written.", ("report",)
            )
        if (host := written.host) and host.has_changed(self.study.root):
            reason = f"{host.file} has changed since {written.file} was made from it."
            return Step("report", "stale", reason, ("report", "--attach-to", host.file))
        verify = command_line(("verify", written.file))
        if self.report.verdict != "pass":
            return Step(
                "report",
                "todo",
                f"{written.file} says {self.report.verdict}. Write it again when that is mended.",
            )
        return Step("report", "done", f"The report is {written.file}. Anyone can check it with: {verify}")
