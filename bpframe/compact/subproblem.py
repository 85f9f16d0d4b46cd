"""A part of a compact model's solutions, and what is known about it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bpframe.compact.rows import Rows
from bpframe.model import numerics
from bpframe.model.arrays import Floats, Integers


class LpSolution(NamedTuple):
    """Every solution costs at least `bound`, plus the reduced cost of each variable it moves."""

    values: Floats
    duals: Floats
    reduced_costs: Floats
    bound: float


@dataclass(frozen=True)
class Subproblem:
    """The solutions within some bounds on the variables that satisfy some further rows.

    Attributes
    ----------
    cuts
        Inequalities that hold for all solutions of the model.
    bound
        No solution of the subproblem costs less.
    lp
        The latest solution of its linear relaxation.
    """

    lower: Floats
    upper: Floats
    rows: tuple[Rows, ...] = ()
    cuts: Rows = Rows.from_cuts("cut", [])  # noqa: RUF009
    bound: float = -math.inf
    lp: LpSolution | None = None

    @classmethod
    def whole(cls, size: int) -> Subproblem:
        """All solutions of a model with this many variables."""
        return cls(np.zeros(size), np.ones(size))

    def with_sum(self, name: str, variables: Integers, least: float, most: float) -> Subproblem:
        """The part in which the sum of some variables is within limits."""
        row = Rows.from_table(name, variables[None], 1, least, most)
        return replace(self, rows=(*self.rows, row))

    def with_zeros(self, variables: Integers) -> Subproblem:
        """The part in which some variables, none of them fixed at 1, are 0."""
        upper = self.upper.copy()
        upper[variables] = 0.0
        return replace(self, upper=upper)

    def within(self, limit: float) -> Subproblem:
        """Fix the variables that no solution of at most this cost can move."""
        if self.lp is None or limit == math.inf:
            return self
        gap = max(0.0, limit - self.lp.bound) + numerics.OPTIMALITY_TOLERANCE * (abs(limit) + 1)
        free, reduced = self.lower < self.upper, self.lp.reduced_costs
        lower = np.where(free & (-reduced > gap), 1.0, self.lower)
        return replace(self, lower=lower, upper=np.where(free & (reduced > gap), 0.0, self.upper))
