"""The open arcs of a block as the kernel reads them, once for each direction."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bpframe.model.arrays import Floats, Indices
from bpframe.pricers.paths.network import Network
from bpframe.pricers.paths.resources import LOWER, UPPER, USE

#: The range of the main resource is cut into so many steps, unless the buckets get too many.
STEPS, MOST_BUCKETS = 64, 1_000_000


@dataclass(frozen=True, eq=False)
class Direction:
    """Arcs sorted by tail. `places` are their positions in the layout, `numbers` in the network."""

    root: int
    goal: int
    order: Indices
    items: Indices
    starts: Indices
    heads: Indices
    places: Indices
    numbers: Indices
    windows: Floats


class Layout:
    """Some arcs of a block, with their windows.

    Paths that begin with one of the `prefixes` run through copies of its vertices, so that the
    copy of its last arc can carry a price of its own.

    Attributes
    ----------
    numbers, windows
        Of each arc or copy.
    prefix_places
        The position of that last arc, for each prefix that is open.
    """

    def __init__(
        self,
        network: Network,
        block: int,
        numbers: Indices,
        windows: Floats,
        prefixes: Sequence[tuple[int, ...]] = (),
    ) -> None:
        graph, own = network.graphs[block], numbers - network.offsets[block]
        resources = graph.resources
        self.numbers, self.windows = numbers, windows
        self._tails, self._heads = graph.tails[own], resources.heads[own]
        self._source, self._sink = graph.source, resources.sink
        self._order, self._items = resources.order, network.block_items[block]
        self.prefix_places: dict[tuple[int, ...], int] = {}
        if prefixes:
            self._unfold(prefixes)
        self.is_acyclic = not resources.on_cycle.any()
        self.has_items = bool((self._items >= 0).any())
        self.steps, self.origin, self.scale = 1, 0.0, 0.0
        if resources.span is not None:
            self.steps = max(1, min(STEPS, MOST_BUCKETS // len(self._order)))
            self.origin = resources.span[0]
            self.scale = self.steps / (resources.span[1] - self.origin)
        ahead, behind = self._both_windows()
        self.forward = self._direction(self._tails, self._heads, ahead, backward=False)
        self.backward = self._direction(self._heads, self._tails, behind, backward=True)

    def _unfold(self, prefixes: Sequence[tuple[int, ...]]) -> None:
        beginnings = {prefix[:end] for prefix in prefixes for end in range(1, len(prefix) + 1)}
        places, tails, heads = list(range(len(self.numbers))), [*self._tails], [*self._heads]
        vertex_count = len(self._order)
        copied: list[tuple[tuple[int, ...], int]] = [((), self._source)]
        for copy, (beginning, vertex) in enumerate(copied, vertex_count):
            for place in np.flatnonzero(self._tails == vertex).tolist():
                longer, head = (*beginning, int(self.numbers[place])), int(self._heads[place])
                if longer in beginnings:
                    self.prefix_places[longer] = len(places)
                    if head != self._sink:
                        copied.append((longer, head))
                        head = vertex_count + len(copied) - 1
                places.append(place)
                tails.append(copy)
                heads.append(head)
        self.numbers, self.windows = self.numbers[places], self.windows[places]
        self._tails, self._heads = np.array(tails, np.int32), np.array(heads, np.int32)
        self._order = np.append(vertex_count + np.arange(len(copied)), self._order).astype(np.int32)
        self._items = np.append(self._items, self._items[[vertex for _, vertex in copied]])
        self._source = vertex_count

    def _both_windows(self) -> tuple[Floats, Floats]:
        """The windows forward, and backward for negated levels, tightened by neighbouring arcs."""
        tails, heads, shape = self._tails, self._heads, (len(self._order), self.windows.shape[1])
        uses, lower, upper = (self.windows[..., part] for part in (USE, LOWER, UPPER))
        earliest, (latest, last_start) = np.full(shape, np.inf), np.full((2, *shape), -np.inf)
        for resource in range(shape[1]):
            np.maximum.at(last_start[:, resource], tails, upper[:, resource] - uses[:, resource])
            np.maximum.at(latest[:, resource], heads, upper[:, resource])
            np.minimum.at(earliest[:, resource], heads, lower[:, resource])
        earliest[self._source] = -np.inf
        latest[self._source] = last_start[self._sink] = np.inf
        ahead = uses, lower, np.minimum(upper, last_start[heads])
        behind = (
            uses,
            # The tail's limit must not push a level beyond what the arc's lower end allows.
            np.maximum(uses - upper, np.minimum(-latest[tails], uses - lower)),
            np.minimum(uses - lower, -earliest[tails]),
        )
        return np.stack(ahead, axis=2), np.stack(behind, axis=2)

    def _direction(
        self, tails: Indices, heads: Indices, windows: Floats, backward: bool
    ) -> Direction:
        places = np.argsort(tails, kind="stable").astype(np.int32)
        starts = np.searchsorted(tails[places], np.arange(len(self._order) + 1)).astype(np.int32)
        root, goal = (self._sink, self._source) if backward else (self._source, self._sink)
        order = self._order[::-1].copy() if backward else self._order
        arrays = heads[places], places, self.numbers[places], windows[places]
        return Direction(root, goal, order, self._items, starts, *arrays)
