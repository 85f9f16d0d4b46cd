"""A problem as cutting stock, with one row for each width, and the way back to its own rows."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bpframe.model.arrays import Floats, Integers
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.numerics import CANCELLATION_TOLERANCE
from bpframe.model.selection import Selection
from bpframe.pricers.knapsack.cutting_stock._tables import deal_pieces
from bpframe.pricers.knapsack.cutting_stock.supply import Supply


@dataclass(frozen=True, eq=False)
class Stock:
    """Distinct `widths` in falling order, with their `demands`. Costs are in minimising form.

    Attributes
    ----------
    step
        The cost of every solution is a multiple of it.
    is_exact
        Whether all its solutions are those of the problem. Otherwise it is a relaxation.
    needs, width_of
        For each of the problem's rows, the pieces that it asks for and their width's number, or -1.
    variable_rows
        The row whose pieces each variable leaves out.
    """

    widths: Integers
    demands: Integers
    supply: Supply
    step: float
    is_exact: bool
    sign: float
    needs: Floats
    width_of: Integers
    variable_rows: Integers

    @property
    def block_count(self) -> int:
        """The number of stock lengths."""
        return len(self.supply.capacities)

    def rounded(self, bound: float) -> float:
        """The least cost that a solution can have, given a bound from a few sums."""
        if not self._resolves(bound):
            return bound
        return math.ceil(bound * (1 - CANCELLATION_TOLERANCE) / self.step) * self.step

    def most_cost(self, cutoff: float) -> float:
        """The most that a solution can cost within a cutoff. Any bound above it rounds above it."""
        if not self._resolves(cutoff):
            return cutoff
        count = math.floor(cutoff * (1 + CANCELLATION_TOLERANCE) / self.step)
        return count * self.step * (1 + 2 * CANCELLATION_TOLERANCE)

    def cost_beyond(self, most_cost: float) -> float:
        """The least cost above one that `most_cost` gave."""
        if not self._resolves(most_cost):
            return math.nextafter(most_cost, math.inf)
        return (round(most_cost / self.step) + 1) * self.step

    def _resolves(self, cost: float) -> bool:
        return 4 * CANCELLATION_TOLERANCE * abs(cost) < self.step

    def by_width(self, values: Floats) -> Floats:
        """The pieces of each width that the variables leave out at these values."""
        totals = np.bincount(self.width_of[self.variable_rows] + 1, values, len(self.widths) + 1)
        return np.asarray(totals[1:], float)

    def row_duals(self, duals: Floats) -> Floats:
        """Those of the problem's rows, in its own sense, from those of the widths."""
        return np.where(self.width_of >= 0, self.sign * duals[self.width_of], 0.0)

    def deal(
        self, patterns: ColumnTable, uses: Floats, left_out: Floats, *, whole: bool
    ) -> dict[Column, float]:
        """Columns with their uses, in which each piece has gone to a row, and surplus is cut off.

        `left_out` are the values of the variables. With `whole`, whole uses stay whole.
        """
        needs = self.needs.copy()
        needs[self.variable_rows] -= left_out
        ends, rows, amounts, blocks, shares = deal_pieces(
            patterns, uses, self.width_of, len(self.widths), needs, whole
        )
        costs, dealt = (self.sign * self.supply.costs).tolist(), Counter[Column]()
        for (start, end), block, share in zip(pairwise(ends), blocks, shares, strict=True):
            column = Column._trusted(costs[block], rows[start:end], amounts[start:end], block)
            dealt[column] += share  # type: ignore[assignment]
        return dict(dealt)

    def selection(self, patterns: ColumnTable, uses: Floats, left_out: Floats) -> Selection:
        """The solution that cuts each pattern a whole number of times."""
        dealt = self.deal(patterns, uses, left_out, whole=True)
        return Selection({column: round(count) for column, count in dealt.items()}, left_out)
