"""The further analyses as tables, the same for the terminal and for the report."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from calib.runs.claims import look_up
from calib.votes.result import Result
from calib.votes.wording import NO_FIGURE, Figures, direct_lead, tested_on
from reports import Cell, Column, Table

_EFFECTS = {
    "drift": "Drift: change from the first trial to the last",
    "context": "Context: change for each grade that the trial before scored",
    "position": "Position: extra share of the choices that went to b",
}
_TIMES = (50, 90, 99)


class _Field(NamedTuple):
    heading: str
    path: str
    write: Callable[[Any], str] | None = None
    """None for words, which are set to the left and state no figure."""


def _p_text(p: float) -> str:
    return "< 0.0001" if p < 1e-4 else f"{p:.4f}"


def _yes_no(value: bool) -> str:
    return "yes" if value else "no"


_TWO_PLACES, _PLAIN = "{:.2f}".format, "{:.4g}".format
_VERDICT = (_Field("p, adjusted", "p_adjusted", _p_text), _Field("Significant", "significant", _yes_no))


class FurtherTables:
    """Each method gives the tables of one analysis, or none. `claims` is the path to the result."""

    def __init__(self, result: Result, most_rows: int, claims: str = "") -> None:
        self._result, self._most_rows, self._claims = result, most_rows, claims
        self._score = Figures(result).number

    def every(self) -> list[Table]:
        return [*self.continuous(), *self.comparisons(), *self.failure(), *self.order_effects()]

    def continuous(self) -> Iterator[Table]:
        fields = [
            _Field("Segments of", "of"),
            _Field("Name", "name"),
            _Field("Segments", "segments", str),
            _Field("Worst", "annoyance/mean/0", self._score),
            _Field("Median", "median", self._score),
        ]
        yield from self._table("continuous/distributions", fields, "The mean scores of the segments.")

    def comparisons(self) -> Iterator[Table]:
        fields = [
            _Field("A", "a"),
            _Field("B", "b"),
            _Field("A − B", "difference", self._score),
            _Field("± 95 %", "ci95", self._score),
            _Field("Observers", "observers", str),
            _Field("Paired", "paired", _yes_no),
            _Field("p", "p", _p_text),
            *_VERDICT,
        ]
        caption = (
            f"Two-sided t-tests on {tested_on(self._result)}, after rejection. Holm's correction is in the "
            "adjusted p, which is significant below 0.05; it is not in the intervals."
        )
        if self._result.get("direct"):
            caption += f" A − B is {direct_lead(self._result, 'A', 'B')}. A sign test sets a floor to p."
        yield from self._table("comparisons", fields, caption)
        fields = [
            _Field("Effect", "id"),
            _Field("Design", "design"),
            _Field("F", "f", _TWO_PLACES),
            _Field("df", "df", str),
            _Field("df of error", "df_error", str),
            _Field("p", "p", _p_text),
            *_VERDICT,
        ]
        caption = (
            "Analysis of variance. Under repeated measures, p is adjusted by Greenhouse and Geisser's rule."
        )
        yield from self._table("anova", fields, caption)

    def failure(self) -> Iterator[Table]:
        scores = [
            _Field("Mean in service", "mean", self._score),
            *(_Field(f"{time} % of the time", f"reached/{time - 1}", self._score) for time in _TIMES),
        ]
        line = [
            _Field("Slope", "slope", _PLAIN),
            _Field("RMS error", "rms_error", self._score),
            _Field("Share extrapolated", "share_extrapolated", _TWO_PLACES),
        ]
        reached = "The scores are those that are reached or bettered for that share of the time."
        caption = (
            f"Picture-content failure characteristic (BT.500-15 Part 1 Annex 3). {reached} They are read "
            "from a straight line of score against criticality, which runs on beyond the test's sources."
        )
        yield from self._table("failure/content", [_Field("Condition", "id"), *scores, *line], caption)
        caption = f"Composite failure characteristic (BT.500-15 Part 1 Annex 4). {reached}"
        yield from self._table("failure/composite", [_Field("System", "id"), *scores], caption)

    def order_effects(self) -> Iterator[Table]:
        fields = [
            _Field("Effect on a vote", "id"),
            _Field("Estimate", "estimate", "{:.3f}".format),
            _Field("± 95 %", "ci95", "{:.3f}".format),
            *_VERDICT,
        ]
        caption = (
            "After rejection. BT.500-15 Part 1 Annex 5 describes such effects; the tests are calib's own."
        )
        yield from self._table("order_effects", fields, caption, _EFFECTS)

    def _table(
        self, path: str, fields: Sequence[_Field], caption: str, words: Mapping[str, str] | None = None
    ) -> Iterator[Table]:
        def cell(index: int, field: _Field) -> str | Cell:
            value = look_up(entries[index], field.path)
            if value is None or field.write is None:
                return NO_FIGURE if value is None else (words or {}).get(value, value)
            bold = field.path == "significant" and value
            return Cell(field.write(value), bold=bold, claim=f"{self._claims}/{path}/{index}/{field.path}")

        entries = look_up(self._result, path) if path.partition("/")[0] in self._result else []
        if len(entries) > self._most_rows:
            caption += f" The first {self._most_rows} of {len(entries)} are shown; result.json has them all."
        if entries:
            yield Table(
                [Column(field.heading, "right" if field.write else "left") for field in fields],
                [
                    [cell(index, field) for field in fields]
                    for index in range(len(entries))[: self._most_rows]
                ],
                caption,
            )
