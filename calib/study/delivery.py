"""Writing the files of `calib report` without losing anyone's."""

import glob
from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from calib.errors import InputError
from calib.files.writing import write_files
from calib.runs.folder import REPORT_NAME
from calib.runs.record import Record
from calib.standards.english import listed
from calib.study.memory import Memory, evidence_digest, note_report, root_of_whole
from calib.study.publish import Publication, publish
from calib.study.root import study_root
from calib.study.survey import records_to_report
from reports import Paper

EARLIER_REPORTS = "earlier-reports"


class Signer(NamedTuple):
    certificate: Path
    password: Callable[[], str | None]


def deliver(
    records: Sequence[Record],
    output: Path | None,
    *,
    attach_to: Path | None = None,
    observer_details: bool = False,
    paper: Paper | None = None,
    font: Path | None = None,
    signer: Signer | None = None,
    force: bool = False,
) -> tuple[Publication, list[Path]]:
    """Make the report, and write it with the files that go with it."""
    from reports.joining import append_pdf, paper_of, standards_claimed
    from reports.signing import sign_pdf

    _check_output(output, attach_to)
    paper = paper or (paper_of(attach_to) if attach_to else "a4")
    publication = publish(records, observer_details=observer_details, paper=paper, font=font)
    pdf = append_pdf(attach_to, publication.pdf, publication.title) if attach_to else publication.pdf
    if attach_to and (claimed := listed(standards_claimed(attach_to))):
        publication.warnings.append(
            f"{attach_to} declares {claimed}, which a report with embedded records does not meet. The joined "
            "file no longer declares it. If you need that, send the report as a file of its own."
        )
    if signer:
        pdf = sign_pdf(pdf, signer.certificate, signer.password())
    if output is None:
        _put_outdated_reports_away(records)
    written = _write(publication, pdf, output, attach_to, _usual_folder(records), force=force)
    note_report(records, written[0], attach_to)
    return publication, written


def report_in(folder: Path) -> Path:
    """The last report of a study, or that of a run."""
    last = Memory.of(folder).report
    for name in (*([last.file] if last else []), REPORT_NAME):
        if (folder / name).is_file():
            return folder / name
    raise InputError(
        f"The folder {folder.resolve().name} has no {REPORT_NAME}. Run calib report, or name a PDF."
    )


def is_outdated(root: Path) -> bool:
    """Whether a study's last report tells of other evidence than it now holds."""
    if (last := Memory.of(root).report) is None:
        return False
    try:
        return last.evidence != evidence_digest(records_to_report([root]))
    except InputError:  # it could be read when the report was written
        return True


def _usual_folder(records: Sequence[Record]) -> Path:
    """Here; but from anywhere in a study, the top of it."""
    root = root_of_whole(records)
    return root if root is not None and root == study_root() else Path()


def with_its_companions(pdf: Path) -> list[Path]:
    """A report, and then the files that were written beside it."""
    patterns = (f"{glob.escape(pdf.stem)}-{end}" for end in ("methods.*", "readings*"))
    return [pdf, *(each for pattern in patterns for each in sorted(pdf.parent.glob(pattern)))]


def _put_outdated_reports_away(records: Sequence[Record]) -> None:
    """So that nobody hands on an earlier pass."""
    if (root := root_of_whole(records)) is None:
        return
    memory, evidence = Memory.of(root), evidence_digest(records)
    for written in filter(None, (*memory.other_reports, memory.report)):
        has_old_host = written.host is not None and written.host.has_changed(root)
        if (written.evidence != evidence or has_old_host) and written.is_in(root):
            away = next(path for n in count(1) if not (path := root / EARLIER_REPORTS / str(n)).exists())
            away.mkdir(parents=True)
            for each in with_its_companions(root / written.file):
                each.rename(away / each.name)


def _check_output(output: Path | None, host: Path | None) -> None:
    if output is None:
        return
    if output.is_dir() or output.suffix.lower() != ".pdf":
        raise InputError(f"--output {output}: name a file that ends in .pdf.")
    if host is not None and host.exists() and output.exists() and output.samefile(host):
        raise InputError(f"{host} is never changed. Give another name with --output.")


def _write(
    publication: Publication, pdf: bytes, output: Path | None, host: Path | None, folder: Path, *, force: bool
) -> list[Path]:
    def files_at(path: Path) -> dict[Path, bytes]:
        return {path: pdf} | publication.companions(path)

    if output is None:
        stem = "report" if host is None else f"{host.stem}-with-report"
        names = (
            Path(folder, f"{stem}.pdf" if number == 1 else f"{stem}-{number}.pdf") for number in count(1)
        )
        output = next(name for name in names if not _in_the_way(files_at(name)))
    files = files_at(output)
    if not force and (taken := _in_the_way(files)):
        raise InputError(
            f"{taken} is already there. Give another name with --output, or replace it with --force."
        )
    write_files(files, "", replace=True)
    return list(files)


def _in_the_way(files: dict[Path, bytes]) -> Path | None:
    different = (
        path for path in files if path.exists() and (path.is_dir() or path.read_bytes() != files[path])
    )
    return next(different, None)
