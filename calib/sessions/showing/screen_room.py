"""A run on the real screen: the pages between its trials, and each method's way of presenting one."""

import time
from collections.abc import Callable
from contextlib import suppress

from calib.sessions.entries import Held
from calib.sessions.instructions import instructions, sitting_title
from calib.sessions.live.commands import GRACE_S
from calib.sessions.live.steps import due_in_sitting, next_step
from calib.sessions.methods import ROUND_CARD_S
from calib.sessions.plan import TRAINING_SITTING, PlannedTrial
from calib.sessions.showing.cards import Card, label_card, page_card
from calib.sessions.showing.continuous import ContinuousPresenter
from calib.sessions.showing.interactive import InteractivePresenter
from calib.sessions.showing.theatre import CalledOffError, Theatre
from calib.sessions.showing.timed import TimedPresenter
from calib.sessions.state import Take

PRESENTERS: dict[str, Callable[[Theatre], Callable[[Take], None]]] = {
    "timed": TimedPresenter,
    "continuous": ContinuousPresenter,
    "interactive": InteractivePresenter,
}
"""A presenter starts with a card up, and records `shown` and `closed`. It ends with a card up, unless the
next trial may follow with no gap."""

_LEAD_IN_S = 1.0
"""Plain grey after a page or a broken showing, so that no clip follows lettering or a clip at once."""


class ScreenRoom:
    def __init__(self, theatre: Theatre) -> None:
        self._theatre, self._stage, self._design = theatre, theatre.stage, theatre.design
        self._presenter = PRESENTERS[theatre.design.method.presenter](theatre)
        self._needs_lead_in = False

    def hold(self, held: Held) -> None:
        theatre, words = self._theatre, self._design.words
        title, paragraphs = words.phrase("paused"), []
        if held.why == "rest":
            title, paragraphs = sitting_title(self._design, held.sitting), self._instructions(held.sitting)
        theatre.held_s = self._clear(
            page_card(self._stage.width, title, paragraphs, words.phrase("press_space"))
        )
        self._needs_lead_in = True
        trial = theatre.run.look(due_in_sitting)[0]
        theatre.tell(
            f"{'Ready' if held.why == 'rest' else 'Paused'} before {trial.label.lower()}. Space goes on."
        )
        with suppress(CalledOffError):
            theatre.wait(ends=lambda _: theatre.run.look(next_step))

    def present(self, take: Take) -> None:
        self._theatre.take = take
        try:
            self._lead_in(take)
            self._presenter(take)
        except CalledOffError:
            self._clear(Card(self._stage.width))
            self._stage.player.show_pointer(False)
            self._needs_lead_in = True
        finally:
            self._theatre.take = None

    def thank(self) -> None:
        self._clear(page_card(self._stage.width, self._design.words.phrase("finished"), [], ""))
        time.sleep(GRACE_S)  # in which the last trial's late votes still count

    def _clear(self, card: Card) -> float:
        """Show the card, with nothing playing under it or drawn over it. Returns when."""
        shown_s = self._stage.cover(card)
        self._stage.halt()
        self._stage.mark(None)
        return shown_s

    def _lead_in(self, take: Take) -> None:
        trial, before = take.trial, self._theatre.state.takes.get(take.number - 1)
        if self._needs_lead_in:
            self._needs_lead_in = False
            self._card("", _LEAD_IN_S, trial)
        if trial.round and not (
            before and (before.stretch, before.trial.round) == (take.stretch, trial.round)
        ):
            self._card(self._design.words.phrase("round", number=trial.round), ROUND_CARD_S, trial)

    def _card(self, text: str, length_s: float, trial: PlannedTrial) -> None:
        first = self._design.shots(trial)[0] if self._design.method.presenter == "timed" else None
        self._theatre.keep_card(self._stage.cover(label_card(self._stage.width, text)), length_s, first)

    def _instructions(self, sitting: int) -> list[str]:
        design, state = self._design, self._theatre.state
        labels = ("\xa0=\xa0".join(filter(None, row)) for row in design.words.rows(design.scale) if row[1])
        only_ends = design.scale.form == "line" and "" in design.words.labels[design.scale.labels]
        paragraphs = [*instructions(design, state.way), (" … " if only_ends else ";  ").join(labels)]
        if state.sitting not in (None, TRAINING_SITTING):
            paragraphs.insert(0, design.words.phrase("rest"))
        if sitting == TRAINING_SITTING:
            paragraphs.append(design.words.phrase("training_note"))
        return [line for paragraph in paragraphs for line in (paragraph, "")][:-1]
