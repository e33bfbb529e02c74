"""The test methods, as data for the one planner and the one runner."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from calib.errors import InputError
from calib.files.text import quoted
from calib.sessions.scales import SCALES, RatingScale

Timing = Literal["clip", "grey", "vote"]
GREY_200_MV = 200 / 700
"""As a share of the signal's range (BT.500-15 Part 2 §A1-5)."""
ROUND_CARD_S = 3.0
SOURCE, CLIPS, SOURCE_AND_CLIPS = -1, -2, -3
VERSION_LETTERS = "ABCDEFGHIJKL"
VIEWINGS, SCORING_S = 2, 5.0
"""What a plan allows for each version, where the observer sets the pace."""
SURE_FIDELITY = 80
"""The least that calib takes to be "near 100", for a pair of references (Part 2 §A6-2 and §A6-5)."""


class Phase(NamedTuple):
    """One part of a trial."""

    timing: Timing
    slot: int | None = None
    """Which of the trial's clips is shown, or one of the three names above. With None, the screen is grey."""
    letter: str = ""
    """Shown on the grey."""
    opens_vote: bool = False
    """Votes are taken from here to the trial's end, and not only in its last phase."""


class TextTime(NamedTuple):
    """What the text gives for a timing, and the figure that is used unless the lab gives another."""

    usual_s: float
    least_s: float
    most_s: float


def _exactly(seconds: float) -> TextTime:
    return TextTime(seconds, seconds, seconds)


def _usually(seconds: float) -> TextTime:
    return TextTime(seconds, 0, math.inf)


@dataclass(frozen=True)
class SessionMethod:
    name: str
    title: str
    clause: str
    phases: tuple[Phase, ...]
    times: Mapping[Timing, TextTime]
    scales: tuple[str, ...]
    """Those that may be chosen, the usual one first."""
    items: str
    """How clips become trials: a key of `planning.items.MAKERS`."""
    scoring: str
    """How answers become scores: a key of one of the tables in `scoring`."""
    analysis: str
    """The method's name in `calib votes`."""
    boxes: tuple[str, ...] = ("",)
    arrangement: str = "dealt"
    """How trials are put in order: a key of `planning.arrangements.ARRANGEMENTS`."""
    presenter: str = "timed"
    """How a trial is shown: a key of `showing.screen_room.PRESENTERS`."""
    sides: Literal["fixed", "balanced", "tossed", "shuffled"] = "fixed"
    """How it is settled which of a trial's clips comes first."""
    needs_reference: bool = False
    """The text puts each source among the clips that are graded."""
    sources_apart: bool = True
    """The text forbids one source twice running. Otherwise that is only calib's default."""
    rounds: int = 1
    repetitions: int = 1
    """How often each trial comes in an order."""
    dummies: tuple[int, int] = (5, 3)
    """Opening the first sitting, and each later one (Part 1 §2.6)."""
    training: int = 5
    trains_on_test_clips: bool = False
    longest_sitting_s: float = 30 * 60
    explaining_s: float = 120
    """Kept free in each sitting, since its limit includes the explanations (Part 2 §A1-6)."""
    sitting_clause: str = "BT.500-15 Part 1 §2.6"
    grey: float = GREY_200_MV
    still_times: Mapping[Timing, TextTime] = field(default_factory=dict)
    still_phases: tuple[Phase, ...] = ()
    """Where the text shows still pictures in another way."""
    takes_stills: bool = True
    layouts: tuple[str, ...] = ()
    """Where two clips are seen at once, the ways in which they may share the screen, the usual one first."""
    ways: tuple[str, ...] = ("keys", "web", "paper", "simulated")
    """Of voting."""

    @property
    def has_open_reference(self) -> bool:
        return self.items == "scenes"

    @property
    def has_review(self) -> bool:
        """A second phase, in which the group agrees on a ranking."""
        return self.items == "halves"

    @property
    def is_continuous(self) -> bool:
        return self.presenter == "continuous"

    @property
    def is_interactive(self) -> bool:
        return self.presenter == "interactive"

    def scale_named(self, name: str | None) -> RatingScale:
        wanted = (name or self.scales[0]).strip().casefold()
        wanted = _OTHER_SCALE_NAMES.get(wanted, wanted)
        for candidate in (wanted, f"{wanted}-comparison"):
            if candidate in self.scales:
                return SCALES[candidate]
        raise InputError(
            f"{self.name} has no scale {quoted(name or '')}. Give --scale one of {', '.join(self.scales)}."
        )


_OTHER_SCALE_NAMES = {"quality": "five", "5": "five", "11": "eleven"}
_OTHER_METHOD_NAMES = {"acr": "ss", "acr-hr": "ss", "dcr": "dsis-1"}
"""As ITU-T P.910 calls them."""
_GREY, _VOTE = Phase("grey"), Phase("vote")
_PAIR = (Phase("clip", SOURCE), _GREY, Phase("clip", 0))
_DOUBLE: dict[Timing, TextTime] = {"clip": _exactly(10), "grey": _exactly(3), "vote": TextTime(8, 5, 11)}
_SINGLE: dict[Timing, TextTime] = {"clip": _usually(10), "grey": _usually(3), "vote": _usually(10)}
"""Part 2 §A3-3 says only that these times are not uncommon."""
_SINGLE_SCALES = ("five", "impairment", "eleven", "continuous", "numerical")

_NOT_ON_PAPER = ("keys", "web", "simulated")


def _a_then_b(times: int, voting_in_last: int) -> tuple[Phase, ...]:
    phases: list[Phase] = []
    for showing in range(times):
        opens = showing == times - voting_in_last
        phases += [Phase("grey", letter="A"), Phase("clip", 0, opens_vote=opens)]
        phases += [Phase("grey", letter="B"), Phase("clip", 1)]
    return (*phases[1:], _VOTE)


def _dsis(variant: int, phases: tuple[Phase, ...]) -> SessionMethod:
    return SessionMethod(
        f"dsis-{variant}",
        f"double-stimulus impairment scale (DSIS), variant {'I' * variant}",
        "BT.500-15 Part 2 Annex 1",
        phases,
        _DOUBLE,
        ("impairment",),
        items="single",
        scoring="grades",
        analysis="dsis",
        needs_reference=True,
    )


def _comparison(name: str, title: str, scales: tuple[str, ...], scoring: str) -> SessionMethod:
    return SessionMethod(
        name,
        title,
        "BT.500-15 Part 2 Annex 4",
        (Phase("grey", letter="1"), Phase("clip", 0), Phase("grey", letter="2"), Phase("clip", 1), _VOTE),
        _SINGLE,
        scales,
        items="pairs",
        scoring=scoring,
        analysis=name,
        sources_apart=False,
    )


SESSION_METHODS = {
    method.name: method
    for method in (
        _dsis(1, (*_PAIR, _VOTE)),
        _dsis(2, (*_PAIR, _GREY, *_PAIR, _VOTE)),
        SessionMethod(
            "dscqs-1",
            "double-stimulus continuous quality scale (DSCQS), variant I",
            "BT.500-15 Part 2 Annex 2",
            (Phase("clip", CLIPS),),
            {"clip": _exactly(10)},
            ("continuous",),
            items="with_source",
            scoring="differences",
            analysis="dscqs",
            boxes=("A", "B"),
            presenter="interactive",
            sides="balanced",
            ways=_NOT_ON_PAPER,
        ),
        SessionMethod(
            "dscqs-2",
            "double-stimulus continuous quality scale (DSCQS), variant II",
            "BT.500-15 Part 2 Annex 2",
            _a_then_b(2, voting_in_last=1),
            _DOUBLE,
            ("continuous",),
            items="with_source",
            scoring="differences",
            analysis="dscqs",
            boxes=("A", "B"),
            sides="balanced",
            still_times={"clip": TextTime(4, 3, 4)},
            still_phases=_a_then_b(5, voting_in_last=2),
        ),
        SessionMethod(
            "ss",
            "single-stimulus (SS)",
            "BT.500-15 Part 2 Annex 3",
            (_GREY, Phase("clip", 0), _VOTE),
            _SINGLE,
            _SINGLE_SCALES,
            items="single",
            scoring="grades",
            analysis="ss",
            sources_apart=False,
        ),
        SessionMethod(
            "ssmr",
            "single-stimulus with multiple repetition (SSMR)",
            "BT.500-15 Part 2 §A3-3 b",
            (Phase("clip", 0), _VOTE),
            {"clip": _exactly(10), "vote": _exactly(5)},
            _SINGLE_SCALES,
            items="single",
            scoring="mean_of_rounds",
            analysis="ss",
            arrangement="rounds",
            sources_apart=False,
            rounds=3,
            dummies=(0, 0),  # the first round does their work
        ),
        _comparison("sc", "stimulus-comparison (SC)", ("comparison", "continuous-comparison"), "comparisons"),
        _comparison("forced-choice", "forced-choice comparison", ("choice",), "shares_won"),
        SessionMethod(
            "evp",
            "expert viewing protocol (EVP)",
            "BT.2095-1 Annex 1 §3",
            (
                *(_GREY, Phase("clip", SOURCE)),
                *(Phase("grey", letter="A"), Phase("clip", 0), Phase("grey", letter="B"), Phase("clip", 1)),
                _VOTE,
            ),
            {"clip": _exactly(10), "grey": _exactly(0.5), "vote": _exactly(5)},
            ("expert",),
            items="cells",
            scoring="grades",
            analysis="evp",
            boxes=("A", "B"),
            arrangement="cells",
            sides="tossed",
            dummies=(4, 4),
            trains_on_test_clips=True,
            longest_sitting_s=20 * 60,
            explaining_s=0,
            sitting_clause="BT.2095-1 Annex 1 §3.2",
            grey=0.5,
        ),
        SessionMethod(
            "sscqe",
            "single-stimulus continuous quality evaluation (SSCQE)",
            "BT.500-15 Part 2 Annex 5",
            (Phase("clip", 0),),
            {"clip": TextTime(300, 300, math.inf)},
            ("continuous",),
            items="single",
            scoring="samples",
            analysis="sscqe",
            boxes=(),
            arrangement="covering",
            presenter="continuous",
            sources_apart=False,
            dummies=(0, 0),
            training=1,
            longest_sitting_s=60 * 60,
            sitting_clause="BT.500-15 Part 2 §A5-2",
            takes_stills=False,
            ways=_NOT_ON_PAPER,
        ),
        SessionMethod(
            "sdsce",
            "simultaneous double stimulus for continuous evaluation (SDSCE)",
            "BT.500-15 Part 2 Annex 6",
            (Phase("clip", SOURCE_AND_CLIPS),),
            {"clip": _usually(300)},
            ("fidelity",),
            items="single",
            scoring="samples",
            analysis="sdsce",
            boxes=(),
            arrangement="covering",
            presenter="continuous",
            needs_reference=True,
            sources_apart=False,
            dummies=(0, 0),  # the analysis drops the start of each pair instead (§A6-4)
            training=2,
            takes_stills=False,
            layouts=("side-by-side",),
            ways=_NOT_ON_PAPER,
        ),
        SessionMethod(
            "samviq",
            "subjective assessment of multimedia video quality (SAMVIQ)",
            "BT.500-15 Part 2 Annex 7",
            (Phase("clip", SOURCE_AND_CLIPS),),
            {"clip": TextTime(15, 0, 15)},
            ("continuous",),
            items="scenes",
            scoring="scenes",
            analysis="samviq",
            boxes=(),
            presenter="interactive",
            sides="shuffled",
            needs_reference=True,
            dummies=(0, 0),  # every score stays open to revision
            training=1,
            ways=_NOT_ON_PAPER,
        ),
        SessionMethod(
            "lsdi",
            "expert viewing of large-screen digital imagery (LSDI)",
            "BT.500-15 Part 3 Annex 5",
            (Phase("clip", CLIPS), _GREY, Phase("clip", CLIPS, opens_vote=True), _VOTE),
            # The text times only the clips. The rest is as in DSCQS, which it follows.
            {
                "clip": TextTime(30, 15, 30),
                "grey": _usually(3),
                "vote": _usually(8),
            },
            ("same-different",),
            items="halves",
            scoring="halves",
            analysis="lsdi",
            sources_apart=False,
            repetitions=2,
            longest_sitting_s=60 * 60,
            sitting_clause="BT.500-15 Part 3 §A5-7.1.1.3",
            takes_stills=False,
            layouts=("split", "butterfly"),
        ),
    )
}


def session_method(name: str) -> SessionMethod:
    """The method of that name, which may also be written as `DSIS II` or `forced_choice`."""
    key = _OTHER_METHOD_NAMES.get(_method_key(name), _method_key(name))
    if key not in SESSION_METHODS:
        names = ", ".join([*SESSION_METHODS, *_OTHER_METHOD_NAMES])
        raise InputError(f"There is no session method {quoted(name)}. Give --method one of {names}.")
    return SESSION_METHODS[key]


def names_hidden_reference(name: str) -> bool:
    return _method_key(name) == "acr-hr"


def _method_key(name: str) -> str:
    words = re.findall(r"[^\W_]+", name.casefold().replace("acrhr", "acr hr"))
    return "-".join({"i": "1", "ii": "2"}.get(word, word) for word in words)
