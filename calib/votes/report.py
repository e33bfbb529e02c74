"""What records of votes add to a report."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from calib.runs.contribution import Context, Contribution
from calib.runs.provenance import Provenance
from calib.runs.record import Record
from calib.standards.verdict import overall
from calib.votes import wording
from calib.votes.analysis import Analysis
from calib.votes.anonymity import without_own_columns
from calib.votes.charts import curve_charts, observers_chart, scores_chart
from calib.votes.clip_runs import with_compared
from calib.votes.further import charts as further
from calib.votes.further.codec_charts import metric_charts, rate_charts
from calib.votes.further.tables import FurtherTables
from calib.votes.joining import joined
from calib.votes.methods import METHODS, traits
from calib.votes.panel import anonymised
from calib.votes.result import Result, result_of
from calib.votes.run import VotesRun, read_run, restated
from calib.votes.wording import Field, Figures
from reports import Block, Bullets, Cell, Column, Facts, Heading, Paragraph, SideBySide, Table

__all__ = ["contribute"]

MOST_ROWS = 500
_MOST_ROWS_FOR_THE_REVIEWER = 12


def contribute(records: Sequence[Record], context: Context) -> Contribution:
    """The screenings among the records `beside` are joined to the votes by observer id.

    Without `observer_details`, observers are numbered and their vision is only counted.
    """
    results: list[Result] = []
    blocks: list[Block] = []
    appendix: list[Block] = []
    embedded, vouchers, methods = [], [], []
    has_sessions = any(record.kind == "session" for record in context.beside)
    for number, record in enumerate(records):
        run = joined(read_run(record), context.beside)
        if not run.anonymous:
            run = replace(run, votes=without_own_columns(with_compared(run.votes, context.beside)))
        if not (context.observer_details or run.anonymous):
            run = anonymised(run, run.analyse())
        analysis = run.analyse()
        results.append(result_of(run, analysis, with_vision=True))
        section = _Section(run, analysis, results[-1], f"tests/{number}", several=len(records) > 1)
        blocks += section.for_the_reviewer()
        appendix += section.appendix()
        embedded.append(restated(record, run))
        methods.append(wording.methods_text(results[-1], method_told=has_sessions and bool(run.sessions)))
        vouchers.append(run.vouched_by)

    def of(result: Result, text: str) -> str:
        return f"{result['file']}: {text}" if len(results) > 1 else text

    verdict = overall(result["verdict"] for result in results)
    screened = all(result["vision_checked"] for result in results)
    return Contribution(
        title="Votes and scores",
        verdict=verdict,
        headline=" ".join(
            of(result, f"{wording.headline(result)} {wording.savings_text(result)}".rstrip())
            for result in results
        ),
        advice=tuple(
            of(result, f"{check['title']}: {check['advice']}")
            for result in results
            for check in result["checks"]
            if check["required"] and check["advice"]
        ),
        blocks=tuple(blocks),
        appendix=tuple(appendix),
        methods="\n\n".join(methods),
        results={"verdict": verdict, "tests": results},
        records=tuple(embedded),
        vouched_by=Provenance.joined(vouchers),
        valid_observers=min(result["valid_observers"] for result in results) if screened else None,
    )


class _Section:
    """The blocks for one file of votes."""

    def __init__(
        self, run: VotesRun, analysis: Analysis, result: Result, claims: str, *, several: bool
    ) -> None:
        self._run, self._analysis = run, analysis
        self._result, self._claims, self._figures = result, claims, Figures(result)
        self._suffix = f": {result['file']}" if several else ""

    def for_the_reviewer(self) -> Iterator[Block]:
        """The checks, one chart, the scores of the conditions if they are few, and the test's answer."""
        if self._suffix:
            yield self._heading("Test")
        yield self._facts()
        yield self._checks()
        # What the reader of a file remarked on is for the lab, which has it in result.json.
        remarks = () if self._run.sessions else self._run.votes.notes
        if cautions := [text for text in wording.cautions(self._result) if text not in remarks]:
            yield Bullets(cautions)
        if self._analysis.pair_scale:
            yield from islice(further.scale_charts(self._result), 1)
        else:
            yield scores_chart(self._analysis)
        if self._leading:
            yield self._scores(self._leading)
        tables = FurtherTables(self._result, MOST_ROWS, self._claims)
        if "rate_curves" in self._result:
            yield from (
                self._heading("Score against bit rate"),
                *tables.bd_rates(),
                *rate_charts(self._result),
            )
        if "metrics" in self._result:
            yield self._heading("How well the metrics predict the scores")
            yield from (*tables.metrics(), *metric_charts(self._result))

    def appendix(self) -> Iterator[Block]:
        result = self._result
        if tables := [
            key for key in ("conditions", "sources", "stimuli") if result[key] and key != self._leading
        ]:
            yield self._heading("Means and preliminary ranking" if result["preliminary"] else "Scores")
            yield from map(self._scores, tables)
        if self._analysis.pair_scale:
            yield from islice(further.scale_charts(result), 1, None)
        yield from self._observers()
        yield from self._curves(self._analysis)
        yield from self._further()

    @property
    def _leading(self) -> str | None:
        """The table of scores that goes before the appendix."""
        fitting = (key for key in ("conditions", "stimuli") if self._result[key])
        return next((key for key in fitting if len(self._result[key]) <= _MOST_ROWS_FOR_THE_REVIEWER), None)

    def _further(self) -> Iterator[Block]:
        result, tables = self._result, FurtherTables(self._result, MOST_ROWS, self._claims)
        for title, charts, listed in (
            ("Quality over time", further.continuous_charts(result), list(tables.continuous())),
            (
                "Which differences are significant",
                further.comparison_matrix(result),
                list(tables.comparisons()),
            ),
            ("Failure characteristics", further.failure_charts(result), list(tables.failure())),
            ("Order and context", (), list(tables.order_effects())),
        ):
            if listed:
                yield from (self._heading(title), *charts, *listed)

    def _heading(self, text: str) -> Heading:
        return Heading(text + self._suffix, 2)

    def _facts(self) -> Facts:
        result = self._result

        def grand_mean(when: str) -> Cell:
            return Cell(
                self._figures.number(result["grand_mean"][when]), claim=f"{self._claims}/grand_mean/{when}"
            )

        return Facts(
            [
                ("Method", METHODS[result["method"]].title if result["method"] else "not stated"),
                ("Scale", "{:g} to {:g}".format(*result["scale"]) if result["scale"] else "not stated"),
                ("Stimuli", str(len(result["stimuli"]))),
                ("Votes", str(result["votes"])),
                ("Grand mean before rejection", grand_mean("before")),
                ("Grand mean after rejection", grand_mean("after")),
            ],
            columns=2,
        )

    def _checks(self) -> Table:
        rows: list[list[str | Cell]] = [
            [
                Cell(check["title"], note="" if check["required"] else check["advice"]),
                Cell(check["value_text"] or wording.NO_FIGURE, claim=f"{self._claims}/checks/{index}/value"),
                check["limit"],
                Cell(check["clause"], note="The median is calib's own choice." if check["tolerance"] else ""),
                Cell(verdict=check["verdict"], claim=f"{self._claims}/checks/{index}/verdict"),
            ]
            for index, check in enumerate(self._result["checks"])
        ]
        return Table(["Check", Column("Value", "right"), Column("Limit", "right"), "Clause", "Verdict"], rows)

    def _observers(self) -> Iterator[Block]:
        analysis, caption = self._analysis, []
        if self._run.anonymous:
            caption.append("The observers' numbers are not their ids, and follow no order.")
        if "above" in analysis.screening.figures:
            caption.append("P and Q count votes at or beyond the band above and below the panel's mean.")
        if analysis.pair_scale:
            caption.append(
                "A triad is three stimuli with a choice in each pair. In a circular one, each wins once."
            )
        yield self._heading("Post-screening")
        yield Paragraph(f"Observers were {wording.screening_text(self._result)}.")
        if reasons := list(analysis.reasons.items()):
            yield Table([Column("Rejected", width=1), Column("Why", width=5)], reasons[:MOST_ROWS])
        if (chart := observers_chart(analysis)).series:
            yield chart
        fields = wording.observer_fields(self._result)
        yield self._table("observers", fields, range(len(analysis.rejected)), " ".join(caption))

    def _scores(self, key: str) -> Table:
        result = self._result
        caption = " ".join(self._about_scores(of_stimuli=key == "stimuli"))
        return self._table(key, wording.score_fields(result, key), wording.in_order(result, key), caption)

    def _about_scores(self, *, of_stimuli: bool) -> Iterator[str]:
        result, analysis = self._result, self._analysis
        if wording.any_left_out(result):
            yield "Before and after observers were rejected."
        yield (
            "N counts observers."
            if result["preliminary"]
            else "N counts observers; ± is half the 95 % interval."
        )
        if not (result["preliminary"] or analysis.pair_scale):
            yield "BT.500 takes 1.96 standard errors for it, and “± by t” takes Student's t."
        if analysis.differences or result["method"] == "dscqs":
            yield "A difference is reference less test."
        if traits(result["method"]).higher_is_worse:
            yield "Lower is better."
        if analysis.pair_scale:
            yield "A mean depends on which stimuli were met, and a scale score does not."
        if of_stimuli:
            yield from self._about_stimuli()

    def _about_stimuli(self) -> Iterator[str]:
        result, analysis = self._result, self._analysis
        if analysis.dmos:
            yield "DMOS is ITU-T P.910's: test less reference, plus the top of the scale."
        if result["repetitions"] > 1:
            yield "Each observer's repetitions are averaged first."
        if traits(result["method"]).ranked:
            yield "Ranks are among the clips of one source."
        if analysis.pair_scale:
            yield "A lead of 1 in scale score means that a stimulus is preferred 73 % of the time."
        elif analysis.estimate.converged and not result["preliminary"]:
            yield "Estimated scores correct for bias and weigh by consistency (§A1-2.4)."
        if analysis.edge_correction:
            yield "Edge-corrected scores are those after rejection, with their intervals (§A1-3.3)."

    def _curves(self, analysis: Analysis) -> list[Block]:
        rows, charts = wording.curve_rows(self._result), curve_charts(analysis)
        if not rows:
            return []
        caption = (
            "BT.500-15 Part 1 §A1-3, fitted after rejection. The threshold is the distortion at grade 4.5 "
            "of 5, or as near the best end of another scale; it is also read from the fits to the intervals' "
            "ends. The band between those two fits should hold 95 % of the means (§A1-3.4)."
        )
        columns = [
            Column(text, "left" if index < 2 else "right")
            for index, text in enumerate(wording.CURVE_HEADINGS)
        ]
        return [
            self._heading("Score against distortion"),
            *(SideBySide(charts[index : index + 2]) for index in range(0, len(charts), 2)),
            Table(columns, rows[:MOST_ROWS], caption),
        ]

    def _table(self, key: str, fields: list[Field], order: Sequence[int], caption: str) -> Table:
        def cell(index: int, field: Field) -> str | Cell:
            entry = self._result[key][index]
            text, value = self._figures.text(entry, field.path), wording.at(entry, field.path)
            claim = f"{self._claims}/{key}/{index}/{field.path}{'/mean' if isinstance(value, dict) else ''}"
            if field.path == "rejected" or (field.path == "vision" and value != "pass"):
                return Cell(text, bold=bool(value), claim=claim)
            return Cell(text, claim=claim) if field.numeric and value is not None else text

        if len(order) > MOST_ROWS:
            caption += f" The first {MOST_ROWS} of {len(order)} are shown; result.json has them all."
        return Table(
            [Column(field.heading, "right" if field.numeric else "left") for field in fields],
            [[cell(index, field) for field in fields] for index in order[:MOST_ROWS]],
            caption.strip(),
        )
