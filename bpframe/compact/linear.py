"""The linear relaxation of a subproblem, on HiGHS."""

from __future__ import annotations

import numpy as np

from bpframe.compact.builder import MANY_VARIABLES, check_time
from bpframe.compact.rows import Rows
from bpframe.compact.subproblem import LpSolution
from bpframe.masters.solvers.highs import HighsLp
from bpframe.masters.solvers.interface import SparseLines
from bpframe.model import numerics
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Flags, Floats


class LinearProgram:
    """A minimisation over a box, to which rows are added and from which they are dropped.

    Attributes
    ----------
    rows
        The present rows, as they were given.
    binding
        Which of them are tight in the last solution.
    """

    def __init__(self, costs: Floats, lower: Floats, upper: Floats, deadline: Deadline) -> None:
        self._costs, self._lower, self._upper, self._deadline = costs, lower, upper, deadline
        self._free = np.flatnonzero(lower < upper)
        self._columns = np.cumsum(lower < upper, dtype=np.int32) - 1
        # Devex weights cost nothing to set up again after each round of new rows.
        self._lp = HighsLp({"simplex_dual_edge_weight_strategy": 1, "presolve": "off"})
        count = len(self._free)
        if count > MANY_VARIABLES:  # From cold, the simplex can take many times as long.
            self._lp.set_options({"solver": "ipm"})
        box = np.zeros(count), np.ones(count)
        self._lp.add_columns(costs[self._free], *box, SparseLines.empty(count))
        self.rows = Rows.from_cuts("rows", [])
        self.binding: Flags = np.zeros(0, dtype=bool)
        self._scales: Floats = np.zeros(0)

    def add(self, rows: Rows) -> None:
        """Append rows, each scaled to a largest coefficient of 1."""
        free = rows.without_fixed(self._lower, self._upper)
        owners, scales = free.owners(), np.ones(len(rows))
        np.maximum.at(scales, owners, np.abs(free.coefficients).astype(float))
        places = free.starts.astype(np.int32), self._columns[free.variables]
        lines = SparseLines(*places, free.coefficients / scales[owners])
        self._lp.add_rows(free.lower / scales, free.upper / scales, lines)
        self.rows = Rows.joined("rows", [self.rows, rows])
        self._scales = np.append(self._scales, scales)

    def drop(self, dropped: Flags) -> None:
        """Remove rows."""
        self._lp.delete_rows(np.flatnonzero(dropped).astype(np.int32))
        self.rows, self._scales = self.rows.select(~dropped), self._scales[~dropped]

    def fix_at_zero(self, fixed: Flags) -> None:
        """Remove those of the marked variables that are still free."""
        gone = fixed[self._free]
        self._lp.delete_columns(np.flatnonzero(gone).astype(np.int32))
        self._upper = np.where(fixed, self._lower, self._upper)
        self._free = self._free[~gone]
        self._columns = np.cumsum(self._lower < self._upper, dtype=np.int32) - 1

    def solve(self) -> LpSolution | None:
        """The optimum, or None if HiGHS finds none. That proves nothing."""
        solution = self._lp.solve_at_once(self._deadline)
        self._lp.set_options({"solver": "simplex"})
        check_time(self._deadline)
        if solution is None:
            return None
        values = self._lower.copy()
        values[self._free] = np.clip(solution.primal, 0.0, 1.0)
        activities = self.rows.activities(values)
        slacks = np.minimum(self.rows.upper - activities, activities - self.rows.lower)
        self.binding = slacks <= numerics.VIOLATION_TOLERANCE * self._scales
        duals = solution.duals / self._scales
        return LpSolution(values, duals, *self._lagrangean(duals))

    def _lagrangean(self, duals: Floats) -> tuple[Floats, float]:
        """The reduced costs and the bound, which holds at any duals."""
        sides = np.where(duals > 0, self.rows.lower, self.rows.upper)
        used = (duals != 0) & np.isfinite(sides)
        rows, duals = self.rows.select(used), duals[used]
        prices = rows.coefficients * duals[rows.owners()]
        reduced = self._costs - np.bincount(rows.variables, prices, len(self._costs))
        terms = np.append(
            duals * sides[used], reduced * np.where(reduced < 0, self._upper, self._lower)
        )
        error = numerics.LAST_BITS * (np.abs(terms).sum() + np.abs(prices).sum())
        return reduced, float(terms.sum() - error)
