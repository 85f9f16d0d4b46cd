"""The sides of a node's master rows."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from bpframe.masters.generation._limits import Limits
from bpframe.masters.generation.scales import constraint_units
from bpframe.model.arrays import Floats, Indices
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import BlockSum, Constraint, Without, entry_table
from bpframe.model.domain import Domain


class NodeLimits(Limits):
    """The limits of the rows, blocks and constraints, in this order, less the fixed columns.

    What it works out about the constraints it takes from `before`, if that has the same ones.

    Attributes
    ----------
    sides, lower, upper
        Both limits of every place, and each of them alone.
    rows, blocks, constraints
        The slices of the three kinds in any vector of this order.
    sums, sum_places, sum_units
        The weights on the blocks of each `BlockSum`, where those stand in a vector, and a vector
        with their units.
    priced, priced_places
        The other constraints, which the pricers see, and where they stand.
    taken, fixed_cost
        What the fixed columns put into each limit, and their cost in the problem's own sense.
    """

    def __init__(
        self, domain: Domain, row_limits: Floats, before: NodeLimits | None = None
    ) -> None:
        block_count, row_count = domain.allowed.shape
        self.domain = domain
        self.rows, self.blocks = slice(row_count), slice(row_count, row_count + block_count)
        self.constraints = slice(row_count + block_count, None)
        # A domain may change in place.
        self._added: tuple[Constraint, ...] = domain.constraints
        is_same = before is not None and before._added is self._added
        self._layout: Any = before._layout if before and is_same else self._lay_out(block_count)
        self.sums, self.sum_places, self.sum_units, self.priced, self.priced_places, sides = (
            self._layout
        )
        self.sides: Floats = sides.copy()
        self.sides[:, self.rows] = row_limits
        self.lower, self.upper = self.sides
        self.lower[self.rows][domain.required] = 1
        self.lower[self.blocks], self.upper[self.blocks] = domain.block_lower, domain.block_upper
        self.taken, self.fixed_cost = np.zeros(len(self.lower)), 0.0
        if domain.fixed:
            fixed = ColumnTable.of(use.column for use in domain.fixed)
            times = np.array([use.times for use in domain.fixed], float)
            owners, places, entries = self.matrix(fixed)
            self.taken += np.bincount(places, entries * times[owners], len(self.taken))
            self.fixed_cost = math.fsum((times * fixed.costs).tolist())
            self.sides -= self.taken
            self.lower[self.blocks] = np.maximum(self.lower[self.blocks], 0)
        places = self.sum_places, self.priced_places
        super().__init__(row_count, self.lower, self.upper, self.taken, self.sums, *places)

    @property
    def contradictory(self) -> bool:
        """Whether some lower limit is above its upper one."""
        lower, upper = self.domain.variable_lower, self.domain.variable_upper
        return bool((self.lower > self.upper).any() or (len(lower) and (lower > upper).any()))

    @cached_property
    def bans(self) -> set[Column]:
        """The columns that are used no more, which a pricer may still return."""
        return {each.column for each in self.domain.filters if isinstance(each, Without)}

    def clip(self, duals: Floats) -> Floats:
        """The nearest duals whose signs suit their rows."""
        return np.where(np.isfinite(np.where(duals > 0, self.lower, self.upper)), duals, 0.0)

    def places_of(self, other: NodeLimits) -> Indices:
        """Where each place of another node stands here, or -1."""
        moved, first = np.arange(other.size, dtype=np.int32), self.constraints.start
        if other._added is not self._added:
            places = {id(each): first + at for at, each in enumerate(self._added)}
            moved[first:] = [places.pop(id(each), -1) for each in other._added]
        return moved

    def matrix(self, columns: ColumnTable) -> tuple[Any, Any, Floats]:
        """The column, place and value of every entry in a row, block or constraint, by column."""
        points = (~columns.rays).nonzero()[0]
        owners: list[Any] = [columns.owners, points]
        places = [columns.rows, self.rows.stop + columns.blocks[points]]
        values = [columns.coefficients, np.ones(len(points))]
        if self._added:
            sums = self.sums[:, columns.blocks] * ~columns.rays
            table = np.vstack([sums, entry_table(self.priced, columns)])
            lines, holders = table.nonzero()
            owners.append(holders)
            places.append(np.append(self.sum_places, self.priced_places)[lines])
            values.append(table[lines, holders])
        order = (joined := np.concatenate(owners)).argsort(kind="stable")
        return joined[order], np.concatenate(places)[order], np.concatenate(values)[order]

    def _lay_out(self, block_count: int) -> tuple[Any, ...]:
        added, first = self._added, self.constraints.start
        sides, units = np.zeros((2, first + len(added))), np.zeros(first + len(added))
        sides[:, first:] = [each.lower for each in added], [each.upper for each in added]
        is_sum = np.array([isinstance(each, BlockSum) for each in added], bool)
        sum_places, priced_places = first + is_sum.nonzero()[0], first + (~is_sum).nonzero()[0]
        priced = [each for each in added if not isinstance(each, BlockSum)]
        weights = [each.dense(block_count) for each in added if isinstance(each, BlockSum)]
        sums = np.array(weights, float).reshape(len(weights), block_count)
        if weights:
            units[sum_places] = constraint_units(sums, sides[:, sum_places])
        return sums, sum_places, units, priced, priced_places, sides
