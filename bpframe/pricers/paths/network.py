"""The graphs of all blocks, with their arcs numbered one graph after another."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bpframe.model.arrays import Flags, Floats, Indices, Integers
from bpframe.model.column import Column
from bpframe.model.errors import InputError
from bpframe.model.relaxation import Relaxation
from bpframe.pricers.paths._walks import (
    final_levels,
    named_paths,
    nearest_pairs,
    row_entries,
    totals,
)
from bpframe.pricers.paths.arguments import finite
from bpframe.pricers.paths.decisions import arcs_of
from bpframe.pricers.paths.endings import Ending
from bpframe.pricers.paths.graph import PathGraph
from bpframe.pricers.paths.incidence import Incidence
from bpframe.pricers.paths.resources import USE

#: A label has a bit for each vertex that an elementary path could return to.
MOST_ITEMS = 20_000
#: A row is near so many others.
NEAR_ROWS = 12


class _Walk(NamedTuple):
    vertices: tuple[Hashable, ...]
    arcs: tuple[int, ...]


class Path(_Walk):
    """A named pair: the names of a path's `vertices`, and the numbers of its `arcs`."""

    @property
    def labels(self) -> tuple[Any, ...]:
        """The label of each arc, which is None where the graph has none."""
        return vars(self).get("_labels") or (None,) * len(self.arcs)


class Network:
    """Arrays by arc over all blocks. Vertices of one name have one number.

    Attributes
    ----------
    sign
        -1 in a search that maximises, where the arcs of greatest cost count as the nearest.
    offsets
        The number of each block's first arc, and at the end the number of arcs.
    block_items, items
        An item is a vertex that an elementary path must not return to. These give the item of each
        vertex of each block, and of each arc's head, or -1.
    """

    def __init__(self, graphs: Sequence[PathGraph]) -> None:
        self.graphs, self.sign = graphs, 1.0
        numbers: dict[Hashable, int] = {}
        own = [np.array([numbers.setdefault(n, len(numbers)) for n in g.names]) for g in graphs]
        self._numbers = numbers
        self.has_endings = any(graph.resources.ending is not None for graph in graphs)
        self.names, pairs = list(numbers), list(zip(graphs, own, strict=True))
        sizes = [len(graph.costs) for graph in graphs]
        self.offsets: list[int] = np.cumsum([0, *sizes]).tolist()
        self.blocks: Indices = np.arange(len(graphs), dtype=np.int32).repeat(sizes)
        self.tails: Indices = np.concatenate([ids[g.tails] for g, ids in pairs], dtype=np.int32)
        self.heads: Indices = np.concatenate([ids[g.heads] for g, ids in pairs], dtype=np.int32)
        self.costs: Floats = finite("costs", np.concatenate([graph.costs for graph in graphs]))
        if any(np.shape(graph.costs) != graph.tails.shape for graph in graphs):
            raise InputError("a graph's costs need one entry for each arc")
        self.usable: Flags = np.concatenate([graph.resources.usable for graph in graphs])
        self.first_arcs = np.flatnonzero(np.concatenate([g.tails == g.source for g in graphs]))
        self.cover = Incidence.stack([graph.cover for graph in graphs])
        is_item, cyclic = np.zeros(len(numbers), bool), []
        for graph, ids in pairs:
            cyclic.append(np.flatnonzero(graph.resources.on_cycle & graph.elementary))
            is_item[ids[cyclic[-1]]] = True
        self.item_count, ranks = int(is_item.sum()), np.cumsum(is_item) - 1
        if self.item_count > MOST_ITEMS:
            raise InputError(
                f"{self.item_count:,} vertices lie on cycles, and elementary paths are limited to "
                f"{MOST_ITEMS:,} of those"
            )
        self.block_items = [np.full(g.resources.vertex_count, -1, np.int32) for g in graphs]
        for items, ids, vertices in zip(self.block_items, own, cyclic, strict=True):
            items[vertices] = ranks[ids[vertices]]
        paired = list(zip(self.block_items, graphs, strict=True))
        self.items: Indices = np.concatenate([items[g.resources.heads] for items, g in paired])
        self.tail_items: Indices = np.concatenate([items[g.tails] for items, g in paired])

    @cached_property
    def edges(self) -> Integers:
        """A number for each arc that it shares with all others between its two ends."""
        low, high = np.minimum(self.tails, self.heads), np.maximum(self.tails, self.heads)
        return np.unique(low.astype(np.int64) * len(self.names) + high, return_inverse=True)[1]

    def keys(self, path: Path) -> Iterable[tuple[Hashable, ...]]:
        """Its arcs in `Column.variables`: (tail, head), and (tail, head, k) for a parallel one."""
        ranks = self._ranks
        if ranks is None:
            return pairwise(path.vertices)
        pairs = zip(pairwise(path.vertices), ranks[list(path.arcs)].tolist(), strict=True)
        return [(*pair, rank) if rank else pair for pair, rank in pairs]

    def arcs_of_key(self, key: Any) -> Integers:
        """The arcs that have a key, at most one in a block."""
        numbers, (codes, order) = self._numbers, self._sorted_ends
        if not (isinstance(key, tuple) and len(key) in (2, 3) and {*key[:2]} <= numbers.keys()):
            return order[:0]
        code = numbers[key[0]] * len(numbers) + numbers[key[1]]
        arcs = order[codes.searchsorted(code) : codes.searchsorted(code, "right")]
        ranks = np.zeros(len(arcs)) if self._ranks is None else self._ranks[arcs]
        return np.asarray(arcs[ranks == (*key, 0)[2]])

    @cached_property
    def _sorted_ends(self) -> tuple[Integers, Integers]:
        codes = self.tails.astype(np.int64) * len(self.names) + self.heads
        order = np.argsort(codes, kind="stable")
        return codes[order], order

    @cached_property
    def _ranks(self) -> Integers | None:
        """How many earlier arcs of its block each is parallel to; None if that is always 0."""
        codes, order = self._sorted_ends
        is_parallel = np.append(False, (np.diff(codes) == 0) & (np.diff(self.blocks[order]) == 0))
        if not is_parallel.any():
            return None
        places, ranks = np.arange(len(order)), np.empty(len(order), np.int64)
        ranks[order] = places - np.maximum.accumulate(np.where(is_parallel, 0, places))
        return ranks

    @cached_property
    def row_hashes(self) -> NDArray[np.uint64]:
        """Numbers for the arcs whose sum over a path depends only on its entries in the rows."""
        cover, hashes = self.cover, np.zeros(len(self.costs), np.uint64)
        random = np.random.default_rng(0).integers(2**64, size=cover.row_count, dtype=np.uint64)
        bits = cover.values.view(np.uint64)
        np.add.at(hashes, cover.lines, random[cover.rows] * (bits ^ bits >> np.uint64(47)))
        return hashes

    def nearest(self, firsts: Indices, seconds: Indices, count: int) -> tuple[Indices, Indices]:
        """As `nearest_pairs`, over the usable arcs."""
        return nearest_pairs(firsts, seconds, np.where(self.usable, self._lengths(), np.inf), count)

    def _lengths(self) -> Floats:
        """The costs, or the use of the main resource if they are only prizes at the vertices."""
        is_inner = self.usable & (self.items >= 0) & (self.tail_items >= 0)
        costs, prizes = self.costs[is_inner], np.zeros(len(self.names))
        for ends in (self.heads[is_inner], self.tails[is_inner]) if len(costs) else ():
            prizes[ends] = costs
            if (prizes[ends] == costs).all():
                return np.concatenate([g.resources.windows[:, 0, USE] for g in self.graphs])
        return self.sign * self.costs

    def near_rows(self, count: int) -> Flags | None:
        """`near[row, other]` for `count` rows; None where a vertex has several rows."""
        if self._near_pairs is None or count > MOST_ITEMS:
            return None
        near = np.zeros((count, count), bool)
        near[self._near_pairs] = near.T[self._near_pairs] = True
        return near

    @cached_property
    def _near_pairs(self) -> tuple[Indices, Indices] | None:
        rows, heads = np.full(len(self.names), -1, np.int32), self.heads[self.cover.lines]
        rows[heads] = self.cover.rows
        if (rows[heads] != self.cover.rows).any():
            return None
        return self.nearest(rows[self.tails], rows[self.heads], NEAR_ROWS)

    def flows(self, relaxation: Relaxation) -> Floats:
        """How much a fractional solution uses each arc."""
        starts, arcs = arcs_of(relaxation.columns)
        weights = relaxation.weights.repeat(np.diff(starts))
        return np.bincount(arcs, weights, len(self.costs)).astype(float)

    def support(self, columns: Sequence[Column], weights: Floats) -> tuple[Indices, Floats]:
        """The arcs that a mix of paths takes, in rising order, and the flow on each."""
        starts, arcs = arcs_of(columns)
        taken, places = np.unique(arcs, return_inverse=True)
        return taken, np.bincount(places, weights.repeat(np.diff(starts))).astype(float)

    @cached_property
    def is_acyclic(self) -> bool:
        """Whether no graph has a cycle."""
        return not any(graph.resources.on_cycle.any() for graph in self.graphs)

    def path(self, arcs: Indices) -> Path:
        """The path that takes these arcs."""
        vertices = self.tails[arcs[0]], *self.heads[arcs].tolist()
        return self._labelled(tuple(map(self.names.__getitem__, vertices)), tuple(arcs.tolist()))

    def _labelled(self, vertices: tuple[Hashable, ...], arcs: tuple[int, ...]) -> Path:
        path, block = Path(vertices, arcs), self.blocks[arcs[0]]
        if (labels := self.graphs[block].labels) is not None:
            first = self.offsets[block]
            vars(path)["_labels"] = tuple([labels[arc - first] for arc in arcs])
        return path

    def path_costs(self, starts: Indices, arcs: Indices, paths: Indices) -> Floats:
        """The costs of some of the paths: those of their arcs and of their final levels."""
        costs = totals(starts, arcs, paths, self.costs)
        for own, ending, levels in self._endings(starts, arcs, paths):
            costs[own] += ending.costs(levels)
        return costs

    def reach_least(self, starts: Indices, arcs: Indices, paths: Indices) -> Flags:
        """Whether each of some paths ends at the least levels or above."""
        is_met = np.ones(len(paths), bool)
        for own, ending, levels in self._endings(starts, arcs, paths):
            is_met[own] = ending.is_met(levels)
        return is_met

    def _endings(
        self, starts: Indices, arcs: Indices, paths: Indices
    ) -> Iterator[tuple[Flags, Ending, Floats]]:
        """For each block that has an `Ending`: which paths are its own, that, and their levels."""
        if not self.has_endings:
            return
        blocks = self.blocks[arcs[starts[paths]]]
        for block in np.unique(blocks).tolist():
            resources, own = self.graphs[block].resources, blocks == block
            if resources.ending is not None:
                windows, first = resources.windows, self.offsets[block]
                yield own, resources.ending, final_levels(starts, arcs, paths[own], windows, first)

    def columns(self, starts: Indices, arcs: Indices, paths: Indices) -> list[Column]:
        """The columns of some of the paths, of which k takes `arcs[starts[k] : starts[k + 1]]`."""
        ends, rows, values = row_entries(starts, arcs, paths, self.cover)
        rows.flags.writeable = values.flags.writeable = False
        columns = []
        for cost, block, (vertices, taken, counts), (start, end) in zip(
            self.path_costs(starts, arcs, paths).tolist(),
            self.blocks[arcs[starts[paths]]].tolist(),
            named_paths(starts, arcs, paths, self.tails, self.heads, self.names),
            pairwise(ends.tolist()),
            strict=True,
        ):
            path = self._labelled(vertices, taken)
            column = Column._trusted(cost, rows[start:end], values[start:end], block, path)
            column.variables = counts if self._ranks is None else dict(Counter(self.keys(path)))
            # Paths that take the same arcs in another order are different columns.
            column._key = cost, (block, path.arcs)
            columns.append(column)
        return columns
