"""Screening as a kind of run. Its record is one observer's, or the summary of a panel."""

from calib.observers.entries import Finished
from calib.observers.needs import facts_and_needs
from calib.observers.report import as_one_observer, contribute
from calib.observers.results import KIND, assess_screening, is_screening
from calib.observers.summary import panel_result
from calib.runs.kind import Kind
from calib.runs.outcome import Outcome
from calib.runs.record import Record


def _judge(record: Record) -> Outcome:
    return (
        assess_screening(record).outcome() if is_screening(record) else Outcome.of(KIND, panel_result(record))
    )


SCREENING = Kind(
    KIND,
    judge=_judge,
    contribute=contribute,
    facts_and_needs=facts_and_needs,
    names_observers=True,
    private=True,
    as_own_report=as_one_observer,
    has_finished=lambda record: bool(record.read(Finished)) or not is_screening(record),
    unchanging={
        "observer": ("observer.id",),
        "lab file": ("lab",),
        "profile": ("profile",),
        "list of tests": ("tests",),
        "seat": ("seat",),
        "seed": ("seed",),
        "LUT": ("lut.sha256",),
    },
)
