"""Lists the columns of knapsack blocks that lie within a gap."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bpframe.model.arrays import Flags, Floats, Indices, Integers
from bpframe.model.column_table import ColumnTable
from bpframe.model.judge import Judge
from bpframe.model.request import PricingRequest
from bpframe.model.side_rows import side_earnings
from bpframe.pricers.shared._listing import KnapsackLister
from bpframe.pricers.shared._packings import Packings
from bpframe.pricers.shared.judging import judged_list
from bpframe.pricers.shared.next_best import reduced_costs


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
    """Its columns are those of these `numbers` on a `shelf`, which gives each row its level."""

    shelf: Packings
    numbers: Indices

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return super().__getitem__(index)
        [column] = self.shelf.columns(self.numbers[[index]])
        return column.with_cost(float(self.costs[index]))


def list_packings(
    knapsacks: KnapsackArrays,
    request: PricingRequest,
    gaps: Sequence[float],
    limit: int,
    *,
    with_levels: bool = False,
    judge: Judge | None = None,
) -> ColumnTable | None:
    """`Pricer.list_columns`. With levels, only the best choice of them for each set of rows."""
    domain, sign = request.domain, -1.0 if request.maximize else 1.0
    earnings = side_earnings(request.constraint_duals)
    duals = request.duals if earnings is None else request.duals + earnings
    lister = KnapsackLister(*knapsacks[:3], duals, sign, limit, request.deadline, judge is not None)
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
    table, numbers = ColumnTable(starts, rows, blocks, costs), np.arange(len(costs), dtype=np.int32)
    meaning: Any = "payload" if with_levels else "amount"
    shelf = Packings(lister.arrays(), knapsacks.costs, knapsacks.setup_costs, meaning)
    if judge is not None:
        rooms, kinds = np.asarray(gaps)[blocks] - reduced_costs(table, request), None
        if len(levels):
            seen = dict[bytes, int]()
            kinds = np.array([seen.setdefault(e, len(seen)) for e in shelf.keys(numbers, False)])
        if (kept := judged_list(judge, request, shelf, costs, rooms, kinds)) is None:
            return None
        numbers, left = numbers[kept[0]], table.take(kept[0])
        table = ColumnTable(left.starts, left.rows, left.blocks, kept[1])
    if with_levels:
        table = _LevelledTable(table.starts, table.rows, table.blocks, table.costs)
        table.shelf, table.numbers = shelf, numbers
    return table
