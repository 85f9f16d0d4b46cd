"""Solomon's layout: a fleet, then a line for the depot and for each customer."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from bpframe import InputError
from bpframe.plugins import distances
from bpframe.problems.vrp.data import check_size
from bpframe.problems.vrp.tsplib_entries import numbers_of

_HEADING = re.compile(r"^\s*NUMBER\s+CAPACITY\s*$", re.MULTILINE | re.IGNORECASE)
_FIELDS = "number", "x", "y", "demand", "ready time", "due date", "service time"


def is_solomon(text: str) -> bool:
    """Whether a text looks like this layout."""
    return _HEADING.search(text[:10_000]) is not None


def parse_solomon(text: str, given: dict[str, Any]) -> dict[str, Any]:
    """The arguments of an instance. Distances are not rounded by default."""
    lines = list(enumerate(text.split("\n"), 1))
    start = next((number for number, line in lines if _HEADING.match(line)), None)
    if start is None:
        raise InputError("there is no line NUMBER CAPACITY")
    rows = [
        (number, numbers_of(line, number))
        for number, line in lines[start:]
        if line.strip() and not line.lstrip().upper().startswith("CUST")
    ]
    if len(rows) < 3:
        raise InputError("expected lines for the vehicles, the depot and at least one customer")
    check_size(len(rows) - 1)
    number, fleet = rows.pop(0)
    if len(fleet) != 2 or not fleet[0].is_integer():
        raise InputError(f"line {number}: expected the number of vehicles and their capacity")
    for number, values in rows:
        if len(values) != len(_FIELDS) or not np.isfinite(values).all():
            raise InputError(f"line {number}: expected {', '.join(_FIELDS)}")
    table = np.array([values for _, values in rows])
    if table[0, 3]:
        raise InputError(f"line {rows[0][0]}: the depot comes first, and has no demand")
    points = table[:, 1:3]
    return {
        "distances": distances(points, points, rounding=given.get("rounding", "none")),
        "demands": table[1:, 3],
        "capacities": fleet[1:],
        "vehicles": int(fleet[0]),
        "ready_times": table[:, 4],
        "due_times": table[:, 5],
        "service_times": table[:, 6],
        "points": points,
    }
