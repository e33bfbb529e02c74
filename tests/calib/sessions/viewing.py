"""A scripted observer who sees only the screen. Each clip is one flat colour, by which it is known."""

import contextlib
import json
import os
import time
from dataclasses import replace
from fractions import Fraction
from itertools import dropwhile
from pathlib import Path

import numpy as np

from calib.runs.record import read_record
from calib.sessions.methods import SESSION_METHODS
from calib.sessions.planning.clip_list import read_clip_list
from calib.sessions.planning.designing import make_design, observer_groups
from calib.sessions.planning.kit import write_plan_kit
from calib.sessions.planning.planner import OrderWishes, plan_sessions
from calib.sessions.scoring import session_votes
from calib.sessions.state import replay
from patterns import Scene, SignalFormat
from patterns.player.matroska import planes_of, write_matroska
from tests.support import require, run_calib
from tests.warm_commands import Forked

SCREEN = (320, 180)
CLIP = SignalFormat(64, 36)
RATE_HZ = 20
TIMED_METHODS = ("dsis-1", "dsis-2", "dscqs-2", "ss", "ssmr", "sc", "forced-choice", "evp")


def colour_of(source, level):
    """Red tells the source, and green the level: 0 for the source itself."""
    return 40 + 50 * source, 30 + 40 * level, 230


def name_of(source, level):
    return f"s{source}_q{level}.mkv" if level else f"s{source}.mkv"


def write_footage(folder, sources=2, levels=2, frames=6, format=CLIP, rate_hz=RATE_HZ):
    """The clips and their list, whose path is returned."""
    rows = ["source,clip,condition,quality"]
    for source in range(sources):
        for level in range(levels + 1):
            planes = planes_of(Scene((), tuple(code / 255 for code in colour_of(source, level))), format)
            write_matroska(folder / name_of(source, level), [planes] * frames, format, Fraction(rate_hz))
            rows += [f"{name_of(source, 0)},{name_of(source, level)},q{level},{-level}"] * bool(level)
    (folder / "clips.csv").write_text("\n".join(rows) + "\n")
    return folder / "clips.csv"


class Framebuffer:
    """The pixels of an Xvfb that was started with -fbdir, read straight from its file."""

    def __init__(self, folder, size=SCREEN):
        data = np.memmap(Path(folder, "Xvfb_screen0"), np.uint8, "r")
        self.pixels = data[-4 * size[0] * size[1] :].reshape(size[1], size[0], 4)[..., 2::-1]

    def clip(self):
        """The source and level of the clip in the middle, or None where that is grey or lettering."""
        red, green, blue = map(int, self.pixels[len(self.pixels) // 2, self.pixels.shape[1] // 2])
        return (
            None
            if abs(blue - 230) > 5 or red == green
            else (round((red - 40) / 50), round((green - 30) / 40))
        )

    def lettered(self, top, bottom):
        """Whether anything but the ground lies between two heights, given from 0 to 1."""
        band = self.pixels[int(top * len(self.pixels)) : int(bottom * len(self.pixels)), :, 1]
        return band.min() != band.max()

    def shows_page(self):
        return self.lettered(0.90, 0.95) and not self.shows_scale()

    def shows_scale(self):
        return self.lettered(0.05, 0.075)

    def surround(self):
        return tuple(map(int, self.pixels[2, 2]))


@contextlib.contextmanager
def session_running(display, folder, *words):
    require("mpv")
    streams = [os.devnull, folder / "stdout.txt", folder / "stderr.txt"]
    for path in streams[1:]:
        path.write_text("")
    arguments = ["session", "run", "plan", "--json", *map(str, words)]
    with Forked(arguments, folder, os.environ | {"DISPLAY": display}, streams) as run:
        yield run


def result_in(folder):
    printed = (folder / "stdout.txt").read_text()
    assert printed, (folder / "stderr.txt").read_text()
    return json.loads(printed)


def entries_in(run_folder, kind):
    lines = (run_folder / "record.jsonl").read_text().split("\n")[:-1]
    return [entry for entry in map(json.loads, lines) if entry["type"] == kind]


def watch(screen, run, go_on, vote, is_asked=None, timeout_s=240):
    """Until the run ends, or `vote` returns true. `vote` is given the clips seen since the last vote.

    Returns every colour that the edge of the screen had, from the first page until the window closed.
    """
    is_asked = is_asked or screen.shows_scale
    deadline, pressed_s = time.monotonic() + timeout_s, 0.0
    seen, surrounds, before, voted_s = [], [], None, 0.0
    while run.poll() is None:
        assert time.monotonic() < deadline, "the session never ended"
        if (clip := screen.clip()) and clip != before:
            seen.append(clip)
        before = clip
        surrounds += [screen.surround()] * bool(pressed_s)
        if not clip and (seen or (pressed_s and time.monotonic() > voted_s + 5)) and is_asked():
            if vote(seen):
                break
            seen, voted_s = [], time.monotonic()
        elif not clip and screen.shows_page() and time.monotonic() > pressed_s + 0.3:
            go_on()
            pressed_s = time.monotonic()
        time.sleep(0.01)
    return set(dropwhile((0, 0, 0).__eq__, reversed(surrounds)))


def write_plan(folder, method, observers=1, sizes=(2, 2), scale=None, frames=6, **wishes):
    """As short a plan as the method allows, in `folder`/plan."""
    clips = read_clip_list(write_footage(folder, *sizes, frames))
    times_s = {"clip": 5, "vote": 0.3} | ({} if method == "ssmr" else {"grey": 0.2})
    design, _ = make_design(SESSION_METHODS[method], clips, scale=scale, times_s=times_s)
    short = {"training": 0} | ({} if method in ("evp", "ssmr") else {"dummies": (1, 0)})
    plan = plan_sessions(design, observer_groups(str(observers), observers), 3, OrderWishes(**short | wishes))
    write_plan_kit(replace(plan, footage=".."), folder / "plan", "a4")
    return plan


def opinions(method, seen):
    """What an observer who prefers low levels answers, or None if they did not see the whole trial."""
    if len(seen) != {"dsis-2": 4, "dscqs-2": 4, "ss": 1, "ssmr": 1, "evp": 3}.get(method, 2):
        return None
    levels = [level for _, level in seen]
    return {
        "dscqs-2": [90 - 20 * level - 5 * seen[0][0] * bool(level) for level in levels[:2]],
        "evp": [10 - 2 * level - seen[0][0] + 2 * (level == 1) for level in levels[1:]],
        "sc": [levels[0] - levels[-1]],
        "forced-choice": [1 if levels[0] < levels[-1] else 2],
    }.get(method, [5 - levels[-1] - seen[-1][0]])


def right_scores(method, sizes=(2, 2)):
    """The score that `opinions` should give each clip."""
    return {
        name_of(source, level): {
            "dscqs-2": 20 * level + 5 * source,
            "evp": 10 - 2 * level - source + 2 * (level == 1),
            "sc": 3 - 2 * level,
            "forced-choice": 2 - level,
        }.get(method, 5 - level - source)
        for source in range(sizes[0])
        for level in range(not method.startswith("dsis"), sizes[1] + 1)
    }


def votes_in(run_folder):
    """Each observer's votes on each clip, as they are scored."""
    votes = session_votes([replay(read_record(run_folder))])
    found = {observer: {} for observer in votes.observers}
    for stimulus, observer, value in zip(votes.stimulus, votes.observer, votes.value, strict=True):
        assert votes.stimuli[stimulus].id not in found[votes.observers[observer]], "a vote counts twice"
        found[votes.observers[observer]][votes.stimuli[stimulus].id] = value
    return found


def scores_of(folder, *runs):
    done = run_calib("votes", *runs, "--json", "--out", "scores", cwd=folder)
    assert done.stdout, done.stderr
    return {each["id"]: each["before"]["mean"] for each in json.loads(done.stdout)["stimuli"]}
