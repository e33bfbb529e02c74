"""What sessions need of other runs, and what must be the same for their votes to be pooled.

Records are matched by their hashes, so a run that merely looks alike does not stand in for another.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial

from calib.clips.needs import CHECKS, Check, CheckedNames, source_fact
from calib.errors import InputError
from calib.files.names import name_key, observer_key
from calib.observers.needs import PANEL
from calib.runs.facts import Fact, Known, Need, Statements, Subject, Witness
from calib.runs.lab_facts import ROOMS, room_needs
from calib.runs.record import Entry, Record
from calib.sessions.privacy import identity
from calib.sessions.scoring import session_votes
from calib.sessions.state import SessionState, replay
from calib.standards.english import listed, moment_text
from calib.votes.data import Votes
from calib.votes.methods import known_method
from calib.votes.needs import SCORE_AGAIN, SCORES, SESSIONS
from calib.votes.run import VotesRun

STARTING = "this session"
"""The name of the record of a run that asks to start."""

_PUT_BACK = (
    "Put the checked file back. Or run calib clips again, and leave out the sessions that showed the other."
)
_MOST_NAMED = 4


def facts_and_needs(records: Sequence[Record], known: Known) -> Statements:
    states, names = list(map(replay, records)), CheckedNames(known)
    for number, state in enumerate(states, start=1):
        label = STARTING if state.record.name == STARTING else f"run {number}"
        origin = Witness("session", label, state.record.name)
        yield Fact(Subject(SESSIONS.kind, identity(state.record)), "run", identity(state.record), origin)
        yield from _pooled(state, origin)
        for start in state.record.of_type("start") or [{}]:
            yield from _of_the_evidence(start, origin)
            yield from _of_the_clips(state, start, names, known, origin)
        stated = state.record.header.get("lab", {}).get("test", {}).get("method", "")
        if known_method(stated) not in (None, state.design.method.analysis):
            text = (
                f"The lab file gives {stated} as the test's method, but the sessions are by "
                f"{state.design.method.name}. Plan by that method, or mend the lab file and qualify again."
            )
            yield Need.unmet("sessions", text, origin, "broken")
    origin = Witness("votes", "the scores")
    yield from room_needs(origin)
    yield Need(
        SCORES,
        "run",
        partial(_are_scored, states),
        partial(_unscored_text, states),
        origin,
        "votes",
        by_repeating=True,
    )


def pooled_as(state: SessionState) -> str:
    """The same for runs whose votes are on one scale, and so may be pooled."""
    design = state.design
    return " ".join(
        filter(None, (design.method.name, design.scale.name, design.stereo and design.stereo.dimension))
    )


def _pooled(state: SessionState, origin: Witness) -> Iterator[Fact]:
    test, apart = pooled_as(state), "Their votes cannot be pooled: leave one of them out."
    for clip in {clip.file: clip for clip in state.design.clips if not clip.training}.values():
        stimulus = Subject("stimulus", f"{test} {name_key(clip.file)}")
        for name in ("source", "condition"):
            value = getattr(clip, name) or ""
            yield Fact(stimulus, name, value, origin, "sessions", f"the {name} of {clip.file}", apart)
        for name, value in (("planned sound", state.design.sound), ("enlarging", clip.is_rung)):
            shown_as = "on" if value else "off"
            yield Fact(stimulus, name, shown_as, origin, "sessions", f"the {name} of {clip.file}", apart)
    for file, sha256 in (item for start in state.starts for item in start.files.items()):
        shown = Subject("stimulus", f"{test} {name_key(file)}")
        yield Fact(shown, "sha256", sha256, origin, "sessions", f"the hash of {file}", apart, sha256[:8])
    for observer in _voters(state):
        yield Fact(
            Subject("voter", f"{state.plan} {observer_key(observer)}"),
            "run",
            identity(state.record),
            origin,
            "sessions",
            f"the start of observer {observer}'s votes",
            "This observer has two runs, and would count twice. Go on with the first by --resume or --again, "
            "or take one of them out.",
            moment_text(state.record.created),
        )


def _voters(state: SessionState) -> Sequence[str]:
    """A run that is about to start stands for all its observers."""
    if state.record.name == STARTING:
        return state.observers
    return sorted({who for who, take in state.counted_takes() if who in take.marks or who in take.samples})


def _of_the_evidence(start: Entry, origin: Witness) -> Iterator[Need]:
    label = origin.label.capitalize()
    given = {"room": "qualification", "screened": "screenings", "checked": "check of the clips"}
    if lacking := [name for key, name in given.items() if not start.get(key)]:
        text = (
            f"{label} was given no {' and no '.join(lacking)}. Run it again with them, and leave this one "
            "out."
        )
        yield Need.unmet("sessions", text, origin)
    for room in filter(None, (start.get("room"), start.get("reference_screen", {}).get("room"))):
        made = moment_text(datetime.fromisoformat(room["time"]))
        cure = f"The sessions used the qualification of {made}. Add it."
        yield Need(ROOMS, "qualification", partial(_is_held, room["record"]), cure, origin, "sessions")
        cure = (
            "The room was qualified through --lut, which a session does not apply. Put the LUT in the "
            "player's settings, and qualify again."
        )
        yield Need(
            Subject(ROOMS.kind, room["record"]), "lut", lambda luts: not any(luts), cure, origin, "sessions"
        )
    if own := set(start.get("screenings", {}).get("own", ())):
        cure = "The sessions used screenings that are not in this panel. Add those that --screenings named."
        yield Need(
            PANEL,
            "screenings",
            lambda panels: any(own <= panel for panel in panels),
            cure,
            origin,
            "sessions",
        )


def _is_held(sha256: str, held: Sequence[str]) -> bool:
    return sha256 in held


def _of_the_clips(
    state: SessionState, start: Entry, names: CheckedNames, known: Known, origin: Witness
) -> Iterator[Fact | Need]:
    hashes: dict[str, str] = start.get("files", {})
    for file, sha256 in hashes.items():
        yield names.file_fact(file, sha256, origin, "sessions", _PUT_BACK)
    for clip in state.design.clips:
        # A source that is not shown is known only by its name.
        checked = names.checked(clip.source)
        source_sha256 = hashes.get(clip.source) or (checked.value if checked else None)
        own = names.checked(clip.file)
        if planned := hashes.get(clip.file) or (own.value if own else None):
            yield Fact(Subject("planned clip", planned), "sha256", planned, origin)
        if clip.file in hashes and source_sha256 and source_sha256 != hashes[clip.file]:
            pair = (clip.file, hashes[clip.file]), (clip.source, source_sha256)
            yield source_fact(*pair, origin, "sessions", "Mend the list, and plan again.")
    if start.get("checked"):
        room = Subject(ROOMS.kind, start["room"]["record"]) if start["room"] else None
        faults = partial(_clip_faults, hashes, room if room and known.about(room, "qualification") else None)
        yield Need(CHECKS, "checked", lambda found: not faults(found), faults, origin, "sessions")


def _clip_faults(hashes: dict[str, str], room: Subject | None, checks: Sequence[Check]) -> str:
    def named(files: Sequence[str]) -> str:
        more = len(files) - _MOST_NAMED
        return listed([*files[:_MOST_NAMED], f"{more} more"] if more > 1 else files)

    if not checks:
        return "The sessions' check of the clips is not here. Add the folder that --clips named."
    most: Counter[str] = Counter()
    for check in checks:
        most |= check.files
    if unchecked := [file for file, sha256 in hashes.items() if sha256 not in most]:
        return (
            f"Not among the clips that were checked here: {named(unchecked)}. Add the run that checked them."
        )
    copies = Counter(hashes.values())
    if copied := [file for file, sha256 in hashes.items() if copies[sha256] > most[sha256]]:
        return (
            f"Copies of one another, which calib clips did not see as such: {named(copied)}. Put the right "
            "files back, or run calib clips on them together."
        )
    # A check for no display at all is a missing link of its own.
    fitting = (check for check in checks if room is None or not check.rooms or room in check.rooms)
    for_the_room = set[str]().union(*(check.files for check in fitting))
    if elsewhere := [file for file, sha256 in hashes.items() if sha256 not in for_the_room]:
        return (
            f"Not checked for the sessions' display: {named(elsewhere)}. Run calib clips with its "
            "--qualification."
        )
    return ""


def _are_scored(states: Sequence[SessionState], runs: Sequence[VotesRun]) -> bool:
    return not _unscored_text(states, runs)


def _unscored_text(states: Sequence[SessionState], runs: Sequence[VotesRun]) -> str:
    held = {identity(state.record): state for state in states}
    if not runs:
        return "The sessions' votes are not scored. Add the run of calib votes on them."
    if unscored := len(set(held).difference(*(run.sessions or () for run in runs))):
        return (
            f"The scores were not read from {unscored} of the {len(held)} runs as they are now. {SCORE_AGAIN}"
        )
    for run in runs:
        own = [held[sha256] for sha256 in run.sessions or () if sha256 in held]
        if own and len(own) == len(run.sessions or ()) and not _holds_their_votes(run, own):
            return f"The votes of {run.file} differ from the sessions'. {SCORE_AGAIN}"
    return ""


def _holds_their_votes(run: VotesRun, states: Sequence[SessionState]) -> bool:
    """Whether each stimulus of the plan has the very votes that these sessions give it."""

    def by_stimulus(votes: Votes) -> Counter[tuple[str, float]]:
        ids = [name_key(each.id) for each in votes.stimuli]
        return Counter(zip((ids[at] for at in votes.stimulus), votes.value.round(9).tolist(), strict=True))

    try:
        theirs = session_votes(states)
    except InputError:  # these sessions gave no votes
        return False
    if not {name_key(each.id) for each in theirs.stimuli} <= {
        name_key(each.id) for each in run.votes.stimuli
    }:
        return False
    scored, cast = by_stimulus(run.votes), by_stimulus(theirs)
    # A report leaves out the votes of those who were excluded for their vision.
    return scored <= cast if run.left_out_for_vision else scored == cast
