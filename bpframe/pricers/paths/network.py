"""The graphs of all blocks, with their arcs numbered one graph after another."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, pairwise
from typing import Any, NamedTuple, cast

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
from bpframe.pricers.paths.arc_counts import ArcCounts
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
    block_items
        An item is a vertex that an elementary path must not return to. These give the item of each
        vertex of each block, or -1.
    """

    def __init__(self, graphs: Sequence[PathGraph]) -> None:
        self.graphs, self.sign = graphs, 1.0
        self.has_endings = any(graph.resources.ending is not None for graph in graphs)
        sizes = [len(graph.costs) for graph in graphs]
        self.offsets: list[int] = np.cumsum([0, *sizes]).tolist()
        self.blocks: Indices = np.arange(len(graphs), dtype=np.int32).repeat(sizes)
        self.costs: Floats = finite("costs", np.concatenate([graph.costs for graph in graphs]))
        if any(np.shape(graph.costs) != graph.tails.shape for graph in graphs):
            raise InputError("a graph's costs need one entry for each arc")
        self.usable: Flags = np.concatenate([graph.resources.usable for graph in graphs])
        self.first_arcs = np.flatnonzero(np.concatenate([g.tails == g.source for g in graphs]))
        self.cover = Incidence.stack([graph.cover for graph in graphs])
        self.block_items = [np.full(g.resources.vertex_count, -1, np.int32) for g in graphs]
        self.item_count = 0 if self.is_acyclic else self._number_items()

    def _number_items(self) -> int:
        is_item, cyclic = np.zeros(len(self.names), bool), []
        for graph, ids in zip(self.graphs, self._vertices, strict=True):
            cyclic.append(np.flatnonzero(graph.resources.on_cycle & graph.elementary))
            is_item[ids[cyclic[-1]]] = True
        count, ranks = int(is_item.sum()), np.cumsum(is_item) - 1
        if count > MOST_ITEMS:
            raise InputError(
                f"{count:,} vertices lie on cycles, and elementary paths are limited to "
                f"{MOST_ITEMS:,} of those"
            )
        for items, ids, vertices in zip(self.block_items, self._vertices, cyclic, strict=True):
            items[vertices] = ranks[ids[vertices]]
        return count

    # Matching the names of a large graph of states takes longer than many a solve, so it waits.
    @cached_property
    def names(self) -> list[Hashable]:
        """The name of each vertex, in the order of first use."""
        return list(dict.fromkeys(chain.from_iterable(graph.names for graph in self.graphs)))

    @cached_property
    def _numbers(self) -> dict[Hashable, int]:
        return dict(zip(self.names, range(len(self.names)), strict=True))

    @cached_property
    def _vertices(self) -> list[Indices]:
        """The number of each vertex of each graph."""
        return [np.fromiter(map(self._numbers.get, g.names), np.int32) for g in self.graphs]

    @cached_property
    def tails(self) -> Indices:
        """The vertex that each arc leaves."""
        return self._by_arc(self._vertices, [graph.tails for graph in self.graphs])

    @cached_property
    def heads(self) -> Indices:
        """The vertex that each arc enters."""
        return self._by_arc(self._vertices, [graph.heads for graph in self.graphs])

    @cached_property
    def items(self) -> Indices:
        """The item of each arc's head, or -1."""
        return self._by_arc(self.block_items, [graph.resources.heads for graph in self.graphs])

    @cached_property
    def tail_items(self) -> Indices:
        """The item of each arc's tail, or -1."""
        return self._by_arc(self.block_items, [graph.tails for graph in self.graphs])

    @staticmethod
    def _by_arc(values: Sequence[Indices], ends: Sequence[Indices]) -> Indices:
        return np.concatenate([own[at] for own, at in zip(values, ends, strict=True)])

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
        starts, first = np.array([0, len(arcs)], np.int32), np.zeros(1, np.int32)
        return self._labelled(*self._named(starts, np.array(arcs, np.int32), first)[0])

    def _named(
        self, starts: Indices, arcs: Indices, paths: Indices
    ) -> list[tuple[tuple[Hashable, ...], tuple[int, ...]]]:
        return named_paths(starts, arcs, paths, self.blocks, self.offsets, self.graphs)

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
        for cost, block, (vertices, taken), (start, end) in zip(
            self.path_costs(starts, arcs, paths).tolist(),
            self.blocks[arcs[starts[paths]]].tolist(),
            self._named(starts, arcs, paths),
            pairwise(ends.tolist()),
            strict=True,
        ):
            path = self._labelled(vertices, taken)
            column = Column._trusted(cost, rows[start:end], values[start:end], block, path)
            column.variables = cast(Any, ArcCounts(self.keys, path))
            # Paths that take the same arcs in another order are different columns.
            column._key = cost, (block, path.arcs)
            columns.append(column)
        return columns
