"""A bound on the cost of paths that needs no labels."""

from __future__ import annotations

import math

import numpy as np

from bpframe.model.arrays import Floats
from bpframe.pricers.paths.graph import PathGraph
from bpframe.pricers.paths.layout import Layout
from bpframe.pricers.paths.resources import USE


def weak_bound(graph: PathGraph, layout: Layout, costs: Floats, plain_bound: float) -> float:
    """It puts a price on the main resource. `plain_bound` is one that ignores all resources."""
    if layout.is_acyclic or not (costs < 0).any():
        return max(plain_bound, 0.0 if (costs >= 0).all() else -math.inf)
    arcs = layout.arcs
    heads, uses = arcs.originals[arcs.heads], arcs.windows[:, 0, USE]
    first, last = graph.resources.span or (0.0, 0.0)
    rates = [0.0]
    if last > first and (gains := (costs < 0) & (uses > 0)).any():
        rates += np.quantile(-costs[gains] / uses[gains], [0.5, 0.8, 0.9, 0.97, 1]).tolist()
    bound = -math.inf
    for rate in [*rates, 2 * rates[-1]]:
        least = np.zeros(graph.resources.vertex_count)
        np.minimum.at(least, heads, costs + rate * uses)
        if graph.elementary or not least[graph.resources.on_cycle].any():
            bound = max(bound, float(least.sum()) - rate * (last - first))
    return bound
