"""The interface of LP solvers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Indices

LP_TOLERANCE = 1e-9


class LpStatus(Enum):
    """How an LP solve ended."""

    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    STOPPED = auto()
    FAILED = auto()


class SparseLines(NamedTuple):
    """Rows or columns: line k has the entries from `starts[k]` to `starts[k + 1]`."""

    starts: Indices
    indices: Indices
    values: Floats

    @classmethod
    def of(cls, count: int, lines: Indices, indices: Indices, values: Floats) -> SparseLines:
        """From entries in any order, each with the number of its line."""
        order = np.argsort(lines, kind="stable")
        starts = np.searchsorted(lines[order], np.arange(count + 1))
        return cls(starts.astype(np.int32), indices[order].astype(np.int32), values[order])

    @classmethod
    def empty(cls, count: int) -> SparseLines:
        """Lines without entries."""
        return cls(np.zeros(count + 1, np.int32), np.zeros(0, np.int32), np.zeros(0))


@dataclass
class LpSolution:
    """An optimal basic solution, and the simplex iterations that it took."""

    value: float
    primal: Floats
    duals: Floats
    iterations: int


class LpSolver(ABC):
    """A minimising LP that keeps its basis across changes."""

    @abstractmethod
    def add_rows(self, lower: Floats, upper: Floats, rows: SparseLines) -> None:
        """Append rows."""

    @abstractmethod
    def add_columns(self, costs: Floats, lower: Floats, upper: Floats, lines: SparseLines) -> None:
        """Append columns."""

    @abstractmethod
    def delete_rows(self, indices: Indices) -> None:
        """Delete rows, given in rising order. The others keep their order."""

    @abstractmethod
    def delete_columns(self, indices: Indices) -> None:
        """Delete columns, given in rising order. The others keep their order."""

    @abstractmethod
    def set_row_limits(self, indices: Indices, lower: Floats, upper: Floats) -> None:
        """Change the sides of rows."""

    @abstractmethod
    def set_bounds(self, indices: Indices, lower: Floats, upper: Floats) -> None:
        """Change the bounds of columns."""

    @abstractmethod
    def set_costs(self, indices: Indices, costs: Floats) -> None:
        """Change the costs of columns."""

    @abstractmethod
    def solution(self) -> LpSolution:
        """The solution after a solve that was optimal."""

    @abstractmethod
    def _run(self, seconds: float, primal: bool) -> LpStatus:
        """Run the simplex method for about so long."""

    @abstractmethod
    def forget_basis(self) -> None:
        """Make the next run a cold one."""

    def solve(self, deadline: Deadline, primal: bool) -> LpStatus:
        """Optimise, in slices short enough to heed Ctrl-C. A failed warm start is retried cold."""
        retries = 2
        while not deadline.expired:
            status = self._run(min(deadline.remaining, 0.5), primal)
            if status is LpStatus.FAILED and retries:
                self.forget_basis()
                retries, primal = retries - 1, retries == 1
            elif status is not LpStatus.STOPPED:
                return status
        return LpStatus.STOPPED


def new_lp_solver(name: str) -> LpSolver:
    """An empty LP on `highs` or `scip`. The library is imported only now."""
    if name == "scip":
        from bpframe.masters.solvers.scip import ScipLp

        return ScipLp()
    from bpframe.masters.solvers.highs import HighsLp

    return HighsLp()
