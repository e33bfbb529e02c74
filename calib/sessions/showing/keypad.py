"""Voting at the screen, by keys or mouse, for one observer."""

import time

from calib.sessions.scales import RatingScale
from calib.sessions.showing.cards import Card, CardArea
from calib.sessions.showing.theatre import Theatre
from calib.sessions.state import Ballot
from patterns.player import PlayerEvent

SECOND_DIGIT_S = 1.2
"""On a scale that has both 1 and 10, how long a typed 1 waits for a 0."""

_TOP, _HEIGHT, _ROW, _COLUMN = 190, 470, 70, 100


class Keypad:
    """One ballot on the screen. Each answer is recorded as soon as it is whole."""

    def __init__(self, theatre: Theatre, ballot: Ballot) -> None:
        self._run, self._stage, self._ballot = theatre.run, theatre.stage, ballot
        self._words, self._scale = theatre.design.words, theatre.design.scale
        self._questions = theatre.design.questions
        (self._observer,) = theatre.state.observers
        self._opened_s = time.monotonic()
        self._current = 0
        self._typed, self._typed_s = "", 0.0

    @property
    def done(self) -> bool:
        return self._current == len(self._questions)

    def take(self, event: PlayerEvent | None) -> bool:
        """Act on a key or a click; with None, only on the time that has passed. Returns `done`."""
        before = self._current, self._typed
        if self.done or (event and event.at_s < self._opened_s):
            return self.done
        now_s = event.at_s if event else time.monotonic()
        if self._scale.form == "grades" and now_s - self._typed_s > SECOND_DIGIT_S:
            self._enter()
        if event and not self.done:
            if event.kind == "click":
                self._click(*self._stage.card_point(event.value))
            elif event.kind == "key":
                self._typed_s = now_s
                self._key(event.name)
        if (event and event.kind == "click") or (self._current, self._typed) != before:
            self._stage.cover(self.card())
        return self.done

    def card(self) -> Card:
        """The scale, with a column for each question."""
        card, scale = Card(self._stage.width), self._scale
        card.write(0, 55, self._words.phrase("vote", number=self._ballot.take.trial.number), 40)
        card.write(0, 105, self._words.questions[scale.labels], 30)
        answers, columns = self._answers(), self._columns()
        rows = self._words.rows(scale)
        for index, column in columns.items():
            middle, pitch = column.left + _COLUMN / 2, column.height / len(rows)
            answer, typing = answers[index], index == self._current
            said = f"{self._typed}_" if typing else "" if answer is None else scale.spelt(answer)
            if len(columns) > 1 or self._typed or scale.form != "grades":
                card.write(middle, _TOP - 35, f"{self._questions[index].box} {said}", 30)
            if scale.form == "line":
                draw_line(card, column, len(rows), None if answer is None else share_of(scale, answer))
            for row, (number, _) in enumerate(rows):
                card.write(middle, _TOP + (row + 0.5) * pitch, number, min(34, 0.75 * pitch))
                if scale.form == "grades":
                    area = CardArea(column.left + 12, _TOP + row * pitch + 3, _COLUMN - 24, pitch - 6)
                    card.outline(area, 6 if scale.values[row] == answer else 2)
        if scale.form == "line":
            for end, value in enumerate((scale.top, scale.bottom)):
                card.write(
                    column.left - _COLUMN * (len(columns) - 1), _TOP + end * _HEIGHT, scale.spelt(value), 22
                )
        for row, (_, label) in enumerate(rows):
            card.write(column.left + _COLUMN + 10, _TOP + (row + 0.5) * pitch, label, 28, align="left")
        return card

    def _answers(self) -> list[float | None]:
        return self._run.state.marks_on(self._ballot.take, self._observer)

    def _columns(self) -> dict[int, CardArea]:
        scale, count = self._scale, len(self._questions)
        height = _HEIGHT if scale.form == "line" else min(_HEIGHT, _ROW * len(self._words.rows(scale)))
        return {
            index: CardArea(-80 - _COLUMN * (count - index), _TOP, _COLUMN, height) for index in range(count)
        }

    def _key(self, name: str) -> None:
        scale = self._scale
        if name == "enter":
            self._enter()
        elif name == "backspace":
            if self._current and not self._typed:
                self._current -= 1
            self._typed = self._typed[:-1]
        elif name in "-0123456789" and len(name) == 1:
            wanted = self._typed + name
            fitting = [value for value in scale.values if str(value).startswith(wanted)]
            if fitting:
                self._typed = wanted
                if scale.form == "grades" and [wanted] == list(map(str, fitting)):
                    self._enter()
            elif scale.form == "grades" and self._enter() and not self.done:
                self._key(name)

    def _enter(self) -> bool:
        whole = self._typed.lstrip("-").isdecimal() and self._scale.holds(int(self._typed))
        if whole:
            self._cast(self._current, int(self._typed))
        return whole

    def _click(self, x: float, y: float) -> None:
        scale, columns = self._scale, self._columns()
        for index, column in columns.items():
            # Where there is one column, a grade's label may be clicked too.
            wide = (
                column._replace(width=6 * _COLUMN) if len(columns) == 1 and scale.form == "grades" else column
            )
            if wide.holds(x, y) and scale.form != "number":
                share = (y - column.top) / column.height
                row = min(int(share * len(scale.values)), len(scale.values) - 1)
                self._cast(index, value_at(scale, share) if scale.form == "line" else scale.values[row])

    def _cast(self, question: int, value: int) -> None:
        answers = self._answers()
        answers[question] = value
        self._run.answer(self._observer, self._ballot, answers)
        self._current, self._typed = answers.index(None) if None in answers else len(answers), ""


def share_of(scale: RatingScale, value: float) -> float:
    return (scale.top - value) / (scale.top - scale.bottom)


def value_at(scale: RatingScale, share: float) -> int:
    """So far down the line."""
    return round(scale.top + min(max(share, 0), 1) * (scale.bottom - scale.top))


def draw_line(card: Card, column: CardArea, parts: int, marked: float | None) -> None:
    middle = column.left + column.width / 2
    card.fill(CardArea(middle - 1, column.top, 2, column.height))
    for tick in range(parts + 1):
        card.fill(CardArea(middle - 10, column.top + tick * column.height / parts - 1, 20, 2))
    if marked is not None:
        card.fill(CardArea(middle - 30, column.top + marked * column.height - 3, 60, 6))
