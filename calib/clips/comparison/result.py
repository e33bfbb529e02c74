"""The verdict on a record of comparisons, and what it tells the operator. The score has no part in it."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import groupby, pairwise
from statistics import fmean
from typing import Any

from calib.clips.checks import FREEZE_CURE, Limits, is_slower_rung, size_finding, timing_finding
from calib.clips.comparison.constants import LABEL
from calib.clips.comparison.score import score_of
from calib.clips.entries import Compared, latest_entries
from calib.clips.findings import (
    ClipsOutcome,
    Finding,
    allowances,
    as_check,
    hertz,
    readable,
    some,
    unused_rates,
    verdict_of,
)
from calib.clips.glimpses import loaded
from calib.clips.ladder import SCALER
from calib.clips.levels import level_finding
from calib.clips.likeness import Likeness
from calib.clips.limits import COMPARISON_RULES
from calib.clips.result import sound
from calib.files.tables import csv_bytes
from calib.runs.outcome import Json, Outcome
from calib.runs.record import Record
from calib.standards.english import counted

KIND = "comparison"
METRICS_NAME = "metrics.csv"

_AGAIN = "Make the clip again."
_OF_A_FREEZE: dict[str, Any] = {"caused_by": "frozen", "cure": "The freeze is the cause."}
_MOST_WANDER_S = 0.2
"""In a clip of the right length. Where little moves, the matches of a rate conversion stray a little."""
_MOST_UNCONVERTED_DRIFT = 2.5
"""In source frames, where no frame was dropped or added."""
_STILL_MOTION = 0.5


def judge_comparisons(record: Record) -> Outcome:
    comparisons, unread, checks = [], [], []
    with sound(record):
        entries = latest_entries(record, Compared)
        for listing in record.header["clips"]:
            entry = entries.get(listing["file"])
            findings = [readable(entry, listing["file"])]
            if isinstance(entry, Compared):
                findings += _findings(entry, listing, record.header["limits"])
            own = [as_check(finding, listing, COMPARISON_RULES[finding.id]) for finding in findings]
            checks += own
            head = {"file": listing["file"], "source": listing["source"], "verdict": verdict_of(own)}
            if isinstance(entry, Compared):
                faults = [finding.found for finding in findings if not finding.passed]
                comparisons.append(head | {"findings": faults} | _figures(entry))
            else:
                unread.append(head | {"error": own[0]["advice"]})
    alone = comparisons[0] if len(comparisons) == 1 and not unread else {}
    fields = {name: value for name, value in alone.items() if name != "verdict"}
    fields |= {"conforming": False, "comparisons": comparisons, "unread": unread}
    facts = {name: entry.facts for name, entry in entries.items() if isinstance(entry, Compared)}
    warnings = [*allowances(checks), *unused_rates(record.header["clips"], facts)]
    return ClipsOutcome(KIND, verdict_of(checks), record.simulated, checks, None, warnings, fields)


def metrics_of(comparison: Json) -> dict[str, float | None]:
    """The figures that may be set against viewers' scores, under the names that `calib votes` gives them."""
    return {"psnr_db": comparison["psnr_db"], "compare_score": comparison["score"]}


def metrics_table(outcome: Outcome) -> dict[str, bytes]:
    """For a spreadsheet, or for `calib votes --metrics`."""
    rows = [
        {"stimulus": one["file"], "source": one["source"], "verdict": one["verdict"]} | metrics_of(one)
        for one in outcome.fields["comparisons"]
    ]
    return {METRICS_NAME: csv_bytes([list(rows[0]), *(list(row.values()) for row in rows)])} if rows else {}


def _figures(entry: Compared) -> Json:
    score = score_of(entry)
    errors = entry.features["squared_error"]
    matched = [error for error, match in zip(errors, entry.source_frames, strict=True) if match is not None]
    mean_error = sum(matched) / len(matched)
    return {
        "source_frames": entry.source_frames,
        "shift_px": list(Counter(map(tuple, entry.shifts_px)).most_common(1)[0][0]),
        "gain": entry.gain,
        "offset": entry.offset,
        "psnr_db": round(-10 * math.log10(mean_error), 3) if mean_error else None,
        "score": round(score.value, 3),
        "score_label": LABEL,
        "score_factors": {
            name: round(getattr(score, name), 4) for name in ("coding", "transient", "smoothness")
        },
        "conforming": False,
    }


def _findings(entry: Compared, listing: Json, limits: Limits) -> Iterator[Finding]:
    facts, source = entry.facts, entry.source_facts
    timeline = _Timeline(entry)
    delay = _listing("delay", timeline.delays(), "starts and ends with its source", "Cut both clips alike.")
    yield delay._replace(**_OF_A_FREEZE) if timeline.only_ends_frozen() else delay
    yield _listing("frozen", timeline.freezes(), "no freeze", FREEZE_CURE)
    skips = _listing("skips", timeline.skips(), "no skipped frame", _AGAIN)
    yield skips._replace(**_OF_A_FREEZE) if timeline.only_skips_to_catch_up() else skips
    cure = "Convert the rate by dropping or repeating frames. If you gave --rate, see that it is right."
    yield _listing("speed", timeline.speeds(), "plays at its source's speed", cure)
    yield _timing(entry)
    yield _listing("unmatched", timeline.strangers(), "every frame is in the source", _AGAIN)
    yield _listing("shift", timeline.shifts(), "not moved", "Look for a crop or a padding in its making.")
    glimpses, originals = loaded(entry.glimpses), loaded(entry.source_glimpses)
    source_code = fmean([one[0].mean() for one in originals] or [128])
    yield level_finding("levels", entry.gain, entry.gain_doubt, entry.brighter_percent, limits, source_code)
    if glimpses:
        likeness = Likeness(facts, glimpses, source, originals, aligned=True)
        yield likeness.orientation("orientation")
        yield likeness.chroma("chroma")
    lost = entry.concealed_frames
    found = f"the decoder hid lost data in {counted(lost, 'frame')}" if lost else "no data was lost"
    yield Finding("lost_data", not lost, found, "Players hide it in different ways: decode the clip to .y4m.")
    own, others = (f"{one.width}×{one.height}, {hertz(one.rate_hz)}" for one in (facts, source))
    cure = f"It was compared at the size of its source, to which {SCALER} brought it."
    as_meant = size_finding("format", facts, source, listing).passed and (
        hertz(facts.rate_hz) == hertz(source.rate_hz) or is_slower_rung(facts, source, listing)
    )
    yield Finding("format", as_meant, f"{own}, where its source has {others}", cure, required=False)


def _timing(entry: Compared) -> Finding:
    """Frames are aligned by their numbers, which stand for times only if both clips' stamps are even."""
    own = timing_finding(entry.uneven_frames, entry.facts.overrun_s)
    source = timing_finding(entry.source_uneven_frames, entry.source_facts.overrun_s)
    if source.passed or not own.passed:
        return own
    return source._replace(found=f"in its source: {source.found}", cure="Give the source a constant rate.")


def _listing(check_id: str, faults: Iterator[str], otherwise: str, cure: str) -> Finding:
    found = list(faults)
    return Finding(check_id, not found, some(found) if found else otherwise, cure, value=len(found))


class _Timeline:
    """The alignment in plain words. Times are those of the processed clip."""

    def __init__(self, entry: Compared) -> None:
        self._entry, self._matches = entry, entry.source_frames
        self._rate_hz = entry.facts.rate_hz or 1
        pace = (entry.source_facts.rate_hz or 1) / self._rate_hz
        self._usual_step, self._usual_showings = math.ceil(pace - 0.01), math.ceil(1 / pace - 0.01)
        self._pace, self._showings = pace, Counter(self._matches)
        self._matched = [(number, match) for number, match in enumerate(self._matches) if match is not None]

    def _at(self, number: int) -> str:
        return f"at {number / self._rate_hz:.1f} s"

    def _runs(self, values: list[Any]) -> Iterator[tuple[Any, int, int]]:
        """Each value, its first frame, and for how many frames it lasts."""
        first = 0
        for value, group in groupby(values):
            frames = len(list(group))
            yield value, first, frames
            first += frames

    def _late_and_early(self) -> tuple[int, int]:
        """By how many source frames the clip starts late, and ends early."""
        (first, first_match), (last, last_match) = self._matched[0], self._matched[-1]
        left = self._entry.source_facts.frames - 1 - last_match
        return round(first_match - first * self._pace), round(
            left - (len(self._matches) - 1 - last) * self._pace
        )

    def _hidden_by_freeze(self, match: int) -> int:
        """The most source frames that can have gone by while this one was held."""
        extra = self._showings[match] - self._usual_showings
        return math.ceil(extra * self._pace) + self._usual_step if extra > 0 else 0

    def only_ends_frozen(self) -> bool:
        late, early = self._late_and_early()
        return abs(late) < self._usual_step and 0 < early <= self._hidden_by_freeze(self._matched[-1][1])

    def only_skips_to_catch_up(self) -> bool:
        return all(skipped <= self._hidden_by_freeze(earlier) for _, earlier, skipped in self._jumps())

    def delays(self) -> Iterator[str]:
        late, early = self._late_and_early()
        if late >= self._usual_step:
            yield f"starts {counted(late, 'frame')} late"
        elif late <= -self._usual_step:
            yield f"starts {counted(-late, 'frame')} early"
        if early >= self._usual_step:
            yield f"ends {counted(early, 'frame')} early"

    def freezes(self) -> Iterator[str]:
        for match, first, frames in self._runs(self._matches):
            extra = frames - self._usual_showings
            if match is not None and extra > 0 and not self._is_one_out(match):
                length = (
                    f"{extra / self._rate_hz:.1f} s"
                    if extra >= 0.2 * self._rate_hz
                    else counted(extra, "frame")
                )
                yield f"frozen for {length} {self._at(first)}"

    def _is_one_out(self, match: int) -> bool:
        """At a higher rate, one frame may be taken for its neighbour, which then has a showing too few."""
        fewest = min(self._showings[other] or math.inf for other in (match - 1, match + 1))
        is_one_over = self._pace < 1 and self._showings[match] == self._usual_showings + 1
        return is_one_over and self._showings[match] + fewest <= math.ceil(2 / self._pace - 0.01)

    def _jumps(self) -> Iterator[tuple[int, int, int]]:
        """The frame after each skip, the source frame before it, and how many are left out."""
        for (before, earlier), (number, match) in pairwise(self._matched):
            if (skipped := match - earlier - (number - before) * self._usual_step) > 0:
                yield number, earlier, skipped

    def skips(self) -> Iterator[str]:
        for number, _, skipped in self._jumps():
            yield f"skips {counted(skipped, 'frame')} {self._at(number)}"

    def speeds(self) -> Iterator[str]:
        """Between two rates, each step may be a usual one, while their sum runs ahead or falls behind."""
        source = self._entry.source_facts
        source_hz, overrun_s = source.rate_hz or 1, self._entry.facts.overrun_s
        # In source frames. ffmpeg's -r lags by two frames before it drops one, and a match may be one out.
        slack = 2 * max(self._pace, 1) + 1.5
        excess = len(self._matches) * self._pace + overrun_s * source_hz - source.frames
        right_length = abs(excess) <= max(self._pace, 1) + 1
        if right_length and overrun_s:
            return  # its time stamps keep the speed, and only its stated rate is wrong
        if right_length:
            slack = max(slack, _MOST_WANDER_S * source_hz)
        elif len(self._matches) == source.frames:
            slack = _MOST_UNCONVERTED_DRIFT
        spans = []
        for stretch in self._running(without_stills=right_length):
            leads = [(match - number * self._pace, number) for number, match in stretch]
            if max(leads)[0] - min(leads)[0] > slack:
                spans.append(sorted((min(leads)[1], max(leads)[1])))
        if spans:
            frames = sum(last - first for first, last in spans)
            first, last = max(spans, key=lambda span: span[1] - span[0])
            matched = dict(self._matched)
            speed = (matched[last] - matched[first]) / (last - first) / self._pace
            where = f" {self._at(first)}" if frames < 0.8 * len(self._matches) else ""
            yield f"plays at {100 * speed:.0f} % of its source's speed{where}"

    def _running(self, *, without_stills: bool) -> Iterator[list[tuple[int, int]]]:
        """The frames and their matches, in stretches that hold no freeze, skip or unmatched frame."""
        stretch: list[tuple[int, int]] = []
        for match, first, frames in self._runs(self._matches):
            sound = match is not None and frames <= self._usual_showings
            sound = sound and not (without_stills and self._entry.source_motion[match] < _STILL_MOTION)
            if stretch and (not sound or match - stretch[-1][1] > self._usual_step):
                yield stretch
                stretch = []
            if sound:
                stretch.append((first, match))
        if stretch:
            yield stretch

    def strangers(self) -> Iterator[str]:
        for match, first, frames in self._runs(self._matches):
            if match is None:
                yield f"{counted(frames, 'frame')} {self._at(first)} not found in the source"

    def shifts(self) -> Iterator[str]:
        runs = list(self._runs(self._entry.shifts_px))
        for (right, down), first, _ in runs:
            ways = ((right, "right", "left"), (down, "down", "up"))
            parts = [f"{counted(abs(n), 'pixel')} {on if n > 0 else back}" for n, on, back in ways if n]
            if parts:
                yield f"moved {' and '.join(parts)}" + (f" {self._at(first)}" if len(runs) > 1 else "")
