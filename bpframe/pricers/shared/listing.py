"""Lists the columns of knapsack blocks that lie within a gap."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bpframe.model.arrays import Flags, Floats, Indices, Integers
from bpframe.model.column import Column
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
    table = _table(starts, rows, blocks, costs, levels if with_levels else None)
    if judge is None:
        return table
    meaning: Any = "payload" if with_levels else "amount"
    shelf = Packings(lister.arrays(), knapsacks.costs, knapsacks.setup_costs, meaning)
    rooms, kinds = np.asarray(gaps)[blocks] - reduced_costs(table, request), None
    if len(levels):
        sets, numbers = shelf.keys(np.arange(len(table), dtype=np.int32), False), dict[bytes, int]()
        kinds = np.array([numbers.setdefault(each, len(numbers)) for each in sets])
    if (kept := judged_list(judge, request, shelf, costs, rooms, kinds)) is None:
        return None
    is_kept = np.zeros(len(table), bool)
    is_kept[kept[0]] = True
    entries, starts = is_kept.repeat(table.sizes), np.append(0, table.sizes[is_kept].cumsum())
    levels = levels[entries] if len(levels) else levels
    return _table(starts, rows[entries], blocks[is_kept], kept[1], levels if with_levels else None)


def _table(
    starts: Indices, rows: Indices, blocks: Indices, costs: Floats, levels: Indices | None
) -> ColumnTable:
    if levels is None:
        return ColumnTable(starts, rows, blocks, costs)
    table = _LevelledTable(starts, rows, blocks, costs)
    table.levels = levels
    return table
