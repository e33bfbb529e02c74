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
    from calib.cli.remote import mirror
    from calib.cli.terminal import tell
    from calib.errors import InputError
    from calib.lab.model import load_lab
    from calib.sessions.remembered import RunOptions
    from calib.study.session_job import prepare_session

    if lab_file and qualification:
        raise InputError("The qualification already holds the lab file. Leave out --lab.")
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
    job = prepare_session(
        given,
        _ids([*(observer or ()), *(others or ())]),
        out,
        votes=votes,
        order_of=order_of,
        lab=load_lab(lab_file) if lab_file else None,
        swap_eyes=swap_eyes,
        trial=trial,
        resume=resume,
        again=again,
        without=_ids(without or []),
    )
    with resumable(job.folder if job.ended else replace(job.folder, earlier=None), _KEPT):
        ending = job.run(tell, lambda link: mirror(operator=link))
    conclude(ending, lambda: print_session(ending.outcome, job.folder.path), as_json=as_json)


def _ids(words: list[str]) -> list[str]:
    return [part.strip() for text in words for part in text.split(",") if part.strip()]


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
