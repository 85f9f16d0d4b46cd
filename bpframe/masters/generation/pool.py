"""All columns generated so far, in arrays that can be scanned at once."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from bpframe.masters.generation.limits import NodeLimits
from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.column import Column
from bpframe.model.decisions import BlockSum, Constraint, Decision
from bpframe.model.domain import Domain

CACHED_DECISIONS = 500


class ColumnPool:
    """Columns without repeats, numbered in the order of arrival.

    Attributes
    ----------
    entry_columns, entry_rows, entry_values
        The nonzero entries, sorted by column.
    last_used
        The last tick at which each column was new or part of a solution.
    """

    def __init__(self, block_count: int) -> None:
        self._block_count = block_count
        self._clear()

    def _clear(self) -> None:
        self.columns: list[Column] = []
        self._numbers: dict[Column, int] = {}
        self._verdicts: dict[int, tuple[Decision, Floats]] = {}
        self._entries: dict[int, tuple[Decision, Floats]] = {}
        self.costs, self.entry_values, self.last_used = np.zeros(0), np.zeros(0), np.zeros(0)
        self.blocks, self.entry_columns, self.entry_rows = np.zeros((3, 0), np.int32)
        self.has_negative_entries = False

    def __len__(self) -> int:
        return len(self.columns)

    def add(self, columns: Iterable[Column], tick: float) -> Indices:
        """Store the new ones among the columns, and return the number of each."""
        known, numbers = len(self.columns), []
        for column in columns:
            numbers.append(self._numbers.setdefault(column, len(self.columns)))
            if numbers[-1] == len(self.columns):
                self.columns.append(column)
        if new := self.columns[known:]:
            owners = np.arange(known, len(self), dtype=np.int32).repeat([len(c.rows) for c in new])
            values = np.concatenate([column.coefficients for column in new])
            self.has_negative_entries |= bool((values < 0).any())
            self.costs = np.append(self.costs, [column.cost for column in new])
            self.blocks = np.append(self.blocks, np.array([c.block for c in new], np.int32))
            self.last_used = np.append(self.last_used, np.full(len(new), tick))
            self.entry_columns = np.append(self.entry_columns, owners)
            self.entry_rows = np.concatenate([self.entry_rows, *(column.rows for column in new)])
            self.entry_values = np.append(self.entry_values, values)
        return np.array(numbers, dtype=np.int32)

    def retain(self, keep: Flags) -> Indices:
        """Drop the other columns, and return the new number of each old one that stays."""
        columns = [self.columns[number] for number in np.flatnonzero(keep).tolist()]
        last_used = self.last_used[keep]
        self._clear()
        self.add(columns, 0)
        self.last_used = last_used
        return (np.cumsum(keep) - 1).astype(np.int32)

    def allowed(self, domain: Domain) -> Flags:
        """Which columns the domain allows."""
        allowed: Flags = domain.block_upper[self.blocks] > 0
        forbidden = ~domain.allowed[self.blocks[self.entry_columns], self.entry_rows]
        allowed[self.entry_columns[forbidden]] = False
        for decision in domain.filters:
            allowed &= self._cached(self._verdicts, decision, decision.allows) != 0
        return allowed

    def exceeding(self, room: Floats) -> Flags:
        """Which columns have an entry above the room of its row."""
        exceeds = np.zeros(len(self), bool)
        exceeds[self.entry_columns[self.entry_values > room[self.entry_rows] + 1e-6]] = True
        return exceeds

    def coefficients(self, constraint: Constraint) -> Floats:
        """Every column's entry in a constraint."""
        if isinstance(constraint, BlockSum):
            return constraint.dense(self._block_count)[self.blocks]
        return self._cached(self._entries, constraint, constraint.coefficient)

    def earnings(self, duals: Floats, limits: NodeLimits) -> Floats:
        """The duals of a node's rows, blocks and constraints times each column."""
        products = duals[self.entry_rows] * self.entry_values
        total = limits.block_prices(duals)[self.blocks]
        total += np.bincount(self.entry_columns, products, len(self))
        for index, constraint in limits.priced:
            if duals[index]:
                total += duals[index] * self.coefficients(constraint)
        return np.asarray(total, dtype=float)

    def _cached(
        self,
        cache: dict[int, tuple[Decision, Floats]],
        decision: Decision,
        function: Callable[[Column], float],
    ) -> Floats:
        # Keyed by identity, since a user's decision need not be hashable; least recent first.
        _, values = cache.pop(id(decision), (decision, np.zeros(0)))
        if len(values) < len(self):
            values = np.append(values, [function(each) for each in self.columns[len(values) :]])
        cache[id(decision)] = decision, values
        if len(cache) > CACHED_DECISIONS:
            del cache[next(iter(cache))]
        return values
