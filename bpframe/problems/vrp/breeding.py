"""Short searches from the offspring of a population, which is renewed once it has converged."""

from __future__ import annotations

import math

from bpframe import Run
from bpframe.problems.vrp.data import VrpData
from bpframe.problems.vrp.population import SIZE, Population
from bpframe.problems.vrp.search import Found, RouteSearch

#: The search from an offspring has so much work for each customer, and up to so many times that.
#: Many brief generations do better than a few thorough ones.
WORK_PER_CUSTOMER, LONGEST = 7e3, 5.0
#: It begins at a temperature in this range, in the cost of a short arc.
HEAT = 0.25, 1.2
#: A population has converged once its best has outlasted so many offspring for each customer.
PATIENCE = 3.0
#: The work of choosing an offspring and comparing it with the others, for each customer.
CHOICE_WORK = 5e3


class Breeding:
    """The populations of one run, one after another.

    Attributes
    ----------
    work
        What the offspring have taken.
    """

    def __init__(self, data: VrpData, search: RouteSearch) -> None:
        self._data, self._search, self.work = data, search, 0.0
        self._population, self._founders, self._failures = Population(data), 0, 0
        self._final_costs: list[float] = []

    @property
    def is_ready(self) -> bool:
        """Whether the population has all its founders."""
        return self._founders >= SIZE

    def admit(self, found: Found) -> None:
        """Take in the result of another search."""
        if found.cost < math.inf:
            self._founders += 1
            self._add(found)

    def confirmations(self, cost: float) -> int:
        """How many populations have ended at a cost, after the first that did."""
        return max(sum(math.isclose(each, cost) for each in self._final_costs) - 1, 0)

    def breed(self, run: Run, most: float) -> Found | None:
        """An improved offspring with at most so many routes, if it earns a place."""
        customers, before = len(self._data.demands), self._search.work
        if len(self._population) < 2 or self._failures >= PATIENCE * customers:
            self._final_costs.append(self._population.best_cost)
            self._population, self._founders, self._failures = Population(self._data), 0, 0
            return None
        work = WORK_PER_CUSTOMER * customers * LONGEST ** run.random.random()
        start = self._population.offspring(run.random)
        found = self._search.polish(run, start, work, run.random.uniform(*HEAT), most)
        self._search.charge(run, CHOICE_WORK * customers)
        self.work += self._search.work - before
        self._failures += 1
        return found if found.cost < math.inf and self._add(found) else None

    def _add(self, found: Found) -> bool:
        best = self._population.best_cost
        if found.cost < best and not math.isclose(found.cost, best):
            self._failures = 0
        return self._population.add(found)
