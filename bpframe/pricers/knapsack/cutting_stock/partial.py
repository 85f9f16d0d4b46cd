"""Part of a solution, and its greedy completion."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.selection import Selection
from bpframe.pricers.knapsack.cutting_stock._filling import fill_rolls
from bpframe.pricers.knapsack.cutting_stock.pieces import Pieces, patterns_of
from bpframe.pricers.knapsack.cutting_stock.stock import Stock
from bpframe.pricers.knapsack.cutting_stock.supply import Supply

#: The effort for each roll of a completion.
FILLING_STEPS = 500


class Solution(NamedTuple):
    """Tables of patterns with their uses, and the values of the variables."""

    cost: float
    parts: list[tuple[ColumnTable, Floats]]
    left_out: Floats

    def selection(self, stock: Stock) -> Selection:
        """In the problem's own rows."""
        tables, uses = zip((patterns_of([], [], []), np.zeros(0)), *self.parts, strict=True)
        return stock.selection(reduce(add, tables), np.concatenate(uses), self.left_out)


@dataclass(frozen=True)
class PartialSolution:
    """Patterns with their whole uses and their `cost`, and the pieces and supply that are left."""

    stock: Stock
    rest: Pieces
    supply: Supply
    parts: tuple[tuple[ColumnTable, Floats], ...] = ()
    cost: float = 0.0

    def cutting(self, patterns: Sequence[Column], uses: Floats) -> PartialSolution:
        """The one that also cuts some patterns of the rest, so often each."""
        used = uses.nonzero()[0]
        patterns, uses, rest = ColumnTable.of(patterns).take(used), uses[used], self.rest
        cut = rest.in_kinds(patterns).activity(uses, len(rest.counts)).astype(np.int64)
        rolls = np.asarray(np.bincount(patterns.blocks, uses, len(self.supply.costs)), float)
        parts, cost = (*self.parts, (patterns, uses)), self.cost + rolls @ self.supply.costs
        return PartialSolution(
            self.stock, rest.without(cut), self.supply.less(rolls), parts, float(cost)
        )

    def exceeds(self, most_cost: float) -> bool:
        """Whether the widths alone show that it cannot be completed at such a cost."""
        bound = self.cost + self.supply.width_bound(self.rest.total_width)[0]
        return bound == math.inf or self.stock.rounded(bound) > most_cost

    def completed(
        self, most_cost: float, left_out: Floats | None = None, steps: int = FILLING_STEPS
    ) -> Solution | None:
        """A solution that fills one roll after another with the rest, if that is cheap enough.

        The variables are at least `left_out`, and take the pieces for which no roll is left.
        """
        if self.exceeds(most_cost):
            return None
        stock, supply, blocks = self.stock, self.supply, self.stock.block_count
        uses, demands = np.zeros(len(supply.costs)), self.rest.demands[: len(stock.widths)]
        if left_out is not None and len(left_out):
            uses[blocks:] = np.minimum(left_out, supply.upper[blocks:])
            demands = np.maximum(demands - stock.by_width(uses[blocks:]), 0)
        parts = [*self.parts]
        for block in supply.order[supply.order < blocks].tolist():
            if uses[block] < supply.upper[block] and demands.any():
                demands = self._fill(block, demands, uses, parts, steps)
        if demands.any() and not self._leave_out(demands, uses):
            return None
        if (empty := np.maximum(supply.lower - uses, 0)[:blocks]).any():
            uses[:blocks] += empty
            parts.append((patterns_of([0] * blocks, [], [], np.arange(blocks)), empty))
        cost = self.cost + float(uses @ supply.costs)
        if cost > most_cost or (left := supply.less(uses)).is_overdrawn:
            return None
        is_met = all(each.lower <= 0 <= each.upper for each in left.sums)
        return Solution(cost, parts, uses[blocks:]) if is_met else None

    def _fill(
        self,
        block: int,
        demands: Floats,
        uses: Floats,
        parts: list[tuple[ColumnTable, Floats]],
        steps: int,
    ) -> Floats:
        """Fill rolls of one length, cut each from the cheapest that holds it; return the rest."""
        stock, supply, blocks = self.stock, self.supply, self.stock.block_count
        *entries, wanted = fill_rolls(stock.widths, demands, supply.capacities[block], steps)
        patterns = patterns_of(*entries)
        if len(supply.costs) == 1:
            # With one source there is nothing to choose.
            parts.append((patterns, wanted))
            uses += wanted.sum()
            return 0 * demands
        loads = patterns.dots(stock.widths.astype(float))
        for other in np.argsort(supply.costs[:blocks], kind="stable").tolist():
            suits = loads <= supply.capacities[other]
            room = supply.upper[other] - uses[other]
            taken = np.minimum((wanted * suits).cumsum(), room)
            if len(taken) and taken[-1]:
                uses[other] += taken[-1]
                taken[1:] -= taken[:-1].copy()
                parts.append((cut := copy.copy(patterns), taken))
                cut.blocks = np.full(len(taken), other, np.int32)
                wanted, demands = wanted - taken, demands - patterns.activity(taken, len(demands))
        return demands

    def _leave_out(self, demands: Floats, uses: Floats) -> bool:
        """Give pieces to the variables, the cheapest first; say whether all have gone."""
        stock, supply, blocks = self.stock, self.supply, self.stock.block_count
        numbers, left = stock.width_of[stock.variable_rows].tolist(), demands.copy()
        for source in supply.order[supply.order >= blocks].tolist():
            if (number := numbers[source - blocks]) >= 0 and left[number]:
                count = min(left[number], supply.upper[source] - uses[source])
                uses[source] += count
                left[number] -= count
        return not left.any()
