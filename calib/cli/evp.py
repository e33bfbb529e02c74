"""`calib evp`: plan an expert viewing session."""

import secrets
from pathlib import Path
from typing import Annotated

import typer

from calib.cli.options import JsonOption, PaperOption
from calib.cli.player_options import PlayerConfigOption

_USUAL_SIZE = (1920, 1080)


def command(
    design: Annotated[
        Path,
        typer.Argument(
            metavar="CLIPS", help="A table with the columns source, clip and quality (as expected)."
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Folder for the plan. Default: a new one in calib-runs."),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Gives the same order again. Default: a new one.")
    ] = None,
    sittings: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="How many sittings. Default: as few as will do.")
    ] = None,
    size: Annotated[
        str | None, typer.Option(metavar="WxH", help="Of the cards. Default: the clips' own, or 1920x1080.")
    ] = None,
    lab: Annotated[
        Path | None,
        typer.Option(
            "--lab", metavar="LAB", help="Play at its levels and transfer. Default: full-range SDR."
        ),
    ] = None,
    player_config: PlayerConfigOption = None,
    paper: PaperOption = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The code page of a file that is not Unicode.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Plan expert viewing by BT.2095. This writes the order, cards, playlists, score sheets and key."""
    from calib.cli.parsing import parse_paper, parse_size
    from calib.cli.terminal import print_json, print_table, say, tell
    from calib.errors import InputError
    from calib.lab.model import load_lab
    from calib.runs.folder import dated_folder
    from calib.sessions.evp.kit import SHEETS_NAME, VOTES_NAME, write_kit
    from calib.sessions.evp.order import CELL_S, checked_footage, make_plan
    from calib.sessions.evp.playlist import playlist_name
    from calib.sessions.planning.clip_list import read_clip_list
    from calib.votes.evp.key import KEY_NAME, key_json, plan_id

    page = parse_paper(paper)
    card_size = parse_size("--size", size)
    clips = read_clip_list(design, sheet=sheet, encoding=encoding)
    try:
        plan = make_plan(clips, secrets.randbelow(10**6) if seed is None else seed, sittings)
        footage = checked_footage(clips, design.parent)
    except InputError as error:
        raise InputError(f"{design}: {error}") from None
    folder = out or dated_folder("evp")
    card_size = card_size or footage.size or _USUAL_SIZE
    write_kit(plan, folder, design.parent, card_size, page, load_lab(lab) if lab else None, player_config)
    for warning in footage.warnings:
        tell(f"Warning: {warning}")
    if as_json:
        print_json(key_json(plan) | {"folder": str(folder), "warnings": footage.warnings})
        return
    cells = sum(each.purpose == "test" for shown in plan.sittings.values() for each in shown)
    say(f"Plan {plan_id(plan)}, from seed {plan.seed}: {cells} test cells.\n")
    print_table(
        ("Sitting", "Cells", "Minutes", "Playlist"),
        (
            (name, str(len(shown)), f"{len(shown) * CELL_S / 60:.1f}", playlist_name(name))
            for name, shown in plan.sittings.items()
        ),
    )
    say(f"\nIn {folder}:")
    say(f"1. Print {SHEETS_NAME}, a copy for each expert.")
    say(f"2. Play each playlist in turn; Space starts it: mpv --config-dir=. {playlist_name('training')}")
    say(f"3. Type the sheets into {VOTES_NAME}, then run: calib votes {VOTES_NAME} --key {KEY_NAME}")
