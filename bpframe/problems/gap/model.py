"""Generalized assignment as a master over the task sets of each agent.

    min  sum_ik c_ik z_ik
    s.t. sum_ik x_ijk z_ik = 1   for each task j     (dual u_j)
         sum_k z_ik = 1          for each agent i    (dual v_i)

Column k of agent i has the reduced cost sum_j (c_ij - u_j) x_ijk - v_i: a 0-1 knapsack.
"""

from __future__ import annotations

import numpy as np

from bpframe.model.column import Column
from bpframe.model.problem import Problem
from bpframe.model.selection import Selection
from bpframe.pricers.knapsack.pricer import KnapsackPricer
from bpframe.problems.assignment.model import AgentProblem
from bpframe.problems.gap.heuristic import GapHeuristic
from bpframe.problems.gap.instance import GapInstance
from bpframe.problems.gap.solution import GapSolution
from bpframe.problems.gap.teams import TeamHeuristic


class _GapProblem(AgentProblem[GapSolution]):
    def decode(self, selection: Selection) -> GapSolution:
        assignment = np.full(len(self.rows), -1)
        for column in selection:
            assignment[column.rows] = column.block
        return GapSolution(assignment)

    def encode(self, solution: GapSolution) -> Selection:
        tasks = [np.flatnonzero(solution.assignment == agent) for agent in range(len(self.blocks))]
        return Selection(
            Column(sum(self.instance.costs[agent, own].tolist()), own, block=agent)
            for agent, own in enumerate(tasks)
        )


def build_problem(instance: GapInstance) -> Problem[GapSolution]:
    """The decomposition of an instance, with its default parts."""
    weights, capacities = instance.integer_weights, instance.integer_capacities
    usable = instance.allowed & (weights <= capacities[:, None])
    pricer = KnapsackPricer(weights, capacities, costs=instance.costs)
    return _GapProblem(instance, pricer, usable, [GapHeuristic(instance), TeamHeuristic(instance)])
