"""`calib pattern`: show a test pattern, or save it."""

from pathlib import Path
from typing import Annotated, Any

import typer

from calib.cli.options import ScreenOption, SeatOption
from calib.cli.player_options import PlayerConfigOption, PlayerOption, wants_player


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, show_default=False)


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="pluge, sweep, vt-04 ...; or all, with --export.")
    ] = None,
    list_patterns: Annotated[bool, typer.Option("--list", help="Name every pattern.")] = False,
    screens: Annotated[bool, typer.Option("--screens", help="List the screens, and number each.")] = False,
    screen: ScreenOption = None,
    player: PlayerOption = None,
    player_config: PlayerConfigOption = None,
    export: Annotated[
        Path | None,
        _option("--export", "FILE", "Save as .png, .tif, .y4m, .mkv or .mp4. For all, give a folder."),
    ] = None,
    file_type: Annotated[
        str | None,
        _option("--type", "TYPE", "The files of the whole set: png (default), tif, y4m, mkv or mp4."),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace files that exist.")] = False,
    size: Annotated[str | None, _option("--size", "WxH", "The frame of a file. Default: 1920x1080.")] = None,
    bits: Annotated[
        str | None, _option("--bits", "8|10|12", "Default: a window's best; in a file 8, or 10 for HDR.")
    ] = None,
    levels: Annotated[
        str | None,
        _option(
            "--levels",
            "full|limited",
            "What the display expects. Default: limited for video, the whole set, and patterns such as pluge "
            "that need it; otherwise full.",
        ),
    ] = None,
    transfer: Annotated[
        str | None,
        _option("--transfer", "sdr|pq|hlg", "HDR needs --export, --player or --resolve. Default: sdr."),
    ] = None,
    lab: Annotated[
        Path | None,
        _option("--lab", "LAB", "Take the signal, the screen's size and the seat from a lab file."),
    ] = None,
    picture: Annotated[str | None, _option("--picture", "WxH", "The window of active-picture.")] = None,
    time: Annotated[
        float | None, _option("--time", "S", "The moment of a moving pattern to show, or to start a clip at.")
    ] = None,
    duration: Annotated[
        float | None, _option("--duration", "S", "The length of a clip, or how long to show the pattern.")
    ] = None,
    fps: Annotated[
        float | None, _option("--fps", "HZ", "Default: the screen's rate; in a clip 60, or 30 for a still.")
    ] = None,
    stereo: Annotated[
        str | None, _option("--stereo", "MODE", "anaglyph (default for vt-01 to vt-12), side-by-side ...")
    ] = None,
    seat: SeatOption = None,
    distance: Annotated[
        float | None, _option("--distance", "H", "For a stereo test, in screen heights. Default: 3.")
    ] = None,
    seed: Annotated[int | None, _option("--seed", "N", "Shuffle a stereo test's answers.")] = None,
    swap_eyes: Annotated[
        bool, typer.Option("--swap-eyes", help="Exchange the left and right views.")
    ] = False,
    resolve: Annotated[
        str | None,
        _option("--resolve", "[HOST:]PORT", "Send a flat patch to Resolve, listening here; usually 20002."),
    ] = None,
    dialect: Annotated[
        str, _option("--dialect", "calman|lightspace", "Of the Resolve protocol. Default: calman.")
    ] = "calman",
) -> None:
    """Show a test pattern, or save it as a picture or a video.

    In the window, the arrow keys step through the patterns, H says what to look for, and Esc leaves.
    """
    from calib.cli import pattern_jobs as jobs
    from calib.cli.pattern_request import read_request
    from calib.errors import InputError

    if screens:
        return jobs.number_screens()
    if list_patterns or (name is None and not (export or resolve or screen or player)):
        return jobs.print_patterns()
    if name is None:
        raise InputError(
            "Name a pattern, as in `calib pattern pluge`. `calib pattern --list` names them all."
        )
    if sum(output is not None for output in (screen, export, resolve)) > 1:
        raise InputError("Give only one of --screen, --export and --resolve.")
    through_player = wants_player(player, player_config, resolve=resolve)
    if through_player and export:
        raise InputError("Give only one of --player and --export.")
    request = read_request(
        name,
        lab_path=lab,
        size=size,
        bits=bits,
        levels=levels,
        transfer=transfer,
        picture=picture,
        time_s=time,
        duration_s=duration,
        rate_hz=fps,
        stereo_mode=stereo,
        seat=seat,
        distance_h=distance,
        seed=seed,
        swap_eyes=swap_eyes,
    )
    if name.lower() == "all":
        return jobs.export_all(export, file_type or "png", request, overwrite=overwrite)
    if file_type:
        raise InputError(
            "--type goes with the whole set. For one pattern, the name of the file gives its type."
        )
    if through_player:
        return jobs.play(name, screen, request, player_config)
    if export:
        return jobs.export_one(name, export, request, overwrite=overwrite)
    if resolve is not None:
        return jobs.send(name, resolve, dialect, request)
    return jobs.show(name, screen, request)
