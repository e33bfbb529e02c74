"""From a study, or from the folders that a user names, to the records of its report."""

import glob
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

from calib import __version__
from calib.clips.entries import Described, measured_clips, short_names
from calib.clips.facts import file_sha256
from calib.clips.listing import LIST_SUFFIXES
from calib.errors import InputError
from calib.runs import record as records
from calib.runs.entries import RecordEntry
from calib.runs.finder import find_records, record_files
from calib.runs.join import STUDY
from calib.runs.record import RECORD_NAME, Entry, Record
from calib.standards.english import day_text, listed
from calib.standards.verdict import Verdict
from calib.study.entries import FORMAT, Due, LeftOut, ListedFile, Outdated
from calib.study.folder import Study
from calib.study.kind import LINK_OF, NAME_OF
from calib.study.list_changes import changed_codings, changed_conditions, changed_rows
from calib.study.memory import Hashed, Memory, current_hashes
from calib.study.registry import judge
from calib.study.root import study_root
from calib.study.settings import KIND_MADE_FROM
from calib.study.succession import is_among
from calib.votes.reading.several import tables_in

_IMPORTER = {
    "qualification": "calib check",
    "screening": "calib screen --import",
    "clips": "calib clips",
    "votes": "calib votes",
}
_NAME_OF_A_COPY = re.compile(r"[\W_]*(copy|new|final|corrected|v)?[\W\d_]*", re.IGNORECASE)


def records_to_report(paths: Sequence[Path | str]) -> list[Record]:
    """The runs in or under `paths`. Where they lie in a study, they are held to what that study holds."""
    places = list(map(Path, paths))
    roots = [study_root(place if place.is_dir() else place.parent) for place in places]
    if not (root := next(filter(None, roots), None)):
        found = find_records(places)
        changed = list(_changed_tables(found))
        return [*found, _folder_record(found, {}, changed)] if changed else found
    study = Study(root)
    inside = [place for place, own in zip(places, roots, strict=True) if own == root]
    others = records_to_report([place for place in places if place not in inside]) if inside != places else []
    if any(place.resolve() == root.resolve() for place in inside):
        return [*whole_study(study), *others]
    return [*_part_of_a_study(study, inside), *others]


def whole_study(study: Study) -> list[Record]:
    """The runs that count, and last the record of the folder."""
    due = ["qualification", "screening"]
    if study.clip_list or study.has_sessions:
        due.append("clips")
    if study.has_sessions:
        due.append("session")
    if study.has_sessions or study.votes_file:
        due.append("votes")
    return _with_the_folder(study, study.in_force, [Due(kind=kind) for kind in due])


def _part_of_a_study(study: Study, places: Sequence[Path]) -> list[Record]:
    """A kind of run may be left out, but not some of the runs of a kind. A test rests on every kind."""
    named = {file.resolve() for file in record_files(places)}
    chosen = [record for record in study.in_force if Path(record.name).resolve() in named]
    if not chosen:
        raise InputError(
            f"{places[0]}: no run that counts is here. It may be withdrawn, or replaced by a newer run. Run "
            "calib report with no folder."
        )
    cure = "Run calib report with no folder, or take that run out with calib withdraw."
    kinds = {each.kind for each in chosen}
    unnamed = [
        Outdated(
            kind=record.kind,
            link=LINK_OF[record.kind],
            text=f"The study also holds {NAME_OF[record.kind]} of {day_text(record.created)}. {cure}",
            by_repeating=False,
        )
        for record in study.in_force
        if not is_among(record, chosen) and (record.kind in kinds or kinds & {"session", "votes"})
    ]
    return _with_the_folder(study, chosen, unnamed)


def _with_the_folder(study: Study, runs: Sequence[Record], entries: Sequence[RecordEntry]) -> list[Record]:
    context: Entry = {"lab": study.lab.dump(), "profile": study.profile.dump()}
    if room := study.room:
        context["room"] = room.sha256
    if (lut := study.settings.equipment.get("lut")) and study.path(lut).is_file():
        context["lut_sha256"] = file_sha256(study.path(lut))
    own = [
        *entries,
        *_listed(study, runs),
        *_left_out(study),
        *_changed_tables(runs),
        *_changed_imports(study, runs),
        *_changed_options(study, runs),
        *changed_rows(study, runs),
        *changed_conditions(study, runs),
        *changed_codings(study, runs),
        *_unread_tables(study, runs),
        *_lost_failures(study),
    ]
    return [*runs, _folder_record(runs, context, own, str(study.root))]


def _folder_record(
    runs: Sequence[Record], context: Entry, entries: Sequence[RecordEntry], name: str = "the folder"
) -> Record:
    """It takes the time of the newest run, so that the same folder always gives the same report."""
    time = max((run.created for run in runs), default=datetime.now(UTC)).isoformat(timespec="milliseconds")
    header = {"type": "header", "format": records.FORMAT, "kind": STUDY, "time": time, "simulated": False}
    header |= {"software": {"calib": __version__}, "study": FORMAT} | context
    return Record(header, tuple(entry.to_line() | {"time": time} for entry in entries), name)


def _listed(study: Study, runs: Sequence[Record]) -> Iterator[ListedFile]:
    if not (checks := [run for run in runs if run.kind == "clips"]):
        return
    checked = {
        file: Hashed(stamp=clip.stamp[0], sha256=clip.sha256)
        for run in checks
        for file, clip in measured_clips(run, Described).items()
        if clip.stamp
    }
    hashes = current_hashes(study.root, {each.clip.name: each.clip.path for each in study.clips}, checked)
    short = short_names(each.clip.name for each in study.clips)
    for each in study.clips:
        source = short[each.source.name] if each.source else None
        yield ListedFile(file=short[each.clip.name], source=source, sha256=hashes.get(each.clip.name))


def _left_out(study: Study) -> Iterator[LeftOut]:
    for note in sorted(study.withdrawn.values(), key=lambda note: (note.day, note.kind, note.why)):
        # The verdict of one screening is a person's eye result.
        verdict = None if note.kind == "screening" else note.verdict
        yield LeftOut(
            kind=note.kind, how="withdrawn", made=note.made, verdict=verdict, why=_nameless(note.why, study)
        )
    for run in study.replaced:
        yield LeftOut(kind=run.kind, how="replaced", made=run.happened.date(), verdict=_verdict(run))
    for run in study.trials:
        yield LeftOut(kind=run.kind, how="trial", made=run.happened.date())


def _verdict(run: Record) -> Verdict | None:
    """Earlier scores and false starts are costly to judge, and their verdicts say little."""
    return judge(run).verdict if run.kind in ("qualification", "calibration", "clips", "comparison") else None


def _nameless(why: str, study: Study) -> str:
    """The reason is printed in the report, which names no observer."""
    headers = [run.header for run in study.records]
    for file in record_files(list(study.withdrawn)):
        try:
            headers.append(records.read_header(file))
        except InputError:
            continue
    ids = {header["observer"]["id"] for header in headers if "observer" in header}
    ids.update(observer for header in headers for observer in header.get("session", {}).get("observers", ()))
    ids.update(
        voter["id"] for run in study.records if run.kind == "votes" for voter in run.of_type("observer")
    )
    for observer in sorted(ids, key=len, reverse=True):
        why = re.sub(rf"(?<!\w){re.escape(observer)}(?!\w)", "[an observer]", why, flags=re.IGNORECASE)
    return why


def _changed_tables(runs: Sequence[Record]) -> Iterator[Outdated]:
    """A table of paper votes, or a review form, that was typed or corrected after calib last read it."""
    sessions = sorted((run for run in runs if run.kind == "session"), key=lambda run: run.created)
    for number, run in enumerate(sessions, start=1):
        head, file = run.header["session"], Path(run.name)
        if file.name != RECORD_NAME or (head["votes"] != "paper" and head["design"]["method"] != "lsdi"):
            continue
        from calib.sessions.state import replay
        from calib.sessions.typed_in import changed_tables
        from calib.sessions.voting.paper import TABLE_NAME

        for name in changed_tables(replay(run), file.parent):
            text = f"The {name} of run {number} has changed since calib last read it. Run calib votes again."
            yield Outdated(kind="votes", link="votes", text=text)
        if head["votes"] == "paper" and _has_a_second_table(file.with_name(TABLE_NAME)):
            text = (
                f"Run {number} has a second table of votes, which calib does not read. Name the right one "
                f"{TABLE_NAME}, and move the other out of the run's folder."
            )
            yield Outdated(kind="votes", link="votes", text=text, by_repeating=False)


def _has_a_second_table(table: Path) -> bool:
    tables = [table.with_suffix(suffix) for suffix in LIST_SUFFIXES]
    read = {file_sha256(file) for file in tables if file.is_file()}
    return any(file_sha256(copy) not in read for file in tables for copy in _copies(file))


def _copies(table: Path) -> list[Path]:
    """The files beside it that are named as a copy or a correction of it would be."""
    alike = sorted(table.parent.glob(f"{glob.escape(table.stem)}?*{table.suffix}"))
    return [file for file in alike if _NAME_OF_A_COPY.fullmatch(file.stem.removeprefix(table.stem))]


def changed_imports(study: Study, runs: Sequence[Record]) -> Iterator[tuple[str, Record]]:
    """Each file that has changed since it was imported, with a run that was made from it."""
    for name, imported in Memory.of(study.root).imports.items():
        made, path = _made_in(study.path(imported.out), runs), study.path(name)
        if made and path.is_file() and file_sha256(path) != imported.sha256:
            yield name, made


def _changed_readings(study: Study, runs: Sequence[Record]) -> Iterator[tuple[str, Record]]:
    """The room's record names its file, so this holds even if the study's memory was lost."""
    name, room = str(study.settings.readings.get("readings", "")), study.room
    imported = room.header["set_up"].get("imported") if room and is_among(room, runs) else None
    is_its_file = imported and imported["file_name"] == Path(name).name and study.path(name).is_file()
    if room and imported and is_its_file and imported["sha256"] != file_sha256(study.path(name)):
        yield name, room


def _changed_votes(study: Study, runs: Sequence[Record]) -> Iterator[tuple[str, Record]]:
    """As for the readings. It also holds for scores that were made before the folder became a study."""
    for run in (run for run in runs if run.kind == "votes" and "file_sha256" in run.header):
        file = study.votes_file
        is_its_file = (
            file and file.is_file() and any(test["file"] == file.name for test in run.of_type("test"))
        )
        if file and is_its_file and file_sha256(file) != run.header["file_sha256"]:
            yield study.name(file), run


def _changed_imports(study: Study, runs: Sequence[Record]) -> Iterator[Outdated]:
    """A file's name may be a person's, so the report does not give it."""
    ways = (changed_imports, _changed_readings, _changed_votes)
    changed = {run.kind for way in ways for _, run in way(study, runs)}
    for kind in sorted(changed):
        text = f"The file that {NAME_OF[kind]} was made from has changed. Run {_IMPORTER[kind]} again."
        yield Outdated(kind=kind, link=LINK_OF[kind], text=text)


def _changed_options(study: Study, runs: Sequence[Record]) -> Iterator[Outdated]:
    used = Memory.of(study.root).used
    for table, kind in KIND_MADE_FROM.items():
        then, now = used.get(table), getattr(study.settings, table)
        if then and then.options != now and _made_in(study.path(then.out), runs):
            keys = listed(sorted(key for key in now | then.options if now.get(key) != then.options.get(key)))
            text = f"In study.toml, [{table}] has another {keys} than {NAME_OF[kind]} was made with."
            yield Outdated(kind=kind, link=LINK_OF[kind], text=f"{text} Run {_IMPORTER[kind]} again.")


def unread_tables(study: Study) -> Iterator[tuple[str, str]]:
    """By kind of run: a newer file that is named like an imported one, or votes that nobody has scored."""
    imports = Memory.of(study.root).imports
    if study.of_kind("session") and study.votes_file and study.name(study.votes_file) not in imports:
        yield "votes", study.name(study.votes_file)
    if study.of_kind("votes") and study.votes_file and study.votes_file.is_dir():
        names = map(study.name, tables_in(study.votes_file))
        yield from (("votes", name) for name in names if name not in imports)
    hashes = {each.sha256 for each in imports.values()}
    for name, imported in imports.items():
        known, made = study.path(name), _made_in(study.path(imported.out), study.in_force)
        if not made or not known.is_file() or Path(name).is_absolute():
            continue
        for file in _copies(known):
            if study.name(file) not in imports and file_sha256(file) not in hashes:
                yield made.kind, study.name(file)


def _unread_tables(study: Study, runs: Sequence[Record]) -> Iterator[Outdated]:
    for kind in sorted({kind for kind, _ in unread_tables(study)} & {run.kind for run in runs}):
        text = (
            f"The study holds a file that {_IMPORTER[kind]} has not read. Give it to that command, or "
            "move it out of the study."
        )
        yield Outdated(kind=kind, link=LINK_OF[kind], text=text, by_repeating=False)


def _made_in(out: Path, runs: Sequence[Record]) -> Record | None:
    return next((run for run in runs if Path(run.name).is_relative_to(out)), None)


def _lost_failures(study: Study) -> Iterator[Outdated]:
    for made, failed in Memory.of(study.root).failures.items():
        time, own = datetime.fromisoformat(made), [run for run in study.records if run.kind == failed.kind]
        withdrawn = [note for note in study.withdrawn.values() if note.kind == failed.kind]
        if any(run.created >= time for run in own) or study.path(failed.out) in study.withdrawn:
            continue
        if not any(note.verdict == "fail" and note.day >= time.date() for note in withdrawn):
            text = (
                f"The study held {NAME_OF[failed.kind]} of {day_text(time)}, which failed and is gone. "
                "Put it back. A run leaves a study only by calib withdraw."
            )
            yield Outdated(kind=failed.kind, link=LINK_OF[failed.kind], text=text, by_repeating=False)
