"""An acyclic graph as the sweeps read it."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from bpframe.model.arrays import Flags, Indices
from bpframe.pricers.paths.acyclic._open_graph import OpenGraph
from bpframe.pricers.paths.acyclic._passes import least_totals, sort_arcs
from bpframe.pricers.paths.acyclic._sweeps import Table
from bpframe.pricers.paths.acyclic.dimensions import Unsuited, dimensions_of
from bpframe.pricers.paths.acyclic.tables import fits, table_of
from bpframe.pricers.paths.graph import PathGraph
from bpframe.pricers.paths.incidence import Incidence

#: A graph keeps the layouts of so many tables.
KEPT_TABLES = 32


class Dag:
    """The arcs on a graph's paths, sorted by tail. Blocks that differ only in costs share one.

    Vertices are numbered in topological order, from the source to the sink.

    Attributes
    ----------
    numbers, starts, heads
        Each arc's number in the graph, the first arc of each vertex, and each arc's head.
    covers, cover_of
        What arcs put into the rows, and each arc's line of that. Line r is the entry 1 in row r,
        and the one after the last row is empty.
    steps, low, high
        Those of the `dimensions`, as `[arc, dimension]` and `[vertex, dimension]`.
    has_least
        Whether a level of each dimension can be too low.
    charged
        The dimensions whose final level has a cost, which every table heeds.
    """

    def __init__(self, graph: PathGraph) -> None:
        resources = graph.resources
        if resources.on_cycle.any():
            raise Unsuited("a graph has a cycle")
        if len(graph.pairs) or graph.duration is not None:
            raise Unsuited("a graph has pairs of vertices, or a limit on the duration")
        usable, ends = resources.usable.view(np.uint8), (graph.source, resources.sink)
        self.numbers, self.starts, self.heads = arcs = sort_arcs(
            resources.order, graph.tails, resources.heads, usable, *ends
        )
        self.vertex_count, self._arc_count = len(self.starts) - 1, len(usable)
        self.dimensions = dimensions = dimensions_of(resources, *arcs)
        self.charged = tuple(at for at, each in enumerate(dimensions) if each.charges)
        if not all(self.fits(tuple({*self.charged, each})) for each in range(len(dimensions))):
            raise Unsuited("a resource has too many levels for a table")
        steps = [np.minimum(each.steps, each.size) for each in dimensions]
        self.steps = _side_by_side(steps, len(self.heads))
        for each, own in zip(dimensions, self.steps.T, strict=True):
            each.steps = own  # Many blocks with many resources would otherwise hold them twice.
        self.low = _side_by_side([each.low for each in dimensions], self.vertex_count)
        self.high = _side_by_side([each.high for each in dimensions], self.vertex_count)
        self.has_least = self.low.any(axis=0).view(np.uint8)
        self.row_count = graph.cover.row_count
        self.covers, self.cover_of = _distinct_covers(graph.cover, self.numbers)
        self._tables: dict[frozenset[int], Table] = {}

    @cached_property
    def depth(self) -> int:
        """The most arcs of a path."""
        return self._most(np.ones(len(self.heads), bool))

    @cached_property
    def most_covers(self) -> int:
        """The most arcs of a path that cover rows."""
        return self._most(self.cover_of != self.row_count)

    @cached_property
    def repeatable_rows(self) -> Flags:
        """The rows that two arcs of one path might cover."""
        graph = OpenGraph(self, np.zeros(self._arc_count))
        graph.restrict(None, np.ones(self.row_count, np.uint8), None)
        return graph.repeatable_rows()

    def places(self, numbers: Indices) -> Indices:
        """The rising places of those arcs of the graph that it holds."""
        places = self._place_of[numbers]
        return np.sort(places[places >= 0])

    def fits(self, heeded: tuple[int, ...], share: float = 1.0) -> bool:
        """Whether the table of some dimensions is small enough."""
        return fits([self.dimensions[each] for each in heeded], self.heads, share)

    def table(self, heeded: tuple[int, ...]) -> Table:
        """The layout of that table."""
        if (key := frozenset(heeded)) not in self._tables:
            if len(self._tables) == KEPT_TABLES:
                del self._tables[next(iter(self._tables))]
            self._tables[key] = table_of(self.dimensions, sorted(heeded), self.vertex_count)
        return self._tables[key]

    def _most(self, counts: Flags) -> int:
        total = least_totals(self.starts, self.heads, -counts.astype(float))[-1]
        return -int(total) if math.isfinite(total) else 0

    @cached_property
    def _place_of(self) -> Indices:
        places = np.full(self._arc_count, -1, np.int32)
        places[self.numbers] = np.arange(len(self.numbers), dtype=np.int32)
        return places


def _side_by_side(arrays: list[np.ndarray], length: int) -> Indices:
    return np.ascontiguousarray(np.reshape(arrays, (len(arrays), length)).T, np.int32)


def _distinct_covers(cover: Incidence, numbers: Indices) -> tuple[Incidence, Indices]:
    """Most arcs cover one row once, or none. Each other arc gets a line of its own."""
    count, first = cover.row_count, cover.starts[numbers]
    lengths = cover.starts[numbers + 1] - first
    lines = np.where(lengths == 0, np.int32(count), np.append(cover.rows, np.int32(0))[first])
    is_other = lengths > 1
    if (cover.values != 1).any():
        is_other |= (lengths == 1) & (np.append(cover.values, 1)[first] != 1)
    others = numbers[is_other]
    lines[is_other] = count + 1 + np.arange(len(others))
    single = Incidence.of("rows", np.append(np.arange(count), -1))
    return Incidence.stack([single, cover.pick(others)]) if len(others) else single, lines
