"""Good paths before any bound, and better ones from the fractional solutions."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from bpframe.model.column import Column
from bpframe.model.context import NodeContext
from bpframe.model.errors import RefusedSolutionError
from bpframe.model.numerics import ceil, round_up
from bpframe.model.parts import Heuristic
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run
from bpframe.pricers.paths.improvement.scope import obstacle
from bpframe.pricers.paths.improvement.search import Found, PathSearch, Sequences
from bpframe.pricers.paths.network import Network

#: The first search has so much work for each pair of rows, and at most so much in all.
FIRST_WORK_PER_PAIR, MOST_FIRST_WORK = 4e3, 3e8
#: The share of worse solutions that a search takes at first: from nothing, and from given paths.
HOT, WARM = 0.25, (0.006, 0.2)
#: The chances that a later search starts from nothing, and from the best solution.
FRESH, FROM_BEST = 0.05, 0.2
#: Later searches take a share of the other work that is so many times the gap, within a range.
SHARE_PER_GAP, SHARES = 300.0, (0.05, 0.5)
#: In packing the bound is seldom what is missing, so they take so many times as much.
PACKING_SHARE = 3.0
#: Beyond the least share, they stop at so many times the work of their last gain, and so many
#: short searches.
PERSISTENCE, PATIENCE = 3.0, 60.0
#: A cool search is short, with so much work for each row. A warm one gets up to this share of the
#: work of all before it, so that hard problems get thorough ones.
SHORT_WORK_PER_ROW, GROWTH = 2.5e5, 0.15


class PathAnnealing(Heuristic):
    """Ruin and recreate, first from nothing and then from the paths that the LP uses most."""

    during_cuts = True

    def __init__(self, network: Network, run: Run) -> None:
        self._search = PathSearch(network, run)
        self._first_work = min(FIRST_WORK_PER_PAIR * len(run.problem.rows) ** 2, MOST_FIRST_WORK)
        self._short_work = min(SHORT_WORK_PER_ROW * len(run.problem.rows), 2 * self._first_work)
        self._floor, self._last_gain = -math.inf, 0.0

    @classmethod
    def among(cls, general: Sequence[Heuristic], network: Network, run: Run) -> list[Heuristic]:
        """The general heuristics, after this one if it applies."""
        if (reason := obstacle(network, run)) is None:
            return [cls(network, run), *general]
        run.plan.refuse("heuristics", cls.__name__, reason)
        return list(general)

    def first_solutions(self, run: Run) -> tuple[()]:
        search, best = self._search, run.incumbent.columns
        start, is_packing = search.sequences(best or ()), search.layout.is_packing
        work = self._first_work * (GROWTH if is_packing else 1)
        found = search.anneal(start, work, WARM[0] if start else HOT, self._floor)
        while is_packing and len(found.paths) > search.layout.fewest_paths:
            fewer = self._with_fewer(found.paths, found, self._first_work / 2, WARM[1])
            if not fewer.merit < found.merit:
                break
            found = fewer
        self._offer(run, found)
        return ()

    def while_generating(self, run: Run, node: Callable[[], NodeContext]) -> None:
        if self._credit(run, SHARES[1] / 2) > self._short_work:
            self._improve(run, node().relaxation)

    def is_due(self, node: NodeContext) -> bool:
        run = node.run
        merit, bound = run.incumbent.merit, run.sign * node.relaxation.bound
        gap = (merit - bound) / abs(merit) if 0 < abs(merit) < math.inf else 1.0
        return self._credit(run, min(max(SHARE_PER_GAP * gap, SHARES[0]), SHARES[1])) > 0

    def run(self, node: NodeContext) -> None:
        run, bound = node.run, node.relaxation.bound
        if node.depth == 0:
            self._floor = round_up(run.sign * bound, run.problem.cost_step)
        while self.is_due(node) and not run.prunes(bound) and not run.deadline.expired:
            self._improve(run, node.relaxation)

    def _credit(self, run: Run, share: float) -> float:
        """How much work is still due."""
        spent = self._search.work
        eager = PERSISTENCE * self._last_gain + PATIENCE * self._short_work
        others = (run.work - spent) * (PACKING_SHARE if self._search.layout.is_packing else 1)
        return self._first_work + max(min(share * others, eager), SHARES[0] * others) - spent

    def _improve(self, run: Run, relaxation: Relaxation) -> None:
        search, random = self._search, run.random
        best = Found(run.incumbent.merit, search.sequences(run.incumbent.columns or ()))
        draw = random.random()
        warmth = 1.0 if draw < FRESH else random.random() ** 2
        rate = WARM[0] * (WARM[1] / WARM[0]) ** warmth
        work = self._short_work * max(GROWTH * search.work / self._short_work, 1) ** warmth
        if draw < FRESH:
            start, rate = best.paths[:0], HOT
        elif draw < FRESH + FROM_BEST or not len(relaxation.columns):
            start = best.paths
        else:
            start = search.sequences(_by_weight(relaxation, random))
        needed = ceil(relaxation.weights.sum()) if relaxation.value is not None else math.inf
        # Only some tries go to a smaller fleet, since paths may differ in their costs.
        chance = 0.9 if search.layout.is_packing else 0.3 * (needed < len(best.paths))
        if len(best.paths) > search.layout.fewest_paths and random.random() < chance:
            self._offer(run, self._with_fewer(start, best, work, rate))
        else:
            self._offer(run, search.anneal(start, work, rate, self._floor))

    def _with_fewer(self, start: Sequences, best: Found, work: float, rate: float) -> Found:
        """Search with one path less than a solution has, which overloads the others at first."""
        is_packing = self._search.layout.is_packing
        floor = math.nextafter(best.merit, -math.inf) if is_packing else self._floor
        if start is best.paths:
            start = sorted(start, key=lambda path: -len(path[1]))
        return self._search.anneal(start, work, rate, floor, len(best.paths) - 1)

    def _offer(self, run: Run, found: Found) -> None:
        if found.merit < run.incumbent.merit:
            # Of the constraints, the search knows only sums over blocks and rows.
            with suppress(RefusedSolutionError):
                if run.incumbent.offer(self._search.selection(found.paths)):
                    self._last_gain = self._search.work


def _by_weight(relaxation: Relaxation, random: np.random.Generator) -> list[Column]:
    """The columns in use, roughly by falling weight."""
    weights = relaxation.weights * random.uniform(0.6, 1.4, len(relaxation.weights))
    return [relaxation.columns[index] for index in np.argsort(-weights, kind="stable").tolist()]
