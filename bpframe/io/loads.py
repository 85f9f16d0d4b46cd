"""Several kinds of load: which column of demands goes with which capacity."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from bpframe.io import headings
from bpframe.io.contents import numbers_of
from bpframe.io.sheet import Sheet
from bpframe.io.units import parse_unit

_OF_DEMANDS = {"demand", "load", "quantity", "qty"}
_OF_CAPACITIES = {"capacity", "cap", "payload"}
#: These make a capacity only of a known load, since a `max_duration` is none.
_OF_LIMITS = {"max", "maximum", "limit"}
_FILLERS = {"of", "in", "vehicle", "order", "delivery", "number", "no"}
_KNOWN = {"weight": "weight", "mass": "weight", "ton": "weight", "volume": "volume"}
_KNOWN |= {"vol": "volume", "cube": "volume", "gallon": "volume", "piece": "pieces"}
_KNOWN |= {each: f"{each}s" for each in ("pallet", "case", "carton", "crate", "parcel", "seat")}
_KNOWN |= {"box": "boxes", "boxe": "boxes", "passenger": "seats"}


class Load(NamedTuple):
    """A kind of load, with the positions of its demands and of its capacities."""

    name: str
    demand: int
    capacity: int


def match_loads(
    demands: Sheet, capacities: Sequence[str], skipped: Sequence[int] = ()
) -> list[Load]:
    """The loads that some columns of a sheet and some headings of capacities both name.

    `weight` goes with `capacity (kg)`, and `demand2` with `capacity2`. A plain `demand` or
    `capacity` goes with the only one that is left. Nothing is matched if a load is named twice.
    """
    wanted = [(_load_of(each, is_capacity=True), i) for i, each in enumerate(capacities)]
    held = {name: index for name, index in wanted if name is not None}
    offered = [
        (name, column)
        for column, heading in enumerate(demands.header)
        if column not in skipped
        and (name := _load_of(heading, is_capacity=False, among=[*held])) is not None
        and numbers_of([row[column] for row in demands.rows[:200] if row[column]]) is not None
    ]
    needed = dict(offered)
    if len(held) < sum(name is not None for name, _ in wanted) or len(needed) < len(offered):
        return []
    pairs = [(name, name) for name in needed if name in held]
    rest = [*(needed.keys() - held.keys())], [*(held.keys() - needed.keys())]
    if len(rest[0]) == len(rest[1]) == 1 and "" in (rest[0][0], rest[1][0]):
        pairs.append((rest[0][0], rest[1][0]))
    loads = [Load(_shown(own or other), needed[own], held[other]) for own, other in pairs]
    return sorted(loads, key=lambda load: load.demand)


def _shown(name: str) -> str:
    return name if name and not name.isdigit() else f"demand{name}"


def _load_of(heading: str, *, is_capacity: bool, among: Sequence[str] = ()) -> str | None:
    """The load that a heading is about: empty for a plain one, and None if it is about none."""
    unit, parts = headings.heading_unit(heading), list[str]()
    for word in headings.words(heading):
        is_numbered = re.fullmatch(r"\D{3,}\d+", word) and not parse_unit(word)
        parts += re.findall(r"\D+|\d+", word) if is_numbered else [word]
    roles = _OF_CAPACITIES if is_capacity else _OF_DEMANDS
    others = roles | _FILLERS | ({"load", *_OF_LIMITS} if is_capacity else set())
    has_role, is_limit = not roles.isdisjoint(parts), not _OF_LIMITS.isdisjoint(parts)
    has_role |= is_capacity and is_limit and "load" in parts
    rest = [word for word in parts if word not in others and not (unit.kinds and parse_unit(word))]
    by_unit = next((_KNOWN[kind] for kind in unit.kinds if kind in _KNOWN), "")
    name = " ".join(rest) or by_unit
    name = _KNOWN.get(name.removesuffix("s"), _KNOWN.get(name, name))
    is_year = len(name) == 4 and name.isdigit()
    if headings.is_qualified(heading) or is_year or not (name or has_role):
        return None
    if has_role:
        return "" if name == "1" else name
    # A vehicle's `weight` may be its own.
    is_known = name in _KNOWN.values() and (is_limit or not is_capacity or name != "weight")
    return name if is_known or name in among else None
