"""The result of `calib votes`, on the terminal."""

from collections.abc import Sequence

from calib.cli.terminal import print_table, say
from calib.votes import wording
from calib.votes.further.tables import FurtherTables
from calib.votes.result import Result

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
    for further in FurtherTables(result, _MOST_ROWS).every():
        print_table(
            [each if isinstance(each, str) else each.heading for each in further.columns],
            ([cell if isinstance(cell, str) else cell.text for cell in row] for row in further.rows),
        )
        say(f"{further.caption}\n")
    table("observers", wording.observer_fields(result), range(len(result["observers"])))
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
        f"{wording.headline(result)}"
    )
