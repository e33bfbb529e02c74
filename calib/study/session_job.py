"""Starting or resuming one running order: the whole job of `calib session run`."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from calib.errors import InputError
from calib.lab.model import Lab
from calib.runs.folder import RunFolder
from calib.runs.record import Record
from calib.sessions.attendance import seated, who_watches, without_leavers
from calib.sessions.evidence import find_proofs
from calib.sessions.instructions import WAYS
from calib.sessions.kind import SESSION
from calib.sessions.live.steps import repeats
from calib.sessions.plan import plan_file, read_plan
from calib.sessions.remembered import RunOptions
from calib.sessions.running import SessionRequest, Tell, run_session
from calib.sessions.simulated import simulate_session
from calib.sessions.state import replay
from calib.study.finishing import Ending, finish
from calib.study.session_logs import up_to_date
from calib.study.session_steps import in_its_study


@dataclass(frozen=True)
class SessionJob:
    request: SessionRequest
    folder: RunFolder
    options: RunOptions
    ended: Record | None
    """The record of a resumed run that has nothing left to show."""

    def run(self, tell: Tell, linked: Tell = lambda _: None) -> Ending:
        """`linked` is given the address of the operator's page."""
        keep_options = partial(self.options.keep_in, self.folder.path)
        if self.ended is not None:
            record = self.ended
        elif self.request.way == "simulated":
            record = simulate_session(self.request, self.folder, begun=keep_options)
        else:
            record = run_session(self.request, self.folder, tell, keep_options, linked)
        return finish(self.folder, record)


def prepare_session(
    given: RunOptions,
    named: list[str],
    out: Path | None,
    *,
    votes: str | None,
    order_of: str | None,
    lab: Lab | None,
    swap_eyes: bool,
    trial: bool,
    resume: bool,
    again: bool,
    without: list[str],
) -> SessionJob:
    """Claim the folder for the `named` observers. A resumed run takes what is not given from its folder."""
    first = seated(read_plan(given.plan), named, order_of)[0][0] if given.plan and named and not out else ""
    web_only = bool(given.listen or given.wait)
    folder = RunFolder.claim(SESSION, out, f"session-{first}", resume=bool(resume or again or without))
    earlier = replay(folder.earlier) if folder.earlier else None
    if earlier:
        given = given.over_those_of(folder.path)
    if given.plan is None:
        raise InputError("Name the plan: the folder that calib session plan wrote.")
    plan = read_plan(given.plan)
    observers, order_of = who_watches(plan, named, order_of, earlier, folder.path)
    is_trial = trial or bool(earlier and earlier.is_trial)
    request = SessionRequest(
        plan,
        given.footage or plan_file(given.plan).parent / plan.footage,
        observers,
        _way(votes or (earlier.way if earlier else None), len(observers), web_only=web_only),
        in_its_study(
            find_proofs(given.qualification, given.screenings, given.clips), plan, folder.path, is_trial
        ),
        lab,
        given.player_config,
        given.screen,
        given.listen,
        given.wait,
        again,
        given.reference_screen,
        find_proofs(given.reference_qualification, (), ()),
        swap_eyes or bool(earlier and any(start.swaps_eyes for start in earlier.starts)),
        is_trial,
        order_of,
    )
    _refuse_for_method(request)
    folder.refuse_changes(request.header)
    if earlier:
        # What has been typed so far must not count for a showing that is still to come.
        earlier = without_leavers(up_to_date(earlier, folder.path), without, folder.path)
        request = replace(request, left=tuple(earlier.left))
    has_more = not earlier or earlier.to_show() or (again and repeats(earlier))
    return SessionJob(request, folder, given, earlier.record if earlier and not has_more else None)


def _way(typed: str | None, observers: int, *, web_only: bool) -> str:
    way = (typed or ("keys" if observers == 1 and not web_only else "web")).strip().lower()
    if way not in WAYS:
        raise InputError(f"--votes {typed}: the ways to vote are {', '.join(WAYS)}.")
    if way == "keys" and observers > 1:
        raise InputError("Only one observer can vote by keys. Give --votes web or --votes paper.")
    if web_only and way != "web":
        raise InputError("--listen and --wait are for the voting page. Give --votes web, or leave them out.")
    return way


def _refuse_for_method(request: SessionRequest) -> None:
    method = request.plan.design.method
    if request.way not in method.ways:
        raise InputError(f"{method.name} takes no votes on {request.way}. Give --votes keys or --votes web.")
    if request.waits_for_votes and method.presenter != "timed":
        raise InputError(f"{method.name} has no voting period to hold. Leave out --wait.")
    if request.reference_screen is not None and method.name != "sdsce":
        raise InputError(f"{method.name} uses one screen. Leave out --reference-screen.")
    if request.swaps_eyes and not request.plan.design.stereo:
        raise InputError("This plan is not in 3D. Leave out --swap-eyes, or plan again with --stereo.")
    if request.reference_proofs.qualification and request.reference_screen is None:
        raise InputError("--reference-qualification is for a second screen. Add --reference-screen.")
