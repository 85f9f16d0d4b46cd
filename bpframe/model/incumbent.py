"""The best solution so far, and what it lets the search prune."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from bpframe.model.errors import PluginError
from bpframe.model.formulation import Formulation
from bpframe.model.numerics import (
    CANCELLATION_TOLERANCE,
    FEASIBILITY_TOLERANCE,
    OPTIMALITY_TOLERANCE,
    is_multiple,
    on_step,
    resolves,
    slack,
)
from bpframe.model.selection import Selection
from bpframe.model.solution_check import SolutionCheck, Verdict


class Incumbent:
    """Checks every solution on offer, and keeps the best.

    Attributes
    ----------
    merit
        The objective to beat, negated when maximising; infinite without a solution.
    cutoff
        A node whose bound's merit is above this holds nothing better.
    size
        The sum of the absolute costs in the best solution; 0 where unknown.
    selection, columns
        The best solution's columns: if it came as such, and wherever they can be had.
    listeners
        Called after each improvement.
    """

    def __init__(self, problem: Formulation, check: SolutionCheck) -> None:
        self._problem, self.check = problem, check
        self._sign = -1.0 if problem.maximize else 1.0
        self.solution: Any = None
        self.selection: Selection | None = None
        self.columns: Selection | None = None
        self.merit = self.cutoff = math.inf
        self.size = 0.0
        self.listeners: list[Callable[[], None]] = []
        if problem.worst_objective is not None:
            worst = self._sign * problem.worst_objective
            self.cutoff = worst + max(
                problem.cost_step, FEASIBILITY_TOLERANCE * max(abs(worst), problem.scale)
            )

    @property
    def level(self) -> float:
        """The released name of `merit`."""
        return self.merit

    @property
    def best_merit(self) -> float:
        """That of the best solution. It differs from `merit` only where several are kept."""
        return self.merit

    @property
    def objective(self) -> float | None:
        """The best objective, in the problem's own sense."""
        return None if self.best_merit == math.inf else self._sign * self.best_merit + 0.0

    def ranked(self) -> list[tuple[float, Any]]:
        """The objective and the solution of each that is kept, from the best."""
        return [] if self.objective is None else [(self.objective, self.solution)]

    def portable(self) -> Any:
        """What it keeps, in the form whose `offer` tells another process the most."""
        return self.solution if self.selection is None else self.selection

    def is_news(self, merit: float, known: float) -> bool:
        """Whether an incumbent of this merit may have something for one of the known merit."""
        return merit < known

    def offer(self, solution: Any) -> bool:
        """Keep a `Selection` or a typed solution if it is the best; raise if it is infeasible."""
        verdict, merit = self._appraise(solution)
        if merit >= self.merit:
            return False
        self.solution, self.merit = verdict.solution, merit
        self.selection = verdict.columns if isinstance(solution, Selection) else None
        self.columns = (
            self._problem.encode(solution) if verdict.columns is None else verdict.columns
        )
        self.size = 0.0 if self.columns is None else self._size_of(self.columns)
        self.cutoff = min(self.cutoff, self._cutoff_below(merit))
        for listener in self.listeners:
            listener()
        return True

    def _appraise(self, solution: Any) -> tuple[Verdict, float]:
        verdict = self.check.verdict(solution)
        merit = self._sign * verdict.objective
        if not is_multiple(merit, self._problem.cost_step):
            text = (
                f"the problem's cost_step is {self._problem.cost_step:g}, but a solution has the "
                f"objective {self._sign * merit:.12g}, which is no multiple of it"
            )
            raise PluginError(text)
        return verdict, on_step(merit, self._problem.cost_step)

    def _size_of(self, selection: Selection) -> float:
        values = zip(self._problem.variables, selection.variables, strict=False)
        uses: list[tuple[Any, float]] = [*selection.counts.items(), *selection.rays, *values]
        return float(sum(abs(each.cost * amount) for each, amount in uses))

    def _cutoff_below(self, merit: float) -> float:
        step = self._problem.cost_step
        if resolves(merit, step):
            return merit - step + slack(merit, step)
        if step:
            return merit - 3 * slack(merit, step)
        tolerance = max(OPTIMALITY_TOLERANCE * abs(merit), CANCELLATION_TOLERANCE * self.size)
        return merit - tolerance - math.ulp(merit)
