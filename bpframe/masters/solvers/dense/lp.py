"""The dense simplex as an LP solver."""

from __future__ import annotations

import numpy as np

from bpframe.masters.solvers.dense._program import DenseProgram
from bpframe.masters.solvers.interface import LpSolution, LpSolver, LpStatus, SparseLines
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Indices


class DenseLp(LpSolver):
    """A pivot costs the square of the rows, and a call next to nothing.

    It fails on a column without any bound.
    """

    def __init__(self) -> None:
        self._program = DenseProgram()
        self._sides: Floats = np.zeros((0, 2))
        #: The cost and the two bounds of each column.
        self._columns: Floats = np.zeros((0, 3))
        self._entries = SparseLines.empty(0)

    @property
    def row_count(self) -> int:
        return len(self._sides)

    def add_rows(self, lower: Floats, upper: Floats, rows: SparseLines) -> None:
        first, old = len(self._sides), self._entries
        self._sides = np.concatenate([self._sides, np.column_stack([lower, upper])])
        if len(rows.values):
            self._entries = SparseLines.of(
                len(self._columns),
                np.append(_owners(old), rows.indices),
                np.append(old.indices, first + _owners(rows)),
                np.append(old.values, rows.values),
            )

    def add_columns(self, costs: Floats, lower: Floats, upper: Floats, lines: SparseLines) -> None:
        self._columns = np.concatenate([self._columns, np.column_stack([costs, lower, upper])])
        old = self._entries
        self._entries = SparseLines(
            np.concatenate([old.starts, old.starts[-1] + lines.starts[1:]], dtype=np.int32),
            np.concatenate([old.indices, lines.indices], dtype=np.int32),
            np.concatenate([old.values, lines.values]),
        )

    def delete_rows(self, indices: Indices) -> None:
        stays, old = np.ones(len(self._sides), bool), self._entries
        stays[indices] = False
        self._program.keep(stays.view(np.uint8), None)
        self._sides, kept = self._sides[stays], stays[old.indices]
        rows = (stays.cumsum() - 1)[old.indices[kept]]
        self._entries = SparseLines.of(
            len(self._columns), _owners(old)[kept], rows, old.values[kept]
        )

    def delete_columns(self, indices: Indices) -> None:
        stays = np.ones(len(self._columns), bool)
        stays[indices] = False
        self._program.keep(None, stays.view(np.uint8))
        sizes = np.diff(self._entries.starts)
        self._columns, kept = self._columns[stays], stays.repeat(sizes)
        starts = np.append(0, sizes[stays].cumsum()).astype(np.int32)
        self._entries = SparseLines(starts, self._entries.indices[kept], self._entries.values[kept])

    def set_row_limits(self, indices: Indices, lower: Floats, upper: Floats) -> None:
        self._sides[indices, 0], self._sides[indices, 1] = lower, upper

    def set_bounds(self, indices: Indices, lower: Floats, upper: Floats) -> None:
        self._columns[indices, 1], self._columns[indices, 2] = lower, upper

    def set_costs(self, indices: Indices, costs: Floats) -> None:
        self._columns[indices, 0] = costs

    def solution(self) -> LpSolution:
        primal, duals = self._program.primal, self._program.duals
        return LpSolution(
            float((self._columns[:, 0] * primal).sum()), primal, duals, self.iterations
        )

    def _run(self, deadline: Deadline, primal: bool) -> LpStatus:
        status = self._program.solve(self._sides, self._columns, *self._entries, deadline)
        self.iterations += self._program.pivots
        return status

    def forget_basis(self) -> None:
        self._program = DenseProgram()


def _owners(lines: SparseLines) -> Indices:
    """The line of each entry."""
    return np.arange(len(lines.starts) - 1, dtype=np.int32).repeat(np.diff(lines.starts))
