"""Customers, sites and regions as tables."""

from __future__ import annotations

from typing import Any

import numpy as np

from bpframe.io.cost_table import Side, read_costs
from bpframe.io.field import Field
from bpframe.io.sheet import Source
from bpframe.io.table import Table
from bpframe.io.tables import Tables
from bpframe.model.arrays import Floats
from bpframe.model.errors import InputError
from bpframe.problems.location.builders import from_coordinates, times_demand
from bpframe.problems.location.data import CUSTOMER, SITE
from bpframe.problems.location.instance import LocationInstance
from bpframe.problems.location.region import Region

_POINT_FIELDS = (
    Field("x xcoordinate xcoord easting", signed=True),
    Field("y ycoordinate ycoord northing", signed=True),
    Field("longitude lon lng long", signed=True),
    Field("latitude lat", signed=True),
)
_REGION_FIELDS = (
    Field("region name", text=True),
    Field(SITE, text=True),
    Field("min_sites min minimum", whole=True),
    Field("max_sites max maximum", whole=True),
)


def from_tables(tables: Tables, source: Source, given: dict[str, Any]) -> LocationInstance:
    """An instance whose costs are those of a cost table, or else distances."""
    sites, costs, capacity, rounding = map(given.get, ["sites", "costs", "capacity", "rounding"])
    per_unit = "per_unit" in given
    asked, offered = ([*LocationInstance.fields(a), *_POINT_FIELDS] for a in ("customers", "sites"))
    # Without a table of sites, the customers' table describes those too.
    customers = tables.load(source, offered + asked if sites is None else asked)
    demands, customer_names = customers.numbers("demand"), customers.names()
    offers = customers if sites is None else tables.load(sites, offered)
    if capacity is None and "capacity" not in offers:
        advice = "give --sites, --capacity" if sites is None else "give --capacity"
        offers.fail(f"the capacities are missing: {advice} or a column 'capacity'")
    capacities = offers.numbers("capacity") if capacity is None else capacity
    site_names = offers.names()
    fixed_costs = offers.numbers("fixed_cost") if "fixed_cost" in offers else None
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
    servers = Side(Field(f"{SITE} from origin", text=True), site_names or offers.labels("name"))
    client = Field(f"{CUSTOMER} to destination", text=True)
    matrix = read_costs(
        tables, costs, servers, Side(client, customer_names or customers.labels("name"))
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
    columns = {axis: table.numbers(axis) for axis in axes}
    for axis, limit in ("longitude", 360), ("latitude", 90):
        if axis in columns:
            table.refuse(axis, np.abs(columns[axis]) > limit, f"is beyond {limit} degrees")
    return np.column_stack(list(columns.values()))


def read_regions(tables: Tables, source: Source, instance: LocationInstance) -> list[Region]:
    """Regions from one row for each of their sites. A limit is given once, or repeated alike."""
    table = tables.load(source, _REGION_FIELDS)
    names, groups = table.groups("region")
    sites = table.indices("site", instance.site_names, len(instance.costs))
    if "min_sites" not in table and "max_sites" not in table:
        table.fail("regions need a column 'min_sites' or 'max_sites'")
    least, most = (
        table.per_group(field, groups) if field in table else np.full(len(names), np.nan)
        for field in ("min_sites", "max_sites")
    )
    table.refuse("min_sites", (least > most)[groups], "is above max_sites")
    members = np.split(sites[np.argsort(groups)], np.cumsum(np.bincount(groups))[:-1])
    return [
        Region(each, 0 if np.isnan(low) else int(low), None if np.isnan(high) else int(high), name)
        for each, low, high, name in zip(members, least, most, names, strict=True)
    ]
