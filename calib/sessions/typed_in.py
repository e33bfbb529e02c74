"""Bringing what people type beside a record into it: votes on paper, and the form of LSDI's phase II."""

from pathlib import Path

from calib.errors import InputError
from calib.runs.record import Record, RecordWriter
from calib.sessions.entries import FormFilled, SessionEntry, SheetsTyped
from calib.sessions.phase_two import FORM_NAME, filled_form
from calib.sessions.state import SessionState
from calib.sessions.voting.paper import TABLE_NAME, typed_votes


def with_typed_votes(state: SessionState, folder: Path, encoding: str | None = None) -> Record:
    """The record, once what is new in its tables has been added to it."""
    news = [entry for read in _READERS.values() if (entry := read(state, folder, encoding))]
    if not news:
        return state.record
    with RecordWriter.resume(folder) as writer:
        writer.add(*news)
        return writer.record


def changed_tables(state: SessionState, folder: Path) -> list[str]:
    """The names of the tables that differ from the record. One that cannot be read now does so too."""
    changed = []
    for name, read in _READERS.items():
        try:
            differs = read(state, folder, None) is not None
        except InputError:
            differs = True
        if differs:
            changed.append(name)
    return changed


def _new_votes(state: SessionState, folder: Path, encoding: str | None) -> SessionEntry | None:
    votes = typed_votes(state, folder, encoding) if state.way == "paper" else ()
    return SheetsTyped(votes=votes) if votes and [votes] != state.sheets[-1:] else None


def _new_answers(state: SessionState, folder: Path, encoding: str | None) -> SessionEntry | None:
    answers = filled_form(state, folder, encoding)
    return FormFilled(answers=answers) if answers and answers != state.form_answers else None


_READERS = {TABLE_NAME: _new_votes, FORM_NAME: _new_answers}
