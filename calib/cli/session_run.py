"""`calib session run`: show an order, and take the votes."""

from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from calib.cli import options
from calib.cli.session_plan import option

if TYPE_CHECKING:
    from calib.runs.outcome import Outcome
    from calib.sessions.running import SessionRequest

_KEPT = "Nothing is judged yet. Every vote so far is kept: you can"


class RunCommand(TyperCommand):
    """PLAN may be left out, so a word is known by what it follows or names, and not by its place.

    A run's folder is --out, and the words after a list's option go on with that list.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with_value = {
            name: each
            for each in self.params
            for name in each.opts
            if name.startswith("--") and not getattr(each, "is_flag", False)
        }
        line, words, listing = list[str](), iter(args), None
        has_out = any(word.partition("=")[0] == "--out" for word in args)
        for word in words:
            if word.startswith("-"):
                name = word.partition("=")[0]
                listing = name if name in with_value and with_value[name].multiple else None
                line += [word, *islice(words, 1 if word in with_value else 0)]
            elif _is_plan(Path(word)):
                line.append(word)
            elif not has_out and _is_run(Path(word)):
                line += ["--out", word]
                has_out = True
            else:
                line += [listing, word] if listing else [word]
        return super().parse_args(ctx, line)


def _is_plan(path: Path) -> bool:
    from calib.sessions.plan import plan_file

    return (file := plan_file(path)).suffix == ".json" and file.is_file()


def _is_run(path: Path) -> bool:
    from calib.sessions.remembered import OPTIONS_NAME

    return (path / OPTIONS_NAME).is_file()


def command(
    plan_folder: Annotated[
        Path | None,
        typer.Argument(metavar="PLAN", help="The folder of calib session plan.", show_default=False),
    ] = None,
    observer: Annotated[
        list[str] | None, option("--observer", "ID...", "Who is watching: one, or one group.")
    ] = None,
    others: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="")] = None,
    order_of: Annotated[
        str | None, option("--order-of", "ID", "For a late or a new observer: show this id's order.")
    ] = None,
    votes: Annotated[
        str | None,
        option("--votes", "WAY", "keys, web, paper or simulated. Default: keys for one observer, else web."),
    ] = None,
    qualification: Annotated[
        Path | None, option("--qualification", "DIR", "The run that qualified this room and player.")
    ] = None,
    screenings: Annotated[
        list[Path] | None, option("--screenings", "DIR", "The observers' screenings. May be repeated.")
    ] = None,
    clips: Annotated[list[Path] | None, option("--clips", "DIR", "The run that checked the clips.")] = None,
    lab_file: Annotated[
        Path | None, option("--lab", "LAB", "The lab file, for its levels, if no qualification is given.")
    ] = None,
    player_config: Annotated[
        Path | None, option("--player-config", "FILE", "The lab's own mpv.conf.")
    ] = None,
    screen: options.ScreenOption = None,
    reference_screen: Annotated[
        int | None, option("--reference-screen", "N", "For sdsce: a second screen, for the reference.", min=1)
    ] = None,
    reference_qualification: Annotated[
        Path | None, option("--reference-qualification", "DIR", "The run that qualified that screen.")
    ] = None,
    swap_eyes: Annotated[
        bool, typer.Option("--swap-eyes", help="In 3D: the display gives each eye the other's view.")
    ] = False,
    listen: Annotated[
        str | None,
        option("--listen", "ADDRESS[:PORT]", "Where phones reach this computer. Default: loopback."),
    ] = None,
    wait: Annotated[
        bool, typer.Option("--wait", help="With web votes, hold each trial until every seat has voted.")
    ] = False,
    footage: Annotated[
        Path | None, option("--footage", "DIR", "Where the clips are, if they have moved.")
    ] = None,
    trial: Annotated[
        bool, typer.Option("--trial", help="Only try the plan out. The run never passes, and never counts.")
    ] = False,
    resume: options.ResumeOption = False,
    again: Annotated[
        bool, typer.Option("--again", help="Resume, and also show what was spoilt or lacks a vote.")
    ] = False,
    without: Annotated[
        list[str] | None, option("--without", "ID...", "Resume without an observer who has left for good.")
    ] = None,
    as_json: options.JsonOption = False,
    out: options.OutOption = None,
) -> None:
    """Show one running order through mpv, and take the votes. To resume, --out is all that is needed."""
    from dataclasses import replace

    from calib.cli.conclusion import conclude, resumable
    from calib.cli.session_votes import up_to_date
    from calib.cli.terminal import tell
    from calib.errors import InputError
    from calib.lab.model import load_lab
    from calib.runs.folder import RunFolder
    from calib.sessions.attendance import seated, who_watches, without_leavers
    from calib.sessions.evidence import find_proofs
    from calib.sessions.kind import SESSION
    from calib.sessions.live.steps import repeats
    from calib.sessions.plan import plan_file, read_plan
    from calib.sessions.remembered import RunOptions
    from calib.sessions.running import SessionRequest, run_session
    from calib.sessions.simulated import simulate_session
    from calib.sessions.state import replay
    from calib.study.finishing import finish
    from calib.study.session_steps import in_its_study

    if lab_file and qualification:
        raise InputError("The qualification already holds the lab file. Leave out --lab.")
    named, resumes = _ids([*(observer or ()), *(others or ())]), bool(resume or again or without)
    given = RunOptions(
        plan=plan_folder,
        footage=footage,
        qualification=qualification,
        screenings=screenings or [],
        clips=clips or [],
        reference_qualification=reference_qualification,
        player_config=player_config,
        screen=screen,
        reference_screen=reference_screen,
        listen=listen,
        wait=wait,
    )
    first = seated(read_plan(plan_folder), named, order_of)[0][0] if plan_folder and named and not out else ""
    folder = RunFolder.claim(SESSION, out, f"session-{first}", resume=resumes)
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
        _way(votes or (earlier.way if earlier else None), len(observers), web_only=bool(listen or wait)),
        in_its_study(find_proofs(given.qualification, given.screenings, given.clips), folder.path, is_trial),
        load_lab(lab_file) if lab_file else None,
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
        earlier = without_leavers(up_to_date(earlier, folder.path), _ids(without or []), folder.path)
        request = replace(request, left=tuple(earlier.left))
    has_more = not earlier or earlier.to_show() or (again and repeats(earlier))
    with resumable(replace(folder, earlier=None) if has_more else folder, _KEPT):
        if earlier and not has_more:
            record = earlier.record
        elif request.way == "simulated":
            record = simulate_session(request, folder)
            given.keep_in(folder.path)
        else:
            record = run_session(request, folder, tell, lambda: given.keep_in(folder.path))
        ending = finish(folder, record)
    conclude(ending, lambda: print_session(ending.outcome, folder.path), as_json=as_json)


def _ids(words: list[str]) -> list[str]:
    return [part.strip() for text in words for part in text.split(",") if part.strip()]


def _way(typed: str | None, observers: int, *, web_only: bool) -> str:
    from calib.errors import InputError
    from calib.sessions.instructions import WAYS

    way = (typed or ("keys" if observers == 1 and not web_only else "web")).strip().lower()
    if way not in WAYS:
        raise InputError(f"--votes {typed}: the ways to vote are {', '.join(WAYS)}.")
    if way == "keys" and observers > 1:
        raise InputError("Only one observer can vote by keys. Give --votes web or --votes paper.")
    if web_only and way != "web":
        raise InputError("--listen and --wait are for the voting page. Give --votes web, or leave them out.")
    return way


def _refuse_for_method(request: "SessionRequest") -> None:
    from calib.errors import InputError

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


def print_session(outcome: "Outcome", folder: Path) -> None:
    from calib.cli.terminal import print_table, say
    from calib.errors import Advice
    from calib.sessions.checks import RUN
    from calib.standards.english import counted, listed

    fields = outcome.fields
    print_table(
        ("Check", "Found", "Verdict"),
        (
            (
                check["title"] if check["required"] else f"{check['title']} (advisory)",
                check["value_text"],
                check["verdict"].replace("_", " "),
            )
            for check in outcome.checks
        ),
    )
    say()
    for departure in fields["departures"]:
        say(f"Departure from the text: {departure}")
    stamp = " (SIMULATED)" if outcome.simulated else ""
    say(
        f"{outcome.verdict.upper()}{stamp}: the run of {listed(fields['observers'])}. It holds "
        f"{counted(fields['votes'], 'vote')} on test trials."
    )
    for advice in outcome.advice:
        say(f"  - {advice.replace(f' {RUN}', f' {Advice.give(folder)}')}")
