"""Blocks with so few solutions that all are listed once."""

from __future__ import annotations

import math

import numpy as np

from bpframe.model.arrays import Floats
from bpframe.model.numerics import SUM_ERROR
from bpframe.pricers.mip.linear_model import LinearModel
from bpframe.pricers.mip.task import MOST_POINTS, Answer, Restrictions, Task

#: The listing gives up at more partial solutions, or more numbers in their table, than these.
MOST_LISTED, MOST_CELLS = 4096, 200_000
#: Blocks with more are not tried, since they seldom have few enough solutions to list.
MOST_VARIABLES = 64


class PointTable:
    """Prices by a product with the table of all solutions, which is exact for any numbers."""

    def __init__(self, points: Floats) -> None:
        self._points = points

    @classmethod
    def of(cls, model: LinearModel) -> PointTable | None:
        """The table of a model in bounded integers, if it is small."""
        data, (lower, upper) = model.arrays, model.ranges
        if len(lower) > MOST_VARIABLES or not data.integer.all() or model.endless.any():
            return None
        matrix = np.zeros((len(lower), len(model.rows)))
        matrix[data.variables, data.rows] = data.entries
        ends = np.array([lower[:, None] * matrix, upper[:, None] * matrix])
        margins = model.row_margins + SUM_ERROR * np.abs(ends).max(axis=0).sum(axis=0)
        points, totals = np.zeros((1, 0)), np.zeros((1, len(model.rows)))
        for at, entries in enumerate(matrix):
            count = len(points) * (upper[at] - lower[at] + 1)
            if count > 2 * MOST_LISTED or count * sum(matrix.shape) > 2 * MOST_CELLS:
                return None
            steps = np.arange(lower[at], upper[at] + 1)
            values = np.tile(steps, len(points))[:, None]
            points = np.hstack([points.repeat(len(steps), axis=0), values])
            totals = totals.repeat(len(steps), axis=0) + values * entries
            least, most = ends[:, at + 1 :].min(axis=0), ends[:, at + 1 :].max(axis=0)
            fits = totals + least.sum(axis=0) <= data.row_upper + margins
            fits &= totals + most.sum(axis=0) >= data.row_lower - margins
            points, totals = points[fits.all(axis=1)], totals[fits.all(axis=1)]
        return cls(points)

    def valued(self, task: Task) -> tuple[Floats, Floats]:
        """The solutions that the node allows, and the profit of each."""
        points = self._within(task._replace(patterns=()).restrictions())
        values = points @ task.profits
        for bonus, entries in task.patterns:
            places = [at for at, _ in entries]
            values += bonus * (points[:, places] >= [least for _, least in entries]).all(axis=1)
        return points, values

    def maximize(self, task: Task) -> Answer:
        points, values = self.valued(task)
        work = 2e4 + self._points.size
        if not len(points):
            return Answer(-math.inf, [], work)
        best, *others = np.argsort(-values, kind="stable")[:MOST_POINTS].tolist()
        chosen = [best, *(at for at in others if values[at] > task.price)]
        return Answer(float(values[best]), list(points[chosen]), work)

    def _within(self, restrictions: Restrictions) -> Floats:
        points = self._points
        for row in restrictions.rows:
            totals = points[:, list(row.terms)] @ list(row.terms.values())
            points = points[(row.lower <= totals) & (totals <= row.upper)]
        return points
