"""Random instances of every variant."""

from __future__ import annotations

from typing import Any

import numpy as np

from bpframe.plugins import distances, seeded
from bpframe.problems.vrp.data import check_size
from bpframe.problems.vrp.instance import VrpInstance

#: The side of the square of places, the largest demand, and a stop's duration under time windows.
SIDE, LARGEST_DEMAND, SERVICE_TIME = 100, 20, 10


def generate(
    customers: int = 25,
    *,
    stops: int = 6,
    depots: int = 1,
    kinds: int = 1,
    windows: bool = False,
    asymmetric: bool = False,
    optional: bool = False,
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
    """
    random = seeded(seed, customers=customers, depots=depots, kinds=kinds)
    seeded(seed, stops=stops)
    check_size(places := customers + depots, depots * kinds)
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
    return VrpInstance(
        lengths, random.integers(1, LARGEST_DEMAND + 1, customers), capacities, **more
    )
