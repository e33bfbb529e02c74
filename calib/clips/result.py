"""The verdict on a record of clips."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from calib.clips.checks import Limits, lab_findings, own_findings, source_findings
from calib.clips.description import Description
from calib.clips.entries import Described, latest_entries, measured_clips
from calib.clips.findings import (
    ClipsOutcome,
    Finding,
    allowances,
    as_check,
    limited,
    readable,
    unused_rates,
    verdict_of,
)
from calib.clips.limits import RULES
from calib.errors import InputError
from calib.lab.model import Lab, parse_lab
from calib.runs.outcome import Json, Outcome
from calib.runs.record import Record
from calib.standards.verdict import Verdict

KIND = "clips"

_SHOWN_FACTS = (
    *("width", "height", "frames", "rate_hz", "duration_s", "bits", "levels", "transfer", "codec"),
    *("pixel_format", "tags", "interlaced", "lacks_rate"),
)

_LEAST_MATCHED_SHARE = 0.1
"""Of a frame's blocks with texture. With fewer, the disparity may lie beyond the search."""
_MOST_UNSURE_FRAMES = 0.25


class CheckedClip(NamedTuple):
    file: str
    sha256: str | None
    """None if it could not be read."""
    verdict: Verdict
    is_rung: bool = False
    lacks_rate: bool = False


def checked_clips(record: Record) -> list[CheckedClip]:
    """Every clip that the record lists, with its own verdict."""
    fields = judge_clips(record).fields
    return [
        *(
            CheckedClip(c["file"], c["sha256"], c["verdict"], c["rung"], c["lacks_rate"])
            for c in fields["clips"]
        ),
        *(CheckedClip(c["file"], None, c["verdict"]) for c in fields["unread"]),
    ]


@contextmanager
def sound(record: Record) -> Iterator[None]:
    """Turn what an edited record does to the arithmetic into one message."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, ArithmeticError, AttributeError) as error:
        raise InputError(f"{record.name}: the record is damaged. Restore it from a copy.") from error


def descriptions_of(record: Record) -> dict[str, Description]:
    """The clips that were measured, by file, in the order of the list."""
    return {file: Description(entry) for file, entry in measured_clips(record, Described).items()}


def judge_clips(record: Record) -> Outcome:
    with sound(record):
        return _Judge(record).outcome()


class _Judge:
    def __init__(self, record: Record) -> None:
        self._record, header = record, record.header
        self._lab = parse_lab(header["lab"], f"{record.name}, line 1") if header.get("lab") else None
        self._entries = latest_entries(record, Described)
        self._clips = {
            file: Description(one) for file, one in self._entries.items() if isinstance(one, Described)
        }
        self._sources = {listing.get("source") for listing in header["clips"]}
        self._first_with: dict[str, str] = {}

    def outcome(self) -> Outcome:
        entries, header = self._entries, self._record.header
        clips, unread, checks = [], [], []
        for listing in header["clips"]:
            name = listing["file"]
            findings = [readable(entries.get(name), name), *self._findings(listing)]
            own = [as_check(finding, listing, RULES[finding.id]) for finding in findings]
            checks += own
            head = {"file": name, "source": listing.get("source"), "verdict": verdict_of(own)}
            if name in self._clips:
                clips.append(head | _described(self._clips[name]) | {"rung": self._is_rung(listing)})
            else:
                unread.append(head | {"error": own[0]["advice"]})
        warnings = [*allowances(checks), *self._cautions()]
        fields = {"clips": clips, "unread": unread}
        return ClipsOutcome(KIND, verdict_of(checks), self._record.simulated, checks, None, warnings, fields)

    def _findings(self, listing: Mapping[str, Any]) -> Iterator[Finding]:
        clip, header = self._clips.get(listing["file"]), self._record.header
        if clip is None:
            return
        yield from lab_findings(clip, listing, self._lab, header["refresh"])
        processed, is_source = "source" in listing, listing["file"] in self._sources
        yield from own_findings(clip, header["limits"], self._lab, processed=processed, is_source=is_source)
        twin = self._first_with.setdefault(_fingerprint(clip), listing["file"])
        unique = twin == listing["file"]
        found = "unlike the clips before it" if unique else f"has the same pictures as {twin}"
        yield Finding("duplicate", unique, found, "See that each file was made as it should be.")
        if "source" in listing:
            yield from source_findings(clip, self._clips.get(listing["source"]), listing, header["limits"])
        if clip.entry.stereo:
            yield from stereo_findings(stereo_figures(clip.entry.stereo), header["limits"], self._lab)

    def _is_rung(self, listing: Mapping[str, Any]) -> bool:
        clip, source = self._clips[listing["file"]], self._clips.get(listing.get("source", ""))
        return bool("resolution" in listing and source and clip.facts.shown_size != source.facts.shown_size)

    def _cautions(self) -> Iterator[str]:
        yield from unused_rates(self._record.header["clips"], {n: c.facts for n, c in self._clips.items()})
        if self._lab is None:
            yield "No lab file was given, so size, rate, depth and colour were not checked against a display."
        displays = [clip.entry.display for clip in self._clips.values()]
        if self._record.header["qualification"] and any(one and not one["measured"] for one in displays):
            yield "Some clips are not of the measured display's transfer, so P.910's default was used."


def _described(clip: Description) -> Json:
    facts = {name: getattr(clip.facts, name) for name in _SHOWN_FACTS}
    stereo = clip.entry.stereo and stereo_figures(clip.entry.stereo)
    return (
        {"sha256": clip.entry.sha256}
        | facts
        | clip.figures()
        | {"bitrate_kbps": clip.entry.video_kbps, "stereo": stereo}
    )


def _fingerprint(clip: Description) -> str:
    """The same for the same pictures, in whatever file. The thumbnail speaks for their colour."""
    series, right = clip.entry.series, (clip.entry.stereo or {}).get("right_sha256")
    parts = [clip.facts.width, clip.facts.height, right, *(series[name] for name in ("si", "ti", "mean"))]
    return hashlib.sha256(json.dumps([*parts, clip.entry.thumbnail]).encode()).hexdigest()


def stereo_figures(stereo: Mapping[str, Any]) -> dict[str, Any] | None:
    """In per cent: of the width for disparity, uncrossed positive; of the height; and of white for levels."""
    textured = [frame for frame in stereo["frames"] if frame["textured"] >= 10]
    sure = [f for f in textured if "low" in f and f["blocks"] >= _LEAST_MATCHED_SHARE * f["textured"]]
    if not sure:
        return None
    column = {name: np.array([frame[name] for frame in sure]) for name in sure[0]}
    mean = np.average(column["mean"], weights=column["blocks"])
    variance = np.average(column["deviation"] ** 2 + (column["mean"] - mean) ** 2, weights=column["blocks"])
    figures = {
        "least_percent": column["low"].min(),
        "most_percent": column["high"].max(),
        "mean_percent": mean,
        "deviation_percent": np.sqrt(variance),
        "vertical_percent": np.percentile(column["vertical"], 90),
        "black_percent": np.median(column["black"]),
        "white_percent": np.median(column["white"]),
    }
    counts = {"frames": len(sure), "frames_unsure": len(textured) - len(sure)}
    return {name: round(float(value), 3) for name, value in figures.items()} | counts


def stereo_findings(figures: Mapping[str, Any] | None, limits: Limits, lab: Lab | None) -> Iterator[Finding]:
    whole = figures and figures["frames_unsure"] <= _MOST_UNSURE_FRAMES * figures["frames"]
    for finding in _findings(figures, limits, lab) if figures else _unmatched():
        # What was measured can fail, but it cannot vouch for the frames that found no match.
        yield finding if whole or not finding.passed else _not_matched(finding.id)


def _unmatched() -> Iterator[Finding]:
    return map(_not_matched, ("crossed", "uncrossed", "vertical", "view_levels"))


def _not_matched(check_id: str) -> Finding:
    cure = "See that the packing is right and that the views belong together, with no gross offset."
    return Finding(check_id, None, "too little of the left view was found in the right view", cure)


def _findings(figures: Mapping[str, Any], limits: Limits, lab: Lab | None) -> Iterator[Finding]:
    crossed, uncrossed = max(-figures["least_percent"], 0), max(figures["most_percent"], 0)
    levels = max(figures["black_percent"], figures["white_percent"], key=abs)
    depth_cure = "Move the views sideways against each other, or use a scene with less depth."
    rows = (
        ("crossed", crossed, f"crossed disparity up to {crossed:.2f} % of the width", depth_cure),
        ("uncrossed", uncrossed, f"uncrossed disparity up to {uncrossed:.2f} % of the width", depth_cure),
        (
            "vertical",
            figures["vertical_percent"],
            f"views {figures['vertical_percent']:.2f} % of the height apart",
            "Correct their vertical offset, rotation or size.",
        ),
        (
            "view_levels",
            abs(levels),
            f"the right view differs by {figures['black_percent']:+z.1f} % in the darks and "
            f"{figures['white_percent']:+z.1f} % in the lights",
            "Match the levels of the views.",
        ),
    )
    for check_id, value, found, cure in rows:
        key = f"{check_id}_percent"
        yield limited(
            Finding(check_id, value <= limits[key], found, cure, value=value), limits, key, "≤ {} %"
        )
    if lab is None:
        yield Finding("divergence", None, "not checked against a lab", "Give the lab file with --lab.", False)
        return
    parallax_mm = 10 * uncrossed * lab.picture_m[0]
    found = f"uncrossed parallax up to {parallax_mm:.0f} mm on this screen"
    cure = f"The eyes would have to turn outwards. {depth_cure}"
    finding = Finding("divergence", parallax_mm <= limits["eye_spacing_mm"], found, cure, value=parallax_mm)
    yield limited(finding, limits, "eye_spacing_mm", "≤ {} mm")
