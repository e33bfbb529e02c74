"""The analysis of votes as a kind of run."""

from calib.runs.kind import Kind
from calib.runs.outcome import Outcome
from calib.runs.record import Record
from calib.votes.needs import facts_and_needs
from calib.votes.report import contribute
from calib.votes.result import SPREADSHEETS, result_of, spreadsheets
from calib.votes.run import KIND, read_run


def _judge(record: Record) -> Outcome:
    run = read_run(record)
    return Outcome.of(KIND, result_of(run, run.analyse()))


VOTES = Kind(
    KIND,
    judge=_judge,
    contribute=contribute,
    facts_and_needs=facts_and_needs,
    private=True,
    own_files=tuple(SPREADSHEETS),
    files_of=lambda record, outcome: spreadsheets(outcome.to_json()),
)
