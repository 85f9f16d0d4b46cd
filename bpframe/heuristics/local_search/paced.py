"""The pace at which local search accompanies a tree search."""

from __future__ import annotations

import math
import sys
from abc import abstractmethod
from contextlib import suppress
from typing import Any, TypeVar

from bpframe.heuristics.local_search._tabu import TabuSearch
from bpframe.heuristics.local_search.lessons import Lessons
from bpframe.heuristics.local_search.sides import SharedResources
from bpframe.model.arrays import Floats
from bpframe.model.context import NodeContext
from bpframe.model.errors import RefusedSolutionError
from bpframe.model.numerics import round_up
from bpframe.model.parts import Heuristic
from bpframe.model.run import Run

#: Shares of the masters' work: what the search always gets, and what it gets on top, at first and
#: at most, while it improves. They trade early solutions against the time of the proof.
LEAST_SHARE, FIRST_SHARE, GREATEST_SHARE = 0.03, 0.08, 0.5
#: The share grows by 1 over this much of the masters' work, so that quick proofs stay quick.
RAMP = 6e9
#: The share of the masters' work that a relative gap of 1 would earn.
SHARE_PER_GAP = 100.0
#: Each rounding without a solution doubles the places that an item may try, at most so often.
MOST_FAILURES = 4
#: Hooks that bind weaken the bound, so the first lessons each earn the work of some roundings.
PAID_LESSONS, EFFORTS_PER_LESSON = 30, 4
#: Mending an old solution takes the work of so many further roundings.
MENDING_SLICES = 3

SearchT = TypeVar("SearchT", bound=TabuSearch)


class PacedSearch(Heuristic):
    """Takes turns at rounding a node's relaxation and at one long search from the root's.

    Together they get a share of the masters' work, which shrinks with the gap and once they stop
    improving. Work is counted, not timed, so that a solve can be repeated exactly.

    Attributes
    ----------
    rounding_effort
        The work of one rounding, in rough nanoseconds.
    restart_effort
        The work of `restart` that its search does not count.
    patience
        How much work without a better solution counts as having stopped improving.
    resources
        Those that the agents share, if the problem has side rows.
    lessons
        What it learns from the pricer's `accepts` and `surcharge`, if there are such hooks.
    failures
        How many roundings in this run ended with no solution known, up to a few.
    """

    resources: SharedResources | None = None
    lessons: Lessons | None = None

    def __init__(self, rounding_effort: float, restart_effort: float, patience: float) -> None:
        self.rounding_effort, self.restart_effort = rounding_effort, restart_effort
        self.patience = patience
        self._forget(None)

    def _forget(self, run: Run | None) -> None:
        self._run, self.failures = run, 0
        self._rounder: TabuSearch | None = None
        self._explorer: TabuSearch | None = None
        self._spent = self._rounding_work = self._last_gain = 0.0
        self._root_merit = -math.inf

    def _share_with(self, workers: int) -> None:
        self.patience /= workers

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_run": None, "_rounder": None, "_explorer": None}

    @abstractmethod
    def new_search(self, run: Run) -> TabuSearch:
        """A search that has yet to be started."""

    @abstractmethod
    def restart(self, search: TabuSearch, node: NodeContext) -> bool:
        """Start a search from a node's relaxation; False if that fails."""

    @abstractmethod
    def solution(self, search: TabuSearch, run: Run) -> Any:
        """The best solution of a search, in the problem's own type."""

    def with_resources(self, search: SearchT) -> SearchT:
        """A new search, told of the shared resources."""
        if self.resources is not None:
            search.share_resources(self.resources.uses, self.resources.limits)
        return search

    def charged_costs(self, search: TabuSearch, node: NodeContext) -> Floats | None:
        """Price the shared resources for a restart, and return the costs with those prices."""
        return None if self.resources is None else self.resources.price(search, node)

    def is_due(self, node: NodeContext) -> bool:
        return node.run is not self._run or self._credit(node.run) >= self.rounding_effort

    def run(self, node: NodeContext) -> None:
        run = node.run
        if run is not self._run:
            self._forget(run)
            self._root_merit = round_up(run.sign * node.relaxation.bound, run.problem.cost_step)
        if self._explorer is None:
            self._explorer = self._rounded(self.new_search(run), node)
        elif self._rounding_work < self._spent / 2:
            spent = self._spent
            self._rounder = self._rounded(self._rounder or self.new_search(run), node)
            self._rounding_work += self._spent - spent
            if run.incumbent.solution is None:
                self._rounder, self.failures = None, min(self.failures + 1, MOST_FAILURES)
        # In slices, since a better solution lowers the credit.
        while self._explorer is not None and not run.deadline.expired:
            if self._credit(run) < self.rounding_effort or self._rounding_is_behind(node):
                break
            self._explorer = self._advance(self._explorer, node)

    def mend_warm_start(self, node: NodeContext) -> bool:
        self._forget(node.run)
        search = self._rounded(self.new_search(node.run), node)
        for _ in range(MENDING_SLICES):
            search = search and self._advance(search, node)
        self._forget(None)
        return True

    def round_quickly(self, node: NodeContext) -> None:
        """Round a relaxation, search only until that is feasible, and keep nothing."""
        self._forget(node.run)
        self._root_merit = sys.float_info.max
        self._rounded(self.new_search(node.run), node)
        self._forget(None)

    def _rounding_is_behind(self, node: NodeContext) -> bool:
        """Whether to keep the credit for rounding at the next nodes."""
        saved = self._credit(node.run) < 4 * self.rounding_effort
        return saved and node.depth > 0 and self._rounding_work < self._spent / 2

    def _credit(self, run: Run) -> float:
        """How much work is still due."""
        merit, share = run.incumbent.merit, min(FIRST_SHARE + run.work / RAMP, GREATEST_SHARE)
        if run.incumbent.cutoff < self._root_merit:
            return 0.0
        if math.isfinite(merit - self._root_merit) and merit:
            share = min(share, SHARE_PER_GAP * (merit - self._root_merit) / abs(merit))
        eager = min(share * run.work, 2 * self._last_gain + self.patience)
        if self.lessons is not None:
            eager += (
                min(self.lessons.count, PAID_LESSONS) * EFFORTS_PER_LESSON * self.rounding_effort
            )
        return eager + LEAST_SHARE * run.work - self._spent

    def _rounded(self, search: TabuSearch, node: NodeContext) -> TabuSearch | None:
        """Start a search here and give it a first slice. None if it is to be made anew."""
        before = search.work
        started = self.restart(search, node)
        self._spent += search.work - before + self.restart_effort
        return self._advance(search, node) if started else None

    def _advance(self, search: TabuSearch, node: NodeContext) -> TabuSearch | None:
        """Give a search a slice. Returns the one to go on with, which is new after a lesson."""
        before = search.work
        search.run(self.rounding_effort, node.run.deadline, self._root_merit)
        self._spent += max(search.work - before, self.rounding_effort / 10)
        if not search.best_cost < node.run.incumbent.merit:
            return search
        solution = self.solution(search, node.run)
        if self.lessons is None or not self.lessons.learn(solution):
            if node.submit(solution):
                self._last_gain = self._spent
            return search
        if (repaired := self.lessons.repaired(solution)) is not None:
            # A repair knows nothing of side rows.
            with suppress(RefusedSolutionError):
                if node.submit(repaired):
                    self._last_gain = self._spent
        # The costs have changed under both searches.
        self._explorer = self._rounder = None
        self._spent += self.lessons.effort + self.restart_effort
        search = self.new_search(node.run)
        return search if self.restart(search, node) else None
