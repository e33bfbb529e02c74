"""`calib session run`: show an order, and take the votes."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli import options
from calib.cli.session_plan import option

if TYPE_CHECKING:
    from calib.runs.outcome import Outcome
    from calib.sessions.running import SessionRequest

_KEPT = "Nothing is judged yet. Every vote so far is kept: you can"


def command(
    plan_folder: Annotated[Path, typer.Argument(metavar="PLAN", help="The folder of calib session plan.")],
    observer: Annotated[list[str], option("--observer", "ID...", "Who is watching: one, or one group.")],
    others: Annotated[list[str] | None, typer.Argument(hidden=True, metavar="")] = None,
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
        bool, typer.Option("--trial", help="Only try the plan out. The run never passes, and is not scored.")
    ] = False,
    resume: options.ResumeOption = False,
    again: Annotated[
        bool, typer.Option("--again", help="Resume, and also show what was spoilt or lacks a vote.")
    ] = False,
    as_json: options.JsonOption = False,
    out: options.OutOption = None,
) -> None:
    """Show one running order through mpv, and take the votes."""
    from dataclasses import replace

    from calib.cli.conclusion import conclude, resumable
    from calib.cli.session_votes import up_to_date
    from calib.cli.terminal import tell
    from calib.errors import InputError
    from calib.lab.model import load_lab
    from calib.runs.folder import RunFolder
    from calib.sessions.kind import SESSION
    from calib.sessions.plan import plan_file, read_plan
    from calib.sessions.proofs import find_proofs
    from calib.sessions.running import SessionRequest, run_session, seated, with_typed_votes
    from calib.sessions.simulated import simulate_session
    from calib.sessions.state import replay
    from calib.standards.english import listed
    from calib.study.finishing import finish

    plan = read_plan(plan_folder)
    named = [
        part.strip() for text in (*observer, *(others or ())) for part in text.split(",") if part.strip()
    ]
    observers = seated(plan, named or [""])
    if lab_file and qualification:
        raise InputError("The qualification already holds the lab file. Leave out --lab.")
    folder = RunFolder.claim(SESSION, out, f"session-{observers[0]}", resume=resume or again)
    earlier = replay(folder.earlier) if folder.earlier else None
    if earlier and earlier.plan == plan.id and earlier.observers != observers:
        raise InputError(
            f"{folder.path} is the run of {listed(earlier.observers)}, not of {listed(observers)}. To resume "
            f"it, give --observer {' '.join(earlier.observers)}. For other observers, give another --out."
        )
    request = SessionRequest(
        plan,
        footage or plan_file(plan_folder).parent / plan.footage,
        observers,
        _way(votes or (earlier.way if earlier else None), len(observers), web_only=bool(listen or wait)),
        find_proofs(qualification, screenings or (), clips or ()),
        load_lab(lab_file) if lab_file else None,
        player_config,
        screen,
        listen,
        wait,
        again,
        reference_screen,
        find_proofs(reference_qualification, (), ()),
        swap_eyes,
        trial or bool(earlier and earlier.is_trial),
    )
    _refuse_for_method(request)
    folder.refuse_changes(request.header)
    left = earlier.to_show(again=again) if earlier else None
    if earlier and left:  # so that what has been typed so far cannot count for a showing that is to come
        up_to_date(earlier, folder.path)
    # With --again, a run that had finished has more to do.
    with resumable(replace(folder, earlier=None) if left else folder, _KEPT):
        if earlier and not left:
            record = with_typed_votes(earlier, folder.path)
        elif request.way == "simulated":
            record = simulate_session(request, folder)
        else:
            record = run_session(request, folder, tell)
        ending = finish(folder, record)
    conclude(ending, lambda: print_session(ending.outcome, folder.path), as_json=as_json)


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
    from calib.standards.english import counted, listed

    fields = outcome.fields
    print_table(
        ("Check", "Found", "Verdict"),
        (
            (
                check["title"] + " (advisory)" * (not check["required"]),
                check["value_text"],
                check["verdict"].replace("_", " "),
            )
            for check in outcome.checks
        ),
    )
    say()
    for departure in fields["departures"]:
        say(f"Departure from the text: {departure}")
    stamp = " (SIMULATED)" * outcome.simulated
    say(
        f"{outcome.verdict.upper()}{stamp}: the run of {listed(fields['observers'])}. It holds "
        f"{counted(fields['votes'], 'vote')} on test trials."
    )
    for advice in outcome.advice:
        say(f"  - {advice.replace('--resume', f'--resume --out {folder}').replace(' RUN', f' {folder}')}")
