"""The options that send patterns through the player of the test."""

from pathlib import Path
from typing import Annotated

import typer

PlayerOption = Annotated[
    str | None,
    typer.Option("--player", metavar="mpv", help="Show the patterns through the player of the test."),
]
PlayerConfigOption = Annotated[
    Path | None,
    typer.Option("--player-config", metavar="FILE", help="The lab's own mpv.conf. Its settings win."),
]


def wants_player(player: str | None, config: Path | None, *, resolve: str | None = None) -> bool:
    from calib.errors import InputError

    if player is None:
        if config is not None:
            raise InputError("--player-config holds settings for mpv. Add --player mpv.")
        return False
    if player.strip().lower() != "mpv":
        raise InputError(f"--player cannot be {player!r}. The player that calib can drive is mpv.")
    if resolve is not None:
        raise InputError("Give only one of --player and --resolve.")
    return True
