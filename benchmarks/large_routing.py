"""Compares plans for 1,000 customers with PyVRP's: python -m benchmarks.large_routing.

Both get the same time on one thread. That of bpframe includes building its model; PyVRP's does not.
"""

from __future__ import annotations

import argparse
import itertools
import math
import re

import numpy as np

import bpframe
from benchmarks.cases import print_heading, print_row
from bpframe.plugins import distances
from bpframe.problems import vrp

#: As in the X set of Uchoa et al. (2017): the side of the square, and the largest demand.
SIDE, LARGEST_DEMAND = 1000, 100
CLUSTERS, CLUSTER_SPREAD = 8, 50
#: The customers that a vehicle holds.
STOPS = {"short": 6, "long": 50}
SERVICE_TIME = 20
#: The shortest and the longest window, as shares of the day.
WIDTHS = 0.05, 0.3


def generated(
    customers: int, stops: int, *, clustered: bool, windows: bool, seed: int
) -> vrp.VrpInstance:
    """One depot, whole distances, and as many vehicles as are wanted."""
    random = np.random.default_rng([seed, stops, clustered, windows])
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


def solve_by_pyvrp(instance: vrp.VrpInstance, limit: float, seed: int) -> float:
    """The cost of PyVRP's plan, as bpframe evaluates it. Infinite if it is not feasible."""
    import pyvrp
    from pyvrp.stop import MaxRuntime

    def times(place: int) -> dict[str, int]:
        if instance.due_times[place] == math.inf:
            return {}
        return {
            "tw_early": int(instance.ready_times[place]),
            "tw_late": int(instance.due_times[place]),
        }

    clients = [
        pyvrp.Client(
            place,
            [int(demand)],
            service_duration=int(instance.service_times[place]),
            **times(place),
        )
        for place, demand in enumerate(instance.demands, 1)
    ]
    vehicles = pyvrp.VehicleType(len(clients), [int(instance.capacities[0])], **times(0))
    locations = [pyvrp.Location(*point) for point in instance.points]
    matrices = [instance.distances.astype(np.int64)]
    depots = [pyvrp.Depot(0, **times(0))]
    data = pyvrp.ProblemData(locations, clients, depots, [vehicles], matrices, matrices)
    best = pyvrp.solve(data, MaxRuntime(limit), seed, collect_stats=False).best
    routes = [[each.idx + 1 for each in route if each.is_client()] for route in best.routes()]
    return instance.evaluate(vrp.VrpSolution(routes)) if best.is_feasible() else math.inf


def main() -> None:
    """Print a row for each kind of instance."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--customers", type=int, default=1000)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--match", default="", help="a regular expression for the instances")
    options = parser.parse_args()
    print_heading("Instance", "bpframe", "s", "PyVRP", "Above PyVRP")
    for clustered, length, windows in itertools.product((False, True), STOPS, (False, True)):
        name = f"{'clustered' if clustered else 'uniform'}, {length} routes{', windows' * windows}"
        if re.search(options.match, name):
            instance = generated(
                options.customers,
                STOPS[length],
                clustered=clustered,
                windows=windows,
                seed=options.seed,
            )
            result = bpframe.solve(instance, time_limit=options.time_limit, seed=options.seed)
            ours = result.objective or math.inf
            theirs = solve_by_pyvrp(instance, options.time_limit, options.seed)
            costs = f"{ours:.0f}", f"{result.seconds:.1f}", f"{theirs:.0f}"
            print_row([name, *costs, f"{ours / theirs - 1:+.2%}"])


if __name__ == "__main__":
    main()
