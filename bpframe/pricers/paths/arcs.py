"""Some arcs of a block, with copies of those on the prefixes that are branched on."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bpframe.model.arrays import Floats, Indices
from bpframe.pricers.paths.graph import PathGraph


class Arcs:
    """Those with the given `numbers` in a network, where the graph's begin at `offset`.

    Paths that begin with one of the `prefixes` run through copies of its vertices, so that the
    copy of its last arc can carry a price of its own.

    Attributes
    ----------
    numbers, windows, tails, heads
        Of each arc or copy.
    order, originals
        The vertices and their copies as in `Resources.order`, and the vertex that each stands for.
    prefix_places
        The position of that last arc, for each prefix that is open.
    by_tail, by_head
        The positions of the arcs in that order, and where those of each vertex start.
    """

    def __init__(
        self,
        graph: PathGraph,
        offset: int,
        numbers: Indices,
        windows: Floats,
        prefixes: Sequence[tuple[int, ...]] = (),
    ) -> None:
        resources, own = graph.resources, numbers - offset
        self.numbers, self.windows = numbers, windows
        self.tails: Indices = graph.tails[own]
        self.heads: Indices = resources.heads[own]
        self.source, self.sink, self.order = graph.source, resources.sink, resources.order
        self.originals: Indices = np.arange(len(self.order), dtype=np.int32)
        self.prefix_places: dict[tuple[int, ...], int] = {}
        if prefixes:
            self._unfold(prefixes)
        self.by_tail, self.by_head = self._sorted(self.tails), self._sorted(self.heads)

    def _unfold(self, prefixes: Sequence[tuple[int, ...]]) -> None:
        beginnings = {prefix[:end] for prefix in prefixes for end in range(1, len(prefix) + 1)}
        places, tails, heads = list(range(len(self.numbers))), [*self.tails], [*self.heads]
        vertex_count = len(self.order)
        copied: list[tuple[tuple[int, ...], int]] = [((), self.source)]
        for copy, (beginning, vertex) in enumerate(copied, vertex_count):
            for place in np.flatnonzero(self.tails == vertex).tolist():
                longer, head = (*beginning, int(self.numbers[place])), int(self.heads[place])
                if longer in beginnings:
                    self.prefix_places[longer] = len(places)
                    if head != self.sink:
                        copied.append((longer, head))
                        head = vertex_count + len(copied) - 1
                places.append(place)
                tails.append(copy)
                heads.append(head)
        self.numbers, self.windows = self.numbers[places], self.windows[places]
        self.tails, self.heads = np.array(tails, np.int32), np.array(heads, np.int32)
        self.order = np.append(vertex_count + np.arange(len(copied)), self.order).astype(np.int32)
        self.originals = np.append(self.originals, [each for _, each in copied]).astype(np.int32)
        self.source = vertex_count

    def _sorted(self, ends: Indices) -> tuple[Indices, Indices]:
        places = np.argsort(ends, kind="stable").astype(np.int32)
        starts = np.searchsorted(ends[places], np.arange(len(self.order) + 1))
        return places, starts.astype(np.int32)
