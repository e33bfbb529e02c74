"""What a calibration needs of other runs: the same display, qualified afterwards."""

from collections.abc import Sequence

from calib.runs.facts import Known, Need, Statements, Witness
from calib.runs.lab_facts import (
    HOW_THE_ROOM_IS_JUDGED,
    MEASUREMENTS,
    PEOPLE_AND_CLIPS,
    SIGNAL,
    identifying_fields,
    lab_facts,
    lab_in,
)
from calib.runs.record import Record


def facts_and_needs(records: Sequence[Record], known: Known) -> Statements:
    for record in records:
        if lab := lab_in(record):
            origin = Witness(record.kind, "the calibration", record.name)
            fields = identifying_fields(lab, (*HOW_THE_ROOM_IS_JUDGED, *PEOPLE_AND_CLIPS, *SIGNAL))
            yield from lab_facts(fields, known, origin, "Calibrate this display, or leave that run out.")
    latest = max(record.happened for record in records)
    if known.about(MEASUREMENTS, "read"):
        yield Need(
            MEASUREMENTS,
            "read",
            lambda found: any(each.time and each.time >= latest for each in found),
            "The display was calibrated after it was qualified. Qualify it again, or leave the calibration "
            "out if it is not in use.",
            Witness("qualification", "the qualification"),
            "dates",
            by_repeating=True,
        )
