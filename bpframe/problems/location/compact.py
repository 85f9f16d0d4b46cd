"""The compact model of single-source capacitated location.

min  sum(fixed_costs[i] y[i]) + sum(costs[i, j] x[i, j])
s.t. sum over i of x[i, j] = 1                                 for each customer j
     sum over j of demands[j] x[i, j] <= capacities[i] y[i]    for each site i
     x[i, j] <= y[i], with equality for a concentrator's own customer
     sum(capacities[i] y[i]) >= sum(demands)
     limits on sum(y[i]), over all sites and in each region
"""

from __future__ import annotations

import numpy as np

from bpframe.compact import CompactModel, Hint, Rows
from bpframe.compact.tabu import search_assignment
from bpframe.heuristics.local_search.places import Places
from bpframe.model.arrays import Floats, Integers
from bpframe.problems.location.data import LocationData
from bpframe.problems.location.solution import LocationSolution


class LocationCompactModel(CompactModel[LocationSolution]):
    """`opens[site]` and `serves[site, customer]` number the variables; -1 stands for none."""

    def __init__(self, instance: LocationData) -> None:
        super().__init__("location")
        self._given, instance = instance, instance.core
        self._instance = instance
        demands = instance.integer_demands
        possible = instance.usable()
        capacities = np.minimum(instance.integer_capacities, possible @ demands)
        self.opens = self.add_variables("y", instance.fixed_costs, np.ones(len(possible), bool))
        self.serves = self.add_variables("x", instance.costs, possible)
        self.sites = self.opens
        loads = np.column_stack([np.broadcast_to(demands, possible.shape), -capacities])
        members = np.column_stack([self.serves, self.opens])
        links = np.column_stack(
            [self.serves[possible], np.repeat(self.opens, possible.sum(axis=1))]
        )
        self.rows += [
            Rows.from_table("customer", self.serves.T, 1, 1, 1),
            Rows.from_table("capacity", members, loads, upper=0, knapsack=True),
            Rows.from_table("link", links, [1, -1], upper=0, lazy=True),
            Rows.from_table(
                "demand", self.opens[None], -capacities, upper=-demands.sum(), knapsack=True
            ),
            self._own_customer_rows(),
            self._count_rows(),
        ]

    def _own_customer_rows(self) -> Rows:
        sites = np.flatnonzero(self._instance.own_customer >= 0)
        own = self.serves[sites, self._instance.own_customer[sites]]
        return Rows.from_table("own", np.column_stack([own, self.opens[sites]]), [1, -1], 0, 0)

    def _count_rows(self) -> Rows:
        regions = self._instance.limits()
        inside = np.array([np.isin(np.arange(len(self.opens)), each.sites) for each in regions])
        least, most = np.array([(each.min_sites, each.max_sites) for each in regions], float).T
        # One-sided rows where possible: not every reader of LP files takes ranges.
        lower = np.where(least > 0, least, -np.inf)
        upper = np.where((most < inside.sum(axis=1)) | (most == least), most, np.inf)
        rows = Rows.from_table("count", np.where(inside, self.opens, -1), 1, lower, upper)
        return rows.select(np.isfinite(lower) | np.isfinite(upper))

    def decode(self, values: Floats) -> LocationSolution:
        assignment = self.arranged(values, self.serves).argmax(axis=0)
        return self._given.solution(assignment, np.flatnonzero(values[self.opens] > 0.5))

    def encode(self, solution: LocationSolution) -> Floats:
        solution = self._given.in_core(solution)
        served = self.serves[solution.assignment, np.arange(self.serves.shape[1])]
        return self.indicator(np.append(served, self.opens[solution.open]))

    def search_near(self, hint: Hint) -> LocationSolution | None:
        """Round the sites, and assign the customers to them by tabu search."""
        instance = self._instance
        sites = self._rounded_sites(hint.values[self.opens])
        allowed, own = instance.allowed[sites], instance.own_customer[sites]
        hubs = np.flatnonzero(own >= 0)
        may_serve_own = allowed[hubs, own[hubs]]
        allowed[:, own[hubs]] = False
        allowed[hubs, own[hubs]] = may_serve_own
        capacities = instance.integer_capacities[sites]
        places = Places(instance.costs[sites], instance.integer_demands, capacities, allowed)
        hint = hint._replace(target=hint.target - instance.fixed_costs[sites].sum())
        found = search_assignment(places, self.arranged(hint.values, self.serves[sites]), hint)
        return None if found is None else self._given.solution(sites[found[0]], sites)

    def _rounded_sites(self, openings: Floats) -> Integers:
        """The most open sites: as many as are open in sum, or more if the demand needs them."""
        instance = self._instance
        order = np.argsort(-openings, kind="stable")
        supply = np.cumsum(instance.integer_capacities[order], dtype=float)
        needed = int(np.searchsorted(supply, instance.integer_demands.sum())) + 1
        count = max(needed, round(float(openings.sum())), instance.min_sites)
        return np.sort(order[: max(1, min(count, instance.max_sites))])
