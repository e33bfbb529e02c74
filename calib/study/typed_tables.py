"""Tables beside a session's record that were typed or corrected after calib last read them."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from calib.runs.record import RECORD_NAME, Record


def unrecorded_tables(records: Sequence[Record]) -> Iterator[str]:
    """A warning for each. A report rests on records alone, so it would pass over such a change."""
    for record in records:
        path = Path(record.name)
        if record.kind == "session" and path.name == RECORD_NAME and (found := _change(record, path.parent)):
            yield (
                f"{found} This report uses the record. Run calib votes on the sessions again, and make the "
                "report with the new scores."
            )


def _change(record: Record, folder: Path) -> str:
    from calib.sessions.state import replay
    from calib.sessions.typed_in import changed_tables

    changed = changed_tables(replay(record), folder)
    return f"{folder / changed[0]} differs from the run's record." if changed else ""
