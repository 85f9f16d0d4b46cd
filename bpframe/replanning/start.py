"""The parts that begin a search from the memory of an earlier one."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from bpframe.engine.parts import Parts
from bpframe.heuristics.diving import Diving
from bpframe.heuristics.residual import takes_whole_columns
from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.context import NodeContext
from bpframe.model.domain import Domain
from bpframe.model.errors import InvalidSolutionError, RefusedSolutionError
from bpframe.model.memory import Memory
from bpframe.model.parts import Heuristic
from bpframe.model.relaxation import Relaxation
from bpframe.model.result import Result
from bpframe.model.run import Run
from bpframe.model.selection import Selection
from bpframe.replanning.carrying import Carrier
from bpframe.replanning.columns import REFUSALS
from bpframe.replanning.deferring import Deferred
from bpframe.replanning.mending import Mending, fitting

#: Mending may take this share of the old solve's work, and so much more.
MENDING_SHARE, MENDING_WORK = 0.2, 1e8


def start_warm(run: Run, parts: Parts, earlier: Result[Any]) -> None:
    """Put a `WarmStart` around the heuristics' first solutions, and defer the default dives."""
    start = WarmStart(run, earlier, parts)
    others = (
        Deferred(each) if isinstance(each, Diving) and not parts.is_users(each) else each
        for each in parts.heuristics
    )
    parts.heuristics = [BeforeRoot(start.begin), *others, BeforeRoot(start.finish)]


class BeforeRoot(Heuristic):
    """Calls a function at its turn among the first solutions."""

    def __init__(self, function: Callable[[], None]) -> None:
        self._function = function

    def first_solutions(self, run: Run) -> Iterable[Any]:
        self._function()
        return ()

    def is_due(self, node: NodeContext) -> bool:
        return False

    def run(self, node: NodeContext) -> None:
        """It is never due."""


class WarmStart:
    """Gives the master old duals and columns, and mends the old solution.

    None of that can make an answer wrong. Bounds hold at any duals, every column has come from
    today's pricer or passed its test, and the solution is checked like any other. The search hears
    only of the best solution that is at hand before the root, and not of each step towards it.
    """

    def __init__(self, run: Run, earlier: Result[Any], parts: Parts) -> None:
        self._run, self._master, self._heuristics = run, parts.master, parts.heuristics
        self._memory, self._solution = earlier._memory or Memory(), earlier.solution
        self._carrier = Carrier(run, self._memory)
        self._mending: Mending | None = None
        self._listeners: list[Callable[[], None]] = []
        self._merit_before = math.inf

    def begin(self) -> None:
        """Carry everything over, and try what mends a solution quickly."""
        incumbent = self._run.incumbent
        self._listeners, incumbent.listeners = incumbent.listeners, []
        self._merit_before = incumbent.best_merit
        sound, known, duals = self._carrier.carry_to(self._master)
        if self._memory.solution is not None:
            self._restore(sound, known, duals)
        if incumbent.objective is None:
            self._offer_as_it_is()

    def finish(self) -> None:
        """Try harder if the other heuristics have found nothing either, and report."""
        incumbent = self._run.incumbent
        if self._mending is not None:
            self._mending.loosen()
        incumbent.listeners[:0] = self._listeners
        for listener in self._listeners if incumbent.best_merit < self._merit_before else ():
            listener()

    def _restore(self, sound: Counter[Column], known: ColumnTable, duals: Floats) -> None:
        run, incumbent = self._run, self._run.incumbent
        with suppress(InvalidSolutionError):
            run.problem.selection_cost(whole := Selection(sound, self._carrier.old_values()))
            incumbent.offer(whole)
        kept = fitting(run, sound)
        is_searched = self._search_from(kept, duals) and incumbent.objective is not None
        if not is_searched and takes_whole_columns(run):
            allowance = MENDING_SHARE * self._memory.work + MENDING_WORK
            self._mending = Mending(run, kept, known, duals, allowance)
            if incumbent.best_merit == self._merit_before or run.problem.variables:
                self._mending.complete()
            self._mending.revisit(self._carrier.changed_rows())

    def _search_from(self, kept: dict[Column, int], duals: Floats) -> bool:
        """Let the first heuristic that knows the problem's structure mend it, if there is one."""
        run, domain = self._run, Domain(self._run.problem)
        relaxation = Relaxation(-run.sign * math.inf, duals, np.zeros(len(domain.block_upper)))
        relaxation.constraint_duals = np.zeros(len(domain.constraints))
        relaxation.columns, relaxation.weights = list(kept), np.array(list(kept.values()), float)
        node = NodeContext(run, self._master, domain, relaxation, 0, 0)
        with suppress(RefusedSolutionError):
            return bool(kept) and any(each.mend_warm_start(node) for each in self._heuristics)
        return False

    def _offer_as_it_is(self) -> None:
        """For a solution that came without columns. Only an instance can judge it in full."""
        run, solution = self._run, self._solution
        is_typed = solution is not None and not isinstance(solution, Selection)
        if is_typed and run.stated._is_built and not run.edits:
            with suppress(*REFUSALS):
                run.incumbent.offer(solution)
