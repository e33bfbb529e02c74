"""What a screening's record says: a pure function of the answers in it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from calib.errors import InputError
from calib.files.names import observer_key
from calib.observers.catalogue import DECIDING_IDS, TEST_IDS, label, vision_test
from calib.observers.charts import STANDS_FOR, judge_chart
from calib.observers.entries import (
    ON_SCREEN,
    Answered,
    Begun,
    Chart,
    Earlier,
    Ended,
    Finished,
    OfTest,
    Skipped,
)
from calib.observers.marks import mark_queries, without_slips
from calib.observers.person import Person
from calib.observers.procedure import VisionScore, unless_frames_were_dropped
from calib.runs.outcome import Outcome, plain_check
from calib.runs.provenance import Provenance
from calib.runs.record import Record, once_for_each_record, read_header
from calib.standards.applied import own_panel
from calib.standards.verdict import Origin, Verdict, overall

KIND = "screening"
EARLIER = "In an earlier screening:"
DISCLAIMER = "This is a screening aid. It is not clinically validated, and its results are not a diagnosis."


@dataclass(frozen=True)
class Needs:
    """What a profile asks of a panel."""

    profiles: tuple[str, ...]
    tests: tuple[str, ...]
    least: int
    experts: bool = False
    clause: str = ""
    non_experts: bool = False

    @classmethod
    def load(cls, dump: Mapping[str, Any]) -> Self:
        """A profile of calib's asks at least what calib's own copy does."""
        names = tuple(dump["profiles"])
        own = [panel for name in names if (panel := own_panel(name))]
        return cls(
            names,
            tuple(dict.fromkeys([*dump["tests"], *(test for panel in own for test in panel.tests)])),
            max([int(dump["least"]), *(panel.min_observers for panel in own)]),
            bool(dump["experts"]) or any(panel.experts for panel in own),
            str(dump["clause"]),
            bool(dump.get("non_experts")) or any(panel.non_experts for panel in own),
        )

    def admits(self, expertise: str | None) -> bool:
        """Observers are taken to be non-experts unless they are recorded as experts."""
        return not self.non_experts if expertise == "expert" else not self.experts


@dataclass(frozen=True)
class Finding:
    """How one test went."""

    id: str
    title: str
    required: bool
    verdict: Verdict
    origin: Origin | None
    """None where the test was not begun."""
    summary: str
    figures: Mapping[str, Any]


@dataclass(frozen=True)
class Screening:
    person: Person
    needs: Needs
    findings: tuple[Finding, ...]
    aborted: bool
    simulated: bool
    created: datetime
    marks: Mapping[str, float]
    notes: tuple[str, ...]
    """What was assumed of the display."""
    warnings: tuple[str, ...]
    provenance: Provenance
    undated: bool = False
    """It was imported, and nobody stated its day."""
    earlier: tuple[Earlier, ...] = ()
    sheet: str | None = None
    """The SHA-256 of the file that it was imported from."""
    day: str | None = None
    """As that file or `--dated` states it."""

    @property
    def standing(self) -> tuple[Finding, ...]:
        """Its own findings and, in a retest, the earlier ones for the tests that it leaves out."""
        found = {each.id: each for each in self.findings}
        for each in self.earlier:
            summary = f"{EARLIER} {each.summary}"
            if each.test not in found or found[each.test] == not_run(each.test, True):
                found[each.test] = replace(
                    not_run(each.test, True), verdict=each.verdict, origin=each.origin, summary=summary
                )
        return tuple(found[test_id] for test_id in in_order(list(found)))

    @property
    def verdict(self) -> Verdict:
        return verdict_of([finding.verdict for finding in self.standing if finding.required], self.aborted)

    def outcome(self) -> Outcome:
        checks = [
            plain_check(f.id, f.title, f.verdict, f.summary, required=f.required) for f in self.standing
        ]
        ended: Verdict = "incomplete" if self.aborted else "pass"
        checks.append(plain_check("finished", "Screening finished", ended, "Carry on with --resume."))
        fields = {
            "aborted": self.aborted,
            "observer": asdict(self.person),
            "tests": [asdict(finding) for finding in self.standing],
            "notes": [*self.notes, DISCLAIMER],
        }
        return Outcome(
            KIND, self.verdict, self.simulated, checks, self.needs.profiles[0], self.warnings, fields
        )

    def to_json(self) -> dict[str, Any]:
        return self.outcome().to_json()


def verdict_of(required: Sequence[Verdict], aborted: bool) -> Verdict:
    """An observer of whom nothing is required passes, once enrolled."""
    return overall([*required, "incomplete" if aborted else "pass"])


def is_screening(record: Record) -> bool:
    """Whether it is one observer's record, and neither a panel's summary nor of another kind."""
    return record.kind == KIND and not record.of_type("summary")


def observer_in(path: Path) -> str | None:
    """The key of the id in a screening's file. Only the header is read, since the rest may be damaged."""
    try:
        header = read_header(path)
    except (InputError, OSError):
        return None
    observer = header.get("observer")
    is_theirs = header["kind"] == KIND and isinstance(observer, dict)
    return observer_key(str(header["observer"].get("id"))) if is_theirs else None


@once_for_each_record
def assess_screening(record: Record) -> Screening:
    with refusing_damage(record):
        header = record.header
        needs = Needs.load(header["needs"])
        charts, on_screen = record.read(Chart), record.read(*ON_SCREEN)
        charted = [test_id for chart in charts for test_id in STANDS_FOR[chart.chart]]
        asked = [*header["tests"], *charted]
        required = {*needs.tests, *(test_id for test_id in asked if test_id in DECIDING_IDS)}
        test_ids = in_order([*asked, *needs.tests, *(entry.test for entry in on_screen)])
        return Screening(
            Person(**header["observer"]),
            needs,
            tuple(_finding(record, charts, on_screen, test_id, test_id in required) for test_id in test_ids),
            aborted=not record.read(Finished),
            simulated=record.simulated,
            created=record.created,
            marks=without_slips(header["marks"]),
            notes=() if "imported_sha256" in header else tuple(header["notes"]),
            warnings=tuple(mark_queries(header["marks"])),
            provenance=Provenance.of([record]),
            undated=not record.is_dated,
            earlier=tuple(record.read(Earlier)),
            sheet=header.get("imported_sha256"),
            day=header.get("dated"),
        )


def in_order(test_ids: Sequence[str]) -> list[str]:
    """Each id once, in the order of a screening: acuity, colour, the eye check, VT-01 and on."""
    return sorted(set(test_ids))


def not_run(test_id: str, required: bool) -> Finding:
    advice = f"Not run. Test {label(test_id)} with --tests {test_id}."
    return Finding(test_id, vision_test(test_id).title, required, "incomplete", None, advice, {})


@contextmanager
def refusing_damage(record: Record) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, ArithmeticError) as error:
        raise InputError(
            f"{record.name}: this screening is damaged, or comes from a newer calib ({error!r}). "
            "Restore it from a copy, or upgrade calib."
        ) from None


def _finding(
    record: Record, charts: Sequence[Chart], on_screen: Sequence[OfTest], test_id: str, required: bool
) -> Finding:
    entries = [entry for entry in on_screen if entry.test == test_id]
    own = [chart for chart in charts if test_id in STANDS_FOR[chart.chart]]
    origin: Origin | None
    if own:
        outcome, origin = judge_chart(own[-1], without_slips(record.header["marks"])), own[-1].origin
    elif taken := [entry for entry in entries if not isinstance(entry, Skipped)]:
        outcome, origin = _score(test_id, taken), "simulated" if record.simulated else "measured"
    elif entries and isinstance(entries[-1], Skipped):
        outcome, origin = VisionScore("incomplete", entries[-1].reason), None
    else:
        return not_run(test_id, required)
    title = vision_test(test_id).title
    return Finding(test_id, title, required, outcome.verdict, origin, outcome.summary, outcome.figures)


def _score(test_id: str, entries: Sequence[OfTest]) -> VisionScore:
    begun, ended = entries[0], entries[-1]
    if not isinstance(ended, Ended):
        cure = (
            f"Repeat it with --tests {test_id}." if test_id in TEST_IDS else "It opens every screening in 3D."
        )
        return VisionScore("incomplete", f"Stopped before its end. {cure}")
    responses = [each.response for each in entries if isinstance(each, Answered) and not each.practice]
    if not isinstance(begun, Begun) or len(responses) != ended.responses:
        raise ValueError(f"entries of {test_id} are missing")
    setting = begun.loaded()
    outcome = vision_test(test_id).score(responses, replace(setting, marks=without_slips(setting.marks)))
    outcome = unless_frames_were_dropped(outcome, responses)
    counts = {
        "frames": sum(response.frames for response in responses),
        "dropped_frames": sum(response.dropped_frames for response in responses),
    }
    return (
        VisionScore(outcome.verdict, outcome.summary, {**counts, **outcome.figures})
        if counts["frames"]
        else outcome
    )
