"""A calibration's pages in a report."""

from collections.abc import Iterator, Sequence

from calib.calibration import wording
from calib.calibration.entries import Fit
from calib.calibration.result import GREY_GROUPS, Json, result_of
from calib.runs.contribution import Context, Contribution
from calib.runs.record import Record
from calib.standards.check import figure
from calib.standards.english import counted, in_print, joined, moment_text
from calib.standards.verdict import overall
from reports import (
    Axis,
    Band,
    Block,
    Bullets,
    Cell,
    Chart,
    Column,
    Facts,
    Heading,
    Paragraph,
    Series,
    SideBySide,
    Table,
)


def contribute(records: Sequence[Record], context: Context) -> Contribution:
    """Every calibration given, each with its before and after. The worst of them speaks for the section."""
    results = [result_of(record) for record in records]
    verdict = overall(result["verdict"] for result in results)
    deciding = next(result for result in reversed(results) if result["verdict"] == verdict)
    blocks: list[Block] = [Paragraph(in_print(wording.NOT_A_QUALIFICATION), "strong")]
    appendix: list[Block] = []
    for index, (record, result) in enumerate(zip(records, results, strict=True)):
        heading = [Heading(f"Calibration of {moment_text(record.created)}", 2)] if len(records) > 1 else []
        blocks += [*heading, *_blocks(result, f"calibrations/{index}")]
        appendix += [*heading, *_details(record, result, f"calibrations/{index}")]
    return Contribution(
        title="Display calibration",
        verdict=verdict,
        headline=f"{wording.headline(deciding)} This is not a BT.500 qualification.",
        advice=tuple(dict.fromkeys(in_print(text) for result in results for text in wording.advice(result))),
        blocks=tuple(blocks),
        appendix=tuple(appendix),
        methods=" ".join(map(_methods, results)),
        results={"verdict": verdict, "calibrations": results},
        records=tuple(records),
    )


def _blocks(result: Json, path: str) -> Iterator[Block]:
    if result["after"]:
        yield _summary(result, path)
    # A file's notes are for whoever imports it.
    if warnings := [warning["message"] for warning in result["warnings"] if warning["id"] != "import"]:
        yield Heading("Warnings", 2)
        yield Bullets([in_print(message) for message in warnings])


def _details(record: Record, result: Json, path: str) -> Iterator[Block]:
    if result["after"]:
        yield SideBySide([_grey_chart(result), _curves_chart(record)])
    yield Heading("How it was made", 2)
    yield Facts([(name, value) for name, value in _facts(record, result) if value])
    if result["after"]:
        yield Heading("Each patch", 2)
        yield _patches(result, path)


def _summary(result: Json, path: str) -> Table:
    rows: list[Sequence[str | Cell]] = [(*row, "", "") for row in wording.levels(result)]
    for check in wording.goals(result):
        name = check["id"]
        before, after = (
            Cell(wording.error_text(result[state][name]), claim=f"{path}/{state}/{name}")
            for state in ("before", "after")
        )
        verdict = Cell(verdict=check["verdict"], claim=f"{path}/checks/{name}/verdict")
        rows.append((check["title"], before, after, check["limit"], verdict))
    for check in wording.reach(result):
        claim = f"{path}/checks/{check['id']}"
        value = Cell(wording.reach_text(check), claim=f"{claim}/value")
        verdict = Cell(verdict=check["verdict"], claim=f"{claim}/verdict")
        rows.append((f"{check['title']}, {check['unit']}", "", value, check["limit"], verdict))
    figures = [Column(heading, "right") for heading in ("Before", wording.AFTER[result["status"]], "Goal")]
    after_is = {
        "verified": "read through the calibration; apart from white, the fit used none of those patches",
        "predicted": "the model's prediction, which no reading has confirmed",
    }[result["status"]]
    return Table(
        ["", *figures, "Verdict"],
        rows,
        caption=f"Errors are in {result['error_unit']}, and the goals are calib's own. Black and “before” "
        f"come from the model fitted to the readings. “After” is {after_is}. It includes the rounding of the "
        "signal path.",
    )


def _grey_chart(result: Json) -> Chart:
    greys = sorted((p for p in result["patches"] if p["group"] in GREY_GROUPS), key=lambda p: p["signal"][0])
    series = []
    for state in ("before", "after"):
        known = [patch for patch in greys if patch[state] is not None]
        levels = [patch["signal"][0] * 100 for patch in known]
        series.append(Series(state.title(), levels, [patch[state] for patch in known], "line_points"))
    return Chart("Grey error", Axis("Signal, %", low=0, high=100), Axis(result["error_unit"], low=0), series)


def _curves_chart(record: Record) -> Chart:
    curves = record.read(Fit)[-1].curves
    levels = [100 * step / (len(curves) - 1) for step in range(len(curves))]
    series = [
        Series(name, levels, [100 * row[channel] - level for row, level in zip(curves, levels, strict=True)])
        for channel, name in ((2, "Blue"), (0, "Red"), (1, "Green"))  # the order of a chart's inks
    ]
    x_axis = Axis("Signal, %", low=0, high=100)
    return Chart("Correction", x_axis, Axis("Drive less signal, %"), series, [Band(0, 0)])


def _facts(record: Record, result: Json) -> Iterator[tuple[str, str]]:
    header = record.header
    display = header["lab"]["display"]
    yield "Display", joined(display.get("make"), display.get("model"), display.get("serial"), separator=" ")
    yield "Target", wording.aim_text(result)
    yield "Signal path", f"{header['signal']['bits']} bits, {header['signal']['levels']} range"
    if imported := header.get("imported"):
        yield "Meter", imported["instrument"] or ""
        yield "Readings", f"{result['readings']} from {imported['file']}\nSHA-256 {imported['sha256']}"
    else:
        meter = header["meter"]
        yield "Meter", joined(meter["model"], meter["serial"])
        yield "Readings", f"{result['readings']}, of which {result['verification_readings']} to verify"
    if hdr := result["hdr"]:
        yield "Peak", f"{figure(hdr['peak_cd_m2'], 4)} cd/m², before the calibration"
        if hdr["knee_signal"] < 1:
            yield "Roll-off", f"Left alone above {hdr['knee_signal'] * 100:.0f} % signal"
        if hdr["window_area"]:
            yield "Patches", f"{hdr['window_area'] * 100:g} % of the picture"
    if result["model_error"] is not None:
        yield "Model", wording.model_text(result)
    for name, sha256 in result["files"].items():
        yield name, f"SHA-256 {sha256}"


def _patches(result: Json, path: str) -> Table:
    rows = [
        (
            patch["name"],
            *("  ".join(f"{value:.3f}" for value in patch[key]) for key in ("signal", "drive")),
            wording.error_text(patch["before"]),
            Cell(wording.error_text(patch["after"]), claim=f"{path}/patches/{index}/after"),
        )
        for index, patch in enumerate(result["patches"])
    ]
    errors = [Column(heading, "right") for heading in ("Before", wording.AFTER[result["status"]])]
    return Table(
        ["Patch", "Signal R G B", "Drive R G B", *errors],
        rows,
        caption=f"Errors are in {result['error_unit']}.",
    )


def _methods(result: Json) -> str:
    if result["status"] == "unfinished":
        return "A calibration of the display was begun, but not verified."
    means = "a curve for each channel" if result["grey_only"] else "a 3D look-up table"
    after = result["after"]
    errors = f"{after['grey_mean']:.2f} {result['error_unit']} on greys"
    if result["hdr"]:
        errors += f" from {wording.darkest_percent(result):.0f} % signal"
        errors += f" up to {figure(result['hdr']['knee_cd_m2'])} cd/m²"
    if after["colour_mean"] is not None:
        errors += f" and {after['colour_mean']:.2f} on the EBU Tech 3325 test colours"
    if result["status"] == "predicted":
        evidence = f"from imported readings, the mean error was predicted, but not verified, to be {errors}"
    else:
        evidence = (
            f"in {counted(result['verification_readings'], 'further reading')} the mean error was {errors}"
        )
    text = f"A calibration to {wording.aim_text(result)} was computed as {means}; {evidence}."
    if result["verdict"] == "fail":
        return f"{text} It missed its goal: {wording.missed(result)}."
    in_part = result["verdict"] == "incomplete" and result["status"] == "verified"
    return f"{text} It was verified only in part." if in_part else text
