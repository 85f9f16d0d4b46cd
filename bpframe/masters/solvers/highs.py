"""The LP solver HiGHS."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext

import highspy
import numpy as np

from bpframe.masters.solvers.interface import (
    SLICE_ITERATIONS,
    LpSolution,
    LpSolver,
    LpStatus,
    SparseLines,
)
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Indices
from bpframe.model.errors import InputError, PluginError
from bpframe.model.numerics import CANCELLATION_TOLERANCE, LP_TOLERANCE

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
WARM_OPTIONS = {"solver": "simplex", "presolve": "off", "simplex_iteration_limit": SLICE_ITERATIONS}
HIGHS_VERSION = highspy.HIGHS_VERSION_MAJOR, highspy.HIGHS_VERSION_MINOR
#: HiGHS 1.12 got a second barrier solver, and with it a name for the first.
BARRIER = "ipx" if HIGHS_VERSION >= (1, 12) else "ipm"
#: A run from cold may be so many slices long, since presolve starts over if it is cut short.
COLD_SLICES = 10
TOLERANCES = {f"{side}_feasibility_tolerance": LP_TOLERANCE for side in ("primal", "dual")}
#: A master scales its LP itself.
MASTER_OPTIONS = {
    **WARM_OPTIONS,
    **TOLERANCES,
    "parallel": "off",
    "simplex_scale_strategy": 0,
    "small_matrix_value": CANCELLATION_TOLERANCE,
}
#: A smaller LP ends at once, and looking for signals would only slow it.
MANY_NONZEROS = 2000
STATUSES = {
    highspy.HighsModelStatus.kOptimal: LpStatus.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: LpStatus.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: LpStatus.UNBOUNDED,
    highspy.HighsModelStatus.kTimeLimit: LpStatus.STOPPED,
    highspy.HighsModelStatus.kIterationLimit: LpStatus.STOPPED,
}


class HighsLp(LpSolver):
    """HiGHS's simplex, and its barrier for a cold start.

    By default it is set up for the LP of a master. Given `options`, it has those and otherwise
    HiGHS's own, for `solve_at_once`.
    """

    def __init__(self, options: Mapping[str, object] | None = None) -> None:
        self._lp = highspy.Highs()
        self.set_options({"output_flag": False})
        self.set_options(MASTER_OPTIONS if options is None else options)

    @property
    def row_count(self) -> int:
        return int(self._lp.getNumRow())

    def add_rows(self, lower: Floats, upper: Floats, rows: SparseLines) -> None:
        _require(self._lp.addRows(len(lower), lower, upper, len(rows.values), *rows))

    def add_columns(self, costs: Floats, lower: Floats, upper: Floats, lines: SparseLines) -> None:
        _require(self._lp.addCols(len(costs), costs, lower, upper, len(lines[1]), *lines))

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
            self.iterations,
        )

    def solve_cold(self, deadline: Deadline, barrier: bool) -> LpStatus:
        cold = {"solver": BARRIER if barrier else "simplex", "presolve": "on"}
        self.set_options({**cold, "simplex_iteration_limit": COLD_SLICES * SLICE_ITERATIONS})
        with heeding_signals(self._lp, deadline):
            self._run(deadline, primal=False)
        self.set_options(WARM_OPTIONS)
        return self.solve(deadline, primal=False)

    def solve_at_once(self, deadline: Deadline, share: float = 1.0) -> LpSolution | None:
        """The optimum from one run in a share of the time left, or None. That proves nothing."""
        self.iterations, is_large = 0, self._lp.getNumNz() >= MANY_NONZEROS
        with heeding_signals(self._lp, deadline) if is_large else nullcontext():
            status = self._run_for(share * deadline.remaining)
        return self.solution() if status is LpStatus.OPTIMAL else None

    def set_options(self, options: Mapping[str, object]) -> None:
        """Change options of HiGHS. One that it refuses is an error."""
        for option, value in options.items():
            _set_option(self._lp, option, value)

    def _run(self, deadline: Deadline, primal: bool) -> LpStatus:
        _set_option(self._lp, "simplex_strategy", PRIMAL_SIMPLEX if primal else DUAL_SIMPLEX)
        return self._run_for(deadline.remaining)

    def _run_for(self, seconds: float) -> LpStatus:
        # The limit applies to the time of all runs together.
        _set_option(self._lp, "time_limit", self._lp.getRunTime() + seconds)
        run_highs(self._lp)
        self.iterations += max(self._lp.getInfoValue("simplex_iteration_count")[1], 0)
        return STATUSES.get(self._lp.getModelStatus(), LpStatus.FAILED)

    def forget_basis(self) -> None:
        self._lp.clearSolver()


def _set_option(highs: highspy.Highs, option: str, value: object) -> None:
    if highs.setOptionValue(option, value) != highspy.HighsStatus.kOk:
        raise PluginError(f"HiGHS {highs.version()} refuses the option {option} = {value!r}")


def _require(status: object) -> None:
    if status == highspy.HighsStatus.kError:
        raise InputError("the numbers in one row, or the costs, lie too far apart for an LP solver")


@contextmanager
def heeding_signals(highs: highspy.Highs, deadline: Deadline) -> Iterator[None]:
    """Stop a run once the deadline is interrupted. Entering Python lets signal handlers run."""

    def poll(event: highspy.HighsCallbackEvent) -> None:
        event.interrupt(deadline.interrupted)

    callbacks = highs.cbSimplexInterrupt, highs.cbIpmInterrupt
    for callback in callbacks:
        callback.subscribe(poll)
    try:
        yield
    finally:
        for callback in callbacks:
            callback.unsubscribe(poll)


def run_highs(highs: highspy.Highs) -> None:
    """Run on one thread, and leave the scheduler that all of HiGHS shares as it was.

    A run fails if the scheduler stands at another number of threads than it asks for.
    """
    _set_option(highs, "threads", 1)
    if highs.run() == highspy.HighsStatus.kError:
        # A refused run keeps the status of the last one, so only a second try tells the cause.
        _set_option(highs, "threads", 0)
        if highs.run() != highspy.HighsStatus.kError:
            return
    highspy.Highs.resetGlobalScheduler(True)
