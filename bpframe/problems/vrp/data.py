"""The data of vehicle routing, and the check of a solution against it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bpframe import Flag, InputError, InvalidSolutionError
from bpframe.plugins import Clock, Data, DataInstance, numerics
from bpframe.problems.vrp.solution import VrpSolution

#: Every pair of places is an arc for every kind of vehicle, at about 400 bytes each.
MOST_ARCS = 5_000_000
#: A kind with more vehicles than this is listed with one for each customer.
MOST_LISTED = 10_000
_CAPACITY = Flag("--capacity", metavar="Q", help="of every vehicle; with tables, perhaps as 2t")
_VEHICLES = Flag("--vehicles", type=int, metavar="K", help="the most vehicles in all")


def _unlimited(length: Any) -> NDArray[np.float64]:
    return np.full(length, np.inf)


def check_size(places: int, kinds: int = 1) -> None:
    """Refuse an instance before its distances are computed."""
    if places**2 * kinds > MOST_ARCS:
        raise InputError(
            f"{places:,} places and {kinds:,} kind(s) of vehicle give more than the limit of "
            f"{MOST_ARCS:,} arcs"
        )


def within(value: Any, limit: Any) -> Any:
    """Whether a sum of decimals meets a limit, up to rounding. Whole numbers have none."""
    is_broken = (value != np.rint(value)) | (limit != np.rint(limit))
    margin = 4 * numerics.CANCELLATION_TOLERANCE * np.abs(limit)
    return value <= limit + np.where(is_broken, margin, 0.0)


class VrpData(DataInstance[VrpSolution]):
    """See `VrpInstance`."""

    extras = ("clock", "fleet_order")

    distances = Data.numbers("places", "places", infinite=True)
    demands = Data.numbers("customers")
    capacities = Data.numbers("kinds", infinite=True, flag=_CAPACITY)
    vehicles = Data.unchecked(flag=_VEHICLES)
    counts = Data.numbers("kinds", fill=_unlimited, infinite=True)
    fixed_costs = Data.numbers("kinds", fill=np.zeros)
    distance_costs = Data.numbers("kinds", fill=np.ones)
    homes = Data.numbers("kinds", fill=np.zeros)
    travel_times = Data.numbers("places", "places", infinite=True).or_none()
    service_times = Data.numbers("places", fill=np.zeros)
    ready_times = Data.numbers("places", fill=np.zeros)
    due_times = Data.numbers("places", fill=_unlimited, infinite=True)
    penalties = Data.numbers("customers", fill=_unlimited, infinite=True)
    points = Data.numbers("places", 2, signed=True).or_none()
    place_names = Data.names("places")
    kind_names = Data.names("kinds")
    clock = Data(Clock.checked, default=None)
    fleet_order = Data.numbers("single vehicles", whole=True).or_none()

    def __init__(self, distances: Any, demands: Any, capacities: Any, **named: Any) -> None:
        if isinstance(capacities, int | float | np.number):
            others = ("counts", "fixed_costs", "distance_costs", "homes", "kind_names")
            sizes = [np.size(named[name]) for name in others if named.get(name) is not None]
            capacities = [capacities] * max(sizes, default=1)
        super().__init__(distances, demands, capacities, **named)

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> Self:
        """JSON writes infinity as null."""

        def restored(values: Any) -> Any:
            if not isinstance(values, list):
                return values
            return [math.inf if each is None else restored(each) for each in values]

        return super().from_json(
            {n: v if n == "clock" else restored(v) for n, v in content.items()}
        )

    def complete(self) -> None:
        places, customers = len(self.distances), len(self.demands)
        self.depot_count = depots = places - customers
        if self.distances.shape != (places, places) or depots < 1:
            raise InputError(
                f"distances must be square, for at least one depot and then {customers} customers, "
                f"but the shape is {self.distances.shape}"
            )
        check_size(places, len(self.capacities))
        limit = self.vehicles
        if limit is not None and (not isinstance(limit, int | np.integer) or limit < 0):
            raise InputError(f"vehicles must be a whole number from 0 up, not {limit!r:.40}")
        if (self.counts != np.floor(self.counts)).any():
            raise InputError(f"counts must be whole numbers, not {self.counts.tolist()}")
        if not np.isin(self.homes, np.arange(depots)).all():
            raise InputError(f"homes must be depots, from 0 to {depots - 1}: {self.homes.tolist()}")
        if self.fleet_order is not None and self.fleet_order.max() >= len(self.capacities):
            raise InputError(f"fleet_order must hold kinds, from 0 to {len(self.capacities) - 1}")
        for place in np.flatnonzero(self.ready_times > self.due_times):
            raise InputError(
                f"{self.name_of(place)} has an empty time window: it is ready at "
                f"{self.time_of(self.ready_times[place])}, and due at "
                f"{self.time_of(self.due_times[place])}"
            )
        driving = self.distances if self.travel_times is None else self.travel_times
        service = self.service_times[:, None]
        #: From the start of service at one place to the arrival at another.
        self.durations = driving + np.where(self.distances < np.inf, service, np.inf)
        self.most_routes = int(
            min(customers, self.counts.sum(), math.inf if limit is None else limit)
        )

    def name_of(self, place: int | np.integer[Any]) -> str:
        """How messages refer to a place."""
        noun = "depot" if place < self.depot_count else "customer"
        if self.place_names is not None:
            return f"{noun} {self.place_names[place]!r}"
        return f"{noun} {place if place < self.depot_count else place - self.depot_count + 1}"

    def time_of(self, time: float) -> str:
        """How messages show a time."""
        return f"{time:.15g}" if self.clock is None else self.clock.show(time)

    def vehicle_kinds(self) -> list[int]:
        """The kind of each single vehicle, in the order of a TSPLIB file's lines."""
        if self.fleet_order is not None:
            order = self.fleet_order.astype(int)
            if np.array_equal(np.bincount(order, minlength=len(self.counts)), self.counts):
                return list(order.tolist())
        counts = np.where(self.counts <= MOST_LISTED, self.counts, len(self.demands))
        return list(np.repeat(np.arange(len(counts)), counts.astype(int)).tolist())

    def places(self, route: Sequence[int], kind: int) -> list[int]:
        """The places of a route, from its depot back to that."""
        home = int(self.homes[kind])
        return [home, *(customer + self.depot_count - 1 for customer in route), home]

    def schedule(self, places: Sequence[int]) -> list[float]:
        """The earliest start of service at each of a route's places."""
        times = [float(self.ready_times[places[0]])]
        for tail, head in pairwise(places):
            times.append(float(max(times[-1] + self.durations[tail, head], self.ready_times[head])))
        return times

    def length(self, places: Sequence[int]) -> float:
        """The distance of a route."""
        return math.fsum(self.distances[places[:-1], places[1:]].tolist())

    def load(self, route: Sequence[int]) -> float:
        """The total demand of a route."""
        return math.fsum(self.demands[customer - 1] for customer in route)

    def left_out(self, solution: VrpSolution) -> list[int]:
        """The customers in no route, counted from 1."""
        return sorted(set(range(1, len(self.demands) + 1)).difference(*solution.routes))

    def evaluate(self, solution: VrpSolution) -> float:
        """The total cost, or an `InvalidSolutionError` that says what the solution breaks."""
        self.check_type(solution)
        visits = Counter(customer for route in solution.routes for customer in route)
        for customer, count in visits.items():
            if not 1 <= customer <= len(self.demands):
                raise InvalidSolutionError(
                    f"customer {customer} is not in 1 to {len(self.demands)}"
                )
            if count > 1:
                name = self.name_of(customer + self.depot_count - 1)
                raise InvalidSolutionError(f"{name} is visited {count} times")
        costs = []
        for customer in self.left_out(solution):
            costs.append(self.penalties[customer - 1])
            if costs[-1] == math.inf:
                name = self.name_of(customer + self.depot_count - 1)
                raise InvalidSolutionError(f"{name} is not visited")
        if self.vehicles is not None and len(solution.routes) > self.vehicles:
            raise InvalidSolutionError(
                f"{len(solution.routes)} routes for {self.vehicles} vehicles"
            )
        for kind, count in Counter(solution.kinds).items():
            if not 0 <= kind < len(self.counts):
                raise InvalidSolutionError(f"kind {kind} is not in 0 to {len(self.counts) - 1}")
            if count > self.counts[kind]:
                name = repr(self.kind_names[kind]) if self.kind_names else str(kind)
                most = self.counts[kind]
                raise InvalidSolutionError(f"{count} routes for {most:g} vehicles of kind {name}")
        routes = enumerate(zip(solution.routes, solution.kinds, strict=True), 1)
        return math.fsum([*costs, *(self._route_cost(number, *each) for number, each in routes)])

    def _route_cost(self, number: int, route: Sequence[int], kind: int) -> float:
        places, load = self.places(route, kind), self.load(route)
        if not route:
            raise InvalidSolutionError(f"route {number} is empty")
        if not within(load, self.capacities[kind]):
            raise InvalidSolutionError(
                f"route {number} carries {load:.15g}, above its capacity of "
                f"{self.capacities[kind]:.15g}"
            )
        for (tail, head), time in zip(pairwise(places), self.schedule(places)[1:], strict=True):
            if time == math.inf:
                ends = f"{self.name_of(tail)} to {self.name_of(head)}"
                raise InvalidSolutionError(f"route {number} goes from {ends}, which is not allowed")
            if not within(time, self.due_times[head]):
                raise InvalidSolutionError(
                    f"route {number} reaches {self.name_of(head)} at {self.time_of(time)}, "
                    f"after it is due at {self.time_of(self.due_times[head])}"
                )
        return float(self.fixed_costs[kind] + self.distance_costs[kind] * self.length(places))

    def infeasibility_reason(self) -> str | None:
        """A required customer that no vehicle can serve, or a fleet that is too small."""
        is_required, depots = self.penalties == np.inf, self.depot_count
        kinds = np.flatnonzero(self.counts) if self.most_routes else np.zeros(0, int)
        fits = within(self.demands, self.capacities[kinds, None])
        in_time = {home: self._is_reachable(int(home)) for home in set(self.homes[kinds])}
        reached = np.array([in_time[home] for home in self.homes[kinds]], bool).reshape(fits.shape)
        for customer in np.flatnonzero(is_required & ~(fits & reached).any(axis=0)):
            cause = "none that can carry its demand gets there and back in time"
            if not len(kinds):
                cause = "there are none"
            elif not fits[:, customer].any():
                most = self.capacities[kinds].max()
                cause = f"its demand is {self.demands[customer]:.12g}, and they hold {most:.12g}"
            return f"no vehicle can serve {self.name_of(customer + depots)}: {cause}"
        fleet = self.capacities.repeat(np.minimum(self.counts, self.most_routes).astype(int))
        need, room = self.demands[is_required].sum(), np.sort(fleet)[::-1][: self.most_routes].sum()
        if not within(need, room):
            return f"the customers need {need:.12g}, and all vehicles together hold {room:.12g}"
        return None

    def _is_reachable(self, home: int) -> NDArray[np.bool_]:
        """Which customers a vehicle could visit in time, by way of any others."""
        own = np.r_[home, self.depot_count : len(self.distances)]
        durations, ready, due = (
            self.durations[np.ix_(own, own)],
            self.ready_times[own],
            self.due_times[own],
        )
        earliest = _earliest(durations, ready, due)
        # Backward in time, with an end that is finite so that infinity can mean unreachable.
        latest = -_earliest(durations.T, -np.minimum(due, np.finfo(float).max / 2), -ready)
        return np.asarray(within(earliest, np.where(latest > -np.inf, latest, -1.0))[1:])


def _earliest(durations: Any, ready: Any, due: Any) -> Any:
    """Dijkstra's method from place 0, with waiting. Infinite where a place is reached too late."""
    times, is_open = np.full(len(ready), np.inf), np.ones(len(ready), bool)
    place, times[0] = 0, ready[0]
    margin = numerics.ROUNDING_TOLERANCE * np.abs(ready[np.abs(ready) < 1e300]).max(initial=0)
    while is_open[place] and times[place] < np.inf:
        is_open[place] = False
        arrivals = np.maximum(times[place] + durations[place], ready)
        is_better = is_open & within(arrivals - margin, due) & (arrivals < times)
        times[is_better] = arrivals[is_better]
        place = int(np.where(is_open, times, np.inf).argmin())
    return times - margin
