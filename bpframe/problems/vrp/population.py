"""Good solutions that differ from each other, and starts that mix two of them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bpframe.problems.vrp.data import VrpData
from bpframe.problems.vrp.search import Found, Offspring, Trip

#: So many solutions are kept.
SIZE = 12
#: Of two solutions that differ in less than this share of their legs, only the better one stays.
LEAST_DIFFERENCE = 0.1


class Population:
    """The best solutions so far, none of which is much like another."""

    def __init__(self, data: VrpData) -> None:
        self._data = data
        self._members: list[tuple[Found, frozenset[tuple[int, int]]]] = []

    def __len__(self) -> int:
        return len(self._members)

    @property
    def best_cost(self) -> float:
        """Infinite while it is empty."""
        return self._members[0][0].cost if self._members else math.inf

    def add(self, found: Found) -> bool:
        """Says whether it has earned a place."""
        legs = _legs(found.trips)
        alike = [len(legs - other) <= LEAST_DIFFERENCE * len(legs) for _, other in self._members]
        pairs = list(zip(self._members, alike, strict=True))
        if any(is_alike and each.cost <= found.cost for (each, _), is_alike in pairs):
            return False
        others = [member for member, is_alike in pairs if not is_alike]
        self._members = sorted([*others, (found, legs)], key=lambda each: each[0].cost)[:SIZE]
        return any(each is found for each, _ in self._members)

    def offspring(self, random: np.random.Generator) -> Offspring:
        """One solution's routes around a random place, and another's for the rest."""
        pair = random.choice(len(self), 2, replace=False)
        donor, other = (self._members[index][0].trips for index in pair)
        known = {frozenset(places) for _, places in other}
        new = [trip for trip in donor if frozenset(trip[1]) not in known] or donor
        if not new:
            return Offspring(other, ())
        places = new[random.integers(len(new))][1]
        away = self._data.distances[places[random.integers(len(places))]]
        near = sorted(new, key=lambda trip: away[list(trip[1])].mean())
        given = near[: random.integers(1, len(new) // 2 + 2)]
        taken = {place for _, places in given for place in places}
        rest = sorted(other, key=lambda trip: len(taken.intersection(trip[1])) / len(trip[1]))
        kept = rest[: max(len(other) - len(given), 0)]
        seam = {p for _, places in kept if not taken.isdisjoint(places) for p in places}
        seam |= {p for _, places in rest[len(kept) :] for p in places} ^ taken
        return Offspring([*given, *kept], sorted(seam or taken))


def _legs(trips: Sequence[Trip]) -> frozenset[tuple[int, int]]:
    """Without their directions. Each kind of vehicle has its own depot, below 0."""
    return frozenset(
        (min(leg), max(leg))
        for kind, places in trips
        for leg in zip([~kind, *places], [*places, ~kind], strict=True)
    )
