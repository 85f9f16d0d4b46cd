"""The data of vehicle routing, and the measures of a route."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence, Sized
from itertools import pairwise
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bpframe import Flag, InputError
from bpframe.plugins import Clock, Data, DataInstance, numerics
from bpframe.problems.vrp.loads import as_capacities, as_demands, as_requests, split_demands
from bpframe.problems.vrp.solution import VrpSolution

Floats: TypeAlias = NDArray[np.float64]
#: Every pair of places is an arc for every kind of vehicle, at about 400 bytes each.
MOST_ARCS = 5_000_000
#: A kind with more vehicles than this is listed with one for each customer.
MOST_LISTED = 10_000
_CAPACITY = Flag(
    "--capacity", metavar="Q", help="of every vehicle, as 9, 2t or weight=2t,pallets=8"
)
_VEHICLES = Flag("--vehicles", type=int, metavar="K", help="the most vehicles in all")
_FIXED_COST = Flag("--fixed-cost", type=float, metavar="C", help="of using any vehicle")
_MAX_DISTANCE = Flag("--max-distance", metavar="D", help="of every route, perhaps as 200km")
_MAX_DURATION = Flag("--max-duration", metavar="T", help="of every route, perhaps as 8h")
_OPEN = Flag("--open-routes", action="store_true", help="routes end at their last customers")
#: The rules for each kind of vehicle that count only once they are given.
_KIND_RULES = "shift_starts", "shift_ends", "max_distances", "max_durations", "open_routes"
_BY_KIND = "counts", "fixed_costs", "distance_costs", "homes", "kind_names", *_KIND_RULES


def _unlimited(length: Any) -> Floats:
    return np.full(length, np.inf)


def _is_list(value: Any) -> bool:
    return isinstance(value, Sized) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0


def _count_depots(homes: Any) -> int:
    if homes is None:
        return 1
    return 1 + int(Data.numbers("kinds", whole=True).checked("homes", homes).max())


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

    extras = ("clock", "fleet_order", "requests", "load_names", *_KIND_RULES)

    distances = Data.numbers("places", "places", infinite=True)
    demands = Data(as_demands, "customers", "loads")
    capacities = Data(as_capacities, "kinds", "loads", flag=_CAPACITY)
    vehicles = Data.unchecked(flag=_VEHICLES)
    counts = Data.numbers("kinds", fill=_unlimited, infinite=True)
    fixed_costs = Data.numbers("kinds", fill=np.zeros, flag=_FIXED_COST)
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
    requests = Data(as_requests, default=None)
    load_names = Data.unchecked()
    shift_starts = Data.numbers("kinds").or_none()
    shift_ends = Data.numbers("kinds", infinite=True).or_none()
    max_distances = Data.numbers("kinds", infinite=True, flag=_MAX_DISTANCE).or_none()
    max_durations = Data.numbers("kinds", infinite=True, flag=_MAX_DURATION).or_none()
    open_routes = Data.numbers("kinds", flag=_OPEN).or_none()

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        first, *rest = cls.__signature__.parameters.values()
        optional = (each.replace(default=None) for each in rest[:2])
        cls.__signature__ = cls.__signature__.replace(parameters=[first, *optional, *rest[2:]])

    def __init__(
        self, distances: Any, demands: Any = None, capacities: Any = None, **named: Any
    ) -> None:
        named = {"distances": distances, "demands": demands, "capacities": capacities} | named
        # Beside demands in several loads, a vector of capacities goes by load.
        is_by_load = getattr(demands, "ndim", 1) == 2 and getattr(capacities, "ndim", 2) == 1
        axes = ("loads",) if is_by_load else ("kinds", "loads")
        named = self.aligned_arguments(named, capacities=axes, load_names=("loads",))
        distances, demands, capacities = map(named.pop, ("distances", "demands", "capacities"))
        if demands is None:
            places = len(self.declared["distances"].checked("distances", distances))
            demands = np.zeros(max(places - _count_depots(named.get("homes")), 1))
        demands = as_demands("demands", demands, ())
        if capacities is None and demands.any():
            raise InputError("demands need capacities; math.inf sets no limit")
        capacities = math.inf if capacities is None else capacities
        lists = (named[name] for name in _BY_KIND if name in named)
        kinds = max((len(each) for each in lists if _is_list(each)), default=1)
        if not _is_list(capacities):
            capacities = np.full((kinds, *demands.shape[1:]), capacities)
        elif demands.ndim == 2 and not any(map(_is_list, capacities)):
            capacities = [capacities] * kinds
        if isinstance(start := named.get("shift_starts"), numbers.Real):
            named["shift_starts"] = [start] * len(capacities)
        super().__init__(distances, demands, capacities, **named)

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> Self:
        """JSON writes infinity as null."""

        def restored(values: Any) -> Any:
            if not isinstance(values, list):
                return values
            return [math.inf if each is None else restored(each) for each in values]

        arguments = {n: v if n == "clock" else restored(v) for n, v in content.items()}
        return super().from_json({"demands": None, "capacities": None} | arguments)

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
        self._complete_loads()
        self._complete_kinds()
        #: Whether all its rules are one load from the depot, and the places' windows.
        self.is_basic = not (
            len(self.request_places)
            or self.load_limits.shape[1] > 1
            or any(getattr(self, name) is not None for name in _KIND_RULES)
        )

    def _complete_loads(self) -> None:
        #: `[request, 2]`: the places of each pickup and its delivery.
        self.request_places = self.place_of(
            np.zeros((0, 2), int) if self.requests is None else self.requests
        )
        #: `[place, load]`: what is brought from the depot, and what a request adds or takes away.
        self.from_depot, self.picked_up = split_demands(
            self.demands, self.request_places, self.depot_count, self.name_of
        )
        #: `[kind, load]`, even if there is only one load.
        self.load_limits = self.capacities.reshape(len(self.capacities), -1)
        loads = self.from_depot.shape[1]
        if self.load_limits.shape[1] != loads:
            raise InputError(
                f"capacities are for {self.load_limits.shape[1]} loads, and demands for {loads}"
            )
        vars(self)["load_names"] = Data.names("loads").check(
            "load_names", self.load_names, (loads,)
        )
        is_optional = self.penalties[self.request_places - self.depot_count] < np.inf
        for pickup, delivery in self.request_places[is_optional[:, 0] != is_optional[:, 1]]:
            raise InputError(
                f"only one end of {self.request_name(pickup, delivery)} has a penalty. They are "
                f"left out together, for the sum of their penalties: give the other one 0"
            )

    def _complete_kinds(self) -> None:
        homes = self.homes.astype(int)

        def given(values: Floats | None, default: float) -> Floats:
            return np.full(len(homes), default) if values is None else values

        starts, ends = given(self.shift_starts, 0.0), given(self.shift_ends, np.inf)
        for kind in np.flatnonzero(starts > ends):
            raise InputError(
                f"the shift of kind {self.kind_name(kind)} starts at {self.time_of(starts[kind])}, "
                f"after its end at {self.time_of(ends[kind])}"
            )
        if not np.isin(is_open := given(self.open_routes, 0.0), (0, 1)).all():
            raise InputError(f"open_routes must be true or false, not {is_open.tolist()}")
        self.is_open = is_open.astype(bool)
        #: By kind: when service at the depot can begin, and when a route must have ended.
        self.earliest_starts = np.maximum(
            self.ready_times[homes], starts - self.service_times[homes]
        )
        self.latest_ends = np.minimum(self.due_times[homes], ends)
        self.distance_limits = given(self.max_distances, np.inf)
        self.duration_limits = given(self.max_durations, np.inf)

    def kind_name(self, kind: int | np.integer[Any]) -> str:
        """How messages refer to a kind of vehicle."""
        return repr(self.kind_names[kind]) if self.kind_names else str(kind)

    def request_name(self, pickup: int, delivery: int) -> str:
        """How messages refer to a request, given its places."""
        return f"the request from {self.name_of(pickup)} to {self.name_of(delivery)}"

    def named_loads(self) -> Sequence[str]:
        """What tables and flags call the loads."""
        later = range(2, self.load_limits.shape[1] + 1)
        return self.load_names or ["demand", *(f"demand{number}" for number in later)]

    def load_name(self, load: int | np.integer[Any]) -> str:
        """What follows an amount in messages: nothing if there is only one load."""
        if self.load_limits.shape[1] == 1:
            return ""
        return f" of {self.named_loads()[int(load)]!r}"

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

    def job_places(self) -> list[tuple[int, ...]]:
        """The place of each plain customer, or the two of a request, in the order of the first."""
        deliveries, places = (
            dict(self.request_places.tolist()),
            range(self.depot_count, len(self.distances)),
        )
        firsts = sorted({*places} - {*deliveries.values()})
        return [(place, deliveries[place]) if place in deliveries else (place,) for place in firsts]

    def place_of(self, customer: Any) -> Any:
        """The place of a customer that is counted from 1."""
        return customer + self.depot_count - 1

    def places(self, route: Sequence[int], kind: int) -> list[int]:
        """The places of a route, from its depot and, unless it is open, back to that."""
        home = int(self.homes[kind])
        return [home, *map(self.place_of, route), *([] if self.is_open[kind] else [home])]

    def legs(self, kind: int) -> tuple[Floats, Floats]:
        """The `distances` and `durations` of one kind. An open route's way home is no way."""
        if not self.is_open[kind]:
            return self.distances, self.durations
        distances, durations = self.distances.copy(), self.durations.copy()
        home = int(self.homes[kind])
        distances[:, home], durations[:, home] = 0.0, self.service_times
        return distances, durations

    def schedule(self, places: Sequence[int], kind: int = 0) -> list[float]:
        """The earliest start of service at each of a route's places."""
        times = [float(self.earliest_starts[kind])]
        for tail, head in pairwise(places):
            times.append(float(max(times[-1] + self.durations[tail, head], self.ready_times[head])))
        return times

    def span(self, places: Sequence[int], kind: int) -> tuple[float, float]:
        """When a route that is in time leaves so as to be shortest, and when it then ends."""
        last_service = self.service_times[places[-1]] if self.is_open[kind] else 0.0
        end = self.schedule(places, kind)[-1] + last_service
        elapsed = np.cumsum(self.durations[places[:-1], places[1:]])
        latest = min(end - last_service - elapsed[-1], (self.due_times[places[1:]] - elapsed).min())
        start = max(latest, self.earliest_starts[kind])
        return float(start + self.service_times[places[0]]), float(end)

    def length(self, places: Sequence[int]) -> float:
        """The distance of a route."""
        return math.fsum(self.distances[places[:-1], places[1:]].tolist())

    def on_board(self, route: Sequence[int]) -> Floats:
        """`[stop, load]`: what a vehicle carries as it leaves its depot and each customer."""
        places = self.place_of(np.array(route, int))
        changes = self.picked_up[places] - self.from_depot[places]
        first = list(map(math.fsum, self.from_depot[places].T.tolist()))
        return np.cumsum(np.vstack([first, changes]), axis=0)

    def load(self, route: Sequence[int]) -> Any:
        """The most that a route carries at once: a number, or a tuple for several loads."""
        most = self.on_board(route).max(axis=0).tolist()
        return most[0] if len(most) == 1 else tuple(most)

    def left_out(self, solution: VrpSolution) -> list[int]:
        """The customers in no route, counted from 1."""
        return sorted(set(range(1, len(self.demands) + 1)).difference(*solution.routes))
