"""The interface of LP solvers."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Flags, Floats, Indices

if TYPE_CHECKING:
    from bpframe.masters.solvers.dense._tableau import Tableau

#: A run of the simplex method ends after so many iterations, so that Ctrl-C is heard. It is a count
#: and not a time, since where a run is cut changes the path that it takes.
SLICE_ITERATIONS = 1000
#: A method that takes more iterations than this for each row, plus the allowance, is cycling.
ITERATIONS_PER_ROW, ITERATION_ALLOWANCE = 200, 20_000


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
    """A minimising LP that keeps its basis across changes.

    Attributes
    ----------
    iterations, work
        How many the last solve took, and its rough nanoseconds if the solver counts them.
    expects_short_solves
        A hint that the columns are short and the solves many, so that cheap pivots pay.
    stores_bases
        Whether it has `get_basis`, `set_basis` and `tableau`, and these cost little.
    """

    iterations = 0
    work = 0.0
    stores_bases = expects_short_solves = False

    @property
    @abstractmethod
    def row_count(self) -> int:
        """How many rows there are."""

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
    def _run(self, deadline: Deadline, primal: bool) -> LpStatus:
        """Run the simplex method for one slice, and add to `iterations`."""

    @abstractmethod
    def forget_basis(self) -> None:
        """Make the next run a cold one."""

    def get_basis(self) -> tuple[Flags, Floats]:
        """Which rows are slack, and the reduced costs: infinitely low where a column is basic."""
        raise NotImplementedError

    def set_basis(self, rows: Flags, columns: Flags) -> None:
        """Start the next run from these slack rows and basic columns, as far as they fit."""
        raise NotImplementedError

    def tableau(self) -> Tableau:
        """That of the last solve's basis, for trials that leave the LP as it is."""
        raise NotImplementedError

    def solve_cold(self, deadline: Deadline, barrier: bool) -> LpStatus:
        """Optimise a large LP that has no basis yet, by a barrier if asked and if there is one."""
        return self.solve(deadline, primal=False)

    def solve(self, deadline: Deadline, primal: bool, patience: float = math.inf) -> LpStatus:
        """Optimise, slice by slice, for about `patience` iterations. A failure is retried cold."""
        retries, self.iterations = 2, 0
        while not deadline.expired and self.iterations < patience:
            status = self._run(deadline, primal)
            if status is LpStatus.FAILED and retries:
                self.forget_basis()
                retries, primal = retries - 1, retries == 1
            elif status is not LpStatus.STOPPED:
                return status
            elif self.iterations > ITERATIONS_PER_ROW * self.row_count + ITERATION_ALLOWANCE:
                return LpStatus.FAILED
        return LpStatus.STOPPED
