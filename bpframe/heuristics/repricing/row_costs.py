"""What it costs to miss each row, where every variable is the slack of one row."""

from __future__ import annotations

import math

import numpy as np

from bpframe.model.arrays import Floats
from bpframe.model.formulation import Formulation
from bpframe.model.numerics import INTEGRALITY_TOLERANCE, row_margin
from bpframe.model.structure import called


def not_slacks(problem: Formulation) -> str | None:
    """Why the variables are not all slacks, or None if they are."""
    sign = -1.0 if problem.maximize else 1.0
    for index, variable in enumerate(problem.variables):
        entries = sum(entry != 0 for entry in variable.rows.values())
        if entries != 1 or variable.lower or sign * variable.cost < 0:
            name = called("variable", problem.variables, index)
            return f"{name} is no slack, which lies in one row, starts at 0 and earns nothing"
    return None


class RowCosts:
    """Fills each row's shortfall or surplus with its slacks, the cheapest first. All is in merits.

    A *side* is a row's shortfall, numbered as the row, or its surplus, numbered after all those.

    Attributes
    ----------
    least_prices, most_prices
        The range of each row's dual: infinite on a side that slacks cannot always make up for.
    """

    def __init__(self, problem: Formulation) -> None:
        self.lower, self.upper = problem.row_limits()
        count, variables = len(self.lower), problem.variables
        pairs = [next(pair for pair in each.rows.items() if pair[1]) for each in variables]
        self._sides = np.array([row + count * (entry < 0) for row, entry in pairs], np.intp)
        self._entries = np.array([abs(entry) for _, entry in pairs], float)
        self._rates = np.array([abs(each.cost) for each in variables]) / self._entries
        self._rooms = np.array([each.upper for each in variables]) * self._entries
        self._is_integer = np.array([each.integer for each in variables], bool)
        self._cheaper_room, self._room = np.zeros(len(variables)), np.zeros(2 * count)
        dearest = np.zeros(2 * count)
        for index in np.argsort(self._rates, kind="stable").tolist():
            side = self._sides[index]
            self._cheaper_room[index] = self._room[side]
            if self._room[side] < math.inf:
                dearest[side] = self._rates[index]
            self._room[side] += self._rooms[index]
        worst = np.append(self.lower, np.where(self.upper < math.inf, math.inf, 0))
        limits = np.where(self._room >= worst, dearest, math.inf)
        self.least_prices, self.most_prices = -limits[count:], limits[:count]
        sizes = np.abs(np.append(self.lower, self.upper))
        self._margins = row_margin(np.inf, np.where(sizes < math.inf, sizes, 0))

    def by_row(self, activity: Floats, breach_rate: float) -> Floats:
        """Each row's cost, with `breach_rate` for each unit that its slacks cannot make up for."""
        misses, count = self._misses(activity), len(activity)
        costs = breach_rate * np.maximum(misses - self._room - self._margins, 0)
        costs += np.bincount(self._sides, self._amounts(misses) * self._rates, 2 * count)
        return np.asarray(costs[:count] + costs[count:])

    def is_feasible(self, activity: Floats) -> bool:
        """Whether the slacks can make up for all that is missed."""
        return bool((self._misses(activity) <= self._room + self._margins).all())

    def slacks(self, activity: Floats) -> list[float]:
        """The values of the variables."""
        values = self._amounts(self._misses(activity)) / self._entries
        whole = np.ceil(values - INTEGRALITY_TOLERANCE) + 0.0
        return list(np.where(self._is_integer, whole, values).tolist())

    def _misses(self, activity: Floats) -> Floats:
        return np.concatenate([self.lower - activity, activity - self.upper]).clip(0)

    def _amounts(self, misses: Floats) -> Floats:
        wanted = np.maximum(misses[self._sides] - self._cheaper_room, 0)
        return np.asarray(np.minimum(wanted, self._rooms))
