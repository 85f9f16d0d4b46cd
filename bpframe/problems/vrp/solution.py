"""A solution of vehicle routing, also as CVRPLIB writes it."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from bpframe import InputError, InvalidSolutionError

_ROUTE = re.compile(r"route\s*#?\s*\d+\s*:(.*)", re.IGNORECASE)
_KINDS = re.compile(r"kinds\s*:?(.*)", re.IGNORECASE)


@dataclass(frozen=True)
class VrpSolution:
    """The customers of each route, counted from 1 and without the depot.

    `kinds[route]` is its kind of vehicle, from 0; all are of the first by default. A customer in no
    route is left out.
    """

    routes: tuple[tuple[int, ...], ...]
    kinds: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        routes = tuple(_whole("a route", route) for route in _items("routes", self.routes))
        kinds = _whole("kinds", self.kinds) or (0,) * len(routes)
        if len(kinds) != len(routes):
            raise InvalidSolutionError(f"there are {len(routes)} routes, but {len(kinds)} kinds")
        object.__setattr__(self, "routes", routes)
        object.__setattr__(self, "kinds", kinds)


def format_cvrplib(solution: VrpSolution, cost: float) -> str:
    """A line for each route, one for the kinds unless all are the first, and one for the cost."""
    routes = enumerate(solution.routes, 1)
    lines = [f"Route #{number}: {' '.join(map(str, route))}" for number, route in routes]
    if any(solution.kinds):
        lines.append(f"Kinds {' '.join(map(str, solution.kinds))}")
    return "\n".join([*lines, f"Cost {cost:.12g}\n"])


def parse_cvrplib(text: str) -> VrpSolution:
    """The inverse. Other lines, such as the cost, are skipped."""
    routes, kinds = list[tuple[int, ...]](), tuple[int, ...]()
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if found := _ROUTE.fullmatch(line) or _KINDS.fullmatch(line):
            if not all(word.isdecimal() and len(word) < 10 for word in found[1].split()):
                raise InputError(f"line {number}: expected whole numbers, not {found[1][:40]!r}")
            if found.re is _KINDS:
                kinds = tuple(map(int, found[1].split()))
            elif found[1].split():
                routes.append(tuple(map(int, found[1].split())))
    if not routes and "cost" not in text.lower():
        raise InputError("expected lines such as 'Route #1: 3 1'")
    return VrpSolution(tuple(routes), kinds)


def _items(name: str, values: Any) -> list[Any]:
    if not isinstance(values, Iterable) or isinstance(values, str | dict):
        raise InvalidSolutionError(f"{name} must be a list, not {values!r:.40}")
    return list(values)


def _whole(name: str, values: Any) -> tuple[int, ...]:
    for value in (items := _items(name, values)):
        if not isinstance(value, numbers.Integral) or isinstance(value, bool):
            raise InvalidSolutionError(f"{name} must hold whole numbers, not {value!r:.40}")
    return tuple(map(int, items))
