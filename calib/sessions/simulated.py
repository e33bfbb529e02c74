"""A session with a simulated player and simulated observers, for the demo and for rehearsing a plan."""

import math
import random
from collections.abc import Collection, Mapping
from itertools import accumulate, count

from calib.clips.facts import file_sha256
from calib.clips.simulated import simulated_sha256
from calib.runs.folder import RunFolder
from calib.runs.outcome import Json
from calib.runs.record import Record, RecordWriter
from calib.sessions.plan import PlannedTrial, SessionDesign, shot_fields
from calib.sessions.proofs import vetted
from calib.sessions.running import SessionRequest
from calib.sessions.state import replay, sample_count

_PLAYER: Json = {"version": "(simulated)", "driver": "simulated", "screen": "simulated", "size": [1920, 1080]}
_PLAYER |= {"settings": {}, "settings_sha256": ""}
_BIAS, _INCONSISTENCY, _CARELESSNESS = 0.05, 0.11, 0.4


def simulate_session(
    request: SessionRequest, folder: RunFolder | None = None, *, seed: int = 0, careless: Collection[str] = ()
) -> Record:
    """With no folder, the record is made in memory. Nothing is played, and the files need not exist."""
    design, paths = request.plan.design, {file: request.footage / file for file in request.files}
    hashes = {file: file_sha256(at) if at.is_file() else simulated_sha256(file) for file, at in paths.items()}
    start = request.proofs.evidence(request.observers, hashes, design.method)
    room, qualification = start["room"], request.proofs.qualification
    if qualification and qualification.simulated:  # a simulated meter reads the simulated player's screen
        room = start["room"] = room | {"player": _PLAYER}
    start["player"] = (room or {}).get("player") or _PLAYER
    vetted(start, folder.earlier.of_type("start") if folder and folder.earlier else [])
    quality = _qualities(design)
    with folder.begin(request.header) if folder else RecordWriter.in_memory(request.header) as writer:
        writer.append("start", **start)
        log, sitting, reel_s = replay(writer.record), None, 0.0
        for take, trial in zip(count(max(log.takes, default=0) + 1), log.to_show(), strict=False):
            entries: list[Json] = [{"type": "sitting", "sitting": trial.sitting}] * (trial.sitting != sitting)
            entries += [
                {"type": "take", "take": take, "sitting": trial.sitting, "trial": trial.number},
                *_plays(design, trial, take, hashes),
                {
                    "type": "shown",
                    "take": take,
                    "hidden": False,
                    "segments": _segments(design, trial, hashes, reel_s if trial.sitting == sitting else 0.0),
                },
                *(
                    {"type": "vote", "take": take, "observer": observer, "question": index, "value": value}
                    for observer in request.observers
                    for index, value in enumerate(
                        _answers(design, trial, quality, f"{seed} {observer}", observer in careless)
                    )
                ),
                *_samples(request, trial, take, quality, seed),
                {"type": "closed", "take": take, "vote_s": design.times_s.get("vote", 0.0)},
            ]
            for entry in entries:
                writer.append(entry.pop("type"), **entry)
            reel_s = (
                reel_s * (trial.sitting == sitting) + design.trial_s(trial)
            ) * design.method.is_continuous
            sitting = trial.sitting
        return writer.record


def _qualities(design: SessionDesign) -> dict[str, float]:
    """From 0 to 1, following the expected quality where the list gives one. A source is near the top."""
    given = {clip.file: clip.quality or random.Random(clip.file).random() for clip in design.clips}
    low, high = min(given.values()), max(given.values())
    shares = {file: 0.08 + 0.8 * (each - low) / (high - low or 1) for file, each in given.items()}
    return shares | {clip.source: 0.94 for clip in design.clips}


def _segments(
    design: SessionDesign, trial: PlannedTrial, hashes: Mapping[str, str], start_s: float
) -> list[Json]:
    segments: list[Json] = []
    for phase in (
        phase for phase in design.phases if phase.timing != "vote" and not design.method.is_interactive
    ):
        shot = trial.shot_in(phase)
        time_s = design.shot_s(shot) if shot else design.times_s[phase.timing]
        segments.append(
            {"planned_s": time_s, "shown_s": time_s} | (shot_fields(shot, hashes) if shot else {})
        )
    starts = accumulate((each["shown_s"] for each in segments), initial=start_s)
    return [each | {"start_s": start} for each, start in zip(segments, starts, strict=False)]


def _plays(design: SessionDesign, trial: PlannedTrial, take: int, hashes: Mapping[str, str]) -> list[Json]:
    """In an interactive test, each version is played once."""
    shots = design.shots(trial) if design.method.is_interactive else []
    time_s = min(map(design.shot_s, shots), default=0)
    segments = [
        {
            "start_s": version * time_s,
            "planned_s": time_s,
            "shown_s": time_s,
            "version": version,
            "whole": True,
        }
        | shot_fields(shot, hashes)
        for version, shot in enumerate(shots)
    ]
    return [{"type": "played", "take": take, "hidden": False, "segments": segments}] * bool(shots)


def _samples(
    request: SessionRequest, trial: PlannedTrial, take: int, quality: Mapping[str, float], seed: int
) -> list[Json]:
    """In a continuous test, an impaired clip's quality swings slowly, and each slider wanders about it."""
    design, clip, rows = request.plan.design, trial.clips[0], []
    for seat, observer in enumerate(request.observers if design.method.is_continuous else ()):
        who, off = f"{seed} {observer}", 0.0
        bias, chance = random.Random(who).gauss(0, _BIAS), random.Random(f"{who} {trial.place}")
        for number in range(sample_count(design.trial_s(trial))):
            off = 0.95 * off + chance.gauss(0, _INCONSISTENCY / 5)
            swing = 0.12 * math.sin(number / 20 + 9 * quality[clip]) * (clip != trial.source)
            rows.append(
                [take, seat, number, round(100 * min(max(quality[clip] + swing + bias + off, 0), 1)), 0]
            )
    return [{"type": "samples", "rows": rows}] * bool(rows)


def _answers(
    design: SessionDesign, trial: PlannedTrial, quality: Mapping[str, float], who: str, careless: bool = False
) -> list[int]:
    bias, chance = random.Random(who).gauss(0, _BIAS), random.Random(f"{who} {trial.place}")
    seen = [
        quality[clip] + bias + chance.gauss(0, _CARELESSNESS if careless else _INCONSISTENCY)
        for clip in (design.shown(trial) if design.method.is_interactive else trial.clips)
    ]
    scale = design.scale
    if design.method.is_continuous:
        return []
    if design.method.has_review:
        seen = [abs(seen[0] - seen[1])]
    if design.method.items == "pairs":  # the top of a choice is the first; of a comparison, the second
        better = (seen[1] - seen[0]) * (1 if scale.top > scale.bottom else -1)
        seen = [0.5 + better / 2]
    return [round(scale.bottom + min(max(share, 0), 1) * (scale.top - scale.bottom)) for share in seen]
