"""Places, fleets and distances as tables."""

from __future__ import annotations

from typing import Any

import numpy as np

from bpframe import InputError
from bpframe.plugins import (
    POINT_FIELDS,
    Field,
    Side,
    Source,
    Table,
    Tables,
    distances,
    read_costs,
    read_points,
)
from bpframe.problems.vrp.data import check_size
from bpframe.problems.vrp.instance import VrpInstance

_TIME: dict[str, Any] = {"optional": True, "measure": "time"}
_PLACE_FIELDS = (
    Field("name customer place stop | id", text=True, optional=True),
    Field("type role", text=True, optional=True),
    Field("demand load quantity qty weight", measure="load"),
    Field("ready ready_time earliest opens", additive=False, **_TIME),
    Field("due due_time due_date latest closes", additive=False, infinite=True, **_TIME),
    Field("service service_time duration", **_TIME),
    Field("penalty prize", optional=True, infinite=True),
    *POINT_FIELDS,
)
_FLEET_FIELDS = (
    Field("name vehicle kind type | id", text=True, optional=True),
    Field("capacity", measure="load", infinite=True, additive=False),
    Field("count number vehicles available", optional=True, whole=True, infinite=True),
    Field("fixed_cost fixed", optional=True, additive=False),
    Field("distance_cost cost_per_distance cost_per_km", optional=True, additive=False),
    Field("depot home", text=True, optional=True),
)
_FROM, _TO = Field("from origin | source", text=True), Field("to destination | target", text=True)
#: The argument that each column fills, and what an empty cell means.
_TIMES = {
    "ready": ("ready_times", 0),
    "due": ("due_times", np.inf),
    "service": ("service_times", 0),
}
_COSTS = {
    "count": ("counts", np.inf),
    "fixed_cost": ("fixed_costs", 0),
    "distance_cost": ("distance_costs", 1),
}


def from_tables(tables: Tables, source: Source, given: dict[str, Any]) -> VrpInstance:
    """An instance whose depots are the rows of type `depot`, or else the first row."""
    table = tables.load(source, _PLACE_FIELDS, "places")
    names, demands = table.names(), table.numbers("demand", empty=np.nan)
    check_size(len(table))
    is_depot = np.arange(len(table)) == 0
    words = (word for column in table.matching.free() for word in table.matching.sample(column))
    if "type" not in table and not table.choices.as_written and "depot" in map(str.lower, words):
        table.require("type")
    if "type" in table:
        is_depot = np.char.lower(table.cells("type")) == "depot"
        if not is_depot.any():
            table.fail("no row has the type 'depot'")
    if is_depot.all():
        table.fail("there are no customers")
    cause = "is the demand of a depot. Put the depot first, or name depots in a column 'type'"
    table.refuse("demand", is_depot & (demands > 0), cause)
    table.refuse("demand", ~is_depot & np.isnan(demands), "is not a number")
    order, depots = np.argsort(~is_depot, kind="stable"), int(is_depot.sum())
    details = {name: values[order] for name, values in _present(table, _TIMES).items()}
    if "penalty" in table:
        details["penalties"] = table.numbers("penalty", empty=np.inf)[order[depots:]]
    names = None if names is None else [names[row] for row in order]
    points, is_geographic = read_points([table], required="distances" not in given)
    if points:
        details["points"] = points[0][order]
    if "distances" in given:
        lengths = _matrix(tables, given["distances"], table)[np.ix_(order, order)]
    else:
        ends = details["points"], details["points"]
        lengths = distances(*ends, is_geographic, given.get("rounding", "none"))
    if "times" in given and "speed" in given:
        raise InputError("give --times or --speed, not both")
    if "times" in given:
        details["travel_times"] = _matrix(tables, given["times"], table)[np.ix_(order, order)]
    elif "speed" in given:
        if not 0 < given["speed"] < np.inf:
            raise InputError(f"--speed must be a number above 0, not {given['speed']!r}")
        details["travel_times"] = lengths / given["speed"]
    elif is_geographic and "due" in table and "distances" not in given:
        raise InputError("time windows with latitude and longitude need --speed or --times")
    fleet = _fleet(tables, given, depots, None if names is None else names[:depots])
    return VrpInstance(lengths, demands[order[depots:]], place_names=names, **fleet, **details)


def _present(table: Table, columns: dict[str, tuple[str, float]]) -> dict[str, Any]:
    return {
        name: table.numbers(field, empty=empty)
        for field, (name, empty) in columns.items()
        if field in table
    }


def _matrix(tables: Tables, source: Source, places: Table) -> Any:
    sides = (Side(field, places.labels("name"), places.aliases()) for field in (_FROM, _TO))
    return read_costs(tables, source, *sides, is_distance=True)


def _fleet(
    tables: Tables, given: dict[str, Any], depots: int, depot_names: list[str] | None
) -> dict[str, Any]:
    if "fleet" not in given:
        if "capacity" not in given:
            raise InputError("the vehicles are missing: give --capacity or --fleet")
        homes = np.arange(depots)
        names = depot_names if depots > 1 else None
        return {
            "capacities": np.full(depots, given["capacity"]),
            "homes": homes,
            "kind_names": names,
        }
    table = tables.load(given["fleet"], _FLEET_FIELDS, "fleet")
    fleet: dict[str, Any] = {"capacities": table.numbers("capacity"), "kind_names": table.names()}
    if "depot" in table or depots > 1:
        table.require("depot", "with several depots, each kind of vehicle needs its own")
        fleet["homes"] = table.indices("depot", depot_names, depots)
    return fleet | _present(table, _COSTS)
