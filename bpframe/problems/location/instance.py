"""A location instance, with its models, files and picture."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import numpy as np

from bpframe.io import fields
from bpframe.io.documents import check_keys
from bpframe.io.field import Field
from bpframe.io.numbers import format_rows
from bpframe.io.table import Table
from bpframe.model.errors import InputError
from bpframe.model.problem import Problem
from bpframe.plugins.arrangement import Roles
from bpframe.plugins.instance import Columns
from bpframe.plugins.solution import loads, named
from bpframe.problems.location.data import CUSTOMER, SITE, LocationData
from bpframe.problems.location.model import LocationProblem
from bpframe.problems.location.plot import draw
from bpframe.problems.location.region import Region
from bpframe.problems.location.solution import LocationSolution

if TYPE_CHECKING:
    from bpframe.compact.model import CompactModel


class LocationInstance(LocationData):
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
    penalties
        The cost of leaving a customer unserved: one for each, or one for all. Infinity, the
        default, means that it must be served.
    must_open, must_close
        Sites, by index or by name.

    Attributes
    ----------
    integer_demands, integer_capacities
        Exact whole-number equivalents, which solvers use.
    """

    solution_fields = (Field(f"{CUSTOMER} name id", text=True), Field(SITE, text=True))
    table_roles = Roles("customer", block="site")
    draw = draw

    def problem(self) -> Problem[LocationSolution]:
        return LocationProblem(self)

    def compact_model(self) -> CompactModel[LocationSolution]:
        from bpframe.problems.location.compact import LocationCompactModel

        return LocationCompactModel(self)

    def to_json(self) -> dict[str, Any]:
        content = super().to_json()
        if not self.concentrators:
            del content["own_customer"]
        return content

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> Self:
        if not isinstance(regions := content.get("regions", []), list):
            raise InputError('"regions" must be a list')
        for index, region in enumerate(regions):
            check_keys(f"regions[{index}]", region, ["sites"], Region.__annotations__)
        return super().from_json(content | {"regions": [Region(**each) for each in regions]})

    def solution_from_json(self, data: Any) -> LocationSolution:
        """Without `open`, the sites in use are open."""
        if isinstance(data, dict) and "assignment" in data:
            sites = fields.integers("assignment", data["assignment"])
            data = {"open": np.unique(sites[sites >= 0])} | data
        return super().solution_from_json(data)

    def plain_text(self) -> str:
        """The `matrix` layout for a p-median instance, and `holmberg` without site limits."""
        site_count, customer_count = shape = self.costs.shape
        limits = self.min_sites, self.max_sites
        if (
            self.allowed.all()
            and not self.concentrators
            and not self.limits()[1:]
            and self.core is self
        ):
            if limits == (0, site_count):
                sites = np.column_stack([self.capacities, self.fixed_costs])
                # Lines of unequal width let the layout be told from `orlib`.
                demands = np.array_split(self.demands, min(customer_count, 3))
                return format_rows(shape, sites, *demands, self.costs)
            is_median = limits[0] == limits[1] > 0 and not self.fixed_costs.any()
            if is_median and site_count == customer_count:
                header = site_count, self.max_sites
                return format_rows(header, self.costs, self.demands, self.capacities)
        return super().plain_text()

    def solution_columns(self, solution: LocationSolution) -> Columns:
        """Each customer's site, demand and cost. An open site without any has a row too."""
        customers = np.arange(len(self.demands))
        empty = np.setdiff1d(solution.open, solution.assignment)
        blanks = [None] * len(empty)
        return {
            "customer": named(self.customer_names, customers) + blanks,
            "site": named(self.site_names, np.concatenate([solution.assignment, empty])),
            "demand": self.demands.tolist() + blanks,
            "cost": self.core.costs[solution.assignment, customers].tolist() + blanks,
        }

    def overview(self, solution: LocationSolution) -> Columns:
        """Each open site's customers, load and costs; first those of the unserved, if any."""
        core, assignment = self.core, self.in_core(solution).assignment
        count, unserved = len(core.costs), int((solution.assignment < 0).any())
        opened = np.append(np.full(unserved, -1), solution.open)
        serving = core.costs[assignment, np.arange(len(assignment))]
        columns = {
            "site": ["(unserved)"] * unserved + named(self.site_names, solution.open),
            "customers": np.bincount(assignment, minlength=count)[opened].tolist(),
            "load": loads(assignment, self.demands, count)[opened].tolist(),
            "capacity": [None] * unserved + self.capacities[solution.open].tolist(),
            "serving cost": loads(assignment, serving, count)[opened].tolist(),
        }
        if self.fixed_costs.any():
            columns["fixed cost"] = core.fixed_costs[opened].tolist()
        return columns

    def solution_from_table(self, table: Table) -> LocationSolution:
        """The inverse of `table`: every site that is named is open."""
        site_count, customer_count = self.costs.shape
        rows = table.rows_of("customer", self.customer_names, customer_count, optional=True)
        sites = table.indices(
            "site", self.site_names, site_count, optional=self.penalties is not None
        )
        return LocationSolution(sites[rows], np.unique(sites[sites >= 0]))
