"""A session with a simulated player and simulated observers, for the demo and for rehearsing a plan."""

import math
import random
from collections.abc import Callable, Collection, Mapping
from typing import Any

from calib.clips.facts import file_sha256
from calib.clips.simulated import simulated_sha256
from calib.runs.folder import RunFolder
from calib.runs.record import Record, RecordWriter
from calib.sessions.entries import Closed, Held, Opened, Played, Sampled, SampleRow, Segment, Shown
from calib.sessions.evidence import Evidence
from calib.sessions.live.commands import Go
from calib.sessions.live.run import LiveRun, conduct
from calib.sessions.plan import PlannedTrial, SessionDesign, Shot, shot_fields
from calib.sessions.running import SessionRequest
from calib.sessions.state import Take, sample_count

_BIAS, _INCONSISTENCY, _CARELESSNESS = 0.05, 0.11, 0.4


def simulate_session(
    request: SessionRequest,
    folder: RunFolder | None = None,
    *,
    seed: int = 0,
    careless: Collection[str] = (),
    begun: Callable[[], None] = lambda: None,
) -> Record:
    """With no folder, the record is made in memory. Nothing is played, and the files need not exist."""
    paths = {file: request.footage / file for file in request.files}
    hashes = {file: file_sha256(at) if at.is_file() else simulated_sha256(file) for file, at in paths.items()}
    started = Evidence(request, hashes, folder.earlier if folder else None).simulated_start()
    writer = folder.begin(request.header) if folder else RecordWriter.in_memory(request.header)
    with writer, LiveRun(writer) as run:
        begun()
        request.start(run, started)
        conduct(run, SimulatedRoom(run, seed, careless))
    return writer.record


class SimulatedRoom:
    """Every picture keeps its time, the operator goes on at once, and observers have their own habits."""

    def __init__(self, run: LiveRun, seed: int = 0, careless: Collection[str] = ()) -> None:
        self._run, self._state, self._design = run, run.state, run.state.design
        self._seed, self._careless, self._quality = seed, careless, _qualities(run.state.design)
        self._reel_s = 0.0
        """In a continuous test, how long the clips have run with no gap."""

    def hold(self, held: Held) -> None:
        if self._state.hold:
            self._run.submit(Go(start=len(self._state.starts), hold=self._state.hold.number))
        self._reel_s = 0.0

    def present(self, take: Take) -> None:
        run, method, number = self._run, self._design.method, take.number
        segments = self.segments(take.trial)
        if method.is_interactive:
            run.record(Opened(take=number), Played(take=number, hidden=False, segments=segments))
            self._vote(take)
            run.ask(self._state.ballots[-1], "next", sure=True)
            run.record(Shown(take=number, hidden=False, segments=()))
        elif method.is_continuous:
            run.record(self._samples(take), Shown(take=number, hidden=False, segments=segments))
            self._reel_s += self._design.trial_s(take.trial)
        else:
            run.record(Shown(take=number, hidden=False, segments=segments))
            if self._state.way != "paper":
                run.record(Opened(take=number))
                self._vote(take)
        run.record(Closed(take=number, vote_s=self._design.times_s.get("vote", 0.0)))

    def segments(self, trial: PlannedTrial) -> tuple[Segment, ...]:
        """As a faultless player would show them. In an interactive test, each version is played once."""
        design, parts = self._design, list[tuple[float, dict[str, Any]]]()
        if design.method.is_interactive:
            shots = design.shots(trial)
            time_s = min(map(design.shot_s, shots))
            parts = [
                (time_s, self._fields(each) | {"version": at, "whole": True}) for at, each in enumerate(shots)
            ]
        else:
            for phase in (phase for phase in design.phases if phase.timing != "vote"):
                shot = trial.shot_in(phase)
                parts.append(
                    (design.shot_s(shot), self._fields(shot)) if shot else (design.times_s[phase.timing], {})
                )
        segments, start_s = [], self._reel_s
        for time_s, fields in parts:
            segments.append(Segment(start_s=start_s, planned_s=time_s, shown_s=time_s, **fields))
            start_s += time_s
        return tuple(segments)

    def _fields(self, shot: Shot) -> dict[str, Any]:
        return shot_fields(shot, self._state.starts[-1].files)

    def _vote(self, take: Take) -> None:
        for observer in self._state.observers:
            who, is_careless = f"{self._seed} {observer}", observer in self._careless
            values = _answers(self._design, take.trial, self._quality, who, is_careless)
            self._run.answer(observer, self._state.ballots[-1], values)

    def _samples(self, take: Take) -> Sampled:
        """An impaired clip's quality swings slowly, and each slider wanders about it."""
        trial, rows = take.trial, []
        quality, swing = self._quality[trial.clips[0]], 0.0 if trial.clips[0] == trial.source else 0.12
        for observer in self._state.observers:
            who, seat, off = f"{self._seed} {observer}", self._state.seated.index(observer), 0.0
            bias, chance = random.Random(who).gauss(0, _BIAS), random.Random(f"{who} {trial.place}")
            for number in range(sample_count(self._design.trial_s(trial))):
                off = 0.95 * off + chance.gauss(0, _INCONSISTENCY / 5)
                share = quality + swing * math.sin(number / 20 + 9 * quality) + bias + off
                rows.append(SampleRow(take.number, seat, number, round(100 * min(max(share, 0), 1)), 0))
        return Sampled(rows=tuple(rows))


def _qualities(design: SessionDesign) -> dict[str, float]:
    """From 0 to 1, following the expected quality where the list gives one. A source is near the top."""
    given = {
        clip.file: random.Random(clip.file).random() if clip.quality is None else clip.quality
        for clip in design.clips
    }
    low, high = min(given.values()), max(given.values())
    shares = {file: 0.08 + 0.8 * (each - low) / (high - low or 1) for file, each in given.items()}
    return shares | {clip.source: 0.94 for clip in design.clips}


def _answers(
    design: SessionDesign, trial: PlannedTrial, quality: Mapping[str, float], who: str, careless: bool
) -> list[float | None]:
    bias, chance = random.Random(who).gauss(0, _BIAS), random.Random(f"{who} {trial.place}")
    seen = [
        quality[clip] + bias + chance.gauss(0, _CARELESSNESS if careless else _INCONSISTENCY)
        for clip in (design.shown(trial) if design.method.is_interactive else trial.clips)
    ]
    scale = design.scale
    if design.method.has_review:
        seen = [abs(seen[0] - seen[1])]
    if design.method.items == "pairs":  # the top of a choice is the first; of a comparison, the second
        better = (seen[1] - seen[0]) * (1 if scale.top > scale.bottom else -1)
        seen = [0.5 + better / 2]
    return [round(scale.bottom + min(max(share, 0), 1) * (scale.top - scale.bottom)) for share in seen]
