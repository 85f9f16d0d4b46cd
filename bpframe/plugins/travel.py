"""The distances and travel times between the places of a table."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from bpframe.io import amounts
from bpframe.io.cost_table import Side, has_times, read_costs
from bpframe.io.field import Field
from bpframe.io.points import read_points
from bpframe.io.table import Table
from bpframe.io.tables import Tables
from bpframe.io.units import NO_UNIT, Unit, parse_speed, parse_unit
from bpframe.model.arrays import Floats
from bpframe.model.errors import InputError
from bpframe.plugins.distances import distances

_FROM, _TO = Field("from origin | source", text=True), Field("to destination | target", text=True)
_DISTANCE = Field("cost costs distance | price", signed=True, infinite=True, measure="distance")
_TIME = Field(
    "time duration travel traveltime drivingtime drivetime",
    infinite=True,
    measure="time",
    dimension="duration",
)
#: In km/h. A plain speed beyond this was hardly meant in the tables' own units.
FASTEST = 300


def read_travel(
    tables: Tables, places: Table, given: dict[str, Any], *, is_timed: bool = False
) -> tuple[Floats | None, Floats, Floats | None]:
    """The points, distances and travel times of a table with `POINT_FIELDS`, in its order.

    `given` may hold the flags `distances`, `times`, `speed` and `rounding`. Times are in the unit
    of the windows, which are read first, and are None where they equal the distances. `is_timed`
    says that they matter even without windows.
    """
    if "times" in given and "speed" in given:
        raise InputError("give --times or --speed, not both")
    is_timed |= "due" in places
    measures, times = tables.choices.measures, given.get("times")
    points, is_geographic = read_points([places], required="distances" not in given)
    if "distances" in given:
        lengths = _matrix(tables, given["distances"], places, _DISTANCE)
        pairs = tables.loaded[-1]
        is_wanted = times is None and "speed" not in given and not tables.choices.as_written
        if is_wanted and pairs.matching.role == "pairs" and has_times(pairs, _TIME):
            times = pairs.matching.sheet
    else:
        lengths = distances(points[0], points[0], is_geographic, given.get("rounding", "none"))
        unit = parse_unit("km") if is_geographic else measures.unit("position")
        unit = unit if unit and unit.kinds else measures.stated("distances", "distance")
        measures.factor("distance", unit or NO_UNIT, f"{places.place()}: the coordinates")
    durations: Floats | None
    if times is not None:
        durations = _matrix(tables, times, places, _TIME)
    elif "speed" in given:
        durations = lengths / _speed(tables, given["speed"])
    elif is_geographic and is_timed and "distances" not in given:
        rule = "time windows" if "due" in places else "limits on time"
        raise InputError(f"{rule} with latitude and longitude need --speed or --times")
    else:
        durations = _distances_as_times(tables, lengths) if is_timed else None
    return points[0] if points else None, lengths, durations


def _matrix(tables: Tables, source: Any, places: Table, field: Field) -> Floats:
    names = places.keys()
    sides = (Side(each, names, places.aliases()) for each in (_FROM, _TO))
    return read_costs(tables, source, *sides, is_distance=True, field=field)


def _distances_as_times(tables: Tables, lengths: Floats) -> Floats | None:
    measures, place = tables.choices.measures, "the distance, as the travel time,"
    length, time = measures.unit("distance"), measures.unit("time")
    unit = length if length.kinds else measures.stated("times", "time") or NO_UNIT
    if "time" in unit.kinds:
        factor = measures.factor("time", unit, place)
        return (
            None
            if factor == 1
            else amounts.converted(lengths.ravel(), factor).reshape(lengths.shape)
        )
    if time.kinds and (length.kinds or measures.has_clock("time")):
        raise InputError(
            f"times are in {time.text}, and distances in {length.text}, so these are no travel "
            f"times: give --times, or a --speed such as {'50km/h' if length.kinds else '1/min'}"
        )
    measures.add_bare("time", place, "times")
    return None


def _speed(tables: Tables, given: float | str) -> float:
    """A speed in the units of the distances and the times."""
    match = re.fullmatch(r"\s*(\d*\.?\d+(?:e[-+]?\d+)?|\d+\.)(.*)", str(given), re.IGNORECASE)
    value, words = (float(match[1]), match[2].strip()) if match else (0, "")
    if not 0 < value < math.inf or (words and not parse_speed(words)):
        raise InputError(f"--speed must be a number above 0, or one like 50km/h, not {given!r:.40}")
    measures = tables.choices.measures
    if units := parse_speed(words):
        if "time" in measures.unit("distance").kinds:
            raise InputError("the distances are times already, and need no --speed")
        for measure, unit in zip(("distance", "time"), units, strict=True):
            if unit.kinds and not measures.unit(measure).kinds:
                tables.choices.note(
                    f"the {measure}s name no unit, and are taken to be in {unit.text}"
                )
        length = measures.factor("distance", units[0], "--speed", is_column=False)
        time = measures.factor("time", units[1], "--speed", is_column=False)
        return value * float(length / time)
    own = measures.unit("distance"), measures.unit("time")
    if measures.has_clock("time") or _is_too_fast(value, *own):
        over = own[0].text if own[0].kinds else ""
        raise InputError(
            f"--speed {value:g} needs its unit beside these times, such as {value:g}{over}/h "
            f"or {value:g}{over}/min"
        )
    return value


def _is_too_fast(speed: float, length: Unit, time: Unit) -> bool:
    is_known = "length" in length.kinds and "time" in time.kinds
    return is_known and bool(speed * np.float64(length.size / time.size) * 3600 / 1e6 > FASTEST)
