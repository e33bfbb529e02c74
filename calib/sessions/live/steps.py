"""What a run does next, when it is between two trials."""

from collections import Counter
from itertools import takewhile

from calib.sessions.entries import Ended, Held, Recalled, Rejected, SessionEntry, TakeBegun
from calib.sessions.plan import PlannedTrial
from calib.sessions.state import Hold, SessionState, Take

_SLOW_VOTE_S = 30
"""Kept free in a sitting, in case its last trial takes longer than planned."""


def next_step(state: SessionState) -> Held | TakeBegun | Ended | None:
    """The entry that begins it. None while the run must go on waiting, and once it has ended."""
    if state.ended:
        return None
    if not (due := due_in_sitting(state)):
        return Ended(how="finished")
    sitting = due[0].sitting
    if state.hold:  # the operator may have called for a trial of another sitting
        return None if state.hold.sitting == sitting else Held(why="rest", sitting=sitting)
    stretch = list(takewhile(lambda take: take.stretch == state.stretch, reversed(state.takes.values())))
    last = stretch[0] if stretch else None
    trial = _choose(state, due, last.trial if last else None)
    dummy = _warm_up(state, trial, last)
    trial = dummy or trial
    if state.sitting != sitting or _needs_rest(state, trial, stretch):
        return Held(why="rest", sitting=sitting)
    if state.pausing:
        return Held(why="pause", sitting=sitting)
    number = max(state.takes, default=0) + 1
    return TakeBegun(take=number, sitting=sitting, trial=trial.number, warm_up=dummy is not None)


def standing_hold(state: SessionState) -> Hold | None:
    """None too for the moment between a call for another sitting's trial and the rest before that sitting."""
    is_overtaken = state.hold and state.hold.why != "votes" and isinstance(next_step(state), Held)
    return None if is_overtaken else state.hold


def due_in_sitting(state: SessionState) -> list[PlannedTrial]:
    """What is left of the sitting under way, or else of the first that has anything left."""
    for sitting in sorted(state.order.sittings, key=lambda each: each[0].sitting != state.sitting):
        if due := [trial for trial in sitting if not state.is_done(trial)]:
            return due
    return []


def to_follow(state: SessionState, trial: PlannedTrial) -> list[PlannedTrial]:
    """The trials that will follow this one in its sitting, unless the operator steps in."""
    due = [each for each in due_in_sitting(state) if each != trial and each.sitting == trial.sitting]
    return sorted(due, key=lambda each: each.place in state.wanted)


def repeats(state: SessionState) -> list[SessionEntry]:
    """The entries that call again for each trial that was spoilt, came cold, or lacks a vote."""
    unsound = {take.number: take.trial for take in (*state.spoilt(), *state.cold())}
    unanswered = [
        trial
        for trial in (state.order.trials if state.way != "paper" else ())
        if trial.counts and trial not in unsound.values() and state.is_done(trial) and state.lacking(trial)
    ]
    return [
        *(Rejected(take=number) for number in unsound),
        *(Recalled(sitting=trial.sitting, trial=trial.number) for trial in unanswered),
    ]


def _choose(state: SessionState, due: list[PlannedTrial], last: PlannedTrial | None) -> PlannedTrial:
    """A trial is shown again as soon as that brings no source twice running, and makes no gap in a reel."""
    fresh = [trial for trial in due if trial.place not in state.wanted]
    neighbours = {trial.source for trial in (last, *fresh[:1]) if trial}
    if last in due and last and last.place in state.wanted:
        return last
    if not (fresh and state.design.method.is_continuous):
        for trial in due:
            if trial.place in state.wanted and trial.source not in neighbours:
                return trial
    return (fresh or due)[0]


def _warm_up(state: SessionState, trial: PlannedTrial, last: Take | None) -> PlannedTrial | None:
    """One of the sitting's dummies, where a long break calls for it. The last has another source."""
    owed = state.dummies_owed(trial)
    if not owed and not (last and last.warm_up and last.trial.source == trial.source):
        return None
    dummies = state.opening_dummies(trial.sitting)
    others = [each for each in dummies if last is None or each.source != last.trial.source]
    shown = Counter(take.trial for take in state.takes.values())
    return min(
        others or (dummies if owed else ()),
        key=lambda each: (owed == 1 and each.source == trial.source, shown[each]),
        default=None,
    )


def _needs_rest(state: SessionState, trial: PlannedTrial, stretch: list[Take]) -> bool:
    """Slow votes and repeats can fill a sitting early, or leave two trials of one source to the end."""
    if not stretch:
        return False
    last, design = stretch[0].trial, state.design
    watched_s = sum(take.duration_s for take in stretch) + design.trial_s(trial)
    clashes = last.source == trial.source and trial.number - last.number not in (0, 1)
    return clashes or watched_s > design.method.longest_sitting_s - _SLOW_VOTE_S
