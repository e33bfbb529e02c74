"""The options that say how to read a file of readings, for every command that takes one."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from calib.display.samples import ImportedReadings
    from calib.lab.model import Lab

RgbScaleOption = Annotated[
    str | None,
    typer.Option(
        "--rgb-scale", metavar="SCALE", help="The code of white (255), or of black and white (16-235, -1:1)."
    ),
]
ColumnOption = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="KEY=NAME",
        help="Which column is R, G, B, level (of grey), X, Y, Z, x, y, u', v' or luminance. May be repeated.",
    ),
]
LuminanceOption = Annotated[
    str | None,
    typer.Option("--luminance", metavar="absolute|relative", help="Whether the file's Y is in cd/m²."),
]
SheetOption = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="The sheet of a workbook, or an SQLite table.")
]
EncodingOption = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="The code page of a file that is not Unicode."),
]
WhereOption = Annotated[
    list[str] | None,
    typer.Option(
        "--where", metavar="COLUMN=VALUE", help="Read only the rows that have this value. May be repeated."
    ),
]


def tell_how_read(path: Path, lines: Sequence[str]) -> None:
    from calib.cli.terminal import tell

    for line in lines:
        tell(f"{path.name}: {line}")


def readings_for(
    lab: "Lab",
    path: Path,
    rgb_scale: str | None,
    column: list[str] | None,
    luminance: str | None,
    sheet: str | None,
    encoding: str | None,
    where: list[str] | None,
) -> "ImportedReadings":
    """Read the file with what the options and the lab file say, and tell how it was read."""
    from calib.errors import InputError
    from calib.files.selection import parse_where
    from calib.readings import read_readings

    if bad := [pair for pair in column or () if "=" not in pair]:
        raise InputError(f"--column {bad[0]}: write it as KEY=NAME, such as --column Y=Luminance.")
    readings = read_readings(
        path,
        rgb_scale=rgb_scale,
        columns={key.strip(): name for key, _, name in (pair.partition("=") for pair in column or ())},
        luminance=luminance,
        sheet=sheet,
        encoding=encoding,
        where=parse_where(where or ()),
        # The default of a lab file that is silent says nothing about the file.
        levels=lab.display.levels if "levels" in lab.display.model_fields_set else None,
    )
    tell_how_read(path, readings.how_read)
    return readings
