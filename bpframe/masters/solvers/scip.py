"""SCIP's LP solver."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import pyscipopt
from pyscipopt import SCIP_LPPARAM

from bpframe.masters.solvers.interface import (
    SLICE_ITERATIONS,
    LpSolution,
    LpSolver,
    LpStatus,
    SparseLines,
)
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Indices
from bpframe.model.numerics import LP_TOLERANCE


class ScipLp(LpSolver):
    """The LP interface of PySCIPOpt, which takes lists and deletes by range only."""

    def __init__(self) -> None:
        self._lp = pyscipopt.LP()
        self._lp.setRealParam(SCIP_LPPARAM.FEASTOL, LP_TOLERANCE)
        self._lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, LP_TOLERANCE)
        self._lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        self._lp.setIntParam(SCIP_LPPARAM.SCALING, 0)
        self._lp.setIntParam(SCIP_LPPARAM.TIMING, 2)
        self._lp.setIntParam(SCIP_LPPARAM.LPITLIM, SLICE_ITERATIONS)

    @property
    def row_count(self) -> int:
        return int(self._lp.nrows())

    def add_rows(self, lower: Floats, upper: Floats, rows: SparseLines) -> None:
        if len(lower):
            self._lp.addRows(_entries(rows), self._finite(lower), self._finite(upper))

    def add_columns(self, costs: Floats, lower: Floats, upper: Floats, lines: SparseLines) -> None:
        if len(costs):
            bounds = self._finite(lower), self._finite(upper)
            self._lp.addCols(_entries(lines), costs.tolist(), *bounds)

    def delete_rows(self, indices: Indices) -> None:
        for first, last in _ranges_from_the_end(indices):
            self._lp.delRows(first, last)

    def delete_columns(self, indices: Indices) -> None:
        for first, last in _ranges_from_the_end(indices):
            self._lp.delCols(first, last)

    def set_row_limits(self, indices: Indices, lower: Floats, upper: Floats) -> None:
        for row in zip(indices.tolist(), self._finite(lower), self._finite(upper), strict=True):
            self._lp.chgSide(*row)

    def set_bounds(self, indices: Indices, lower: Floats, upper: Floats) -> None:
        for line in zip(indices.tolist(), self._finite(lower), self._finite(upper), strict=True):
            self._lp.chgBound(*line)

    def set_costs(self, indices: Indices, costs: Floats) -> None:
        for column in zip(indices.tolist(), costs.tolist(), strict=True):
            self._lp.chgObj(*column)

    def solution(self) -> LpSolution:
        lp = self._lp
        primal, duals = np.array(lp.getPrimal()), np.array(lp.getDual())
        return LpSolution(lp.getObjVal(), primal, duals, self.iterations)

    def _run(self, deadline: Deadline, primal: bool) -> LpStatus:
        lp = self._lp
        # A little late, so that the deadline has expired when it stops for time.
        lp.setRealParam(SCIP_LPPARAM.LPTILIM, min(deadline.remaining + 0.01, lp.infinity()))
        try:
            lp.solve(dual=not primal)
        except Exception:  # PySCIPOpt reports an LP error as a plain Exception.
            return LpStatus.FAILED
        finally:
            lp.setIntParam(SCIP_LPPARAM.FROMSCRATCH, 0)
        self.iterations += lp.getNIterations()
        if lp.isOptimal():
            return LpStatus.OPTIMAL
        if deadline.expired or lp.getNIterations() >= SLICE_ITERATIONS:
            return LpStatus.STOPPED
        if lp.getDualRay() is not None:
            return LpStatus.INFEASIBLE
        return LpStatus.FAILED if lp.getPrimalRay() is None else LpStatus.UNBOUNDED

    def forget_basis(self) -> None:
        self._lp.setIntParam(SCIP_LPPARAM.FROMSCRATCH, 1)

    def _finite(self, values: Floats) -> list[float]:
        infinity = self._lp.infinity()
        clipped: list[float] = np.clip(values, -infinity, infinity).tolist()
        return clipped


def _entries(lines: SparseLines) -> list[list[tuple[int, float]]]:
    starts, indices, values = (each.tolist() for each in lines)
    pairs = list(zip(indices, values, strict=True))
    return [pairs[start:end] for start, end in pairwise(starts)]


def _ranges_from_the_end(indices: Indices) -> list[tuple[int, int]]:
    runs = np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1)
    return [(int(run[0]), int(run[-1])) for run in reversed(runs) if len(run)]
