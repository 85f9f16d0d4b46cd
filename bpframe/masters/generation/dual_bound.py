"""The Lagrangean bound at the duals of an LP master, valid whatever those duals are."""

from __future__ import annotations

import math

import numpy as np

from bpframe.masters.generation.restricted import RestrictedMaster
from bpframe.masters.pricing import bound_kernel
from bpframe.model._kernels import BoundKernel
from bpframe.model.arrays import Floats
from bpframe.model.context import Run


class DualBound:
    """Adds up the rows' sides, the ordinary variables and the blocks' values."""

    def __init__(self, run: Run, restricted: RestrictedMaster) -> None:
        self._run, self._restricted = run, restricted
        self._problem_kernel, self._plain_kernel = bound_kernel(run.problem.bound), BoundKernel()

    def level(self, duals: Floats, values: Floats, uses: Floats, tolerance: float) -> float:
        """The bound, given a lower bound on the value of each block.

        A block without an upper limit gives no bound until its value is within `tolerance` of
        zero. That remainder is rounding error, and is charged for twice its present `uses`.
        """
        limits = self._restricted.limits
        upper = limits.upper[limits.blocks]
        endless = upper == math.inf
        if (values[endless] < -tolerance).any():
            return -math.inf
        return self._total(
            duals, values, np.where(endless, 2 * np.ceil(uses) + 1, upper), tolerance
        )

    def score(self, duals: Floats, values: Floats, uses: Floats, tolerance: float) -> float:
        """No bound, but a better guide where a block's upper limit is far above its `uses`."""
        return self._total(duals, values, self.likely_upper(uses), tolerance)

    def farley_factor(self, duals: Floats, values: Floats) -> float | None:
        """What to multiply duals by so that no column improves, if all columns cost the same.

        That is a guess from the columns so far, after Farley (1990).
        """
        limits, costs = self._restricted.limits, self._restricted.pool.costs
        if limits.lower[limits.blocks].any() or duals[limits.blocks].any() or not len(costs):
            return None
        cost = self._run.sign * float(costs[0])
        if cost <= 0 or (costs != costs[0]).any() or not np.isfinite(values).all():
            return None
        return cost / (cost - float(values.min())) if values.min() < 0 else None

    def likely_upper(self, uses: Floats) -> Floats:
        """The blocks' upper limits, cut down to about their present uses."""
        limits = self._restricted.limits
        likely = np.maximum(np.maximum(np.ceil(uses - 1e-6), 1), limits.lower[limits.blocks])
        return np.asarray(np.minimum(limits.upper[limits.blocks], likely), float)

    def _total(self, duals: Floats, values: Floats, upper: Floats, tolerance: float) -> float:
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
        total = kernel.total(values, lower, upper) + float(duals @ limits.sides(duals))
        # As in ascent, huge duals must not fake a bound.
        total -= 1e-14 * float(np.abs(duals * limits.sides(duals)).sum())
        return total + weight * run.sign * limits.fixed_cost + self._variables(duals, tolerance)

    def _variables(self, duals: Floats, tolerance: float) -> float:
        restricted = self._restricted
        if not len(restricted.variable_costs):
            return 0.0
        domain, (lines, rows, entries) = restricted.limits.domain, restricted.variable_entries
        earned = np.bincount(lines, duals[rows] * entries, len(restricted.variable_costs))
        reduced_costs = restricted.cost_weight * restricted.variable_costs - earned
        best = np.where(reduced_costs > 0, domain.variable_lower, domain.variable_upper)
        best[np.isinf(best) & (np.abs(reduced_costs) <= tolerance)] = 0
        return float(reduced_costs @ best)
