"""The parts of generalized assignment with levels."""

from __future__ import annotations

import numpy as np

from bpframe.heuristics.local_search.assignment import AssignmentHeuristic
from bpframe.heuristics.local_search.places import Places
from bpframe.model.arrays import Flags, Floats
from bpframe.pricers.mckp.pricer import MckpPricer
from bpframe.pricers.shared.compiled import second_best_costs
from bpframe.problems.assignment.data import AssignmentData
from bpframe.problems.assignment.model import AgentProblem
from bpframe.problems.mgap.solution import MgapSolution


class _GuidedPricer(MckpPricer):
    """Guides the ascent by rough prices of capacity, which say what level a task will take."""

    def __init__(self, instance: AssignmentData[MgapSolution], places: Places) -> None:
        weights, capacities = instance.integer_weights, instance.integer_capacities
        usable = _undominated_levels(instance)
        super().__init__(weights, capacities, costs=instance.costs, usable=usable)
        charged = places.costs + places.prices()[:, None, None] * places.weights
        by_task = charged.swapaxes(0, 1).reshape(places.item_count, -1)
        agents, levels = np.divmod(by_task.argmin(axis=1), places.level_count)
        self._likely_weights = places.weights[agents, np.arange(places.item_count), levels]
        self._charged_costs = charged.min(axis=2)

    def row_sizes(self) -> Floats:
        return self._likely_weights.astype(float)

    def initial_duals(self, maximize: bool) -> Floats:
        costs = np.where(self._charged_costs < np.inf, self._charged_costs, np.nan)
        return second_best_costs(-costs if maximize else costs, maximize)


def build_problem(instance: AssignmentData[MgapSolution]) -> AgentProblem[MgapSolution]:
    """The decomposition of an instance, with its default parts."""
    heuristic = AssignmentHeuristic(instance.places(), instance.solution)
    pricer = _GuidedPricer(instance.core, heuristic.places)
    return AgentProblem(instance, pricer, pricer.usable, [heuristic])


def _undominated_levels(instance: AssignmentData[MgapSolution]) -> Flags:
    """The allowed levels that are cheaper than every lighter one; of equals, the first."""
    costs = np.where(
        instance.allowed, -instance.costs if instance.maximize else instance.costs, np.inf
    )
    order = np.lexsort((costs, instance.integer_weights))
    ranked = np.take_along_axis(costs, order, axis=2)
    best_before = np.full_like(ranked, np.inf)
    best_before[..., 1:] = np.minimum.accumulate(ranked, axis=2)[..., :-1]
    usable: Flags = np.empty_like(instance.allowed)
    np.put_along_axis(usable, order, ranked < best_before, axis=2)
    return usable
