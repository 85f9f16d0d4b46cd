"""Customers, sites, regions and assignments as tables."""

from __future__ import annotations

from typing import Any

import numpy as np

from bpframe.io.cost_table import Side, read_costs
from bpframe.io.sheet import Dialect, Source
from bpframe.io.table import Table
from bpframe.model.arrays import Floats
from bpframe.model.errors import InputError
from bpframe.plugins.files import rows_of_items
from bpframe.plugins.instance import loads, named
from bpframe.problems.location.builders import from_coordinates, times_demand
from bpframe.problems.location.instance import LocationInstance
from bpframe.problems.location.region import Region
from bpframe.problems.location.solution import LocationSolution

_CUSTOMER = "customer client customername customerid"
_SITE = "site facility depot warehouse sitename siteid"
_POINT_HEADINGS = {
    "x": "x xcoordinate xcoord easting",
    "y": "y ycoordinate ycoord northing",
    "longitude": "longitude lon lng long",
    "latitude": "latitude lat",
}
_OFFER_HEADINGS = {
    "capacity": "capacity",
    "fixed_cost": "fixedcost fixedcosts openingcost setupcost fixed cost",
}
_SITE_HEADINGS = {"name": f"name {_SITE} id"} | _POINT_HEADINGS | _OFFER_HEADINGS
CUSTOMER_HEADINGS = {
    "name": f"name {_CUSTOMER} node id",
    "demand": "demand weight load quantity volume",
} | _POINT_HEADINGS
#: Without a table of sites, the customers' table describes those too.
NODE_HEADINGS = CUSTOMER_HEADINGS | _OFFER_HEADINGS
_REGION_HEADINGS = {
    "region": "region name",
    "site": _SITE,
    "min_sites": "minsites min minimum",
    "max_sites": "maxsites max maximum",
}
SOLUTION_HEADINGS = {"customer": f"{_CUSTOMER} name id", "site": _SITE}


def instance_from_tables(
    customers: Table,
    dialect: Dialect,
    *,
    sites: Source | None,
    costs: Source | None,
    capacity: float | None,
    rounding: str | None,
    per_unit: bool,
) -> LocationInstance:
    """An instance whose costs are those of a cost table, or else distances."""
    demands, customer_names = customers.numbers("demand"), customers.names()
    offers = customers if sites is None else Table.load(sites, dialect, _SITE_HEADINGS)
    if capacity is None and "capacity" not in offers:
        advice = "give --sites, --capacity" if sites is None else "give --capacity"
        offers.fail(f"the capacities are missing: {advice} or a column 'capacity'")
    capacities = offers.numbers("capacity", infinite=True) if capacity is None else capacity
    site_names = offers.names()
    fixed_costs = offers.numbers("fixed_cost", signed=True) if "fixed_cost" in offers else None
    details: dict[str, Any] = {
        "fixed_costs": fixed_costs,
        "site_names": site_names,
        "customer_names": customer_names,
    }
    axes = _shared_axes(customers, offers, is_required=costs is None)
    points = [_points(table, axes) for table in (customers, offers)] if axes else []
    details["geographic"] = "latitude" in axes
    if costs is None:
        return from_coordinates(
            points[0], demands, capacities, sites=points[1],
            rounding=rounding or "none", per_unit=per_unit, **details,
        )  # fmt: skip
    if rounding is not None:
        raise InputError("--rounding applies to distances from coordinates, not to --costs")
    matrix = read_costs(
        costs,
        dialect,
        Side("site", f"{_SITE} from origin", site_names or offers.labels("name")),
        Side("customer", f"{_CUSTOMER} to destination", customer_names or customers.labels("name")),
    )
    details |= zip(("customer_points", "site_points"), points, strict=False)
    matrix = times_demand(matrix, demands) if per_unit else matrix
    return LocationInstance(matrix, demands, capacities, **details)


def _shared_axes(customers: Table, sites: Table, *, is_required: bool) -> tuple[str, ...]:
    shared = [
        axes
        for axes in (("longitude", "latitude"), ("x", "y"))
        if all(axis in table for axis in axes for table in (customers, sites))
    ]
    if is_required and len(shared) > 1:
        customers.fail("both x and y and latitude and longitude are given: remove one pair")
    if is_required and not shared:
        has_pair = {"x", "y"} <= {*customers.columns} or {"longitude", "latitude"} <= {
            *customers.columns
        }
        (sites if has_pair else customers).fail(
            "customers and sites both need the columns x and y, or both latitude and longitude; "
            "or give --costs"
        )
    return shared[0] if shared else ()


def _points(table: Table, axes: tuple[str, ...]) -> Floats:
    columns = {axis: table.numbers(axis, signed=True) for axis in axes}
    for axis, limit in ("longitude", 360), ("latitude", 90):
        if axis in columns:
            table.refuse(axis, np.abs(columns[axis]) > limit, f"is beyond {limit} degrees")
    return np.column_stack(list(columns.values()))


def read_regions(source: Source, dialect: Dialect, instance: LocationInstance) -> list[Region]:
    """Regions from one row for each of their sites. A limit is given once, or repeated alike."""
    table = Table.load(source, dialect, _REGION_HEADINGS)
    names, groups = table.groups("region")
    sites = table.indices("site", instance.site_names, len(instance.costs))
    if "min_sites" not in table and "max_sites" not in table:
        table.fail("regions need a column 'min_sites' or 'max_sites'")
    least, most = (
        table.per_group(field, groups, whole=True)
        if field in table
        else np.full(len(names), np.nan)
        for field in ("min_sites", "max_sites")
    )
    table.refuse("min_sites", (least > most)[groups], "is above max_sites")
    members = np.split(sites[np.argsort(groups)], np.cumsum(np.bincount(groups))[:-1])
    return [
        Region(each, 0 if np.isnan(low) else int(low), None if np.isnan(high) else int(high), name)
        for each, low, high, name in zip(members, least, most, names, strict=True)
    ]


def to_table(instance: LocationInstance, solution: LocationSolution) -> dict[str, list[Any]]:
    """Each customer's site, demand and cost. An open site that serves nobody gets a row too."""
    customers = np.arange(len(instance.demands))
    empty = np.setdiff1d(solution.open, solution.assignment)
    blanks = [None] * len(empty)
    return {
        "customer": named(instance.customer_names, customers) + blanks,
        "site": named(instance.site_names, np.concatenate([solution.assignment, empty])),
        "demand": instance.demands.tolist() + blanks,
        "cost": instance.costs[solution.assignment, customers].tolist() + blanks,
    }


def overview(instance: LocationInstance, solution: LocationSolution) -> dict[str, list[Any]]:
    """Each open site's customers, load and costs."""
    assignment, opened, count = solution.assignment, solution.open, len(instance.costs)
    serving = instance.costs[assignment, np.arange(len(assignment))]
    columns = {
        "site": named(instance.site_names, opened),
        "customers": np.bincount(assignment, minlength=count)[opened].tolist(),
        "load": loads(assignment, instance.demands, count)[opened].tolist(),
        "capacity": instance.capacities[opened].tolist(),
        "serving cost": loads(assignment, serving, count)[opened].tolist(),
    }
    if instance.fixed_costs.any():
        columns["fixed cost"] = instance.fixed_costs[opened].tolist()
    return columns


def solution_from_table(instance: LocationInstance, table: Table) -> LocationSolution:
    """The inverse of `to_table`: every site that is named is open."""
    site_count, customer_count = instance.costs.shape
    rows = rows_of_items(table, "customer", instance.customer_names, customer_count, optional=True)
    sites = table.indices("site", instance.site_names, site_count)
    return LocationSolution(sites[rows], np.unique(sites))
