"""The document and its blocks. All text is plain: none is read as markup, and `\\n` breaks a line."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from reports.figures import BarChart, Chart, Mark, Matrix, SideBySide, SpotMap

Paper = Literal["a4", "letter"]


@dataclass(frozen=True)
class Heading:
    """Starts a section, and becomes a bookmark."""

    text: str
    level: Literal[1, 2] = 1


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: Literal["body", "strong", "note", "quote"] = "body"


@dataclass(frozen=True)
class Bullets:
    items: Sequence["str | Cell"]


@dataclass(frozen=True)
class Cell:
    """A cell that needs more than a string."""

    text: str = ""
    verdict: Mark | None = None
    """Draws the verdict's sign before the text. With no text, the verdict's own word is printed."""
    note: str = ""
    """A second, smaller line."""
    bold: bool = False
    claim: str = ""
    """Names what the text states, so that it can be read back from the page and checked.

    In a `calib` report it is a path into the section's results, such as `observers/3/verdict`.
    """


@dataclass(frozen=True)
class Column:
    heading: str
    align: Literal["left", "right", "centre"] = "left"
    width: float | None = None
    """Relative to the other columns. Unless every column gives one, widths follow the content."""


@dataclass(frozen=True)
class Table:
    """Breaks between rows, and repeats its headings on each page."""

    columns: Sequence[str | Column]
    rows: Sequence[Sequence[str | Cell]]
    caption: str = ""
    """A note under the table."""
    notes: Sequence[str] = ()
    """One for each row, or none: a remark that runs under the row, across its columns."""


@dataclass(frozen=True)
class Facts:
    """Names and their values."""

    items: Sequence[tuple[str, str | Cell]]
    columns: Literal[1, 2] = 1


@dataclass(frozen=True)
class Banner:
    """A verdict, large."""

    verdict: Mark
    title: str
    text: str = ""
    claim: str = ""


@dataclass(frozen=True)
class Gauge:
    """A figure drawn against its allowed range. A missing end is an open one."""

    label: str
    reading: Cell
    verdict: Cell
    value: float | None
    low: float | None = None
    high: float | None = None
    limit: str = ""
    uncertainty: float | None = None
    spare: int = 0
    """Above zero, it is left out if that keeps all up to the next `PageBreak` on one page; highest first."""


@dataclass(frozen=True)
class Gauges:
    items: Sequence[Gauge]


@dataclass(frozen=True)
class Blanks:
    """Lines to write on, side by side, each over its label."""

    labels: Sequence[str]


@dataclass(frozen=True)
class Boxes:
    """Empty boxes for a score sheet: under each title, one box for each of `labels`."""

    titles: Sequence[str]
    labels: Sequence[str] = ("",)
    per_row: int = 4


@dataclass(frozen=True)
class Rulers:
    """Continuous scales for a score sheet: under each title, one upright line of 100 mm for each of `labels`.

    The lines are blue, so that a black mark stands out. `parts` name their equal parts, from the top.
    """

    titles: Sequence[str]
    parts: Sequence[str]
    labels: Sequence[str] = ("",)
    per_row: int = 5


@dataclass(frozen=True)
class PageBreak:
    """Starts a new page, unless the page is still empty."""

    after: float = 0.0
    """Break only if this share of the page is filled."""
    shrinks: bool = False
    """What came since the last break is drawn smaller, if that keeps it on one page."""


Block = (
    Heading
    | Paragraph
    | Bullets
    | Facts
    | Table
    | Banner
    | Gauges
    | Blanks
    | Boxes
    | Rulers
    | PageBreak
    | Chart
    | BarChart
    | SpotMap
    | Matrix
    | SideBySide
)


@dataclass(frozen=True)
class Attachment:
    """A file embedded in the PDF."""

    name: str
    data: bytes
    description: str = ""


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]
    subtitle: str = ""
    identifier: str = ""
    """Printed at the foot of every page, beside "Page n of m"."""
    stamp: str = ""
    """A warning, such as SIMULATED, printed at the head of every page."""
    author: str = ""
    paper: Paper = "a4"
    date: datetime | None = None
    """For the file's properties. The clock is never read, so that equal documents give equal bytes."""
    attachments: Sequence[Attachment] = ()
