"""The sides of a node's master rows."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from bpframe.model.arrays import Floats
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import BlockSum, Constraint, entry_table
from bpframe.model.domain import Domain


class NodeLimits:
    """The limits of the rows, blocks and constraints, in this order, less the fixed columns.

    Attributes
    ----------
    rows, blocks, constraints
        The slices of the three kinds in any vector of this order.
    sums, sum_places
        The weights on the blocks of each `BlockSum`, and where those stand in a vector.
    priced, priced_places
        The other constraints, which the pricers see, and where they stand.
    taken, fixed_cost
        What the fixed columns put into each limit, and their cost in the problem's own sense.
    """

    def __init__(self, domain: Domain, row_limits: Floats) -> None:
        block_count, row_count = domain.allowed.shape
        self.domain = domain
        self.rows, self.blocks = slice(row_count), slice(row_count, row_count + block_count)
        self.constraints = slice(row_count + block_count, None)
        added = domain.constraints
        self.lower = np.concatenate([row_limits[0], domain.block_lower, [c.lower for c in added]])
        self.upper = np.concatenate([row_limits[1], domain.block_upper, [c.upper for c in added]])
        is_sum = np.array([isinstance(each, BlockSum) for each in added], bool)
        self.sum_places = self.constraints.start + is_sum.nonzero()[0]
        self.priced_places = self.constraints.start + (~is_sum).nonzero()[0]
        self.priced: list[Constraint] = [each for each in added if not isinstance(each, BlockSum)]
        sums = [each.dense(block_count) for each in domain.block_sums]
        self.sums = np.array(sums).reshape(len(sums), block_count)
        self.taken, self.fixed_cost = np.zeros(len(self.lower)), 0.0
        if domain.fixed:
            fixed = ColumnTable.of(use.column for use in domain.fixed)
            times = np.array([use.times for use in domain.fixed], float)
            self.taken = self.activity(fixed, times, self.entries(fixed))
            self.fixed_cost = math.fsum((times * fixed.costs).tolist())
            self.lower -= self.taken
            self.upper -= self.taken
            self.lower[self.blocks] = np.maximum(self.lower[self.blocks], 0)
        self.least_duals = np.where(self.upper == math.inf, 0.0, -math.inf)
        self.most_duals = np.where(self.lower == -math.inf, 0.0, math.inf)

    @property
    def contradictory(self) -> bool:
        """Whether some lower limit is above its upper one."""
        domain = self.domain
        return bool(
            (self.lower > self.upper).any() or (domain.variable_lower > domain.variable_upper).any()
        )

    def entries(self, columns: ColumnTable) -> Floats:
        """`entries[k, j]`: that of column j in the k-th priced constraint."""
        return entry_table(self.priced, columns)

    def matrix(self, columns: ColumnTable) -> tuple[Any, Any, Floats]:
        """The column, the place and the value of every entry in a row, block or constraint."""
        points = (~columns.rays).nonzero()[0]
        owners: list[Any] = [columns.owners, points]
        places = [columns.rows, self.rows.stop + columns.blocks[points]]
        values = [columns.coefficients, np.ones(len(points))]
        if self.domain.constraints:
            table = np.vstack([self.sums[:, columns.blocks] * ~columns.rays, self.entries(columns)])
            lines, holders = table.nonzero()
            owners.append(holders)
            places.append(np.append(self.sum_places, self.priced_places)[lines])
            values.append(table[lines, holders])
        return np.concatenate(owners), np.concatenate(places), np.concatenate(values)

    def activity(self, columns: ColumnTable, times: Floats, entries: Floats) -> Floats:
        """What columns, each used so many times, put into the rows, blocks and constraints."""
        activity = np.empty(len(self.lower))
        activity[self.rows] = columns.activity(times, self.rows.stop)
        uses = np.bincount(columns.blocks, times * ~columns.rays, self.sums.shape[1])
        activity[self.blocks], activity[self.sum_places] = uses, self.sums @ uses
        activity[self.priced_places] = entries @ times
        return activity

    def block_prices(self, duals: Floats) -> Floats:
        """What any column of each block earns: the block's dual, and those of the block sums."""
        return np.asarray(duals[self.blocks] + duals[self.sum_places] @ self.sums)

    def earnings(self, columns: ColumnTable, duals: Floats, entries: Floats | None) -> Floats:
        """The duals times each column; without `entries`, those of priced constraints left out."""
        earned: Floats = (
            columns.dots(duals) + self.block_prices(duals)[columns.blocks] * ~columns.rays
        )
        return earned if entries is None else earned + duals[self.priced_places] @ entries

    def terms(self, columns: ColumnTable, duals: Floats, entries: Floats) -> Floats:
        """The sum of the sizes of the terms of `earnings`."""
        sizes = np.abs(duals)
        by_block = sizes[self.blocks] + sizes[self.sum_places] @ np.abs(self.sums)
        total = columns.dots(sizes, absolute=True) + by_block[columns.blocks]
        return np.asarray(total + sizes[self.priced_places] @ np.abs(entries))

    def clip(self, duals: Floats) -> Floats:
        """The nearest duals whose signs suit their rows."""
        return np.minimum(np.maximum(duals, self.least_duals), self.most_duals)

    def sides(self, duals: Floats) -> Floats:
        """The side that each dual prices; 0 for a zero dual and for the blocks."""
        sides = np.where(duals > 0, self.lower, np.where(duals < 0, self.upper, 0.0))
        sides[self.blocks] = 0
        return sides
