"""The LP solver HiGHS."""

from __future__ import annotations

import highspy
import numpy as np

from bpframe.masters.solvers.interface import (
    LP_TOLERANCE,
    LpSolution,
    LpSolver,
    LpStatus,
    SparseLines,
)
from bpframe.model.arrays import Floats, Indices

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
STATUSES = {
    highspy.HighsModelStatus.kOptimal: LpStatus.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: LpStatus.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: LpStatus.UNBOUNDED,
    highspy.HighsModelStatus.kTimeLimit: LpStatus.STOPPED,
}


class HighsLp(LpSolver):
    """HiGHS's simplex. Its thread count is left alone: it is shared by the whole process."""

    def __init__(self) -> None:
        self._lp = highspy.Highs()
        for option, value in {
            "output_flag": False,
            "presolve": "off",
            "solver": "simplex",
            "parallel": "off",
            "simplex_scale_strategy": 0,
            "primal_feasibility_tolerance": LP_TOLERANCE,
            "dual_feasibility_tolerance": LP_TOLERANCE,
        }.items():
            self._lp.setOptionValue(option, value)

    def add_rows(self, lower: Floats, upper: Floats, rows: SparseLines) -> None:
        _require(self._lp.addRows(len(lower), lower, upper, len(rows.values), *rows))

    def add_columns(self, costs: Floats, lower: Floats, upper: Floats, lines: SparseLines) -> None:
        _require(self._lp.addCols(len(costs), costs, lower, upper, len(lines.values), *lines))

    def delete_rows(self, indices: Indices) -> None:
        _require(self._lp.deleteRows(len(indices), indices))

    def delete_columns(self, indices: Indices) -> None:
        _require(self._lp.deleteCols(len(indices), indices))

    def set_row_limits(self, indices: Indices, lower: Floats, upper: Floats) -> None:
        for row in zip(indices.tolist(), lower.tolist(), upper.tolist(), strict=True):
            _require(self._lp.changeRowBounds(*row))

    def set_bounds(self, indices: Indices, lower: Floats, upper: Floats) -> None:
        _require(self._lp.changeColsBounds(len(indices), indices, lower, upper))

    def set_costs(self, indices: Indices, costs: Floats) -> None:
        _require(self._lp.changeColsCost(len(indices), indices, costs))

    def solution(self) -> LpSolution:
        solution = self._lp.getSolution()
        return LpSolution(
            self._lp.getObjectiveValue(),
            np.array(solution.col_value),
            np.array(solution.row_dual),
            self._lp.getInfoValue("simplex_iteration_count")[1],
        )

    def _run(self, seconds: float, primal: bool) -> LpStatus:
        # The limit applies to the time of all runs together.
        self._lp.setOptionValue("time_limit", self._lp.getRunTime() + seconds)
        self._lp.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX if primal else DUAL_SIMPLEX)
        self._lp.run()
        return STATUSES.get(self._lp.getModelStatus(), LpStatus.FAILED)

    def forget_basis(self) -> None:
        self._lp.clearSolver()


def _require(status: object) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused a change to the LP; are some numbers beyond 1e15?")
