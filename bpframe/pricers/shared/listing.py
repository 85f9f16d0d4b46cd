"""Lists the columns of knapsack blocks that lie within a gap."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bpframe.model.arrays import Flags, Floats, Indices, Integers
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.request import PricingRequest
from bpframe.model.side_rows import side_earnings
from bpframe.pricers.shared._listing import KnapsackLister


class KnapsackArrays(NamedTuple):
    """The first three are by block, row and level, and the others by block.

    `required_rows` holds the row that each column of a block covers, or -1.
    """

    costs: Floats
    weights: Integers
    usable: Flags
    capacities: Integers
    setup_costs: Floats
    required_rows: Indices


class _LevelledTable(ColumnTable):
    """Its columns carry the level of each of their rows."""

    levels: Indices

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return super().__getitem__(index)
        cost, index = float(self.costs[index]), index % len(self)
        span = slice(self.starts[index], self.starts[index + 1])
        order = self.rows[span].argsort()
        rows, levels = self.rows[span][order], np.zeros(len(order), np.int32)
        if len(self.levels):
            levels = self.levels[span][order]
        return Column(cost, rows, block=int(self.blocks[index]), payload=levels)


def list_packings(
    knapsacks: KnapsackArrays,
    request: PricingRequest,
    gaps: Sequence[float],
    limit: int,
    *,
    with_levels: bool = False,
) -> ColumnTable | None:
    """`Pricer.list_columns`. With levels, only the best choice of them for each set of rows."""
    domain, sign = request.domain, -1.0 if request.maximize else 1.0
    earnings = side_earnings(request.constraint_duals)
    duals = request.duals if earnings is None else request.duals + earnings
    lister = KnapsackLister(*knapsacks[:3], duals, sign, limit, request.deadline)
    least_profits = sign * (knapsacks.setup_costs - request.block_duals) - gaps
    for block in np.flatnonzero(domain.block_upper > 0).tolist():
        demands = domain.allowed[block].astype(np.uint8)
        if (required := knapsacks.required_rows[block]) >= 0:
            if not demands[required]:
                continue
            demands[required] = 2
        demands[domain.owner == block] = 2
        capacity, setup_cost = knapsacks.capacities[block], knapsacks.setup_costs[block]
        if not lister.add_block(block, demands, capacity, setup_cost, least_profits[block]):
            return None
    starts, rows, blocks, costs, levels = lister.arrays()
    if not with_levels:
        return ColumnTable(starts, rows, blocks, costs)
    table = _LevelledTable(starts, rows, blocks, costs)
    table.levels = levels
    return table
