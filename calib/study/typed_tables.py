"""Tables beside a session's record that were typed or corrected after calib last read them."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from calib.errors import InputError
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
    from calib.sessions.log import read_log
    from calib.sessions.review import filled_form
    from calib.sessions.voting.paper import TABLE_NAME, recorded_votes, typed_votes

    log, table = read_log(record), folder / TABLE_NAME
    has_table = log.way == "paper" and (table.is_file() or table.with_suffix(".xlsx").is_file())
    try:
        if has_table and typed_votes(log, folder) != recorded_votes(log):
            return f"The table of votes in {folder} differs from the run's record."
        if filled_form(log, folder):
            return f"The review form in {folder} differs from the run's record."
    except InputError as error:
        return f"A table in {folder} cannot be compared with the run's record. {error}"
    return ""
