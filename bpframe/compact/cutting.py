"""The cutting-plane loop that tightens a subproblem's linear relaxation."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from bpframe.compact.builder import check_time
from bpframe.compact.knapsacks import knapsacks
from bpframe.compact.linear import LinearProgram
from bpframe.compact.rows import Rows
from bpframe.compact.search import Search
from bpframe.compact.subproblem import LpSolution, Subproblem
from bpframe.cuts.cascade import Cascade, CutFunction
from bpframe.cuts.exact import multiple_choice_cuts
from bpframe.model import numerics
from bpframe.model.arrays import Flags

#: A cut leaves the LP after this many rounds without binding.
IDLE_ROUNDS = 3
#: The loop has stalled once this many rounds bring less than a share of all that it has gained.
STALL_ROUNDS, STALL_SHARE = 5, 0.002
#: The rounds after which a heuristic runs, so that reduced costs can shrink the LP.
HEURISTIC_ROUNDS = (1, 8, 16, 32, 64)


def tighten(
    search: Search,
    subproblem: Subproblem,
    elsewhere: float = math.inf,
    *,
    separators: Sequence[CutFunction] = (multiple_choice_cuts,),
    stall_share: float = STALL_SHARE,
    heuristic: Callable[[Subproblem], None] | None = None,
) -> Subproblem:
    """Add cuts until none is violated or the bound stalls, and keep those that bind.

    `elsewhere` bounds the solutions outside the subproblem that are not yet searched.
    """
    loop = _Loop(search, subproblem, Cascade(separators), stall_share)
    for round_number in itertools.count(1):
        if (solution := loop.solve()) is None:
            break
        search.prove(min(loop.subproblem.bound, elsewhere))
        if heuristic is not None and round_number in HEURISTIC_ROUNDS:
            heuristic(loop.subproblem)
        if search.excludes(loop.subproblem.bound) or not loop.add_rows(solution):
            break
        loop.fix()
    return loop.subproblem


class _Loop:
    """An LP of the model's rows, the subproblem's rows and then cuts, which come and go."""

    def __init__(
        self, search: Search, subproblem: Subproblem, cascade: Cascade, stall_share: float
    ) -> None:
        self._search, self.subproblem = search, subproblem
        self._cascade, self._stall_share = cascade, stall_share
        self._lp = LinearProgram(search.costs, subproblem.lower, subproblem.upper, search.deadline)
        self._lazy = Rows.joined("lazy", [rows for rows in search.model.rows if rows.lazy])
        for rows in *search.model.rows, *subproblem.rows:
            check_time(search.deadline)
            if not rows.lazy:
                self._lp.add(rows)
        self._first_cut = len(self._lp.rows)
        self._lp.add(subproblem.cuts)
        self._idle = np.zeros(len(self._lp.rows), dtype=np.int64)
        self._bounds: list[float] = []
        # Lifting the fixed variables too keeps the cuts valid for the whole model.
        size = len(search.costs)
        self._knapsacks = list(knapsacks(search.model, np.zeros(size), np.ones(size)))

    @property
    def _is_cut(self) -> Flags:
        return np.arange(len(self._lp.rows)) >= self._first_cut

    def solve(self) -> LpSolution | None:
        """Solve the LP and update the subproblem. Without a solution, SCIP gets all the cuts."""
        lp, search = self._lp, self._search
        with search.statistics.timing("lp"):
            solution = lp.solve()
        search.statistics.iterations += 1
        if solution is None:
            self.subproblem = replace(self.subproblem, cuts=lp.rows.select(self._is_cut))
            return None
        cuts = lp.rows.select(self._is_cut & lp.binding)
        bound = max(self.subproblem.bound, solution.bound)
        self.subproblem = replace(self.subproblem, cuts=cuts, bound=bound, lp=solution)
        self._bounds.append(solution.bound)
        if not _fractional(solution).any():
            search.offer(np.rint(solution.values))
        return solution

    def add_rows(self, solution: LpSolution) -> bool:
        """Cut off the solution. False if nothing does, or if the bound has stalled."""
        new, bounds = self._lazy.select(self._lazy.violated(solution.values)), self._bounds
        has_gained = len(bounds) > 1 and bounds[-1] > bounds[
            -2
        ] + numerics.OPTIMALITY_TOLERANCE * abs(bounds[-1])
        if len(new) > len(self._knapsacks):
            del bounds[:-1]  # The gain of the cuts counts from the model's own bound.
        elif self._has_stalled():
            return False
        else:
            with self._search.statistics.timing("separation"):
                new = Rows.joined("cut", [new, self._separate(solution, new)])
        self._idle = np.where(self._lp.binding, 0, self._idle + 1)
        if has_gained:  # Dropping rows only after a gain rules out cycling.
            dropped = self._is_cut & (self._idle >= IDLE_ROUNDS)
            self._lp.drop(dropped)
            self._idle = self._idle[~dropped]
        self._lp.add(new)
        self._idle = np.append(self._idle, np.zeros(len(new), dtype=np.int64))
        return len(new) > 0

    def fix(self) -> None:
        """Remove the variables that reduced costs fix at 0, once they are enough to pay."""
        before = self.subproblem
        upper = before.within(self._search.limit).upper
        if (upper < before.upper).sum() > (before.lower < before.upper).sum() / 10:
            self.subproblem = replace(before, upper=upper)
            self._lp.fix_at_zero(upper == 0)

    def _has_stalled(self) -> bool:
        bounds, share = self._bounds, self._stall_share
        rounds = STALL_ROUNDS if share else 10 * STALL_ROUNDS
        if len(bounds) <= rounds:
            return False
        gain = bounds[-1] - bounds[-1 - rounds]
        return gain <= share * (bounds[-1] - bounds[0]) + numerics.OPTIMALITY_TOLERANCE * abs(
            bounds[-1]
        )

    def _separate(self, solution: LpSolution, lazy: Rows) -> Rows:
        """Cuts from the knapsacks that have no variable in the violated lazy rows."""
        fractional, deadline = _fractional(solution), self._search.deadline
        waiting = np.zeros(len(fractional), dtype=bool)
        waiting[lazy.variables[lazy.coefficients > 0]] = True
        cuts = []
        for knapsack in self._knapsacks:
            check_time(deadline)
            members = knapsack.variables
            if fractional[members].any() and not waiting[members].any():
                point, priorities = solution.values[members], solution.reduced_costs[members]
                found = self._cascade(knapsack.row, point, priorities, deadline)
                cuts += [knapsack.sparse(cut) for cut in found]
        self._search.statistics.cuts += len(cuts)
        return Rows.from_cuts("cut", cuts)


def _fractional(solution: LpSolution) -> Flags:
    return np.asarray(numerics.fractionality(solution.values) > numerics.INTEGRALITY_TOLERANCE)
