"""Single-source capacitated location as a master over the clusters of each site.

    min  sum_ik c_ik z_ik
    s.t. sum_ik x_ijk z_ik = 1            for each customer j           (dual u_j)
         sum_k z_ik <= 1                  for each site i               (dual v_i)
         l_R <= sum_k,i in R z_ik <= u_R  for each region R, and all sites  (dual w_R)

Cluster k of site i has the reduced cost f_i + sum_j (d_ij - u_j) x_ijk - v_i - sum_R w_R: a 0-1
knapsack, which for a concentrator holds the site's own customer. A cluster may be empty.
"""

from __future__ import annotations

import numpy as np

from bpframe.bounds import CapacityCoverBound, RegionBound
from bpframe.branching.assignment import AssignmentBranching
from bpframe.branching.listed_pairs import ListedPairBranching
from bpframe.branching.sites import SiteBranching
from bpframe.model.bound import LagrangeanBound
from bpframe.model.built import BuiltProblem
from bpframe.model.column import Column
from bpframe.model.decisions import BlockSum
from bpframe.model.scaling import cost_step
from bpframe.model.selection import Selection
from bpframe.model.structure import Block, Row
from bpframe.plugins.costs import typical_cost
from bpframe.plugins.solution import names_of
from bpframe.pricers.knapsack.pricer import KnapsackPricer
from bpframe.problems.location.data import LocationData
from bpframe.problems.location.districts import DistrictHeuristic
from bpframe.problems.location.heuristic import LocationHeuristic
from bpframe.problems.location.solution import LocationSolution


class LocationProblem(BuiltProblem[LocationSolution]):
    """The decomposition of an instance, with its default parts."""

    def __init__(self, instance: LocationData) -> None:
        self.instance, core = instance, instance.core
        costs, fixed_costs, usable = core.costs, core.fixed_costs, core.usable()
        demands, capacities = core.integer_demands, core.integer_capacities
        site_names = names_of("site", instance.site_names, len(instance.costs))
        blocks = Block(0, 1).for_each([*site_names, "(unserved)"][: len(capacities)])
        for sites, uses in (core.must_open, 1), (core.must_close, 0):
            for site in sites or ():
                blocks[site] = Block(uses, uses, name=blocks[site].name)
        dearest = costs.max(axis=0, where=usable, initial=costs.min())
        known = costs if usable.all() else np.where(usable, costs, 0)
        super().__init__(
            Row.equal(1).for_each(names_of("customer", instance.customer_names, len(demands))),
            KnapsackPricer(
                demands,
                capacities,
                costs=costs,
                setup_costs=fixed_costs,
                required_rows=core.own_customer,
            ),
            blocks,
            cost_step=cost_step(known, fixed_costs),
            block_sums=_site_limits(core),
            allowed=usable,
            worst_objective=float(dearest.sum() + np.maximum(fixed_costs, 0).sum()),
            scale=typical_cost(known.T) + typical_cost(fixed_costs[:, None]),
            branching=[ListedPairBranching(), SiteBranching(), AssignmentBranching(demands)],
            heuristics=[LocationHeuristic(instance), DistrictHeuristic(instance)],
            bound=_bound(core),
        )

    def decode(self, selection: Selection) -> LocationSolution:
        assignment = np.full(len(self.rows), -1)
        for column in selection:
            assignment[column.rows] = column.block
        return self.instance.solution(assignment, np.array([each.block for each in selection], int))

    def encode(self, solution: LocationSolution) -> Selection:
        columns, core, solution = [], self.instance.core, self.instance.in_core(solution)
        for site in solution.open.tolist():
            served = np.flatnonzero(solution.assignment == site)
            costs = core.costs[site, served].tolist()
            columns.append(Column(sum(costs, core.fixed_costs[site]), served, block=site))
        return Selection(columns)

    def evaluate(self, solution: LocationSolution) -> float:
        return self.instance.evaluate(solution)


def _fewest_sites(instance: LocationData) -> int:
    """How many sites any solution opens at least."""
    demand = int(instance.integer_demands.sum())
    largest_first = np.sort(np.minimum(instance.integer_capacities, demand))[::-1]
    needed = int((largest_first.astype(object).cumsum() < demand).sum()) + 1
    return max(instance.min_sites, needed)


def _site_limits(instance: LocationData) -> list[BlockSum]:
    """The limits on open sites that can bind."""
    sites = tuple(range(len(instance.costs)))
    least = instance.min_sites if _suits_cover(instance) else _fewest_sites(instance)
    limits = [(sites, least, instance.max_sites)]
    limits += [(region.sites, region.min_sites, region.max_sites) for region in instance.regions]
    return [
        BlockSum(blocks, least or -np.inf, most if most < len(blocks) else np.inf)
        for blocks, least, most in limits
        if least > 0 or most < len(blocks)
    ]


def _suits_cover(instance: LocationData) -> bool:
    """Whether capacity, more than the number of sites, decides which sites open.

    Equal capacities only ask for a number of sites.
    """
    capacities = instance.integer_capacities
    return bool(
        instance.fixed_costs.max() > 0
        and capacities.min() < min(capacities.max(), instance.integer_demands.sum())
        and instance.min_sites < instance.max_sites
        and capacities.sum(dtype=float) < 2**61
    )


def _bound(instance: LocationData) -> LagrangeanBound:
    if _suits_cover(instance):
        return CapacityCoverBound(instance.integer_demands, instance.integer_capacities)
    return RegionBound()
