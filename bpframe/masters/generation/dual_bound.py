"""The Lagrangean bound at the duals of an LP master, valid whatever those duals are."""

from __future__ import annotations

import math

import numpy as np

from bpframe.masters.generation.restricted import FAR, RestrictedMaster, RestrictedSolution
from bpframe.masters.pricing import bound_kernel
from bpframe.model import numerics
from bpframe.model._kernels import BoundKernel
from bpframe.model.arrays import Floats
from bpframe.model.run import Run

#: Stands for no limit where a bound's kernel chooses the uses.
MOST_USES = 2.0**53


class DualBound:
    """Adds up the rows' sides, the ordinary variables and the blocks' values, less rounding error.

    A block or variable without a limit gives no bound while its reduced cost is negative, unless
    that is within the rounding error of its own terms.

    Attributes
    ----------
    likely_upper
        The blocks' upper limits, cut down to about their present uses.
    """

    def __init__(self, run: Run, restricted: RestrictedMaster) -> None:
        self._run, self._restricted = run, restricted
        self._problem_kernel, self._plain_kernel = bound_kernel(run.problem.bound), BoundKernel()
        self._table: object = None

    def observe(self, solution: RestrictedSolution | None) -> None:
        """Take note of how much the LP uses each block and variable; None at a new node."""
        restricted, limits = self._restricted, self._restricted.limits
        self.uses, self._values = limits.lower[limits.blocks], np.zeros(len(restricted.variables))
        if solution is not None:
            table, numbers = restricted.pool.table, solution.numbers
            weights = solution.weights * ~table.rays[numbers]
            self.uses = np.bincount(table.blocks[numbers], weights, len(self.uses)).astype(float)
            self._values = solution.variables
        least = np.maximum(limits.lower[limits.blocks], 1)
        self.likely_upper = np.minimum(
            limits.upper[limits.blocks], np.maximum(numerics.ceil(self.uses), least)
        )

    def level(self, duals: Floats, values: Floats, terms: Floats) -> float:
        """The bound, given a bound on each block's value and the size of the terms in that."""
        limits = self._restricted.limits
        upper = limits.upper[limits.blocks]
        is_noise = values >= -numerics.CANCELLATION_TOLERANCE * terms
        is_excused = is_noise & (upper > FAR)
        if (upper[~is_excused] == math.inf).any():
            return -math.inf
        values = values - numerics.SUM_ERROR * terms
        noise = np.where(is_excused, np.minimum(values, 0), 0.0)
        total = self._total(duals, values - noise, np.minimum(upper, MOST_USES))
        return total + float(noise @ (2 * np.ceil(self.uses) + 1))

    def score(self, duals: Floats, values: Floats) -> float:
        """No bound, but a better guide where a block's upper limit is far above its uses."""
        return self._total(duals, values, self.likely_upper)

    def shrunk(self, duals: Floats, values: Floats) -> tuple[float, float] | None:
        """A factor on the duals at which no column improves, and the bound there (Farley, 1990).

        Both are guesses, which take the cheapest column so far for the cheapest of all.
        """
        limits, table = self._restricted.limits, self._restricted.pool.table
        upper = limits.upper[limits.blocks]
        loose = (upper > self.likely_upper) & (values < 0)
        if not loose.any() or not len(table) or (values == -math.inf).any():
            return None
        if self._table is not table:
            self._table, self._cheapest = table, np.full(len(values), math.inf)
            np.minimum.at(self._cheapest, table.blocks, self._run.sign * table.costs)
            self._cheapest[self._cheapest == math.inf] = self._cheapest.min()
        cheapest = self._cheapest
        if cheapest[loose].min() <= 0:
            return None
        factor = float((cheapest[loose] / (cheapest[loose] - values[loose])).min())
        factor *= 1 - numerics.CANCELLATION_TOLERANCE
        values = np.where(loose, 0.0, factor * values + (1 - factor) * cheapest)
        return factor, self._total(factor * duals, values, np.minimum(upper, MOST_USES))

    def _total(self, duals: Floats, values: Floats, upper: Floats) -> float:
        restricted, run = self._restricted, self._run
        limits, weight = restricted.limits, restricted.cost_weight
        lower = limits.lower[limits.blocks]
        upper = np.where(values == math.inf, 0.0, np.maximum(upper, lower))
        if (lower > upper).any():
            return math.inf
        values = np.where(upper == 0, 0.0, values)
        if (values == -math.inf).any():
            return -math.inf
        # The problem's bound reasons about whole solutions, not what fixed columns leave over.
        kernel = self._plain_kernel if limits.domain.fixed else self._problem_kernel
        kernel.load(limits.domain, run.deadline)
        sides = limits.sides(duals)
        total = kernel.total(values, lower, upper) + float(duals @ sides)
        total -= numerics.SUM_ERROR * float(np.abs(duals) @ (np.abs(sides) + np.abs(limits.taken)))
        return total + weight * run.sign * limits.fixed_cost + self._variables(duals)

    def _variables(self, duals: Floats) -> float:
        restricted = self._restricted
        table, domain = restricted.variables, restricted.limits.domain
        if not len(table):
            return 0.0
        costs = restricted.cost_weight * table.costs
        reduced_costs = costs - table.columns.dots(duals)
        terms = np.abs(costs) + table.columns.dots(duals, absolute=True)
        best = np.where(reduced_costs > 0, domain.variable_lower, domain.variable_upper)
        units = restricted.scales.variables
        reach = 2 * np.abs(self._values) + units
        is_noise = np.abs(reduced_costs) <= numerics.CANCELLATION_TOLERANCE * terms
        best = np.where(is_noise & (np.abs(best) > FAR * units), np.clip(best, -reach, reach), best)
        if np.isinf(best).any():
            return -math.inf
        return float(reduced_costs @ best - numerics.SUM_ERROR * terms @ np.abs(best))
