"""The data of a single-source capacitated location problem, and the check of a solution."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any, Self

import numpy as np

from bpframe.io import fields
from bpframe.io.plugin import Flag
from bpframe.io.spelling import name_finder
from bpframe.model.arrays import Flags, Integers
from bpframe.model.errors import InputError, InvalidSolutionError
from bpframe.model.numerics import NEGLIGIBLE
from bpframe.model.result import Result, Status
from bpframe.model.scaling import scale_weights
from bpframe.plugins.causes import Kind, bottleneck, shortfall
from bpframe.plugins.data import Data, declare_penalties
from bpframe.plugins.instance import DataInstance
from bpframe.plugins.solution import check_indices, label, loads
from bpframe.problems.location.region import Region, site_limits
from bpframe.problems.location.solution import LocationSolution

CUSTOMER = "customer client customername customerid"
SITE = "site facility depot warehouse sitename siteid"


class LocationData(DataInstance[LocationSolution]):
    """The arguments of `LocationInstance`, on which its parts are built."""

    kind = "location"
    solution_type = LocationSolution
    extras = ("penalties", "must_open", "must_close")

    costs = Data(fields.floats, "sites", "customers")
    demands = Data.numbers(
        "customers",
        column="demand weight load quantity volume | qty units pallets orders",
        exact=True,
        measure="load",
    )
    capacities = Data.numbers(
        "sites",
        column="capacity | cap supply",
        measure="load",
        flag=Flag("--capacity", type=float, metavar="Q", help="of every site; inf for no limit"),
        infinite=True,
    )
    fixed_costs = Data.numbers(
        "sites",
        column="fixed_cost fixedcosts openingcost setupcost fixed cost | fixedcharge",
        measure="cost",
        dimension="money",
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
    penalties = declare_penalties("customers", "an unserved customer")
    must_open: Data[tuple[int, ...] | None] = Data.unchecked(
        flag=Flag("--must-open", action="append", metavar="SITE", help="may be repeated")
    )
    must_close: Data[tuple[int, ...] | None] = Data.unchecked(
        flag=Flag("--must-close", action="append", metavar="SITE", help="may be repeated")
    )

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
        opened, closed = map(self._checked_sites, ["must_open", "must_close"])
        for site in sorted({*opened} & {*closed}):
            raise InputError(f"{self._site(site)} cannot be both open and closed")
        vars(self).update(must_open=opened or None, must_close=closed or None)

    @property
    def core(self) -> LocationData:
        """The same problem without penalties: a last, open site takes the unserved customers."""
        return self if self.penalties is None else self._with_outside

    @cached_property
    def _with_outside(self) -> LocationData:
        count = len(self.costs)
        return type(self)(
            np.vstack([self.costs, np.asarray(self.penalties)]),
            self.demands,
            np.append(self.capacities, np.inf),
            fixed_costs=np.append(self.fixed_costs, 0),
            min_sites=self.min_sites + 1,
            max_sites=self.max_sites + 1,
            allowed=np.vstack([self.allowed, ~self._required()]),
            concentrators=self.concentrators,
            own_customer=np.append(self.own_customer, -1),
            regions=self.regions,
            must_open=[*(self.must_open or ()), count],
            must_close=self.must_close,
        )

    def solution(self, assignment: Integers, opened: Integers) -> LocationSolution:
        """The solution that one of `core` stands for."""
        count = len(self.costs)
        return LocationSolution(
            np.where(assignment < count, assignment, -1), opened[opened < count]
        )

    def in_core(self, solution: LocationSolution) -> LocationSolution:
        """The inverse of `solution`."""
        if self.penalties is None:
            return solution
        count = len(self.costs)
        return LocationSolution(solution.assignment % (count + 1), np.append(solution.open, count))

    def limits(self) -> list[Region]:
        """Every limit on open sites, the first that on all of them."""
        regions = [Region(range(len(self.costs)), self.min_sites, self.max_sites), *self.regions]
        regions += [Region(each, len(each)) for each in [self.must_open] if each]
        return regions + [Region(each, 0, 0) for each in [self.must_close] if each]

    def usable(self) -> Flags:
        """`[site, customer]`: whether the pair is allowed, fits, and its site may open."""
        usable: Flags = self.allowed & (self.integer_demands <= self.integer_capacities[:, None])
        usable[list(self.must_close or ())] = False
        return usable

    def evaluate(self, solution: LocationSolution) -> float:
        """The total cost, or an `InvalidSolutionError` that says what the solution breaks."""
        self.check_type(solution)
        (site_count, customer_count), assignment = self.costs.shape, solution.assignment
        least = 0 if self.penalties is None else -1
        check_indices("assignment", assignment, customer_count, site_count, least)
        check_indices("open", solution.open, len(solution.open), site_count)
        for violation in self._violations(assignment, solution.open):
            raise InvalidSolutionError(violation)
        serving = self.core.costs[assignment, np.arange(customer_count)]
        return math.fsum(serving.tolist() + self.fixed_costs[solution.open].tolist())

    def infeasibility_reason(self) -> str | None:
        """A customer who fits nowhere, limits that cannot be met, or a shortfall of capacity."""
        if len(self.must_open or ()) > self.max_sites:
            return f"{len(self.must_open or ())} sites must open, but at most {self.max_sites} may"
        for name, members, least, _ in self._limits():
            if least > (count := len({*members}.difference(self.must_close or ()))):
                return f"{name} needs {least} open sites, but has only {count} sites"
            if least > self.max_sites:
                return f"{name} needs {least} open sites, but at most {self.max_sites} may open"
        required, sites = (
            self._required(),
            np.delete(np.arange(len(self.costs)), self.must_close or []),
        )
        if self.max_sites == 0 and required.any():
            return "no site may open"
        for customer in np.flatnonzero(required & ~self.usable().any(axis=0)):
            capacities = self.capacities[sites][self.allowed[sites, customer]]
            if not capacities.size:
                return f"{self._customer(customer)} is allowed at no site that may open"
            return (
                f"{self._customer(customer)} fits nowhere: its demand is "
                f"{self.demands[customer]:.15g}, and the largest capacity that it may use is "
                f"{capacities.max():.15g}"
            )
        largest = sites[np.argsort(-self.capacities[sites])[: self.max_sites]]
        if sum(self.integer_capacities[largest].tolist()) >= self.integer_demands[required].sum():
            return None
        owners = "the sites" if len(largest) == len(sites) else f"the {len(largest)} largest sites"
        need, capacity = self.demands[required].sum(), self.capacities[largest].sum()
        return shortfall("the customers need", need, owners, capacity)

    def infeasibility_cause(self, solve: Callable[[Any], Result[Any]]) -> str | None:
        """The customers and sites at fault, from a plan that serves as many as it can."""
        required, free = self._required(), np.zeros(self.costs.shape)
        result = solve(self.replace(costs=free, fixed_costs=None, penalties=required))
        if result.status == Status.INFEASIBLE:
            return "the rules on which sites open contradict each other, whoever is served"
        if result.solution is None:
            return None
        kinds = Kind("customer", self.customer_names), Kind("site", self.site_names)
        sizes = np.where(self.usable(), self.demands, np.inf)
        return bottleneck(*kinds, sizes, self.capacities, result.solution.assignment, required)

    def _required(self) -> Flags:
        """The customers that must be served."""
        return np.isinf(
            np.full(len(self.demands), np.inf) if self.penalties is None else self.penalties
        )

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
        is_served, customers = assignment >= 0, np.arange(len(assignment))
        for index in (each for each in self.must_open or () if not times_open[each]):
            yield f"{self._site(index)} must be open"
        for index in (each for each in self.must_close or () if times_open[each]):
            yield f"{self._site(index)} must be closed"
        for customer in np.flatnonzero(~is_served & self._required()):
            yield f"{self._customer(customer)} must be served"
        for customer in np.flatnonzero(is_served & (times_open[assignment] == 0)):
            yield f"{self._customer(customer)} is at {self._site(assignment[customer])}, not open"
        for customer in np.flatnonzero(is_served & ~self.allowed[assignment, customers]):
            yield f"{self._customer(customer)} is not allowed at {self._site(assignment[customer])}"
        used = loads(assignment[is_served], self.integer_demands[is_served], len(self.costs))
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

    def _checked_sites(self, argument: str) -> tuple[int, ...]:
        """Sites from their indices, or from text that names them."""
        given, count = getattr(self, argument), len(self.costs)
        find, sites = name_finder(self.site_names or map(str, range(count))), set()
        is_one = isinstance(given, str) or not isinstance(given, Iterable)
        for each in () if given is None else [given] if is_one else given:
            site = (
                find(each) if isinstance(each, str) else fields.count(f"a site in {argument}", each)
            )
            if site is None or site >= count:
                raise InputError(f"{argument} has {each!r}, which is none of the {count} sites")
            sites.add(site)
        return tuple(sorted(sites))

    def _checked_own_customers(self, given: object) -> Integers:
        site_count, customer_count = self.costs.shape
        if not self.concentrators:
            return np.full(site_count, -1, dtype=np.int64)
        if given is None and self.site_names and self.customer_names:
            found = map(name_finder(self.customer_names), self.site_names)
            given = [-1 if each is None else each for each in found]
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
