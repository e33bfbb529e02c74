"""The ways to put items in order: over sittings, and with dummies and training before them."""

import math
import random
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, permutations

from calib.errors import InputError
from calib.files.text import quoted
from calib.sessions.planning.chance import apart, shuffled
from calib.sessions.planning.items import TrialItem
from calib.standards.english import counted

Items = list[TrialItem]

_DEALS = 5
_DRAWS = 10
_ROUND_SEARCHES = 300
_STEPS_PER_TRIAL = 4
_COVERING_STEPS = 20_000


class Arrangement:
    """Each condition is dealt evenly over the sittings, and each sitting is shuffled (Part 1 §2.6)."""

    mirrors = True
    """Every second group sees the order before it backwards, so that tiredness favours no clip."""

    def refuse_impossible(self, items: Items) -> None:
        """Raise `InputError` for what only this arrangement cannot do."""

    def sittings(self, items: Items, count: int, chance: random.Random) -> list[Items]:
        sizes = [len(part) for part in cut(items, count)]
        for _ in range(_DEALS):
            dealt = sorted(shuffled(items, chance), key=lambda item: item.condition)
            piles = [dealt[start::count] for start in range(count)]
            if all(self._fits(pile) for pile in piles):
                by_size = {size: [pile for pile in piles if len(pile) == size] for size in set(sizes)}
                if chained := _chained([by_size[size].pop() for size in sizes], chance):
                    return chained
        return cut(_apart(items, chance), count)

    def dummies(
        self, ranked: Items, count: int, following: TrialItem, before: str | None, chance: random.Random
    ) -> Items:
        """Items from across the range of quality, chosen backwards from the one that follows them."""
        chosen = [following]
        for left, step in zip(range(count, 0, -1), shuffled(range(count), chance), strict=True):
            aim = int((step + chance.random()) / count * len(ranked))
            avoided = {chosen[-1].family, before if left == 1 else None}
            chosen.append(
                _nearest(ranked, aim, avoided, chosen)
                or _nearest(ranked, aim, avoided, [])
                or _nearest(ranked, aim, {chosen[-1].family}, [])
                or _nearest(ranked, aim, set(), chosen)
                or ranked[aim]
            )
        return chosen[:0:-1]

    def training(self, ranked: Items, count: int, sittings: list[Items], chance: random.Random) -> Items:
        return self.dummies(ranked, count, sittings[0][0], None, chance)

    def _fits(self, pile: Items) -> bool:
        return 2 * commonest(pile)[1] <= len(pile) + 1


class RoundsArrangement(Arrangement):
    """A sitting shows its items three times. None keeps its place or its predecessor (Part 2 §A3-3 b)."""

    def sittings(self, items: Items, count: int, chance: random.Random) -> list[Items]:
        for _ in range(_DEALS):
            found = [_three_rounds(pile, chance) for pile in super().sittings(items, count, chance)]
            if all(found):
                return found
        raise InputError(
            "In SSMR no clip may keep its place or its predecessor from round to round, and no such order "
            f"was found for {counted(len(items) // count, 'clip')} in a sitting. {self._lack(items, count)}"
        )

    def _lack(self, items: Items, count: int) -> str:
        fewer = ", or plan fewer sittings" if count > 1 else ""
        if len(items) // count < 4:
            return f"A sitting needs at least four clips. Add clips{fewer}."
        if not self._fits(items):
            why = f"No source may have over half of the clips, as {quoted(commonest(items)[0])} has."
        elif len(items) // count == 4:
            why = "Four clips are enough only if they are of four different sources."
        else:
            why = "Keeping their sources apart leaves too few orders."
        return f"{why} Add clips of other sources{fewer}, or give --source-may-repeat."

    def _fits(self, pile: Items) -> bool:
        return 2 * commonest(pile)[1] <= len(pile)


class CellsArrangement(Arrangement):
    """Expert viewing: the best, the worst and two middling cells open each sitting (BT.2095-1 §3.2)."""

    mirrors = False

    def refuse_impossible(self, items: Items) -> None:
        if len(items) < 4:
            raise InputError(
                f"A sitting opens with the best, the worst and two middling cells, but the clips make only "
                f"{len(items)}. Add clips: each cell takes two."
            )
        if len({item.quality for item in items}) == 1:
            raise InputError(
                f"Every cell has the same expected quality, {items[0].quality:g}, so none is the best or the "
                "worst. A cell is two clips of one source, and its quality is their mean. Give `quality` "
                "values that also differ from one source to another, or add clips at other qualities."
            )

    def sittings(self, items: Items, count: int, chance: random.Random) -> list[Items]:
        return cut(_apart(items, chance), count)

    def dummies(
        self, ranked: Items, count: int, following: TrialItem, before: str | None, chance: random.Random
    ) -> Items:
        orders = shuffled(permutations(_spread(ranked, (1, 0, 0.5, 0.5))), chance)
        return next(list(order) for order in orders if _are_apart([*order, following]))

    def training(self, ranked: Items, count: int, sittings: list[Items], chance: random.Random) -> Items:
        """Five or six cells across the range of quality, in an order that no sitting repeats (§3.3)."""
        cells = _spread(ranked, (1, 0, 0.6, 0.4, 0.8, 0.2) if len(ranked) > 5 else (1, 0, 0.75, 0.25, 0.5))
        shown = [[frozenset(cell.clips) for cell in sitting] for sitting in sittings]
        runs = {tuple(each[start : start + len(cells)]) for each in shown for start in range(len(each))}
        for order in shuffled(permutations(cells), chance):
            if _are_apart(order) and tuple(frozenset(cell.clips) for cell in order) not in runs:
                return list(order)
        raise InputError(
            "So few cells leave no order for the training that the sittings do not use. Give another --seed."
        )


class CoveringArrangement(Arrangement):
    """Each sitting has every source and every condition, if it has room (Part 2 §A5-2 and §A6-3)."""

    mirrors = False

    def sittings(self, items: Items, count: int, chance: random.Random) -> list[Items]:
        wanted = count * len({mark for item in items for mark in _marks(item)})
        best: tuple[int, list[Items]] = 0, []
        for _ in range(max(_COVERING_STEPS // (len(items) * count), 1)):
            piles = _covering(shuffled(items, chance), [len(part) for part in cut(items, count)])
            covered = sum(len({mark for item in pile for mark in _marks(item)}) for pile in piles)
            if covered > best[0] and all(map(self._fits, piles)):
                best = covered, piles
            if best[0] == wanted:
                break
        return [_apart(pile, chance) for pile in best[1]] or super().sittings(items, count, chance)

    def training(self, ranked: Items, count: int, sittings: list[Items], chance: random.Random) -> Items:
        """Where the test has pairs of references, the mock test ends with one (§A6-2)."""
        chosen = super().training(ranked, count, sittings, chance)
        if count > 1 and any(item.clips == (item.source,) for sitting in sittings for item in sitting):
            chosen[-1] = chosen[-1]._replace(clips=(chosen[-1].source,))
        return chosen


ARRANGEMENTS = {
    "dealt": Arrangement(),
    "covering": CoveringArrangement(),
    "rounds": RoundsArrangement(),
    "cells": CellsArrangement(),
}


def cut(items: Items, count: int) -> list[Items]:
    return [items[len(items) * index // count : len(items) * (index + 1) // count] for index in range(count)]


def commonest(items: Items) -> tuple[str, int]:
    return Counter(item.family for item in items).most_common(1)[0]


def _apart(items: Items, chance: random.Random) -> Items:
    return apart(items, [item.family for item in items], chance)


def _chained(piles: list[Items], chance: random.Random) -> list[Items]:
    """Each pile in order, with sources apart across the breaks too; or nothing if that is not found."""
    chained: list[Items] = []
    for pile in piles:
        draws = (_apart(pile, chance) for _ in range(_DRAWS))
        fitting = (draw for draw in draws if not chained or draw[0].family != chained[-1][-1].family)
        if not (found := next(fitting, None)):
            return []
        chained.append(found)
    return chained


def _marks(item: TrialItem) -> set[tuple[str, str]]:
    return {("source", item.source), ("condition", item.condition)}


def _covering(items: Items, sizes: list[int]) -> list[Items]:
    """Each item goes to the pile to which it brings the most that is new."""
    piles: list[Items] = [[] for _ in sizes]
    held: list[set[tuple[str, str]]] = [set() for _ in sizes]
    for item in items:
        marks, roomy = _marks(item), (at for at, size in enumerate(sizes) if len(piles[at]) < size)
        chosen = max(roomy, key=lambda at: (len(marks - held[at]), -len(piles[at])))
        piles[chosen].append(item)
        held[chosen] |= marks
    return piles


def _are_apart(items: Sequence[TrialItem]) -> bool:
    return all(a.family != b.family for a, b in pairwise(items))


def _nearest(ranked: Items, aim: int, avoided: set[str | None], used: Items) -> TrialItem | None:
    for distance in range(len(ranked)):
        for index in (aim + distance, aim - distance):
            if 0 <= index < len(ranked) and ranked[index].family not in avoided and ranked[index] not in used:
                return ranked[index]
    return None


def _spread(ranked: Items, places: Sequence[float]) -> Items:
    """The items nearest some places in the ranking, from 0 to 1, with no source in over half of them."""
    chosen: list[int] = []
    for place in places:
        counts = Counter(ranked[index].family for index in chosen)
        aim, most = place * (len(ranked) - 1), math.ceil(len(places) / 2)
        # Look close by first, so that a long list costs no more than a short one.
        for reach in (8, len(ranked)):
            near = range(max(math.ceil(aim - reach), 0), min(int(aim + reach) + 1, len(ranked)))
            allowed = [index for index in near if counts[ranked[index].family] < most]
            if set(allowed) - set(chosen):
                break
        chosen.append(min(allowed, key=lambda index: (index in chosen, abs(index - aim))))
    return [ranked[index] for index in chosen]


def _three_rounds(pile: Items, chance: random.Random) -> Items:
    """The three rounds end to end, or nothing if no order is found."""
    families = [item.family for item in pile]
    if 2 * commonest(pile)[1] <= len(pile):
        for _ in range(_ROUND_SEARCHES):
            if order := _search_rounds(families, chance):
                return [pile[index] for index in order]
    return []


def _search_rounds(families: list[str], chance: random.Random) -> list[int]:
    """Depth first, giving up early: a fresh start is quicker than a deep retreat."""
    size = len(families)
    mixes = [shuffled(range(size), chance) for _ in range(3)]
    order: list[int] = []
    untried = [mixes[0][:]]
    for _ in range(3 * size * _STEPS_PER_TRIAL):
        if not untried or len(order) == 3 * size:
            break
        if not untried[-1]:
            untried.pop()
            del order[-1:]
            continue
        order.append(untried[-1].pop())
        if len(order) < 3 * size:
            untried.append(_may_follow(order, families, mixes[len(order) // size]))
    return order if len(order) == 3 * size else []


def _may_follow(order: list[int], families: list[str], mix: list[int]) -> list[int]:
    size = len(families)
    place = len(order) % size
    start = len(order) - place
    barred = set(order[place:start:size])
    if place:
        barred.update(order[at] for at in range(start) if at % size and order[at - 1] == order[-1])
    shown = set(order[start:])
    left = [index for index in mix if index not in shown]
    family, most = Counter(families[index] for index in left).most_common(1)[0]
    return [
        index
        for index in left
        if index not in barred
        and families[index] != families[order[-1]]
        and (2 * most <= len(left) or families[index] == family)
    ]
