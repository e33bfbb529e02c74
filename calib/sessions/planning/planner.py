"""The one planner: a seeded running order for each group of observers, by any method."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from calib.errors import InputError
from calib.files.text import quoted
from calib.sessions.methods import ROUND_CARD_S
from calib.sessions.plan import (
    TRAINING_SITTING,
    ListedClip,
    PlannedTrial,
    RunningOrder,
    SessionDesign,
    SessionPlan,
    TrialPurpose,
)
from calib.sessions.planning.arrangements import ARRANGEMENTS, Items, commonest
from calib.sessions.planning.chance import shuffled
from calib.sessions.planning.items import MAKERS, PAIRING, TrialItem
from calib.sessions.stereo import LONGEST_3D_SITTING_S
from calib.standards.english import counted

MOST_TRIALS = 1_000_000


@dataclass(frozen=True)
class OrderWishes:
    """What a lab may choose. None leaves it to the method."""

    sittings: int | None = None
    longest_sitting_s: float | None = None
    dummies: tuple[int, int] | None = None
    training: int | None = None
    pairs: int | None = None
    """How many pairs each group compares, where they are shared out."""
    source_may_repeat: bool = False
    repetitions: int | None = None


def plan_sessions(
    design: SessionDesign, groups: Sequence[Sequence[str]], seed: int, wishes: OrderWishes | None = None
) -> SessionPlan:
    """The same design, groups and seed give the same plan. More groups leave the first ones as they were."""
    if design.method.is_interactive and any(len(group) > 1 for group in groups):
        raise InputError(f"In {design.method.name} each observer works the player alone. Leave out --seats.")
    planner = _Planner(design, wishes or OrderWishes(), random.Random(seed), len(groups))
    return SessionPlan(design, seed, tuple(planner.order(*numbered) for numbered in enumerate(groups)))


class _Planner:
    def __init__(
        self, design: SessionDesign, wishes: OrderWishes, chance: random.Random, groups: int
    ) -> None:
        self._design, self._wishes, self._chance = design, wishes, chance
        self._method = method = design.method
        self._arrangement = ARRANGEMENTS[method.arrangement]
        self._refuse_wishes()
        self._dummies = wishes.dummies or method.dummies
        self._items = self._items_of([clip for clip in design.clips if not clip.training])
        self._items *= wishes.repetitions or method.repetitions
        if not self._items:
            raise InputError("Every clip is marked for training. Leave `training` empty for the test's own.")
        self._ranked = _ranked(self._items)
        self._practice = _ranked(self._items_of([clip for clip in design.clips if clip.training]))
        self._each = min(len(self._items), 2 * (wishes.pairs or len(self._items)))
        self._count = self._count_sittings()
        self._arrangement.refuse_impossible(self._items)
        self._refuse_crowded(self._items)
        if (trials := groups * self._each * method.rounds) > MOST_TRIALS:
            raise InputError(
                f"The orders would hold {trials} trials, and a plan holds at most {MOST_TRIALS}. Seat more "
                f"observers together with --seats{', or give --pairs' if method.items == 'pairs' else ''}."
            )
        self._sharing = self._each < len(self._items)
        self._shares = self._spaced_pairs() if self._sharing else []
        self._previous: list[Items] = []

    def order(self, index: int, observers: Sequence[str]) -> RunningOrder:
        arrangement, chance = self._arrangement, self._chance
        tests = self._previous = self._tests(index)
        openings: list[Items] = []
        for number, test in enumerate(tests):
            before = tests[number - 1][-1].family if number else None
            openings.append(
                arrangement.dummies(self._ranked, self._dummies[number > 0], test[0], before, chance)
            )
        whole = [opening + test for opening, test in zip(openings, tests, strict=True)]
        count = self._method.training if self._wishes.training is None else self._wishes.training
        training = arrangement.training(self._practice or self._ranked, count, whole, chance) if count else []
        sittings = [self._trials(TRAINING_SITTING, self._sided(training), [])] if training else []
        for number, (opening, test) in enumerate(zip(openings, tests, strict=True), 1):
            sittings.append(self._trials(number, self._sided(opening), test))
        return RunningOrder(tuple(observers), tuple(sittings))

    def _tests(self, index: int) -> list[Items]:
        if index % 2 and self._arrangement.mirrors and not self._sharing:
            return self._mirrored(self._previous)
        items = self._share(index) if self._sharing else self._items
        sittings = self._arrangement.sittings(items, self._count, self._chance)
        sided = iter(self._sided(list(chain(*sittings))))
        return [[next(sided) for _ in sitting] for sitting in sittings]

    def _mirrored(self, sittings: list[Items]) -> list[Items]:
        """Backwards, with A and B exchanged. Each sitting keeps its size, so that one score sheet serves."""
        if self._method.rounds > 1:
            by_size = {
                len(each): [other for other in sittings if len(other) == len(each)] for each in sittings
            }
            return [by_size[len(each)].pop()[::-1] for each in sittings]
        backwards = (item.swapped() for sitting in reversed(sittings) for item in reversed(sitting))
        return [[next(backwards) for _ in sitting] for sitting in sittings]

    def _sided(self, items: Items) -> Items:
        if self._method.sides == "tossed":  # so that one trial tells nothing of the next
            return [item.swapped() if self._chance.random() < 0.5 else item for item in items]
        if self._method.sides == "shuffled":  # Part 2 §A7-4 c
            return [item._replace(clips=tuple(shuffled(item.clips, self._chance))) for item in items]
        if self._method.sides == "balanced":  # in the whole order, and within each condition
            turns = sorted(shuffled(range(len(items)), self._chance), key=lambda at: items[at].condition)
            second = set(turns[self._chance.random() < 0.5 :: 2])
            return [item.swapped() if at in second else item for at, item in enumerate(items)]
        return items

    def _trials(self, sitting: int, opening: Items, test: Items) -> tuple[PlannedTrial, ...]:
        rounds = self._method.rounds
        first: TrialPurpose = "training" if sitting == TRAINING_SITTING else "dummy"
        trials = [
            PlannedTrial(sitting, n, first, item.source, item.clips, 0, item.half)
            for n, item in enumerate(opening, 1)
        ]
        for index, item in enumerate(test):
            round_number = index * rounds // len(test) + 1 if rounds > 1 else 0
            purpose: TrialPurpose = "dummy" if round_number == 1 else "test"
            trials.append(
                PlannedTrial(
                    sitting, len(trials) + 1, purpose, item.source, item.clips, round_number, item.half
                )
            )
        return tuple(trials)

    def _items_of(self, clips: list[ListedClip]) -> Items:
        if self._method.items not in PAIRING:
            clips = list({clip.file: clip for clip in clips}.values())
        items = MAKERS[self._method.items](clips)
        if self._wishes.source_may_repeat:
            return [item._replace(family="\n".join(item.clips)) for item in items]
        return items

    def _spaced_pairs(self) -> Items:
        """One of each pair, with every source spread evenly along the list."""
        sources: dict[str, Items] = {}
        for pair in shuffled(self._items[::2], self._chance):
            sources.setdefault(pair.source, []).append(pair)
        spaced = [((n + 0.5) / len(own), pair) for own in sources.values() for n, pair in enumerate(own)]
        return [pair for _, pair in sorted(spaced, key=lambda each: each[0])]

    def _share(self, index: int) -> Items:
        """The next pairs in turn, so that all are compared about equally often (Part 2 §A4-3)."""
        count = self._each // 2
        pairs = [self._shares[(index * count + step) % len(self._shares)] for step in range(count)]
        items = [each for pair in pairs for each in (pair, pair.swapped())]
        if self._wishes.source_may_repeat:
            return [item._replace(family="\n".join(item.clips)) for item in items]
        if 2 * commonest(items)[1] > len(items):
            raise InputError(
                f"With --pairs {count}, one source would have most of a group's trials, and come twice "
                "running. Give another number, or --source-may-repeat."
            )
        return items

    def _count_sittings(self) -> int:
        method, wanted = self._method, self._wishes.sittings
        limit_s = min(
            self._wishes.longest_sitting_s or math.inf, method.longest_sitting_s - method.explaining_s
        )
        trial_s = max(
            self._design.trial_s(PlannedTrial(0, 0, "test", item.source, item.clips)) for item in self._items
        )
        cards_s = ROUND_CARD_S * method.rounds if method.rounds > 1 else 0
        places = int((limit_s - cards_s) // trial_s)
        room = (places - max(self._dummies)) // method.rounds
        if room < 1 or places < (method.training if self._wishes.training is None else self._wishes.training):
            raise InputError(
                f"A trial lasts {trial_s:g} s, so a sitting of {limit_s / 60:g} minutes cannot hold the "
                "training, or the dummies and one more trial. Give shorter times, or longer sittings."
            )
        needed = math.ceil(self._each / room)
        if wanted is not None and not needed <= wanted <= self._each:
            raise InputError(
                f"{counted(self._each, 'trial')} cannot fill {counted(wanted, 'sitting')}. A sitting of at "
                f"most {limit_s / 60:g} minutes holds its dummies and from 1 to {room} more. Give --sittings "
                f"from {needed} to {self._each}."
            )
        if self._design.stereo and not self._wishes.longest_sitting_s:
            comfortable = (
                int((LONGEST_3D_SITTING_S - cards_s) // trial_s) - max(self._dummies)
            ) // method.rounds
            needed = max(needed, math.ceil(self._each / max(comfortable, 1)))
        return wanted or needed

    def _refuse_wishes(self) -> None:
        method, wishes = self._method, self._wishes
        if (wishes.longest_sitting_s or 0) > method.longest_sitting_s:
            raise InputError(
                f"A sitting lasts at most {method.longest_sitting_s / 60:g} minutes "
                f"({method.sitting_clause}). Give a smaller --sitting-minutes."
            )
        if wishes.source_may_repeat and method.sources_apart:
            raise InputError(
                f"{method.clause} forbids one source twice running. Leave out --source-may-repeat."
            )
        if wishes.pairs and method.items != "pairs":
            raise InputError(f"{method.name} does not compare all pairs. Leave out --pairs.")
        if (wishes.repetitions or 1) > 1 and method.rounds > 1:
            raise InputError(f"{method.name} shows each clip {method.rounds} times. Leave out --repetitions.")
        if method.arrangement == "cells" and (wishes.dummies or wishes.training):
            raise InputError(
                f"{method.clause} fixes the stabilising and training cells. Leave out --dummies and "
                "--training."
            )
        if method.trains_on_test_clips and any(clip.training for clip in self._design.clips):
            raise InputError(f"{method.name} trains on the test's own clips. Remove the `training` column.")

    def _refuse_crowded(self, items: Items) -> None:
        family, most = commonest(items)
        others = len(items) - most
        if most > others + 1 or (not others and any(self._dummies)):
            cure = (
                ""
                if self._method.sources_apart
                else " For this method you may also give --source-may-repeat."
            )
            raise InputError(
                f"No source may come twice running, but {quoted(family)} has {most} of the {len(items)} "
                f"trials. Keeping them apart takes {max(most - 1, 1)} from other sources, and there are "
                f"{others}. Add clips of other sources, or drop some of this one.{cure}"
            )


def _ranked(items: Items) -> list[TrialItem]:
    """From worst to best. With no expected quality, the conditions stand in for the range."""
    if len({item.quality for item in items}) > 1:
        return sorted(items, key=lambda item: item.quality)
    return sorted(items, key=lambda item: item.condition)
