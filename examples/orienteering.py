"""The most profit on a few routes of limited length: `python orienteering.py [FILE]`.

A column is a route from the first place to the last. A state is a place, and the distance so far
is a resource. A place pays its profit once, and need not be visited.
"""

import sys
from pathlib import Path

import numpy as np

import bpframe as bp


def read(path):
    """The numbers of places and of routes, the longest route, and each x, y and profit."""
    _, routes, longest, *numbers = map(float, Path(path).read_text().split())
    return np.reshape(numbers, (-1, 3)), int(routes), longest


def orienteering(places, routes, longest):
    """Each line of `places` is x, y and a whole profit."""
    distance = np.linalg.norm(places[:, None, :2] - places[:, :2], axis=2)
    stops = range(1, len(places) - 1)

    def steps(here):
        yield bp.Step(None, uses=[distance[here, -1], 0])
        for stop in stops:
            shortest = distance[0, here] + distance[here, stop] + distance[stop, -1]
            if stop != here and shortest <= longest + 1e-9:
                yield bp.Step(
                    stop, cost=places[stop, 2], rows=stop - 1, uses=[distance[here, stop], 1]
                )

    # Every cycle must use a resource, and two places may coincide, so the stops are counted too.
    graph = bp.PathGraph.from_states(0, steps, most=[longest, len(stops)], elementary=True)
    rows = [bp.Row.at_most(1)] * len(stops)
    return bp.Problem(rows, bp.PathPricer(graph), bp.Block(0, routes), maximize=True, cost_step=1)


if __name__ == "__main__":
    places = np.random.default_rng(0).integers(1, [50, 50, 10], (20, 3))
    data = read(sys.argv[1]) if len(sys.argv) > 1 else (places, 2, 70)
    result = bp.solve(orienteering(*data), time_limit=60)
    for route in result.solution or ():
        print(*route.payload.vertices[1:-1])
    print(result.status, result.objective, sep="\n")
