"""The result of `calib votes`, on the terminal."""

from collections.abc import Iterator, Sequence

from calib.cli.terminal import print_table, say
from calib.votes import wording
from calib.votes.further.tables import FurtherTables
from calib.votes.result import Result
from reports import Table

_MOST_ROWS = 120


def print_result(result: Result) -> None:
    figures = wording.Figures(result)

    def table(key: str, fields: list[wording.Field], order: Sequence[int]) -> None:
        rows = (
            [figures.text(result[key][index], field.path) for field in fields] for index in order[:_MOST_ROWS]
        )
        print_table([field.heading for field in fields], rows)
        say(f"... and {len(order) - _MOST_ROWS} more, in result.json.\n" if len(order) > _MOST_ROWS else "")

    for key in ("stimuli", "conditions"):
        if result[key]:
            table(key, wording.score_fields(result, key), wording.in_order(result, key))
    if curves := wording.curve_rows(result):
        print_table(wording.CURVE_HEADINGS, curves[:_MOST_ROWS])
        say()
    further = FurtherTables(result, _MOST_ROWS)
    for each in further.every():
        _print_further(each)
    table("observers", wording.observer_fields(result), range(len(result["observers"])))
    if rates := list(_rate_rows(result)):
        print_table(("Source", "Codec", "kbit/s", "Size", "Score", "On the curve"), rates[:_MOST_ROWS])
        say(f"... and {len(rates) - _MOST_ROWS} more, in result.json.\n" if rates[_MOST_ROWS:] else "")
    for each in (*further.metrics(), *further.bd_rates()):
        _print_further(each)
    say(wording.methods_text(result))
    for observer in [each for each in result["observers"] if each["rejected"]][:_MOST_ROWS]:
        say(f"Rejected {observer['id']}. {observer['reason']}")
    for note in wording.cautions(result):
        say(f"Note: {note}")
    say()
    checks = result["checks"]
    print_table(
        ("Check", "Value", "Limit", "Verdict"),
        (
            (
                each["title"] + ("" if each["required"] else " (does not decide)"),
                each["value_text"],
                each["limit"],
                each["verdict"].replace("_", " "),
            )
            for each in checks
        ),
    )
    for check in checks:
        if check["advice"]:
            say(f"{check['title']}: {check['advice']}")
    say(
        f"\n{'SIMULATED ' if result['simulated'] else ''}{result['verdict'].upper()} ({result['profile']}). "
        f"{wording.headline(result)} {wording.savings_text(result)}".rstrip()
    )


def _print_further(table: Table) -> None:
    rows = [[cell if isinstance(cell, str) else cell.text for cell in row] for row in table.rows]
    print_table([each if isinstance(each, str) else each.heading for each in table.columns], rows)
    for row, note in zip(table.rows, table.notes, strict=False):
        if note:
            names = (cell for cell in row[:2] if isinstance(cell, str))
            say(f"{', '.join(names)}: {note}")
    say(f"{table.caption}\n")


def _rate_rows(result: Result) -> Iterator[list[str]]:
    figures = wording.Figures(result)
    for curve in result.get("rate_curves", ()):
        for point in curve["points"]:
            half = "" if point["ci95"] is None else f" ± {figures.number(point['ci95'])}"
            yield [
                curve["source"],
                curve["codec"],
                f"{point['bitrate_kbps']:.6g}",
                point["resolution"] or wording.NO_FIGURE,
                figures.number(point["score"]) + half,
                "yes" if point["on_curve"] else "no",
            ]
