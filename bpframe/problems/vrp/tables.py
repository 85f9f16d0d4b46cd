"""Places as a table, and the instance that they make with a fleet."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
from bpframe.problems.vrp.data import check_size
from bpframe.problems.vrp.fleet import read_fleet
from bpframe.problems.vrp.instance import VrpInstance

_PLACE_FIELDS = (
    Field("name customer place stop | id", text=True, optional=True),
    Field("type role", text=True, optional=True, dimension="category"),
    Field("is_depot depot", text=True, optional=True, dimension="switch"),
    Field("demand load quantity qty weight", measure="load"),
    *WINDOW_FIELDS,
    Field(
        "service duration | unloading dwell", optional=True, measure="time", dimension="duration"
    ),
    Field("penalty prize", optional=True, infinite=True, measure="cost", dimension="money"),
    *POINT_FIELDS,
)
#: Types of place that are no deliveries, and would be served as such.
_OTHER_ROLES = re.compile(r"(?i)pick[- _]?up|collection|backhaul|reload|(re)?charg.*|station|end")


def from_tables(tables: Tables, source: Source, given: dict[str, Any]) -> VrpInstance:
    """An instance whose depots are the rows marked as such, or else the first row."""
    table = tables.load(source, _PLACE_FIELDS, "places", strict=True)
    names, demands = table.names(), table.numbers("demand", empty=np.nan)
    check_size(len(table))
    is_depot = _depots(table)
    cause = "is the demand of a depot. Put the depot first, or name depots in a column 'type'"
    table.refuse("demand", is_depot & (demands > 0), cause)
    table.refuse("demand", ~is_depot & np.isnan(demands), "is not a number")
    order, depots = np.argsort(~is_depot, kind="stable"), int(is_depot.sum())
    ready, due, clock = read_windows(table)
    details: dict[str, Any] = {"ready_times": ready[order], "due_times": due[order], "clock": clock}
    if clock and not ready[is_depot].all():
        table.choices.note(f"{table.place()}: a depot has no ready time, so it opens at midnight")
    if "service" in table:
        details["service_times"] = table.numbers("service", empty=0)[order]
    if "penalty" in table:
        details["penalties"] = _penalties(table)[order[depots:]]
    points, lengths, times = read_travel(tables, table, given)
    details["points"] = None if points is None else points[order]
    details["travel_times"] = None if times is None else times[np.ix_(order, order)]
    names = None if names is None else [names[row] for row in order]
    details |= read_fleet(tables, given, table, depots, None if names is None else names[:depots])
    table.refuse_links(table)
    lengths = lengths[np.ix_(order, order)]
    return VrpInstance(lengths, demands[order[depots:]], place_names=names, **details)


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
            cause = (
                "is no kind of stop that is solved. To serve it as a delivery, give --as-written"
            )
            table.refuse("type", [bool(_OTHER_ROLES.fullmatch(each)) for each in types], cause)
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
