"""Regret rounding and tabu search for problems that assign items to agents."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from bpframe.heuristics.local_search._levels import improve_levels
from bpframe.heuristics.local_search._tabu import TabuSearch
from bpframe.heuristics.local_search.beliefs.search import BeliefSearch
from bpframe.heuristics.local_search.paced import PacedSearch
from bpframe.heuristics.local_search.places import Places
from bpframe.model.arrays import Floats, Integers
from bpframe.model.context import NodeContext
from bpframe.model.numerics import round_up
from bpframe.model.run import Run

#: An item with this share at one agent starts there.
SURE_SHARE = 0.9
#: The work of one rounding, in rough nanoseconds: more mends each better, but fewer are tried.
ROUNDING_EFFORT_PER_ITEM = 1e4
#: After so much work without a better solution, the search leaves the time to the proof.
PATIENCE_PER_ITEM = 2e7
#: Up to this many places, the root's bound comes too soon for an earlier solution to matter.
FEW_PLACES = 10_000
#: A root beyond so much work is accompanied by a search, which gets a share of each round's work.
EARLY_WORK, RISING_SHARE, STALLED_SHARE = 1e8, 0.2, 2.0
#: First solutions bisect so often for the least markup on the prices that fits, up to this one.
FIRST_ATTEMPTS, GREATEST_MARKUP = 8, 25.0


def sure_agents(shares: Floats) -> Integers:
    """The agent that holds nearly all of each item, or -1."""
    return np.where(shares.max(axis=0) >= SURE_SHARE, shares.argmax(axis=0), -1).astype(np.int64)


@dataclass
class _EarlySearch:
    """A search between the root's rounds, with the bound and the run's work at its last turn."""

    run: Run
    search: TabuSearch
    target: float = -math.inf
    work: float = 0.0


class AssignmentHeuristic(PacedSearch):
    """For a problem whose rows are the items of `places`, and whose blocks are its agents.

    `build_solution` makes the problem's solution from each item's agent and level. A last agent
    beyond the blocks takes the items that are left out. A long solve also gets the dives of a
    `BeliefSearch`.
    """

    _beliefs: BeliefSearch | None = None

    def __init__(self, places: Places, build_solution: Callable[[Integers, Integers], Any]) -> None:
        count = places.item_count
        super().__init__(
            ROUNDING_EFFORT_PER_ITEM * count, places.pricing_effort, PATIENCE_PER_ITEM * count
        )
        self.places, self.build_solution = places, build_solution
        self._early: _EarlySearch | None = None

    def first_solutions(self, run: Run) -> Iterator[Any]:
        if self.places.costs.size <= FEW_PLACES and run.options.time_limit is None:
            return
        # Dearer capacity sends items to lighter places, so bisect for the least markup that fits.
        prices, markup = self.places.prices(), 1.0
        too_low, enough = 1.0, GREATEST_MARKUP
        for _ in range(FIRST_ATTEMPTS):
            search = self.new_search(run)
            search.reset(markup * prices, np.ones(self.places.agent_count, bool))
            search.start(None, None, None)
            search.run(3 * self.rounding_effort, run.deadline, np.finfo(float).max)
            if search.best_cost < math.inf:
                yield self.solution(search, run)
                enough = markup
            else:
                too_low = markup
            if enough == 1 or run.deadline.expired:
                return
            markup = math.sqrt(too_low * enough)

    def while_generating(self, run: Run, node: Callable[[], NodeContext]) -> None:
        """Where the root takes long, a search from the relaxation's prices may reach its bound."""
        if run.work < EARLY_WORK:
            return
        if self._early is None or self._early.run is not run:
            self._early = _EarlySearch(run, self.new_search(run))
            self._early.search.reset(self.places.prices(), np.ones(self.places.agent_count, bool))
            self._early.search.start(None, None, None)
        early, search = self._early, self._early.search
        target = round_up(run.sign * node().relaxation.bound, run.problem.cost_step)
        share = STALLED_SHARE if target == early.target else RISING_SHARE
        search.run(share * (run.work - early.work), run.deadline, target)
        early.target, early.work = target, run.work
        if search.best_cost < run.incumbent.merit:
            run.incumbent.offer(self.solution(search, run))

    def is_due(self, node: NodeContext) -> bool:
        return super().is_due(node) or (self._beliefs is not None and self._beliefs.is_due())

    def run(self, node: NodeContext) -> None:
        # Lessons change the costs under a dive, and keep spoiling what it finds.
        if node.run is not self._run and self.lessons is None:
            self._beliefs = BeliefSearch(self.places, self.resources, node)
        if super().is_due(node):
            super().run(node)
        if (beliefs := self._beliefs) is None:
            return
        for search in self._explorer, self._rounder:
            if search is not None and search.best_cost < beliefs.best_cost:
                beliefs.remember(*search.best())
        while beliefs.is_due():
            if (found := beliefs.advance()) is not None:
                node.submit(self.build_solution(*found))

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_early": None, "_beliefs": None}

    def new_search(self, run: Run) -> TabuSearch:
        places = self.places
        width = min(3 + 2 * places.level_count, 12)
        # Where no solution turns up, the promising places may hold none.
        width = min(width << self.failures, places.agent_count * places.level_count)
        seed = int(run.random.integers(2**63))
        search = TabuSearch(places.costs, places.weights, places.capacities, width, seed)
        return self.with_resources(search)

    def restart(self, search: TabuSearch, node: NodeContext) -> bool:
        costs = self.charged_costs(search, node)
        prices = self.places.prices(node.run.sign * node.relaxation.duals, costs)
        search.reset(prices, np.ones(self.places.agent_count, bool))
        shares = np.ascontiguousarray(node.relaxation.assignment, dtype=float)
        if len(shares) < self.places.agent_count:
            shares = np.vstack([shares, np.maximum(1 - shares.sum(axis=0), 0)])
        return search.start(sure_agents(shares), None, shares)

    def solution(self, search: TabuSearch, run: Run) -> Any:
        places, (agents, levels) = self.places, search.best()
        if places.level_count > 1:
            improve_levels(
                places.costs, places.weights, places.capacities, agents, levels, run.deadline
            )
        return self.build_solution(agents, levels)
