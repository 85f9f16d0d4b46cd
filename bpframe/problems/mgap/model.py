"""The parts of generalized assignment with levels."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from bpframe.heuristics.local_search.assignment import AssignmentHeuristic
from bpframe.heuristics.local_search.places import Places
from bpframe.model.arrays import Flags
from bpframe.model.run import Run
from bpframe.model.workspace import per_solve
from bpframe.pricers.mckp.pricer import MckpPricer
from bpframe.pricers.shared.compiled import checked_weights
from bpframe.problems.assignment.data import AssignmentData
from bpframe.problems.assignment.model import AgentProblem
from bpframe.problems.mgap.solution import MgapSolution


class _Pricer(MckpPricer):
    def __init__(self, instance: AssignmentData[MgapSolution], places: Places) -> None:
        weights, capacities = instance.integer_weights, instance.integer_capacities
        super().__init__(weights, capacities, costs=instance.costs, usable=False)
        self._places, self._maximize = places, instance.maximize
        self.usable = instance.allowed

    @property
    def name(self) -> str:
        return MckpPricer.__name__

    @property
    def usable(self) -> Flags:
        """The allowed levels; in a solve, only those that can be the best."""
        return self._allowed if self._priced is None else self._priced

    @usable.setter
    def usable(self, levels: Flags) -> None:
        self._allowed = checked_weights("usable", levels, self.costs.shape) > 0

    @per_solve
    def _priced(self) -> Flags | None:
        return None

    def begin(self, run: Run) -> None:
        if run.stated._is_built and not run.edits and run.options.solutions == 1:
            self._priced = self.undominated_as_built
        elif not run.pricers[-1].judges_columns:
            self._priced = self.undominated(run.problem.maximize)
        super().begin(run)

    @cached_property
    def undominated_as_built(self) -> Flags:
        """`undominated` before any edit."""
        return self.undominated(self._maximize)

    def undominated(self, maximize: bool) -> Flags:
        """The allowed levels that fit, and are better than every lighter one or earlier equal."""
        costs = np.where(self._allowed, -self.costs if maximize else self.costs, np.inf)
        order = np.lexsort((costs, self.weights))
        ranked = np.take_along_axis(costs, order, axis=2)
        best_before = np.full_like(ranked, np.inf)
        best_before[..., 1:] = np.minimum.accumulate(ranked, axis=2)[..., :-1]
        usable: Flags = np.empty_like(self._allowed)
        np.put_along_axis(usable, order, ranked < best_before, axis=2)
        return usable & (self.weights <= self.capacities[:, None, None])

    def _may_choose(self) -> Flags:
        return self._allowed

    def _checkpoint_attributes(self) -> dict[str, Any]:
        """What identifies it in a checkpoint. Stored files hold a digest of just these."""
        places = self._places
        charged = places.costs + places.rough_prices()[:, None, None] * places.weights
        by_task = charged.swapaxes(0, 1).reshape(places.item_count, -1)
        agents, levels = np.divmod(by_task.argmin(axis=1), places.level_count)
        names = "weights", "capacities", "costs"
        return {name: getattr(self, name) for name in names} | {
            "usable": self.undominated(self._maximize),
            "_likely_weights": places.weights[agents, np.arange(places.item_count), levels],
            "_charged_costs": charged.min(axis=2),
        }


def build_problem(instance: AssignmentData[MgapSolution]) -> AgentProblem[MgapSolution]:
    """The decomposition of an instance, with its default parts."""
    heuristic = AssignmentHeuristic(instance.places(), instance.solution)
    pricer = _Pricer(instance.core, heuristic.places)
    places = heuristic.places
    likely = (places.costs + places.prices()[:, None, None] * places.weights).argmin(axis=2)
    sizes = np.take_along_axis(instance.core.weights, likely[..., None], axis=2)[..., 0]
    return AgentProblem(instance, pricer, pricer.undominated_as_built, sizes, [heuristic])
