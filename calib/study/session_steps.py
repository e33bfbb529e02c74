"""The steps of a test that calib runs: its plan, and its sessions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from calib.clips.entries import short_names
from calib.errors import InputError
from calib.files.names import name_key, observer_key
from calib.observers.panel import members
from calib.runs.contribution import Contribution
from calib.runs.facts import Fault
from calib.sessions.live.steps import repeats
from calib.sessions.methods import SessionMethod, session_method
from calib.sessions.plan import SessionPlan
from calib.sessions.proofs import Proofs
from calib.sessions.result import session_outcome
from calib.sessions.state import SessionState, replay
from calib.sessions.typed_in import changed_tables
from calib.standards.english import counted, listed
from calib.study.folder import Study, folder_of
from calib.study.list_changes import listed_conditions
from calib.study.memory import Memory
from calib.study.registry import judge, kind_of
from calib.study.root import study_root
from calib.study.status import Command, Step
from calib.study.survey import whole_study


def in_its_study(proofs: Proofs, plan: SessionPlan, out: Path, is_trial: bool) -> Proofs:
    """A session that is run in a study, or into one, is held to all that the study holds."""
    if is_trial or (root := study_root(out) or study_root()) is None:
        return proofs
    study = Study(root)
    if study.plan and study.plan.id == plan.id and (change := _since_planning(study, plan)):
        raise InputError(f"The session cannot start. {change} Run calib session plan.")
    for run in (*filter(None, [study.daily_check]), *study.of_kind("comparison")):
        if (outcome := judge(run)).verdict != "pass":
            raise InputError(
                f"The session cannot start, because {folder_of(run)} did not pass. "
                f"{' '.join(outcome.advice[:2])}"
            )
    beside = [(kind_of(run), run) for run in whole_study(study) if run.kind != "votes"]
    return replace(proofs, beside=beside, must_be_whole=True)


def passed_observers(study: Study) -> list[str]:
    return [member.person.id for member in members(study.of_kind("screening")) if member.verdict == "pass"]


def stated_method(study: Study) -> SessionMethod | None:
    """The lab file's, if it names one of the planner's."""
    try:
        return session_method(study.lab.test.method)
    except InputError:
        return None


def plan_step(study: Study) -> Step:
    has_method = "method" in study.settings.plan or stated_method(study)
    command = ("session", "plan") if has_method and study.clip_list else None
    cure = "" if command else " Run calib session plan --method NAME."
    if (plan := study.plan) is None:
        if study.of_kind("session"):
            return Step("plan", "done", "Each session holds its own order.")
        elsewhere = " If another program runs the test, write run_by_calib = false in study.toml."
        return Step("plan", "todo", f"The test is not planned yet.{cure}{elsewhere}", command)
    if change := _since_planning(study, plan):
        return Step("plan", "stale", f"{change}{cure}", command)
    people = counted(sum(len(order.observers) for order in plan.orders), "observer")
    return Step("plan", "done", f"{plan.id}: {plan.design.method.title}, for {people}.")


def _since_planning(study: Study, plan: SessionPlan) -> str:
    """Why the study's plan is out of date, if it is. Once a session has used it, it stands."""
    if any(run.header["session"]["plan"] == plan.id for run in study.of_kind("session")):
        return ""
    if change := next(_list_against_plan(study, plan), None):
        return f"The list of clips has changed since the test was planned: {change}."
    then = Memory.of(study.root).used.get("plan")
    if then and study.path(then.out) == study.plan_folder and then.options != study.settings.plan:
        return "In study.toml, [plan] has changed since the test was planned."
    return ""


def _list_against_plan(study: Study, plan: SessionPlan) -> Iterator[str]:
    rows = {_key(each.clip.name): each for each in study.clips if each.source}
    planned = {_key(clip.file): clip for clip in plan.design.clips if clip.file != clip.source}
    rungs, conditions = set(map(_key, plan.design.rungs)), listed_conditions(study)
    for key, clip in planned.items() if rows else ():
        row, name, now = rows.get(key), _bare(clip.file), conditions.get(key)
        if row is None or row.source is None:
            yield f"it no longer has {name}"
        elif _key(row.source.name) != _key(clip.source):
            sources = f"{_bare(clip.source)} in the plan, but {_bare(row.source.name)} in the list"
            yield f"the source of {name} is {sources}"
        elif bool(row.resolution) != (key in rungs):
            yield f"{name} has {'gained' if row.resolution else 'lost'} its resolution"
        elif now and name_key(clip.condition or "") not in map(name_key, now):
            yield f"the condition of {name} is now “{now[0]}”"
    # A test may be planned in parts, each from a list of its own.
    if study.planned_list in ([], study.clip_list[:1]):
        yield from (f"{_bare(row.clip.name)} is new" for key, row in rows.items() if key not in planned)


def _bare(file: str) -> str:
    return short_names([file])[file]


def _key(file: str) -> str:
    return name_key(_bare(file))


def observers_to_come(study: Study) -> list[tuple[str, ...]]:
    """For each order of the plan, those who have not yet been shown its clips."""
    if (plan := study.plan) is None:
        return []
    files = {clip.file for clip in plan.design.clips}
    heads = (run.header["session"] for run in study.of_kind("session"))
    done = {
        observer_key(observer)
        for head in heads
        if head["design"]["method"] == plan.design.method.name
        and head["design"].get("stereo") == (plan.design.stereo and plan.design.stereo._asdict())
        and files <= {clip["file"] for clip in head["design"]["clips"]}
        for observer in head["observers"]
    }
    groups = (tuple(who for who in order.observers if observer_key(who) not in done) for order in plan.orders)
    return [group for group in groups if group]


def next_observers(study: Study) -> tuple[str, ...]:
    """The first group that is still to come, less anyone who has not passed the screening."""
    passed = set(map(observer_key, passed_observers(study)))
    groups = (
        tuple(who for who in group if observer_key(who) in passed) for group in observers_to_come(study)
    )
    return next(filter(None, groups), ())


def sessions_step(study: Study, faults: Sequence[Fault], parts: Sequence[Contribution]) -> Step:
    runs, finding = study.of_kind("session"), " ".join(part.headline for part in parts)
    for run in runs if any(part.verdict != "pass" for part in parts) else ():
        if step := _unsound(study, replay(run)):
            return step
    if runs and faults:
        own = next((run for run in runs if run.name == faults[0].origin.run), None)
        where = f" This concerns {study.name(folder_of(own))}; calib withdraw takes a run out." if own else ""
        return Step("sessions", "stale", f"{faults[0].text}{where}")
    came = len({observer_key(who) for run in runs for who in run.header["session"]["observers"]})
    enough = came >= study.profile.panel.min_observers
    scored = {
        sha256
        for run in study.of_kind("votes")
        for test in run.of_type("test")
        for sha256 in test.get("sessions", ())
    }
    if enough and all(run.sha256 in scored for run in runs):
        return Step("sessions", "done", finding)
    if group := next_observers(study):
        reason = f"{counted(came, 'observer')} so far. Next to watch: {listed(group)}."
        if enough:
            reason += " If nobody else is coming, run calib votes."
        return Step("sessions", "todo", reason, ("session", "run"))
    if enough or (runs and study.of_kind("votes")):
        return Step("sessions", "done", finding)
    if study.plan is None:
        return Step("sessions", "todo", "No session has been run yet.")
    reason = (
        f"{counted(came, 'observer')} so far, and the plan has no other who passed the screening. To add "
        "one, run calib session run --observer ID --order-of ID."
    )
    return Step("sessions", "todo", reason)


def _unsound(study: Study, state: SessionState) -> Step | None:
    folder = study.name(folder_of(state.record))

    def carry_on(option: str) -> Command:
        return "session", "run", option, "--out", folder

    if state.to_show():
        return Step("sessions", "todo", f"{folder} was stopped before its end.", carry_on("--resume"))
    if (outcome := session_outcome(state)).verdict == "pass":
        return None
    reason = f"{folder}: {' '.join(outcome.advice)}"
    if state.way == "paper" and changed_tables(state, folder_of(state.record)):
        return Step(
            "sessions", "todo", f"{folder} has typed votes that are not read yet.", carry_on("--resume")
        )
    command = carry_on("--again") if repeats(state) else None
    return Step("sessions", "failed" if outcome.verdict == "fail" else "todo", reason, command)
