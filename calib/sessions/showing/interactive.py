"""Presenting a trial whose versions the observer plays at will: SAMVIQ, and DSCQS variant I.

Nothing may tell which version is the hidden reference. So every switch shows grey for one and the same time,
however quickly its file opens, and all the versions are cut to one length.
"""

import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field

from calib.sessions.plan import PlannedTrial, Shot
from calib.sessions.showing.cards import Card, label_card
from calib.sessions.showing.desk_panel import DeskPanel
from calib.sessions.showing.stage import LoadedClip
from calib.sessions.showing.theatre import DRAWN_S, POINTER_MS, Theatre, segment_fields
from calib.sessions.state import SessionState, ShownSegment, faults_of
from calib.sessions.voting.desk import Desk, DeskRequest
from patterns.player import PlayerEvent

USUAL_SWITCH_S = 0.2
"""It leaves the screen time to draw the first frame within 0.3 s."""
_OPENING_MARGIN = 1.25
_LOOK_S, _LAST_FRAME_S = 0.01, 0.25


@dataclass
class _Visit:
    """A trial that the observer may be at."""

    trial: PlannedTrial
    take: int
    shots: list[Shot]
    seen: set[int] = field(default_factory=set)
    longest_s: float = 0.0
    switch_s: float = 0.0


@dataclass(frozen=True)
class _Play:
    version: int
    clip: LoadedClip
    since_s: float
    delay_s: float
    due_s: float
    hidden: bool


class InteractivePresenter:
    def __init__(self, theatre: Theatre, log: SessionState) -> None:
        self._theatre, self._stage, self._design = theatre, theatre.stage, theatre.design
        self._goes_back = theatre.design.method.has_open_reference
        self._visits = {
            place: _Visit(
                take.trial,
                take.number,
                self._design.shots(take.trial),
                {each.version for each in take.segments if each.whole},
            )
            for place, take in log.latest.items()
        }
        self._play: _Play | None = None
        self._panel: DeskPanel | None = None
        self._played: list[tuple[ShownSegment, bool]] = []
        """In this call: what was played, and whether it was covered."""
        self._unlocking: set[int] = set()
        self._began_s = 0.0

    def __call__(self, trial: PlannedTrial, take: int, following: Sequence[PlannedTrial]) -> list[str]:
        theatre = self._theatre
        self._began_s, self._played = time.monotonic(), []
        self._visits[trial.place] = _Visit(trial, take, self._design.shots(trial))
        places = sorted(place for place in self._visits if place[0] == trial.sitting and place <= trial.place)
        at = len(places) - 1
        theatre.write()
        while at < len(places) and "again" not in theatre.controls.asked:
            at += self._attend(self._visits[places[at]], may_go_back=self._goes_back and at > 0)
        spent_s = time.monotonic() - self._began_s - sum(each.shown_s for each, _ in self._played)
        theatre.box.record("shown", take=take, hidden=False, segments=[])
        theatre.box.record("closed", take=take, vote_s=round(spent_s, 3))
        return faults_of([each for each, _ in self._played], any(hidden for _, hidden in self._played))

    def _attend(self, visit: _Visit, *, may_go_back: bool) -> int:
        """Do as the observer asks, as far as the method allows. Returns the step to the next visit."""
        theatre, box = self._theatre, self._theatre.box
        self._rehearse(visit)
        desk = Desk(visit.seen, self._goes_back, may_go_back)
        ballot = box.open(visit.take, visit.trial, self._design.questions_in(visit.trial), desk)
        if theatre.way == "keys":
            self._panel = DeskPanel(theatre, ballot, desk)
            self._stage.player.set("cursor-autohide", POINTER_MS)
        self._rest(visit, desk)
        try:
            while "again" not in theatre.controls.asked:
                request = self._next_request(visit, desk)
                if request.action == "play":
                    self._switch(visit, desk, request.version)
                elif request.action == "stop":
                    self._rest(visit, desk)
                elif request.action == "previous" and may_go_back:
                    return -1
                elif request.action == "next" and not box.lacking():
                    return 1
            return 0
        finally:
            box.announce("watching")
            self._end_play(visit, desk, Card(self._stage.width))
            self._write(visit)
            self._stage.player.show_pointer(False)

    def _rehearse(self, visit: _Visit) -> None:
        """Open each version under the card, to find a time for the switch that the slowest can keep."""
        stage = self._stage
        self._theatre.controls.wait(stage.cover(Card(stage.width)) + DRAWN_S)
        if visit.switch_s:
            return
        lengths_s = (stage.facts(shot.files[0]).length_s for shot in visit.shots)
        visit.longest_s = min([self._design.times_s["clip"], *filter(None, lengths_s)])
        visit.switch_s = USUAL_SWITCH_S
        for shot in dict.fromkeys(visit.shots):
            self._prepare(visit, shot)

    def _prepare(self, visit: _Visit, shot: Shot) -> LoadedClip:
        began_s = time.monotonic()
        clip = self._stage.prepare(shot, visit.longest_s)
        visit.switch_s = max(visit.switch_s, DRAWN_S + _OPENING_MARGIN * (time.monotonic() - began_s))
        return clip

    def _next_request(self, visit: _Visit, desk: Desk) -> DeskRequest:
        """Meanwhile a clip may end. The operator's call for a repeat counts as a request to stop."""

        def attend(event: PlayerEvent | None) -> bool:
            if self._panel:
                self._panel.take(event)
            return bool(desk.requests) or (event is not None and event.kind == "ended")

        controls = self._theatre.controls
        while not desk.requests:
            ended = controls.wait(time.monotonic() + _LOOK_S, attend) and not desk.requests
            if self._play and (ended or self._has_played_out(self._play)):
                # mpv tells of the end as the last frame appears.
                play = self._play
                time.sleep(
                    min(max(play.since_s + self._reached_s(play) - time.monotonic(), 0), _LAST_FRAME_S)
                )
                self._rest(visit, desk, whole=True)
            if "again" in controls.asked:
                return DeskRequest("stop")
        return desk.requests.popleft()

    def _has_played_out(self, play: _Play) -> bool:
        clip = play.clip
        if time.monotonic() < play.since_s + clip.longest_s:
            return False
        return not clip.rate_hz or self._reached_s(play) >= clip.longest_s - 0.5 / clip.rate_hz

    def _reached_s(self, play: _Play) -> float:
        if not play.clip.rate_hz:
            return time.monotonic() - play.since_s
        return float(self._stage.player.get("time-pos", 0) - play.clip.first_s + 1 / play.clip.rate_hz)

    def _switch(self, visit: _Visit, desk: Desk, version: int) -> None:
        asked_s, due_s, controls = time.monotonic(), visit.switch_s, self._theatre.controls
        self._end_play(visit, desk, Card(self._stage.width))
        desk.chosen, desk.playing = version, True

        def keep_keys(event: PlayerEvent | None) -> None:
            if self._panel:
                self._panel.take(event)

        controls.wait(asked_s + DRAWN_S, keep_keys)
        clip = self._prepare(visit, visit.shots[version])
        controls.wait(asked_s + due_s, keep_keys)
        since_s = self._stage.reveal(clip)
        self._play = _Play(version, clip, since_s, since_s - asked_s, due_s, self._stage.player.is_covered())
        self._write(visit)

    def _rest(self, visit: _Visit, desk: Desk, *, whole: bool = False) -> None:
        stage = self._stage
        title = self._design.words.phrase(desk.title, number=visit.trial.number)
        self._end_play(
            visit, desk, Card(stage.width) if self._panel else label_card(stage.width, title), whole
        )
        self._write(visit)
        if self._panel:
            self._panel.draw()

    def _end_play(self, visit: _Visit, desk: Desk, card: Card, whole: bool = False) -> None:
        stage, play, self._play = self._stage, self._play, None
        ended_s = stage.cover(card)
        desk.playing = False
        if play is None:
            return
        segment = ShownSegment(
            round(play.since_s - self._began_s, 3),
            round(self._reached_s(play), 3),
            round(ended_s - play.since_s, 3),
            **stage.identity(play.clip.shots[0]),
            **asdict(stage.player.frame_counts()),
            rate_hz=play.clip.rate_hz,
            size=play.clip.size,
            version=play.version,
            whole=whole,
            delay_s=round(play.delay_s, 3),
            due_s=round(play.due_s, 3),
        )
        stage.halt()
        self._played.append((segment, play.hidden))
        fields = {"take": visit.take, "hidden": play.hidden, "segments": [segment_fields(segment)]}
        self._theatre.unwritten.append(("played", fields))
        if whole or not self._goes_back:  # SAMVIQ alone asks for a whole viewing (Part 2 §A7-4 d)
            self._unlocking.add(play.version)

    def _write(self, visit: _Visit) -> None:
        """A version can be scored once the record says that it was seen."""
        self._theatre.write()
        visit.seen |= self._unlocking
        self._unlocking.clear()
