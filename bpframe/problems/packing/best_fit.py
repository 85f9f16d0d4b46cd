"""First solutions by best fit."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from bpframe.model.arrays import Integers
from bpframe.model.context import NodeContext
from bpframe.model.parts import Heuristic
from bpframe.model.run import Run
from bpframe.problems.packing._best_fit import best_fit
from bpframe.problems.packing.items import Items
from bpframe.problems.packing.levels import beam_starts_well

#: So many further fits draw ever more leaders at random. Each is cheap, and the best is kept.
RANDOM_FITS = 20


class BestFit(Heuristic):
    """Best fit by decreasing height or time: plain, and with a few leaders drawn at random."""

    def __init__(self, items: Items, needed: Integers) -> None:
        self._items, self._needed = items, needed

    def first_solutions(self, run: Run) -> Iterator[Any]:
        items, needed = self._items, self._needed
        if (items.rooms < 0).any():
            return
        best = np.inf
        for attempt in range(1 if beam_starts_well(run, items) else RANDOM_FITS + 1):
            drawn = attempt / RANDOM_FITS * len(needed) / 2
            leads = run.random.random(len(items)) * len(items) < drawn
            bins = best_fit(items.weights, items.rooms, leads.view(np.uint8), items.open_end)
            if (cost := items.cost(bins)) < best:
                best, winner = cost, bins
            if best <= items.costs[needed].sum() or run.deadline.expired:
                break
        yield self._items.solution(winner)

    def is_due(self, node: NodeContext) -> bool:
        return False

    def run(self, node: NodeContext) -> None:
        """It needs no relaxation."""
