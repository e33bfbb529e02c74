"""The part of `calib votes` that reads the folders of `calib session run`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from calib.cli.terminal import tell
from calib.errors import InputError
from calib.runs.finder import find_records
from calib.runs.folder import RunFolder
from calib.runs.record import RECORD_NAME
from calib.sessions.checks import outdated_advice
from calib.sessions.kind import SESSION
from calib.sessions.privacy import identity
from calib.sessions.running import with_typed_votes
from calib.sessions.scoring import voters_under_two_plans
from calib.sessions.state import KIND, SessionState, replay
from calib.standards.english import counted
from calib.study.finishing import finish
from calib.votes.reading.headings import listed


def session_logs(
    paths: Sequence[Path], encoding: str | None, unused: Mapping[str, object]
) -> list[SessionState]:
    """Each run once, in the order of time. Sheets that were typed since are first added to its record."""
    if given := [name for name, value in unused.items() if value not in (None, [], ())]:
        raise InputError(f"A run's record says how to read its votes. Leave out --{', --'.join(given)}.")
    logs = {}
    for path in paths:
        if not (records := find_records([path], KIND)):
            raise InputError(
                f"{path}: there is no session in or under it. Name a file of votes, or a folder that calib "
                "session run wrote."
            )
        for record in records:
            log, file = replay(record), Path(record.name)
            if file.name == RECORD_NAME:
                log = up_to_date(log, file.parent, encoding)
            if advice := outdated_advice(log):
                tell(f"{file.parent}: {advice}")
            logs[identity(log.record)] = log
    found = sorted(logs.values(), key=lambda log: (log.record.created, identity(log.record)))
    if (real := [log for log in found if not log.is_trial]) and len(real) < len(found):
        tell(f"Left out: {counted(len(found) - len(real), 'run')} made with --trial.")
        found = real
    if twice := voters_under_two_plans(found):
        tell(
            f"Warning: {listed(twice)} voted on the same clips under more than one plan. One id is taken to "
            "be one person. If they are different people, score the runs of each plan apart."
        )
    return found


def up_to_date(log: SessionState, folder: Path, encoding: str | None = None) -> SessionState:
    """Add what has been typed since to the run's record, and judge the run again."""
    if (typed := with_typed_votes(log, folder, encoding)) is log.record:
        return log
    finish(RunFolder(SESSION, folder, typed), typed)
    return replay(typed)
