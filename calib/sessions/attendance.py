"""Who watches a run: those of one order, any who came late or in another's place, and any who left."""

from collections.abc import Sequence
from pathlib import Path

from calib.errors import Advice, InputError
from calib.files.names import observer_key
from calib.files.text import quoted
from calib.observers.person import parse_id
from calib.runs.record import RecordWriter
from calib.sessions.entries import ObserverLeft
from calib.sessions.plan import SessionPlan
from calib.sessions.state import SessionState, replay
from calib.standards.english import listed
from calib.votes.reading.headings import listed as some_of


def seated(
    plan: SessionPlan, named: Sequence[str], order_of: str | None = None
) -> tuple[tuple[str, ...], str]:
    """Who watches, as the plan spells them, and the observer of the plan whose order they see.

    With `order_of`, anybody may watch that order: one who came late, or who takes an absent one's place.
    """
    planned = {observer_key(each): (each, order) for order in plan.orders for each in order.observers}
    everybody = some_of(spelt for spelt, _ in planned.values())
    if order_of is not None and observer_key(order_of) not in planned:
        raise InputError(f"--order-of {quoted(order_of)}: the plan has no such id. It has {everybody}.")
    owner, order = planned.get(observer_key(order_of or named[0]), (plan.orders[-1].observers[0], None))
    for name in named if order_of is None else ():
        cure = Advice.give("--order-of", owner)
        if observer_key(name) not in planned:
            raise InputError(
                f"The plan has no observer {quoted(name)}. It has {everybody}. To add an observer, or to "
                f"replace an absent one, say whose order is shown, as in {cure}"
            )
        if planned[observer_key(name)][1] is not order:
            raise InputError(
                f"{named[0]} and {name} have different orders. Run them one after the other, or let them "
                f"watch together by adding {cure}"
            )
    given = {observer_key(name): parse_id(name) for name in named}
    watching = [spelt for key, (spelt, _) in planned.items() if key in given]
    watching += [given[key] for key in sorted(given) if key not in planned]
    if plan.design.method.is_interactive and len(watching) > 1:
        raise InputError(f"In {plan.design.method.name} each observer works the player alone. Name one.")
    return tuple(watching), owner


def who_watches(
    plan: SessionPlan, named: list[str], order_of: str | None, earlier: SessionState | None, folder: Path
) -> tuple[tuple[str, ...], str]:
    """The observers, and whose order they see. A run that is resumed keeps its own."""

    if earlier is None:
        if not named:
            raise InputError(f"Say who is watching, as in --observer {' '.join(plan.orders[0].observers)}")
        return seated(plan, named, order_of)
    if earlier.plan != plan.id:
        raise InputError(
            f"{folder} is a run of {earlier.plan}, so the plan has changed since it began. Name that plan, "
            "or start a new run with another --out."
        )
    groups = [set(map(observer_key, each)) for each in (earlier.seated, earlier.observers)]
    if named and set(map(observer_key, named)) not in groups:
        raise InputError(
            f"{folder} is the run of {listed(earlier.seated)}, not of {listed(named)}. To resume it, leave "
            "out --observer. If one of them has left, name them with --without. For other observers, give "
            "another --out."
        )
    order = next(each for each in plan.orders if each.sittings == earlier.order.sittings)
    return earlier.seated, order.observers[0]


def without_leavers(state: SessionState, named: list[str], folder: Path) -> SessionState:
    """The state, once the record says that these observers have left."""
    seated = {observer_key(each): each for each in state.seated}
    if strangers := [name for name in named if observer_key(name) not in seated]:
        raise InputError(f"--without {strangers[0]}: {folder} is the run of {listed(state.seated)}.")
    leaving = [each for each in state.observers if observer_key(each) in map(observer_key, named)]
    if not leaving:
        return state
    if len(leaving) == len(state.observers):
        raise InputError(f"Nobody would be left in {folder}. Start a new run with another --out.")
    *_, last = (trial for trial in state.order.trials if trial.counts)
    if finished := [each for each in leaving if each not in state.lacking(last)]:
        raise InputError(
            f"{listed(finished)} voted in the last trial, and so did not leave. Leave out --without."
        )
    with RecordWriter.resume(folder) as writer:
        writer.add(*(ObserverLeft(observer=each) for each in leaving))
        return replay(writer.record)
