"""A solution of vehicle routing."""

from __future__ import annotations

import numbers
import reprlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from bpframe import InvalidSolutionError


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

    def __repr__(self) -> str:
        routes, kinds = reprlib.repr(self.routes), reprlib.repr(self.kinds)
        return f"{type(self).__name__}(routes={routes}, kinds={kinds})"


def _items(name: str, values: Any) -> list[Any]:
    if not isinstance(values, Iterable) or isinstance(values, str | dict):
        raise InvalidSolutionError(f"{name} must be a list, not {values!r:.40}")
    return list(values)


def _whole(name: str, values: Any) -> tuple[int, ...]:
    for value in (items := _items(name, values)):
        if not isinstance(value, numbers.Integral) or isinstance(value, bool):
            raise InvalidSolutionError(f"{name} must hold whole numbers, not {value!r:.40}")
    return tuple(map(int, items))
