"""The primal heuristic of generalized assignment."""

from __future__ import annotations

from bpframe.heuristics.local_search.assignment import AssignmentHeuristic
from bpframe.heuristics.local_search.places import Places
from bpframe.model.arrays import Integers
from bpframe.problems.gap.instance import GapInstance
from bpframe.problems.gap.solution import GapSolution


class GapHeuristic(AssignmentHeuristic):
    """Regret rounding, then tabu search over shifts, swaps and ejection chains."""

    def __init__(self, instance: GapInstance) -> None:
        costs = -instance.costs if instance.maximize else instance.costs
        weights, capacities = instance.integer_weights, instance.integer_capacities
        super().__init__(Places(costs, weights, capacities, instance.allowed), _solution)


def _solution(agents: Integers, levels: Integers) -> GapSolution:
    return GapSolution(agents)
