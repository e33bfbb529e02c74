"""What screenings add to a report: the panel in counts, and each observer's results only on request."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace

from calib.observers.panel import distinct, members
from calib.observers.person import DETAIL_NAMES, DETAILS
from calib.observers.results import DISCLAIMER, Finding, assess_screening, is_screening
from calib.observers.summary import (
    NOT_GIVEN,
    VERDICTS,
    Summary,
    headline,
    panel_result,
    provenance_of,
    shortfall,
    sources_of,
    summary_record,
)
from calib.runs.contribution import Context, Contribution
from calib.runs.record import Record
from reports import Axis, Bar, BarChart, Block, Cell, Column, Facts, Heading, Paragraph, Table

_MARK_NAMES = {
    "acuity_logmar": ("acuity", "acuity {} logMAR"),
    "colour_uv": ("colour", "colour step on screen {} in u′v′"),
    "stereo_arcsec": ("vt-04", "stereo threshold {}″"),
}
_ON_SCREEN = {
    "acuity": "acuity with Landolt rings in eight directions, by a Bayesian adaptive procedure",
    "colour": "colour vision with generated dot plates along the protan, deutan and tritan lines",
    "vt-04": "fine stereopsis with a chart drawn from BT.500's description of VT-04",
    "vt-07": "dynamic stereopsis with a chart drawn from BT.500's description of VT-07",
}
_ON_PAPER = {"acuity": "acuity", "colour": "colour vision", "vt-04": "stereopsis"}


def contribute(records: Sequence[Record], context: Context) -> Contribution:
    """The panel. A summary written by `calib panel` is used only where no observer's own record is given."""
    screenings, observer_details = distinct(records), context.observer_details
    if observer_details and len(records) == 1 and records[0].header.get("scope") == "observer":
        return _one_observer(records[0])
    summary, others = _summaries(records, screenings)
    result = panel_result(
        summary, len({sha for other in others for sha in sources_of(other)} - sources_of(summary))
    )
    appendix: list[Block] = [Heading("Acuity", 2), _acuity_chart(result)] if result["acuity_logmar"] else []
    embedded: Sequence[Record] = (summary,)
    if observer_details and screenings:
        embedded, panel = screenings, members(screenings)
        result["observers"] = [m.to_json() | {"tests": [asdict(f) for f in m.findings]} for m in panel]
        rows: list[list[str | Cell]] = [
            [
                Cell(member.person.id, bold=True, claim=f"observers/{index}/id"),
                Cell(verdict=member.verdict, claim=f"observers/{index}/verdict"),
                "\n".join(f"{finding.title}: {finding.summary}" for finding in member.findings),
            ]
            for index, member in enumerate(panel)
        ]
        columns = [Column("Observer", width=2), Column("Verdict", width=2), Column("Results", width=11)]
        appendix += [Heading("Each observer", 2), Table(columns, rows)]
    return Contribution(
        title="Observers",
        verdict=result["verdict"],
        headline=" ".join([headline(result), *_for_page_one(result)]),
        advice=tuple(shortfall(result)),
        blocks=(
            *_panel_blocks(result),
            Paragraph(" ".join([*result["warnings"], *result["notes"], DISCLAIMER]), "note"),
        ),
        appendix=tuple(appendix),
        methods=_methods(result),
        results=result,
        records=(*embedded, *others),
        provenance=provenance_of(summary),
        valid_observers=result["valid"],
    )


def _summaries(records: Sequence[Record], screenings: Sequence[Record]) -> tuple[Record, list[Record]]:
    """The summary that speaks for the panel, and those that stand for screenings beyond it."""
    given = [record for record in records if not is_screening(record)]
    if screenings:
        summary = summary_record(screenings)
    else:
        # Of two summaries of the same screenings, the one with the worse verdict stands.
        summary = max(
            given,
            key=lambda r: (
                "leads" in r.header,
                r.created,
                len(sources_of(r)),
                panel_result(r)["verdict"] != "pass",
            ),
        )
    others = [record for record in given if not sources_of(record) <= sources_of(summary)]
    if not others:
        return summary, []
    return replace(summary, header=summary.header | {"leads": True}), others


def as_one_observer(record: Record) -> Record:
    """A copy whose report judges this person, not a panel of one. The record on disk is never so marked."""
    return replace(record, header=record.header | {"scope": "observer"}) if is_screening(record) else record


def _one_observer(record: Record) -> Contribution:
    screening = assess_screening(record)
    person = asdict(screening.person)
    facts = [("Observer", person["id"]), *((DETAIL_NAMES[n], person[n] or NOT_GIVEN) for n in DETAILS)]
    rows = [_finding_row(finding, index) for index, finding in enumerate(screening.standing)]
    columns = [Column("Test", width=4), Column("Verdict", width=2), Column("Result", width=9)]
    outcome = {"pass": "passed", "fail": "did not pass", "incomplete": "has not finished"}[screening.verdict]
    advice = [f"{f.title}: {f.summary}" for f in screening.standing if f.required and f.verdict != "pass"]
    return Contribution(
        title="One observer",
        verdict=screening.verdict,
        headline=f"{person['id']} {outcome} the screening. This says nothing of the panel as a whole.",
        advice=tuple([*advice, "The screening was stopped before its end."] if screening.aborted else advice),
        blocks=(
            Facts([*facts, ("Profile", screening.needs.profiles[0])], columns=2),
            *([Table(columns, rows)] if rows else []),
            Paragraph(" ".join([*screening.warnings, *screening.notes, DISCLAIMER]), "note"),
        ),
        methods="",
        results=screening.to_json() | {"profiles": list(screening.needs.profiles)},
        records=(record,),
    )


def _finding_row(finding: Finding, index: int) -> list[Cell]:
    return [
        Cell(finding.title, note="" if finding.required else "advisory"),
        Cell(verdict=finding.verdict, claim=f"tests/{index}/verdict"),
        Cell(finding.summary, note=finding.origin or ""),
    ]


def _panel_blocks(result: Summary) -> Iterator[Block]:
    kind = "Experts" if result["experts_only"] else "Observers"
    facts: list[tuple[str, str | Cell]] = [
        (f"{kind} who passed", Cell(str(result["valid"]), result["verdict"], claim="valid")),
        ("Needed", Cell(str(result["needed"]), note=result["clause"], claim="needed")),
        ("Failed", Cell(str(result["verdicts"]["fail"]), claim="verdicts/fail")),
        ("Unfinished", Cell(str(result["verdicts"]["incomplete"]), claim="verdicts/incomplete")),
        ("Passed only on a retest", str(result["passed_on_retest"])),
        ("Profile", ", ".join(result["profiles"])),
    ]
    yield Facts(facts, columns=2)
    if result["tests"]:
        counts = [Column(heading, "right") for heading in ("Passed", "Failed", "Unfinished")]
        rows = [_test_row(test, index) for index, test in enumerate(result["tests"])]
        marks = f"Pass marks, which BT.500 leaves to the lab: {_marks(result)}." if _marks(result) else ""
        yield Table(["Test", *counts, "Origin"], rows, marks)
    if described := _described(result):
        yield Heading("Those who passed", 2)
        yield Facts(list(described.items()), columns=2)


def _test_row(test: Summary, index: int) -> list[str | Cell]:
    counts = [Cell(str(test["verdicts"][name]), claim=f"tests/{index}/verdicts/{name}") for name in VERDICTS]
    return [
        Cell(test["title"], note="" if test["required"] else "advisory"),
        *counts,
        _listed(test["origins"]),
    ]


def _acuity_chart(result: Summary) -> BarChart:
    bars = [
        Bar(f"{line['up_to']:.1f} logMAR (20/{20 * 10 ** line['up_to']:.0f})", line["observers"])
        for line in result["acuity_logmar"]
    ]
    bars[0] = replace(bars[0], label=f"{bars[0].label} or better")
    caption = "Observers by the finest line that they reach. On screen, the pixels limit the finest ring."
    return BarChart("Acuity of those screened", Axis("Observers"), bars, caption=caption)


def _for_page_one(result: Summary) -> Iterator[str]:
    if retests := result["passed_on_retest"]:
        yield f"Passed only on a retest: {retests}."
    if result["warnings"]:
        yield "The lab has set pass marks of its own."


def _described(result: Summary) -> dict[str, str]:
    people = result["people"]
    return {DETAIL_NAMES[name]: _listed(people[name]) for name in DETAILS if set(people[name]) - {NOT_GIVEN}}


def _listed(counts: dict[str, int]) -> str:
    return ", ".join(f"{name} ({count})" for name, count in counts.items())


def _marks(result: Summary) -> str:
    # The colour step is that of calib's own plates.
    tested = {
        test["id"]
        for test in result["tests"]
        if test["id"] != "colour" or {"measured", "simulated"} & set(test["origins"])
    }
    return "; ".join(
        words.format(" or ".join(f"{mark:g}" for mark in result["marks"][name]))
        for name, (test_id, words) in _MARK_NAMES.items()
        if test_id in tested and name in result["marks"]
    )


def _methods(result: Summary) -> str:
    def used(origins: set[str]) -> list[str]:
        return [test["id"] for test in result["tests"] if origins & set(test["origins"])]

    on_screen = [_ON_SCREEN[test_id] for test_id in used({"measured", "simulated"}) if test_id in _ON_SCREEN]
    on_paper = [_ON_PAPER[test_id] for test_id in used({"typed", "imported"}) if test_id in _ON_PAPER]
    tests = []
    if on_screen:
        tests.append(f"Vision was screened on the test display: {'; '.join(on_screen)}.")
    if on_paper:
        tests.append(f"Physical charts were used for {' and '.join(on_paper)}.")
    if marks := _marks(result):
        tests.append(f"The pass marks were: {marks}.")
    panel = f"Of {sum(result['verdicts'].values())} candidates, {result['valid']} were admitted to the panel."
    described = (f"{name}: {groups}." for name, groups in _described(result).items())
    return "\n\n".join(filter(None, [" ".join(tests), " ".join([panel, *described])]))
