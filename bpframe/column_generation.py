"""Column generation without a tree, for people with their own loop."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from bpframe.checking.audit import audit_problem
from bpframe.masters.lp import LpMaster
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.context import Run
from bpframe.model.decisions import Decision
from bpframe.model.domain import Domain
from bpframe.model.errors import InputError
from bpframe.model.instance import Instance
from bpframe.model.options import Options
from bpframe.model.pricer import as_pricers, require_enforced
from bpframe.model.problem import Problem
from bpframe.model.relaxation import Relaxation
from bpframe.model.structure import Row


class ColumnGeneration:
    """The stabilised LP master of a problem, which is left unchanged.

    The options are those of `solve`. The time limit runs from now.
    """

    def __init__(
        self,
        problem: Problem[Any] | Instance[Any],
        *,
        lp_solver: str = "highs",
        time_limit: float | None = None,
        check: bool = False,
    ) -> None:
        if not isinstance(problem, Problem | Instance):
            raise InputError(f"expected a Problem or an instance, not {type(problem).__name__}")
        self._problem = problem.problem() if isinstance(problem, Instance) else copy.copy(problem)
        # The LP is solved to the end, however bad its value is.
        self._problem.worst_objective = None
        self._options = Options(lp_solver=lp_solver, time_limit=time_limit, check=check)
        self._deadline = Deadline(time_limit)
        self._decisions: list[Decision] = []
        self._is_open = True
        self._relaxation: Relaxation | None = None
        self._rebuild(self._problem.columns)

    def step(self) -> bool:
        """Solve the LP and price once. False once it is optimal or infeasible, or time is up."""
        self._is_open = self._is_open and self._master.step()
        self._relaxation = None
        return self._is_open

    def solve(self) -> Relaxation:
        """Step until there is no more to do."""
        while self.step():
            pass
        return self.relaxation

    @property
    def relaxation(self) -> Relaxation:
        """The best bound so far, and the duals and fractional solution of the last LP."""
        if self._relaxation is None:
            converged = not self._is_open and not self._deadline.expired
            self._relaxation = self._master.relaxation(converged)
        return self._relaxation

    @property
    def duals(self) -> Floats:
        """The duals of the rows in the last LP."""
        return self.relaxation.duals

    @property
    def columns(self) -> Sequence[Column]:
        """The columns at hand, used or not."""
        return tuple(self._master.columns())

    def add_columns(self, columns: Iterable[Column]) -> None:
        """Offer columns of your own."""
        columns = list(columns)
        for column in columns:
            if not isinstance(column, Column):
                raise InputError(f"expected a Column, not {column!r}")
            self._problem.check_column(column)
        self._master.add_columns(columns)
        self._begin(self.relaxation)

    def add_decisions(self, decisions: Iterable[Decision]) -> None:
        """Restrict the columns, or add `Constraint` rows. The pricers must enforce these."""
        decisions = list(decisions)
        for decision in decisions:
            if not isinstance(decision, Decision):
                raise InputError(f"expected a Decision, not {decision!r}")
        require_enforced("add_decisions", map(type, decisions), as_pricers(self._problem.pricer))
        self._decisions += decisions
        self._begin(self.relaxation)

    def add_row(self, row: Row, coefficient: Callable[[Column], float] | None = None) -> int:
        """Append a row and return its index. From now on the pricers see one more dual.

        `coefficient` gives the row's entry in each column that is already there; 0 by default.
        """
        if not isinstance(row, Row):
            raise InputError(f"expected a Row, not {row!r}")
        problem, index, columns = self._problem, len(self._problem.rows), []
        for column in self.columns:
            entries = dict(zip(column.rows.tolist(), column.coefficients.tolist(), strict=True))
            entries[index] = coefficient(column) if coefficient else 0.0
            rest = {"variables": column.variables, "payload": column.payload}
            columns.append(Column(column.cost, entries, block=column.block, **rest))
        problem.rows += (row,)
        if problem.allowed is not None:
            problem.allowed = np.pad(problem.allowed, ((0, 0), (0, 1)), constant_values=True)
        self._rebuild(columns)
        return index

    def _rebuild(self, columns: Iterable[Column]) -> None:
        self._problem.columns = tuple(columns)
        run = Run(self._problem, self._options, self._deadline)
        for pricer in as_pricers(run.problem.pricer):
            pricer.begin(run)
        if self._options.check:
            audit_problem(run)
        self._master = LpMaster(run)
        self._begin(None)

    def _begin(self, start: Relaxation | None) -> None:
        self._master.begin(Domain(self._problem).child(self._decisions), start)
        self._is_open = True
        self._relaxation = None
