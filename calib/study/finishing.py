"""The end of every run: its result and its report, beside its record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from calib.runs.facts import Link
from calib.runs.folder import REPORT_NAME, RESULT_NAME, RunFolder
from calib.runs.outcome import Outcome, plain_check, summed_up
from calib.runs.record import RECORD_NAME, Record
from calib.standards.verdict import overall
from calib.study.publish import publish


@dataclass(frozen=True)
class Ending:
    """All that a run leaves, not yet written."""

    outcome: Outcome
    files: dict[Path, bytes]
    warnings: list[str]
    """About the PDF."""


def ending_of(folder: RunFolder, record: Record, outcome: Outcome | None = None) -> Ending:
    """Give `outcome` where the record has been judged already."""
    kind, path = folder.kind, folder.path
    outcome = outcome or kind.judge(record)
    publication = publish([kind.as_own_report(record)], observer_details=kind.names_observers, own=True)
    outcome = _with_contradictions(outcome, publication.report.blocking)
    files = {} if folder.has_written(record) else {path / RECORD_NAME: record.to_bytes()}
    files |= {path / name: data for name, data in kind.files_of(record, outcome).items()}
    companions = publication.companions(path / REPORT_NAME)
    files |= {file: data for file, data in companions.items() if file.name in kind.own_files}
    files |= {path / REPORT_NAME: publication.pdf, path / RESULT_NAME: outcome.to_bytes()}
    return Ending(outcome, files, publication.warnings)


def _with_contradictions(outcome: Outcome, links: Sequence[Link]) -> Outcome:
    """Such as scores whose voters were screened in another lab. The command must agree with its report."""
    if not links:
        return outcome
    checks = [plain_check(f"same_{link.id}", link.title, link.verdict, link.text) for link in links]
    return replace(
        outcome, verdict=overall([outcome.verdict, "incomplete"]), checks=[*outcome.checks, *checks]
    )


def finish(
    folder: RunFolder,
    record: Record,
    outcome: Outcome | None = None,
    also: Mapping[Path, bytes] | None = None,
) -> Ending:
    """Write the ending, and the files in `also`: all of them or none."""
    ending = ending_of(folder, record, outcome)
    ending.files.update(also or {})
    folder.write(ending.files)
    return ending


def finish_each(top: RunFolder, records: Mapping[str, Record], listed_as: str) -> Ending:
    """Several runs, each in a folder of its name under `top`. The outcome lists them as `listed_as`."""
    endings = {
        name: ending_of(RunFolder.claim(top.kind, top.path / name), record)
        for name, record in records.items()
    }
    files = {path: data for ending in endings.values() for path, data in ending.files.items()}
    top.write(files)
    warnings = dict.fromkeys(text for ending in endings.values() for text in ending.warnings)
    outcomes = {name: ending.outcome for name, ending in endings.items()}
    return Ending(summed_up(outcomes, listed_as), files, list(warnings))
