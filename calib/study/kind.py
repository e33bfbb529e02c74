"""The record of a study's folder as a kind of run: its facts, its needs, and its lines in a report."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, time

from calib.clips.needs import CheckedNames, source_fact
from calib.errors import InputError
from calib.qualification.needs import own_limits_fact
from calib.runs.contribution import Context, Contribution
from calib.runs.facts import Fact, Known, LinkId, Need, Statements, Subject, Witness
from calib.runs.join import STUDY
from calib.runs.kind import Kind
from calib.runs.lab_facts import NO_ROOM, field_facts, lab_in, recent_room_need, rooms_meant, stated_fields
from calib.runs.outcome import Outcome
from calib.runs.record import Record
from calib.standards.english import capitalised, counted, day_text, joined, listed
from calib.standards.profile import parse_profile
from calib.study.entries import FORMAT, Due, LeftOut, ListedFile, Outdated
from reports import Column, Table

NAME_OF = {
    "qualification": "a qualification",
    "calibration": "a calibration",
    "clips": "a check of the clips",
    "comparison": "a comparison of clips",
    "screening": "a screening",
    "session": "a session",
    "votes": "a run of scores",
}
LINK_OF: dict[str, LinkId] = {
    "qualification": "display",
    "calibration": "display",
    "clips": "clips",
    "comparison": "clips",
    "screening": "people",
    "session": "sessions",
    "votes": "votes",
}

_LACKING = {
    "qualification": "The display and room are not qualified yet.",
    "screening": "No observer is screened yet.",
    "clips": "The clips are not checked yet.",
    "session": "No session has been run yet.",
    "votes": "The votes are not scored yet.",
}
_HOW = {"withdrawn": "Withdrawn", "replaced": "Replaced by a newer run", "trial": "A trial run"}
_MOST_NAMED = 4


def _facts_and_needs(records: Sequence[Record], known: Known) -> Statements:
    for record in records:
        if record.header["study"] > FORMAT:
            raise InputError(f"{record.name}: this study comes from a newer calib. Upgrade calib to read it.")
        yield from _of_the_lab(record, known)
        yield from _of_the_clips(record.read(ListedFile), known)
        for due in record.read(Due):
            origin = Witness(due.kind, "the study")
            yield Need(
                Subject("runs", due.kind),
                "held",
                bool,
                _LACKING[due.kind],
                origin,
                LINK_OF[due.kind],
                by_repeating=True,
            )
        for each in record.read(Outdated):
            origin, never = Witness(each.kind, "the study"), lambda _: False
            yield Need(
                Subject(""), "", never, each.text, origin, each.link, "broken", by_repeating=each.by_repeating
            )


def _of_the_lab(record: Record, known: Known) -> Iterator[Fact | Need]:
    if not (lab := lab_in(record)):
        return
    origin, profile = Witness(STUDY, "the study's lab file"), parse_profile(record.header["profile"])
    fields = stated_fields(lab, ("test.date",), profile.name)
    room = Subject(NO_ROOM.kind, record.header.get("room", ""))
    rooms = [room] if room.id and known.about(room, "qualification") else rooms_meant(fields, known)
    for room in rooms:
        yield from field_facts(fields, room, origin, "")
        if profile.own:
            yield own_limits_fact(room, profile, origin)
        if lut := record.header.get("lut_sha256"):
            yield Fact(room, "lut", lut, origin._replace(label="the study"), shown=lut[:8])
    if known.about(Subject("runs", "votes"), "held"):
        yield Need(
            Subject("scores"),
            "test.date",
            lambda days: all(day == lab.test.date for day in days),
            "The date under [test] in the lab file has changed since the votes were scored. Score them "
            "again.",
            Witness("votes", "the scores"),
            "dates",
            by_repeating=True,
        )
    elif lab.test.date:
        yield recent_room_need(datetime.combine(lab.test.date, time(12), UTC), rooms, origin)


def _of_the_clips(files: Sequence[ListedFile], known: Known) -> Iterator[Fact | Need]:
    names, origin = CheckedNames(known), Witness(STUDY, "the study's folder")
    checked = {each.file: names.checked(each.file, each.sha256 or "") for each in files}
    hashes = {each.file: each.sha256 or fact.value for each in files if (fact := checked[each.file])}
    for each in (each for each in files if each.file in hashes):
        yield names.file_fact(each.file, hashes[each.file], origin, "clips", "")
        if each.source in hashes and hashes[each.source] != hashes[each.file]:
            pair = (each.file, hashes[each.file]), (each.source, hashes[each.source])
            yield source_fact(*pair, origin._replace(label="the study's list"), "clips", "")
    if unchecked := [file for file, fact in checked.items() if not fact]:
        more = [f"{len(unchecked) - _MOST_NAMED} more"] if len(unchecked) > _MOST_NAMED else []
        text = (
            f"The list has clips that are not checked: {listed(unchecked[:_MOST_NAMED] + more)}. Run calib "
            "clips."
        )
        origin = Witness("clips", "the check of the clips")
        yield Need(Subject(""), "", lambda _: False, text, origin, "clips", "broken", by_repeating=True)
    planned = {fact.value for fact in known.about(Subject("planned clip"), "sha256")}
    if planned and (
        unplanned := [e.file for e in files if e.source and hashes.get(e.file) not in {None, *planned}]
    ):
        text = f"The list has clips that no session's plan holds: {listed(unplanned[:_MOST_NAMED])}."
        cure = "Plan and run sessions for them, or take them off the list."
        yield Need.unmet("votes", f"{text} {cure}", Witness("session", "the sessions"), "broken")


def left_out_sentences(records: Sequence[Record]) -> list[str]:
    """Each withdrawn run with its reason, and a count of the others."""
    entries = [entry for record in records if record.kind == STUDY for entry in record.read(LeftOut)]
    withdrawn: dict[str, list[LeftOut]] = {}
    for entry in (entry for entry in entries if entry.how == "withdrawn"):
        withdrawn.setdefault(entry.why, []).append(entry)
    sentences = [
        f"The lab withdrew {_run_text(runs[0]) if len(runs) == 1 else counted(len(runs), 'run')}: “{why}”"
        for why, runs in withdrawn.items()
    ]
    if replaced := [entry for entry in entries if entry.how == "replaced"]:
        failed = sum(entry.verdict == "fail" for entry in replaced)
        of_them = f", {failed} of them failed" if failed else ""
        sentences.append(
            f"Replaced by newer runs: {counted(len(replaced), 'run')}{of_them}. See the appendix."
        )
    return sentences


def _run_text(entry: LeftOut) -> str:
    outcome = {"fail": ", which failed", "incomplete": ", which was incomplete"}.get(entry.verdict or "", "")
    made = f"of {day_text(entry.made)}" if entry.made else ""
    return joined(NAME_OF.get(entry.kind, "a damaged run"), made, separator=" ") + outcome


def _contribute(records: Sequence[Record], context: Context) -> Contribution:
    entries = [entry for record in records for entry in record.read(LeftOut)]
    rows = [(capitalised(_run_text(entry)), _HOW[entry.how], entry.why) for entry in entries]
    columns = [Column("Run", width=40), Column("Why it does not count", width=25), Column("Reason", width=35)]
    withdrawn = sum(entry.how == "withdrawn" for entry in entries)
    return Contribution(
        title="Runs that do not count",
        verdict="pass",
        headline=" ".join(left_out_sentences(records)),
        advice=(),
        blocks=(),
        methods=f"The lab withdrew {counted(withdrawn, 'run')}, and the report gives the reason."
        if withdrawn
        else "",
        results={"left_out": [entry.model_dump(mode="json", exclude={"time"}) for entry in entries]},
        records=tuple(records),
        appendix=(Table(columns, rows),) if rows else (),
    )


FOLDER = Kind(
    STUDY,
    judge=lambda record: Outcome(STUDY, "pass", False, ()),
    contribute=_contribute,
    facts_and_needs=_facts_and_needs,
)
