"""Items to be placed in knapsacks, each in one, at the least cost."""

from __future__ import annotations

import math

import numpy as np

from bpframe.masters.loads._beam import MOST_ROOM, LoadBeam
from bpframe.masters.loads.ordering import sweep, sweep_work
from bpframe.model.arrays import Floats, Integers
from bpframe.model.numerics import CANCELLATION_TOLERANCE
from bpframe.model.run import Run

#: A beam may take this much memory for its states, and 80 MB for its tables.
MOST_BYTES, MOST_CELLS = 400e6, 10_000_000
#: So many passes over the items, in turn forward and back; each costs time and balances further.
BALANCING_SWEEPS = 4


class Loading:
    """Places the items that have no choice, and keeps the others for beams.

    A placement's merit is `base` plus its `costs[item, knapsack]`, which are infinite where
    forbidden. The beams' bounds are good if the costs are reduced by good multipliers.

    Attributes
    ----------
    costs, weights, rooms, base
        What is left once the items without a choice are placed.
    regrets
        After `balance`, about what each `[item, knapsack]` adds to the bound.
    is_possible
        False if an item has no knapsack, or one has no room for the items that have no other.
    """

    def __init__(
        self, run: Run, costs: Floats, weights: Integers, rooms: Integers, base: float
    ) -> None:
        allowed = np.isfinite(costs)
        choices = allowed.sum(axis=1)
        forced = allowed & (choices == 1)[:, None]
        self._run, self._items, self._places = run, choices > 1, allowed.argmax(axis=1)
        self.costs, self.weights = costs[self._items], weights[self._items]
        self.rooms = rooms - weights @ forced
        error = CANCELLATION_TOLERANCE * (abs(base) + np.abs(costs[allowed]).sum())
        self.base = float(base + costs[forced].sum() - error)
        self.regrets = np.where(np.isfinite(self.costs), 0.0, np.inf)
        self.is_possible = bool(choices.all() and (self.rooms >= 0).all())

    @property
    def fits(self) -> bool:
        """Whether a beam's tables are small enough."""
        cells = np.isfinite(self.costs).sum(axis=0) @ self.rooms
        return bool(cells <= MOST_CELLS and self.rooms.max() <= MOST_ROOM)

    @property
    def widest(self) -> int:
        """The greatest width of a beam that fits in memory."""
        return int(MOST_BYTES / (4 * len(self.weights) + 8 * len(self.rooms) + 160))

    def balance(self, gap: float) -> None:
        """Move the multipliers to where no knapsack takes or leaves an item lightly."""
        for turn in range(BALANCING_SWEEPS if len(self.weights) and self.is_possible else 0):
            order = np.arange(len(self.weights))[:: -1 if turn % 2 else 1]
            beam = LoadBeam(self.costs[order], self.weights[order], self.rooms)
            shifts, self.regrets[order] = beam.balance(2 * gap)
            self.costs[order] -= shifts[:, None]
            self.base += float(shifts.sum() - CANCELLATION_TOLERANCE * np.abs(shifts).sum())
            self._run.work += beam.work

    def order(self, gap: float) -> Integers:
        """A good order of the items with a choice, another one at each call."""
        self._run.work += sweep_work(len(self.rooms))
        return sweep(self.regrets.T, gap, self._run.random, self._run.deadline)

    def search(self, order: Integers, cutoff: float, width: int) -> tuple[float, Integers | None]:
        """A merit for all placements within the cutoff, and the best one that a beam finds.

        The order is that of the items with a choice, but the placement is of all items.
        """
        if not self.is_possible:
            return math.inf, None
        places = self._places.copy()
        if not len(order):
            return self.base, places
        costs = self.costs[order]
        beam = LoadBeam(costs, self.weights[order], self.rooms)
        found = beam.search(cutoff - self.base, width, self._run.deadline)
        self._run.work += beam.work
        if found is None:
            return self.base + beam.dropped, None
        places[np.flatnonzero(self._items)[order]] = found
        cost = float(costs[np.arange(len(order)), found].sum())
        return self.base + min(cost, beam.dropped), places
