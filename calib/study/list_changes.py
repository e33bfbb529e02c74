"""What was corrected in a study's list of clips after the runs that read it."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PurePosixPath

from calib.clips.entries import Described, measured_clips
from calib.clips.list_file import read_list
from calib.clips.listing import Wanted
from calib.files.names import name_key
from calib.runs.record import Entry, Record
from calib.study.entries import Outdated
from calib.study.folder import Study
from calib.study.memory import Memory
from calib.votes.clip_runs import codings_digest

_SETTINGS = {
    "stated": "format",
    "packing": "3D packing",
    "allowed": "list of allowed faults",
    "resolution": "resolution",
}
"""Of a clip in a record's header, with their names for people."""
_FILES = {"source": "source", "right": "right view"}


def changed_rows(study: Study, runs: Sequence[Record]) -> Iterator[Outdated]:
    """A clip whose newest check, or comparison, was made with other settings than its row now gives."""
    checked: dict[str, Entry] = {}
    for run in (run for run in runs if run.kind == "clips"):
        read = {file for file, clip in measured_clips(run, Described).items() if clip.stamp}
        checked |= {listing["file"]: listing for listing in run.header["clips"] if listing["file"] in read}
    if change := _first_change(study.clips, checked):
        text = f"The list gives {change} than it was checked with. Run calib clips again."
        yield Outdated(kind="clips", link="clips", text=text)
    comparisons = [run for run in runs if run.kind == "comparison"]
    if comparisons and (text := _since_the_comparison(study, comparisons)):
        yield Outdated(kind="comparison", link="clips", text=f"{text} Run calib compare again.")


def _since_the_comparison(study: Study, comparisons: Sequence[Record]) -> str:
    compared = {listing["file"]: listing for run in comparisons for listing in run.header["clips"]}
    if change := _first_change(study.pairs, compared):
        return f"The list gives {change} than it was compared with."
    # A look at one pair makes no claim on the rest of the list.
    of_the_list = Memory.of(study.root).used.get("compare")
    if of_the_list and any(Path(run.name).is_relative_to(study.path(of_the_list.out)) for run in comparisons):
        for pair in (pair for pair in study.pairs if pair.clip.name not in compared):
            return f"{_bare(pair.clip.name)} came into the list after the comparison."
    return ""


def _first_change(rows: Sequence[Wanted], as_read: Mapping[str, Entry]) -> str:
    for now in (each.dump() for each in rows if each.clip.name in as_read):
        then = as_read[now["file"]]
        changed = [name for key, name in _SETTINGS.items() if then.get(key) != now.get(key)]
        changed += [name for key, name in _FILES.items() if key in now and key not in then]
        if changed:
            return f"{_bare(now['file'])} another {changed[0]}"
    return ""


def changed_conditions(study: Study, runs: Sequence[Record]) -> Iterator[Outdated]:
    """The sessions' scores are grouped by the plan's conditions, unless --stimuli gave others."""
    tests = [
        test for run in runs if run.kind == "votes" for test in run.of_type("test") if test.get("sessions")
    ]
    if not tests or "stimuli" in study.settings.votes:
        return
    listed = listed_conditions(study)
    for stimulus in (stimulus for test in tests for stimulus in test["stimuli"]):
        file, scored = _bare(stimulus["id"]), stimulus.get("condition")
        now = listed.get(name_key(file))
        if (
            now
            and scored
            and stimulus["id"] != stimulus.get("source")
            and name_key(scored) not in map(name_key, now)
        ):
            text = (
                f"The condition of {file} is “{now[0]}” in the list, but “{scored}” in the scores. Put the "
                "list back, or give it, without any training rows, to calib votes --stimuli."
            )
            yield Outdated(kind="votes", link="votes", text=text, by_repeating=False)
            return


def listed_conditions(study: Study) -> dict[str, list[str]]:
    """By the file's bare name, in the list that the test is planned from."""
    found: dict[str, list[str]] = {}
    for path in study.planned_list:
        sheet, encoding = (study.settings.plan.get(key) for key in ("sheet", "encoding"))
        table = read_list(path, sheet=str(sheet or "") or None, encoding=str(encoding or "") or None)
        for row in table.rows if "condition" in table.columns else ():
            if condition := row.cell(table.columns["condition"]):
                found.setdefault(name_key(_bare(row.cell(table.columns["clip"]))), []).append(condition)
    return found


def changed_codings(study: Study, runs: Sequence[Record]) -> Iterator[Outdated]:
    """A codec, a bit rate or a size that was added, corrected or deleted after the votes were scored."""
    for run in (run for run in runs if run.kind == "votes"):
        scored = run.header.get("codings_sha256")
        if scored and study.coding_lists and scored != codings_digest(study.coding_lists):
            text = "The codecs or the bit rates in the list of clips have changed. Run calib votes again."
            yield Outdated(kind="votes", link="votes", text=text)


def _bare(file: str) -> str:
    return PurePosixPath(file.replace("\\", "/")).name
