"""The data of a single-source capacitated location problem, and the check of a solution."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any, Self

import numpy as np

from bpframe.io import fields
from bpframe.io.plugin import Flag
from bpframe.model.arrays import Integers
from bpframe.model.errors import InputError, InvalidSolutionError
from bpframe.model.numerics import NEGLIGIBLE
from bpframe.model.scaling import scale_weights
from bpframe.plugins.data import Data
from bpframe.plugins.instance import DataInstance
from bpframe.plugins.solution import check_indices, label, loads, shortfall
from bpframe.problems.location.region import Region, site_limits
from bpframe.problems.location.solution import LocationSolution

CUSTOMER = "customer client customername customerid"
SITE = "site facility depot warehouse sitename siteid"


class LocationData(DataInstance[LocationSolution]):
    """The arguments of `LocationInstance`, on which its parts are built."""

    kind = "location"
    solution_type = LocationSolution

    costs = Data(fields.floats, "sites", "customers")
    demands = Data.numbers("customers", column="demand weight load quantity volume")
    capacities = Data.numbers(
        "sites",
        column="capacity",
        flag=Flag("--capacity", type=float, metavar="Q", help="of every site; inf for no limit"),
        infinite=True,
    )
    fixed_costs = Data.numbers(
        "sites",
        column="fixed_cost fixedcosts openingcost setupcost fixed cost",
        fill=np.zeros,
        signed=True,
    )
    min_sites: Data[int] = Data.unchecked(0)
    max_sites: Data[int] = Data.unchecked()
    allowed = Data(fields.mask, "sites", "customers", default=None)
    concentrators = Data.switch(
        Flag("--concentrators", action="store_true", help="an open site serves its own customer")
    )
    regions: Data[tuple[Region, ...]] = Data.unchecked(())
    own_customer: Data[Integers] = Data.unchecked()
    site_names = Data.names("sites", f"name {SITE} id")
    customer_names = Data.names("customers", f"name {CUSTOMER} node id")
    site_points = Data.numbers("sites", 2, signed=True).or_none()
    customer_points = Data.numbers("customers", 2, signed=True).or_none()
    geographic = Data.switch()

    def complete(self) -> None:
        costs, demands, capacities = self.costs, self.demands, self.capacities
        self.allowed[costs == np.inf] = False
        costs[~self.allowed & ~np.isfinite(costs)] = 0
        fields.check_costs("costs", costs)
        capacities[capacities == np.inf] = np.ceil(sum(demands.tolist()) * (1 + NEGLIGIBLE))
        scaled = scale_weights(demands, capacities, name="demands")
        self.integer_demands, self.integer_capacities = scaled
        least, most = site_limits(self.min_sites, self.max_sites, len(costs))
        regions = _checked_regions(self.regions, len(costs))
        own = self._checked_own_customers(self.own_customer)
        vars(self).update(min_sites=least, max_sites=most, regions=regions, own_customer=own)

    def evaluate(self, solution: LocationSolution) -> float:
        """The total cost, or an `InvalidSolutionError` that says what the solution breaks."""
        self.check_type(solution)
        site_count, customer_count = self.costs.shape
        check_indices("assignment", solution.assignment, customer_count, site_count)
        check_indices("open", solution.open, len(solution.open), site_count)
        for violation in self._violations(solution.assignment, solution.open):
            raise InvalidSolutionError(violation)
        serving = self.costs[solution.assignment, np.arange(customer_count)]
        return math.fsum(serving.tolist() + self.fixed_costs[solution.open].tolist())

    def infeasibility_reason(self) -> str | None:
        """A customer who fits nowhere, limits that cannot be met, or a shortfall of capacity."""
        for name, sites, least, _ in self._limits():
            if least > len(sites):
                return f"{name} needs {least} open sites, but has only {len(sites)} sites"
            if least > self.max_sites:
                return f"{name} needs {least} open sites, but at most {self.max_sites} may open"
        if self.max_sites == 0:
            return "no site may open"
        fits = self.allowed & (self.integer_demands <= self.integer_capacities[:, None])
        for customer in np.flatnonzero(~fits.any(axis=0)):
            capacities = self.capacities[self.allowed[:, customer]]
            if not capacities.size:
                return f"{self._customer(customer)} is allowed at no site"
            return (
                f"{self._customer(customer)} fits nowhere: its demand is "
                f"{self.demands[customer]:.15g}, and the largest capacity that it may use is "
                f"{capacities.max():.15g}"
            )
        largest = np.argsort(-self.capacities)[: self.max_sites]
        if sum(self.integer_capacities[largest].tolist()) >= int(self.integer_demands.sum()):
            return None
        owners = "the sites" if len(largest) == len(fits) else f"the {len(largest)} largest sites"
        need, capacity = self.demands.sum(), self.capacities[largest].sum()
        return shortfall("the customers need", need, owners, capacity)

    def _site(self, index: int | np.int64) -> str:
        return label("site", self.site_names, index)

    def _customer(self, index: int | np.int64) -> str:
        return label("customer", self.customer_names, index)

    def _limits(self) -> Iterator[tuple[str, list[int], int, int]]:
        yield "the instance", list(range(len(self.costs))), self.min_sites, self.max_sites
        for index, region in enumerate(self.regions):
            name = f"region {index if region.name is None else repr(region.name)}"
            yield name, list(region.sites), region.min_sites, region.max_sites

    def _violations(self, assignment: Integers, opened: Integers) -> Iterator[str]:
        times_open = np.bincount(opened, minlength=len(self.costs))
        for site in np.flatnonzero(times_open > 1):
            yield f"{self._site(site)} is listed as open more than once"
        for customer in np.flatnonzero(times_open[assignment] == 0):
            yield f"{self._customer(customer)} is at {self._site(assignment[customer])}, not open"
        for customer in np.flatnonzero(~self.allowed[assignment, np.arange(len(assignment))]):
            yield f"{self._customer(customer)} is not allowed at {self._site(assignment[customer])}"
        used = loads(assignment, self.integer_demands, len(self.costs))
        for site in np.flatnonzero(used > self.integer_capacities):
            yield (
                f"{self._site(site)} has a load of {self.demands[assignment == site].sum():.15g}, "
                f"above its capacity of {self.capacities[site]:.15g}"
            )
        own = self.own_customer[opened]
        for site in opened[(own >= 0) & (assignment[own] != opened)]:
            own_name = self._customer(self.own_customer[site])
            yield f"{self._site(site)} is open, but does not serve its own {own_name}"
        for name, sites, least, most in self._limits():
            if not least <= (count := times_open[sites].sum()) <= most:
                yield f"{name} has {count} open sites, but must have from {least} to {most}"

    def _checked_own_customers(self, given: object) -> Integers:
        site_count, customer_count = self.costs.shape
        if not self.concentrators:
            return np.full(site_count, -1, dtype=np.int64)
        if given is None and self.site_names and self.customer_names:
            position = {name: index for index, name in enumerate(self.customer_names)}
            given = [position.get(name, -1) for name in self.site_names]
            if max(given) < 0:
                raise InputError("concentrators need sites that are named like their own customers")
        if given is None:
            own = np.arange(site_count, dtype=np.int64)
            return np.where(own < customer_count, own, -1)
        own = fields.integers("own_customer", given)
        if len(own) != site_count:
            raise InputError(f"own_customer must have {site_count} entries, not {len(own)}")
        fields.refuse("own_customer", own, (own < -1) | (own >= customer_count), "not a customer")
        return own

    def replace(self, **changes: Any) -> Self:
        """A new instance with some arguments changed."""
        if not self.concentrators:
            changes.setdefault("own_customer", None)
        return super().replace(**changes)


def _checked_regions(regions: Iterable[Region], site_count: int) -> tuple[Region, ...]:
    if not isinstance(regions, Iterable):
        raise InputError(f"regions must be a list of Region, not {regions!r}")
    regions = tuple(regions)
    for index, region in enumerate(regions):
        if not isinstance(region, Region):
            raise InputError(f"regions[{index}] must be a Region, not {region!r}")
        for site in region.sites:
            if not 0 <= site < site_count:
                raise InputError(f"regions[{index}] has site {site}, not in 0 to {site_count - 1}")
    return regions
