"""The pricer for blocks whose columns are linear in the variables of a subproblem."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from functools import partial
from typing import Any, cast

import numpy as np

from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.decisions import Decision, VariablePattern, VariableSum
from bpframe.model.errors import InputError, InvalidSolutionError
from bpframe.model.numerics import FEASIBILITY_TOLERANCE, SUM_ERROR
from bpframe.model.parts import BranchingRule
from bpframe.model.pricer import Traits
from bpframe.model.request import Priced, PricingRequest
from bpframe.model.run import Run
from bpframe.model.side_rows import AssignmentSum
from bpframe.model.workspace import lasting_state, per_solve
from bpframe.pricers.mip.blocks import MipBlock
from bpframe.pricers.mip.column_map import ColumnMap
from bpframe.pricers.mip.completion import completed
from bpframe.pricers.mip.next_best import seek
from bpframe.pricers.mip.task import Pattern, Task
from bpframe.pricers.mip.traces import TraceBranching, VariableLimit
from bpframe.pricers.shared.judging import JudgedPricer, judged_confirm, judged_price
from bpframe.pricers.shared.next_best import NextBest

#: The work of stating a task, and of making a column, in rough nanoseconds.
BLOCK_WORK, COLUMN_WORK = 1e5, 8e4


class LinearPricer(JudgedPricer):
    """Turns the duals into a profit for each variable, and lets each block maximise it."""

    enforces: tuple[type[Decision], ...] = (
        VariableSum,
        VariablePattern,
        VariableLimit,
        AssignmentSum,
    )

    def __init__(self, blocks: Sequence[MipBlock]) -> None:
        self.blocks = blocks

    def __getstate__(self) -> dict[str, Any]:
        return lasting_state(self)

    @per_solve
    def guess(self) -> Floats | None:
        """The duals to start from, where some are known."""
        return None

    @per_solve
    def _run(self) -> Run | None:
        return None

    @property
    def fingerprint(self) -> object:
        """What ties a checkpoint to this pricer."""
        return self.blocks

    def begin(self, run: Run) -> None:
        self._run = run
        for constraint in run.problem.constraints:
            if isinstance(constraint, VariableSum):
                self._check_keys(constraint, constraint.keys)
            elif isinstance(constraint, VariablePattern):
                self._check_keys(constraint, [key for key, _ in constraint.thresholds])

    def _check_keys(self, constraint: Decision, keys: Iterable[Hashable]) -> None:
        known = {
            (index, name)
            for index, block in enumerate(self.blocks)
            for name, is_integer in zip(block.columns.names, block.columns.integer, strict=True)
            if is_integer and getattr(constraint, "block", index) == index
        }
        for key in keys:
            if key not in known:
                raise InputError(
                    f"{constraint} names {key!r}, which is no pair of a block and the name of one "
                    f"of its integer variables"
                )

    @judged_price
    def price(self, request: PricingRequest) -> Priced:
        last_row = max((each.columns.rows.max(initial=-1) for each in self.blocks), default=-1)
        if len(self.blocks) != len(request.block_duals) or last_row >= len(request.duals):
            raise InputError(
                f"{self.name} has {len(self.blocks)} blocks and names row {last_row}, but the "
                f"problem has {len(request.block_duals)} blocks and {len(request.duals)} rows"
            )
        sign = -1.0 if request.maximize else 1.0
        bounds, spend = np.full(len(self.blocks), sign * math.inf), partial(charge, self._run)
        found: list[Column] = []
        for index in np.flatnonzero(request.domain.block_upper > 0).tolist():
            columns, task = self.blocks[index].columns, self._task(index, request)
            answer = self.blocks[index].maximize(task)
            bounds[index] = sign * (task.price - answer.bound)
            spend(BLOCK_WORK + answer.work)
            found += [columns.column(index, values) for values in answer.points]
            found += [columns.column(index, values, ray=True) for values in answer.rays]
        return Priced(found, bounds, COLUMN_WORK * len(found))

    def _task(self, index: int, request: PricingRequest) -> Task:
        columns, sign = self.blocks[index].columns, -1.0 if request.maximize else 1.0
        price = request.cost_weight * columns.constant - request.block_duals[index]
        profits, patterns = _objective(columns, index, request, sign)
        spend = partial(charge, self._run)
        return Task(profits, patterns, request, index, sign * price, columns, spend)

    def _seek(self, search: NextBest) -> None:
        seek(self.blocks[search.block], search, partial(self._task, search.block))

    @judged_confirm
    def confirm(self, column: Column) -> Column | None:
        """Unknown for a ray. Variables that the payload does not hold are searched for."""
        if column.block >= len(self.blocks):
            raise InvalidSolutionError(f"it has only {len(self.blocks)} blocks")
        block = self.blocks[column.block]
        if column.ray:
            return None
        if not block.columns.has_values(column):
            found = completed(*block.as_scip(), block.columns, column)
            return None if found is None else block.columns.column(column.block, found)
        block.check(values := block.columns.values(column))
        own = block.columns.column(column.block, values)
        if not _has_entries(column, own):
            raise InvalidSolutionError(f"its payload stands for {own}")
        return column.with_cost(own.cost) if column.variables == own.variables else own

    def _traits(self, maximize: bool) -> Traits:
        return Traits(is_verified=True)

    def default_rules(self, run: Run) -> Sequence[BranchingRule]:
        return [TraceBranching()]

    def initial_duals(self, maximize: bool) -> Floats | None:
        return self.guess

    def blend(self, columns: Sequence[Column], shares: Floats) -> Column | None:
        block = self.blocks[columns[0].block]
        values = block.mixed(shares @ np.array([block.columns.values(each) for each in columns]))
        found = [] if values is None else [block.columns.column(columns[0].block, values)]
        return next(iter(found if self._judge is None else self._judge.judged(found)), None)


def _has_entries(column: Column, own: Column) -> bool:
    rows, entries = np.append(column.rows, own.rows), [*column.coefficients, *-own.coefficients]
    sizes = np.bincount(rows, np.abs(entries))
    return bool((np.abs(np.bincount(rows, entries)) <= FEASIBILITY_TOLERANCE * sizes).all())


def charge(run: Run | None, work: float) -> None:
    """Count work at once and pause, since one round of pricing can take long."""
    if run is not None:
        run.work += work
        run.pause()


def _objective(
    columns: ColumnMap, block: int, request: PricingRequest, sign: float
) -> tuple[Floats, list[Pattern]]:
    earned, size = request.duals_for(block)[columns.rows] * columns.entries, len(columns.names)
    costs = request.cost_weight * columns.costs
    profits = np.bincount(columns.variables, earned, size) - costs
    for key, dual in request.variable_duals.items():
        owner, name = cast(tuple[int, str], key)
        if owner == block and columns.integer[columns.positions[name]]:
            profits[columns.positions[name]] += dual
    # What rounding leaves of terms that cancel must not send an open variable to infinity.
    sizes = np.bincount(columns.variables, np.abs(earned), size) + np.abs(costs)
    profits[np.abs(profits) <= SUM_ERROR * sizes] = 0.0
    patterns = []
    for row, dual in request.constraint_duals:
        if dual and isinstance(row, VariablePattern) and row.block == block:
            thresholds = cast(Iterable[tuple[tuple[int, str], int]], row.thresholds)
            entries = [(columns.positions[name], least) for (_, name), least in thresholds]
            patterns.append((sign * dual, entries))
    return sign * profits, patterns
