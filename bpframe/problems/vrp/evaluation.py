"""The cost of a solution, or the rule that it breaks."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from bpframe import InvalidSolutionError
from bpframe.problems.vrp.data import VrpData, within
from bpframe.problems.vrp.solution import VrpSolution


def evaluate(data: VrpData, solution: VrpSolution) -> float:
    """The total cost, or an `InvalidSolutionError` that says what the solution breaks."""
    _check_visits(data, solution)
    _check_requests(data, solution)
    _check_fleet(data, solution)
    costs = [data.penalties[customer - 1] for customer in data.left_out(solution)]
    for number, (route, kind) in enumerate(zip(solution.routes, solution.kinds, strict=True), 1):
        if fault := route_fault(data, route, kind):
            raise InvalidSolutionError(f"route {number} {fault}")
        length = data.length(data.places(route, kind))
        costs.append(data.fixed_costs[kind] + data.distance_costs[kind] * length)
    return math.fsum(costs)


def route_fault(data: VrpData, route: Sequence[int], kind: int) -> str | None:
    """What a route does wrong, given that each of its pickups comes before its delivery."""
    if not route:
        return "is empty"
    places = data.places(route, kind)
    if fault := _load_fault(data, route, kind) or _time_fault(data, places, kind):
        return fault
    length, limit = data.length(places), data.distance_limits[kind]
    if not within(length, limit):
        return f"has a distance of {length:.15g}, above its limit of {limit:.15g}"
    return None


def _check_visits(data: VrpData, solution: VrpSolution) -> None:
    visits = Counter(customer for route in solution.routes for customer in route)
    for customer, count in visits.items():
        if not 1 <= customer <= len(data.demands):
            raise InvalidSolutionError(f"customer {customer} is not in 1 to {len(data.demands)}")
        if count > 1:
            name = data.name_of(data.place_of(customer))
            raise InvalidSolutionError(f"{name} is visited {count} times")
    for customer in data.left_out(solution):
        if data.penalties[customer - 1] == math.inf:
            raise InvalidSolutionError(f"{data.name_of(data.place_of(customer))} is not visited")


def _check_requests(data: VrpData, solution: VrpSolution) -> None:
    stops = {
        data.place_of(customer): (number, stop)
        for number, route in enumerate(solution.routes, 1)
        for stop, customer in enumerate(route)
    }
    for pickup, delivery in data.request_places.tolist():
        (first, early), (second, late) = stops.get(pickup, (0, 0)), stops.get(delivery, (0, 0))
        name = data.request_name(pickup, delivery)
        if first != second:
            up, down = (f"route {each}" if each else "no route" for each in (first, second))
            raise InvalidSolutionError(f"{name} is picked up by {up}, and delivered by {down}")
        if early > late:
            raise InvalidSolutionError(f"route {first} delivers {name} before it picks it up")


def _check_fleet(data: VrpData, solution: VrpSolution) -> None:
    if data.vehicles is not None and len(solution.routes) > data.vehicles:
        raise InvalidSolutionError(f"{len(solution.routes)} routes for {data.vehicles} vehicles")
    for kind, count in Counter(solution.kinds).items():
        if not 0 <= kind < len(data.counts):
            raise InvalidSolutionError(f"kind {kind} is not in 0 to {len(data.counts) - 1}")
        if count > data.counts[kind]:
            raise InvalidSolutionError(
                f"{count} routes for {data.counts[kind]:g} vehicles of kind {data.kind_name(kind)}"
            )


def _load_fault(data: VrpData, route: Sequence[int], kind: int) -> str | None:
    on_board, limits = data.on_board(route), data.load_limits[kind]
    for stop, load in np.argwhere(~within(on_board, limits)):
        where = f" after {data.name_of(data.place_of(route[stop - 1]))}" if stop else ""
        return (
            f"carries {on_board[stop, load]:.15g}{data.load_name(load)}{where}, "
            f"above its capacity of {limits[load]:.15g}"
        )
    return None


def _time_fault(data: VrpData, places: Sequence[int], kind: int) -> str | None:
    times = np.array(data.schedule(places, kind)[1:])
    for (tail, head), time in zip(pairwise(places), times, strict=True):
        if time == math.inf:
            return f"goes from {data.name_of(tail)} to {data.name_of(head)}, which is not allowed"
    for stop in np.flatnonzero(~within(times, data.due_times[places[1:]])).tolist():
        place = places[stop + 1]
        return (
            f"reaches {data.name_of(place)} at {data.time_of(times[stop])}, "
            f"after it is due at {data.time_of(data.due_times[place])}"
        )
    (start, end), last = data.span(places, kind), data.latest_ends[kind]
    if not within(end, last):
        what = "its depot is due" if last == data.due_times[places[0]] else "its shift ends"
        return f"ends at {data.time_of(end)}, after {what} at {data.time_of(last)}"
    if not within(end, start + (limit := data.duration_limits[kind])):
        return (
            f"takes {end - start:.12g} even if it leaves at {data.time_of(start)}, "
            f"above its limit of {limit:.15g}"
        )
    return None
