"""The compact model of the generalized assignment problem.

min  sum(costs[i, j] x[i, j])
s.t. sum over i of x[i, j] = 1                               for each task j
     sum over j of weights[i, j] x[i, j] <= capacities[i]    for each agent i
"""

from __future__ import annotations

import numpy as np

from bpframe.compact import CompactModel, Hint, Rows
from bpframe.compact.tabu import search_assignment
from bpframe.heuristics.local_search.places import Places
from bpframe.model.arrays import Floats
from bpframe.problems.gap.instance import GapInstance
from bpframe.problems.gap.solution import GapSolution


class GapCompactModel(CompactModel[GapSolution]):
    """`assigns[agent, task]` is the number of the variable, or -1 where there is none."""

    def __init__(self, instance: GapInstance) -> None:
        super().__init__("gap", maximize=instance.maximize)
        self._instance = instance
        weights, capacities = instance.integer_weights, instance.integer_capacities
        possible = instance.allowed & (weights <= capacities[:, None])
        self.assigns = self.add_variables("x", instance.costs, possible)
        self.rows += [
            Rows.from_table("task", self.assigns.T, 1, 1, 1),
            Rows.from_table("capacity", self.assigns, weights, upper=capacities, knapsack=True),
        ]

    def decode(self, values: Floats) -> GapSolution:
        return GapSolution(self.arranged(values, self.assigns).argmax(axis=0))

    def encode(self, solution: GapSolution) -> Floats:
        tasks = np.arange(self.assigns.shape[1])
        return self.indicator(self.assigns[solution.assignment, tasks])

    def search_near(self, hint: Hint) -> GapSolution | None:
        found = search_assignment(self._places(), self.arranged(hint.values, self.assigns), hint)
        return None if found is None else GapSolution(found[0])

    def _places(self) -> Places:
        given = self._instance
        costs = -given.costs if given.maximize else given.costs
        return Places(costs, given.integer_weights, given.integer_capacities, given.allowed)


def build_compact_model(instance: GapInstance) -> GapCompactModel:
    """The compact model of an instance."""
    return GapCompactModel(instance)
