"""Customers, sites and regions as tables."""

from __future__ import annotations

from typing import Any

import numpy as np

from bpframe.io.cost_table import Side, read_costs, refuse_unread_costs
from bpframe.io.field import Field
from bpframe.io.points import POINT_FIELDS, read_points
from bpframe.io.sheet import Source
from bpframe.io.tables import Tables
from bpframe.model.errors import InputError
from bpframe.problems.location.builders import from_coordinates, times_demand, within
from bpframe.problems.location.data import CUSTOMER, SITE
from bpframe.problems.location.instance import LocationInstance
from bpframe.problems.location.region import Region

_STATUS = Field("status", text=True, on_request=True, looks="^(open|closed)$")
_FROM = Field(f"{SITE} from origin | source", text=True)
_TO = Field(f"{CUSTOMER} to destination | target", text=True)
_REGION_FIELDS = (
    Field("region name", text=True),
    Field(SITE, text=True),
    Field("min_sites min minimum", optional=True, whole=True, additive=False),
    Field("max_sites max maximum", optional=True, whole=True, additive=False),
)


def from_tables(tables: Tables, source: Source, given: dict[str, Any]) -> LocationInstance:
    """An instance whose costs are those of a cost table, or else distances."""
    sites, costs, capacity, rounding = map(given.get, ["sites", "costs", "capacity", "rounding"])
    per_unit, max_distance = "per_unit" in given, given.get("max_distance")
    asked, offered = ([*LocationInstance.fields(a), *POINT_FIELDS] for a in ("customers", "sites"))
    offered.append(_STATUS)
    # Without a table of sites, the customers' table describes those too.
    customers = tables.load(source, offered + asked if sites is None else asked, "customers")
    demands, customer_names = customers.numbers("demand"), customers.names()
    offers = customers if sites is None else tables.load(sites, offered, "sites")
    if capacity is None:
        advice = "give --sites, --capacity" if sites is None else "give --capacity"
        offers.require("capacity", f"the capacities are missing: {advice} or a column for them")
    capacities = offers.numbers("capacity") if capacity is None else capacity
    site_names = customer_names if sites is None else offers.names()
    fixed_costs = offers.numbers("fixed_cost") if "fixed_cost" in offers else None
    details: dict[str, Any] = {
        "fixed_costs": fixed_costs,
        "site_names": site_names,
        "customer_names": customer_names,
    }
    if "penalty" in customers:
        details["penalties"] = customers.numbers("penalty", empty=np.inf)
    if "status" in offers:
        states = np.char.lower(offers.cells("status"))
        offers.refuse("status", ~np.isin(states, ["open", "closed", ""]), "is not open or closed")
        details["must_open"] = np.flatnonzero(states == "open")
        details["must_close"] = np.flatnonzero(states == "closed")
    if given.keys() & {"regions", "must_open", "must_close"} and site_names is None:
        offers.refuse_unread_ids("name")
    places = [customers] if sites is None else [customers, offers]
    points, details["geographic"] = read_points(places, required=costs is None)
    points = points * 2 if sites is None else points
    if costs is None:
        if site_names and customer_names:
            refuse_unread_costs(tables, site_names, customer_names)
        return from_coordinates(
            points[0], demands, capacities, sites=points[1],
            rounding=rounding or "none", per_unit=per_unit, max_distance=max_distance, **details,
        )  # fmt: skip
    if rounding is not None:
        raise InputError("--rounding applies to distances from coordinates, not to --costs")
    servers = Side(_FROM, site_names or offers.keys(), offers.aliases())
    clients = Side(_TO, customer_names or customers.keys(), customers.aliases())
    matrix = within(
        read_costs(tables, costs, servers, clients, is_distance=True, per_unit=per_unit),
        max_distance,
    )
    details |= zip(("customer_points", "site_points"), points, strict=False)
    matrix = times_demand(matrix, demands) if per_unit else matrix
    return LocationInstance(matrix, demands, capacities, **details)


def read_regions(tables: Tables, source: Source, instance: LocationInstance) -> list[Region]:
    """Regions from one row for each of their sites. A limit is given once, or repeated alike."""
    table = tables.load(source, _REGION_FIELDS, "regions")
    names, groups = table.groups("region")
    sites = table.indices("site", instance.site_names, len(instance.costs))
    if "min_sites" not in table and "max_sites" not in table:
        table.require("max_sites", "regions need that or 'min_sites'")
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
