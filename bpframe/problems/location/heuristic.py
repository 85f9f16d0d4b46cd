"""The primal heuristic of location."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import cast

import numpy as np

from bpframe.heuristics.local_search._site_rules import SiteRules
from bpframe.heuristics.local_search._sites import SiteSearch
from bpframe.heuristics.local_search._tabu import TabuSearch
from bpframe.heuristics.local_search.assignment import FEW_PLACES, sure_agents
from bpframe.heuristics.local_search.paced import PacedSearch
from bpframe.heuristics.local_search.places import Places
from bpframe.model.arrays import Flags, Integers
from bpframe.model.context import NodeContext, Run
from bpframe.problems.location.data import LocationData
from bpframe.problems.location.solution import LocationSolution

ROUNDING_EFFORT_PER_CUSTOMER = 2e4
PATIENCE_PER_PAIR = 5e4
#: A customer considers enough open sites to reach this many customers, but within these limits.
REACH, LEAST_WIDTH, GREATEST_WIDTH = 25, 5, 10
#: A large instance may never finish its root, so its first solution is worth this much work.
FIRST_EFFORT_PER_PAIR, GREATEST_FIRST_EFFORT = 500.0, 2e9
#: But of a time limit it may take only about this share.
FIRST_SHARE = 0.15
#: Without a relaxation, the first sites have this many times the demand as capacity.
FIRST_SPARE_CAPACITY = 1.1


class LocationHeuristic(PacedSearch):
    """Opens the sites that a relaxation favours, assigns by regret, and improves by tabu search.

    The search shifts and swaps customers along ejection chains, moves a cluster to its best
    centre, and opens, closes and exchanges sites.
    """

    def __init__(self, instance: LocationData) -> None:
        self.instance = instance
        demands, capacities = instance.integer_demands, instance.integer_capacities
        self.places = places = Places(instance.costs, demands, capacities, instance.allowed)
        super().__init__(
            ROUNDING_EFFORT_PER_CUSTOMER * places.item_count,
            1.5 * places.pricing_effort,
            PATIENCE_PER_PAIR * places.costs.size,
        )

    def first_solutions(self, run: Run) -> Iterator[LocationSolution]:
        instance = self.instance
        if instance.costs.size <= FEW_PLACES and run.options.time_limit is None:
            return
        count = len(instance.costs)
        unit_costs = instance.fixed_costs / np.maximum(instance.integer_capacities, 1)
        order = np.lexsort((run.random.random(count), unit_costs))
        need = FIRST_SPARE_CAPACITY * instance.demands.sum()
        wanted = int(np.searchsorted(instance.capacities[order].cumsum(), need)) + 1
        search = self.new_search(run)
        if search.rules.choose(order, self._within_limits(wanted)):
            search.begin(np.zeros(count), None, None, None)
            search.run(20 * self.rounding_effort, run.deadline, np.finfo(float).max)
            effort = min(FIRST_EFFORT_PER_PAIR * instance.costs.size, GREATEST_FIRST_EFFORT)
            effort = min(effort, FIRST_SHARE * 1e9 * (run.options.time_limit or math.inf))
            search.run(effort if instance.costs.size > 5 * FEW_PLACES else 0, run.deadline)
        if search.best_cost < math.inf:
            yield self.solution(search, run)

    def new_search(self, run: Run) -> SiteSearch:
        instance, places = self.instance, self.places
        demand = int(instance.integer_demands.sum())
        width = min(
            max(REACH * self._likely_sites // places.item_count, LEAST_WIDTH), GREATEST_WIDTH
        )
        return SiteSearch(
            *(places.costs, places.weights, places.capacities, width << self.failures),
            int(run.random.integers(2**63)),
            *(instance.fixed_costs, instance.own_customer, self._neighbours),
            SiteRules(*self._rules, places.capacities, demand),
        )

    def restart(self, search: TabuSearch, node: NodeContext) -> bool:
        search, places, relaxation = cast(SiteSearch, search), self.places, node.relaxation
        order = np.lexsort((relaxation.block_duals, -relaxation.block_uses))
        if not search.rules.choose(order, self._within_limits(round(relaxation.block_uses.sum()))):
            return False
        shares = np.ascontiguousarray(relaxation.assignment, dtype=float)
        duals = np.ascontiguousarray(relaxation.duals, dtype=float)
        return search.begin(places.prices(duals), duals, sure_agents(shares), shares)

    def solution(self, search: TabuSearch, run: Run) -> LocationSolution:
        return LocationSolution(search.best()[0], cast(SiteSearch, search).best_sites())

    def _within_limits(self, count: int) -> int:
        return min(max(count, self.instance.min_sites, 1), self.instance.max_sites)

    @cached_property
    def _likely_sites(self) -> int:
        """About how many sites will open."""
        instance = self.instance
        capacity = np.minimum(instance.capacities, instance.demands.sum()).mean()
        return max(self._within_limits(math.ceil(instance.demands.sum() / (capacity or 1))), 1)

    @cached_property
    def _neighbours(self) -> Integers:
        """Each customer's nearest sites: about as many as lie within two clusters."""
        site_count = self.places.agent_count
        count = min(site_count, 6 + 2 * site_count // self._likely_sites, 60)
        nearest = np.argpartition(self.places.costs[..., 0].T, count - 1, axis=1)[:, :count]
        return np.ascontiguousarray(nearest, dtype=np.int64)

    @cached_property
    def _rules(self) -> tuple[Flags, Integers, Integers]:
        """Sets of sites, with the least and the most of each that may be open."""
        instance, usable = self.instance, self.places.costs[..., 0] < np.inf
        sites, own = np.arange(len(usable)), instance.own_customer
        rules = [(sites >= 0, max(instance.min_sites, 1), instance.max_sites)]
        for region in instance.regions:
            rules.append((np.isin(sites, region.sites), region.min_sites, region.max_sites))
        rules.append(((own >= 0) & ~usable[sites, own], 0, 0))
        for customer in np.flatnonzero(np.bincount(own[own >= 0]) > 1):
            rules.append((own == customer, 0, 1))
        for customer in np.flatnonzero(~usable.all(axis=0)):
            rules.append((usable[:, customer], 1, len(sites)))
        members, least, most = zip(*rules, strict=True)
        return np.array(members), np.array(least, np.int64), np.array(most, np.int64)
