"""The pairs of a `Layout`, as the kernel reads them."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from bpframe.model.arrays import Floats, Indices
from bpframe.model.numerics import CANCELLATION_TOLERANCE
from bpframe.pricers.paths._counters import Counters
from bpframe.pricers.paths.arcs import Arcs
from bpframe.pricers.paths.graph import PathGraph
from bpframe.pricers.paths.memory import Memory
from bpframe.pricers.paths.pairs._detours import find_detours
from bpframe.pricers.paths.pairs._states import States
from bpframe.pricers.paths.requests import DELIVERY, PICKUP
from bpframe.pricers.paths.resources import LOWER, UPPER, USE

#: The triangle condition is tested only with at most so many vertices, and ways through the pairs.
MOST_VERTICES, MOST_TRIANGLES = 2000, 3e7


class PairLayout:
    """Arrays by vertex cover the copies that prefixes make, unless they say otherwise.

    A request has one item, which a label remembers from the request's second end on. Every vertex
    remembers it, and its ends remember all. So no request is served twice, and leaving one of its
    ends out of an ng-route gives an ng-route.

    Attributes
    ----------
    requests, roles
        The request of each vertex, and whether it is the `PICKUP` or the `DELIVERY`; or -1.
    items
        The item of each vertex.
    states
        Those that labelling has met so far.
    """

    def __init__(self, graph: PathGraph, arcs: Arcs, items: Indices, gaps: Floats | None) -> None:
        self._arcs, self._count, pairs = arcs, len(graph.pairs), graph.pairs
        requests, roles = np.full((2, graph.resources.vertex_count), -1, np.int32)
        requests[pairs], roles[pairs] = np.arange(len(pairs))[:, None], (PICKUP, DELIVERY)
        self.requests, self.roles = requests[arcs.originals], roles[arcs.originals]
        shared, items = items[pairs].max(axis=1), items.copy()
        items[pairs] = np.where(items[pairs] < 0, -1, shared[:, None])
        self.items, self.request_items = items[arcs.originals], shared
        self._is_unfolded = len(arcs.originals) > len(requests)
        self._ends = graph.source, graph.resources.sink
        self._entering = [np.flatnonzero(self.roles[arcs.heads] == role) for role in range(2)]
        self._entered = [self.requests[arcs.heads[each]] for each in self._entering]
        loads, rooms = _loads(graph, requests, roles)
        span = graph.resources.span or (0.0, 0.0)
        self.states = States(
            self,
            arcs.originals,
            pairs,
            self._ends,
            _windows(graph, arcs),
            gaps,
            loads,
            rooms,
            CANCELLATION_TOLERANCE * max(map(abs, span)),
        )

    def widened(self, memory: Memory) -> Memory:
        """A memory that forgets nothing of the requests, and nothing at their ends."""
        items, bits = (
            self.request_items[self.request_items >= 0],
            np.zeros(memory.shape[1], np.uint64),
        )
        np.bitwise_or.at(bits, items >> 6, np.uint64(1) << (items & 63).astype(np.uint64))
        memory = memory | bits
        memory[items] = ~np.uint64(0)
        return memory

    def shifted(self, costs: Floats) -> Floats:
        """The same cost for each path, with the least that a delivery costs paid at its pickup.

        Labels with different open requests then compare fairly, wherever the rows are.
        """
        least = np.full(self._count, np.inf)
        np.minimum.at(least, self._entered[DELIVERY], costs[self._entering[DELIVERY]])
        least[least == np.inf], costs = 0.0, costs.copy()
        for role, sign in (PICKUP, 1), (DELIVERY, -1):
            costs[self._entering[role]] += sign * least[self._entered[role]]
        return costs

    def detours(self, costs: Floats, counters: Counters, compared: int) -> Floats | None:
        """`[role, request]`: more than a path can lose by leaving that vertex out.

        It is infinite where the rest may be no path under the first `compared` resources.
        """
        if self._between is None:
            return None
        arcs, count = self._arcs, self._count
        losses = find_detours(self, arcs, self._between, self._ends, costs, counters, compared)
        size = np.abs(costs[np.isfinite(costs)]).max(initial=0) or 1.0
        # A vertex that no path takes may have any finite number.
        return np.maximum(losses, -3 * size).reshape(2, count) + CANCELLATION_TOLERANCE * size

    def guessed_detours(self) -> Floats:
        """The same for a quick pass, which takes the triangle condition for granted."""
        return np.zeros((2, self._count))

    @cached_property
    def _between(self) -> Indices | None:
        """An arc from each vertex to each other, or -1. None if the test is out of reach."""
        tails, heads, count = self._arcs.tails, self._arcs.heads, len(self.roles)
        ways = np.bincount(tails, minlength=count) * np.bincount(heads, minlength=count)
        if self._is_unfolded or count > MOST_VERTICES or ways.sum() > MOST_TRIANGLES:
            return None
        between = np.full((count, count), -1, np.int32)
        between[tails, heads] = np.arange(len(tails))
        return between


def _windows(graph: PathGraph, arcs: Arcs) -> Floats:
    """`[side, original vertex]`: the least and the greatest main level, backward negated."""
    lower, upper = np.full((2, graph.resources.vertex_count), np.inf) * [[-1], [1]]
    if (span := graph.resources.span) is not None:
        lower, upper, heads = -lower, -upper, arcs.originals[arcs.heads]
        np.minimum.at(lower, heads, np.maximum(arcs.windows[:, 0, LOWER], span[0]))
        np.maximum.at(upper, heads, arcs.windows[:, 0, UPPER])
        lower[graph.source], upper[graph.source] = span
    return np.stack([np.column_stack([lower, upper]), np.column_stack([-upper, -lower])])


def _loads(graph: PathGraph, requests: Indices, roles: Indices) -> tuple[Floats, Floats]:
    """What each request weighs, and the room at each vertex, in the resources that are loads.

    In a load, no delivery gives back more than its pickup has used, and nothing else gives back.
    Its level is then at least the weight of the open requests, which a backward label cannot tell
    from its own level.
    """
    resources, usable = graph.resources, graph.resources.usable
    heads, windows = resources.heads[usable], resources.windows[usable]
    is_pickup, is_delivery = roles[heads] == PICKUP, roles[heads] == DELIVERY
    loads = np.full((len(graph.pairs), windows.shape[1]), np.inf)
    np.minimum.at(loads, requests[heads[is_pickup]], windows[is_pickup, :, USE])
    loads[loads == np.inf] = 0
    changes = loads[requests[heads]] * (is_pickup.astype(int) - is_delivery)[:, None]
    # A delivery whose pickup cannot be entered is on no path.
    counts = ~is_delivery | np.isin(requests[heads], requests[heads[is_pickup]])
    is_load = (windows[..., USE] >= changes)[counts].all(axis=0) & (loads >= 0).all(axis=0)
    is_load &= (changes < 0).any(axis=0)
    is_first = (graph.tails[usable] == graph.source) & ~is_delivery
    start = (windows[..., LOWER] - changes)[is_first].min(axis=0, initial=np.inf)
    is_load &= np.isfinite(start)
    rooms = np.full((resources.vertex_count, is_load.sum()), -np.inf)
    np.maximum.at(rooms, heads, windows[:, is_load, UPPER] - start[is_load])
    rooms[graph.source] = np.inf
    loads = np.ascontiguousarray(loads[:, is_load])
    # The weights are added in another order than along a path.
    return loads, rooms + CANCELLATION_TOLERANCE * (loads.sum(axis=0) + np.abs(start[is_load]))
