"""The sides of a node's master rows, and the Lagrangean bound that they give."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bpframe.model.arrays import Floats, Indices
from bpframe.model.column import Column
from bpframe.model.decisions import BlockSum, Constraint
from bpframe.model.domain import Domain
from bpframe.model.problem import Problem


class NodeLimits:
    """The limits of the rows, blocks and constraints, in this order, less the fixed columns.

    Attributes
    ----------
    rows, blocks, constraints
        The slices of the three kinds in any vector of this order.
    sums, priced
        Each constraint's weights on the blocks, zero unless it is a `BlockSum`, and the other
        constraints with their positions in a vector.
    fixed_cost
        What the fixed columns cost, in the problem's own sense.
    """

    def __init__(self, problem: Problem[Any], domain: Domain, row_limits: Floats) -> None:
        row_count, block_count = len(problem.rows), len(problem.blocks)
        self.domain = domain
        self.rows, self.blocks = slice(row_count), slice(row_count, row_count + block_count)
        self.constraints = slice(row_count + block_count, None)
        added = domain.constraints
        self.lower = np.concatenate([row_limits[0], domain.block_lower, [c.lower for c in added]])
        self.upper = np.concatenate([row_limits[1], domain.block_upper, [c.upper for c in added]])
        self.sums = np.zeros((len(added), block_count))
        self.priced: list[tuple[int, Constraint]] = []
        for index, constraint in enumerate(added):
            if isinstance(constraint, BlockSum):
                self.sums[index] = constraint.dense(block_count)
            else:
                self.priced.append((self.constraints.start + index, constraint))
        self.fixed_cost = math.fsum(use.times * use.column.cost for use in domain.fixed)
        times = np.array([use.times for use in domain.fixed], float)
        taken = self.activity([use.column for use in domain.fixed], times)
        self.lower -= taken
        self.upper -= taken
        self.lower[self.blocks] = np.maximum(self.lower[self.blocks], 0)

    @property
    def contradictory(self) -> bool:
        """Whether some lower limit is above its upper one."""
        domain = self.domain
        return bool(
            (self.lower > self.upper).any() or (domain.variable_lower > domain.variable_upper).any()
        )

    def activity(self, columns: Sequence[Column], times: Floats) -> Floats:
        """What columns, each used so many times, put into the rows, blocks and constraints."""
        activity = np.zeros(len(self.lower))
        if not columns:
            return activity
        owners, rows, entries = _entries(columns)
        activity[self.rows] = np.bincount(rows, times[owners] * entries, self.rows.stop)
        uses = np.bincount([column.block for column in columns], times, self.sums.shape[1])
        activity[self.blocks], activity[self.constraints] = uses, self.sums @ uses
        for index, constraint in self.priced:
            activity[index] = times @ [constraint.coefficient(column) for column in columns]
        return activity

    def block_prices(self, duals: Floats) -> Floats:
        """What any column of each block earns: the block's dual, and those of the block sums."""
        return duals[self.blocks] + duals[self.constraints] @ self.sums

    def earnings(self, columns: Sequence[Column], duals: Floats) -> Floats:
        """The duals times the entries of each column, of which there is at least one."""
        owners, rows, entries = _entries(columns)
        earned = self.block_prices(duals)[[column.block for column in columns]]
        earned += np.bincount(owners, duals[rows] * entries, len(columns))
        for index, constraint in self.priced:
            if duals[index]:
                earned += duals[index] * np.array([constraint.coefficient(c) for c in columns])
        return earned

    def clip(self, duals: Floats) -> Floats:
        """The nearest duals whose signs suit their rows."""
        least = np.where(self.upper == math.inf, 0.0, -math.inf)
        return np.minimum(np.maximum(duals, least), np.where(self.lower == -math.inf, 0, math.inf))

    def sides(self, duals: Floats) -> Floats:
        """The side that each dual prices; 0 for a zero dual and for the blocks."""
        sides = np.where(duals > 0, self.lower, np.where(duals < 0, self.upper, 0.0))
        sides[self.blocks] = 0
        return sides


def _entries(columns: Sequence[Column]) -> tuple[Indices, Indices, Floats]:
    """The position of its column, the row and the value of every entry."""
    owners = np.arange(len(columns), dtype=np.int32).repeat([len(each.rows) for each in columns])
    rows = np.concatenate([column.rows for column in columns])
    return owners, rows, np.concatenate([column.coefficients for column in columns])
