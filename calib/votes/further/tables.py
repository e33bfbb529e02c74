"""The further analyses as tables, the same for the terminal and for the report."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from calib.runs.claims import look_up
from calib.standards.english import counted
from calib.votes.result import Result
from calib.votes.wording import NO_FIGURE, Figures, direct_lead, interval_text, percent_text, tested_on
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
    otherwise: str = NO_FIGURE


def _p_text(p: float) -> str:
    return "< 0.0001" if p < 1e-4 else f"{p:.4f}"


def _yes_no(value: bool) -> str:
    return "yes" if value else "no"


_TWO_PLACES, _THREE_PLACES, _PLAIN = "{:.2f}".format, "{:.3f}".format, "{:.4g}".format
_VERDICT = (_Field("p, adjusted", "p_adjusted", _p_text), _Field("Significant", "significant", _yes_no))


class FurtherTables:
    """Each method gives the tables of one analysis, or none. `claims` is the path to the result."""

    def __init__(self, result: Result, most_rows: int, claims: str = "") -> None:
        self._result, self._most_rows, self._claims = result, most_rows, claims
        self._score = Figures(result).number

    def every(self) -> list[Table]:
        return [*self.continuous(), *self.comparisons(), *self.failure(), *self.order_effects()]

    def bd_rates(self) -> Iterator[Table]:
        if not (savings := self._result.get("bd_rate")):
            return
        fields = [
            _Field("Codec", "codec"),
            _Field("Source", "source", otherwise="Mean"),
            _Field("BD-rate", "percent", percent_text),
            _Field("95 % interval", "interval", interval_text),
            _Field("Overlap", "overlap", "{:.2f}".format),
        ]
        curves = self._result["rate_curves"]
        caption = (
            f"The extra bit rate for the same score, against {savings[0]['anchor']}: below zero is a saving. "
            "It is found by PCHIP, and its interval by resampling the observers, so it holds for these "
            "sources only. Overlap is the share of the range of scores that both curves reach. The bit rates "
            + (
                "were measured from the files' video."
                if curves[0]["rates"] == "measured"
                else "are the lab's."
            )
        )
        notes = [each["reason"] or self._partial_mean(each) for each in savings]
        yield from self._table("bd_rate", fields, caption, notes=notes)

    def _partial_mean(self, saving: Mapping[str, Any]) -> str:
        lacking = sum(e["codec"] == saving["codec"] and e["percent"] is None for e in self._result["bd_rate"])
        is_partial = saving["source"] is None and lacking
        return f"This mean leaves out {counted(lacking, 'source')} with no BD-rate." if is_partial else ""

    def metrics(self) -> Iterator[Table]:
        metrics = self._result.get("metrics", [])
        fields = [
            _Field("Metric", "name"),
            _Field("Clips", "clips", str),
            _Field("Pearson", "pearson", _THREE_PLACES),
            _Field("95 % interval", "pearson_interval", lambda ends: "{:.3f} to {:.3f}".format(*ends)),
            _Field("Spearman", "spearman", _THREE_PLACES),
            _Field("RMSE", "rmse", self._score),
            _Field("Outlier ratio", "outlier_ratio", _TWO_PLACES),
        ]
        caption = (
            "Pearson's correlation and the RMSE are those of YD/T 2647 Annex A, after a monotonic cubic maps "
            "the metric on to the scores. An outlier misses its score by more than the 95 % interval by t."
        )
        if any(each["as_good_as_best"] is not None for each in metrics):
            fields.append(_Field("Among the best", "as_good_as_best", _yes_no))
            caption += " A metric is among the best if an F-test cannot tell its RMSE from the least."
        yield from self._table("metrics", fields, caption, notes=[each["reason"] or "" for each in metrics])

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
        self,
        path: str,
        fields: Sequence[_Field],
        caption: str,
        words: Mapping[str, str] | None = None,
        notes: Sequence[str] = (),
    ) -> Iterator[Table]:
        def cell(index: int, field: _Field) -> str | Cell:
            value = look_up(entries[index], field.path)
            if value is None or field.write is None:
                return field.otherwise if value is None else (words or {}).get(value, value)
            is_mean_saving = field.path == "percent" and entries[index]["source"] is None
            bold = is_mean_saving or (field.path == "significant" and value)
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
                notes[: self._most_rows] if any(notes) else (),
            )
