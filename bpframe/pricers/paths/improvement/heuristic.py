"""Good paths before any bound, and better ones from the fractional solutions."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from bpframe.model.column import Column
from bpframe.model.context import NodeContext
from bpframe.model.errors import RefusedSolutionError
from bpframe.model.numerics import ceil, round_up
from bpframe.model.parts import Heuristic
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run
from bpframe.pricers.paths.improvement.pace import Pace
from bpframe.pricers.paths.improvement.scope import obstacle
from bpframe.pricers.paths.improvement.search import Found, PathSearch, Sequences
from bpframe.pricers.paths.network import Network

#: The share of worse solutions that a search takes at first lies between these. A cool search keeps
#: what the LP knew, and is short.
COOL, HOT = 0.006, 0.25
#: The chances that a later search starts from nothing, and from the best solution.
FRESH, FROM_BEST = 0.05, 0.2
#: The chance of a search with a path less than the best solution: in packing, and elsewhere if the
#: LP uses fewer. Some searches go without, since paths may differ in their costs.
FEWER_IN_PACKING, FEWER_ELSEWHERE = 0.9, 0.3


class PathAnnealing(Heuristic):
    """Ruin and recreate, first from nothing and then from the paths that the LP uses most."""

    during_cuts = True

    def __init__(self, network: Network, run: Run) -> None:
        self._network, self._run, self._floor = network, run, -math.inf

    @classmethod
    def among(cls, general: Sequence[Heuristic], network: Network, run: Run) -> list[Heuristic]:
        """The general heuristics, after this one if it applies."""
        if (reason := obstacle(network, run)) is None:
            return [cls(network, run), *general]
        run.plan.refuse("heuristics", cls.__name__, reason)
        return list(general)

    @cached_property
    def _search(self) -> PathSearch:
        """Made on first use, so that a plan can be explained without it."""
        return PathSearch(self._network, self._run)

    @cached_property
    def _pace(self) -> Pace:
        return Pace(self._run, self._search.layout.is_packing)

    def first_solutions(self, run: Run) -> tuple[()]:
        if run.incumbent.objective is not None:
            return ()
        layout, work = self._search.layout, self._pace.first_work
        found = self._anneal([], work / 2 if layout.is_packing else work, HOT, self._floor)
        while layout.is_packing and len(found.paths) > layout.fewest_paths:
            fewer = self._with_fewer(_longest_first(found.paths), found, work, HOT)
            if not fewer.merit < found.merit:
                break
            found = fewer
        self._offer(found)
        return ()

    def mend_warm_start(self, node: NodeContext) -> bool:
        start = self._search.sequences(node.relaxation.columns)
        self._offer(self._anneal(start, self._pace.first_work, COOL, self._floor))
        return True

    def while_generating(self, run: Run, node: Callable[[], NodeContext]) -> None:
        relaxation = None
        while self._pace.is_due(None) and not run.deadline.expired:
            self._improve(relaxation := relaxation or node().relaxation)

    def is_due(self, node: NodeContext) -> bool:
        return self._pace.is_due(node.run.sign * node.relaxation.bound)

    def run(self, node: NodeContext) -> None:
        run, bound = node.run, node.relaxation.bound
        if node.depth == 0:
            self._floor = round_up(run.sign * bound, run.problem.cost_step)
        while self.is_due(node) and not run.prunes(bound) and not run.deadline.expired:
            self._improve(node.relaxation)

    def _improve(self, relaxation: Relaxation) -> None:
        search, random, incumbent = self._search, self._run.random, self._run.incumbent
        best = Found(incumbent.merit, search.sequences(incumbent.columns or ()))
        draw, warmth = random.random(), random.random() ** 2
        start: Sequences = []
        if draw < FRESH:
            warmth = 1.0
        elif draw < FRESH + FROM_BEST or not len(relaxation.columns):
            start = _longest_first(best.paths)
        else:
            start = search.sequences(_by_weight(relaxation, random))
        work, rate = self._pace.work(warmth), COOL * (HOT / COOL) ** warmth
        if random.random() < self._chance_of_fewer(len(best.paths), relaxation):
            self._offer(self._with_fewer(start, best, work, rate))
        else:
            self._offer(self._anneal(start, work, rate, self._floor))

    def _chance_of_fewer(self, count: int, relaxation: Relaxation) -> float:
        if count <= self._search.layout.fewest_paths:
            return 0.0
        if self._search.layout.is_packing:
            return FEWER_IN_PACKING
        uses_fewer = relaxation.value is not None and ceil(relaxation.weights.sum()) < count
        return FEWER_ELSEWHERE if uses_fewer else 0.0

    def _with_fewer(self, start: Sequences, best: Found, work: float, rate: float) -> Found:
        """Search with a path less than a solution has. A packing is done once it is better."""
        is_packing = self._search.layout.is_packing
        floor = math.nextafter(best.merit, -math.inf) if is_packing else self._floor
        return self._anneal(start, work, rate, floor, len(best.paths) - 1)

    def _anneal(
        self, start: Sequences, work: float, rate: float, floor: float, most_paths: float = math.inf
    ) -> Found:
        found, spent = self._search.anneal(start, work, rate, floor, most_paths)
        self._pace.spend(spent)
        return found

    def _offer(self, found: Found) -> None:
        if found.merit < self._run.incumbent.merit:
            # Of the constraints, the search knows only sums over blocks and rows.
            with suppress(RefusedSolutionError):
                if self._run.incumbent.offer(self._search.selection(found.paths)):
                    self._pace.note_gain()


def _longest_first(paths: Sequences) -> Sequences:
    """So that a search with room for fewer drops the one with the fewest rows."""
    return sorted(paths, key=lambda path: -len(path[1]))


def _by_weight(relaxation: Relaxation, random: np.random.Generator) -> list[Column]:
    """The columns in use, roughly by falling weight."""
    weights = relaxation.weights * random.uniform(0.6, 1.4, len(relaxation.weights))
    return [relaxation.columns[index] for index in np.argsort(-weights, kind="stable").tolist()]
