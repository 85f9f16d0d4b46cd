"""The compact model of generalized assignment, where k runs over any levels.

min  sum(costs[i, j, k] x[i, j, k])
s.t. sum over i, k of x[i, j, k] = 1                                  for each task j
     sum over j, k of weights[i, j, k] x[i, j, k] <= capacities[i]    for each agent i
"""

from __future__ import annotations

import numpy as np

from bpframe.compact import CompactModel, Hint, Rows
from bpframe.compact.tabu import search_assignment
from bpframe.model.arrays import Floats
from bpframe.problems.assignment.data import AssignmentData, SolutionT


class AssignmentCompactModel(CompactModel[SolutionT]):
    """`assigns`, shaped like the costs, holds the number of each variable, or -1 for none."""

    def __init__(self, instance: AssignmentData[SolutionT]) -> None:
        super().__init__(instance.kind, maximize=instance.maximize)
        self._instance, instance = instance, instance.core
        weights, capacities = instance.integer_weights, instance.integer_capacities
        agents, tasks = weights.shape[:2]
        possible = instance.allowed & (capacities >= weights.T).T
        choices = np.arange(tasks)[:, None] if weights.ndim > 2 else -1
        self.assigns = self.add_variables("x", instance.costs, possible, choices)
        self._by_task = self.assigns.swapaxes(0, 1).reshape(tasks, -1)
        by_agent, loads = (each.reshape(agents, -1) for each in (self.assigns, weights))
        self.rows += [
            Rows.from_table("task", self._by_task, 1, 1, 1),
            Rows.from_table("capacity", by_agent, loads, upper=capacities, knapsack=True),
        ]

    def decode(self, values: Floats) -> SolutionT:
        choices = self.arranged(values, self._by_task).argmax(axis=1)
        return self._instance.solution(*np.divmod(choices, self.assigns[0, 0].size))

    def encode(self, solution: SolutionT) -> Floats:
        return self.indicator(self.assigns[self._instance.choices(solution)])

    def search_near(self, hint: Hint) -> SolutionT | None:
        shares = np.atleast_3d(self.arranged(hint.values, self.assigns)).sum(axis=2)
        found = search_assignment(self._instance.places(), shares, hint)
        return None if found is None else self._instance.solution(*found)
