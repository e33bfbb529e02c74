"""Whether a report's sessions rest on its own room, panel and clips, and its scores on those sessions.

Records are matched by their hashes, so a run that merely looks alike does not stand in for another.
"""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import partial

from calib.files.names import name_key
from calib.runs.record import Entry
from calib.sessions.log import SessionLog, read_log
from calib.sessions.pooling import holds_their_votes, shared_context
from calib.sessions.privacy import identity
from calib.standards.applied import own_panel
from calib.standards.english import counted, listed, moment_text
from calib.standards.profile import load_profile
from calib.study.links import Link, Parts
from calib.votes.methods import known_method, traits
from calib.votes.run import VotesRun, read_run

_SCORE_AGAIN = "Run calib votes on the folders of all the sessions, and leave the earlier scores out."
_MOST_RUNS_NAMED = 5
_PROOFS = {"qualification": "qualification", "screening": "screenings", "clips": "check of the clips"}


def session_links(parts: Parts) -> list[Link]:
    logs = [read_log(record) for part in parts.get("session", ()) for record in part.records]
    scored = [read_run(record) for part in parts.get("votes", ()) for record in part.records]
    if logs:
        return [_sessions(parts, logs), _votes(logs, scored) if scored else _unscored(parts, logs)]
    if faults := list(_strays_behind(parts, scored)):
        return [Link("sessions", "broken", " ".join(faults))]
    if runs := len({sha256 for run in scored for sha256 in run.sessions or ()}):
        text = (
            f"The votes come from {counted(runs, 'run')} of calib session, which this report does not hold."
        )
    else:
        text = "The votes were read from a file. Nothing shows what was played, or in which order."
    return [Link("sessions", "missing", text)]


def _sessions(parts: Parts, logs: Sequence[SessionLog]) -> Link:
    if faults := list(_strays(parts, logs)):
        return Link("sessions", "broken", " ".join(faults))
    starts = [start for log in logs for start in log.record.of_type("start") or [{}]]
    given = {"qualification": "room", "screening": "screened", "clips": "checked"}
    if lacking := [_PROOFS[kind] for kind, key in given.items() if not all(each.get(key) for each in starts)]:
        return Link("sessions", "missing", f"Not every session was given the {listed(lacking)}.")
    if absent := [name for kind, name in _PROOFS.items() if not parts.get(kind)]:
        return Link("sessions", "missing", f"This report lacks the sessions' {listed(absent)}.")
    if query := next(_queries(parts, logs), ""):
        return Link("sessions", "queried", query)
    return Link("sessions", "holds", "Each ran on this qualification, with these observers and these clips.")


def _strays(parts: Parts, logs: Sequence[SessionLog]) -> Iterator[str]:
    """Where the report describes one thing, and a session used another."""

    def runs(is_stray: Callable[[Entry], object]) -> str:
        found = [n for n, log in enumerate(logs, 1) if any(map(is_stray, log.record.of_type("start")))]
        if not 0 < len(found) <= _MOST_RUNS_NAMED:
            return f"{len(found)} runs" * bool(found)
        return f"Run{'s' * (len(found) > 1)} {listed(map(str, found))}"

    rooms = _rooms(parts)
    if rooms and (which := runs(lambda start: start["room"] and start["room"]["record"] not in rooms)):
        used = [start["room"] for log in logs for start in log.record.of_type("start") if start["room"]]
        time = next(room["time"] for room in used if room["record"] not in rooms)
        yield f"{which} used another qualification, of {moment_text(datetime.fromisoformat(time))}. Add it."
    panel = _panel(parts)
    if panel and (which := runs(lambda start: set(start.get("screenings", {}).get("own", ())) - panel)):
        yield f"{which} used screenings that are not in this panel. Add those that --screenings named."
    clips = _clips(parts)
    cures = {
        True: "Add the folder that --clips named.",
        False: "No --clips was given then. Check the clips, and run the session again with --clips.",
    }
    for given, cure in cures.items() if parts.get("clips") else ():
        if which := runs(partial(_showed_others, clips, given)):
            yield f"{which} showed files that were not checked here. {cure}"


def _showed_others(clips: set[str], given_clips: bool, start: Entry) -> bool:
    return bool(start["checked"]) == given_clips and not clips.issuperset(start["files"].values())


def _strays_behind(parts: Parts, scored: Sequence[VotesRun]) -> Iterator[str]:
    """The same, where the sessions are left out and only the record of their scores tells of them."""
    for kind, held in (("qualification", _rooms), ("screening", _panel), ("clips", _clips)):
        used = {sha256 for run in scored for sha256 in (run.sessions_used or {}).get(kind, ())}
        if parts.get(kind) and used - held(parts):
            yield (
                f"The votes come from sessions that did not rest on the {_PROOFS[kind]} in this report. Add "
                "the sessions' folders, and the evidence that they were given."
            )


def _rooms(parts: Parts) -> set[str]:
    return {record.sha256 for part in parts.get("qualification", ()) for record in part.records}


def _clips(parts: Parts) -> set[str]:
    runs = (run for part in parts.get("clips", ()) for run in part.results["runs"])
    return {clip["sha256"] for run in runs for clip in run["clips"]}


def _queries(parts: Parts, logs: Sequence[SessionLog]) -> Iterator[str]:
    for log in logs:
        stated, method = log.record.header["lab"].get("test", {}).get("method", ""), log.design.method
        if known_method(stated) not in (None, method.analysis):
            yield f"The lab file gives {stated} as the test's method, but the sessions are by {method.name}."
    # Votes are matched with the panel by id. Without them, a later failure cannot be traced to a session.
    panel = _panel(parts)
    failed = any(part.results.get("verdicts", {}).get("fail") for part in parts["screening"])
    starts = (start for log in logs for start in log.record.of_type("start"))
    if failed and not parts.get("votes") and any(panel - set(s["screenings"]["given"]) for s in starts):
        yield "Screenings were made after a session, and an observer may have failed one. Add the votes."


def _panel(parts: Parts) -> set[str]:
    return {
        sha256 for part in parts.get("screening", ()) for sha256 in part.results.get("sources_sha256", ())
    }


def _unscored(parts: Parts, logs: Sequence[SessionLog]) -> Link:
    """With no scores, nothing else counts the observers. One run's own report speaks for that run alone."""
    tests: dict[object, list[SessionLog]] = {}
    for log in logs if len(logs) > 1 or len(parts) > 1 else ():
        design = log.design
        judged = design.method.name, design.scale.name, design.stereo and design.stereo.dimension
        tests.setdefault(judged, []).append(log)
    for own in tests.values():
        people = len({name_key(observer) for log in own for observer in log.observers})
        if people < (least := _least_observers(parts, own)):
            return Link(
                "votes",
                "broken",
                f"The sessions by {own[0].design.method.name} have {counted(people, 'observer')}, and the "
                f"test needs at least {least}. Add the other sessions, and the run of calib votes.",
            )
    return Link("votes", "missing", "The sessions' votes are not scored here. Add the run of calib votes.")


def _least_observers(parts: Parts, logs: Sequence[SessionLog]) -> int:
    """As `calib votes` would ask of these runs, and the report of those scores."""
    method = logs[0].design.method.analysis
    profiles = [shared_context(logs)[1], *(room.profile for room in parts.get("qualification", ()))]
    named = [] if method == "evp" else list(filter(None, profiles))
    return max(
        (own_panel(profile.name) or profile.panel).min_observers
        for profile in named or [load_profile(traits(method).profile or "bt500-lab")]
    )


def _votes(logs: Sequence[SessionLog], scored: Sequence[VotesRun]) -> Link:
    held = {identity(log.record): log for log in logs}
    for run in scored:
        if absent := len(set(run.sessions or ()) - set(held)):
            return Link(
                "votes",
                "broken",
                f"The scores of {run.file} rest on {counted(absent, 'run')} that this report lacks, or that "
                f"went on afterwards. {_SCORE_AGAIN}",
            )
        if run.sessions and not holds_their_votes(run, [held[sha256] for sha256 in run.sessions]):
            return Link(
                "votes", "broken", f"The votes of {run.file} differ from the sessions'. {_SCORE_AGAIN}"
            )
    if unscored := len(set(held).difference(*(run.sessions or () for run in scored))):
        text = f"The scores were not read from {unscored} of these {counted(len(held), 'run')}."
        return Link("votes", "broken", f"{text} {_SCORE_AGAIN}")
    if files := [run.file for run in scored if not run.sessions]:
        return Link("votes", "missing", f"No session shows how the votes in {listed(files)} were cast.")
    return Link(
        "votes", "holds", f"The scores rest on every vote that counts in {counted(len(held), 'run')}."
    )
