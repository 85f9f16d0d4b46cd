"""Small blocks, on a compiled branch and bound that costs next to nothing to start."""

from __future__ import annotations

import math

import numpy as np

from bpframe.pricers.mip._dense_search import DenseSearch
from bpframe.pricers.mip.linear_model import LinearModel
from bpframe.pricers.mip.task import MOST_POINTS, Answer, Restrictions, Task

#: The largest tableau.
MOST_CELLS = 40_000
#: In rough nanoseconds: when a search may stop with a worthwhile solution, and when it gives up.
WORK_BEFORE_ENOUGH, MOST_WORK = 3e6, 4e7


class DenseSolver:
    """Passes on the tasks that it cannot settle, and all of them once that keeps happening."""

    def __init__(self, model: LinearModel) -> None:
        self._model = model
        self._working: tuple[Restrictions, DenseSearch] | None = None
        self._saved = 2 * MOST_WORK

    @classmethod
    def of(cls, model: LinearModel) -> DenseSolver | None:
        """The solver of a model that is small enough."""
        return (
            cls(model) if 0 < (len(model.rows) + 1) * len(model.variables) <= MOST_CELLS else None
        )

    def maximize(self, task: Task) -> Answer | None:
        if self._saved < 0:
            return None
        restrictions = task.restrictions()
        if self._working is None or self._working[0] != restrictions:
            self._working = restrictions, self._new_search(restrictions)
        search, size = self._working[1], len(task.profits)
        gains = np.zeros(size + restrictions.binaries)
        gains[: size + len(task.patterns)] = task.gains
        enough, deadline = task.worthwhile, task.request.deadline
        bound, points, is_settled = search.maximize(
            gains, enough, WORK_BEFORE_ENOUGH, MOST_WORK, deadline
        )
        if not (is_settled or (points and points[-1] @ gains > enough and bound < math.inf)):
            self._saved -= search.work
            task.charge(search.work)
            return None
        self._saved += MOST_WORK / 8  # About what SCIP would have taken.
        best = points[::-1][:MOST_POINTS]
        best[1:] = [point for point in best[1:] if point @ gains > task.price]
        return Answer(
            bound, [self._model.tidied(point[:size]) for point in best], search.work + 5e4
        )

    def _new_search(self, restrictions: Restrictions) -> DenseSearch:
        data, units, added = self._model.arrays, self._model.row_units, restrictions.binaries
        lower, upper = self._model.ranges
        rows = [row[1:] for row in restrictions.rows]
        for binary, at, sign, limit in restrictions.implications:
            most = max(sign * lower[at], sign * upper[at])
            rows.append((-math.inf, most, {at: sign, binary: most - limit}))
        matrix = np.zeros((len(units) + len(rows), len(lower) + added))
        matrix[data.rows, data.variables] = data.entries / units[data.rows]
        for line, (_, _, terms) in zip(matrix[len(units) :], rows, strict=True):
            line[list(terms)] = list(terms.values())
        return DenseSearch(
            matrix,
            np.concatenate([lower, [0] * added, data.row_lower / units, [row[0] for row in rows]]),
            np.concatenate([upper, [1] * added, data.row_upper / units, [row[1] for row in rows]]),
            np.append(data.integer, [True] * added).astype(np.uint8),
        )
