"""Column generation without a tree, for people with their own loop."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from bpframe.assembly import begin_pricers
from bpframe.checking.audit import audit_problem
from bpframe.checking.rows import AddedRow
from bpframe.masters.lp import LpMaster
from bpframe.masters.pool_mip import solve_over
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import Decision
from bpframe.model.domain import Domain
from bpframe.model.errors import InputError
from bpframe.model.instance import Instance
from bpframe.model.numerics import has_converged, round_up
from bpframe.model.options import Options
from bpframe.model.pricer import require_enforced
from bpframe.model.problem import Problem
from bpframe.model.records import Outline, Records
from bpframe.model.relaxation import Relaxation
from bpframe.model.result import Result, Status
from bpframe.model.run import Run
from bpframe.model.structure import Row
from bpframe.model.workspace import Workspace, in_workspace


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
        self._workspace = Workspace()
        # The LP is solved to the end, however bad its value is.
        self._problem.worst_objective = None
        self._options = Options(lp_solver=lp_solver, time_limit=time_limit, check=check)
        self._deadline = Deadline(time_limit)
        self._decisions: list[Decision] = []
        self._is_open, self._is_late = True, False
        self._relaxation: Relaxation | None = None
        self._rebuild(self._problem, self._problem.columns, {})

    @in_workspace
    def step(self) -> bool:
        """Solve the LP and price once. False once it is optimal or infeasible, or time is up."""
        self._is_fresh = False
        if self._is_late and not self._deadline.expired:
            self._begin(self.relaxation)
        if self._is_open:
            self._is_open, self._relaxation = self._master.step(), None
            self._is_late = not self._is_open and self._deadline.expired
            if not self._is_open:
                self._settle()
        return self._is_open

    @in_workspace
    def solve(self, *, time_limit: float | None = None) -> Relaxation:
        """Step until there is no more to do, or for so many seconds. A later call goes on."""
        with self._limited(time_limit):
            if self._is_fresh:
                self._master.ascend()
            while self.step():
                pass
        return self.relaxation

    @in_workspace
    def integer_solution(self, *, time_limit: float | None = None) -> Result[Any]:
        """The best solution that a MIP finds among the columns so far, under the decisions.

        Its `bound` is that of the relaxation, so it is only `optimal` where the two meet.
        """
        run = Run(self._problem, self._options, Deadline(Options(time_limit=time_limit).time_limit))
        domain, relaxation = Domain(run.problem).child(self._decisions), self.relaxation
        if relaxation.selection is not None:
            run.incumbent.offer(relaxation.selection)
        if not run.prunes(relaxation.bound):
            solve_over(run, ColumnTable.of(filter(domain.allows, self.columns)), domain)
        best, merit = run.incumbent, round_up(run.sign * relaxation.bound, self._problem.cost_step)
        status = Status.TIME_LIMIT if run.deadline.expired else Status.UNPROVEN
        if run.prunes(relaxation.bound):
            status, merit = (
                Status.OPTIMAL if best.merit < math.inf else Status.INFEASIBLE,
                best.merit,
            )
        bound = run.sign * merit if math.isfinite(merit) else None
        found = status, best.objective, bound, best.solution, run.deadline.elapsed
        return Result(*found, _outline=Outline.of(self._problem))

    @property
    def status(self) -> Status | None:
        """How generation has ended, or None while there is more to do.

        `optimal` and `infeasible` are proofs about the LP. It is `unproven` where the pricers have
        run dry without a bound.
        """
        relaxation, run = self.relaxation, self._master.run
        if run.sign * relaxation.bound == math.inf:
            return Status.INFEASIBLE
        if self._is_open:
            return None
        if self._is_late:
            return Status.TIME_LIMIT
        return Status.OPTIMAL if self._is_tight(relaxation) else Status.UNPROVEN

    @property
    @in_workspace
    def relaxation(self) -> Relaxation:
        """The best bound so far, and the duals and fractional solution of the last LP."""
        if self._relaxation is None:
            self._relaxation = self._master.relaxation(not self._is_open and not self._is_late)
        return self._relaxation

    @property
    def duals(self) -> Floats:
        """The duals of the rows in the last LP."""
        return self.relaxation.duals

    def dual_records(self) -> Records:
        """The last LP's dual of each row, block, block sum and constraint, under its name."""
        return Outline.of(self._problem).duals(self.relaxation)

    @property
    def columns(self) -> Sequence[Column]:
        """The columns at hand, used or not."""
        return tuple(self._master.columns())

    @in_workspace
    def add_columns(self, columns: Iterable[Column]) -> None:
        """Offer columns of your own."""
        columns = list(columns)
        for column in columns:
            if not isinstance(column, Column):
                raise InputError(f"expected a Column, not {column!r}")
        self._master.add_columns([*map(self._master.run.incumbent.check.confirmed, columns)])
        # The bound so far need not hold for columns that the pricers do not know.
        self._begin(replace(self.relaxation, bound=-self._master.run.sign * math.inf))

    @in_workspace
    def add_decisions(self, decisions: Iterable[Decision]) -> None:
        """Restrict the columns, or add `Constraint` rows. The pricers must enforce these."""
        decisions = list(decisions)
        for decision in decisions:
            if not isinstance(decision, Decision):
                raise InputError(f"expected a Decision, not {decision!r}")
        require_enforced("add_decisions", map(type, decisions), self._master.run.pricers)
        self._decisions += decisions
        self._begin(self.relaxation)

    def add_row(self, row: Row, coefficient: Callable[[Column], float] | None = None) -> int:
        """Append a row and return its index. From now on the pricers see one more dual.

        `coefficient` gives the row's entry in each column that is already there; 0 by default.
        The pricers must give their columns that entry too, and a column without it is refused.
        A built-in pricer cannot, so give it a `Constraint` through `add_decisions` instead.
        """
        if not isinstance(row, Row):
            raise InputError(f"expected a Row, not {row!r}")
        for pricer in self._master.run.pricers:
            if coefficient is not None and pricer.known.is_verified:
                raise InputError(
                    f"pricer {pricer.name} cannot price a row from add_row; state it as a "
                    f"Constraint that the pricer enforces, and pass it to add_decisions"
                )
        problem, index, columns = copy.copy(self._problem), len(self._problem.rows), []
        for column in self.columns:
            entries = dict(zip(column.rows.tolist(), column.coefficients.tolist(), strict=True))
            entries[index] = coefficient(column) if coefficient else 0.0
            columns.append(column.with_entries(entries))
        problem.rows = (*problem.rows, row)
        if problem.allowed is not None:
            problem.allowed = np.pad(problem.allowed, ((0, 0), (0, 1)), constant_values=True)
        added = self._added | ({} if coefficient is None else {index: coefficient})
        self._rebuild(problem, columns, added)
        return index

    @in_workspace
    def _rebuild(
        self,
        problem: Problem[Any],
        columns: Iterable[Column],
        added: dict[int, Callable[[Column], float]],
    ) -> None:
        problem.columns = tuple(columns)
        run = Run(problem, self._options, self._deadline)
        begin_pricers(run)
        if self._options.check:
            audit_problem(run)
        run.assumptions = {f"row {row}": AddedRow(row, each) for row, each in added.items()}
        self._problem, self._added, self._master = problem, added, LpMaster(run)
        self._master.stops_at_step = False
        self._begin(None)

    def _begin(self, start: Relaxation | None) -> None:
        self._domain = Domain(self._master.run.problem).child(self._decisions)
        self._master.begin(self._domain, start)
        self._is_fresh = start is None
        self._is_open, self._is_late, self._relaxation = True, False, None

    def _settle(self) -> None:
        """Solve more precisely until the bound meets the value."""
        for attempt in count(1):
            relaxation = self.relaxation
            if (
                self._is_late
                or self._is_tight(relaxation)
                or self._master.run.prunes(relaxation.bound)
            ):
                return
            if (tighter := self._master.tighten(self._domain, relaxation, attempt)) is None:
                return
            self._relaxation, self._is_late = tighter, self._deadline.expired

    def _is_tight(self, relaxation: Relaxation) -> bool:
        run, value = self._master.run, relaxation.value
        return value is not None and has_converged(
            run.sign * relaxation.bound, run.sign * value, run.least_cost
        )

    @contextmanager
    def _limited(self, seconds: float | None) -> Iterator[None]:
        deadline, seconds = self._deadline, Options(time_limit=seconds).time_limit
        end = deadline.swap(math.inf)
        deadline.swap(end if seconds is None else min(end, deadline.elapsed + seconds))
        try:
            yield
        finally:
            deadline.swap(end)
