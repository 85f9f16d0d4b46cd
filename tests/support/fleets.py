"""Small instances of routing under any combination of rules, and their optima by enumeration.

The enumeration reads only an instance's arguments, and none of its methods.
"""

import itertools
import math
from functools import cache

import numpy as np

from bpframe.problems import vrp

RULES = "requests", "loads", "open", "shifts", "distance", "duration"
OTHERS = "windows", "depots", "kinds", "optional", "no demands", "detours", "few"


def tangled(seed, rules=None, customers=6):
    """An instance with some rules, by default a random choice. All its numbers are whole."""
    random = np.random.default_rng(seed)
    chosen = {name for name in RULES if random.random() < 0.45} if rules is None else {*rules}
    chosen |= {name for name in OTHERS if random.random() < (0.6 if name == "windows" else 0.3)}
    depots, kinds = 1 + ("depots" in chosen), 1 + ("kinds" in chosen or "depots" in chosen)
    places, loads = depots + customers, 1 + ("loads" in chosen)
    points = random.integers(0, 30, (places, 2))
    distances = np.abs(points[:, None] - points).sum(axis=2) * 1.0
    given = {"homes": np.arange(kinds) % depots, "fixed_costs": random.integers(0, 30, kinds)}
    given["service_times"] = random.integers(0, 6, places) * random.integers(2)
    if "detours" in chosen:
        distances = random.integers(0, 40, distances.shape) * 1.0
        distances[random.random(distances.shape) < 0.1] = math.inf
        given["travel_times"] = random.integers(0, 30, distances.shape)
    demands = random.integers(0, 9, (customers, loads))
    penalties = np.where(random.random(customers) < 0.6, random.integers(0, 60, customers), np.inf)
    if "requests" in chosen:
        pairs = random.permutation(customers)[: 2 * random.integers(1, customers // 2 + 1)]
        pickups, deliveries = pairs.reshape(-1, 2).T
        demands[deliveries] = demands[pickups] * random.integers(-1, 2)
        penalties[deliveries] = penalties[pickups] + 1
        given["requests"] = np.column_stack([pickups, deliveries]) + 1
    if "no demands" not in chosen or loads > 1:
        given |= {"demands": demands, "capacities": random.integers(8, 17, (kinds, loads))}
    if "windows" in chosen:
        ready = random.integers(0, 110, places) * (np.arange(places) >= depots)
        due = ready + random.integers(40, 130, places)
        due[:depots] = 260
        given |= {"ready_times": ready, "due_times": np.where(due % 5, due, np.inf)}
    options = {
        "optional": {"penalties": penalties},
        "few": {"vehicles": 3, "counts": random.integers(1, 4, kinds)},
        "open": {"open_routes": np.arange(kinds) <= random.integers(kinds)},
        "shifts": {
            "shift_starts": random.integers(0, 40, kinds),
            "shift_ends": random.integers(110, 220, kinds),
        },
        "distance": {"max_distances": random.integers(60, 120, kinds)},
        "duration": {"max_durations": random.integers(65, 125, kinds)},
    }
    for name in sorted(chosen & options.keys()):
        given |= options[name]
    return vrp.VrpInstance(distances, points=points, **given)


def route_cost(data, route, kind):
    """Infinite if it breaks a rule. Every whole time of departure is tried."""

    def of_kind(values, default):
        return default if values is None else values[kind]

    requests = [] if data.requests is None else data.requests.tolist()
    demands = data.demands.reshape(len(data.demands), -1)
    changes = {customer: -demands[customer - 1] for customer in route}
    for pickup, delivery in requests:
        if [each for each in route if each in (pickup, delivery)] not in ([], [pickup, delivery]):
            return math.inf
        if pickup in route:
            changes[pickup], changes[delivery] = demands[pickup - 1], -demands[pickup - 1]
    loads = np.cumsum([-sum(changes.values()), *changes.values()], axis=0)
    home, shift = int(data.homes[kind]), len(data.distances) - len(demands) - 1
    is_open = of_kind(data.open_routes, False)
    legs = list(itertools.pairwise([home, *(c + shift for c in route), *[home] * (not is_open)]))
    length = sum(data.distances[leg] for leg in legs)
    too_long = length == math.inf or length > of_kind(data.max_distances, math.inf)
    if too_long or (loads > data.capacities[kind]).any():
        return math.inf
    first = max(data.ready_times[home] + data.service_times[home], of_kind(data.shift_starts, 0))
    starts = first + np.arange(data.ready_times.max() + 1)
    times, fits = starts, np.ones(len(starts), bool)
    driving = data.distances if data.travel_times is None else data.travel_times
    for tail, head in legs:
        times = np.maximum(times + driving[tail, head], data.ready_times[head])
        fits &= times <= data.due_times[head]
        times = times + data.service_times[head] * (head != home)
    fits &= times <= min(data.due_times[home], of_kind(data.shift_ends, math.inf))
    fits &= times - starts <= of_kind(data.max_durations, math.inf)
    return data.fixed_costs[kind] + data.distance_costs[kind] * length if fits.any() else math.inf


def enumerated_optimum(data):
    """The best way to part the customers into routes in any order, or None."""
    customers = frozenset(range(1, len(data.demands) + 1))
    requests = [] if data.requests is None else data.requests.tolist()

    @cache
    def cheapest(members, kind):
        if any((pickup in members) != (delivery in members) for pickup, delivery in requests):
            return math.inf
        return min(route_cost(data, order, kind) for order in itertools.permutations(members))

    @cache
    def best(left, counts, vehicles):
        costs = [sum(data.penalties[customer - 1] for customer in left)]
        groups = (g for size in range(len(left)) for g in itertools.combinations(left, size + 1))
        for members, kind in itertools.product(map(frozenset, groups), range(len(counts))):
            if vehicles and counts[kind] and cheapest(members, kind) < math.inf:
                fewer = tuple(count - (each == kind) for each, count in enumerate(counts))
                costs.append(cheapest(members, kind) + best(left - members, fewer, vehicles - 1))
        return min(costs)

    optimum = best(
        customers, tuple(data.counts), math.inf if data.vehicles is None else data.vehicles
    )
    return optimum if optimum < math.inf else None
