"""The runs whose votes are to be scored, with what has been typed into their folders since."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from calib.errors import InputError
from calib.runs.finder import find_records
from calib.runs.folder import RunFolder
from calib.runs.record import RECORD_NAME
from calib.sessions.checks import outdated_advice
from calib.sessions.kind import SESSION
from calib.sessions.pooling import refuse_unpoolable
from calib.sessions.privacy import identity
from calib.sessions.state import KIND, SessionState, replay
from calib.sessions.typed_in import with_typed_votes
from calib.standards.english import counted
from calib.study.finishing import finish
from calib.study.root import study_root


def session_logs(
    paths: Sequence[Path], encoding: str | None, unused: Mapping[str, object], tell: Callable[[str], None]
) -> list[SessionState]:
    """Each run once, in the order of time. Sheets that were typed since are first added to its record."""
    if given := [name for name, value in unused.items() if value not in (None, [], ())]:
        raise InputError(f"A run's record says how to read its votes. Leave out --{', --'.join(given)}.")
    states = {}
    for path in paths:
        if not (records := find_records([path], KIND)):
            raise InputError(
                f"{path}: there is no session in or under it. Name a file of votes, or a folder that calib "
                "session run wrote."
            )
        for record in records:
            state, file = replay(record), Path(record.name)
            if file.name == RECORD_NAME:
                state = up_to_date(state, file.parent, encoding)
            if advice := outdated_advice(state):
                tell(f"{file.parent}: {advice}")
            states[identity(state.record)] = state
    found = sorted(states.values(), key=lambda state: (state.record.created, identity(state.record)))
    if (real := [state for state in found if not state.is_trial]) and len(real) < len(found):
        tell(f"Left out: {counted(len(found) - len(real), 'run')} made with --trial.")
        found = real
    if not real and study_root() is not None:  # its scores would become the study's own
        raise InputError(
            f"{paths[0]} was made with --trial, and a study never scores a trial run. To look at its scores, "
            "run calib votes on it from a folder outside the study."
        )
    refuse_unpoolable(found)
    return found


def up_to_date(state: SessionState, folder: Path, encoding: str | None = None) -> SessionState:
    """Add what has been typed since to the run's record, and judge the run again."""
    if (typed := with_typed_votes(state, folder, encoding)) is state.record:
        return state
    finish(RunFolder(SESSION, folder, typed), typed)
    return replay(typed)
