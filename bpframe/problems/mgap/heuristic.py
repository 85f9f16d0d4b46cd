"""The primal heuristic of multilevel generalized assignment."""

from __future__ import annotations

from bpframe.heuristics.local_search.assignment import AssignmentHeuristic
from bpframe.heuristics.local_search.places import Places
from bpframe.problems.mgap.instance import MgapInstance
from bpframe.problems.mgap.solution import MgapSolution


class MgapHeuristic(AssignmentHeuristic):
    """Regret rounding, then tabu search whose moves also change levels."""

    def __init__(self, instance: MgapInstance) -> None:
        costs = -instance.costs if instance.maximize else instance.costs
        weights, capacities = instance.integer_weights, instance.integer_capacities
        super().__init__(Places(costs, weights, capacities, instance.allowed), MgapSolution)
