"""What a screening's record says: a pure function of the answers in it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from typing import Any, Self

from calib.errors import InputError
from calib.observers.catalogue import DECIDING_IDS, TEST_IDS, label, vision_test
from calib.observers.charts import STANDS_FOR, judge_chart
from calib.observers.marks import mark_queries, without_slips
from calib.observers.person import Person
from calib.observers.procedure import VisionScore
from calib.observers.session import load_response, load_setting
from calib.runs.outcome import Outcome, plain_check
from calib.runs.provenance import Provenance
from calib.runs.record import Entry, Record
from calib.standards.applied import own_panel
from calib.standards.verdict import Origin, Verdict, overall

KIND = "screening"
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

    @property
    def verdict(self) -> Verdict:
        return verdict_of([finding.verdict for finding in self.findings if finding.required], self.aborted)

    def outcome(self) -> Outcome:
        checks = [
            plain_check(f.id, f.title, f.verdict, f.summary, required=f.required) for f in self.findings
        ]
        ended: Verdict = "incomplete" if self.aborted else "pass"
        checks.append(plain_check("finished", "Screening finished", ended, "Carry on with --resume."))
        fields = {
            "aborted": self.aborted,
            "observer": asdict(self.person),
            "tests": [asdict(finding) for finding in self.findings],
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


def assess_screening(record: Record) -> Screening:
    with refusing_damage(record):
        header = record.header
        needs = Needs.load(header["needs"])
        charted = [test_id for chart in record.of_type("chart") for test_id in STANDS_FOR[chart["chart"]]]
        asked = [*header["tests"], *charted]
        required = {*needs.tests, *(test_id for test_id in asked if test_id in DECIDING_IDS)}
        met = [entry["test"] for entry in record.entries if entry["type"] in ("test", "skipped")]
        test_ids = in_order([*asked, *needs.tests, *met])
        return Screening(
            Person(**header["observer"]),
            needs,
            tuple(_finding(record, test_id, test_id in required) for test_id in test_ids),
            aborted=not record.of_type("end"),
            simulated=record.simulated,
            created=record.created,
            marks=without_slips(header["marks"]),
            notes=tuple(header["notes"]),
            warnings=tuple(mark_queries(header["marks"])),
            provenance=Provenance.of([record]),
            undated="imported_sha256" in header and not header.get("dated"),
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


def _finding(record: Record, test_id: str, required: bool) -> Finding:
    test = vision_test(test_id)
    entries = [entry for entry in record.entries if entry.get("test") == test_id]
    charts = [chart for chart in record.of_type("chart") if test_id in STANDS_FOR[chart["chart"]]]
    origin: Origin | None
    if charts:
        outcome, origin = (
            judge_chart(charts[-1], without_slips(record.header["marks"])),
            charts[-1]["origin"],
        )
    elif not entries:
        return not_run(test_id, required)
    elif not (taken := [entry for entry in entries if entry["type"] != "skipped"]):
        outcome, origin = VisionScore("incomplete", entries[-1]["reason"]), None
    else:
        outcome, origin = _score(test_id, taken, record), "simulated" if record.simulated else "measured"
    return Finding(test_id, test.title, required, outcome.verdict, origin, outcome.summary, outcome.figures)


def _score(test_id: str, entries: Sequence[Entry], record: Record) -> VisionScore:
    if entries[-1]["type"] != "test_end":
        cure = (
            f"Repeat it with --tests {test_id}." if test_id in TEST_IDS else "It opens every screening in 3D."
        )
        return VisionScore("incomplete", f"Stopped before its end. {cure}")
    responses = [load_response(e) for e in entries if e["type"] == "response" and not e["practice"]]
    if len(responses) != entries[-1]["responses"]:
        raise ValueError(f"answers to {test_id} are missing")
    setting = load_setting(entries[0]["setting"])
    outcome = vision_test(test_id).score(responses, replace(setting, marks=without_slips(setting.marks)))
    counts = {
        "frames": sum(response.frames for response in responses),
        "dropped_frames": sum(response.dropped_frames for response in responses),
    }
    return (
        VisionScore(outcome.verdict, outcome.summary, {**counts, **outcome.figures})
        if counts["frames"]
        else outcome
    )
