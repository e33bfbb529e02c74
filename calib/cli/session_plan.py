"""`calib session plan`: running orders, instructions, score sheets and the operator's key."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from calib.cli.options import JsonOption, PaperOption

if TYPE_CHECKING:
    from calib.sessions.plan import SessionPlan

_METHODS = (
    "dsis-1 (or dcr), dsis-2, dscqs-1, dscqs-2, ss (or acr), acr-hr, ssmr, sc, forced-choice, evp, sscqe, "
    "sdsce, samviq or lsdi."
)
_SCALES = (
    "For ss and ssmr: five, impairment, eleven, continuous or numerical. For sc: comparison or continuous."
)
_PACKINGS = (
    "How a 3D clip holds its views: side-by-side-full (the default), top-bottom-full, or squeezed as "
    "side-by-side or top-bottom."
)
_SOUND = {
    True: "The clips' sound is played.",
    False: "No sound is played.",
    None: "No sound is played, unless the player's settings choose a track.",
}


def option(name: str, metavar: str, text: str, **limits: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False, **limits)


def command(
    clips: Annotated[
        Path, typer.Argument(metavar="CLIPS", help="A table with the columns source, clip and condition.")
    ],
    method: Annotated[str, option("--method", "NAME", _METHODS)],
    observers: Annotated[str, option("--observers", "N", "How many, or their ids with commas between.")],
    seats: Annotated[int, option("--seats", "K", "How many watch together. Default: 1.", min=1, max=100)] = 1,
    seed: Annotated[int | None, option("--seed", "S", "Gives the same orders again.", min=0)] = None,
    scale: Annotated[str | None, option("--scale", "NAME", _SCALES)] = None,
    hidden_reference: Annotated[
        bool, typer.Option("--hidden-reference", help="Add each source to its own clips. DSIS always does.")
    ] = False,
    sound: Annotated[
        bool | None,
        typer.Option("--sound/--no-sound", help="Play the clips' sound. Default: no.", show_default=False),
    ] = None,
    clip_s: Annotated[
        float | None, option("--clip-seconds", "S", "The longest that a clip is shown.")
    ] = None,
    grey_s: Annotated[
        float | None, option("--grey-seconds", "S", "The grey before or between clips.")
    ] = None,
    vote_s: Annotated[float | None, option("--vote-seconds", "S", "The grey in which to vote.")] = None,
    sittings: Annotated[int | None, option("--sittings", "N", "Default: as few as will do.", min=1)] = None,
    sitting_minutes: Annotated[
        float | None, option("--sitting-minutes", "M", "Keep sittings shorter than the text asks.", min=0.01)
    ] = None,
    dummies: Annotated[
        str | None, option("--dummies", "N,N", "Opening the first sitting, and later ones. Default: 5,3.")
    ] = None,
    training: Annotated[int | None, option("--training", "N", "Training trials. Default: 5.", min=0)] = None,
    pairs: Annotated[
        int | None, option("--pairs", "N", "Share the pairs out: N for each group. Default: all.", min=1)
    ] = None,
    source_may_repeat: Annotated[
        bool, typer.Option("--source-may-repeat", help="Allow one source twice running, where the text does.")
    ] = False,
    layout: Annotated[
        str | None, option("--layout", "NAME", "For lsdi: split or butterfly. Default: split.")
    ] = None,
    repetitions: Annotated[
        int | None,
        option("--repetitions", "N", "How often each trial comes. Default: 1; lsdi, 2.", min=1, max=20),
    ] = None,
    stereo: Annotated[
        str | None, option("--stereo", "MODE", "Show the clips in 3D, as in calib screen.")
    ] = None,
    packing: Annotated[str | None, option("--packing", "NAME", _PACKINGS)] = None,
    dimension: Annotated[
        str | None, option("--dimension", "NAME", "In 3D: quality, depth or comfort. Default: quality.")
    ] = None,
    language: Annotated[str, option("--language", "CODE", "For the observers: en, zh or ru.")] = "en",
    words: Annotated[Path | None, option("--words", "FILE", "Your own labels and instructions.")] = None,
    paper: PaperOption = None,
    sheet: Annotated[str | None, option("--sheet", "NAME", "The sheet of a workbook.")] = None,
    encoding: Annotated[
        str | None, option("--encoding", "NAME", "The code page of a file that is not Unicode.")
    ] = None,
    as_json: JsonOption = False,
    out: Annotated[
        Path | None, option("--out", "DIR", "Folder for the plan. Default: a new one in calib-runs.")
    ] = None,
) -> None:
    """Make a running order for each observer or group, with instructions, score sheets and a key."""
    from calib.cli.parsing import parse_paper
    from calib.cli.terminal import print_json, tell
    from calib.runs.folder import dated_folder
    from calib.sessions.planning.job import PlanChoices, make_plan

    choices = PlanChoices(
        seats=seats,
        seed=seed,
        scale=scale,
        hidden_reference=hidden_reference,
        sound=sound,
        clip_seconds=clip_s,
        grey_seconds=grey_s,
        vote_seconds=vote_s,
        sittings=sittings,
        sitting_minutes=sitting_minutes,
        dummies=_dummies(dummies),
        training=training,
        pairs=pairs,
        source_may_repeat=source_may_repeat,
        layout=layout,
        repetitions=repetitions,
        stereo=stereo,
        packing=packing,
        dimension=dimension,
        language=language,
        words=words,
        paper=parse_paper(paper),
        sheet=sheet,
        encoding=encoding,
    )
    folder = out or dated_folder("plan")
    plan, fields = make_plan(clips, method, observers, folder, choices)
    for warning in fields["warnings"]:
        tell(f"Warning: {warning}")
    if as_json:
        print_json(fields)
    else:
        _print_plan(plan, fields, folder)


def _print_plan(plan: "SessionPlan", fields: dict[str, Any], folder: Path) -> None:
    from calib.cli.terminal import print_table, say
    from calib.clips.ladder import SCALER
    from calib.errors import Advice
    from calib.sessions.planning.kit import INSTRUCTIONS_NAME, KEY_NAME, SHEETS_NAME
    from calib.standards.english import counted
    from calib.study.root import study_root

    design, orders = plan.design, plan.orders
    say(f"{plan.id}, from seed {plan.seed}: {design.method.title}, on the {design.scale_title}.")
    if design.rungs:
        say(f"The list declares a ladder. Each smaller rung is enlarged to its source's size by {SCALER}.")
    say(f"{_SOUND[design.sound]}\n")
    if design.stereo:
        say(
            f"The clips must be packed {design.stereo.packing}. They will be shown in {design.stereo.mode}.\n"
        )
    print_table(
        ("Sitting", "Trials", "That count", "Minutes"),
        (
            (
                "training" if sitting["training"] else str(sitting["number"]),
                str(len(sitting["trials"])),
                str(sum(trial["counts"] for trial in sitting["trials"])),
                f"{sitting['duration_s'] / 60:.1f}",
            )
            for sitting in fields["orders"][0]["sittings"]
        ),
    )
    say(
        f"\nEach observer watches for {_duration(fields['hours_each'])}. With "
        f"{counted(len(orders), 'order')} to show, the test takes "
        f"{_duration(fields['hours'])}, without rests."
    )
    if design.method.is_interactive:
        say("The observer sets the pace. These times allow for each version being played twice.")
    for departure in fields["departures"]:
        say(f"Departure from the text: {departure}")
    say(f"\nIn {folder}:")
    sheets = f", and {SHEETS_NAME} for votes on paper" if "paper" in design.method.ways else ""
    say(f"Print {INSTRUCTIONS_NAME}{sheets}. Keep {KEY_NAME} from the observers.")
    if study_root() is None:  # a study says what comes next, and finds the evidence itself
        first = Advice.give("calib", "session", "run", folder, "--observer", *orders[0].observers, "--trial")
        say(f"\nTry the first order out: {first}")
        say(
            "For a run that counts, put --qualification, --screenings and --clips in place of --trial, each "
            "with its folder. They cannot be added afterwards."
        )


def _duration(hours: float) -> str:
    from calib.standards.english import counted

    if (minutes := round(60 * hours)) >= 90:
        return f"{hours:.2f} hours"
    return counted(minutes, "minute") if minutes else "less than a minute"


def _dummies(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"\s*(\d{1,3})\s*(?:,\s*(\d{1,3})\s*)?", text)):
        raise typer.BadParameter("give one count, or two, as 5,3.", param_hint="--dummies")
    return int(match[1]), int(match[2] or match[1])
