"""What observers and the operator may ask of a run, and whether it is granted.

A request can arrive late, twice or never. So each command names what it means (a ballot, a take, a hold or a
start), and the same command twice has the effect of one.
"""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from calib.sessions import entries
from calib.sessions.entries import DeskAction, Number, SessionEntry
from calib.sessions.live.steps import due_in_sitting, standing_hold
from calib.sessions.state import Ballot, Seat, SessionState, Take

GRACE_S = 2.0
"""A page learns late that a period is over, and its vote takes time to arrive. This allows for both."""

Name = Annotated[str, Field(min_length=1, max_length=40)]
Count = Annotated[int, Field(ge=0, lt=2**31)]


class RefusedError(Exception):
    """The command changes nothing. A seat is told a key word, and the operator a sentence."""


class _Command(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False, defer_build=True)


class Claim(_Command):
    """A device asks to hold a seat. `claims` is how often it knows the seat to have been taken."""

    do: Literal["claim"] = "claim"
    observer: str
    device: Name
    claims: Count


class _FromSeat(_Command):
    observer: str
    device: Name | None = None
    """None at the screen itself."""
    ballot: Count
    sequence: Count
    """It rises with each new command of this kind from the device."""


class Answer(_FromSeat):
    do: Literal["answer"] = "answer"
    values: list[Number | None]
    """For every question of the ballot. None leaves one as it is."""


class Ask(_FromSeat):
    """A button of an interactive method."""

    do: Literal["ask"] = "ask"
    action: DeskAction
    version: Count = 0
    sure: bool = False
    """The observer has agreed that no score can be changed after this."""


class _Press(_Command):
    start: Count
    """Which start of the run the operator was looking at, from 1."""
    press: Annotated[str, Field(max_length=40)] = ""


class Go(_Press):
    do: Literal["go"] = "go"
    hold: Count


class Pause(_Press):
    do: Literal["pause"] = "pause"
    wanted: bool = True


class Repeat(_Press):
    do: Literal["repeat"] = "repeat"
    take: Count


class Stop(_Press):
    do: Literal["stop"] = "stop"


SeatCommand = Claim | Answer | Ask
OperatorCommand = Go | Pause | Repeat | Stop


def decide(state: SessionState, command: SeatCommand | OperatorCommand, now: datetime) -> list[SessionEntry]:
    """The entries that carry a command out: none, if it has been already. Raises `RefusedError`."""
    if isinstance(command, _Press):
        return _operated(state, command, now)
    if command.observer not in state.observers:
        raise RefusedError("invalid")
    seat = state.seats.get(command.observer, Seat())
    if isinstance(command, Claim):
        if command.device == seat.device:
            return []
        if command.claims != seat.claims:
            raise RefusedError("taken")
        return [entries.SeatTaken(observer=command.observer, device=command.device)]
    if command.device != seat.device:
        raise RefusedError("taken")
    if not 0 < command.ballot <= len(state.ballots):
        raise RefusedError("closed")
    ballot = state.ballots[command.ballot - 1]
    if isinstance(command, Answer):
        return _answered(state, ballot, command, now)
    return _asked(state, ballot, command)


def is_last_scene(state: SessionState, take: Take) -> bool:
    """Whether going on from this take ends the sitting, in which all its scores could still be changed."""
    if not state.design.method.has_open_reference or take is not state.current:
        return False
    return due_in_sitting(state) == [take.trial]


def _answered(state: SessionState, ballot: Ballot, answer: Answer, now: datetime) -> list[SessionEntry]:
    take, stored = ballot.take, state.marks_on(ballot.take, answer.observer)
    given = {question: value for question, value in enumerate(answer.values) if value is not None}
    if (
        len(answer.values) != len(stored)
        or not given
        or not all(map(state.design.scale.holds, given.values()))
    ):
        raise RefusedError("invalid")
    changed = {question: value for question, value in given.items() if value != stored[question]}
    if take.rejected:
        raise RefusedError("rejected")
    is_in_grace = ballot.ran_out and (now - ballot.ran_out).total_seconds() <= GRACE_S
    if not (ballot.is_open or (is_in_grace and ballot is state.ballots[-1])):
        if changed:
            raise RefusedError("closed")
        return []
    newest = ballot.sequences.get(answer.observer, 0)
    if answer.sequence < newest:
        raise RefusedError("superseded")
    if state.design.method.is_interactive and not changed.keys() <= take.seen:
        raise RefusedError("unseen")
    if not changed and answer.sequence > newest:  # its number must be kept, to bar any that is on its way
        changed = dict([given.popitem()])
    after_s = round((now - ballot.opened).total_seconds(), 3)
    return [
        entries.Voted(
            take=take.number,
            observer=answer.observer,
            question=question,
            value=value,
            after_s=after_s,
            sequence=answer.sequence,
        )
        for question, value in changed.items()
    ]


def _asked(state: SessionState, ballot: Ballot, ask: Ask) -> list[SessionEntry]:
    take = ballot.take
    if not state.design.method.is_interactive or ask.version >= state.design.question_count(take.trial):
        raise RefusedError("invalid")
    if ballot.request and ask.sequence <= ballot.request.sequence:
        return []
    if not ballot.is_open:
        raise RefusedError("closed")
    if ask.action == "previous" and take is state.scenes()[0]:
        raise RefusedError("invalid")
    if ask.action == "next" and None in state.marks_on(take, ask.observer):
        raise RefusedError("unanswered")
    if ask.action == "next" and is_last_scene(state, take) and not ask.sure:
        raise RefusedError("unsure")
    return [entries.Asked(action=ask.action, version=ask.version, sequence=ask.sequence)]


def _operated(state: SessionState, command: OperatorCommand, now: datetime) -> list[SessionEntry]:
    press = command.press
    if press in state.presses:
        return []
    if state.ended:
        raise RefusedError(f"The run has {state.ended}.")
    if command.start != len(state.starts):
        raise RefusedError("The run has been started again since you pressed.")
    match command:
        case Stop():
            return [entries.Ended(how="stopped", press=press)]
        case Pause():
            if state.hold and state.hold.why != "votes":
                raise RefusedError("The run is already waiting for you to go on.")
            return [entries.PauseAsked(wanted=command.wanted, press=press)]
        case Repeat():
            return _repeated(state, command)
        case Go():
            hold = standing_hold(state)
            if hold is None or hold.number != command.hold:
                raise RefusedError("The run is no longer waiting there.")
            if hold.why == "rest":
                return [entries.SittingBegun(sitting=hold.sitting, press=press)]
            if hold.why == "pause":
                return [
                    entries.PauseEnded(length_s=round((now - hold.since).total_seconds(), 1), press=press)
                ]
            return [entries.WaitEnded(press=press)]


def _repeated(state: SessionState, repeat: Repeat) -> list[SessionEntry]:
    if (take := state.takes.get(repeat.take)) is None:
        raise RefusedError("There is no such showing.")
    if take.rejected:
        return []
    if take.warm_up and take is not state.current:
        raise RefusedError("That was a dummy trial, and it is over.")
    if not (take.warm_up or take is state.takes_of[take.trial.place][-1] or take in state.spoilt()):
        raise RefusedError(f"{take.trial.label} has been shown again since.")
    return [entries.Rejected(take=take.number, press=repeat.press)]
