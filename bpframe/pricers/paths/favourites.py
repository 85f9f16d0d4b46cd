"""Which arcs the quick passes take."""

from __future__ import annotations

from collections import Counter

import numpy as np

from bpframe.model.arrays import Flags, Indices

#: A quick pass takes so many arcs from a vertex, and one more for every two labels to a bucket.
QUICK_ARCS = 12
#: One in so many takes all arcs, to find the long ones that good paths need, as between clusters.
FULL_PASS_EVERY = 5
#: The arcs of so many of a pass's best paths are favoured for so many passes on each block.
PATHS, PASSES = 100, 60


class Favourites:
    """Remembers the arcs of recent good paths."""

    def __init__(self, arc_count: int, block_count: int) -> None:
        self._until = np.zeros(arc_count, np.int64)
        self._passes, self._lifetime = 0, PASSES * block_count
        self._quick_passes = Counter[tuple[int, int]]()

    def note(self, starts: Indices, arcs: Indices) -> None:
        """Take the paths of a pass, which come by rising cost."""
        self._passes += 1
        self._until[arcs[: starts[: PATHS + 1][-1]]] = self._passes + self._lifetime

    def next_pass(self, block: int, keep: int) -> tuple[int, Flags | None]:
        """How many arcs it takes from a vertex, or 0 for all; and which it takes besides."""
        self._quick_passes[block, keep] += 1
        if self._quick_passes[block, keep] % FULL_PASS_EVERY == 1:
            return 0, None
        return QUICK_ARCS + keep // 2, self._until > self._passes
