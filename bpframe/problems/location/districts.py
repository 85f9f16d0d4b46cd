"""Improves a solution by solving one district of it after another."""

from __future__ import annotations

import numpy as np

from bpframe.model.arrays import Integers
from bpframe.model.run import Run
from bpframe.plugins.improvement import SETUP_WORK, PartImprovement, solve_part
from bpframe.problems.location.data import LocationData
from bpframe.problems.location.region import Region
from bpframe.problems.location.solution import LocationSolution

#: The customers in a part, at first and at most: larger parts find more, but take longer to solve.
FIRST_SIZE, LAST_SIZE = 24, 60
#: Within this share of the root's bound there is little to gain, so the heuristic rests.
SMALL_GAP = 0.01
#: A part is searched for a better solution, and not to the end of its proof.
NODE_LIMIT = 25
#: The largest part must hold so many average clusters, or its sites have too little to trade.
LEAST_CLUSTERS = 3


class DistrictHeuristic(PartImprovement[LocationSolution]):
    """Frees a few neighbouring clusters and the closed sites among them, and solves that part."""

    def __init__(self, instance: LocationData) -> None:
        self._given, self.instance, count = instance, instance.core, len(instance.demands)
        super().__init__(count, (FIRST_SIZE, min(LAST_SIZE, count / 3)), SMALL_GAP)

    def suits(self, solution: LocationSolution) -> bool:
        demands = self.instance.integer_demands
        is_exact = demands.sum() < 2**53  # a part's data pass through floats
        return bool(LEAST_CLUSTERS * len(demands) <= LAST_SIZE * len(solution.open) and is_exact)

    def improved(self, solution: LocationSolution, size: int, run: Run) -> LocationSolution:
        solution = self._given.in_core(solution)
        freed, closed, customers = self._district(solution, size, run.random)
        if not 0 < len(customers) <= 10 * LAST_SIZE:
            run.work += SETUP_WORK
            return self._given.solution(solution.assignment, solution.open)
        sites, kept = np.sort(np.append(freed, closed)), np.setdiff1d(solution.open, freed)
        assignment = solution.assignment.copy()
        start = LocationSolution(
            sites.searchsorted(assignment[customers]), sites.searchsorted(freed)
        )
        best = solve_part(self._part(sites, customers, kept), start, run, node_limit=NODE_LIMIT)
        assignment[customers] = sites[best.assignment]
        return self._given.solution(assignment, np.append(kept, sites[best.open]))

    def _district(
        self, solution: LocationSolution, size: int, random: np.random.Generator
    ) -> tuple[Integers, Integers, Integers]:
        """The open sites nearest to random customers, closed sites near them, their customers."""
        instance, opened = self.instance, solution.open
        # With two centres, a site can move from one area to another.
        pairs = np.ix_(opened, random.integers(len(instance.demands), size=random.integers(1, 3)))
        distances = np.where(instance.allowed[pairs], instance.costs[pairs], np.inf)
        ranks = distances.argsort(axis=0).argsort(axis=0).min(axis=1) + 1.0
        ranks *= random.uniform(1, 2, len(opened))
        nearest = opened[ranks.argsort()]
        sizes = np.bincount(solution.assignment, minlength=len(instance.costs))[nearest]
        freed = nearest[: max(sizes.cumsum().searchsorted(size) + 1, 2)]
        is_inside = np.isin(solution.assignment, freed)
        customers, own = np.flatnonzero(is_inside), instance.own_customer
        closed = np.setdiff1d(np.flatnonzero((own < 0) | is_inside[own]), opened)
        pairs = np.ix_(closed, customers)
        reach = np.where(instance.allowed[pairs], instance.costs[pairs], np.inf)
        return (
            freed,
            closed[reach.min(axis=1, initial=np.inf).argsort(kind="stable")[:size]],
            customers,
        )

    def _part(self, sites: Integers, customers: Integers, kept: Integers) -> LocationData:
        """The instance on these sorted sites and customers, while the `kept` sites stay open."""
        instance, pairs = self.instance, np.ix_(sites, customers)
        regions = []
        for region in instance.regions:
            inside = np.flatnonzero(np.isin(sites, region.sites))
            outside = int(np.isin(kept, region.sites).sum())
            if len(inside):
                least, most = max(region.min_sites - outside, 0), region.max_sites - outside
                regions.append(Region(inside, least, most))
        own = instance.own_customer[sites]
        return type(instance)(
            instance.costs[pairs],
            instance.integer_demands[customers],
            instance.integer_capacities[sites],
            fixed_costs=instance.fixed_costs[sites],
            min_sites=max(instance.min_sites - len(kept), 0),
            max_sites=instance.max_sites - len(kept),
            allowed=instance.allowed[pairs],
            concentrators=instance.concentrators,
            own_customer=np.where(own < 0, -1, customers.searchsorted(own)),
            regions=regions,
            must_open=np.flatnonzero(np.isin(sites, instance.must_open or ())),
            must_close=np.flatnonzero(np.isin(sites, instance.must_close or ())),
        )
