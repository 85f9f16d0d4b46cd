"""The graphs of all blocks, with their arcs numbered one graph after another."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bpframe.model.arrays import Flags, Floats, Indices, Integers
from bpframe.model.column import Column
from bpframe.model.errors import InputError
from bpframe.pricers.paths._walks import row_entries, totals
from bpframe.pricers.paths.cover import Cover
from bpframe.pricers.paths.graph import PathGraph

#: A label has a bit for each vertex that an elementary path could return to.
MOST_ITEMS = 20_000
#: A row is near so many others.
NEAR_ROWS = 12


class Path(NamedTuple):
    """The names of a path's vertices, and the numbers of its arcs."""

    vertices: tuple[Hashable, ...]
    arcs: tuple[int, ...]


class Network:
    """Arrays by arc over all blocks. Vertices of one name have one number.

    Attributes
    ----------
    offsets
        The number of each block's first arc, and at the end the number of arcs.
    block_items, items
        An item is a vertex that an elementary path must not return to. These give the item of each
        vertex of each block, and of each arc's head, or -1.
    """

    def __init__(self, graphs: Sequence[PathGraph]) -> None:
        self.graphs = graphs
        numbers: dict[Hashable, int] = {}
        own = [np.array([numbers.setdefault(n, len(numbers)) for n in g.names]) for g in graphs]
        self.names, pairs = list(numbers), list(zip(graphs, own, strict=True))
        sizes = [len(graph.costs) for graph in graphs]
        self.offsets: list[int] = np.cumsum([0, *sizes]).tolist()
        self.blocks: Indices = np.arange(len(graphs), dtype=np.int32).repeat(sizes)
        self.tails: Indices = np.concatenate([ids[g.tails] for g, ids in pairs], dtype=np.int32)
        self.heads: Indices = np.concatenate([ids[g.heads] for g, ids in pairs], dtype=np.int32)
        self.costs: Floats = np.concatenate([graph.costs for graph in graphs])
        self.usable: Flags = np.concatenate([graph.resources.usable for graph in graphs])
        self.first_arcs = np.flatnonzero(np.concatenate([g.tails == g.source for g in graphs]))
        self.cover = Cover.stack([graph.cover for graph in graphs])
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

    @cached_property
    def keys(self) -> list[tuple[Hashable, ...]]:
        """Each arc in `Column.variables`: (tail, head), and (tail, head, k) for a parallel one."""
        keys: list[tuple[Hashable, ...]] = []
        for graph in self.graphs:
            name = graph.names.__getitem__
            tails, heads = map(name, graph.tails.tolist()), map(name, graph.heads.tolist())
            pairs = list(zip(tails, heads, strict=True))
            if len(set(pairs)) == len(pairs):
                keys += pairs
                continue
            seen = Counter[Hashable]()
            for pair in pairs:
                keys.append((*pair, seen[pair]) if seen[pair] else pair)
                seen[pair] += 1
        return keys

    @cached_property
    def arcs_of_key(self) -> dict[Hashable, list[int]]:
        """The arcs that have each key, at most one in a block."""
        arcs: dict[Hashable, list[int]] = {}
        for arc, key in enumerate(self.keys):
            arcs.setdefault(key, []).append(arc)
        return arcs

    @cached_property
    def row_hashes(self) -> NDArray[np.uint64]:
        """Numbers for the arcs whose sum over a path depends only on its entries in the rows."""
        cover, hashes = self.cover, np.zeros(len(self.costs), np.uint64)
        random = np.random.default_rng(0).integers(2**64, size=cover.row_count, dtype=np.uint64)
        bits = cover.values.view(np.uint64)
        np.add.at(hashes, cover.lines, random[cover.rows] * (bits ^ bits >> np.uint64(47)))
        return hashes

    @cached_property
    def _head_names(self) -> list[Hashable]:
        return [key[1] for key in self.keys]

    def nearest(self, firsts: Indices, seconds: Indices, count: int) -> tuple[Indices, Indices]:
        """Pairs that give each thing its `count` nearest others, by the cheapest arc between them.

        `firsts` and `seconds` number the things at the ends of each arc, or are -1.
        """
        arcs = np.flatnonzero(self.usable & (firsts >= 0) & (seconds >= 0) & (firsts != seconds))
        own, other = np.append(firsts[arcs], seconds[arcs]), np.append(seconds[arcs], firsts[arcs])
        order = np.lexsort((np.tile(self.costs[arcs], 2), own))
        codes = own[order].astype(np.int64) << 31 | other[order]
        order = order[np.sort(np.unique(codes, return_index=True)[1])]
        own, other = own[order], other[order]
        is_near = np.arange(len(own)) - np.searchsorted(own, own) < count
        return own[is_near], other[is_near]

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

    def path(self, arcs: Sequence[int]) -> Path:
        """The path that takes these arcs."""
        return Path((self.keys[arcs[0]][0], *map(self._head_names.__getitem__, arcs)), tuple(arcs))

    def columns(self, starts: Indices, arcs: Indices, paths: Indices) -> list[Column]:
        """The columns of some of the paths, of which k takes `arcs[starts[k] : starts[k + 1]]`."""
        ends, rows, values = row_entries(starts, arcs, paths, self.cover)
        rows.flags.writeable = values.flags.writeable = False
        key_of, columns = self.keys.__getitem__, []
        for cost, block, first, last, (start, end) in zip(
            totals(starts, arcs, paths, self.costs).tolist(),
            self.blocks[arcs[starts[paths]]].tolist(),
            starts[paths].tolist(),
            starts[paths + 1].tolist(),
            pairwise(ends.tolist()),
            strict=True,
        ):
            path = self.path(arcs[first:last].tolist())
            column = Column._trusted(cost, rows[start:end], values[start:end], block, path)
            column.variables = dict.fromkeys(map(key_of, path.arcs), 1)
            if len(column.variables) < len(path.arcs):
                column.variables = dict(Counter(map(key_of, path.arcs)))
            # Paths that take the same arcs in another order are different columns.
            column._key = block, path.arcs
            columns.append(column)
        return columns
