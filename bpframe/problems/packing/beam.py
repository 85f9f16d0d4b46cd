"""The bounds that guide and prune the dynamic program over levels."""

from __future__ import annotations

import heapq

import numpy as np

from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats
from bpframe.problems.packing._beam import LevelBeam
from bpframe.problems.packing._floors import follower_profits, lifted_prices, prefix_floors
from bpframe.problems.packing.items import Items

#: Beyond this capacity the bounds take weights rounded down to a coarser unit.
MOST_CELLS = 2048


def priced_beam(items: Items, least_bins: Floats, duals: Floats, deadline: Deadline) -> LevelBeam:
    """A beam with two bounds: by the counts of bins alone, and by any duals.

    An item that waits for a taller level must pay what room is worth there. Its own dual says too
    little of that, so at each position the prices of all later items are lifted.
    """
    count, costs = len(items), items.costs
    unit = items.capacity // MOST_CELLS + 1
    weights, rooms = items.weights // unit, items.rooms // unit
    prices = np.clip(np.nan_to_num(duals), 0, costs)
    profits = follower_profits(weights, prices, items.capacity // unit)
    leading = costs - profits[np.arange(count), rooms]
    # What makes a leader dearer than any that the counts call for is better spent on lifting.
    leading = np.minimum(leading, prices + _marginal_costs(leading - prices, least_bins))
    lifted = lifted_prices(weights, rooms, prices, profits, costs - leading, costs.sum())
    floors = [
        prefix_floors(costs, np.zeros(count), least_bins),
        prefix_floors(leading, prices, least_bins),
    ]
    both = np.array([np.zeros_like(lifted), lifted])
    return LevelBeam(items.weights, items.capacity, costs, both, np.array(floors), deadline)


def pricing_work(items: Items) -> float:
    """The work of `priced_beam`."""
    return len(items) ** 2 * (40 + min(items.capacity, MOST_CELLS) / 8)


def _marginal_costs(values: Floats, least_bins: Floats) -> Floats:
    """For each position, the dearest leader that a count from there on forces into use."""
    forced, used = np.zeros(len(values)), 0
    unused: list[float] = []
    for position, (value, least) in enumerate(zip(values.tolist(), least_bins, strict=True)):
        heapq.heappush(unused, value)
        while unused and (used < least or unused[0] < 0):
            forced[position], used = max(heapq.heappop(unused), 0), used + 1
    return np.maximum.accumulate(forced[::-1])[::-1]
