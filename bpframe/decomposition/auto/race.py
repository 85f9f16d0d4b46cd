"""Lets a search and SCIP take turns, and passes solutions and bounds between them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from bpframe.decomposition.auto.pace import Track, scip_share
from bpframe.decomposition.auto.whole import WholeModel
from bpframe.engine.reporter import Reporter
from bpframe.engine.search import Search
from bpframe.model import numerics
from bpframe.model.arrays import Floats
from bpframe.model.problem import Problem
from bpframe.model.result import Result, Status, relative_gap
from bpframe.pricers.mip.linear_model import LinearModel

#: The least turn, in rough nanoseconds.
LEAST_TURN = 1e8
#: The search takes about this many times the work that it counts.
OVERHEAD = 1.5
#: SCIP's news is taken after so many seconds under a time limit, and otherwise so much effort.
POLL_SECONDS, POLL_EFFORT = 0.02, 5e7
#: Under a time limit, the search goes on once SCIP has overrun its turn by so many seconds.
OVERRUN_SECONDS = 1.0


@dataclass
class Entrant:
    """A decomposed model, as the methods see it.

    Attributes
    ----------
    named, values
        Turn values in the model's order into a solution, and back.
    start_from
        Takes the duals of the model's LP.
    is_given, is_promising, is_changed
        Whether the user named the blocks, they are worth a probe, and the user replaced a part.
    """

    problem: Problem[Any]
    model: LinearModel
    named: Callable[[Floats], Any]
    values: Callable[[Any], Floats]
    start_from: Callable[[Floats], None]
    is_compiled: bool
    is_given: bool
    is_promising: bool
    is_changed: bool


class Race:
    """The search calls `pause` between its steps, and there SCIP gets the turns that it is owed.

    Parameters
    ----------
    opening, probe, reply
        The efforts of SCIP's first turn, then of the search's, and then of SCIP's again.
    """

    def __init__(
        self, entrant: Entrant, search: Search, opening: float, probe: float, reply: float
    ) -> None:
        self._entrant, self._search, self._run = entrant, search, search.run
        self._whole = WholeModel(entrant.model, self._run.options, self._run.deadline)
        self._opening, self._probe, self._owed = opening, probe, reply
        self._own, self._scip = Track(), Track()
        self._reporter, self._waited, self._nodes = Reporter(self._run), 0.0, 0
        self._has_stopped_search = False

    def begin(self) -> None:
        """Give SCIP its first turn, if it has one."""
        if self._run.options.start is not None:
            self._run.incumbent.offer(self._run.options.start)
        if self._opening:
            self._turn(self._opening)
        self._run.pause = self.pause

    def pause(self) -> None:
        """Take note of the search's progress, and let SCIP catch up."""
        run, before = self._run, max(self._own.effort, self._probe)
        is_timed = run.options.time_limit is not None
        effort = 1e9 * (run.deadline.elapsed - self._waited) if is_timed else OVERHEAD * run.work
        if effort < self._own.effort + LEAST_TURN / 10 or self._whole.status is not None:
            return
        bound = self._search.progress().bound
        self._own.note(effort, -math.inf if bound is None else run.sign * bound)
        if effort > self._probe:
            share = scip_share(
                self._own, self._scip, run.incumbent.merit, self._entrant.is_compiled
            )
            self._owed += share * (effort - before)
            if self._owed >= LEAST_TURN and not run.deadline.expired:
                self._owed -= self._turn(self._owed)

    def finish(self, result: Result[Any]) -> Result[Any]:
        """The search's result, with what SCIP has to add to it."""
        whole = self._whole
        if result.status == Status.UNPROVEN and whole.status is None:
            self._turn(math.inf)
            result = self._search.solve()
        if whole.status == Status.UNBOUNDED:
            result = replace(result, status=Status.UNBOUNDED, bound=None)
        elif self._has_stopped_search and result.status == Status.INTERRUPTED:
            result = replace(result, status=whole.status or Status.GAP_LIMIT)
        method, choice = self._verdict(result)
        return replace(result, method=method, choice=choice)

    def close(self) -> None:
        """Stop SCIP."""
        self._whole.close()

    def _turn(self, effort: float) -> float:
        """Let SCIP run, and return what it spent."""
        run, whole, start = self._run, self._whole, self._run.deadline.elapsed
        before = whole.effort
        if run.incumbent.solution is not None:
            whole.offer(self._entrant.values(run.incumbent.solution), run.incumbent.merit)
        with run.statistics.timing("mip"):
            if run.options.time_limit is None:
                self._counted_turn(before + effort)
            else:
                self._timed_turn(effort)
        self._waited += run.deadline.elapsed - start
        self._scip.note(whole.effort, self._safe_merit(whole.merit))
        return max(whole.effort - before, effort)

    def _counted_turn(self, end: float) -> None:
        """Look at SCIP only while it sleeps, so that no result depends on the clock."""
        whole, deadline = self._whole, self._run.deadline
        while whole.effort < end and whole.status is None and not deadline.expired:
            whole.resume(min(POLL_EFFORT, end - whole.effort))
            while not whole.wait(POLL_SECONDS) and not deadline.expired:
                self._report()
            self._collect()

    def _timed_turn(self, effort: float) -> None:
        whole, deadline = self._whole, self._run.deadline
        end = deadline.elapsed + effort / 1e9 + OVERRUN_SECONDS
        whole.resume(effort)
        while not whole.wait(POLL_SECONDS) and not deadline.expired and deadline.elapsed <= end:
            self._collect()
        self._collect()

    def _report(self) -> None:
        if self._reporter.is_due:
            self._reporter.report(self._search.progress())

    def _collect(self) -> None:
        """Take SCIP's solutions, bound and nodes, and end the search if that settles it."""
        run, whole, search = self._run, self._whole, self._search
        status, merit, nodes = whole.status, whole.merit, whole.nodes
        run.statistics.nodes, self._nodes = run.statistics.nodes + nodes - self._nodes, nodes
        while not whole.found.empty():
            run.incumbent.offer(self._entrant.named(whole.found.get()))
        if status in (Status.OPTIMAL, Status.INFEASIBLE):
            search.floor = math.inf
        elif (merit := self._safe_merit(merit)) <= run.incumbent.cutoff or run.problem.cost_step:
            search.floor = max(search.floor, min(merit, run.incumbent.merit))
        self._report()
        progress = search.progress()
        is_near = run.options.gap and progress.gap is not None and progress.gap <= run.options.gap
        is_over = status not in (None, Status.UNPROVEN) or search.floor > run.incumbent.cutoff
        if (is_over or is_near) and not run.deadline.expired:
            self._has_stopped_search = run.deadline.interrupted = True

    def _safe_merit(self, merit: float) -> float:
        """SCIP's bound, less its tolerance."""
        error = numerics.FEASIBILITY_TOLERANCE * max(abs(merit), self._entrant.model.smallest_cost)
        return numerics.round_up(merit - error, self._run.problem.cost_step)

    def _verdict(self, result: Result[Any]) -> tuple[str, str]:
        whole, own, scip = self._whole, self._own, self._scip
        if whole.status == Status.UNPROVEN:
            return "decomposition", "SCIP's result did not hold on the model's own numbers"
        if not whole.effort:
            return "decomposition", "it ended within its probe, before SCIP was tried"
        has_won = self._has_stopped_search and result.status != Status.TIME_LIMIT
        if has_won and not own.effort:
            return "mip", "SCIP ended within its probe"
        gaps = [relative_gap(self._run.incumbent.merit, each.merit) for each in (own, scip)]
        texts = [f"{gap:.2%}" if gap is not None and math.isfinite(gap) else "open" for gap in gaps]
        if has_won:
            return "mip", "SCIP closed the gap first"
        if result.status in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
            return "decomposition", f"it closed the gap while SCIP's was {texts[1]}"
        if self._safe_merit(own.merit) > scip.merit:
            return "decomposition", f"its gap is {texts[0]}, and SCIP's {texts[1]}"
        return "mip", "the decomposition found no better bound than SCIP"
