"""Improves an assignment by sharing out the tasks of a few agents anew."""

from __future__ import annotations

import numpy as np

from bpframe.model.run import Run
from bpframe.plugins.improvement import PartImprovement, solve_part
from bpframe.problems.assignment.data import AssignmentData
from bpframe.problems.gap.solution import GapSolution

#: The tasks in a part, at first and at most: larger parts find more, but take longer to solve.
FIRST_SIZE, LAST_SIZE = 35, 65
#: Within this share of the root's bound there is little to gain, so the heuristic rests.
SMALL_GAP = 0.004
#: A part is searched for a better solution, and not to the end of its proof.
NODE_LIMIT = 100
#: A team needs this many agents to find what the tabu search does not.
LEAST_AGENTS = 7


class TeamHeuristic(PartImprovement[GapSolution]):
    """Solves the problem of a random team of agents and their present tasks."""

    def __init__(self, instance: AssignmentData[GapSolution]) -> None:
        self._given, self.instance, count = instance, instance.core, instance.costs.shape[1]
        super().__init__(count, (FIRST_SIZE, min(LAST_SIZE, 0.65 * count)), SMALL_GAP)

    def suits(self, solution: GapSolution) -> bool:
        agents, tasks = self.instance.costs.shape
        # A part's data pass through floats.
        is_exact = self.instance.integer_weights.sum(axis=1, dtype=float).max() < 2**53
        return bool(LEAST_AGENTS * tasks <= LAST_SIZE * agents and is_exact)

    def improved(self, solution: GapSolution, size: int, run: Run) -> GapSolution:
        instance, assignment = self.instance, self._given.choices(solution)[0]
        order = run.random.permutation(len(instance.costs))
        sizes = np.bincount(assignment, minlength=len(order))[order]
        agents = np.sort(order[: sizes.cumsum().searchsorted(size) + 1])
        tasks = np.flatnonzero(np.isin(assignment, agents))
        pairs = np.ix_(agents, tasks)
        part = type(instance)(
            instance.costs[pairs],
            instance.integer_weights[pairs],
            instance.integer_capacities[agents],
            allowed=instance.allowed[pairs],
            maximize=instance.maximize,
        )
        start = GapSolution(agents.searchsorted(assignment[tasks]))
        best = solve_part(part, start, run, method="lagrangean", node_limit=NODE_LIMIT)
        assignment[tasks] = agents[best.assignment]
        return self._given.solution(assignment, assignment)
