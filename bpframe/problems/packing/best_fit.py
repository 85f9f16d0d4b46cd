"""First solutions by best fit."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from bpframe.model.context import NodeContext, Run
from bpframe.model.parts import Heuristic
from bpframe.problems.packing._best_fit import best_fit

if TYPE_CHECKING:
    from bpframe.problems.packing.problem import PackingProblem

RANDOM_FITS = 20


class BestFit(Heuristic):
    """Best fit by decreasing height or time: plain, and with a few leaders drawn at random."""

    def __init__(self, problem: PackingProblem[Any]) -> None:
        self._problem = problem

    def first_solutions(self, run: Run) -> Iterator[Any]:
        items, needed = self._problem.items, self._problem.needed
        if (items.rooms < 0).any():
            return
        best = np.inf
        for attempt in range(RANDOM_FITS + 1):
            drawn = attempt / RANDOM_FITS * len(needed) / 2
            leads = run.random.random(len(items)) * len(items) < drawn
            bins = best_fit(items.weights, items.rooms, leads.view(np.uint8), items.open_end)
            if (cost := items.cost(bins)) < best:
                best, winner = cost, bins
            if best <= items.costs[needed].sum() or run.deadline.expired:
                break
        yield self._problem.solution(winner)

    def is_due(self, node: NodeContext) -> bool:
        return False

    def run(self, node: NodeContext) -> None:
        """It needs no relaxation."""
