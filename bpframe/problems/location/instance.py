"""The data of a single-source capacitated location problem."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from bpframe.io import fields
from bpframe.model.arrays import Flags, Floats, Integers
from bpframe.model.errors import InputError, InvalidSolutionError
from bpframe.model.scaling import scale_weights
from bpframe.plugins.instance import ArrayInstance, check_indices, label, loads
from bpframe.problems.assignment.data import shortfall
from bpframe.problems.location.region import Region, site_limits
from bpframe.problems.location.solution import LocationSolution

if TYPE_CHECKING:
    from bpframe.compact.model import CompactModel
    from bpframe.model.problem import Problem


class LocationInstance(ArrayInstance[LocationSolution]):
    """Open sites and serve each customer from one of them, at the least total cost.

    Parameters
    ----------
    costs
        `[site, customer]`: the cost of serving all of the customer's demand. Infinity forbids
        the pair.
    demands
        One for each customer.
    capacities
        One for each site, or one for all. Infinity is stored as just above the total demand.
    fixed_costs
        The cost of opening each site.
    min_sites, max_sites
        Limits on the number of open sites. Both are p in the p-median problem.
    allowed
        `[site, customer]`: False forbids the pair.
    concentrators
        Whether an open site must serve its own customer.
    regions
        Limits on the open sites of some areas.
    own_customer
        With concentrators, each site's own customer, or -1. By default the customer of the same
        name, or without names of the same index. Otherwise the attribute is -1 throughout.
    site_names, customer_names
        Distinct names for messages and tables.
    site_points, customer_points
        `(x, y)` for maps, or `(longitude, latitude)` if `geographic`. They do not affect costs.

    Attributes
    ----------
    integer_demands, integer_capacities
        Exact whole-number equivalents, which solvers use.
    """

    kind = "location"
    solution_type = LocationSolution
    _argument_names = (
        *("costs", "demands", "capacities", "fixed_costs", "min_sites", "max_sites", "allowed"),
        *("concentrators", "regions", "own_customer", "site_names", "customer_names"),
        *("site_points", "customer_points", "geographic"),
    )

    def __init__(
        self,
        costs: ArrayLike,
        demands: ArrayLike,
        capacities: ArrayLike,
        *,
        fixed_costs: ArrayLike | None = None,
        min_sites: int = 0,
        max_sites: int | None = None,
        allowed: ArrayLike | None = None,
        concentrators: bool = False,
        regions: Iterable[Region] = (),
        own_customer: ArrayLike | None = None,
        site_names: Iterable[object] | None = None,
        customer_names: Iterable[object] | None = None,
        site_points: ArrayLike | None = None,
        customer_points: ArrayLike | None = None,
        geographic: bool = False,
    ) -> None:
        costs = fields.floats("costs", costs, ("sites", "customers"))
        site_count, customer_count = costs.shape
        self.allowed: Flags = fields.allowed_pairs(allowed, costs.shape) & (costs != np.inf)
        costs[~self.allowed & ~np.isfinite(costs)] = 0
        self.costs = fields.check_costs("costs", costs)
        demands = fields.floats("demands", demands, (customer_count,))
        self.demands = fields.check_amounts("demands", demands)
        ample = float(np.ceil(sum(demands.tolist()) * (1 + 1e-9)))  # safe from rounding
        self.capacities = fields.capacities(capacities, site_count, ample)
        self.integer_demands, self.integer_capacities = scale_weights(
            demands, self.capacities, name="demands"
        )
        fixed_costs = np.zeros(site_count) if fixed_costs is None else fixed_costs
        fixed_costs = fields.floats("fixed_costs", fixed_costs, (site_count,))
        self.fixed_costs = fields.check_costs("fixed_costs", fixed_costs)
        self.min_sites, self.max_sites = site_limits(min_sites, max_sites, site_count)
        self.concentrators = fields.flag("concentrators", concentrators)
        self.regions = _checked_regions(regions, site_count)
        self.site_names = fields.names("site_names", site_names, site_count)
        self.customer_names = fields.names("customer_names", customer_names, customer_count)
        self.own_customer = self._checked_own_customers(own_customer)
        self.site_points = _checked_points("site_points", site_points, site_count)
        self.customer_points = _checked_points("customer_points", customer_points, customer_count)
        self.geographic = fields.flag("geographic", geographic)

    def __repr__(self) -> str:
        return "<LocationInstance: {} sites, {} customers>".format(*self.costs.shape)

    def evaluate(self, solution: LocationSolution) -> float:
        """The total cost, or an `InvalidSolutionError` that says what the solution breaks."""
        self._check_type(solution)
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

    def problem(self) -> Problem[LocationSolution]:
        """A new branch-and-price model with its default parts, which the caller may swap."""
        from bpframe.problems.location.model import build_problem

        return build_problem(self)

    def compact_model(self) -> CompactModel[LocationSolution]:
        """A new compact MIP of this instance."""
        from bpframe.problems.location.compact import build_compact_model

        return build_compact_model(self)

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

    def _checked_own_customers(self, given: ArrayLike | None) -> Integers:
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


def _checked_points(name: str, points: ArrayLike | None, count: int) -> Floats | None:
    if points is None:
        return None
    return fields.check_costs(name, fields.floats(name, points, (count, 2)))
