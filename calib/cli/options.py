"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

LabArgument = Annotated[Path, typer.Argument(metavar="LAB", help="The lab file; `calib init` writes one.")]
ProfileOption = Annotated[
    str | None,
    typer.Option("--profile", metavar="NAME", help="A profile's name or file, in place of the lab file's."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
OutOption = Annotated[
    Path | None,
    typer.Option(
        "--out",
        metavar="DIR",
        help="Folder for record.jsonl, result.json and report.pdf. Default: a new one in calib-runs.",
    ),
]
MeterOption = Annotated[
    str,
    typer.Option(
        "--meter", metavar="METER", help="MODEL:PORT (see `calib meters`), argyll, manual or simulated."
    ),
]
ScreenOption = Annotated[
    int | None, typer.Option("--screen", metavar="N", min=1, help="The screen to use, counted from 1.")
]
TimeoutOption = Annotated[
    float | None,
    typer.Option(
        "--timeout", metavar="S", min=0.1, max=3600, help="Longest wait for one reading, in seconds."
    ),
]
CorrectionOption = Annotated[
    Path | None,
    typer.Option(
        "--correction", metavar="FILE", help="A colorimeter correction: .ccmx, or .ccss for argyll."
    ),
]
UnattendedOption = Annotated[
    bool, typer.Option("--unattended", help="Ask nothing: the meter stays on the centre of the screen.")
]
SettleOption = Annotated[
    float | None,
    typer.Option(
        "--settle", metavar="S", min=0.01, max=60, help="Seconds to wait before each reading. Default: 0.5."
    ),
]
ResolveOption = Annotated[
    str | None,
    typer.Option("--resolve", metavar="[HOST:]PORT", help="Send patches to a Resolve-protocol generator."),
]
DialectOption = Annotated[
    str, typer.Option("--dialect", metavar="NAME", help="For --resolve: calman or lightspace.")
]
TraceOption = Annotated[
    Path | None, typer.Option("--trace", metavar="FILE", help="Append the meter's bytes to a log.")
]
ResumeOption = Annotated[
    bool, typer.Option("--resume", help="Carry on with the run in --out, or with the last unfinished one.")
]
PaperOption = Annotated[
    str | None, typer.Option("--paper", metavar="a4|letter", help="The page size. Default: a4.")
]
SeatOption = Annotated[
    str | None, typer.Option("--seat", metavar="NAME", help="A seat of the lab file. Default: the first.")
]
FontOption = Annotated[
    Path | None,
    typer.Option("--font", metavar="FILE", help="A TrueType font for Chinese, Japanese, Korean and others."),
]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace files that are already there.")]
DatedOption = Annotated[
    str | None,
    typer.Option(
        "--dated", metavar="DAY", help="The day of the work, as 2026-03-31, if the file states none."
    ),
]
