"""Places as a table, and the instance that they make with a fleet."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bpframe import InputError
from bpframe.plugins import (
    POINT_FIELDS,
    WINDOW_FIELDS,
    Field,
    Source,
    Table,
    Tables,
    read_travel,
    read_windows,
)
from bpframe.problems.vrp.data import Floats, check_size
from bpframe.problems.vrp.fleet import FLEET_FIELDS, read_fleet
from bpframe.problems.vrp.instance import VrpInstance
from bpframe.problems.vrp.load_columns import CAPACITY, DEMAND, LoadColumns
from bpframe.problems.vrp.request_columns import PICKUP, RequestColumns, read_requests
from bpframe.problems.vrp.rule_columns import read_times, release_doubtful

_NAMING_FIELDS = (
    Field("name customer place stop | id", text=True, optional=True),
    Field("type role", text=True, optional=True, dimension="category"),
    Field("is_depot depot", text=True, optional=True, dimension="switch"),
)
_PLACE_FIELDS = (
    *WINDOW_FIELDS,
    Field(
        "service duration | unloading dwell", optional=True, measure="time", dimension="duration"
    ),
    Field("penalty prize", optional=True, infinite=True, measure="cost", dimension="money"),
    *POINT_FIELDS,
)
#: Types of place that are no deliveries, and would be served as such.
_OTHER_ROLES = re.compile(r"(?i)pick[- _]?up|collection|backhaul|reload|(re)?charg.*|station|end")
#: The rules of a fleet under which travel times matter, even without windows.
_ENDS = "shift_ends", "max_durations"


def from_tables(tables: Tables, source: Source, given: dict[str, Any]) -> VrpInstance:
    """An instance whose depots are the rows marked as such, or else the first row."""
    table, fleet, loads = _load(tables, source, given)
    names, is_depot = table.names(), _depots(table)
    check_size(len(table))
    order, depots = np.argsort(~is_depot, kind="stable"), int(is_depot.sum())
    has_loads = loads.are_meant(table, fleet)
    demands = loads.demands(table) if has_loads else np.zeros((len(table), 1))
    pairs = read_requests(table, demands, is_depot)
    demands = _checked_demands(table, demands, is_depot, pairs)
    if has_loads and fleet is None and "capacity" not in given:
        raise InputError("the vehicles are missing: give --capacity or --fleet")
    details, by_kind = _read_times(table, fleet, order, depots)
    details["requests"] = np.argsort(order)[np.array(pairs, int)] - depots + 1
    if "penalty" in table:
        details["penalties"] = _penalties(table)[order[depots:]]
    is_timed = "max_duration" in given or any(
        np.isfinite(by_kind.get(n, np.inf)).any() for n in _ENDS
    )
    points, lengths, times = read_travel(tables, table, given, is_timed=is_timed)
    details["points"] = None if points is None else points[order]
    details["travel_times"] = None if times is None else times[np.ix_(order, order)]
    names = None if names is None else [names[row] for row in order]
    homes, kinds = names and names[:depots], depots if fleet is None else len(fleet)
    capacities = loads.capacities(fleet) if has_loads else np.full((1, 1), np.inf)
    by_kind["capacities"] = np.broadcast_to(capacities, (kinds, len(loads.names)))
    if fleet is None:
        details |= by_kind | {
            "homes": np.arange(depots),
            "kind_names": homes if depots > 1 else None,
        }
    else:
        details |= read_fleet(fleet, by_kind, table, depots, homes)
    if is_timed and times is None and "max_distances" in details:
        _refuse_lengths_as_times(tables)
    details["load_names"] = loads.names if loads.names[1:] else None
    if fleet is None or "capacity" not in fleet:
        given.pop("capacity", None)  # It has been used, and replaces nothing.
    table.refuse_links(table)
    lengths = lengths[np.ix_(order, order)]
    return VrpInstance(lengths, demands[order[depots:]], place_names=names, **details)


def _load(
    tables: Tables, source: Source, given: dict[str, Any]
) -> tuple[Table, Table | None, LoadColumns]:
    """The places and any fleet. Which fields they have depends on the headings of both."""
    sheet, kinds = tables.peek(source, [*_NAMING_FIELDS, DEMAND, *_PLACE_FIELDS], "places"), None
    if "fleet" in given:
        kinds = tables.peek(given["fleet"], [CAPACITY, *FLEET_FIELDS], "fleet")
    loads = LoadColumns(tables, sheet, kinds, given.get("capacity"))
    requests = RequestColumns(tables, sheet)
    demands = map(requests.demand, loads.fields(DEMAND))
    fields = [*_NAMING_FIELDS, *demands, *_PLACE_FIELDS, *requests.fields]
    table = tables.load(
        sheet, fields, "places", strict=True, found=loads.in_places | requests.found
    )
    if kinds is None:
        return table, None, loads
    fields = [*FLEET_FIELDS[:2], *loads.fields(CAPACITY), *FLEET_FIELDS[2:]]
    fleet = tables.load(kinds, fields, "fleet", strict=True, found=loads.in_fleet)
    release_doubtful(fleet)
    loads.take_lone(table, fleet)
    return table, fleet, loads


def _refuse_lengths_as_times(tables: Tables) -> None:
    """A fleet's limit may be the first to tell that the distances are lengths."""
    length, time = map(tables.choices.measures.unit, ("distance", "time"))
    if "length" in length.kinds and time.kinds:
        raise InputError(
            f"times are in {time.text}, and distances in {length.text}, so these are no travel "
            "times: give --times, or a --speed such as 50km/h"
        )


def _checked_demands(
    table: Table, demands: Floats, is_depot: Any, pairs: list[tuple[int, int]]
) -> Floats:
    """A delivery's cells may be empty, since its pickup has the amounts."""
    is_delivery = np.isin(np.arange(len(table)), [delivery for _, delivery in pairs])
    fields = (name for name in table.fields if name.startswith("demand") and name in table)
    for field, values in zip(fields, demands.T, strict=False):
        cause = "is the demand of a depot. Put the depot first, or name depots in a column 'type'"
        table.refuse(field, is_depot & (values > 0), cause)
        table.refuse(field, ~is_depot & ~is_delivery & np.isnan(values), "is not a number")
        cause = "is negative, but this row is no delivery with a pickup"
        table.refuse(field, ~is_delivery & (values < 0), cause)
    return np.nan_to_num(demands)


def _read_times(
    table: Table, fleet: Table | None, order: Any, depots: int
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The arguments by place, and those by kind. Windows and shifts set the unit for the rest."""
    ready, due, clock = read_windows(table)
    details: dict[str, Any] = {"ready_times": ready[order], "due_times": due[order], "clock": clock}
    by_kind = {} if fleet is None else read_times(fleet, details)
    details["clock"] = by_kind.pop("clock", clock)
    if clock and not ready[order[:depots]].all() and not np.all(by_kind.get("shift_starts", 0)):
        table.choices.note(f"{table.place()}: a depot has no ready time, so it opens at midnight")
    if "service" in table:
        details["service_times"] = table.numbers("service", empty=0)[order]
    return details, by_kind


def _depots(table: Table) -> NDArray[np.bool_]:
    matching, is_depot = table.matching, np.arange(len(table)) == 0
    if "type" not in table and "is_depot" not in table and not table.choices.as_written:
        marking = [c for c in matching.free() if "depot" in map(str.lower, matching.sample(c))]
        # Such a column says nothing new if it marks the first row alone.
        for column in marking:
            if [row[column].lower() == "depot" for row in matching.sheet.rows] != is_depot.tolist():
                table.require("type")
    if "type" in table:
        types = np.char.lower(table.cells("type"))
        is_depot = types == "depot"
        if len({*types[~is_depot]}) > 1 and not table.choices.as_written:
            is_other = np.array([bool(_OTHER_ROLES.fullmatch(each)) for each in types])
            if any(name in table for name in ("action", "request", "pickup", "delivery")):
                is_other &= [not PICKUP.fullmatch(each) for each in types]
            cause = "is no kind of stop that is solved, apart from pickups that have deliveries"
            table.refuse("type", is_other, f"{cause}. To serve it as a delivery, give --as-written")
        if not is_depot.any() and "is_depot" not in table:
            table.fail("no row has the type 'depot'")
    if "is_depot" in table:
        is_marked = table.switches("is_depot")
        if "type" in table and is_depot.any():
            table.refuse("is_depot", is_marked != is_depot, "contradicts the type")
        if not (is_depot := is_marked).any():
            table.fail("no row is marked as a depot", field="is_depot")
    if is_depot.all():
        table.fail("there are no customers")
    return np.asarray(is_depot)


def _penalties(table: Table) -> NDArray[np.float64]:
    """A prize of 0 means that the customer is required, as it does in TSPLIB files."""
    values = table.numbers("penalty", empty=np.inf)
    if "prize" not in table.heading("penalty").lower() or table.choices.as_written:
        return values
    if not values[1:].all():
        table.choices.note(f"{table.place(field='penalty')}: a prize of 0 means required")
    return np.where(values == 0, np.inf, values)
