"""The packings of one knapsack up to a reduced cost, for the search for the next best column."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

import numpy as np

from bpframe.model.arrays import Flags, Floats, Integers
from bpframe.pricers.shared._listing import KnapsackLister
from bpframe.pricers.shared._packings import Packings
from bpframe.pricers.shared.next_best import Candidates, NextBest


class Knapsack(NamedTuple):
    """One block at given duals, in minimising form. The first three are by item and level.

    A packing's reduced cost is at least `price` less the profits of its items.
    """

    profits: Floats
    weights: Integers
    usable: Flags
    required: Flags
    capacity: int
    price: float


def seek_packing(
    search: NextBest,
    knapsack: Knapsack,
    costs: Floats,
    setup_cost: float,
    meaning: Literal["payload", "amount"],
    item_of: Integers | None = None,
) -> None:
    """Search a knapsack by listing. The last four make the block's columns, as in `Packings`."""
    block, price, deadline = search.block, knapsack.price, search.request.deadline
    given: tuple[Any, ...] = -knapsack.profits, knapsack.weights, knapsack.usable, costs
    # The lister and the columns go by block, and this one must keep its number.
    losses, weights, usable, costs = (np.broadcast_to(e, (block + 1, *e.shape)) for e in given)
    demands, no_duals = (1 + knapsack.required).astype(np.uint8), np.zeros(costs.shape[1])
    setup_costs = np.broadcast_to(float(setup_cost), block + 1)

    def within(end: float, limit: int) -> Candidates:
        lister = KnapsackLister(losses, weights, usable, no_duals, 1.0, limit, deadline, True)
        is_complete = lister.add_block(block, demands, knapsack.capacity, price, price - end)
        arrays = lister.arrays()
        return Candidates(
            arrays[3], Packings(arrays, costs, setup_costs, meaning, item_of), is_complete
        )

    search.by_listing(within)
