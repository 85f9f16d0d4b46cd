"""The next best columns of a `KnapsackPricer`, where a subclass's hooks spoil the best."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from bpframe.model.arrays import Floats, Integers
from bpframe.model.column import Column
from bpframe.model.decisions import RowPattern
from bpframe.model.request import PricingRequest
from bpframe.pricers.knapsack._patterned import PatternedKnapsack
from bpframe.pricers.knapsack.constraints import SideConstraints
from bpframe.pricers.shared.next_best import NextBest, Solved
from bpframe.pricers.shared.packings import Knapsack, seek_packing

#: A list takes each amount of a row for a level, and would be slow with more.
MOST_AMOUNT = 200


class Knapsacks(Protocol):
    """What the search needs of a `KnapsackPricer`."""

    capacities: Integers
    costs: Floats
    setup_costs: Floats
    side_constraints: SideConstraints | None

    def _ranges(self, request: PricingRequest, block: int) -> tuple[Integers, Integers]: ...

    def _items(
        self, request: PricingRequest, block: int, lower: Integers, upper: Integers
    ) -> tuple[Floats, Integers, Integers, Integers, Integers]: ...

    def _price_block(
        self,
        request: PricingRequest,
        block: int,
        solver: PatternedKnapsack,
        ranges: tuple[Integers, Integers],
    ) -> tuple[float, list[Integers]]: ...

    def _column(self, block: int, amounts: Integers) -> Column: ...


def seek(pricer: Knapsacks, search: NextBest) -> None:
    """By listing, which knows one capacity, and by splitting where other limits matter."""
    request, block = search.request, search.block
    lower, upper = pricer._ranges(request, block)
    lower[request.domain.owner == block] = 1
    is_listable = pricer.side_constraints is None and upper.max(initial=0) <= MOST_AMOUNT
    bonuses = [
        search.judge.sign * dual
        for each, dual in request.constraint_duals
        if dual and isinstance(each, RowPattern) and each.block == block
    ]
    if is_listable:
        profits, weights, least, most, item_of = pricer._items(request, block, lower, upper)
        amounts = np.arange(1, max(most.max(initial=0), 1) + 1)
        setup = request.cost_weight * pricer.setup_costs[block] - request.block_duals[block]
        price = search.judge.sign * setup - sum(max(each, 0) for each in bonuses)
        usable = amounts <= most[:, None]
        arrays = profits[:, None] * amounts, weights[:, None] * (amounts * usable), usable
        knapsack = Knapsack(*arrays, least > 0, pricer.capacities[block], price)
        costs = pricer.costs[block, :, None] * amounts, pricer.setup_costs[block]
        seek_packing(search, knapsack, *costs, "amount", item_of)
    if not search.is_done and (not is_listable or bonuses or request.apart):
        solver = PatternedKnapsack()

        def solve(least: Floats, most: Floats) -> Solved:
            box = least.astype(np.int64), most.astype(np.int64)
            bound, packings = pricer._price_block(request, block, solver, box)
            search.work += solver.work
            columns = [pricer._column(block, each) for each in packings]
            return Solved(search.judge.sign * bound, columns, packings[0] if packings else None)

        search.by_splitting(solve, lower, upper)
