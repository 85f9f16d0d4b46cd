"""What is left of a problem once some columns are chosen, as a smaller problem of its own."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from bpframe.masters.generation.limits import NodeLimits
from bpframe.masters.pricing import Pricing, priced_out
from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import BlockSum, Constraint, UseColumn, entry_table
from bpframe.model.domain import Domain
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.numerics import row_margin
from bpframe.model.options import Options
from bpframe.model.pricer import Pricer
from bpframe.model.problem import Problem
from bpframe.model.request import Priced, PricingRequest
from bpframe.model.run import Run
from bpframe.model.selection import Selection
from bpframe.model.side_rows import AssignmentSum, largest_total
from bpframe.model.structure import Block, Row


def takes_whole_columns(run: Run) -> bool:
    """Whether a solution is made of the pricers' columns as they are."""
    problem, blends = run.problem, run.pricers[-1].offers("blend")
    extracts = type(problem).extract is not Problem.extract
    return not (blends or extracts or any(block.mixable for block in problem.blocks))


@dataclass(frozen=True, eq=False)
class _Rest(Constraint):
    """What the chosen columns leave of a constraint, for columns whose payload is their origin."""

    origin: Constraint
    lower: float
    upper: float

    def coefficient(self, column: Column) -> float:
        return self.origin.coefficient(column.payload)

    @classmethod
    def table(cls, constraints: Sequence[Any], columns: Sequence[Column]) -> Floats:
        origins = [column.payload for column in columns]
        return entry_table([each.origin for each in constraints], origins)


class Residual(Pricer):
    """The rows that chosen columns leave open, and the pricer for them. It proves nothing.

    Attributes
    ----------
    rows
        The index of each open row in the whole problem.
    run
        The search on the smaller problem. Its solutions go to the whole one, and its work does
        with `settle`.
    """

    enforces = (_Rest,)

    def __init__(
        self, whole: Run, chosen: Mapping[Column, int], known: ColumnTable, duals: Floats
    ) -> None:
        problem = whole.problem
        self._whole, self._chosen, self._pricing = whole, dict(chosen), Pricing(whole)
        self._domain = Domain(problem)
        fixed = self._domain.child()
        fixed.fixed = tuple(UseColumn(*use) for use in chosen.items())
        limits = NodeLimits(fixed, problem.row_limits())
        lower, upper = limits.lower[limits.rows], limits.upper[limits.rows]
        self._margins = row_margin(np.inf, np.abs(limits.taken[limits.rows])) * (upper < np.inf)
        is_flexible = np.zeros(len(lower), bool)
        is_flexible[[row for each in problem.variables for row in each.rows]] = True
        is_flexible[known.rows[known.coefficients < 0]] = True
        self._room = np.where(is_flexible, np.inf, upper)
        self._is_full = (self._room <= 0) & (lower <= 0)
        is_met = ~is_flexible & (lower <= 0) & (upper == np.inf)
        self.rows = (~self._is_full & ~is_met).nonzero()[0]
        self._is_met = is_met
        self._places = np.full(len(lower), -1, np.int32)
        self._places[self.rows] = np.arange(len(self.rows))
        self._domain.block_upper = np.maximum(limits.upper[limits.blocks], 0)
        self._duals: Floats = duals[self.rows]
        places = self._places.tolist()
        small = Problem[Selection](
            map(Row, lower[self.rows].tolist(), upper[self.rows].tolist()),
            self,
            map(Block, limits.lower[limits.blocks].tolist(), self._domain.block_upper.tolist()),
            maximize=problem.maximize,
            cost_step=0.0 if problem.variables else problem.cost_step,
            scale=problem.scale,
            variables=[
                replace(each, rows={places[row]: entry for row, entry in each.rows.items()})
                for each in problem.variables
            ],
            block_sums=[
                BlockSum(each.blocks, limits.lower[place], limits.upper[place], each.weights)
                for each, place in zip(fixed.block_sums, limits.sum_places, strict=True)
            ],
            constraints=[
                _Rest(each, limits.lower[place], limits.upper[place])
                for each, place in zip(limits.priced, limits.priced_places, strict=True)
            ],
            columns=self._narrowed(known),
        )
        options = Options(lp_solver=whole.options.lp_solver, seed=int(whole.random.integers(2**31)))
        self.run = Run(small, options, whole.deadline)
        self.run.pause = whole.pause
        self.run.incumbent.cutoff = whole.incumbent.cutoff - whole.sign * limits.fixed_cost
        self.run.incumbent.listeners.append(self._hand_over)
        whole.work += 1e6 + 2e4 * len(small.columns)

    def initial_duals(self, maximize: bool) -> Floats:
        return self._duals

    def price(self, request: PricingRequest) -> Priced:
        whole = self._whole
        duals = np.zeros(len(self._room))
        duals[self.rows] = request.duals
        size = float(np.abs(duals).sum() + np.abs(request.block_duals).max(initial=0))
        others = [(cast(_Rest, each).origin, dual) for each, dual in request.constraint_duals]
        size += sum(
            abs(dual) * largest_total(each)
            for each, dual in others
            if isinstance(each, AssignmentSum)
        )
        duals[self._is_full] = -whole.sign * 2 * (size + whole.problem.scale)
        room = self._room.copy()
        if request.row_upper is not None:
            room[self.rows] = request.row_upper
        asked = replace(
            request,
            duals=duals,
            domain=self._domain,
            row_upper=room,
            constraint_duals=others,
            quick=True,
        )
        columns = self._narrowed(self._pricing.first_improving(asked))
        values = np.zeros(len(request.block_duals))
        table = ColumnTable.of(columns)
        np.minimum.at(values, table.blocks, whole.sign * priced_out(table, request)[1])
        return Priced(table, whole.sign * values)

    def settle(self) -> None:
        """Charge the work so far to the whole search."""
        self._whole.work += self.run.work
        self.run.work = 0.0

    def _narrowed(self, columns: ColumnTable) -> list[Column]:
        """Those that fit, on the open rows. Each has its origin as its payload."""
        most = self._room + self._margins
        fits = ~columns.having(columns.coefficients > most[columns.rows]) & ~columns.rays
        fits &= ~columns.having((columns.coefficients != 0) & self._is_full[columns.rows])
        fits &= ~columns.having((columns.coefficients < 0) & self._is_met[columns.rows])
        narrowed = []
        for column in columns.take(
            (fits & (self._domain.block_upper[columns.blocks] > 0)).nonzero()[0]
        ):
            places = self._places[column.rows]
            is_open = places >= 0
            entries = places[is_open], column.coefficients[is_open]
            narrowed.append(Column._trusted(column.cost, *entries, column.block, column))
        return narrowed

    def _hand_over(self) -> None:
        found, counts = self.run.incumbent.solution, dict(self._chosen)
        for column, count in found.counts.items():
            counts[column.payload] = counts.get(column.payload, 0) + count
        # The rows that were left out, or the problem's own check, may object.
        with suppress(InvalidSolutionError):
            self._whole.incumbent.offer(Selection(counts, found.variables))
