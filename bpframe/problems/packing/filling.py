"""Solutions by sequential value correction, which large instances rely on."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from bpframe.model.arrays import Floats
from bpframe.model.budget import Budget
from bpframe.model.context import NodeContext
from bpframe.model.parts import Heuristic
from bpframe.model.run import Run
from bpframe.problems.packing._filling import fill_bins
from bpframe.problems.packing.items import Items

#: So many fillings, with fresh noise, make one attempt; a small share of the work goes to them.
ROUNDS, SHARE = 20, 0.1
#: How far a round moves the prices, and the noise that breaks their ties.
CORRECTION, NOISE = 0.3, 0.01


class SequentialFilling(Heuristic):
    """Fills bin after bin by the items' prices, then raises those of items in wasteful bins.

    The prices start from the items' areas and, at a node, from its duals.
    """

    def __init__(self, items: Items) -> None:
        self._items, self._budget = items, Budget(SHARE, 0.0)

    def first_solutions(self, run: Run) -> Iterator[Any]:
        return self._improve(run, self._items.prices(None, 0.0))

    def is_due(self, node: NodeContext) -> bool:
        return self._budget.has_room(node.run)

    def run(self, node: NodeContext) -> None:
        prices = self._items.prices(node.relaxation.duals, 0.99)
        with self._budget.spending(node.run):
            for solution in self._improve(node.run, prices):
                node.submit(solution)

    def _improve(self, run: Run, prices: Floats) -> Iterator[Any]:
        items = self._items
        for _ in range(ROUNDS if items.rooms.min() >= 0 else 0):
            noisy = prices * (1 + NOISE * run.random.random(len(items)))
            bins, work = fill_bins(items.weights, items.rooms, noisy, run.deadline)
            run.work += work
            if bins is None:
                return
            costs = items.costs[items.leaders(bins)]
            if costs.sum() <= run.incumbent.cutoff:
                yield self._items.solution(bins)
            shares = prices * (costs / np.bincount(bins, prices))[bins]
            prices = (1 - CORRECTION) * prices + CORRECTION * shares / (shares.mean() or 1)
