"""The compact model of the multilevel generalized assignment problem.

min  sum(costs[i, j, k] x[i, j, k])
s.t. sum over i, k of x[i, j, k] = 1                                  for each task j
     sum over j, k of weights[i, j, k] x[i, j, k] <= capacities[i]    for each agent i
"""

from __future__ import annotations

import numpy as np

from bpframe.compact import CompactModel, Hint, Rows
from bpframe.compact.tabu import search_assignment
from bpframe.heuristics.local_search.places import Places
from bpframe.model.arrays import Floats
from bpframe.problems.mgap.instance import MgapInstance
from bpframe.problems.mgap.solution import MgapSolution


class MgapCompactModel(CompactModel[MgapSolution]):
    """`assigns[agent, task, level]` is the number of the variable, or -1 where there is none."""

    def __init__(self, instance: MgapInstance) -> None:
        super().__init__("mgap", maximize=instance.maximize)
        self._instance = instance
        weights, capacities = instance.integer_weights, instance.integer_capacities
        agents, tasks, levels = weights.shape
        possible = instance.allowed & (weights <= capacities[:, None, None])
        self.assigns = self.add_variables("x", instance.costs, possible, np.arange(tasks)[:, None])
        self._by_task = self.assigns.transpose(1, 0, 2).reshape(tasks, agents * levels)
        by_agent, loads = (a.reshape(agents, tasks * levels) for a in (self.assigns, weights))
        self.rows += [
            Rows.from_table("task", self._by_task, 1, 1, 1),
            Rows.from_table("capacity", by_agent, loads, upper=capacities, knapsack=True),
        ]

    def decode(self, values: Floats) -> MgapSolution:
        choices = self.arranged(values, self._by_task).argmax(axis=1)
        return MgapSolution(*np.divmod(choices, self.assigns.shape[2]))

    def encode(self, solution: MgapSolution) -> Floats:
        tasks = np.arange(self.assigns.shape[1])
        return self.indicator(self.assigns[solution.assignment, tasks, solution.levels])

    def search_near(self, hint: Hint) -> MgapSolution | None:
        shares = self.arranged(hint.values, self.assigns).sum(axis=2)
        found = search_assignment(self._places(), shares, hint)
        return None if found is None else MgapSolution(*found)

    def _places(self) -> Places:
        given = self._instance
        costs = -given.costs if given.maximize else given.costs
        return Places(costs, given.integer_weights, given.integer_capacities, given.allowed)


def build_compact_model(instance: MgapInstance) -> MgapCompactModel:
    """The compact model of an instance."""
    return MgapCompactModel(instance)
