"""All columns generated so far, with their entries in the constraints that the pricers see."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bpframe.masters.generation._pool import Pool
from bpframe.masters.generation.limits import NodeLimits
from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import Constraint, entry_table

#: The entries of the pool in so many constraints are remembered.
CACHED_CONSTRAINTS = 1000


class ColumnPool(Pool):
    """Finds the pool's best columns at a node's duals."""

    def __init__(self, sign: float, row_count: int, block_count: int) -> None:
        super().__init__(sign, row_count, block_count)
        # By identity, since a user's constraint need not be hashable; the least recent first.
        self._entries: dict[int, tuple[Constraint, Floats]] = {}

    def take(self, numbers: Indices) -> ColumnTable:
        """The columns of these numbers."""
        return ColumnTable.of(self.columns(numbers))

    def entries(self, constraints: Sequence[Constraint], numbers: Indices) -> Floats:
        """`entries[k, j]`: that of column `numbers[j]` in the k-th constraint."""
        return entry_table(constraints, self.take(numbers))

    def retain(self, keep: Flags) -> Indices:
        for key, (constraint, line) in self._entries.items():
            self._entries[key] = constraint, line[keep[: len(line)]]
        return super().retain(keep)

    def full_reduced_costs(
        self, limits: NodeLimits, duals: Floats, cost_weight: float, *, with_members: bool
    ) -> Floats:
        """`reduced_costs`, less what the priced constraints pay."""
        total = self.reduced_costs(limits, duals, cost_weight, with_members)
        if limits.priced and total.min(initial=np.inf) < np.inf:
            prices = duals[limits.priced_places]
            lines = self._lines([limits.priced[index] for index in prices.nonzero()[0].tolist()])
            for price, line in zip(prices[prices != 0].tolist(), lines, strict=True):
                total -= price * line
        return total

    def _lines(self, constraints: list[Constraint]) -> list[Floats]:
        """The entries of every column in each constraint. Only the missing ones are computed."""
        cache, behind = self._entries, dict[int, list[Constraint]]()
        for key, constraint in {id(each): each for each in constraints}.items():
            _, line = cache[key] = cache.pop(key, (constraint, np.zeros(0)))
            if len(line) < len(self):
                behind.setdefault(len(line), []).append(constraint)
        for first, group in behind.items():
            table = self.entries(group, np.arange(first, len(self), dtype=np.int32))
            for constraint, line in zip(group, table, strict=True):
                cache[id(constraint)] = constraint, np.append(cache[id(constraint)][1], line)
        lines = [cache[id(each)][1] for each in constraints]
        while len(cache) > CACHED_CONSTRAINTS:
            del cache[next(iter(cache))]
        return lines
