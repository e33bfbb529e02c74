"""From records to the links between their runs. Status, sessions, scores and reports all ask here."""

from collections.abc import Iterable, Sequence

from calib.errors import InputError
from calib.runs.facts import Fact, Known, Link, Need, Subject, Witness, join
from calib.runs.kind import Kind
from calib.runs.record import Record

STUDY = "study"
"""The kind of record that says what a study's folder holds now."""
KINDS = ("qualification", "calibration", "clips", "comparison", "screening", "session", "votes", STUDY)
"""Each may rest on those before it. This is also the order of a report's sections."""


def join_runs(runs: Iterable[tuple[Kind, Record]], *, alone: bool = False) -> list[Link]:
    """With `alone`, the records speak only for themselves, and need no other run."""
    by_kind: dict[str, tuple[Kind, list[Record]]] = {}
    for kind, record in runs:
        by_kind.setdefault(kind.name, (kind, []))[1].append(record)
    known, facts, needs = Known(), list[Fact](), list[Need]()
    for name in sorted(by_kind, key=KINDS.index):
        own = _statements(*by_kind[name], known)
        own_facts = [each for each in own if isinstance(each, Fact)]
        for fact in own_facts:
            known.add(fact)
        # What the folder holds now stands, so a run that differs from it is the one at fault.
        facts = [*own_facts, *facts] if name == STUDY else [*facts, *own_facts]
        if name == STUDY or not alone:
            needs += (each for each in own if isinstance(each, Need))
    return join(facts, needs)


def _statements(kind: Kind, records: Sequence[Record], known: Known) -> list[Fact | Need]:
    held = Fact(Subject("runs", kind.name), "held", True, Witness(kind.name, kind.name))
    try:
        return [held, *kind.facts_and_needs(records, known)]
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        names = " or ".join(record.name for record in records[:3])
        raise InputError(f"{names}: a {kind.name} record is damaged. Restore it from a copy.") from error
