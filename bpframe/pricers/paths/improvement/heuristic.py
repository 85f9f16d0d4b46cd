"""Good paths before any bound, and better ones from the fractional solutions."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from bpframe.model.context import NodeContext
from bpframe.model.errors import RefusedSolutionError
from bpframe.model.numerics import round_up
from bpframe.model.parts import Heuristic
from bpframe.model.run import Run
from bpframe.pricers.paths.improvement.scope import obstacle
from bpframe.pricers.paths.improvement.search import PathSearch, Sequences
from bpframe.pricers.paths.network import Network

#: The first search has so much work for each pair of rows, and at most so much in all.
FIRST_WORK_PER_PAIR, MOST_FIRST_WORK = 4e3, 3e8
#: The share of worse solutions that a search takes at first: from nothing, and from given paths.
HOT, WARM = 0.2, (0.03, 0.2)
#: Later searches take a share of the other work that is so many times the gap, within a range.
SHARE_PER_GAP, SHARES = 100.0, (0.1, 0.5)


class PathAnnealing(Heuristic):
    """Ruin and recreate, first from nothing and then from the paths that the LP uses most."""

    during_cuts = True

    def __init__(self, network: Network, run: Run) -> None:
        self._search = PathSearch(network, run)
        self._first_work = min(FIRST_WORK_PER_PAIR * len(run.problem.rows) ** 2, MOST_FIRST_WORK)
        self._floor = -math.inf

    @classmethod
    def among(cls, general: Sequence[Heuristic], network: Network, run: Run) -> list[Heuristic]:
        """The general heuristics, after this one if it applies."""
        if (reason := obstacle(network, run)) is None:
            return [cls(network, run), *general]
        run.plan.refuse("heuristics", cls.__name__, reason)
        return list(general)

    def first_solutions(self, run: Run) -> tuple[()]:
        self._improve(run, [], self._first_work, HOT)
        return ()

    def while_generating(self, run: Run, node: Callable[[], NodeContext]) -> None:
        if self._credit(run, SHARES[1]) > self._work():
            self._from_node(node())

    def is_due(self, node: NodeContext) -> bool:
        run = node.run
        merit, bound = run.incumbent.merit, run.sign * node.relaxation.bound
        gap = (merit - bound) / abs(merit) if 0 < abs(merit) < math.inf else 1.0
        return self._credit(run, min(max(SHARE_PER_GAP * gap, SHARES[0]), SHARES[1])) > 0

    def run(self, node: NodeContext) -> None:
        run = node.run
        if node.depth == 0:
            self._floor = round_up(run.sign * node.relaxation.bound, run.problem.cost_step)
        while self.is_due(node) and not run.deadline.expired:
            self._from_node(node)
            if run.prunes(node.relaxation.bound):
                return

    def _credit(self, run: Run, share: float) -> float:
        spent = self._search.work
        return share * (run.work - spent) - spent + self._first_work

    def _work(self) -> float:
        """Searches grow longer with the whole, so that hard problems get thorough ones."""
        return max(self._first_work / 2, self._search.work / 10)

    def _from_node(self, node: NodeContext) -> None:
        rate = float(np.exp(node.run.random.uniform(*np.log(WARM))))
        self._improve(node.run, self._search.rounded(node.relaxation), self._work(), rate)

    def _improve(self, run: Run, start: Sequences, work: float, rate: float) -> None:
        found = self._search.anneal(start, work, rate, self._floor)
        if found is not None and found[0] < run.incumbent.merit:
            # The search knows neither every kind of constraint nor the pricer's rounding.
            with suppress(RefusedSolutionError):
                run.incumbent.offer(self._search.selection(found[1]))
