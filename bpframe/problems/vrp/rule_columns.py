"""The columns of a fleet that give shifts, limits and open routes."""

from __future__ import annotations

import datetime
import re
from typing import Any

import numpy as np

from bpframe.plugins import Clock, Field, Table, read_windows

_MINUTES_A_DAY = 1440
_MOMENT: dict[str, Any] = {"optional": True, "additive": False, "measure": "time"}
_LIMIT: dict[str, Any] = {"optional": True, "additive": False, "infinite": True}
_SWITCH: dict[str, Any] = {"text": True, "optional": True, "dimension": "switch"}
_SHIFT_FIELDS = (
    Field("shift_window | shift workinghours hours", text=True, optional=True, dimension="window"),
    Field(
        "shift_start shiftbegin shiftfrom earlieststart earliestdeparture availablefrom "
        "| start begin",
        dimension="moment",
        **_MOMENT,
    ),
    Field(
        "shift_end shiftto shiftuntil latestend latestreturn availableuntil availableto | end",
        dimension="moment",
        infinite=True,
        **_MOMENT,
    ),
)
_LIMIT_FIELDS = (
    Field(
        "max_distance maximumdistance distancelimit maxroutedistance maxroutelength "
        "maxtraveldistance maxkm maxmiles maxmileage | range",
        measure="distance",
        dimension="length",
        **_LIMIT,
    ),
    Field(
        "max_duration maximumduration durationlimit maxrouteduration maxroutetime maxtime "
        "maxhours maxminutes maxworking maxworkinghours maxshift shiftlength shiftduration "
        "| shift workinghours",
        measure="time",
        dimension="duration",
        **_LIMIT,
    ),
)
RULE_FIELDS = (
    *_SHIFT_FIELDS,
    *_LIMIT_FIELDS,
    Field("open_route openroutes openended oneway", **_SWITCH),
    Field("returns return returntodepot returnstodepot mustreturn roundtrip", **_SWITCH),
)
#: Words that make another rule or a mere fact of such a heading, as in `max_service_time`.
_OF_OTHERS = re.compile(r"(?i)service|stop|customer|visit|deliver|date|avg|average")
_ZONE = re.compile(r"Z$|[-+]\d\d:?\d*$|UTC$|GMT$")


def release_doubtful(fleet: Table) -> None:
    """Leave unread, and so to be asked about, what only resembles one of these rules."""
    matching = fleet.matching
    for field in (*_SHIFT_FIELDS[1:], *_LIMIT_FIELDS):
        if field.name not in fleet or field.name in matching.chosen:
            continue
        column, heading = matching.columns[field.name], fleet.heading(field.name)
        # Plain numbers under `start` and `end` may be depots, and under `shift` count the shifts.
        is_vague = heading.lower() in ("start", "end") and matching.numbers(column) is not None
        is_vague |= heading.lower() == "shift"
        if is_vague or _OF_OTHERS.search(heading) or not matching.is_likely(field, column):
            del matching.columns[field.name]


def read_times(fleet: Table, windows: dict[str, Any]) -> dict[str, Any]:
    """Shifts and limits on duration, given the arguments that the places' windows set."""
    rules: dict[str, Any] = {}
    if any(field.name in fleet for field in _SHIFT_FIELDS):
        starts, ends, clock = read_windows(fleet, _SHIFT_FIELDS)
        times = np.append(windows["ready_times"], windows["due_times"])
        if (times := times[(times > 0) & (times < np.inf)]).size or windows["clock"]:
            own = np.append(starts, ends[ends < np.inf])
            offset = _offset(fleet, clock, own.max(), windows["clock"], times.max(initial=0))
            starts, ends = np.maximum(starts + offset, 0), np.maximum(ends + offset, 0)
        rules = {"shift_starts": starts, "shift_ends": ends, "clock": windows["clock"] or clock}
    if "max_duration" in fleet:
        rules["max_durations"] = fleet.numbers("max_duration", empty=np.inf)
    return rules


def read_ways(fleet: Table) -> dict[str, Any]:
    """Limits on distance, and which routes are open."""
    rules: dict[str, Any] = {}
    if "max_distance" in fleet:
        rules["max_distances"] = fleet.numbers("max_distance", empty=np.inf)
    if "open_route" in fleet:
        rules["open_routes"] = fleet.switches("open_route")
    if "returns" in fleet:
        # Beside a no alone an empty cell means yes. Beside a yes it could mean either.
        says_yes = fleet.switches("returns").any()
        is_open = ~fleet.switches("returns", empty=None if says_yes else True)
        fleet.refuse("returns", is_open != rules.get("open_routes", is_open), "contradicts the row")
        rules["open_routes"] = is_open
    return rules


def _offset(
    fleet: Table, own: Clock | None, own_last: float, other: Clock | None, other_last: float
) -> float:
    """What turns the fleet's times into those of the places."""
    if own is None or other is None:
        if own != other:
            fleet.fail("write shifts and the places' windows alike: by the clock, or as numbers")
        return 0.0
    if own.day and other.day:
        if _ZONE.findall(own.format) != _ZONE.findall(other.format):
            fleet.fail("write shifts and the places' windows in one time zone")
        first, second = map(datetime.date.fromisoformat, (own.day, other.day))
        return (first - second).days * _MINUTES_A_DAY
    if (own_last if own.day else other_last if other.day else 0) > _MINUTES_A_DAY:
        fleet.fail("the times are on several days, so both shifts and windows need dates")
    return 0.0
