"""The problems behind the checkpoints of format 2 in `tests/checkpoint/released/format2`.

A checkpoint's digest covers the numbers in this code, so it must stay as it is.
"""

import json

import numpy as np

import bpframe as bp
from bpframe.problems import cutting, gap, location, mgap, openend, strip, vrp
from support import released_cases

FOLDER = released_cases.FOLDER / "format2"
MODULES = {
    "gap": gap,
    "mgap": mgap,
    "location": location,
    "strip": strip,
    "openend": openend,
    "cutting": cutting,
    "vrp": vrp,
}


def colours(vertices, edges):
    pricer = bp.KnapsackPricer([0] * vertices, 0, setup_costs=1, conflicts=edges)
    return bp.Problem([bp.Row.at_least(1)] * vertices, pricer, cost_step=1)


def tours(distances, demands, capacity):
    rows = np.arange(len(demands)) - 1
    graph = bp.PathGraph.from_matrices(
        distances, [demands], upper=capacity, source=0, sink=0, vertex_rows=rows
    )
    return bp.Problem([bp.Row.equal(1)] * (len(demands) - 1), bp.PathPricer(graph), cost_step=1)


def build(name):
    """An instance of a built-in problem, or a problem of a user's own."""
    kind, path = name.split("-")[0], FOLDER / f"{name}.json"
    if not path.exists():
        return released_cases.CASES[name]()
    if kind in MODULES:
        return MODULES[kind].read(path)
    return {"colours": colours, "tours": tours}[kind](**json.loads(path.read_text()))
