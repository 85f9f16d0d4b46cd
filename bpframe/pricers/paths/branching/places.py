"""Where in the graphs each row is covered."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.formulation import Formulation
from bpframe.model.relaxation import Relaxation
from bpframe.pricers.paths.branching._depths import depths
from bpframe.pricers.paths.graph import PathGraph
from bpframe.pricers.paths.network import Network

#: So many rows tell whether the graphs are timelines, where a row has so many positions or more.
SAMPLED_ROWS, LEAST_POSITIONS = 40, 10


class Covering(NamedTuple):
    """A fractional solution's flow on each arc that covers a row, once for each of its rows."""

    arcs: Indices
    rows: Indices
    flows: Floats


class RowPlaces:
    """The arcs of each row. All that concerns their order is for acyclic graphs."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._bypasses: dict[tuple[int, int], Indices | None] = {}

    def covering(self, relaxation: Relaxation) -> Covering:
        """Where a fractional solution covers the rows."""
        arcs, flows = self.network.support(relaxation.columns, relaxation.weights)
        cover = self.network.cover.pick(arcs)
        return Covering(arcs[cover.lines], cover.rows, flows[cover.lines])

    def single_rows(self, problem: Formulation) -> Flags:
        """The rows that a solution covers with one arc at the most."""
        is_single, cover = problem.single_rows(), self.network.cover
        is_single[cover.rows[cover.values < 1]] = False
        return is_single

    def arcs(self, row: int, block: int | None = None) -> Indices:
        """Those that cover a row, in one block or in all, in rising order."""
        starts, arcs = self._by_row
        own = arcs[starts[row] : starts[row + 1]]
        if block is None:
            return own
        return own[slice(*own.searchsorted(self.network.offsets[block : block + 2]))]

    def bypasses(self, row: int, block: int) -> Indices | None:
        """The arcs by which a block's paths pass up their last chance to cover a row.

        None if a path may cover it twice, since that path might need one of them.
        """
        if (row, block) not in self._bypasses:
            first = self.network.offsets[block]
            found = self._orders[block].bypasses(self.arcs(row, block) - first)
            self._bypasses[row, block] = None if found is None else found + first
        return self._bypasses[row, block]

    @cached_property
    def is_timeline(self) -> bool:
        """Whether the graphs are acyclic, and a row's cost rises or falls along them, as a job's.

        Branching on positions then settles a search sooner than cuts and lists do.
        """
        count = self.network.cover.row_count
        if not self.network.is_acyclic or not count:
            return False
        sample = range(0, count, count // SAMPLED_ROWS + 1)
        return 3 * sum(map(self._is_timed, sample)) > len(sample)

    @cached_property
    def positions(self) -> Floats:
        """How far along its paths each arc lies."""
        return np.concatenate([each.positions() for each in self._orders])

    def _is_timed(self, row: int) -> bool:
        """Whether in its first block it has many positions, and its cost turns once at the most."""
        if not len(arcs := self.arcs(row)):
            return False
        arcs = self.arcs(row, int(self.network.blocks[arcs[0]]))
        at, costs = self.positions[arcs], self.network.costs[arcs]
        steps = np.diff(costs[np.unique(at, return_index=True)[1]])
        turns = np.count_nonzero(np.diff(np.sign(steps[steps != 0])))
        return len(steps) >= LEAST_POSITIONS and bool(steps.any() and turns <= 1)

    @cached_property
    def _by_row(self) -> tuple[Indices, Indices]:
        cover = self.network.cover
        order = np.argsort(cover.rows, kind="stable")
        starts = np.cumsum(np.append(0, np.bincount(cover.rows)), dtype=np.int32)
        return starts, cover.lines[order]

    @cached_property
    def _orders(self) -> list[_Order]:
        return list(map(_Order, self.network.graphs))


class _Order:
    """The usable arcs of an acyclic graph, in topological order."""

    def __init__(self, graph: PathGraph) -> None:
        self._graph, resources = graph, graph.resources
        self._count = resources.vertex_count
        arcs = np.flatnonzero(resources.usable).astype(np.int32)
        ranks = np.argsort(resources.order)
        self._arcs = arcs[np.argsort(ranks[graph.tails[arcs]], kind="stable")]
        self._tails, self._heads = graph.tails[self._arcs], resources.heads[self._arcs]

    def bypasses(self, covering: Indices) -> Indices | None:
        graph, tails, heads = self._graph, self._tails, self._heads
        covering = covering[graph.resources.usable[covering]]
        backward = heads[::-1].copy(), tails[::-1].copy()
        is_before = depths(*backward, graph.tails[covering], self._count) >= 0
        if is_before[graph.resources.heads[covering]].any() or not is_before[graph.source]:
            return None
        leaving = self._arcs[is_before[tails] & ~is_before[heads]]
        return np.setdiff1d(leaving, covering)

    def positions(self) -> Floats:
        """The rank of the tail's name if names rise along the arcs, as times do; else its depth."""
        graph, is_inner = self._graph, self._heads != self._graph.resources.sink
        vertices = np.setdiff1d(np.append(self._tails, self._heads[is_inner]), [graph.source])
        names: list[Any] = graph.names
        with suppress(TypeError):
            ranks = np.zeros(self._count)
            ranks[sorted(vertices.tolist(), key=names.__getitem__)] = 1 + np.arange(len(vertices))
            if (ranks[self._tails] < ranks[self._heads])[is_inner].all():
                return np.asarray(ranks[graph.tails])
        return depths(self._tails, self._heads, graph.source, self._count)[graph.tails].astype(
            float
        )
