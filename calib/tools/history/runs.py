"""Finding the qualification records under some folders, and keeping the few figures of each."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from calib.errors import InputError
from calib.files.text import read_bytes
from calib.lab.model import Lab
from calib.qualification.assessment import Assessment, assessment_of
from calib.qualification.entries import LabChanged
from calib.qualification.evidence import read_evidence
from calib.qualification.header import KIND
from calib.runs.finder import record_files
from calib.runs.record import MAX_RECORD_BYTES, RECORD_NAME, Record, parse_record, read_header
from calib.standards.profile import Profile
from calib.standards.verdict import Verdict
from calib.tools.history.measures import MEASURES, Figure


@dataclass(frozen=True)
class PastRun:
    path: Path
    collection: Path | None
    """The folder that was named, unless that was the run's own."""
    time: datetime
    """When the display was read, in UTC."""
    recorded: datetime
    lab: Lab
    profile: str
    mode: str
    meter: str
    verdict: Verdict
    simulated: bool
    figures: dict[str, Figure]


@dataclass
class Archive:
    runs: list[PastRun] = field(default_factory=list)
    """From the first to the latest."""
    unreadable: list[tuple[Path, str]] = field(default_factory=list)
    other_kinds: int = 0
    copies: int = 0


def read_archive(paths: Sequence[Path], profile: Profile | None = None) -> Archive:
    """Every verdict is computed again from its record: by the record's own profile, or by `profile`."""
    archive = Archive()
    seen: set[str] = set()
    judged_again: list[tuple[str, PastRun]] = []
    originals: dict[str, PastRun] = {}
    mended: set[str] = set()
    for path, collection in _record_files(paths, archive):
        try:
            data = read_bytes(path, max_bytes=MAX_RECORD_BYTES)
            if (digest := hashlib.sha256(data).hexdigest()) in seen:
                archive.copies += 1
            elif read_header(path)["kind"] != KIND:
                archive.other_kinds += 1
            else:
                record = parse_record(data, str(path))
                run = _run(_assessed(record, profile), path, collection)
                source = record.header.get("copied_from")
                if source and not record.read(LabChanged):
                    judged_again.append((str(source["sha256"]), run))
                else:
                    originals[digest] = run
                    mended |= {str(source["sha256"])} if source else set()
                seen.add(digest)
        except InputError as error:
            archive.unreadable.append((path, str(error)))
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            archive.unreadable.append((path, f"{path}: the record holds an impossible value ({error})."))
    # `calib judge` copies a record, and the same readings must not count twice. A copy with a mended
    # lab file takes its source's place.
    archive.runs += [run for digest, run in originals.items() if digest not in mended]
    archive.copies += len(mended & set(originals))
    archive.runs += [run for source, run in judged_again if source not in seen]
    archive.copies += sum(source in seen for source, _ in judged_again)
    archive.runs.sort(key=lambda run: (run.time, run.recorded, run.path))
    return archive


def _record_files(paths: Sequence[Path], archive: Archive) -> Iterator[tuple[Path, Path | None]]:
    for top in paths:
        collection = None if top.is_file() or (top / RECORD_NAME).exists() else top
        found = record_files([top], lambda *trouble: archive.unreadable.append(trouble), strays=True)
        yield from ((path, collection) for path in found)


def _assessed(record: Record, profile: Profile | None) -> Assessment:
    """Advisory checks take most of the time, and cannot change a verdict."""
    evidence = read_evidence(record)
    profile = profile or evidence.applied.profile
    deciding = {
        name: limit for name, limit in profile.checks.items() if limit.required or limit.counts_against
    }
    return assessment_of(evidence, profile.model_copy(update={"checks": deciding}))


def _run(assessment: Assessment, path: Path, collection: Path | None) -> PastRun:
    imported, meter = assessment.set_up.imported, assessment.set_up.meter
    instrument = (
        " ".join(filter(None, (meter.model, meter.serial))) if meter else imported and imported.instrument
    )
    return PastRun(
        path=path,
        collection=collection,
        time=assessment.evidence.measured,
        recorded=assessment.record.created,
        lab=assessment.lab,
        profile=assessment.profile.name,
        mode=assessment.set_up.mode,
        meter=instrument or assessment.lab.meter.model,
        verdict=assessment.verdict,
        simulated=assessment.simulated,
        figures={key: found for key, measure in MEASURES.items() if (found := measure.take(assessment))},
    )
