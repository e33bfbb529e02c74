"""The one runner: it takes a group through its sittings, with pages, pauses and repeats between trials."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from itertools import count

from calib.sessions.instructions import instructions, sitting_title
from calib.sessions.methods import ROUND_CARD_S
from calib.sessions.plan import TRAINING_SITTING, PlannedTrial
from calib.sessions.showing.cards import label_card, page_card
from calib.sessions.showing.continuous import ContinuousPresenter
from calib.sessions.showing.interactive import InteractivePresenter
from calib.sessions.showing.theatre import Presenter, Theatre
from calib.sessions.showing.timed import timed_presenter
from calib.sessions.state import SessionState
from calib.sessions.voting.box import SessionStatus

PRESENTERS: dict[str, Callable[[Theatre, SessionState], Presenter]] = {
    "timed": timed_presenter,
    "continuous": ContinuousPresenter,
    "interactive": InteractivePresenter,
}

_LEAD_IN_S = 1.0
"""Plain grey after a page, so that no clip follows lettering at once."""
_THANKS_S = 1.5
_MOST_SPOILT_LISTED = 50


class SessionRunner:
    def __init__(self, theatre: Theatre, log: SessionState) -> None:
        self._theatre, self._tell = theatre, theatre.tell
        self._presenter = PRESENTERS[theatre.design.method.presenter](theatre, log)
        self._design, self._box, self._controls = theatre.design, theatre.box, theatre.controls
        self._numbers = count(max(log.takes, default=0) + 1)
        self._total = sum(map(len, log.order.sittings))
        self._last: tuple[PlannedTrial, int] | None = None
        """The trial that was shown last, and its take."""
        self._watched_s = 0.0
        self._spoilt: dict[tuple[int, int], str] = {}

    def run(self, trials: Sequence[PlannedTrial]) -> None:
        """Raises `SessionAborted`, or the player's or the disk's error. What was done is recorded."""
        waiting = deque(trials)
        try:
            while waiting:
                self._show_progress(waiting)
                self._lead_in(waiting[0])
                if not self._repeat(waiting):
                    trial = waiting.popleft()
                    self._present(trial, waiting)
                    self._repeat(waiting)
            self._show_progress(waiting)
            self._box.announce("finished")
            stage = self._theatre.stage
            thanks = page_card(stage.width, self._design.words.phrase("finished"), [], "")
            self._theatre.hold(stage.cover(thanks), _THANKS_S, None)
        finally:
            if self._box.status != "finished":
                self._box.announce("stopped")
            self._theatre.write()

    def _present(self, trial: PlannedTrial, following: Sequence[PlannedTrial]) -> None:
        take, began_s = next(self._numbers), time.monotonic()
        self._box.announce("watching")
        self._theatre.unwritten.append(
            ("take", {"take": take, "sitting": trial.sitting, "trial": trial.number})
        )
        faults = self._presenter(trial, take, following)
        self._last = trial, take
        self._watched_s += time.monotonic() - began_s
        self._spoilt.pop(trial.place, None)
        if faults:
            self._spoilt[trial.place] = f"{trial.label}: {'; '.join(faults)}."
            self._tell(f"Spoilt: {self._spoilt[trial.place]}")

    def _repeat(self, waiting: deque[PlannedTrial]) -> bool:
        """Put the last trial back, if the operator has asked for that."""
        if not (self._controls.grant("again") and self._last):
            return False
        trial, take = self._last
        if not waiting or waiting[0] != trial:
            self._box.record("rejected", take=take)
            waiting.appendleft(trial)
        return True

    def _lead_in(self, trial: PlannedTrial) -> None:
        """Whatever must come before a trial: instructions, a rest, a pause, or the name of a round."""
        words, last = self._design.words, self._last and self._last[0]
        opens = last is None or last.sitting != trial.sitting
        # Slow votes and repeats can fill a sitting before its trials are done.
        is_full = self._watched_s + self._design.trial_s(trial) > self._design.method.longest_sitting_s - 30
        # Trials that are shown again can bring one source twice running, which a rest then parts.
        clashes = last and last.source == trial.source and trial.number - last.number not in (0, 1)
        if opens or clashes or (is_full and self._watched_s):
            rests = last is not None and last.sitting != TRAINING_SITTING
            paragraphs = [words.phrase("rest"), ""] * rests + self._instructions(trial)
            self._page("waiting", sitting_title(self._design, trial.sitting), paragraphs, trial)
            self._theatre.unwritten.append(("sitting", {"sitting": trial.sitting}))
            self._watched_s = 0.0
        elif self._controls.grant("pause"):
            paused_s = time.monotonic()
            self._page("paused", words.phrase("paused"), [], trial)
            self._theatre.unwritten.append(("pause", {"length_s": round(time.monotonic() - paused_s, 1)}))
        if trial.round and (opens or (last and last.round != trial.round)):
            self._card(words.phrase("round", number=trial.round), ROUND_CARD_S, trial)

    def _instructions(self, trial: PlannedTrial) -> list[str]:
        design = self._design
        labels = ("\xa0=\xa0".join(filter(None, row)) for row in design.words.rows(design.scale) if row[1])
        note = [design.words.phrase("training_note")] * (trial.sitting == TRAINING_SITTING)
        only_ends = design.scale.form == "line" and "" in design.words.labels[design.scale.labels]
        legend = (" … " if only_ends else ";  ").join(labels)
        paragraphs = [*instructions(design, self._theatre.way), legend, *note]
        return [line for paragraph in paragraphs for line in (paragraph, "")][:-1]

    def _page(self, status: SessionStatus, title: str, paragraphs: list[str], trial: PlannedTrial) -> None:
        stage, asked = self._theatre.stage, self._controls.asked
        foot = self._design.words.phrase("press_space")
        shown_s = stage.cover(page_card(stage.width, title, paragraphs, foot))
        stage.halt()
        stage.mark(None)
        self._theatre.write()
        self._box.announce(status)
        self._tell(
            f"{'Paused' if status == 'paused' else 'Ready'} before {trial.label.lower()}. Space goes on."
        )
        self._controls.wait(ends=lambda _: asked.get("go", 0) > shown_s)
        self._controls.grant("pause")
        self._box.announce("watching")
        self._card("", _LEAD_IN_S, trial)

    def _card(self, text: str, length_s: float, trial: PlannedTrial) -> None:
        stage = self._theatre.stage
        first = self._design.shots(trial)[0] if self._design.method.presenter == "timed" else None
        self._theatre.hold(stage.cover(label_card(stage.width, text)), length_s, first)

    def _show_progress(self, waiting: deque[PlannedTrial]) -> None:
        self._box.progress |= {
            "place": waiting[0].label if waiting else "The end",
            "done": self._total - len(waiting),
            "total": self._total,
            "spoilt": list(self._spoilt.values())[-_MOST_SPOILT_LISTED:],
        }
