"""Seeded draws that give the same order on every version of Python."""

import random
from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterable, Sequence
from typing import TypeVar

Drawn = TypeVar("Drawn")


def shuffled(items: Iterable[Drawn], chance: random.Random) -> list[Drawn]:
    # Python promises a stable sequence only from random(), not from shuffle() or choice().
    return sorted(items, key=lambda _: chance.random())


def apart(items: Sequence[Drawn], families: Sequence[Hashable], chance: random.Random) -> list[Drawn]:
    """A random order with no family twice running. None may hold over half of the items, rounded up."""
    mixed = shuffled(range(len(items)), chance)
    waiting = list(range(len(items)))
    members: dict[Hashable, list[int]] = {}
    for place in waiting:
        members.setdefault(families[mixed[place]], []).append(place)
    order: list[Drawn] = []
    last: list[int] = []
    most = len(items)
    while waiting:
        # `most` is an upper bound, made exact only when it could matter.
        if 2 * most > len(waiting):
            most = len(largest := max(members.values(), key=len))
        if 2 * most > len(waiting):  # it must come now, or it would end up beside itself
            place = largest[int(chance.random() * most)]
        else:
            place = _nth_outside(waiting, last, int(chance.random() * (len(waiting) - len(last))))
        last = members[families[mixed[place]]]
        del last[bisect_left(last, place)], waiting[bisect_left(waiting, place)]
        order.append(items[mixed[place]])
    return order


def _nth_outside(every: list[int], some: list[int], nth: int) -> int:
    """The nth of the sorted list `every` that is not in its sorted part `some`."""
    passed = bisect_right(range(len(some)), nth, key=lambda index: bisect_left(every, some[index]) - index)
    return every[nth + passed]
