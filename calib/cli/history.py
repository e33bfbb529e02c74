"""`calib history`: drift over many runs, and rooms side by side."""

from datetime import datetime
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.cli.options import FontOption, ForceOption, JsonOption, PaperOption

if TYPE_CHECKING:
    from calib.tools.history.summary import History

_RUNS_PRINTED = 10
_DAY = ["%Y-%m-%d"]


def command(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Folders that hold runs, at any depth.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PDF", help="The file to write. Default: a new one, here."),
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a row for each run.")] = None,
    since: Annotated[
        datetime | None, typer.Option(formats=_DAY, metavar="YYYY-MM-DD", help="Leave out earlier runs.")
    ] = None,
    until: Annotated[
        datetime | None, typer.Option(formats=_DAY, metavar="YYYY-MM-DD", help="Leave out later runs.")
    ] = None,
    profile: Annotated[
        str | None, typer.Option(metavar="NAME", help="Judge every run by this profile, not by its own.")
    ] = None,
    paper: PaperOption = None,
    font: FontOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Tabulate and chart drift, and set rooms or labs side by side.

    Differences that argue against pooling their votes are flagged. It is advice, not a verdict: the exit
    status is 0 whenever a history was written.
    """
    from calib.cli.parsing import parse_paper
    from calib.cli.terminal import print_json, say, tell
    from calib.errors import InputError
    from calib.files.writing import write_files
    from calib.standards.profile import load_profile
    from calib.study.publish import draw
    from calib.tools.history.document import history_document
    from calib.tools.history.summary import read_history
    from calib.tools.history.tables import left_out_sentences

    size = parse_paper(paper)
    names = (Path("history.pdf" if number == 1 else f"history-{number}.pdf") for number in count(1))
    output = output or next(name for name in names if not name.exists())
    for path, suffix in ((output, ".pdf"), (csv, ".csv")):
        if path and (path.is_dir() or path.suffix.lower() != suffix):
            raise InputError(f"{path}: name a file that ends in {suffix}.")
        if path and path.exists() and not force:
            raise InputError(f"{path} is already there. Give another name, or replace it with --force.")

    history = read_history(
        folders,
        profile=load_profile(profile) if profile else None,
        since=since.date() if since else None,
        until=until.date() if until else None,
    )
    pdf, warnings = draw(history_document(history, size), font)
    files = {output: pdf} | ({csv: history.to_csv()} if csv else {})
    write_files(files, "Give another name, or replace it with --force.", replace=force)

    if as_json:
        print_json(history.to_json() | {"files": list(map(str, files))})
    else:
        _print(history)
        say(f"Wrote {' and '.join(map(str, files))}")
    for sentence in (*left_out_sentences(history), *warnings):
        tell(sentence)


def _print(history: "History") -> None:
    from calib.cli.terminal import print_table, say
    from calib.tools.history import tables

    for room in history.rooms:
        say(f"{room.name}: {tables.room_text(room)}")
        headings, rows = tables.runs_grid(room)
        print_table(headings, rows[-_RUNS_PRINTED:])
        if len(rows) > _RUNS_PRINTED:
            say(f"These are the latest {_RUNS_PRINTED}; the PDF has every run.")
        say("\n".join(tables.drift_sentences(room)) + "\n")
    if history.pooling:
        for grid in tables.comparison_grids(history):
            print_table(*grid)
        say(f"\n{tables.POOLING_WORDS[history.pooling]}.")
        for reason in tables.pooling_reasons(history):
            say(f"  {reason}")
    say(tables.MARKS_NOTE)
    say(tables.LIMITS_NOTE)
