"""The branch-and-price tree."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from bpframe.engine.frontier import Frontier
from bpframe.engine.memory import MemoryGuard
from bpframe.engine.node import Node
from bpframe.engine.parts import Parts
from bpframe.engine.passes import Passes
from bpframe.engine.processor import NodeProcessor
from bpframe.engine.reporter import LOGGER, Reporter
from bpframe.model.domain import Domain
from bpframe.model.errors import RefusedSolutionError
from bpframe.model.numerics import round_up
from bpframe.model.records import Outline
from bpframe.model.relaxation import Relaxation
from bpframe.model.result import Progress, Result, Status, relative_gap
from bpframe.model.run import Run
from bpframe.model.selection import Selection


class Search:
    """One search, from the root to a proof or a limit.

    Attributes
    ----------
    floor
        The best bound proven so far.
    passes, pass_root
        In a search by passes, their schedule, and the solved root from which each one starts.
    merit_beyond
        The least merit that the present pass does not look for; None before the first pass.
    work_elsewhere
        The work done on this tree by other processes and earlier runs.
    observers
        Called at each report, when `open_nodes` covers all that is left of the present pass.
    """

    def __init__(self, run: Run, parts: Parts) -> None:
        self.run, self.parts = run, parts
        problem, order = run.problem, run.options.search
        if order == "auto":
            order = "passes" if parts.master.prefers_passes else "mixed"
        self.passes = Passes(problem.cost_step, problem.scale) if order == "passes" else None
        self.frontier = Frontier("depth-first" if self.passes else order, problem.cost_step)
        self.frontier.push([Node(Domain(problem), (), -math.inf, None)])
        self.processor = NodeProcessor(run, parts)
        self.processor.on_progress = self._report_if_due
        self.pass_root: Node | None = None
        self.floor = -math.inf
        self.merit_beyond: float | None = None
        self.work_elsewhere = 0.0
        self.observers: list[Callable[[], None]] = []
        self.memory = MemoryGuard(run, parts.master)
        self._root: Relaxation | None = None
        self._active: list[Node] = []
        self._reporter = Reporter(run)
        run.incumbent.listeners.append(self._on_new_solution)

    def solve(self) -> Result[Any]:
        """Search until the tree is empty or a limit is reached."""
        if LOGGER.isEnabledFor(logging.INFO):
            # The command line shows each record as one line.
            for line in str(self.run.plan).splitlines():
                LOGGER.info("%s", line)
        self._find_first_solutions()
        status = None
        while status is None and self._has_work():
            status = self._limit_reached()
            if status is None:
                self._step()
                self.run.pause()
                self.memory.watch(self.frontier)
                self._report_if_due()
        self._wind_up()
        return self._result(status)

    def advance(self) -> None:
        """Solve the next open node."""
        run, node = self.run, self.frontier.pop()
        if max(node.merit, self.floor) > run.cutoff:
            return
        is_root = self.processor.root is None and node.depth == 0 and self.pass_root is None
        self._active = [node]
        children = self.processor.process(node, split=not (is_root and self.passes))
        self._active = []
        if is_root and self.passes and children and not run.deadline.expired:
            self.pass_root = children[0]
        else:
            self.frontier.push(children)
        if is_root:
            self._root = root = self.processor.root
            if root is not None and math.isfinite(root.bound):
                run.statistics.root_bound = root.bound
            self._report()

    def progress(self) -> Progress:
        """The state of the search now."""
        run, merit = self.run, min(self._proven_merit(), self.run.incumbent.best_merit)
        if -math.inf < merit < 0 and run.has_no_gains:
            merit = 0.0
        return Progress(
            run.deadline.elapsed,
            run.statistics.nodes,
            len(self.frontier) + len(self._nodes_in_hand()),
            run.incumbent.objective,
            run.sign * merit + 0.0 if math.isfinite(merit) else None,
            run.incumbent.solution,
        )

    def open_nodes(self) -> list[Node]:
        """Every node that is not settled yet, those being solved included."""
        return [*self._nodes_in_hand(), *self.frontier]

    def _nodes_in_hand(self) -> list[Node]:
        """The nodes that have left the frontier, and whose children have not joined it."""
        return self._active

    def _step(self) -> None:
        self.advance()

    def _wind_up(self) -> None:
        """Collect whatever is under way when the search ends."""

    def _has_work(self) -> bool:
        if self.floor > self.run.incumbent.cutoff:
            self.frontier.drain()
            return False
        return bool(self.frontier or self._nodes_in_hand()) or self._begin_pass()

    def _report_if_due(self) -> None:
        if self._reporter.is_due:
            self._report()

    def _report(self) -> None:
        self._reporter.report(self.progress())
        for observer in self.observers:
            observer()

    def _proven_merit(self) -> float:
        run = self.run
        in_hand = [node.merit for node in self._nodes_in_hand()]
        merit = min(self.frontier.merit, self.processor.unsettled_merit, *in_hand)
        if self.pass_root is not None:
            beyond = -math.inf if self.merit_beyond is None else self.merit_beyond
            merit = min(merit, max(beyond, self.pass_root.merit))
        merit = round_up(merit, run.problem.cost_step)
        self.floor = max(self.floor, min(merit, run.incumbent.merit))
        return run.incumbent.merit if self.floor > run.incumbent.cutoff else self.floor

    def _begin_pass(self) -> bool:
        """Raise the ceiling and reopen the root, unless the last pass settled everything."""
        run = self.run
        if self.passes is None or self.pass_root is None:
            return False
        self._proven_merit()
        was_last = self.merit_beyond is not None and run.ceiling >= run.incumbent.cutoff
        if was_last or self.floor > run.incumbent.cutoff:
            self.pass_root = None
            return False
        work = run.work + self.work_elsewhere
        run.floor = self.floor
        run.ceiling = self.passes.advance(self.floor, run.incumbent.merit, work)
        self.merit_beyond = self.passes.merit_beyond
        root, branches = self.pass_root, self.processor.root_branches
        self.frontier.push([replace(root, branch=each, depth=1) for each in branches] or [root])
        return True

    def _find_first_solutions(self) -> None:
        run = self.run
        if (start := run.options.start) is not None:
            try:
                is_typed = not isinstance(start, Selection)
                run.incumbent.offer(start if is_typed else run.incumbent.check.held(start)[0])
            except RefusedSolutionError as error:
                raise RefusedSolutionError(f"the start is refused: {error}") from None
        with run.statistics.timing("heuristics"):
            for heuristic in self.parts.heuristics:
                for solution in heuristic.first_solutions(run):
                    try:
                        run.incumbent.offer(solution)
                    except RefusedSolutionError as error:
                        self.parts.excuse(heuristic, error)

    def _on_new_solution(self) -> None:
        if (selection := self.run.incumbent.columns) is not None:
            self.parts.master.add_columns([*selection.counts, *(ray for ray, _ in selection.rays)])
        self._report()

    def _limit_reached(self) -> Status | None:
        run, options = self.run, self.run.options
        if run.deadline.expired:
            return Status.INTERRUPTED if run.deadline.interrupted else Status.TIME_LIMIT
        if options.node_limit is not None and run.statistics.nodes >= options.node_limit:
            return Status.NODE_LIMIT
        if options.gap and run.incumbent.merit < math.inf:
            merit = self._proven_merit()
            if merit > -math.inf and (relative_gap(run.incumbent.merit, merit) or 0) <= options.gap:
                return Status.GAP_LIMIT
        return None

    def _result(self, limit: Status | None) -> Result[Any]:
        run, progress = self.run, self.progress()
        self._reporter.report(progress)
        self.parts.audit_end(self.floor)
        status, reason = limit, None
        if self.floor > run.incumbent.cutoff or self.floor == math.inf:
            status = Status.INFEASIBLE if progress.objective is None else Status.OPTIMAL
        elif status is None:
            status, reason = Status.UNPROVEN, self.processor.unsettled_reason
        return Result(
            status,
            progress.objective,
            progress.bound,
            run.incumbent.solution,
            run.deadline.elapsed,
            run.statistics,
            self._root and run.in_stated_terms(self._root),
            reason,
            _outline=Outline.of(run.stated),
            plan=run.plan,
            _runners_up=tuple(run.incumbent.ranked()[1:]),
        )
