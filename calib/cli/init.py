"""`calib init`"""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated

import typer


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The lab file to write.")] = Path("lab.toml"),
    name: Annotated[str | None, typer.Option(metavar="TEXT", help="The room's name.")] = None,
    profile: Annotated[str | None, typer.Option(metavar="NAME", help="Default: bt500-lab.")] = None,
    diagonal: Annotated[
        str | None, typer.Option(metavar="SIZE", help="The picture's diagonal, as measured: 55, or 139.7cm.")
    ] = None,
    resolution: Annotated[str | None, typer.Option(metavar="WxH", help="Default: the EDID's.")] = None,
    levels: Annotated[
        str | None, typer.Option(metavar="full|limited", help="What the display expects. Default: full.")
    ] = None,
    transfer: Annotated[
        str | None, typer.Option(metavar="CURVE", help="bt1886, srgb, pq or hlg. An HDR profile needs it.")
    ] = None,
    make: Annotated[str | None, typer.Option(metavar="TEXT", help="Default: the EDID's.")] = None,
    model: Annotated[str | None, typer.Option(metavar="TEXT", help="Default: the EDID's.")] = None,
    serial: Annotated[str | None, typer.Option(metavar="TEXT", help="Default: the EDID's.")] = None,
    technology: Annotated[str | None, typer.Option(metavar="TEXT", help="Such as LCD or OLED.")] = None,
    refresh: Annotated[str | None, typer.Option(metavar="HZ", help="The refresh rate in the test.")] = None,
    declare: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Vouch for a condition, such as processing_off. Repeat for each."),
    ] = None,
    seat: Annotated[
        list[str] | None,
        typer.Option(metavar="M:DEG", help="A seat's distance and angle, such as 2.05:0. Repeat for each."),
    ] = None,
    edid: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A saved EDID, raw or in hex, in place of the system's."),
    ] = None,
    display: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Which connected display's EDID to use; 0 for none."),
    ] = None,
    unattended: Annotated[
        bool,
        typer.Option("--unattended", help="Ask nothing, and write nothing if a needed value is missing."),
    ] = False,
) -> None:
    """Write a commented lab file to fill in.

    Model, resolution and size are suggested from the display's EDID. Televisions and projectors misstate
    their size, so it is written only once you have confirmed it.
    """
    from calib.cli.terminal import say

    given = {"name": name, "profile": profile, "diagonal": diagonal, "resolution": resolution}
    given |= {"levels": levels, "transfer": transfer, "make": make, "model": model, "serial": serial}
    given |= {"technology": technology, "refresh": refresh}
    needed = ask_and_write(
        file,
        given,
        seats=seat or (),
        declared=declare or (),
        edid=edid,
        display=display,
        unattended=unattended,
    )
    if needed:
        say(f"Wrote {file}, but it is not ready: under [display], fill in {' and '.join(needed)}.")
    else:
        say(f"Wrote {file}. `calib plan` says where the seats go, and checks those in the file.")


def ask_and_write(
    file: Path,
    given: Mapping[str, str | None],
    *,
    seats: Sequence[str] = (),
    declared: Sequence[str] = (),
    edid: Path | None = None,
    display: int | None = None,
    unattended: bool = False,
) -> list[str]:
    """Ask for what `given` (by option name) lacks, write the lab file, and return the keys still needed."""
    from calib.cli.terminal import tell
    from calib.errors import InputError
    from calib.tools.init import interview as starter
    from calib.tools.init.connected import connected_displays
    from calib.tools.init.edid import read_edid

    starter.refuse_to_overwrite(file)
    if edid and display is not None:
        raise InputError("--edid and --display each choose the EDID. Give one of them.")
    dialogue = starter.Dialogue(_Keyboard(present=not unattended).ask, tell)
    stated = read_edid(edid) if edid else starter.choose_display(connected_displays(), display, dialogue)
    tables = starter.interview(given, seats, stated, file.parent, dialogue, declared)
    needed = starter.still_needed(tables)
    if needed and unattended:
        raise InputError(f"{file} was not written. With --unattended, give {' and '.join(needed.values())}.")
    starter.write_lab(file, tables, stated)
    return list(needed)


class _Keyboard:
    """Answers from standard input, until it ends."""

    def __init__(self, *, present: bool) -> None:
        self._present = present and sys.stdin is not None

    def ask(self, question: str) -> str | None:
        if not self._present:
            return None
        print(question, end="", file=sys.stderr, flush=True)
        line = sys.stdin.readline()
        self._present = bool(line)
        if not (line and sys.stdin.isatty()):
            print(file=sys.stderr)
        return line or None
