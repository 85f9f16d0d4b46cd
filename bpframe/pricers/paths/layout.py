"""The open arcs of a block as the kernel reads them, once for each direction."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bpframe.model.arrays import Floats, Indices, Integers
from bpframe.pricers.paths.arcs import Arcs
from bpframe.pricers.paths.network import Network
from bpframe.pricers.paths.pairs.layout import PairLayout
from bpframe.pricers.paths.reach import latest_entries, reachable_items
from bpframe.pricers.paths.requests import DELIVERY, PICKUP
from bpframe.pricers.paths.resources import LOWER, UPPER, USE

#: The range of the main resource is cut into so many steps, unless the buckets get too many.
STEPS, MOST_BUCKETS = 64, 1_000_000


@dataclass(frozen=True, eq=False)
class Direction:
    """Arcs sorted by tail. `places` are their positions in the layout, `numbers` in the network.

    A label must not enter a vertex whose entry in `items` it remembers, and remembers that in
    `left_items` on leaving. `reachable[vertex, step]` has the bits of the items that it can still
    enter, or a single line for all vertices.
    """

    root: int
    goal: int
    order: Indices
    items: Indices
    left_items: Indices
    reachable: NDArray[np.uint64]
    starts: Indices
    heads: Indices
    places: Indices
    numbers: Indices
    windows: Floats

    @cached_property
    def second_span(self) -> tuple[float, float]:
        """The range of the second resource's windows, which is empty if there is none."""
        ends = self.windows[:, 1:2, LOWER:]
        ends = ends[np.isfinite(ends)]
        return (float(ends.min()), float(ends.max())) if len(ends) else (0.0, 0.0)


class Layout:
    """Some `arcs` of a block. `gaps` are the least uses of the main resource between vertices."""

    def __init__(self, network: Network, block: int, arcs: Arcs, gaps: Floats | None) -> None:
        graph, items = network.graphs[block], network.block_items[block]
        resources, self.arcs, self._gaps = graph.resources, arcs, gaps
        self.pairs = PairLayout(graph, arcs, items, gaps) if len(graph.pairs) else None
        self._items = items[arcs.originals] if self.pairs is None else self.pairs.items
        self._item_count = network.item_count if (items >= 0).any() else 0
        self.is_acyclic = not resources.on_cycle.any()
        self.steps, self.origin, self.scale = 1, 0.0, 0.0
        if resources.span is not None:
            self.steps = max(1, min(STEPS, MOST_BUCKETS // len(arcs.order)))
            self.origin = resources.span[0]
            self.scale = self.steps / (resources.span[1] - self.origin)
        ahead, behind = self._both_windows()
        self.forward = self._direction(ahead, backward=False)
        self.backward = self._direction(behind, backward=True)

    def _both_windows(self) -> tuple[Floats, Floats]:
        """The windows forward, and backward for negated levels, tightened by neighbouring arcs."""
        arcs = self.arcs
        tails, heads, shape = arcs.tails, arcs.heads, (len(arcs.order), arcs.windows.shape[1])
        uses, lower, upper = (arcs.windows[..., part] for part in (USE, LOWER, UPPER))
        earliest, (latest, last_start) = np.full(shape, np.inf), np.full((2, *shape), -np.inf)
        for resource in range(shape[1]):
            np.maximum.at(last_start[:, resource], tails, upper[:, resource] - uses[:, resource])
            np.maximum.at(latest[:, resource], heads, upper[:, resource])
            np.minimum.at(earliest[:, resource], heads, lower[:, resource])
        earliest[arcs.source] = -np.inf
        latest[arcs.source] = last_start[arcs.sink] = np.inf
        ahead = uses, lower, np.minimum(upper, last_start[heads])
        behind = (
            uses,
            # The tail's limit must not push a level beyond what the arc's lower end allows.
            np.maximum(uses - upper, np.minimum(-latest[tails], uses - lower)),
            np.minimum(uses - lower, -earliest[tails]),
        )
        return np.stack(ahead, axis=2), np.stack(behind, axis=2)

    def _direction(self, windows: Floats, backward: bool) -> Direction:
        arcs, items, left_items = self.arcs, self._items, self._items
        places, starts = arcs.by_head if backward else arcs.by_tail
        heads, windows = (arcs.tails if backward else arcs.heads)[places], windows[places]
        root, goal = (arcs.sink, arcs.source) if backward else (arcs.source, arcs.sink)
        order, is_entry = arcs.order[::-1].copy() if backward else arcs.order, items >= 0
        if self.pairs is not None:
            first, second = (DELIVERY, PICKUP) if backward else (PICKUP, DELIVERY)
            left_items = np.where(self.pairs.roles == first, np.int32(-1), items)
            is_entry &= self.pairs.roles != second
        reachable = self._reachable(heads, windows[:, 0], np.flatnonzero(is_entry), backward)
        arrays = starts, heads, places, arcs.numbers[places], windows
        return Direction(root, goal, order, items, left_items, reachable, *arrays)

    def _reachable(
        self, heads: Indices, windows: Floats, entries: Integers, backward: bool
    ) -> NDArray[np.uint64]:
        originals, gaps, last_steps = self.arcs.originals, self._gaps, np.zeros((1, len(entries)))
        if self.steps > 1:
            gaps = gaps.T if backward and gaps is not None else gaps
            latest = latest_entries(originals, heads, windows, gaps)[:, originals[entries]]
            last_steps = ((-latest if backward else latest) - self.origin) * self.scale
            last_steps = self.steps - last_steps if backward else last_steps
        return reachable_items(last_steps, self._items[entries], self._item_count, self.steps)
