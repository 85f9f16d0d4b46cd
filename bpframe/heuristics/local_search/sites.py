"""Regret rounding and tabu search for problems that open sites and assign items to them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np

from bpframe.heuristics.local_search import crowds
from bpframe.heuristics.local_search._site_rules import SiteRules
from bpframe.heuristics.local_search._sites import SiteSearch
from bpframe.heuristics.local_search._tabu import TabuSearch
from bpframe.heuristics.local_search.assignment import FEW_PLACES, sure_agents
from bpframe.heuristics.local_search.paced import PacedSearch
from bpframe.heuristics.local_search.places import Places
from bpframe.model.arrays import Flags, Floats, Integers, slices
from bpframe.model.context import NodeContext
from bpframe.model.decisions import BlockSum
from bpframe.model.run import Run

#: The work of one rounding, in rough nanoseconds: more mends each better, but fewer are tried.
ROUNDING_EFFORT_PER_CUSTOMER = 2e4
#: After so much work for each site and customer without a gain, the proof gets the time.
PATIENCE_PER_PAIR = 5e4
#: A customer considers enough open sites to reach this many customers, but within these limits.
REACH, LEAST_WIDTH, GREATEST_WIDTH = 25, 5, 10
#: A large instance may never finish its root, so its first solution is worth this much work.
FIRST_EFFORT_PER_PAIR, GREATEST_FIRST_EFFORT = 500.0, 2e9
#: But of a time limit it may take only about this share.
FIRST_SHARE = 0.15
#: Without a relaxation, the first sites have this many times the demand as capacity.
FIRST_SPARE_CAPACITY = 1.1
#: From so many items, in all and for each open site, a search starts from prices.
LEAST_CROWD, LEAST_CROWD_PER_SITE = 2000, 8
#: An unfinished root is rounded again whenever its work has grown by this factor.
ROOT_WORK_GROWTH = 1.5


class SiteHeuristic(PacedSearch):
    """Opens the sites that a relaxation favours, assigns by regret, and improves by tabu search.

    The search shifts and swaps customers along ejection chains, moves a cluster to its best
    centre, and opens, closes and exchanges sites.

    Parameters
    ----------
    costs, allowed
        `[site, item]`, to be minimised.
    own_items
        For each site, an item that it must serve if it is open, or -1.
    limits
        On the open sites of some sets, without weights.
    build_solution
        Makes the problem's solution from each item's site and the open sites.
    """

    #: The masters' work at the last rounding of the unfinished root.
    _root_work = 0.0

    def __init__(
        self,
        costs: Floats,
        demands: Integers,
        capacities: Integers,
        allowed: Flags,
        fixed_costs: Floats,
        own_items: Integers,
        limits: Sequence[BlockSum],
        build_solution: Callable[[Integers, Integers], Any],
    ) -> None:
        self.places = places = Places(costs, demands, capacities, allowed)
        self.fixed_costs, self.own_items, self.build_solution = (
            fixed_costs,
            own_items,
            build_solution,
        )
        self._demand, count = int(demands.sum()), len(capacities)
        self._limits = [
            (each.blocks, math.ceil(max(each.lower, 0)), math.floor(min(each.upper, count)))
            for each in limits
        ]
        overall = [each for each in self._limits if len(each[0]) == count]
        self._least = max([1, *(least for _, least, _ in overall)])
        self._most = min([count, *(most for _, _, most in overall)])
        super().__init__(
            ROUNDING_EFFORT_PER_CUSTOMER * places.item_count,
            1.5 * places.pricing_effort,
            PATIENCE_PER_PAIR * places.costs.size,
        )

    def first_solutions(self, run: Run) -> Iterator[Any]:
        places, self._root_work = self.places, 0.0
        if places.costs.size <= FEW_PLACES and run.options.time_limit is None:
            return
        if self._is_crowded:
            yield from self._first_for_crowds(run)
            if run.incumbent.solution is not None:
                return
        count = places.agent_count
        unit_costs = self.fixed_costs / np.maximum(places.capacities, 1)
        order = np.lexsort((run.random.random(int(count)), unit_costs))
        need = FIRST_SPARE_CAPACITY * self._demand
        wanted = int(np.searchsorted(places.capacities[order].cumsum(dtype=float), need)) + 1
        search = self.new_search(run)
        if search.rules.choose(order, self._within_limits(wanted)):
            search.begin(np.zeros(count), None, None, None)
            search.run(20 * self.rounding_effort, run.deadline, np.finfo(float).max)
            effort = min(FIRST_EFFORT_PER_PAIR * places.costs.size, self._first_effort(run))
            search.run(effort if places.costs.size > 5 * FEW_PLACES else 0, run.deadline)
        if search.best_cost < math.inf:
            yield self.solution(search, run)

    def while_generating(self, run: Run, node: Callable[[], NodeContext]) -> None:
        """A root with crowds takes long, but its average shows the right sites early on."""
        due = max(ROOT_WORK_GROWTH * self._root_work, self.rounding_effort)
        if self._is_crowded and run.work >= due:
            self._root_work = run.work
            self.round_quickly(node())

    def _first_for_crowds(self, run: Run) -> Iterator[Any]:
        places = self.places
        size = min(crowds.SAMPLE_PER_SITE * self._likely_sites, places.item_count)
        sample = np.sort(run.random.choice(places.item_count, size, replace=False))
        chosen = crowds.greedy_sites(places, self.fixed_costs, self._least, sample, run.deadline)
        rest = np.argsort(self.fixed_costs / np.maximum(places.capacities, 1), kind="stable")
        order = np.append(chosen, rest[~np.isin(rest, chosen)]).astype(np.int64)
        search = self.new_search(run)
        if run.deadline.expired or not self._begin_priced(search, order, len(chosen), None):
            return
        search.run(self._first_effort(run), run.deadline, np.finfo(float).max)
        if search.best_cost < math.inf:
            yield self.solution(search, run)

    def _begin_priced(
        self, search: SiteSearch, order: Integers, wanted: int, duals: Floats | None
    ) -> bool:
        """Open the first sites of an order, and more until the last items will find room."""
        places = self.places
        rooms = (places.capacities - crowds.wastes(places))[order].cumsum()
        wanted = max(wanted, int(rooms.searchsorted(self._demand)) + 1)
        if not search.rules.choose(order, self._within_limits(wanted)):
            return False
        prices, agents = crowds.priced_assignment(places, np.flatnonzero(search.rules.is_open))
        return search.begin(prices, duals, agents, None)

    def _first_effort(self, run: Run) -> float:
        return min(GREATEST_FIRST_EFFORT, FIRST_SHARE * 1e9 * (run.options.time_limit or math.inf))

    def new_search(self, run: Run) -> SiteSearch:
        places = self.places
        width = min(
            max(REACH * self._likely_sites // places.item_count, LEAST_WIDTH), GREATEST_WIDTH
        )
        search = SiteSearch(
            *(places.costs, places.weights, places.capacities, width << self.failures),
            int(run.random.integers(2**63)),
            *(self.fixed_costs, self.own_items, self._neighbours),
            SiteRules(*self._rules, places.capacities, self._demand),
        )
        return self.with_resources(search)

    def restart(self, search: TabuSearch, node: NodeContext) -> bool:
        search, places, relaxation = cast(SiteSearch, search), self.places, node.relaxation
        order = np.lexsort((node.run.sign * relaxation.block_duals, -relaxation.block_uses))
        wanted = round(relaxation.block_uses.sum())
        duals = np.ascontiguousarray(node.run.sign * relaxation.duals, dtype=float)
        costs = self.charged_costs(search, node)
        if self._is_crowded:
            return self._begin_priced(search, order, wanted, duals)
        if not search.rules.choose(order, self._within_limits(wanted)):
            return False
        shares = np.ascontiguousarray(relaxation.assignment, dtype=float)
        return search.begin(places.prices(duals, costs), duals, sure_agents(shares), shares)

    def solution(self, search: TabuSearch, run: Run) -> Any:
        return self.build_solution(search.best()[0], cast(SiteSearch, search).best_sites())

    def _within_limits(self, count: int) -> int:
        return min(max(count, self._least), self._most)

    @cached_property
    def _is_crowded(self) -> bool:
        count = self.places.item_count
        return bool(count >= max(LEAST_CROWD, LEAST_CROWD_PER_SITE * self._likely_sites))

    @cached_property
    def _likely_sites(self) -> int:
        """About how many sites will open."""
        capacity = np.minimum(self.places.capacities, self._demand).mean()
        return max(self._within_limits(math.ceil(self._demand / (capacity or 1))), 1)

    @cached_property
    def _neighbours(self) -> Integers:
        """Each customer's nearest sites: about as many as lie within two clusters."""
        site_count = self.places.agent_count
        count = min(site_count, 6 + 2 * site_count // self._likely_sites, 60)
        costs = self.places.costs[..., 0].T
        nearest = np.empty((len(costs), count), np.int64)
        for items in slices(*costs.shape):
            nearest[items] = np.argpartition(costs[items], count - 1, axis=1)[:, :count]
        return nearest

    @cached_property
    def _rules(self) -> tuple[Flags, Integers, Integers]:
        """Sets of sites, with the least and the most of each that may be open."""
        usable = self.places.costs[..., 0] < np.inf
        sites, own = np.arange(len(usable)), self.own_items
        rules = [(sites >= 0, self._least, self._most)]
        rules += [
            (np.isin(sites, s), low, high) for s, low, high in self._limits if len(s) < len(sites)
        ]
        rules.append(((own >= 0) & ~usable[sites, own], 0, 0))
        for customer in np.flatnonzero(np.bincount(own[own >= 0]) > 1):
            rules.append((own == customer, 0, 1))
        for customer in np.flatnonzero(~usable.all(axis=0)):
            rules.append((usable[:, customer], 1, len(sites)))
        members, least, most = zip(*rules, strict=True)
        return np.array(members), np.array(least, np.int64), np.array(most, np.int64)
