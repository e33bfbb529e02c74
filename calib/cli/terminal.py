"""Writing to the terminal, where users' text must stay text."""

import json
import re
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rich.console import Console

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_UNWRAPPED_WIDTH = 200


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that it cannot steer the terminal."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def console(*, stderr: bool = False) -> "Console":
    """A Rich console that reads no markup."""
    from rich.console import Console

    width = None if (sys.stderr if stderr else sys.stdout).isatty() else _UNWRAPPED_WIDTH
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def say(text: str = "") -> None:
    """Print a result."""
    print(printable(text), flush=True)


def tell(text: str = "") -> None:
    """Print progress, a question or a warning: these go to standard error, to keep `--json` clean."""
    print(printable(text), file=sys.stderr, flush=True)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False), flush=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table. Cells that hold a verdict are coloured."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    styles = {"pass": "green", "fail": "bold red", "not measured": "yellow", "incomplete": "yellow"}
    styles |= {"done": "green", "failed": "bold red", "stale": "yellow"}
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        table.add_column(printable(heading), overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell), styles.get(cell.lower().rstrip(" *"), "")) for cell in row))
    console().print(table)


class TerminalOperator:
    """The person at the terminal."""

    def ask(self, question: str) -> str:
        print(printable(question), end=" ", file=sys.stderr, flush=True)
        return input().strip()


def verdict_word(verdict: str, simulated: bool) -> str:
    return f"{verdict.upper()} (SIMULATED)" if simulated else verdict.upper()
