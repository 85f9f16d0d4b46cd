"""Routing with capacities and time windows on `PathPricer`: `python routing_paths.py`.

Place 0 is the depot, and customer `c` has row `c - 1`. The pricer brings branching and cuts.
"""

import numpy as np

import bpframe as bp
from bpframe.pricers import PathGraph, PathPricer


def routing(distances, demands, capacity, ready, due, vehicles):
    graph = PathGraph.from_matrices(
        distances,
        uses=[demands, distances],  # load and time
        lower=[(0, time) for time in ready],
        upper=[(capacity, time) for time in due],
        vertex_rows=[None, *range(len(demands) - 1)],
        source=0,
        sink=0,
    )
    rows = [bp.Row.equal(1) for _ in demands[1:]]
    return bp.Problem(rows, PathPricer(graph), bp.Block(0, vehicles), cost_step=1)


if __name__ == "__main__":
    random = np.random.default_rng(0)
    points = np.vstack([[25, 25], random.integers(0, 50, (25, 2))])
    distances = np.rint(np.linalg.norm(points[:, None] - points, axis=2))
    demands, ready = np.append(0, random.integers(1, 10, 25)), random.integers(0, 120, 26)
    ready[0], due = 0, np.append(250, ready[1:] + 60)
    result = bp.solve(routing(distances, demands, 30, ready, due, vehicles=8))
    print(*(route.payload.vertices for route in result.solution), sep="\n")
    print(result.status, result.objective, sep="\n")
