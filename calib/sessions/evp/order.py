"""The planner's order for expert viewing, in the form that `calib evp` keeps."""

from collections.abc import Sequence
from pathlib import Path

from calib.errors import InputError
from calib.sessions.methods import SESSION_METHODS
from calib.sessions.plan import TRAINING_SITTING, ListedClip, PlannedTrial, SessionDesign
from calib.sessions.planning.footage import FootageSurvey, survey
from calib.sessions.planning.planner import OrderWishes, plan_sessions
from calib.sessions.words import load_words
from calib.votes.evp.cells import TRAINING, Cell, Clip, Plan, Showing
from calib.votes.reading.headings import listed

EVP = SESSION_METHODS["evp"]
CLIP_S, CARD_S, VOTE_S = (EVP.times[timing].usual_s for timing in ("clip", "grey", "vote"))
CELL_S = sum(EVP.times[phase.timing].usual_s for phase in EVP.phases)


def checked_footage(clips: Sequence[ListedClip], folder: Path) -> FootageSurvey:
    """A playlist gives each clip its whole time, so one that cannot fill it is refused."""
    footage = survey((name for clip in clips for name in (clip.source, clip.file)), folder, CLIP_S)
    if short := footage.shorter_than(CLIP_S):
        raise InputError(
            f"BT.2095 shows each clip for {CLIP_S:g} s, but these are shorter: {listed(short)}. Use longer "
            "ones."
        )
    sizes = {name: video.size for name, video in footage.videos.items()}
    rungs = (clip for clip in clips if clip.is_rung and {clip.file, clip.source} <= sizes.keys())
    if small := [clip.file for clip in rungs if sizes[clip.file] != sizes[clip.source]]:
        raise InputError(
            f"A playlist does not enlarge the rungs of a ladder: {listed(small)}. Use calib session plan "
            "--method evp, which does."
        )
    return footage


def make_plan(clips: Sequence[ListedClip], seed: int, sittings: int | None = None) -> Plan:
    times_s = {timing: time.usual_s for timing, time in EVP.times.items()}
    design = SessionDesign(EVP, EVP.scale_named(None), times_s, tuple(clips), {}, False, load_words())
    (order,) = plan_sessions(design, [()], seed, OrderWishes(sittings=sittings)).orders
    known = {clip.file: Clip(clip.file, clip.quality or 0.0, clip.condition) for clip in clips}

    def showing(trial: PlannedTrial) -> Showing:
        cell = Cell(trial.source, *(known[file] for file in trial.clips))
        return Showing(cell, "stabilising" if trial.purpose == "dummy" else trial.purpose)

    return Plan(
        seed,
        {
            TRAINING if each[0].sitting == TRAINING_SITTING else str(each[0].sitting): tuple(
                map(showing, each)
            )
            for each in order.sittings
        },
    )
