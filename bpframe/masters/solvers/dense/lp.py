"""The dense simplex as an LP solver."""

from __future__ import annotations

from bpframe.masters.solvers.dense._program import DenseProgram
from bpframe.masters.solvers.interface import LpSolution, LpSolver, LpStatus
from bpframe.model._deadline import Deadline


class DenseLp(DenseProgram, LpSolver):
    """A pivot costs the square of the rows, and a call next to nothing.

    It fails on a column without any bound.
    """

    stores_bases = True

    def solution(self) -> LpSolution:
        return LpSolution(self.value, self.primal, self.duals, self.iterations)

    def _run(self, deadline: Deadline, primal: bool) -> LpStatus:
        status = self.optimise(deadline, not self.expects_short_solves)
        self.iterations += self.pivots
        return status
