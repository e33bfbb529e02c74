"""The verdict on a record of clips."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from calib.clips.checks import lab_findings, own_findings, source_findings
from calib.clips.description import Description
from calib.clips.entries import Described, latest_entries, measured_clips
from calib.clips.findings import Finding, allowances, as_check, readable, verdict_of
from calib.clips.limits import RULES
from calib.clips.stereo_checks import stereo_figures, stereo_findings
from calib.errors import InputError
from calib.lab.model import parse_lab
from calib.runs.outcome import Json, Outcome
from calib.runs.record import Record
from calib.standards.verdict import Verdict

KIND = "clips"

_SHOWN_FACTS = ("width", "height", "frames", "rate_hz", "duration_s", "bits", "levels", "transfer", "codec")


class CheckedClip(NamedTuple):
    file: str
    sha256: str | None
    """None if it could not be read."""
    verdict: Verdict


def checked_clips(record: Record) -> list[CheckedClip]:
    """Every clip that the record lists, with its own verdict."""
    fields = judge_clips(record).fields
    return [CheckedClip(c["file"], c.get("sha256"), c["verdict"]) for c in fields["clips"] + fields["unread"]]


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
                clips.append(head | _described(self._clips[name]))
            else:
                unread.append(head | {"error": own[0]["advice"]})
        warnings = [*allowances(checks), *self._cautions()]
        fields = {"clips": clips, "unread": unread}
        return Outcome(KIND, verdict_of(checks), self._record.simulated, checks, None, warnings, fields)

    def _findings(self, listing: Mapping[str, Any]) -> Iterator[Finding]:
        clip, header = self._clips.get(listing["file"]), self._record.header
        if clip is None:
            return
        yield from lab_findings(clip, self._lab, header["refresh"])
        yield from own_findings(clip, header["limits"], self._lab, processed="source" in listing)
        twin = self._first_with.setdefault(_fingerprint(clip), listing["file"])
        unique = twin == listing["file"]
        found = "unlike the clips before it" if unique else f"has the same pictures as {twin}"
        yield Finding("duplicate", unique, found, "See that each file was made as it should be.")
        if "source" in listing:
            yield from source_findings(clip, self._clips.get(listing["source"]), header["limits"])
        if clip.entry.stereo:
            yield from stereo_findings(stereo_figures(clip.entry.stereo), header["limits"], self._lab)

    def _cautions(self) -> Iterator[str]:
        if self._lab is None:
            yield "No lab file was given, so size, rate, depth and colour were not checked against a display."
        displays = [clip.entry.display for clip in self._clips.values()]
        if self._record.header["qualification"] and any(one and not one["measured"] for one in displays):
            yield "Some clips are not of the measured display's transfer, so P.910's default was used."


def _described(clip: Description) -> Json:
    facts = {
        name: getattr(clip.facts, name) for name in (*_SHOWN_FACTS, "pixel_format", "tags", "interlaced")
    }
    stereo = clip.entry.stereo and stereo_figures(clip.entry.stereo)
    return {"sha256": clip.entry.sha256} | facts | clip.figures() | {"stereo": stereo}


def _fingerprint(clip: Description) -> str:
    """The same for the same pictures, in whatever file. The thumbnail speaks for their colour."""
    series, right = clip.entry.series, (clip.entry.stereo or {}).get("right_sha256")
    parts = [clip.facts.width, clip.facts.height, right, *(series[name] for name in ("si", "ti", "mean"))]
    return hashlib.sha256(json.dumps([*parts, clip.entry.thumbnail]).encode()).hexdigest()
