"""The linear relaxation of a model, on HiGHS."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bpframe.masters.solvers.highs import TOLERANCES, HighsLp
from bpframe.masters.solvers.interface import SparseLines
from bpframe.model import numerics
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats
from bpframe.pricers.mip.column_map import net_sums
from bpframe.pricers.mip.linear_model import LinearModel
from bpframe.pricers.mip.task import Answer, Task

#: After so many more fractional optima than whole ones, the LP is no longer tried on a block.
MOST_MISSES = 3


class LpOptimum(NamedTuple):
    """The values, the rows' duals, a bound on the profit that holds at any duals, and the work."""

    values: Floats
    duals: Floats
    bound: float
    work: float


class LinearRelaxation:
    """Maximises one profit after another, each from the basis of the last."""

    def __init__(self, model: LinearModel) -> None:
        self._model, self._lp = model, HighsLp(TOLERANCES)
        data, units, count = model.arrays, model.row_units, len(model.arrays.lower)
        self._lp.add_columns(np.zeros(count), data.lower, data.upper, SparseLines.empty(count))
        places = data.starts.astype(np.int32), data.variables.astype(np.int32)
        rows = SparseLines(*places, data.entries / units[data.rows])
        self._lp.add_rows(data.row_lower / units, data.row_upper / units, rows)

    def maximize(self, profits: Floats, deadline: Deadline, share: float = 1.0) -> LpOptimum | None:
        """The optimum, or None if HiGHS finds none in a share of the time. That proves nothing."""
        sizes = np.abs(profits[profits != 0])
        unit = float(numerics.power_of_two(np.sqrt(sizes.min() * sizes.max()))) if len(sizes) else 1
        self._lp.set_costs(np.arange(len(profits), dtype=np.int32), -profits / unit)
        if (solution := self._lp.solve_at_once(deadline, share)) is None:
            return None
        values, duals = solution.primal, -unit * solution.duals / self._model.row_units
        work = 3e5 + (solution.iterations + 10) * (5e3 + 2.0 * len(self._model.arrays.entries))
        return LpOptimum(values, duals, self._lagrangean(profits, duals), work)

    def _lagrangean(self, profits: Floats, duals: Floats) -> float:
        data, (lower, upper) = self._model.arrays, self._model.ranges
        sides = np.where(duals > 0, data.row_upper, data.row_lower)
        duals, sides = np.where(np.isfinite(sides), [duals, sides], 0.0)
        reduced = net_sums(
            np.append(np.arange(len(profits)), data.variables),
            np.append(profits, -duals[data.rows] * data.entries),
        )
        reach = np.where(reduced > 0, upper, np.where(reduced < 0, lower, 0.0))
        return float(duals @ sides + reduced @ reach)


def completed(model: LinearModel, values: Floats | None, deadline: Deadline) -> Floats | None:
    """A solver's point as a solution: rounded and, if that breaks a row, with its LP redone."""
    if values is None:
        return None
    values = model.tidied(values)
    if model.broken_rows(values).any() and not model.arrays.integer.all():
        fixed = model.with_fixed(model.arrays.integer, values)
        profits = model.arrays.costs * (1.0 if model.maximize else -1.0)
        if optimum := LinearRelaxation(fixed).maximize(profits, deadline):
            values = model.tidied(optimum.values)
    return None if model.broken_rows(values).any() else values


class LpBlockSolver:
    """Settles the blocks whose LP has a whole optimum, as networks and pure LPs do."""

    def __init__(self, model: LinearModel) -> None:
        self._model, self._misses = model, 0
        self._relaxation: LinearRelaxation | None = None

    def maximize(self, task: Task) -> Answer | None:
        if self._misses > MOST_MISSES or any(task.restrictions()):
            return None
        self._relaxation = self._relaxation or LinearRelaxation(self._model)
        if (optimum := self._relaxation.maximize(task.profits, task.request.deadline)) is not None:
            point = self._model.tidied(optimum.values)
            error = numerics.ROUNDING_TOLERANCE * float(np.abs(task.profits) @ np.abs(point))
            is_best = optimum.bound <= task.profits @ point + error
            if is_best and not self._model.broken_rows(point).any():
                self._misses -= 1
                return Answer(optimum.bound, [point], optimum.work)
        self._misses += 1
        return None


class RayFinder:
    """Finds a direction in which a block is open and its profit grows."""

    def __init__(self, model: LinearModel) -> None:
        lower, upper = np.where(np.isinf(model.ranges), [[-1.0], [1.0]], 0.0).tolist()
        limits = zip(model.variables, lower, upper, strict=True)
        variables = [each._replace(lower=a, upper=b, integer=False) for each, a, b in limits]
        rows = [
            row._replace(lower=_homogeneous(row.lower), upper=_homogeneous(row.upper))
            for row in model.rows
        ]
        self._endless, self._cone = model.endless, LinearModel(variables, rows)
        self._relaxation = LinearRelaxation(self._cone)

    def best(self, profits: Floats, deadline: Deadline) -> Floats | None:
        """The steepest ray within the unit cube, if it gains more than rounding error."""
        optimum = self._relaxation.maximize(profits * self._endless, deadline)
        if optimum is None:
            return None
        ray = self._cone.tidied(optimum.values)
        error = numerics.ROUNDING_TOLERANCE * float(np.abs(profits) @ np.abs(ray))
        return ray if profits @ ray > error else None


def _homogeneous(side: float) -> float:
    return side if math.isinf(side) else 0.0
