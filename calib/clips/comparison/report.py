"""The comparisons' pages in a report."""

from collections.abc import Iterator, Sequence

import numpy as np

from calib.clips.comparison.constants import LABEL
from calib.clips.comparison.result import judge_comparisons
from calib.clips.comparison.score import score_of
from calib.clips.entries import Compared, measured_clips, without_folders
from calib.clips.pages import MOST_CHARTED, check_blocks, combined, curve, tally
from calib.runs.contribution import Context, Contribution
from calib.runs.outcome import Json
from calib.runs.record import Record
from calib.standards.english import counted
from reports import Axis, Block, Cell, Chart, Column, Heading, Paragraph, SideBySide, Table


def contribute(records: Sequence[Record], context: Context) -> Contribution:
    records = list(map(without_folders, records))
    results = [judge_comparisons(record).to_json() for record in records]
    count = sum(len(result["comparisons"]) for result in results)
    methods = (
        f"The alignment in time, in space and in level of {counted(count, 'processed clip')} was checked "
        f"against the source. Any objective score is {LABEL}."
    )
    headline = tally(results, "comparisons", "follow their source, or differ only as the lab allowed")
    return combined("Clips against their sources", records, results, _blocks, headline, methods)


def _blocks(record: Record, result: Json, path: str) -> Iterator[Block]:
    comparisons, entries = result["comparisons"], measured_clips(record, Compared)
    if comparisons:
        yield _table(comparisons, path)
    yield from check_blocks(result, path)
    # Those with a fault come first, so that they are charted however many clips there are.
    moving = [
        one for one in sorted(comparisons, key=lambda one: not one["findings"]) if one["source_frames"][1:]
    ]
    for one in moving[:MOST_CHARTED]:
        yield Heading(one["file"], 2)
        yield _charts(entries[one["file"]])
    if len(moving) > MOST_CHARTED:
        yield Paragraph(f"The other {len(moving) - MOST_CHARTED} are not charted.", "note")


def psnr_text(psnr_db: float | None) -> str:
    return "no error" if psnr_db is None else f"{psnr_db:.2f} dB"


def _table(comparisons: list[Json], path: str) -> Table:
    rows = [
        (
            Cell(one["file"], note=f"from {one['source']}"),
            "; ".join(one["findings"]) or "follows its source",
            Cell(psnr_text(one["psnr_db"]), claim=f"{path}/comparisons/{index}/psnr_db"),
            Cell(f"{one['score']:.2f}", claim=f"{path}/comparisons/{index}/score"),
            Cell(verdict=one["verdict"], claim=f"{path}/comparisons/{index}/verdict"),
        )
        for index, one in enumerate(comparisons)
    ]
    figures = [Column("PSNR", "right", 11), Column(f"Score, {LABEL}", "right", 22)]
    return Table(
        [Column("Clip", width=22), Column("Alignment", width=35), *figures, Column("Verdict", width=10)],
        rows,
        "PSNR is of luma, after the clips are aligned in time and space. The score runs from 1, bad, to 5, "
        "excellent. It has not been compared with viewers' votes, and it decides no verdict.",
    )


def _charts(entry: Compared) -> SideBySide:
    rate_hz, source_rate_hz = entry.facts.rate_hz or 1, entry.source_facts.rate_hz or 1
    matches = np.array(entry.source_frames, float)
    ahead = matches - np.arange(len(matches)) * source_rate_hz / rate_hz
    errors = np.array(entry.features["squared_error"])
    psnr = -10 * np.log10(np.where(errors > 0, errors, np.nan))
    time = Axis("Time, s", low=0, high=len(matches) / rate_hz)
    span = Axis("Frames", low=min(np.nanmin(ahead), 0) - 1, high=max(np.nanmax(ahead), 0) + 1)
    charts = (
        ("Ahead of the source", span, ahead, ""),
        ("PSNR", Axis("dB"), psnr, ""),
        ("Score, without jerkiness", Axis("", low=1, high=5), score_of(entry).over_time, f"Score {LABEL}."),
    )
    return SideBySide(
        [
            Chart(title, time, axis, [curve("", values, rate_hz)], caption=caption, height_mm=36)
            for title, axis, values, caption in charts
        ]
    )
