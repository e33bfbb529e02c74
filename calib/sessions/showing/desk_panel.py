"""The buttons and scales of an interactive method on the screen itself, for the mouse and the keys."""

from calib.sessions.showing.cards import Card, CardArea
from calib.sessions.showing.keypad import draw_line, share_of, value_at
from calib.sessions.showing.theatre import Theatre
from calib.sessions.voting.box import Ballot
from calib.sessions.voting.desk import Desk, DeskAction, DeskRequest
from patterns.player import PlayerEvent

_LEFT, _TOP, _PITCH, _ROW, _IN_A_ROW = -450, 170, 100, 125, 5
_LINES_LEFT, _LINE_HEIGHT, _LINE_WIDTH = 80, 410, 90
_STEPS: dict[str, DeskAction] = {"left": "previous", "right": "next"}


class DeskPanel:
    """While a clip plays there is nothing but the clip, and a click or Space stops it."""

    def __init__(self, theatre: Theatre, ballot: Ballot, desk: Desk) -> None:
        self._stage, self._box, self._words = theatre.stage, theatre.box, theatre.design.words
        self._ballot, self._desk, self._scale = ballot, desk, theatre.design.scale
        (self._observer,) = theatre.box.observers
        self._keys = ["r"] * desk.has_scenes + [
            each.box.lower() for each in ballot.questions[desk.has_scenes :]
        ]
        self._typed = ""

    def take(self, event: PlayerEvent | None) -> None:
        if event is None or event.kind not in ("key", "click") or event.at_s < self._ballot.opened_s:
            return
        if event.kind == "key":
            self._key(event.name)
        elif self._desk.playing:
            self._ask("stop")
        else:
            self._click(*self._stage.card_point(event.value))
        if not self._desk.playing and not self._desk.requests:
            self.draw()

    def draw(self) -> None:
        card, desk, words, scale = Card(self._stage.width), self._desk, self._words, self._scale
        answers = self._box.answers(self._observer, self._ballot)
        card.write(0, 50, words.phrase(desk.title, number=self._ballot.trial.number), 40)
        locked = words.phrase("watch_whole" if desk.has_scenes else "watch_first")
        card.write(0, 100, words.questions[scale.labels] if desk.chosen in desk.seen else locked, 28)
        for version, area in enumerate(self._buttons()):
            chosen, middle = version == desk.chosen, area.left + area.width / 2
            card.outline(area, 6 if chosen else 2)
            card.write(middle, area.top + area.height / 2, self._ballot.questions[version].box, 28)
            score = "" if (answer := answers[version]) is None else scale.spelt(answer)
            card.write(
                middle,
                area.top + area.height + 22,
                f"{self._typed}_" if chosen and self._typed else score,
                26,
            )
        rows = words.rows(scale)
        for version, column in self._lines().items():
            card.write(column.left + _LINE_WIDTH / 2, _TOP - 25, self._ballot.questions[version].box, 26)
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
            card.outline(area)
            card.write(area.left + area.width / 2, area.top + area.height / 2, words.phrase(action), 26)
        self._stage.cover(card)

    def _buttons(self) -> list[CardArea]:
        places = (divmod(version, _IN_A_ROW) for version in range(len(self._keys)))
        return [
            CardArea(_LEFT + _PITCH * across, _TOP + _ROW * down, _PITCH - 12, 64) for down, across in places
        ]

    def _lines(self) -> dict[int, CardArea]:
        versions = [self._desk.chosen] if self._desk.has_scenes else range(len(self._keys))
        return {
            version: CardArea(_LINES_LEFT + _LINE_WIDTH * place, _TOP, _LINE_WIDTH, _LINE_HEIGHT)
            for place, version in enumerate(versions)
        }

    def _steps(self) -> dict[DeskAction, CardArea]:
        """Only those that are allowed now."""
        allowed: dict[DeskAction, bool] = {
            "previous": self._desk.may_go_back,
            "play": True,
            "next": not self._box.lacking(),
        }
        return {
            action: CardArea(_LEFT + 310 * place, 610, 280, 60)
            for place, action in enumerate(allowed)
            if allowed[action]
        }

    def _ask(self, action: DeskAction, version: int | None = None) -> None:
        self._enter()
        self._desk.requests.append(DeskRequest(action, self._desk.chosen if version is None else version))

    def _key(self, name: str) -> None:
        if name in self._keys:
            self._ask("play", self._keys.index(name))
        elif name == "space":
            self._ask("stop" if self._desk.playing else "play")
        elif name in _STEPS:
            self._ask(_STEPS[name])
        elif name == "enter":
            self._enter()
        elif name == "backspace":
            self._typed = self._typed[:-1]
        elif name.isdecimal() and self._desk.chosen in self._desk.seen and not self._desk.playing:
            self._typed += name * self._scale.holds(int(self._typed + name)) * (len(self._typed) < 3)

    def _enter(self) -> None:
        typed, self._typed = self._typed, ""
        if typed:
            self._score(self._desk.chosen, int(typed))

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
        if version in self._desk.seen:
            self._box.cast(self._observer, self._ballot.take, version, value)
