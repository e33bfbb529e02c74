"""Presenting a trial whose versions the observer plays at will: SAMVIQ, and DSCQS variant I.

Nothing may tell which version is the hidden reference. So every switch shows grey for one and the same time,
however quickly its file opens, and all the versions are cut to one length.
"""

import time
from dataclasses import asdict, dataclass

from calib.sessions.entries import Asked, Closed, Opened, Played, Segment, Shown
from calib.sessions.live.views import ballot_title
from calib.sessions.plan import Shot
from calib.sessions.showing.cards import Card, label_card
from calib.sessions.showing.desk_panel import DeskPanel
from calib.sessions.showing.stage import LoadedClip
from calib.sessions.showing.theatre import DRAWN_S, POINTER_MS, Theatre
from calib.sessions.state import Ballot, SessionState, Take
from patterns.player import PlayerEvent

USUAL_SWITCH_S = 0.2
"""It leaves the screen time to draw the first frame within 0.3 s."""
_OPENING_MARGIN = 1.25
_LOOK_S, _LAST_FRAME_S = 0.01, 0.25


@dataclass
class _Versions:
    """The clips of one take, with the length and the time for a switch that they share."""

    shots: list[Shot]
    longest_s: float
    switch_s: float = USUAL_SWITCH_S


@dataclass(frozen=True)
class _Play:
    take: Take
    version: int
    clip: LoadedClip
    since_s: float
    delay_s: float
    due_s: float
    hidden: bool


class InteractivePresenter:
    def __init__(self, theatre: Theatre) -> None:
        self._theatre, self._stage, self._design = theatre, theatre.stage, theatre.design
        self._versions: dict[int, _Versions] = {}
        self._play: _Play | None = None
        self._panel: DeskPanel | None = None
        self._began_s = self._played_s = 0.0

    def __call__(self, take: Take) -> None:
        run = self._theatre.run
        self._began_s, self._played_s = time.monotonic(), 0.0
        visited = take
        while True:
            step = self._attend(visited)
            if visited is take and step > 0:
                break
            scenes = run.look(SessionState.scenes)
            # A scene that the operator has rejected meanwhile is no longer among them.
            visited = scenes[max(scenes.index(visited) + step, 0)] if visited in scenes else take
        spent_s = time.monotonic() - self._began_s - self._played_s
        run.record(
            Shown(take=take.number, hidden=False, segments=()),
            Closed(take=take.number, vote_s=round(spent_s, 3)),
        )

    def _attend(self, take: Take) -> int:
        """Do as the observer asks, while the take's ballot is open. Returns the step to the next scene."""
        theatre = self._theatre
        self._rehearse(take)
        theatre.run.record(Opened(take=take.number))
        ballot, served = theatre.state.ballots[-1], None
        if theatre.state.way == "keys":
            self._panel = DeskPanel(theatre, ballot)
            self._stage.player.set("cursor-autohide", POINTER_MS)
        self._rest(take)
        try:
            while request := self._next_request(ballot, served):
                served = request
                if request.action == "play":
                    self._switch(ballot, request)
                else:
                    self._rest(take)
        finally:
            self._panel = None
            self._end_play(Card(self._stage.width))
            self._stage.player.show_pointer(False)
        return {"next": 1, "previous": -1}.get(ballot.request.action, 0) if ballot.request else 0

    def _rehearse(self, take: Take) -> None:
        """Open each version under the card, to find a time for the switch that the slowest can keep."""
        stage = self._stage
        self._theatre.wait(stage.cover(Card(stage.width)) + DRAWN_S)
        if take.number not in self._versions:
            shots = self._design.shots(take.trial)
            lengths_s = (stage.facts(shot.files[0]).length_s for shot in shots)
            versions = _Versions(shots, min([self._design.times_s["clip"], *filter(None, lengths_s)]))
            for shot in dict.fromkeys(shots):
                self._prepare(versions, shot)
            self._versions[take.number] = versions

    def _prepare(self, versions: _Versions, shot: Shot) -> LoadedClip:
        began_s = time.monotonic()
        clip = self._stage.prepare(shot, versions.longest_s)
        versions.switch_s = max(versions.switch_s, DRAWN_S + _OPENING_MARGIN * (time.monotonic() - began_s))
        return clip

    def _next_request(self, ballot: Ballot, served: Asked | None) -> Asked | None:
        """None once the ballot has closed. Meanwhile a clip may end."""

        def has_ended(event: PlayerEvent | None) -> bool:
            self._pass_on(event)
            return event is not None and event.kind == "ended"

        while True:
            request = ballot.request
            if not ballot.is_open:
                return None
            if request and request is not served:
                return request
            ended = self._theatre.wait(time.monotonic() + _LOOK_S, has_ended)
            if (play := self._play) and (ended or self._has_played_out(play)):
                # mpv tells of the end as the last frame appears.
                time.sleep(
                    min(max(play.since_s + self._reached_s(play) - time.monotonic(), 0), _LAST_FRAME_S)
                )
                self._rest(play.take, whole=True)

    def _pass_on(self, event: PlayerEvent | None) -> None:
        if self._panel:
            self._panel.take(event)

    def _has_played_out(self, play: _Play) -> bool:
        clip = play.clip
        if time.monotonic() < play.since_s + clip.longest_s:
            return False
        return not clip.rate_hz or self._reached_s(play) >= clip.longest_s - 0.5 / clip.rate_hz

    def _reached_s(self, play: _Play) -> float:
        if not play.clip.rate_hz:
            return time.monotonic() - play.since_s
        return float(self._stage.player.get("time-pos", 0) - play.clip.first_s + 1 / play.clip.rate_hz)

    def _switch(self, ballot: Ballot, request: Asked) -> None:
        """A version is not shown at all if the observer asks for something else before it is due."""
        versions, wait = self._versions[ballot.take.number], self._theatre.wait
        asked_s, due_s = time.monotonic(), versions.switch_s
        self._end_play(Card(self._stage.width))
        wait(asked_s + DRAWN_S, self._pass_on)
        clip = self._prepare(versions, versions.shots[request.version])
        wait(asked_s + due_s, self._pass_on)
        if ballot.is_open and ballot.request in (request, None):
            since_s = self._stage.reveal(clip)
            hidden = self._stage.player.is_covered()
            self._play = _Play(ballot.take, request.version, clip, since_s, since_s - asked_s, due_s, hidden)

    def _rest(self, take: Take, *, whole: bool = False) -> None:
        title = "" if self._panel else ballot_title(self._theatre.state, take)
        self._end_play(label_card(self._stage.width, title), whole=whole)
        if self._panel:
            self._panel.come_back()

    def _end_play(self, card: Card, *, whole: bool = False) -> None:
        stage, play, self._play = self._stage, self._play, None
        ended_s = stage.cover(card)
        if play is None:
            return
        segment = Segment(
            start_s=round(play.since_s - self._began_s, 3),
            planned_s=round(self._reached_s(play), 3),
            shown_s=round(ended_s - play.since_s, 3),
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
        self._played_s += segment.shown_s
        self._theatre.record_shown(Played(take=play.take.number, hidden=play.hidden, segments=(segment,)))
