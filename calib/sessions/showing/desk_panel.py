"""The buttons and scales of an interactive method on the screen itself, for the mouse and the keys."""

import time
from contextlib import suppress

from calib.sessions.entries import DeskAction
from calib.sessions.live.commands import RefusedError
from calib.sessions.live.views import ballot_title
from calib.sessions.showing.cards import Card, CardArea
from calib.sessions.showing.keypad import draw_line, share_of, value_at
from calib.sessions.showing.theatre import Theatre
from calib.sessions.state import Ballot
from patterns.player import PlayerEvent

_LEFT, _TOP, _PITCH, _ROW, _IN_A_ROW = -450, 170, 100, 125, 5
_LINES_LEFT, _LINE_HEIGHT, _LINE_WIDTH = 80, 410, 90
_FINISH = CardArea(-200, 300, 400, 60)
_STEPS: dict[str, DeskAction] = {"left": "previous", "right": "next"}


class DeskPanel:
    """While a clip plays there is nothing but the clip, and a click or Space stops it."""

    def __init__(self, theatre: Theatre, ballot: Ballot) -> None:
        design = theatre.design
        self._run, self._stage, self._ballot = theatre.run, theatre.stage, ballot
        self._words, self._scale, self._has_scenes = (
            design.words,
            design.scale,
            design.method.has_open_reference,
        )
        self._boxes = [question.box for question in design.questions_in(ballot.take.trial)]
        self._keys = [box.lower() for box in self._boxes]
        if self._has_scenes:
            self._keys[0] = "r"
        (self._observer,) = theatre.state.observers
        self._opened_s = time.monotonic()
        self._chosen, self._typed, self._is_up, self._asks_to_finish = 0, "", False, False

    def come_back(self) -> None:
        """Once nothing is playing."""
        self._is_up = True
        self._draw()

    def take(self, event: PlayerEvent | None) -> None:
        if event is None or event.kind not in ("key", "click") or event.at_s < self._opened_s:
            return
        if self._asks_to_finish:
            self._confirm(event)
        elif event.kind == "key":
            self._key(event.name)
        elif self._is_up:
            self._click(*self._stage.card_point(event.value))
        else:
            self._ask("stop")
        if self._is_up:
            self._draw()

    def _answers(self) -> list[float | None]:
        return self._run.state.marks_on(self._ballot.take, self._observer)

    def _draw(self) -> None:
        card, words, scale, answers = Card(self._stage.width), self._words, self._scale, self._answers()
        card.write(0, 50, ballot_title(self._run.state, self._ballot.take), 40)
        if self._asks_to_finish:
            card.write(0, 200, words.phrase("ask_finish"), 28)
            self._draw_button(card, _FINISH, f"{words.phrase('finish')} (Enter)")
            self._draw_button(card, _FINISH._replace(top=_FINISH.top + 100), words.phrase("previous"))
            self._stage.cover(card)
            return
        locked = words.phrase("watch_whole" if self._has_scenes else "watch_first")
        card.write(
            0, 100, words.questions[scale.labels] if self._chosen in self._ballot.take.seen else locked, 28
        )
        for version, area in enumerate(self._buttons()):
            chosen, middle = version == self._chosen, area.left + area.width / 2
            card.outline(area, 6 if chosen else 2)
            card.write(middle, area.top + area.height / 2, self._boxes[version], 28)
            score = "" if (answer := answers[version]) is None else scale.spelt(answer)
            card.write(
                middle,
                area.top + area.height + 22,
                f"{self._typed}_" if chosen and self._typed else score,
                26,
            )
        rows = words.rows(scale)
        for version, column in self._lines().items():
            card.write(column.left + _LINE_WIDTH / 2, _TOP - 25, self._boxes[version], 26)
            draw_line(
                card,
                column,
                len(rows),
                None if (answer := answers[version]) is None else share_of(scale, answer),
            )
        for row, (_, label) in enumerate(rows):
            card.write(
                column.left + _LINE_WIDTH,
                _TOP + (row + 0.5) * _LINE_HEIGHT / len(rows),
                label,
                24,
                align="left",
            )
        for action, area in self._steps().items():
            self._draw_button(card, area, words.phrase(action))
        self._stage.cover(card)

    def _draw_button(self, card: Card, area: CardArea, text: str) -> None:
        card.outline(area)
        card.write(area.left + area.width / 2, area.top + area.height / 2, text, 26)

    def _buttons(self) -> list[CardArea]:
        places = (divmod(version, _IN_A_ROW) for version in range(len(self._keys)))
        return [
            CardArea(_LEFT + _PITCH * across, _TOP + _ROW * down, _PITCH - 12, 64) for down, across in places
        ]

    def _lines(self) -> dict[int, CardArea]:
        versions = [self._chosen] if self._has_scenes else range(len(self._keys))
        return {
            version: CardArea(_LINES_LEFT + _LINE_WIDTH * place, _TOP, _LINE_WIDTH, _LINE_HEIGHT)
            for place, version in enumerate(versions)
        }

    def _steps(self) -> dict[DeskAction, CardArea]:
        """Only those that are allowed now."""
        allowed: dict[DeskAction, bool] = {
            "previous": self._ballot.take not in self._run.state.scenes()[:1],
            "play": True,
            "next": None not in self._answers(),
        }
        return {
            action: CardArea(_LEFT + 310 * place, 610, 280, 60)
            for place, action in enumerate(allowed)
            if allowed[action]
        }

    def _ask(self, action: DeskAction, version: int | None = None, *, sure: bool = False) -> None:
        self._enter()
        self._chosen = self._chosen if version is None else version
        try:
            self._run.ask(self._ballot, action, self._chosen, sure=sure)
            self._is_up = False
        except RefusedError as refusal:
            if str(refusal) == "unsure":
                self._asks_to_finish = True
                self._ask("stop")

    def _confirm(self, event: PlayerEvent) -> None:
        """Anything but Enter or its button leads back to the scene."""
        self._asks_to_finish = False
        is_click = event.kind == "click"
        if _FINISH.holds(*self._stage.card_point(event.value)) if is_click else event.name == "enter":
            self._ask("next", sure=True)

    def _key(self, name: str) -> None:
        if name in self._keys:
            self._ask("play", self._keys.index(name))
        elif name == "space":
            self._ask("play" if self._is_up else "stop")
        elif name in _STEPS:
            self._ask(_STEPS[name])
        elif name == "enter":
            self._enter()
        elif name == "backspace":
            self._typed = self._typed[:-1]
        elif name.isdecimal() and self._is_up:
            fits = len(self._typed) < 3 and self._scale.holds(int(self._typed + name))
            if fits and self._chosen in self._ballot.take.seen:
                self._typed += name

    def _enter(self) -> None:
        typed, self._typed = self._typed, ""
        if typed:
            self._score(self._chosen, int(typed))

    def _click(self, x: float, y: float) -> None:
        for version, area in enumerate(self._buttons()):
            if area.holds(x, y):
                self._ask("play", version)
        for action, area in self._steps().items():
            if area.holds(x, y):
                self._ask(action)
        for version, column in self._lines().items():
            # A little past each end too, so that 0 and 100 are easy to hit.
            if column._replace(top=column.top - 12, height=column.height + 24).holds(x, y):
                self._typed = ""
                self._score(version, value_at(self._scale, (y - column.top) / column.height))

    def _score(self, version: int, value: int) -> None:
        answers = self._answers()
        answers[version] = value
        with suppress(RefusedError):  # a version that has not been seen
            self._run.answer(self._observer, self._ballot, answers)
