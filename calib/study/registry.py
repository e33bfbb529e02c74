"""The kinds of run. Each is imported only when it is asked for."""

from calib.errors import InputError
from calib.runs.kind import Kind
from calib.runs.outcome import Outcome
from calib.runs.record import Record


def kind_of(record: Record) -> Kind:
    match record.kind:
        case "qualification":
            from calib.qualification.kind import QUALIFICATION as KIND
        case "calibration":
            from calib.calibration.kind import CALIBRATION as KIND
        case "clips":
            from calib.clips.kind import CLIPS as KIND
        case "comparison":
            from calib.clips.comparison.kind import COMPARISON as KIND
        case "screening":
            from calib.observers.kind import SCREENING as KIND
        case "session":
            from calib.sessions.kind import SESSION as KIND
        case "votes":
            from calib.votes.kind import VOTES as KIND
        case "study":
            from calib.study.kind import FOLDER as KIND
        case _:
            raise InputError(
                f"{record.name}: a {record.kind} record has no report in this calib. Leave it out."
            )
    return KIND


def judge(record: Record) -> Outcome:
    """The verdict on a record of any kind, by today's rules.

    >>> outcome = judge(read_record("room"))
    >>> outcome.kind, outcome.verdict
    ('qualification', 'pass')
    """
    return kind_of(record).judge(record)
