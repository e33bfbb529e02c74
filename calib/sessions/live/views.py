"""What a page is told of the state. `voting/page/types.d.ts` gives the same shapes to the pages."""

from itertools import islice, takewhile
from typing import Any

from calib.sessions.live.commands import is_last_scene
from calib.sessions.live.steps import due_in_sitting, standing_hold
from calib.sessions.state import Ballot, Seat, SessionState, Take

View = dict[str, Any]

_MOST_MISSED_LISTED = 3
_SEAT_PHRASES = (
    *("waiting", "watch", "paused", "finished", "stopped", "offline", "elsewhere", "use_here"),
    *("send", "sending", "saved", "not_sent", "missing", "vote_lost", "too_late", "set_slider"),
    *("play", "stop", "next", "previous", "watch_whole", "watch_first", "ask_finish", "finish"),
)


def seat_view(state: SessionState, observer: str, device: str | None) -> View:
    """All that a seat is ever told. It holds no clip, no other seat, and no word of what counts."""
    words, seat = state.design.words, state.seats.get(observer, Seat())
    is_held = seat.device is not None and seat.device == device
    ballot = state.ballot if is_held else None
    return {
        "revision": state.revision,
        "start": len(state.starts),
        "status": _status(state),
        "observer": observer,
        "seat": "yours" if is_held else "taken" if seat.device else "free",
        "claims": seat.claims,
        "language": words.language,
        "phrases": {key: words.phrase(key) for key in _SEAT_PHRASES},
        "scale": _scale(state),
        "slider": state.design.method.is_continuous and is_held and not state.ended,
        "ballot": ballot and _ballot(state, ballot, observer),
        "missed": _missed(state, observer) if is_held else [],
    }


def operator_view(state: SessionState) -> View:
    total, due = sum(map(len, state.order.sittings)), due_in_sitting(state)
    trial = state.current.trial if state.current else due[0] if due else None
    on_screen = state.current.trial if state.current and not state.current.warm_up else None
    return {
        "revision": state.revision,
        "start": len(state.starts),
        "status": _status(state),
        "hold": (hold := standing_hold(state)) and {"number": hold.number, "why": hold.why},
        "pausing": state.pausing,
        "place": _label(state.current) if state.current else trial and f"Next: {trial.label}",
        "done": total - len(state.to_show()),
        "total": total,
        "vote": _voting(state),
        "in_hand": [{"take": take.number, "label": _label(take)} for take in in_hand(state)],
        "spoilt": [
            {"take": take.number, "label": take.trial.label, "faults": take.faults} for take in state.spoilt()
        ],
        "repeats": [
            each.label for each in state.order.trials if each.place in state.wanted and each != on_screen
        ],
    }


def in_hand(state: SessionState) -> list[Take]:
    """What the operator is offered to show again: what the observers are at, and the trial before it."""
    shown = (take for take in reversed(state.takes.values()) if take.segments and take is not state.current)
    before = [take for take in islice(shown, 1) if not take.warm_up]
    found = {
        take.number: take for take in (state.ballot and state.ballot.take, state.current, *before) if take
    }
    return [
        take
        for take in found.values()
        if not take.rejected and (take.warm_up or take is state.takes_of[take.trial.place][-1])
    ]


def ballot_title(state: SessionState, take: Take) -> str:
    key = "scene" if state.design.method.has_open_reference else "vote"
    return state.design.words.phrase(key, number=take.trial.number)


def _status(state: SessionState) -> str:
    if state.ended:
        return state.ended
    if state.ballot:
        return "voting"
    if state.hold:
        return "paused" if state.hold.why == "pause" else "waiting"
    return "waiting" if state.sitting is None else "watching"


def _label(take: Take) -> str:
    return f"{take.trial.label} (as a dummy after the break)" if take.warm_up else take.trial.label


def _scale(state: SessionState) -> View:
    words, scale = state.design.words, state.design.scale
    return {
        "question": words.questions[scale.labels],
        "form": scale.form,
        "top": scale.top,
        "bottom": scale.bottom,
        "rows": words.rows(scale),
    }


def _ballot(state: SessionState, ballot: Ballot, observer: str) -> View:
    take, method, desk = ballot.take, state.design.method, None
    if method.is_interactive:
        desk = {
            "has_scenes": method.has_open_reference,
            "seen": sorted(take.seen),
            "may_go_back": take is not state.scenes()[0],
            "is_last": is_last_scene(state, take),
        }
    return {
        "number": ballot.number,
        "trial": take.trial.number,
        "title": ballot_title(state, take),
        "boxes": [question.box for question in state.design.questions_in(take.trial)],
        "values": state.marks_on(take, observer),
        "sequence": ballot.sequences.get(observer, 0),
        "desk": desk,
    }


def _lacks(state: SessionState, take: Take, observer: str) -> bool:
    """Whether no whole answer of theirs stands for the take's trial."""
    return None in (state.marks_on(take, observer) if take.warm_up else state.answers(observer, take.trial))


def _missed(state: SessionState, observer: str) -> list[View]:
    """The last trials whose time ran out without this observer's vote. `boxes` are those of half a vote."""
    recent = takewhile(lambda each: each.take.stretch == state.stretch, reversed(state.ballots))
    over = (each.take for each in recent if each.take.vote_s is not None and not each.take.rejected)
    missed = []
    for take in islice(takewhile(lambda take: _lacks(state, take, observer), over), _MOST_MISSED_LISTED):
        marks = zip(state.design.questions_in(take.trial), state.marks_on(take, observer), strict=True)
        boxes = [question.box for question, value in marks if value is None and observer in take.marks]
        missed.append({"trial": take.trial.number, "boxes": boxes})
    return missed[::-1]


def _voting(state: SessionState) -> View | None:
    """Who has not answered the open ballot, or lacks a vote from the last."""
    if not state.ballots or (ballot := state.ballots[-1]).take.rejected:
        return None
    take = ballot.take
    if ballot.is_open:
        lacking = state.awaited(take)
    else:
        lacking = [observer for observer in state.observers if _lacks(state, take, observer)]
    return {"label": take.trial.label, "is_open": ballot.is_open, "lacking": lacking}
