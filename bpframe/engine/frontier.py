"""The open nodes, and the order in which they are solved."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence

from bpframe.engine.node import Node
from bpframe.model.numerics import round_up


class Frontier:
    """A stack that is emptied first, over a heap ordered by bound and then by depth.

    `order` decides where children go: all onto the stack for `depth-first`, all into the heap
    for `best-bound`, and only the first onto the stack for `mixed`.
    """

    def __init__(self, order: str, cost_step: float) -> None:
        self.order = order
        # Among bounds that round alike, depth finds solutions. But `mixed` has dived already, and
        # going on below a dive that failed can trap it in a subtree without any.
        self._cost_step = 0.0 if order == "mixed" else cost_step
        self._stack: list[Node] = []
        self._heap: list[tuple[float, int, int, Node]] = []
        self._arrivals = itertools.count()

    def __len__(self) -> int:
        return len(self._stack) + len(self._heap)

    def __iter__(self) -> Iterator[Node]:
        return itertools.chain(reversed(self._stack), (entry[-1] for entry in self._heap))

    def push(self, children: Sequence[Node]) -> None:
        """Add nodes, the most promising first."""
        stacked = {"depth-first": len(children), "mixed": 1, "best-bound": 0}[self.order]
        self._stack += reversed(children[:stacked])
        for node in children[stacked:]:
            merit = round_up(node.merit, self._cost_step)
            heapq.heappush(self._heap, (merit, -node.depth, next(self._arrivals), node))

    def drain(self) -> list[Node]:
        """Take all nodes, in order."""
        return [self.pop() for _ in range(len(self))]

    def pop(self) -> Node:
        """Take the next node."""
        return self._stack.pop() if self._stack else heapq.heappop(self._heap)[-1]

    @property
    def merit(self) -> float:
        """The least bound of any open node."""
        stacked = min([node.merit for node in self._stack], default=math.inf)
        return min(stacked, self._heap[0][0]) if self._heap else stacked
