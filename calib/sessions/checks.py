"""The form of a session's checks, and the checks of its design and its conduct."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from calib.runs.outcome import Json, plain_check
from calib.sessions.departures import half_counts, stated_departures
from calib.sessions.plan import TRAINING_SITTING, PlannedTrial
from calib.sessions.state import CLIP_SLACK_S, LEAST_VOTED_SHARE, SessionState, Take
from calib.standards.english import counted
from calib.standards.verdict import CheckVerdict
from calib.votes.reading.headings import listed

OUR_DEFAULT = "calib's default"
_SESSION_CLAUSE = "BT.500-15 Part 1 §2.6"
_AGAIN = "Show them again with calib session run --resume --again."


def session_check(
    check_id: str,
    title: str,
    clause: str,
    *,
    against: str = "",
    lacking: str = "",
    found: str = "",
    required: bool = True,
) -> Json:
    """It fails with the advice in `against`, or else is not measured with the advice in `lacking`."""
    verdict: CheckVerdict = "fail" if against else "not_measured" if lacking else "pass"
    check = plain_check(check_id, title, verdict, against or lacking, required=required)
    return check | {"value_text": found, "clause": clause}


def design_checks(log: SessionState) -> list[Json]:
    """From the order as the record holds it, not from the planner's word."""
    method, departures = log.design.method, stated_departures(log)
    sittings = [each for each in log.order.sittings if each[0].sitting != TRAINING_SITTING]
    unprepared = len(sittings) == len(log.order.sittings) or (any(method.dummies) and sittings[0][0].counts)
    broken = _broken_rule(log, sittings)
    return [
        session_check(
            "prepared",
            "Training and dummy trials come first",
            method.sitting_clause,
            against="The order lacks training or dummy trials. Plan it again with both." * unprepared,
        ),
        _sources_apart(log, sittings),
        session_check(
            "method_rules",
            "The method's own rules of order",
            method.clause,
            against=broken and f"{broken} Plan the test again with calib session plan.",
        ),
        session_check(
            "as_the_text",
            "Times, training and dummies as in the text",
            method.clause,
            against=" ".join(departures),
            required=False,
        ),
    ]


def conduct_checks(log: SessionState) -> list[Json]:
    total, left = len(list(log.order.trials)), len(log.to_show())
    spoilt = [take.trial.label for take in log.spoilt()]
    unshown = "Nothing has been shown yet. Carry on with --resume." * (not log.latest)
    return [
        session_check(
            "complete",
            "Every trial was shown",
            _SESSION_CLAUSE,
            lacking=f"Still to be shown: {left} of {counted(total, 'trial')}. Carry on with --resume."
            * bool(left),
            found=f"{total - left} of {total}",
        ),
        _as_planned(log, unshown),
        session_check(
            "unspoilt",
            "No presentation that counts was spoilt",
            f"{OUR_DEFAULT}: no frame lost, and each clip's time kept to {CLIP_SLACK_S:g} s or two frames",
            against=f"Spoilt: {listed(spoilt)}. {_AGAIN}" * bool(spoilt),
            lacking=unshown,
            found=f"{len(spoilt)} spoilt",
        ),
        _sitting_length(log, unshown),
        _votes_cast(log),
    ]


def longest_stretch_s(log: SessionState) -> float:
    stretches: dict[int, float] = {}
    for take in log.takes.values():
        stretches[take.stretch] = stretches.get(take.stretch, 0.0) + take.duration_s
    return max(stretches.values(), default=0.0)


def _sources_apart(log: SessionState, sittings: Sequence[Sequence[PlannedTrial]]) -> Json:
    """In the plan, and as it was really shown. A trial that is shown again at once is one trial."""
    shown = [(a.trial, b.trial) for a, b in pairwise(log.takes.values()) if a.stretch == b.stretch]
    pairs = [*(pair for sitting in sittings for pair in pairwise(sitting)), *shown]
    twice = {b.label: None for a, b in pairs if a.source == b.source and a != b and b.purpose != "training"}
    method = log.design.method
    return session_check(
        "sources_apart",
        "No source twice running",
        method.clause if method.sources_apart else OUR_DEFAULT,
        against=f"The source before comes again in {listed(twice)}. Plan with more sources." * bool(twice),
        required=method.sources_apart,
    )


def _broken_rule(log: SessionState, sittings: Sequence[Sequence[PlannedTrial]]) -> str:
    method = log.design.method
    tests = [trial for trial in log.order.trials if trial.counts]
    shown = Counter(trial.clips for trial in tests)
    graded = {file for clips in shown for file in clips}
    if method.items == "pairs":  # which may be shared out, so that one order need not hold every clip
        balanced = all(shown[clips[::-1]] == count for clips, count in shown.items())
        return "" if balanced else "A clip is not first as often as it is second."
    if method.has_review and not min(half_counts(log.design, log.order)):
        return "A test trial or a check trial of Tables 3-6 and 3-7 is missing."
    if method.has_review:
        return ""
    if any(clip.file not in graded for clip in log.design.clips if not clip.training):
        return "A clip of the list is never graded."
    if (method.needs_reference or method.items == "with_source") and {t.source for t in tests} - graded:
        return "A source is not among the clips that are graded."
    if method.has_open_reference and any(trial.source not in trial.clips for trial in tests):
        return "A scene has no hidden reference."
    first = sum(trial.clips[0] == trial.source != trial.clips[-1] for trial in tests)
    second = sum(trial.clips[-1] == trial.source != trial.clips[0] for trial in tests)
    if method.sides == "balanced" and abs(first - second) > 1 + len(tests) - first - second:
        return "The reference is not A as often as it is B."
    if method.rounds > 1 and not all(map(_rounds_differ, sittings)):
        return "A clip keeps its place or its predecessor from one round to another."
    return ""


def _rounds_differ(sitting: Sequence[PlannedTrial]) -> bool:
    rounds = [[trial.clips for trial in sitting if trial.round == n] for n in range(1, sitting[-1].round + 1)]
    marks = [mark for each in rounds for mark in (*enumerate(each), *pairwise(each))]
    return len(set(marks)) == len(marks)


def _as_planned(log: SessionState, unshown: str) -> Json:
    hashes = {file: sha for start in log.record.of_type("start") for file, sha in start["files"].items()}
    wrong = [
        take.trial.label
        for take in log.takes.values()
        if take.segments
        and not (
            _shots_agree(log, take)
            and all(hashes.get(file) == sha for each in take.segments for file, sha in each.hashes)
        )
    ]
    return session_check(
        "as_planned",
        "Each trial showed its planned clips",
        _SESSION_CLAUSE,
        against=f"Other files were shown in {listed(wrong)}. Run the session again." * bool(wrong),
        lacking=unshown,
    )


def _shots_agree(log: SessionState, take: Take) -> bool:
    if log.design.method.is_interactive:
        planned = log.design.shots(take.trial)
        return all(each.shot == planned[each.version] for each in take.segments)
    return [each.shot for each in take.segments if each.file] == log.design.shots(take.trial)


def _sitting_length(log: SessionState, unshown: str) -> Json:
    method, longest_s = log.design.method, longest_stretch_s(log)
    return session_check(
        "sitting_length",
        f"No sitting over {method.longest_sitting_s / 60:g} minutes",
        method.sitting_clause,
        against=f"A sitting took {longest_s / 60:.1f} minutes. Run it again, in shorter sittings."
        * (longest_s > method.longest_sitting_s),
        lacking=unshown,
        found=f"{longest_s / 60:.1f} min",
    )


def _votes_cast(log: SessionState) -> Json:
    tests = [trial for trial in log.order.trials if trial.counts]
    missed = Counter(observer for trial in tests for observer in log.lacking(trial))
    few = [each for each in log.observers if len(tests) - missed[each] < LEAST_VOTED_SHARE * len(tests)]
    cure = "Type the sheets into votes.csv in the run's folder, then run calib votes on that folder."
    wanted = len(tests) * len(log.observers)
    title = f"Each observer voted in {100 * LEAST_VOTED_SHARE:g} % of the trials"
    if log.design.method.is_continuous:  # it has few trials, and each is long
        title, few = f"Each slider was read for {100 * LEAST_VOTED_SHARE:g} % of each trial", list(missed)
    return session_check(
        "votes_cast",
        title,
        OUR_DEFAULT,
        lacking=outdated_advice(log)
        or f"Trials lack the votes of {listed(few)}. {cure if log.way == 'paper' else _AGAIN}" * bool(few),
        found=f"{wanted - missed.total()} of {wanted}",
    )


def outdated_advice(log: SessionState) -> str:
    """However few they are, since the new votes are on the sheets and only wait to be typed."""
    places = {place for _, place, _ in log.outdated}
    trials = [trial for trial in log.order.trials if trial.counts and trial.place in places]
    if not trials:
        return ""
    waiting = {observer for observer, place, _ in log.outdated if place in {t.place for t in trials}}
    which = listed(f"{trial.label} (showing {log.showings(trial.place)})" for trial in trials)
    return (
        f"Shown again after the votes of {listed(each for each in log.observers if each in waiting)} were "
        f"typed: {which}. Type the new votes into votes.csv in the run's folder. Where a vote is the same as "
        "before, add a column “showing” and type the showing's number in that row. Then run calib votes."
    )
