"""A first guess at the duals of routes."""

from __future__ import annotations

import numpy as np

from bpframe.model.arrays import Floats
from bpframe.pricers.paths.network import Network
from bpframe.pricers.paths.resources import LOWER, UPPER, USE


def guess_duals(network: Network, row_count: int, sign: float) -> Floats | None:
    """What it costs to visit each row: a short hop, and a share of the trip from end to end.

    The share is that of the scarcest resource. None unless there are cycles and no arc is a gain.
    """
    guesses = np.full(row_count, np.inf)
    for graph in network.graphs:
        resources, cover, costs = graph.resources, graph.cover, sign * graph.costs
        if resources.span is None or (costs < 0).any():
            continue
        tails, heads, usable = graph.tails, resources.heads, resources.usable
        is_inner = usable & (tails != graph.source)
        hops, first, last = np.full((3, resources.vertex_count), np.inf)
        for least, arcs, ends in (
            (hops, usable, heads),
            (first, usable & ~is_inner, heads),
            (last, is_inner & (heads == resources.sink), tails),
        ):
            np.minimum.at(least, ends[arcs], costs[arcs])
        windows = resources.windows[usable]
        spans = windows[..., UPPER].max(axis=0) - windows[..., LOWER].min(axis=0)
        shares = np.ones(resources.vertex_count)
        used = (windows[..., USE] / np.where(spans > 0, spans, np.inf)).max(axis=1)
        np.minimum.at(shares, heads[usable], np.maximum(used, 0))
        trips = first + last
        prices = hops + shares * np.where(np.isfinite(trips), trips, 0)
        entered = heads[cover.lines]
        counts = np.diff(cover.starts)[cover.lines] * np.abs(cover.values)
        np.minimum.at(guesses, cover.rows, prices[entered] / counts)
    is_known = np.isfinite(guesses)
    return sign * np.where(is_known, guesses, 0.0) if is_known.any() else None
