"""Random instances of every variant."""

from __future__ import annotations

from typing import Any

import numpy as np

from bpframe import InputError
from bpframe.plugins import distances, seeded
from bpframe.problems.vrp.data import check_size
from bpframe.problems.vrp.instance import VrpInstance

#: The side of the square of places, the largest demand, and a stop's duration under time windows.
SIDE, LARGEST_DEMAND, SERVICE_TIME = 100, 20, 10
#: Each load is a resource on every arc, and so takes memory.
MOST_LOADS = 20


def generate(
    customers: int = 25,
    *,
    stops: int = 6,
    depots: int = 1,
    kinds: int = 1,
    windows: bool = False,
    asymmetric: bool = False,
    optional: bool = False,
    requests: int = 0,
    loads: int = 1,
    shifts: bool = False,
    limits: bool = False,
    open_routes: bool = False,
    seed: int = 0,
) -> VrpInstance:
    """Places uniform in a square, with whole distances. There is always a solution.

    Parameters
    ----------
    stops
        About how many customers the largest vehicle serves.
    kinds
        The sizes of vehicle at each depot. Where there are several, they have fixed costs.
    windows, asymmetric, optional
        Add time windows, a random detour to each distance, or a penalty for half of the customers.
    requests
        So many pairs of the customers are a pickup and its delivery.
    loads
        The kinds of load.
    shifts, limits, open_routes
        Add a second, shorter shift for each kind of vehicle, limit the distance and duration of a
        route, or let routes end at their last customers.
    """
    random = seeded(seed, customers=customers, depots=depots, kinds=kinds)
    seeded(seed, stops=stops, loads=loads)
    if not isinstance(requests, int | np.integer) or not 0 <= 2 * requests <= customers:
        raise InputError(f"requests must be from 0 to half of the customers, not {requests!r:.40}")
    if loads > MOST_LOADS:
        raise InputError(f"loads must be at most {MOST_LOADS}, not {loads}")
    check_size(places := customers + depots, depots * kinds * (1 + bool(shifts)))
    points = random.integers(0, SIDE + 1, (places, 2)).astype(float)
    lengths = distances(points, points, rounding="nearest")
    if asymmetric:
        lengths = np.rint(lengths * random.uniform(1, 1.5, lengths.shape))
    sizes = np.tile(np.arange(kinds, 0, -1) / kinds, depots)
    more: dict[str, Any] = {"points": points, "homes": np.arange(depots).repeat(kinds)}
    if kinds > 1:
        more["fixed_costs"] = np.rint(SIDE * sizes**1.2)
    if optional:
        penalties = random.integers(5, SIDE // 2, customers)
        more["penalties"] = np.where(random.random(customers) < 0.5, penalties, np.inf)
    if windows:
        is_depot, horizon = np.arange(places) < depots, 5 * SIDE + stops * SERVICE_TIME
        last = horizon - SERVICE_TIME - lengths[:, 0]
        due = np.where(is_depot, horizon, np.rint(random.uniform(lengths[0], last)))
        ready = np.maximum(due - random.integers(SIDE // 2, 2 * SIDE, places), 0) * ~is_depot
        more |= {"ready_times": ready, "due_times": due, "service_times": SERVICE_TIME * ~is_depot}
    capacities = np.maximum(np.rint(sizes * stops * (LARGEST_DEMAND + 1) / 2), LARGEST_DEMAND)
    demands = random.integers(1, LARGEST_DEMAND + 1, (loads, customers)).T
    instance = VrpInstance(lengths, demands, np.outer(capacities, np.ones(loads)), **more)
    if requests:
        instance = _with_requests(instance, random.permutation(customers)[: 2 * requests])
    if limits:
        instance = _with_limits(instance)
    if open_routes:
        instance = instance.replace(open_routes=True)
    return _with_shifts(instance) if shifts else instance


def _with_requests(instance: VrpInstance, customers: Any) -> VrpInstance:
    """The end that is due first is the pickup, and windows widen until a direct trip is in time."""
    pairs, due = instance.place_of(customers + 1).reshape(-1, 2), instance.due_times.copy()
    pairs = np.take_along_axis(pairs, due[pairs].argsort(axis=1, kind="stable"), axis=1)
    depots = instance.depot_count
    for pickup, delivery in pairs.tolist():
        *_, arrival, back = instance.schedule([0, pickup, delivery, 0])
        due[delivery], due[:depots] = max(due[delivery], arrival), max(due[0], back)
    demands, penalties = instance.demands.copy(), instance.penalties.copy()
    pickups, deliveries = (pairs - depots).T
    demands[deliveries], penalties[deliveries] = demands[pickups], penalties[pickups]
    return instance.replace(
        requests=pairs - depots + 1, demands=demands, penalties=penalties, due_times=due
    )


def _with_limits(instance: VrpInstance) -> VrpInstance:
    """A little more than the longest direct trip from the first depot takes."""
    trips = [[0, *job, 0] for job in instance.job_places()]
    longest = max(end - start for start, end in (instance.span(trip, 0) for trip in trips))
    return instance.replace(
        max_distances=max(map(instance.length, trips)) + SIDE // 5,
        max_durations=longest + SIDE // 5,
    )


def _with_shifts(instance: VrpInstance) -> VrpInstance:
    """Each kind gets a twin that costs less to use, but works only in the middle of the day."""
    day, kinds = instance.due_times[0], len(instance.capacities)
    day = day if day < np.inf else 4 * SIDE
    names = "capacities", "counts", "distance_costs", "homes", "max_distances", "max_durations"
    given = {name: getattr(instance, name) for name in (*names, "open_routes")}
    return instance.replace(
        **{name: np.concatenate([each, each]) for name, each in given.items() if each is not None},
        fixed_costs=np.append(instance.fixed_costs + SIDE // 2, instance.fixed_costs),
        shift_starts=np.repeat([0, day // 4], kinds),
        shift_ends=np.repeat([np.inf, 3 * day // 4], kinds),
    )
