"""Where a design departs from the text of its method. A lab may do so, and its report says that it did."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise

from calib.sessions.entries import GREY_SLACK_S
from calib.sessions.methods import Timing
from calib.sessions.plan import TRAINING_SITTING, RunningOrder, SessionDesign
from calib.sessions.planning.footage import SLACK_S
from calib.sessions.state import SessionState
from calib.sessions.stereo import LONGEST_3D_SITTING_S, stereo_departures
from calib.sessions.traces import planned_continuous_departures, run_continuous_departures
from calib.standards.english import counted

_LONGEST_SWITCH_S = 0.3
_LEAST_SOURCES = 4
_LSDI_SOURCES, _LSDI_EXPERTS, _LSDI_REST_S = (5, 7), (5, 6), 15 * 60
_TIMES: dict[Timing, str] = {"clip": "The time for a clip", "grey": "The grey", "vote": "The time to vote"}


def planned_departures(
    design: SessionDesign, order: RunningOrder, lengths_s: Mapping[str, float]
) -> list[str]:
    """A sentence for each. `lengths_s` are the lengths of the files, as far as they are known."""
    return [
        *_times(design),
        *_lengths(design, lengths_s),
        *_training(design, order),
        *_sources(design),
        *_stereo_sittings(design, order),
        *_dummies(design, order),
        *(planned_continuous_departures(design, order) if design.method.is_continuous else ()),
        *(_planned_halves(design, order) if design.method.has_review else ()),
        *(stereo_departures(design.stereo, design.method) if design.stereo else ()),
    ]


def span_text(least_s: float, most_s: float) -> str:
    least, most = f"{round(least_s, 2):g}", f"{round(most_s, 2):g}"
    if most_s == math.inf or not least_s:
        return f"at least {least} s" if least_s else f"at most {most} s"
    return f"{least} s" if least == most else f"{least} to {most} s"


def _times(design: SessionDesign) -> list[str]:
    return [
        f"{_TIMES[timing]} is {design.times_s[timing]:g} s, where {design.method.clause} gives "
        f"{span_text(text.least_s, text.most_s)}."
        for timing, text in design.text_times.items()
        if not text.least_s <= design.times_s[timing] <= text.most_s
    ]


def _lengths(design: SessionDesign, lengths_s: Mapping[str, float]) -> list[str]:
    clip_s, text = design.times_s["clip"], design.text_times["clip"]
    short = [each for each in lengths_s.values() if each < min(clip_s, text.least_s) - SLACK_S]
    if not short:
        return []
    return [
        f"{len(short)} of the clips last only {span_text(min(short), max(short))}, where "
        f"{design.method.clause} gives {span_text(text.least_s, text.most_s)}."
    ]


def _sources(design: SessionDesign) -> list[str]:
    count = len({clip.source for clip in design.clips if not clip.training})
    if count >= _LEAST_SOURCES or design.method.has_review:  # which has a figure of its own
        return []
    return [
        f"The test has {counted(count, 'source')}, where BT.500-15 Part 1 §2.3 asks for at least "
        f"{_LEAST_SOURCES} if the content affects the result."
    ]


def _stereo_sittings(design: SessionDesign, order: RunningOrder) -> list[str]:
    if not design.stereo or (longest_s := max(map(design.sitting_s, order.sittings))) <= LONGEST_3D_SITTING_S:
        return []
    return [
        f"A sitting in 3D lasts {longest_s / 60:.0f} minutes, where BT.500-15 Part 3 §A7-8 gives 20 to 40."
    ]


def _training(design: SessionDesign, order: RunningOrder) -> list[str]:
    method = design.method
    trained = {trial.source for trial in order.trials if trial.sitting == TRAINING_SITTING}
    clause = "BT.2095-1 Annex 1 §3.3" if method.trains_on_test_clips else "BT.500-15 Part 1 §2.5.3"
    if not trained:
        return [f"There is no training, which {clause} asks for."]
    if not method.trains_on_test_clips and trained & {
        clip.source for clip in design.clips if not clip.training
    }:
        return [f"The training shows sources of the test, where {clause} asks for other pictures."]
    return []


def _dummies(design: SessionDesign, order: RunningOrder) -> list[str]:
    """The text says "about" five and three, so one fewer is no departure."""
    method = design.method
    sittings = [each for each in order.sittings if each[0].sitting != TRAINING_SITTING]
    clause = method.sitting_clause if method.trains_on_test_clips else "BT.500-15 Part 1 §2.6"
    counts = [sum(trial.purpose == "dummy" for trial in each) for each in sittings]
    return [
        f"{opens} with {counted(min(found), 'dummy trial')}, where {clause} gives about {usual}."
        for opens, found, usual in (
            ("The first sitting opens", counts[:1], method.dummies[0]),
            ("Later sittings open", counts[1:], method.dummies[1]),
        )
        if found and min(found) < usual - 1
    ]


def half_counts(design: SessionDesign, order: RunningOrder) -> list[int]:
    """How often each trial of Part 3 Tables 3-6 and 3-7 is shown, for each clip."""
    shown = Counter((trial.clips, trial.half) for trial in order.trials if trial.counts)
    clips = {
        clip.file: clip.source for clip in design.clips if not clip.training and clip.file != clip.source
    }
    sharing = Counter(clips.values())
    return [
        count
        for clip, source in clips.items()
        for half in ("left", "right")
        for count in (
            shown[(source, clip), half],
            shown[(clip, source), half],
            shown[(source, source), half] // sharing[source],
        )
    ]


def _planned_halves(design: SessionDesign, order: RunningOrder) -> Iterator[str]:
    if min(half_counts(design, order)) < design.method.repetitions:
        yield f"Each trial is shown once, where {design.method.sitting_clause} prefers at least twice."
    if (
        not _LSDI_SOURCES[0]
        <= (count := len({t.source for t in order.trials if t.counts}))
        <= _LSDI_SOURCES[1]
    ):
        yield f"The number of sources is {count}, where BT.500-15 Part 3 §A5-5 prefers 5 to 7."


def _expert_group(state: SessionState) -> Iterator[str]:
    if len(state.observers) not in _LSDI_EXPERTS:
        yield (
            f"A group's size is {len(state.observers)}, where BT.500-15 Part 3 §A5-4 gives "
            "five or six experts."
        )
    takes = [take for take in state.takes.values() if take.trial.sitting != TRAINING_SITTING]
    rests_s = [
        (b.time - a.time).total_seconds() - a.duration_s
        for a, b in pairwise(takes)
        if a.trial.sitting < b.trial.sitting
    ]
    if state.way != "simulated" and min(rests_s, default=math.inf) < _LSDI_REST_S:
        yield f"A rest was shorter than the 15 minutes that {state.design.method.sitting_clause} gives."


def _switches(state: SessionState) -> Iterator[str]:
    slowest_s = max((each.delay_s for take in state.takes.values() for each in take.segments), default=0)
    if not state.design.method.has_open_reference:
        yield (
            "Each switch showed grey and began the clip anew, where BT.500-15 Part 2 §A2-3 switches "
            "between running signals."
        )
    if slowest_s > _LONGEST_SWITCH_S:
        yield f"A switch took up to {slowest_s:.1f} s, where calib aims at {_LONGEST_SWITCH_S:g} s."


def stated_departures(state: SessionState) -> list[str]:
    departures = _of_the_showings(state)
    if state.left:  # a departure is printed in reports, so it names nobody
        departures.append(
            f"{counted(len(state.left), 'observer')} left a run early. None of their votes counts."
        )
    return departures


def _of_the_showings(state: SessionState) -> list[str]:
    """Those of the plan, with the lengths and the voting periods as they really were."""
    design = state.design
    clips = [each for take in state.takes.values() for each in take.segments if each.file and each.rate_hz]
    if design.method.is_interactive:
        whole_s = {str(each.file): each.planned_s for each in clips if each.whole}
        return [*planned_departures(design, state.order, {**design.lengths_s, **whole_s}), *_switches(state)]
    lengths_s = {**design.lengths_s, **{str(each.file): each.planned_s for each in clips}}
    departures = planned_departures(design, state.order, lengths_s)
    if design.method.is_continuous:
        return [*departures, *run_continuous_departures(state)]
    departures += _expert_group(state) if design.method.has_review else ()
    periods = [take.vote_s for take in state.takes.values() if take.vote_s is not None]
    if state.way == "keys" or any(each > design.times_s["vote"] + GREY_SLACK_S for each in periods):
        text = design.text_times["vote"]
        if not all(text.least_s - GREY_SLACK_S <= each <= text.most_s + GREY_SLACK_S for each in periods):
            departures = [each for each in departures if not each.startswith(_TIMES["vote"])]
            departures.append(
                f"The voting period lasted until the votes were cast, where {design.method.clause} gives "
                f"{span_text(text.least_s, text.most_s)}."
            )
    return departures
