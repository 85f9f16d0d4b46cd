"""A fleet as a table, with a row for each kind of vehicle or for each single one."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from bpframe.plugins import Field, Table
from bpframe.problems.vrp.rule_columns import RULE_FIELDS, read_ways

_MONEY: dict[str, Any] = {"optional": True, "additive": False, "measure": "cost"}
#: All but the capacities.
FLEET_FIELDS = (
    Field("vehicle_id plate registration licenseplate numberplate", text=True, optional=True),
    Field("name vehicle kind type | id truck van", text=True, optional=True),
    Field(
        "count number vehicles available | quantity qty",
        optional=True,
        whole=True,
        infinite=True,
        dimension="count",
    ),
    Field("fixed_cost fixed", dimension="money", **_MONEY),
    Field("distance_cost cost_per_distance cost_per_km", dimension="money/length", **_MONEY),
    Field("depot home homedepot startdepot", text=True, optional=True, dimension="category"),
    *RULE_FIELDS,
)
_OF_KINDS = re.compile(r"(?i)type|kind|class|model|category|size")
_OF_SINGLES = re.compile(r"(?i)((?<![a-z])(id|no|nr|number|reg|vin|driver)|(?-i:[a-z]I[dD]))\b|#")
_SERIAL = re.compile(r"\d+|(?<![^ _-])[A-Za-z]$")
_PLATE = re.compile(r"([A-Z]{1,3}[- ]){1,2}\d{2,4}([- ]?[A-Z]{1,3})?|[A-Z]{2}\d\d ?[A-Z]{3}")
_SIZE = re.compile(r"(?i)\d ?(t|tons?|tonnes?|kg|ft|m3|')(?![a-z])|^(S|M|L|XL)$")
#: Headings under which even text, or a number that is a mere fact elsewhere, is a vehicle's rule.
_OF_RULES = re.compile(
    r"(?i)(?<![a-z])(start|end|returns?|weight|mass|route|zone|region|shift|hours|range|round|way)"
    r"(?![a-z])"
)


def read_fleet(
    table: Table, known: dict[str, Any], places: Table, depots: int, names: list[str] | None
) -> dict[str, Any]:
    """The arguments by kind of vehicle, with those that are `known`. `names` are the depots'."""
    fleet = known | read_ways(table)
    fleet["kind_names"] = table.names("vehicle_id") or _names(table)
    if "depot" in table or depots > 1:
        table.require("depot", "with several depots, each kind of vehicle needs its own")
        fleet["homes"] = table.indices("depot", names, depots)
    if "fixed_cost" in table:
        fleet["fixed_costs"] = table.numbers("fixed_cost", empty=0)
    if "distance_cost" in table:
        fleet["distance_costs"] = table.rates("distance_cost", "distance", empty=1)
    fleet["counts"] = _counts(table, fleet)
    table.refuse_links(places)
    table.refuse_unread(_OF_RULES)
    return fleet


def _names(table: Table) -> list[str] | None:
    """Rows of one name are single vehicles, which are numbered."""
    if "name" not in table or "count" in table or table.aliases():
        return table.names()
    labels = table.labels("name")
    if len({*labels}) == len(labels):
        return labels
    return [f"{label} #{row}" for row, label in enumerate(labels, 1)]


def _counts(table: Table, fleet: dict[str, Any]) -> Any:
    is_free = table.choices.as_written
    if "count" in table:
        counts, heading = table.numbers("count", empty=np.inf), table.heading("count")
        is_serial = len(table) > 1 and (np.diff(counts, prepend=0) == 1).all()
        is_chosen = is_free or "count" in table.matching.chosen
        is_label = re.fullmatch(r"(?i)(vehicle|truck|van)[ _]?(number|no\.?)", heading)
        if not is_chosen and (is_label or (is_serial and heading.lower() == "number")):
            _ask(table, f"{heading!r} could count the vehicles, or number them", heading, "count")
        return counts
    if not is_free and _are_single(table, fleet):
        table.choices.note(f"{table.place()}: each row is read as one vehicle")
        return np.ones(len(table))
    table.choices.note(f"{table.place()}: without a column 'count', there are any number of each")
    return None


def _are_single(table: Table, fleet: dict[str, Any]) -> bool:
    """Whether rows are vehicles, which have ids or serial names, and may be alike in all else."""
    if "vehicle_id" in table:
        return True
    matching, names = table.matching, fleet["kind_names"] or []
    heading = table.heading("name") if names else ""
    for column in [*matching.free(), *[matching.columns["name"] for _ in names[:1]]]:
        label, cells = matching.sheet.labels[column], matching.sample(column)
        is_id = _OF_SINGLES.search(label.replace("_", " ")) and not _OF_KINDS.search(label)
        is_word = label.lower() == "id" and all(cell.isalpha() and cell[2:] for cell in cells)
        is_index = label != heading and _OF_KINDS.search(heading) and len({*names}) == len(table)
        if is_id and len({*cells}) == len(cells) > 0 and not is_word:
            if is_index and matching.counts_rows(column) and table.cells("name") == names:
                _ask(table, f"{label!r} could number the kinds, or single vehicles", label)
            return True
    if names and len({*table.cells("name")}) < len(table):
        return True
    if _OF_KINDS.search(heading) or any(map(_OF_KINDS.match, names)):
        return False
    if names and all(map(_PLATE.fullmatch, names)):
        return True
    data = [values for name, values in fleet.items() if name != "kind_names"]
    if data and len(np.unique(np.column_stack(data), axis=0)) < len(table):
        return True
    serials = [_SERIAL.findall(name)[-1:] for name in names]
    if not names or not all(serials) or (all(map(_SIZE.search, names))):
        return False
    numbers = {int(each[:9]) if each.isdigit() else ord(each.upper()) - 64 for (each,) in serials}
    if len(table) == 1 or numbers not in ({*range(len(table))}, {*range(1, len(table) + 1)}):
        _ask(table, f"{names[0]!r} could be one vehicle, or a kind", heading)
    return True


def _ask(table: Table, cause: str, heading: str, other: str = "") -> None:
    kinds = f"--column '{other}={heading}'" if other else "a column 'count'"
    table.fail(f"{cause}. For single vehicles give --column 'vehicle_id={heading}'; else {kinds}")
