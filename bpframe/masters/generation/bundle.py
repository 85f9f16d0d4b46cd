"""The columns that ascent works on: part of the pool, with the variables and constraints."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from bpframe.masters.generation._descent import Descent
from bpframe.masters.generation.restricted import RestrictedMaster
from bpframe.model.arrays import Floats, Indices
from bpframe.model.column_table import ColumnTable

#: Past so many columns for each row or block, plus the allowance, the least promising half leaves.
COLUMNS_PER_ROW, COLUMN_ALLOWANCE = 16, 400


class Bundle:
    """Columns in minimising form, sorted into groups whose total weight is limited.

    The groups are the blocks, then all rays, then each ordinary variable's rise and its fall from
    the value nearest to 0. The blocks' own rows are left free.

    Attributes
    ----------
    numbers, weights
        Each column's number in the pool, or -1, and its weight.
    lower, upper
        The sides of the rows.
    """

    def __init__(self, restricted: RestrictedMaster, sign: float) -> None:
        self._restricted, self._sign = restricted, sign
        limits, variables = restricted.limits, restricted.variables
        domain, table, blocks = limits.domain, variables.columns, limits.blocks
        base = np.clip(0.0, domain.variable_lower, domain.variable_upper)
        taken = table.activity(base, len(limits.lower))
        self.lower, self.upper = limits.lower - taken, limits.upper - taken
        self.lower[blocks], self.upper[blocks] = -math.inf, math.inf
        self._base, self._demand = base, np.maximum(self.lower[limits.rows], 0).sum()
        self.constant = sign * limits.fixed_cost + float(variables.costs @ base)
        self.block_count = count = blocks.stop - blocks.start
        rooms = [math.inf], domain.variable_upper - base, base - domain.variable_lower
        self._most = np.concatenate([limits.upper[blocks], *rooms])
        self._least = np.append(limits.lower[blocks], np.zeros(len(self._most) - count))
        self.table = ColumnTable._trusted(
            np.tile(table.sizes, 2),
            np.tile(table.rows, 2),
            np.append(table.coefficients, -table.coefficients),
            np.arange(count + 1, len(self._most)),
            np.append(variables.costs, -variables.costs),
        )
        self.numbers: Indices = np.full(len(self.table), -1, np.int32)
        self.weights = np.zeros(len(self.table))
        self._index()

    @property
    def room(self) -> int:
        """How many columns it holds at most."""
        return COLUMNS_PER_ROW * len(self.lower) + COLUMN_ALLOWANCE

    def add(self, numbers: Any, duals: Floats) -> int:
        """Take those columns of the pool that it does not have, and return how many."""
        restricted, limits = self._restricted, self._restricted.limits
        is_new = np.zeros(len(restricted.pool) + 1, bool)
        is_new[numbers] = True
        is_new[self.numbers] = False
        numbers = is_new.nonzero()[0].astype(np.int32)
        if not len(numbers):
            return 0
        columns = restricted.pool.take(numbers)
        sizes: Any = columns.sizes
        rows, entries = columns.rows, columns.coefficients
        if limits.domain.constraints:
            owners, rows, entries = limits.matrix(columns)
            sizes = np.bincount(owners, minlength=len(sizes))
        groups = np.where(columns.rays, self.block_count, columns.blocks)
        keep = self._promising(duals)
        self.table += ColumnTable._trusted(sizes, rows, entries, groups, self._sign * columns.costs)
        self.numbers = np.append(self.numbers, numbers).astype(np.int32)
        self.weights = np.append(self.weights, np.zeros(len(numbers)))
        blocks = self.table.blocks
        if len(keep) < len(self.table) - len(numbers) or (blocks[1:] < blocks[:-1]).any():
            order = np.append(keep, np.arange(len(self.table) - len(numbers), len(self.table)))
            order = order[np.argsort(self.table.blocks[order], kind="stable")]
            self.table = self.table.take(order)
            self.numbers, self.weights = self.numbers[order], self.weights[order]
        self._index()
        return len(numbers)

    def descent(self, duals: Floats) -> Descent:
        """The method that improves `weights`, once those keep to the groups' limits."""
        uses, groups = self.uses(), self.table.blocks
        least = np.where(self._is_filled, self._least, 0.0)
        wanted = np.clip(uses, least, self._most)
        if (wanted != uses).any():
            self.weights *= (wanted / np.where(uses > 0, uses, 1))[groups]
            is_best = self.reduced_costs(duals) == self.values(duals)[groups]
            found, first = np.unique(groups[is_best], return_index=True)
            self.weights[is_best.nonzero()[0][first]] += np.where(uses > 0, 0, wanted)[found]
        sides = self.lower, self.upper
        return Descent(self.table, self._firsts, (least, self._most), sides, self.weights)

    def uses(self) -> Floats:
        """The weight of each group."""
        return np.bincount(self.table.blocks, self.weights, len(self._most)).astype(float)

    def variables(self) -> Floats:
        """The values of the ordinary variables."""
        rises, falls = self.uses()[self.block_count + 1 :].reshape(2, len(self._base))
        return np.asarray(self._base + rises - falls)

    def reduced_costs(self, duals: Floats) -> Floats:
        """Without the blocks' duals, which must be 0 in `duals`."""
        return np.asarray(self.table.costs - self.table.dots(duals))

    def values(self, duals: Floats) -> Floats:
        """The least reduced cost in each group, and 0 in an empty one."""
        costs = np.concatenate([self.reduced_costs(duals), [math.inf]])
        return np.where(self._is_filled, np.minimum.reduceat(costs, self._firsts[:-1]), 0)

    def score(self, duals: Floats) -> float:
        """The Lagrangean bound over these columns, if no group were used much more than now."""
        values, likely = self.values(duals), np.ceil(self.uses()) + 1
        # Early on the weights say little, but the demands tell how many columns it will take.
        if self._mean_entries:
            needed = self._demand / self._mean_entries / max(self.block_count, 1)
            likely[: self.block_count] = np.maximum(likely[: self.block_count], needed)
        uses = np.maximum(np.minimum(likely, self._most) * (values < 0), self._least)
        sides = np.where(duals > 0, self.lower, np.where(duals < 0, self.upper, 0.0))
        return self.constant + float(duals @ sides + values @ uses)

    def _promising(self, duals: Floats) -> Any:
        if len(self.table) <= self.room:
            return np.arange(len(self.table))
        excess = self.reduced_costs(duals) - self.values(duals)[self.table.blocks]
        keep = (self.weights > 0) | (self.numbers < 0)
        keep[np.argsort(excess, kind="stable")[: self.room // 2]] = True
        return keep.nonzero()[0]

    def _index(self) -> None:
        """Find where each group begins, and the mean of the columns' positive entries."""
        table, groups = self.table, np.arange(len(self._most) + 1)
        self._firsts = table.blocks.searchsorted(groups).astype(np.int32)
        self._is_filled = self._firsts[1:] > self._firsts[:-1]
        self._mean_entries = np.maximum(table.coefficients, 0).sum() / max(len(table), 1)
