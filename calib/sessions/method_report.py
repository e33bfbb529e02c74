"""What only some methods add to a report."""

from collections.abc import Sequence

from calib.runs.outcome import Json
from calib.sessions.methods import CLIPS, SAMPLE_EVERY_S, SOURCE, SOURCE_AND_CLIPS, Phase
from calib.sessions.plan import SessionDesign
from reports import Block, Column, Heading, Paragraph, Table

_MOST_GAPS = 60


def trial_text(design: SessionDesign) -> str:
    """What happens in one trial."""
    stereo = design.stereo
    return _steps(design) + (f"; in {stereo.mode} 3D, from clips packed {stereo.packing}" if stereo else "")


def _steps(design: SessionDesign) -> str:
    method = design.method

    def name(phase: Phase) -> str:
        if phase.slot is None:
            return phase.timing
        named = {SOURCE: "reference", SOURCE_AND_CLIPS: "the reference, with the clip to its right,"}
        named[CLIPS] = f"{design.layout} screen of two halves for up to"
        return named.get(phase.slot) or ("clip" if method.items == "single" else "AB"[phase.slot])

    if method.is_interactive:
        versions = "the open reference and each version" if method.has_open_reference else "A and B"
        return f"{versions}, for up to {design.times_s['clip']:g} s each, at the observer's own pace"
    if method.is_continuous:
        return (
            f"{name(design.phases[0])} for up to {design.times_s['clip']:g} s, with no gap before the next; "
            f"the slider is read every {SAMPLE_EVERY_S:g} s"
        )
    return ", ".join(f"{name(each)} {design.times_s[each.timing]:g} s" for each in design.phases)


def own_blocks(runs: Sequence[Json]) -> list[Block]:
    return [*_gaps(runs), *_reviews(runs)]


def _reviews(runs: Sequence[Json]) -> list[Block]:
    rows = [
        [
            str(number),
            item["source"],
            item["clip"],
            f"{item['mean']:.1f}",
            str(item["first_rank"]),
            str(item["rank"] or "none"),
            item["comment"],
        ]
        for number, run in enumerate(runs, 1)
        for item in run.get("review", ())
    ]
    figures = [Column(name, "right", 1) for name in ("Phase I mean", "Phase I rank", "Agreed rank")]
    columns = [
        Column("Run", width=0.6),
        Column("Source", width=1.8),
        Column("Clip", width=2.2),
        *figures,
        Column("Comment", width=4),
    ]
    caption = (
        "Each run is one group of experts. Rank 1 is the nearest to the reference. A mean is the distance "
        "from “same”, on a scale of 0 to 100. Ranks and comments were typed by the lab."
    )
    return (
        [Heading("Phase II: agreed ranking and comments", 2), Table(columns, rows, caption)] if rows else []
    )


def _gaps(runs: Sequence[Json]) -> list[Block]:
    if not any("gaps" in run for run in runs):
        return []
    rows = [
        [
            str(number),
            gap["observer"],
            *(f"{gap[name]:g}" for name in ("sitting", "trial", "from_s", "samples")),
        ]
        for number, run in enumerate(runs, 1)
        for gap in run.get("gaps", ())
    ]
    columns = [Column(name, "right") for name in ("Sitting", "Trial", "From, s", "Samples missing")]
    caption = "In a gap, the observer's slider was not read. No value stands in for it."
    caption += f" The embedded records hold {len(rows) - _MOST_GAPS} more." * (len(rows) > _MOST_GAPS)
    table = Table(["Run", "Observer", *columns], rows[:_MOST_GAPS], caption)
    return [Heading("Gaps in the samples", 2), table if rows else Paragraph("There are none.")]
