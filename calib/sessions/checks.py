"""The form of a session's checks, and the checks of its design and its conduct."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from calib.runs.outcome import Json, plain_check
from calib.sessions.departures import half_counts, stated_departures
from calib.sessions.entries import CLIP_SLACK_S
from calib.sessions.plan import TRAINING_SITTING, PlannedTrial
from calib.sessions.state import LEAST_VOTED_SHARE, LONG_BREAK_S, SessionState, Take
from calib.standards.english import counted
from calib.standards.verdict import CheckVerdict
from calib.votes.reading.headings import listed

OUR_DEFAULT = "calib's default"
RUN = "RUN"
"""In advice it stands for the run's folder, which a report must not name."""
CARRY_ON = f"Carry on with: calib session run --resume --out {RUN}"
UNSHOWN = f"Nothing has been shown yet. {CARRY_ON}"
_AGAIN = f"Show them again with: calib session run --again --out {RUN}"
_SESSION_CLAUSE = "BT.500-15 Part 1 §2.6"
_RANKS = {"pass": 0, "not_measured": 1, "fail": 2}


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


def worst_check(checks: Sequence[Json]) -> Json:
    """One that is required outweighs any that is not."""
    return max(checks, key=lambda check: _RANKS[check["verdict"]] * (3 if check["required"] else 1))


def design_checks(state: SessionState) -> list[Json]:
    """From the order as the record holds it, not from the planner's word."""
    method, departures = state.design.method, stated_departures(state)
    sittings = [each for each in state.order.sittings if each[0].sitting != TRAINING_SITTING]
    broken = _broken_rule(state, sittings)
    return [
        _prepared(state, sittings),
        _sources_apart(state, sittings),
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


def conduct_checks(state: SessionState) -> list[Json]:
    total, left = len(list(state.order.trials)), len(state.to_show())
    spoilt = list(dict.fromkeys(take.trial.label for take in state.spoilt()))
    unshown = "" if state.latest else UNSHOWN
    return [
        session_check(
            "complete",
            "Every trial was shown",
            _SESSION_CLAUSE,
            lacking=f"Still to be shown: {left} of {counted(total, 'trial')}. {CARRY_ON}" if left else "",
            found=f"{total - left} of {total}",
        ),
        _as_planned(state, unshown),
        session_check(
            "unspoilt",
            "No presentation that counts was spoilt",
            f"{OUR_DEFAULT}: no frame lost, and each clip's time kept to {CLIP_SLACK_S:g} s or two frames",
            against=f"Spoilt: {listed(spoilt)}. {_AGAIN}" if spoilt else "",
            lacking=unshown,
            found=f"{len(spoilt)} spoilt",
        ),
        _sitting_length(state, unshown),
        _votes_cast(state),
        _whole_picture(state, unshown),
    ]


def longest_stretch_s(state: SessionState) -> float:
    stretches: dict[int, float] = {}
    for take in state.takes.values():
        stretches[take.stretch] = stretches.get(take.stretch, 0.0) + take.duration_s
    return max(stretches.values(), default=0.0)


def _prepared(state: SessionState, sittings: Sequence[Sequence[PlannedTrial]]) -> Json:
    method, against = state.design.method, ""
    if len(sittings) == len(state.order.sittings) or (any(method.dummies) and sittings[0][0].counts):
        against = "The order lacks training or dummy trials. Plan it again with both."
    elif cold := [take.trial.label for take in state.cold()]:
        against = (
            f"After a break of more than {LONG_BREAK_S // 60} minutes, too few dummy trials came before "
            f"{listed(cold)}. {_AGAIN}"
        )
    return session_check(
        "prepared", "Training and dummy trials come first", method.sitting_clause, against=against
    )


def _whole_picture(state: SessionState, unshown: str) -> Json:
    """Unscaled, a clip that is larger than the screen loses its edges."""
    screens = [each.player["size"] for each in state.starts if "video-unscaled" in each.player["settings"]]
    cut = {
        each.file: None
        for take in state.takes.values()
        for each in take.segments
        if each.file and each.size and any(each.size[0] > w or each.size[1] > h for w, h in screens)
    }
    return session_check(
        "whole_picture",
        "Each clip fits the screen",
        OUR_DEFAULT,
        against=f"Larger than the screen, and so cut off: {listed(cut)}. Use a larger screen." if cut else "",
        lacking=unshown,
    )


def _sources_apart(state: SessionState, sittings: Sequence[Sequence[PlannedTrial]]) -> Json:
    """In the plan, and as it was really shown. A trial that is shown again at once is one trial."""
    shown = [(a.trial, b.trial) for a, b in pairwise(state.takes.values()) if a.stretch == b.stretch]
    pairs = [*(pair for sitting in sittings for pair in pairwise(sitting)), *shown]
    twice = {b.label: None for a, b in pairs if a.source == b.source and a != b and b.purpose != "training"}
    method = state.design.method
    return session_check(
        "sources_apart",
        "No source twice running",
        method.clause if method.sources_apart else OUR_DEFAULT,
        against=f"The source before comes again in {listed(twice)}. Plan with more sources." if twice else "",
        required=method.sources_apart,
    )


def _broken_rule(state: SessionState, sittings: Sequence[Sequence[PlannedTrial]]) -> str:
    method = state.design.method
    tests = [trial for trial in state.order.trials if trial.counts]
    shown = Counter(trial.clips for trial in tests)
    graded = {file for clips in shown for file in clips}
    if method.items == "pairs":  # which may be shared out, so that one order need not hold every clip
        balanced = all(shown[clips[::-1]] == count for clips, count in shown.items())
        return "" if balanced else "A clip is not first as often as it is second."
    if method.has_review and not min(half_counts(state.design, state.order)):
        return "A test trial or a check trial of Tables 3-6 and 3-7 is missing."
    if method.has_review:
        return ""
    if any(clip.file not in graded for clip in state.design.clips if not clip.training):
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


def _as_planned(state: SessionState, unshown: str) -> Json:
    hashes = {file: sha for start in state.starts for file, sha in start.files.items()}
    wrong = [
        take.trial.label
        for take in state.takes.values()
        if take.segments
        and not (
            _shots_agree(state, take)
            and all(hashes.get(file) == sha for each in take.segments for file, sha in each.hashes)
        )
    ]
    return session_check(
        "as_planned",
        "Each trial showed its planned clips",
        _SESSION_CLAUSE,
        against=f"Other files were shown in {listed(wrong)}. Run the session again." if wrong else "",
        lacking=unshown,
    )


def _shots_agree(state: SessionState, take: Take) -> bool:
    if state.design.method.is_interactive:
        planned = state.design.shots(take.trial)
        return all(each.shot == planned[each.version] for each in take.segments)
    return [each.shot for each in take.segments if each.file] == state.design.shots(take.trial)


def _sitting_length(state: SessionState, unshown: str) -> Json:
    method, longest_s = state.design.method, longest_stretch_s(state)
    return session_check(
        "sitting_length",
        f"No sitting over {method.longest_sitting_s / 60:g} minutes",
        method.sitting_clause,
        against=f"A sitting took {longest_s / 60:.1f} minutes. Run it again, in shorter sittings."
        if longest_s > method.longest_sitting_s
        else "",
        lacking=unshown,
        found=f"{longest_s / 60:.1f} min",
    )


def _votes_cast(state: SessionState) -> Json:
    tests = [trial for trial in state.order.trials if trial.counts]
    missed = Counter(observer for trial in tests for observer in state.lacking(trial))
    few = [each for each in state.observers if len(tests) - missed[each] < LEAST_VOTED_SHARE * len(tests)]
    title = f"Each observer voted in {100 * LEAST_VOTED_SHARE:g} % of the trials"
    if state.design.method.is_continuous:  # it has few trials, and each is long
        title, few = f"Each slider was read for {100 * LEAST_VOTED_SHARE:g} % of each trial", list(missed)
    cure = CARRY_ON if state.to_show() else _AGAIN
    if state.way == "paper":
        cure = "Type the sheets into votes.csv in the run's folder, then run calib votes on that folder."
    elif len(few) < len(state.observers):
        cure = f"If an observer has left for good, add --without and their id. {cure}"
    wanted = len(tests) * len(state.observers)
    return session_check(
        "votes_cast",
        title,
        OUR_DEFAULT,
        lacking=outdated_advice(state) or (f"Trials lack the votes of {listed(few)}. {cure}" if few else ""),
        found=f"{wanted - missed.total()} of {wanted}",
    )


def outdated_advice(state: SessionState) -> str:
    """However few they are, since the new votes are on the sheets and only wait to be typed."""
    if not (outdated := state.outdated()):
        return ""
    waiting, trials = {observer for observer, _ in outdated}, sorted({trial for _, trial in outdated})
    which = listed(f"{trial.label} (showing {state.showings(trial.place)})" for trial in trials)
    return (
        f"Shown again after the votes of {listed(each for each in state.observers if each in waiting)} were "
        f"typed: {which}. Type the new votes into votes.csv in the run's folder. Where a vote is the same as "
        "before, add a column “showing” and type the showing's number in that row. Then run calib votes."
    )
