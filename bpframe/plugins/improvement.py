"""Improves a solution by solving one part of it after another with the engine itself."""

from __future__ import annotations

import math
from abc import abstractmethod
from typing import Any, Generic, TypeVar

from bpframe.assembly import assemble
from bpframe.engine.search import Search
from bpframe.model.budget import Budget
from bpframe.model.context import NodeContext
from bpframe.model.instance import Instance
from bpframe.model.options import Options
from bpframe.model.parts import Heuristic
from bpframe.model.run import Run
from bpframe.model.workspace import Workspace

SolutionT = TypeVar("SolutionT")

#: It gets this share of the other work, once that is enough to rule out a quick proof.
SHARE, DELAY = 0.35, 1e9
#: The work of setting up a part and of each of its nodes, beyond the masters' own.
SETUP_WORK, NODE_WORK = 2e6, 1.5e5


class PartImprovement(Heuristic, Generic[SolutionT]):
    """After Taillard and Voss (2002). It suits instances with many small blocks.

    The number of items in a part grows through `sizes` as parts fail to improve, and then it rests
    until there is a better solution. It also rests within `small_gap` of the root's bound.
    """

    def __init__(self, item_count: int, sizes: tuple[float, float], small_gap: float) -> None:
        self._item_count, self._small_gap = item_count, small_gap
        self._first_size, self._last_size = sizes
        self._budget = Budget(SHARE, -SHARE * DELAY)
        self._size, self._merit, self._root_merit = self._first_size, math.inf, -math.inf

    @abstractmethod
    def suits(self, solution: SolutionT) -> bool:
        """Whether a solution has parts of a useful size."""

    @abstractmethod
    def improved(self, solution: SolutionT, size: int, run: Run) -> SolutionT:
        """A solution that is no worse, changed within a random part of about `size` items."""

    def is_due(self, node: NodeContext) -> bool:
        run = node.run
        if node.number == 1:
            self._size, self._merit = self._first_size, math.inf
            self._root_merit = run.sign * node.relaxation.bound
        if run.incumbent.merit < self._merit:
            self._merit = run.incumbent.merit
            self._size = max(min(self._size, 0.8 * self._last_size), self._first_size)
        return (
            run.incumbent.solution is not None
            and self._merit - self._root_merit > self._small_gap * abs(self._merit)
            and self._size <= self._last_size
            and self._budget.has_room(run)
            and self.suits(run.incumbent.solution)
        )

    def run(self, node: NodeContext) -> None:
        run = node.run
        with self._budget.spending(run):
            while self._budget.has_room(run) and self._size <= self._last_size:
                if run.deadline.expired:
                    break
                if not node.submit(self.improved(run.incumbent.solution, int(self._size), run)):
                    # About 2% larger after each fruitless sweep over all items.
                    self._size *= 1 + 0.02 * self._size / self._item_count


def solve_part(part: Instance[SolutionT], start: SolutionT, run: Run, **limits: Any) -> SolutionT:
    """The best solution of a short search, whose work is charged to `run`."""
    problem = part.problem()
    problem.heuristics = []
    options = Options(start=start, lp_solver=run.options.lp_solver, **limits)
    with Workspace().entered():
        inner = Run(problem, options, run.deadline)
        result = Search(inner, assemble(inner)).solve()
    run.work += SETUP_WORK + inner.work + NODE_WORK * result.nodes
    return start if result.solution is None else result.solution
