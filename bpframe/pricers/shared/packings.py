"""The packings of one knapsack up to a reduced cost, for the search for the next best column."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bpframe.model.arrays import Flags, Floats, Indices, Integers
from bpframe.model.column import Column
from bpframe.pricers.shared._listing import KnapsackLister
from bpframe.pricers.shared.next_best import Candidates, NextBest

#: Makes a column of its items, in rising order, and of their levels.
Maker = Callable[[Indices, Indices], Column]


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


def seek_packing(search: NextBest, knapsack: Knapsack, make: Maker) -> None:
    """Search a knapsack by listing."""
    arrays = -knapsack.profits[None], knapsack.weights[None], knapsack.usable[None]
    demands, price = (1 + knapsack.required).astype(np.uint8), knapsack.price
    no_duals, deadline = np.zeros(len(demands)), search.request.deadline

    def within(end: float, limit: int) -> Candidates:
        lister = KnapsackLister(*arrays, no_duals, 1.0, limit, deadline, every_level=True)
        is_complete = lister.add_block(0, demands, knapsack.capacity, price, price - end)
        starts, items, _, floors, levels = lister.arrays()

        def pick(numbers: Indices) -> list[Column]:
            return [make(*each) for each in sorted_entries(starts, items, levels, numbers)]

        return Candidates(floors, pick, is_complete)

    search.by_listing(within)


def sorted_entries(
    starts: Indices, items: Indices, levels: Indices | None, numbers: Indices
) -> list[tuple[Indices, Indices]]:
    """The items of some of a lister's packings in rising order, with their levels."""
    sizes = starts[numbers + 1] - starts[numbers]
    ends = sizes.cumsum()
    places = (starts[numbers] - ends + sizes).repeat(sizes)
    places += np.arange(len(places))
    owners = np.arange(len(numbers)).repeat(sizes)
    places = places[np.argsort(owners << 31 | items[places])]
    items = items[places]
    levels = np.zeros_like(items) if levels is None or not len(levels) else levels[places]
    items.flags.writeable = levels.flags.writeable = False
    return [
        (items[a:b], levels[a:b])
        for a, b in zip((ends - sizes).tolist(), ends.tolist(), strict=True)
    ]
