"""Instances of the built-in problems that come from a seed."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from benchmarks.instances.public import Entry
from bpframe.plugins import distances
from bpframe.problems import location, mgap, vrp
from bpframe.problems.openend import OpenEndInstance

#: Sites and customers; and total capacity over total demand.
SIZES = (50, 200), (60, 300), (60, 200), (50, 300)
RATIOS = 2, 3, 5
ITEMS, MOST_PRIORITY = 200, 1000
CAPACITIES = (50, 75, 100, 120, 150, 200, 300, 500, 750, 1000)
#: As in the X set of Uchoa et al. (2017): the side of the square, and the largest demand.
SIDE, LARGEST_DEMAND = 1000, 100
CLUSTERS, CLUSTER_SPREAD = 8, 50
#: The customers that a vehicle holds.
STOPS = {"short": 6, "long": 50}
SERVICE_TIME = 20
#: The shortest and the longest window, as shares of the day.
WIDTHS = 0.05, 0.3


def seeded(generate: Callable[[int], Any], seeds: Iterable[int]) -> list[Entry]:
    """An instance for each seed."""
    return [Entry(f"seed {seed}", partial(generate, seed)) for seed in seeds]


def multilevel(kinds: str) -> list[Entry]:
    """Of each of these classes, one instance of each size in table 5.2 of Ceselli (2005)."""
    entries = []
    for kind in kinds:
        sizes = [(m, 100, k, 0.0) for m in (10, 20, 30) for k in (3, 4, 5)]
        shares = (0.2, 0.0) if kind == "E" else (0.0,)
        sizes += [(m, 200, k, share) for share in shares for m in (15, 30) for k in (4, 5)]
        entries += [
            Entry(
                f"{kind} {m}x{n}x{k}" + (" p=0.8" if share else ""),
                partial(mgap.generate, kind, m, n, k, forbidden=share, seed=seed),
            )
            for seed, (m, n, k, share) in enumerate(sizes)
        ]
    return entries


def heavy_fixed_costs(number: int) -> location.LocationInstance:
    """An instance of the kind in Gadegaard, Klose and Nielsen (2018); 0 to 19 are the sample.

    The number is the seed, and goes round the sizes and the ratios. Serving a customer costs ten
    times the distance in the unit square, whatever the demand. A fixed cost follows the root of
    the site's size before that is scaled to the ratio.
    """
    (sites, customers), ratio = SIZES[number % len(SIZES)], RATIOS[number % len(RATIOS)]
    random = np.random.default_rng(number)
    site_points, customer_points = random.random((sites, 2)), random.random((customers, 2))
    demands, sizes = random.integers(5, 36, customers), random.integers(10, 161, sites)
    fixed_costs = random.uniform(0, 90, sites) + random.uniform(100, 110, sites) * np.sqrt(sizes)
    return location.LocationInstance(
        np.rint(10 * np.linalg.norm(site_points[:, None] - customer_points, axis=2)),
        demands,
        np.rint(sizes * (ratio * demands.sum() / sizes.sum())),
        fixed_costs=np.floor(fixed_costs),
        site_points=site_points,
        customer_points=customer_points,
    )


def random_open_end(number: int) -> OpenEndInstance:
    """200 items with uniform weights up to 0.7 of the bin, and uniform priorities.

    Numbers 0 to 19 take each capacity twice: with weights from 0.1 of it, then from 0.2. The
    number is also the seed, and higher numbers repeat the kinds.
    """
    capacity, tenths = CAPACITIES[number // 2 % len(CAPACITIES)], 1 + number % 2
    random = np.random.default_rng(number)
    lightest, heaviest = math.ceil(tenths * capacity / 10), 7 * capacity // 10
    weights = np.sort(random.integers(lightest, heaviest + 1, ITEMS))[::-1]
    priorities = random.integers(1, MOST_PRIORITY + 1, ITEMS)
    return OpenEndInstance(weights, capacity, priorities=priorities)


def large_location(
    seed: int, customers: int = 20_000, sites: int = 500
) -> location.LocationInstance:
    """Uniform points in a square. Serving a customer costs the distance, whatever the demand."""
    random = np.random.default_rng(seed)
    points, site_points = (random.uniform(0, SIDE, (count, 2)) for count in (customers, sites))
    demands, capacities = random.integers(1, 60, customers), random.integers(1500, 5001, sites)
    fixed_costs = random.integers(3000, 9001, sites)
    return location.from_coordinates(
        points, demands, capacities, sites=site_points, fixed_costs=fixed_costs
    )


def large_routing() -> list[Entry]:
    """Eight kinds of instance with 1,000 customers."""
    return [
        Entry(
            f"{'clustered' if clustered else 'uniform'}, {length} routes{', windows' * windows}",
            partial(_many_customers, STOPS[length], clustered, windows),
        )
        for clustered, length, windows in itertools.product((False, True), STOPS, (False, True))
    ]


def _many_customers(
    stops: int, clustered: bool, windows: bool, customers: int = 1000
) -> vrp.VrpInstance:
    """One depot, whole distances, and as many vehicles as are wanted."""
    random = np.random.default_rng([1, stops, clustered, windows])
    points = random.uniform(0, SIDE, (customers + 1, 2))
    if clustered:
        centres = random.uniform(0, SIDE, (CLUSTERS, 2))
        points[1:] = random.normal(random.choice(centres, customers), CLUSTER_SPREAD)
    lengths, times = distances(points, points, rounding="nearest"), {}
    if windows:
        day = 2 * lengths[0].max() + SIDE + 3 * stops * SERVICE_TIME
        middles = random.uniform(lengths[0], day - SERVICE_TIME - lengths[0])
        halves = day * random.uniform(*WIDTHS, customers + 1) / 2
        ready, due = np.maximum(np.floor(middles - halves), 0), np.ceil(middles + halves)
        service = np.full(customers + 1, SERVICE_TIME)
        ready[0], due[0], service[0] = 0, day, 0
        times = {"ready_times": ready, "due_times": due, "service_times": service}
    demands = random.integers(1, LARGEST_DEMAND + 1, customers)
    return vrp.VrpInstance(lengths, demands, stops * LARGEST_DEMAND // 2, points=points, **times)
