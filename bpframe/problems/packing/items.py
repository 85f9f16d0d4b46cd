"""The items of a packing problem, in the order in which they may lead a bin."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from bpframe.model import numerics
from bpframe.model.arrays import Flags, Floats, Integers

#: Added to an item's sides, as shares, so that one without area still has a price.
LEAST_SIDE = 0.001


class Items:
    """A bin is led by its first item, costs that item's cost, and may hold any later items.

    Items are known by their position here. *Bins* are an array of the bin of each item.

    Parameters
    ----------
    order
        The instance's index of the item at each position.
    weights, costs
        In the instance's order. Along `order`, costs never rise.
    capacity
        The most that a bin holds.
    open_end
        Whether the leader takes none of the capacity.

    Attributes
    ----------
    rooms
        What each leader leaves for the others.
    tier_starts, tier_ends
        The first position of each tier, and the one after its last. It makes no difference to a
        bin which item of a tier leads it.
    run_starts, run_ends
        For each position, the same for its run of interchangeable items.
    """

    def __init__(
        self,
        order: Integers,
        weights: Integers,
        costs: Floats,
        capacity: int,
        open_end: bool,
        solution_type: Callable[[Integers], Any],
    ) -> None:
        self.order, self.weights, self.costs = order, weights[order], costs[order]
        self.capacity, self.open_end = min(capacity, int(weights.sum())), open_end
        self._solution_type = solution_type
        self.rooms: Integers = self.capacity - self.weights * (not open_end)
        new_cost = np.diff(self.costs, prepend=np.inf) != 0
        new_run = new_cost | (np.diff(self.weights, prepend=-1) != 0)
        self.tier_starts = np.flatnonzero(new_run if open_end else new_cost)
        self.tier_ends = np.append(self.tier_starts[1:], len(order))
        starts, runs = np.flatnonzero(new_run), np.cumsum(new_run) - 1
        self.run_starts, self.run_ends = starts[runs], np.append(starts[1:], len(order))[runs]

    def __len__(self) -> int:
        return len(self.order)

    def part(self, positions: Integers, must_lead: Flags, may_lead: Flags) -> Items:
        """The items at some rising positions, for bins with an open end. Flags cover all items.

        One that must lead becomes too heavy to follow, and one that may not has a negative room.
        """
        weights = np.where(must_lead, self.capacity + 1, self.weights)
        part = Items(positions, weights, self.costs, self.capacity, True, np.asarray)
        part.rooms[~may_lead[positions]] = -1
        return part

    def leaders(self, bins: Integers) -> Integers:
        """The leader of each bin in use, rising."""
        return np.sort(np.unique(bins, return_index=True)[1]).astype(np.int64)

    def solution(self, bins: Integers) -> Any:
        """A packing in the instance's terms, its bins numbered by their leaders."""
        _, leaders, labels = np.unique(bins, return_index=True, return_inverse=True)
        ranks = np.argsort(np.argsort(-leaders if self.open_end else leaders))
        assignment = np.empty(len(bins), np.int64)
        assignment[self.order] = ranks[labels]
        return self._solution_type(assignment)

    def bins(self, solution: Any) -> Integers:
        """The bin at each position."""
        return np.asarray(solution.assignment[self.order])

    def cost(self, bins: Integers) -> float:
        """The objective of a packing."""
        return math.fsum(self.costs[self.leaders(bins)].tolist())

    def prices(self, duals: Floats | None, trust: float) -> Floats:
        """Positive prices of mean 1: the items' areas, with any duals mixed in by this share."""
        widths = np.minimum(self.weights / max(self.capacity, 1), 1)
        prices: Floats = (widths + LEAST_SIDE) * (self.costs / (self.costs[0] or 1) + LEAST_SIDE)
        prices /= prices.mean()
        if duals is not None and duals.max() > 0:
            gains = np.maximum(duals, 0)
            prices += trust * (gains / gains.mean() - prices)
        return prices


def steps_of(counts: Floats) -> Integers:
    """The first position at which the rising `counts`, rounded up, reach 1, 2, 3 and so on."""
    whole = numerics.ceil(counts)
    return np.searchsorted(whole, np.arange(1, whole[-1] + 1)).astype(np.int64)
