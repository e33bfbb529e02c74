"""The clips' pages in a report."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from calib.clips.description import Description
from calib.clips.entries import without_folders
from calib.clips.findings import hertz
from calib.clips.ladder import SCALER
from calib.clips.pages import MOST_CHARTED, check_blocks, combined, curve, tally
from calib.clips.result import descriptions_of, judge_clips, sound
from calib.runs.contribution import Context, Contribution
from calib.runs.outcome import Json
from calib.runs.record import Record
from calib.standards.english import counted, joined, listed
from reports import Axis, Block, Cell, Chart, Column, Heading, Paragraph, Series, SideBySide, Table

_TERMS = (
    "SI, spatial information, is the amount of detail. TI, temporal information, is the amount of change "
    "from frame to frame. BT.500 (Part 1 Annex 6) takes the highest value of any frame, on luma from 0 to "
    "255. P.910 takes the mean over the frames, after the display's light is coded as PQ."
)


def contribute(records: Sequence[Record], context: Context) -> Contribution:
    records = list(map(without_folders, records))
    results = [judge_clips(record).to_json() for record in records]
    clips = [clip for result in results for clip in result["clips"]]
    headline = tally(results, "clips", "meet every required check")
    if not all(record.header.get("lab") for record in records):
        headline += " They were not checked against a lab file."
    headline = joined(headline, ladder_text(clips), separator=" ")
    descriptions = {file: clip for record in records for file, clip in descriptions_of(record).items()}
    plane = [_plane(clips, descriptions)] if clips else []
    return combined("Test material", records, results, _blocks, headline, _methods(clips), plane)


def _blocks(record: Record, result: Json, path: str) -> Iterator[Block]:
    clips = result["clips"]
    with sound(record):
        descriptions = descriptions_of(record)
        sources = [clip for clip in clips if not clip["source"]]
        if clips:
            yield _table(clips, path)
    if pairs := [clip for clip in clips if clip["stereo"]]:
        yield Heading("3D pairs", 2)
        yield _stereo_table(pairs)
    yield from check_blocks(result, path)
    # The sources come first, so that they are charted however many clips there are.
    faulty = [clip for clip in clips if clip["source"] and clip["verdict"] != "pass"]
    charted = [clip for clip in (*sources, *faulty) if clip["frames"] > 1][:MOST_CHARTED]
    if charted:
        yield Heading("SI and TI over time", 2)
    for clip in charted:
        yield _curves(descriptions[clip["file"]], clip["file"])
    if others := sum(clip["frames"] > 1 for clip in clips) - len(charted):
        yield Paragraph(
            f"The run's frames.csv also has the values of {counted(others, 'other clip')}.", "note"
        )


def _plane(clips: list[Json], descriptions: Mapping[str, Description]) -> Chart:
    def points(label: str, some: list[Json], *, named: bool) -> Series:
        pictures = [base64.b64decode(descriptions[clip["file"]].entry.thumbnail) for clip in some]
        return Series(
            label,
            [clip["si"] for clip in some],
            [clip["ti"] or 0 for clip in some],
            "points",
            point_labels=[clip["file"] for clip in some] if named else None,
            point_pictures=pictures if named else None,
        )

    sources, processed = ([clip for clip in clips if bool(clip["source"]) == made] for made in (False, True))
    series = [
        points("Sources" if processed else "", sources, named=True),
        points("Processed clips", processed, named=False),
    ]
    si, ti = (Axis(name.upper(), low=0, high=_round_up(clips, name)) for name in ("si", "ti"))
    return Chart("The SI-TI plane, by BT.500", si, ti, series, caption=_TERMS, height_mm=62)


def _round_up(clips: list[Json], name: str) -> float:
    """With room for a thumbnail beyond the last point."""
    return float(10 * np.ceil(max(clip[name] or 0 for clip in clips) * 0.12 + 0.1))


def _table(clips: list[Json], path: str) -> Table:
    def figure(index: int, value: float | None, name: str) -> Cell:
        return Cell("–" if value is None else f"{value:.1f}", claim=f"{path}/clips/{index}/{name}")

    rows = [
        (
            Cell(
                clip["file"], note=f"{format_text(clip)}\n{coding_text(clip)}, SHA-256 {clip['sha256'][:16]}…"
            ),
            *(figure(index, clip[name], name) for name in ("si", "ti", "ti_without_cuts")),
            *(figure(index, clip["p910"][name], f"p910/{name}") for name in ("si", "ti")),
            Cell(verdict=clip["verdict"], claim=f"{path}/clips/{index}/verdict"),
        )
        for index, clip in enumerate(clips)
    ]
    figures = [Column(name, "right", 8) for name in ("SI", "TI", "TI, no cuts", "P.910 SI", "P.910 TI")]
    columns = [Column("Clip", width=48), *figures, Column("Verdict", width=14)]
    return Table(columns, rows, f"P.910 is computed for {_displays(clips)}.")


def format_text(clip: Mapping[str, Any]) -> str:
    length = f", {clip['duration_s']:.1f} s" if clip["duration_s"] else ""
    coding = f"{clip['bits']} bits, {clip['levels']}, {clip['transfer'].upper()}"
    return f"{clip['width']}×{clip['height']}, {hertz(clip['rate_hz'])}{length}, {coding}"


def coding_text(clip: Mapping[str, Any]) -> str:
    rate = f"{clip['bitrate_kbps']:.0f} kbit/s" if clip["bitrate_kbps"] else ""
    return joined(clip["codec"], rate)


def ladder_text(clips: Sequence[Json]) -> str:
    rungs = sorted((clip["width"], clip["height"]) for clip in clips if clip["rung"])
    if not rungs:
        return ""
    sizes = listed(dict.fromkeys("{}×{}".format(*size) for size in rungs))
    count = counted(len(rungs), "smaller rung")
    return f"By design, the ladder has {count} ({sizes}), to be enlarged by {SCALER}."


def _displays(clips: list[Json]) -> str:
    def text(clip: Json) -> str:
        display = clip["p910"]["display"]
        if display is None:
            return "the PQ signal as it is"
        curve_name = "HLG" if clip["transfer"] == "hlg" else f"gamma {display['gamma']:.3g}"
        light = f"white {display['white_cd_m2']:.4g} cd/m², black {display['black_cd_m2']:.3g} cd/m²"
        return f"the {'measured' if display['measured'] else 'default'} display ({light}, {curve_name})"

    return listed(dict.fromkeys(map(text, clips)))


def _stereo_table(pairs: list[Json]) -> Table:
    keys = ("least", "most", "mean", "deviation", "vertical", "black", "white")
    rows = [(c["file"], *(f"{c['stereo'][f'{key}_percent']:z.2f}" for key in keys)) for c in pairs]
    return Table(
        ["Clip", *(Column(key.capitalize(), "right") for key in keys)],
        rows,
        "The first four are the disparity, in per cent of the width: crossed is negative. Vertical is the "
        "offset between the views, in per cent of the height. Black and White are the right view's levels "
        "less the left's, in per cent of white.",
    )


def _curves(clip: Description, name: str) -> SideBySide:
    rate_hz = clip.facts.rate_hz or 1
    charts = []
    for key, first in (("si", 0), ("ti", 1)):
        series = [
            curve(label, clip.series[prefix + key][first:], rate_hz, first)
            for label, prefix in (("BT.500", ""), ("P.910", "p910_"))
        ]
        if first:
            cuts = np.array(clip.cuts, int)
            series.append(
                Series("Scene cut", (cuts / rate_hz).tolist(), clip.series[key][cuts].tolist(), "points")
            )
        time = Axis("Time, s", low=0, high=clip.facts.duration_s)
        charts.append(Chart(f"{key.upper()} of {name}", time, Axis(key.upper(), low=0), series, height_mm=32))
    return SideBySide(charts)


def _methods(clips: list[Json]) -> str:
    sources = [clip for clip in clips if not clip["source"]]
    if not sources:
        return "The test material could not be described."

    def span(values: list[float | None]) -> str:
        known = [value for value in values if value is not None] or [0.0]
        return " to ".join(dict.fromkeys(f"{value:.1f}" for value in (min(known), max(known))))

    made = len(clips) - len(sources)
    what = (
        f"{counted(len(sources), 'source')} and {counted(made, 'processed clip')}"
        if made
        else counted(len(clips), "clip")
    )
    sizes = listed(dict.fromkeys(f"{clip['width']}×{clip['height']}" for clip in clips))
    return (
        f"The test material was {what} of {sizes} pixels. By ITU-R BT.500 Part 1 Annex 6, the "
        f"{'sources' if made else 'material'} had SI {span([clip['si'] for clip in sources])} and TI "
        f"{span([clip['ti'] for clip in sources])}; by ITU-T P.910, for {_displays(sources)}, mean SI "
        f"{span([clip['p910']['si'] for clip in sources])} and mean TI "
        f"{span([clip['p910']['ti'] for clip in sources])}."
    )
