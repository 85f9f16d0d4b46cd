"""The state that all steps of one compact solve share."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from bpframe.compact.model import CompactModel, Hint
from bpframe.compact.subproblem import LpSolution
from bpframe.engine.reporter import Reporter
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.formulation import Formulation
from bpframe.model.instance import Instance
from bpframe.model.numerics import CONVERGENCE_TOLERANCE, SUM_ERROR, on_step, round_up
from bpframe.model.options import Options
from bpframe.model.result import Progress, Result, Status
from bpframe.model.run import Run
from bpframe.model.scaling import cost_step

#: Costs go to the solvers as whole multiples of their step, unless the largest would exceed this.
LARGEST_COST = 1e15


class _Objective(Formulation):
    """An instance as a problem without columns."""

    variables = columns = ()
    cost_step, worst_objective = 0.0, None

    def __init__(self, instance: Instance[Any]) -> None:
        self._instance, self.maximize = instance, instance.maximize

    def encode(self, solution: Any) -> None:
        return None

    def evaluate(self, solution: Any) -> float:
        return self._instance.evaluate(solution)

    def _guarded_pricers(self) -> list[Any]:
        return []


class Search(Run):
    """The incumbent, the proven bound and the limits.

    The steps minimise `costs`, which are the model's in units that suit the solvers' tolerances.
    `bound`, `limit` and `best` are in those units.
    """

    model: CompactModel[Any]
    costs: Floats

    def __init__(self, instance: Instance[Any], options: Options, deadline: Deadline) -> None:
        self._objective = _Objective(instance)
        super().__init__(self._objective, options, deadline)
        self.bound, self.step, self._unit = -math.inf, 0.0, 1.0
        self.open_nodes = 0
        self._halt: Status | None = None
        self._reporter = Reporter(self)
        self.incumbent.listeners.append(self.report)

    def use(self, model: CompactModel[Any]) -> None:
        """Take the model, and choose the unit of cost."""
        magnitudes = np.abs(model.costs[model.costs != 0])
        largest, step = float(magnitudes.max(initial=0)), cost_step(model.costs)
        if step and largest <= step * LARGEST_COST:
            self._unit, self.step, self._objective.cost_step = step, 1.0, step
            self.costs = np.rint(self.sign * model.costs / step)
        else:
            typical = float(np.median(magnitudes[:: len(magnitudes) // 10_000 + 1]))
            self._unit = 2.0 ** round(math.log2(max(typical / 1e3, largest / 1e15)))
            self.costs = self.sign * model.costs / self._unit
        self.model = model

    @property
    def best(self) -> float:
        """The incumbent's cost, infinite without one."""
        return self.incumbent.merit / self._unit

    @property
    def limit(self) -> float:
        """Only solutions of at most this cost are still of interest."""
        if self.step and abs(self.best) < LARGEST_COST:
            return round(self.best) - 0.9
        return self.incumbent.cutoff / self._unit

    def excludes(self, bound: float) -> bool:
        """Whether a subproblem with this bound holds nothing better than the incumbent."""
        return bound > self.limit or bound == math.inf

    def offer(self, values: Floats) -> bool:
        """Offer the solution that whole values stand for. True if the incumbent now costs no more.

        Values that break a row may decode to an infeasible solution, or to a dearer one.
        """
        self._offer_if_feasible(self.model.decode(values))
        return bool(self.best <= self.costs @ values + SUM_ERROR * (np.abs(self.costs) @ values))

    def search_near(self, lp: LpSolution | None, effort: float) -> None:
        """Run the model's heuristic, from an LP solution if there is one."""
        seed, unit = int(self.random.integers(2**31)), self._unit
        hint = Hint(np.zeros(len(self.costs)), None, -math.inf, effort, seed, self.deadline)
        if lp is not None:
            duals, target = lp.duals[: len(self.model.rows[0])], self.rounded(lp.bound)
            hint = hint._replace(values=lp.values, duals=duals * unit, target=target * unit)
        with self.statistics.timing("heuristics"):
            solution = self.model.search_near(hint)
        if solution is not None:
            self._offer_if_feasible(solution)

    def _offer_if_feasible(self, solution: object) -> None:
        try:
            self.problem.evaluate(solution)
        except InvalidSolutionError:
            return
        self.incumbent.offer(solution)

    def prove(self, bound: float) -> None:
        """Note that no solution better than the incumbent costs less than this."""
        self.bound = max(self.bound, bound)
        if self._reporter.is_due or self._reaches_gap(self.progress()):
            self.report()

    def note_root(self) -> None:
        """Record the present bound as that of the root."""
        self.statistics.root_bound = self.in_objective(min(self.bound, self.best))

    def rounded(self, bound: float) -> float:
        """The least cost that a solution can have, given a bound within the solvers' tolerance."""
        if not self.step or not math.isfinite(bound):
            return bound
        return round_up(bound - min(0.1, CONVERGENCE_TOLERANCE * abs(bound)), self.step)

    def in_objective(self, bound: float) -> float | None:
        """A bound in the instance's own terms, or None if it is infinite."""
        return self.sign * bound * self._unit + 0.0 if math.isfinite(bound) else None

    def progress(self) -> Progress:
        """The state at this moment."""
        incumbent, closed = self.incumbent, self.excludes(self.bound)
        bound = incumbent.objective if closed else self.in_objective(self.rounded(self.bound))
        seconds, nodes = self.deadline.elapsed, self.statistics.nodes
        open_nodes = 0 if closed else self.open_nodes
        return Progress(seconds, nodes, open_nodes, incumbent.objective, bound, incumbent.solution)

    def report(self) -> None:
        """Tell the history, the log and the callback, and stop if the gap is small enough."""
        progress = self.progress()
        self._reporter.report(progress)
        if self._reaches_gap(progress):
            self.halt(Status.GAP_LIMIT)

    def _reaches_gap(self, progress: Progress) -> bool:
        return progress.gap is not None and 0 < progress.gap <= self.options.gap

    def halt(self, status: Status) -> None:
        """Stop every step, as the deadline would, and remember why."""
        if not self.deadline.expired:
            self._halt, self.deadline.interrupted = status, True

    @property
    def nodes_left(self) -> int | None:
        """How many more nodes may be solved, or None without a limit."""
        limit = self.options.node_limit
        return None if limit is None else max(0, limit - self.statistics.nodes)

    def result(self) -> Result[Any]:
        """The outcome as it stands. Overdue work may still be running, so the order matters."""
        is_closed = self.excludes(self.bound)
        solution = self.incumbent.solution
        step = self.problem.cost_step
        objective = None if solution is None else on_step(self.problem.evaluate(solution), step)
        if is_closed:
            status = Status.INFEASIBLE if solution is None else Status.OPTIMAL
        else:
            stopped = Status.INTERRUPTED if self.deadline.interrupted else Status.TIME_LIMIT
            status = self._halt or stopped
        now, live = self.progress(), self.statistics
        statistics = replace(
            live, history=live.history.copy(), seconds_by_part=live.seconds_by_part.copy()
        )
        bound = objective if is_closed else now.bound
        return Result(status, objective, bound, solution, now.seconds, statistics)
