"""Bounds a problem's nodes by the LP of its cutting stock, which is a relaxation of each."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bpframe.masters.backed import BackedMaster
from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import BlockSum, Decision, entry_table
from bpframe.model.domain import Domain
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.numerics import is_whole, round_up, row_margin
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run
from bpframe.model.selection import Selection
from bpframe.pricers.knapsack.cutting_stock.pieces import (
    GluePieces,
    OddSet,
    Pieces,
    SeparatePieces,
    follows,
)
from bpframe.pricers.knapsack.cutting_stock.program import PatternOutcome, PatternProgram
from bpframe.pricers.knapsack.cutting_stock.stock import Stock

#: Up to so many widths, the root is the plain LP whatever the incumbent, for users to look at.
FEW_WIDTHS = 30


@dataclass(kw_only=True, repr=False, eq=False)
class PatternRelaxation(Relaxation):
    """Holds its solution as patterns over widths, and makes columns of them only when asked.

    Attributes
    ----------
    outcome
        That of the LP over widths.
    decided
        How many decisions the node had then.
    is_refined
        Whether the other attributes come from the LP over the problem's own rows.
    """

    stock: Stock
    outcome: PatternOutcome
    decided: int
    is_refined: bool = False

    @classmethod
    def of(
        cls, stock: Stock, outcome: PatternOutcome, bound: float, domain: Domain
    ) -> PatternRelaxation:
        """In the problem's own terms, given a bound in minimising form."""
        sign, duals = stock.sign, stock.row_duals(outcome.duals)
        zeros = np.zeros(stock.block_count), np.zeros(len(domain.constraints))
        decided = len(domain.decisions)
        made = cls(sign * bound, duals, *zeros, stock=stock, outcome=outcome, decided=decided)
        if (solution := outcome.solution) is not None and solution.value is not None:
            del made.columns, made.weights
            made.value, made.converged = sign * solution.value, solution.converged
            made.block_duals, made.variables = sign * solution.block_duals, solution.variables
            sums = [isinstance(each, BlockSum) for each in domain.constraints]
            made.constraint_duals[sums] = sign * solution.constraint_duals[: sum(sums)]
        return made

    @cached_property  # type: ignore[misc]
    def columns(self) -> Sequence[Column]:  # type: ignore[override]
        return list(self._dealt)

    @cached_property  # type: ignore[misc]
    def weights(self) -> Floats:  # type: ignore[override]
        return np.array(list(self._dealt.values()))

    @cached_property
    def block_uses(self) -> Floats:
        solution = self if self.is_refined else self.outcome.solution or self
        blocks = ColumnTable.of(solution.columns).blocks
        return np.bincount(blocks, solution.weights, self.stock.block_count).astype(float)

    @cached_property
    def is_whole(self) -> bool:
        """Whether the LP over widths has an integer solution."""
        solution = self.outcome.solution
        return solution is not None and is_whole(np.append(solution.weights, solution.variables))

    @cached_property
    def _dealt(self) -> dict[Column, float]:
        if (solution := self.outcome.solution) is None:
            return {}
        uses, left_out = solution.weights, solution.variables
        if self.is_whole:
            uses, left_out = np.rint(uses), np.rint(left_out)
        patterns = ColumnTable.of(solution.columns)
        return self.stock.deal(patterns, uses, left_out, whole=self.is_whole)


class CuttingStockMaster(BackedMaster):
    """Looks only for solutions that beat the cutoff, which limits the waste of every roll.

    The LP over widths knows nothing that tells the problem's own rows or columns apart. Where its
    solution breaks such a thing, it only gives a bound, and the LP over those rows takes the node.
    """

    takes_cuts = True

    def __init__(self, run: Run, stock: Stock) -> None:
        super().__init__(run)
        self.stock, self._pieces, self._steps = stock, Pieces.of(stock), list[Decision]()
        self._program = PatternProgram(run, stock, self._pieces)
        self._given = list(run.problem.columns)
        self._last = Relaxation(0.0, np.zeros(0), np.zeros(0))
        self._is_refining = False

    def solve(
        self, domain: Domain, start: Relaxation | None, iterations: int | None = None
    ) -> Relaxation:
        if domain.fixed:
            return self._refined(domain, start, iterations)
        run, outcome = self.run, self._outcome(domain, start)
        relaxation = PatternRelaxation.of(self.stock, outcome, self._bound(outcome), domain)
        self._last = relaxation
        if run.prunes(relaxation.bound) or run.deadline.expired:
            return relaxation
        if outcome.solution is None or not self._fits(domain, relaxation):
            refined = self._refined(domain, relaxation, iterations)
            vars(relaxation).update(vars(refined), is_refined=True)
        elif relaxation.is_whole:
            uses = zip(relaxation.columns, relaxation.weights.tolist(), strict=True)
            counts = {column: round(weight) for column, weight in uses}
            relaxation.selection = Selection(counts, np.rint(relaxation.variables))
        return relaxation

    def refine(self, domain: Domain, relaxation: Relaxation) -> Relaxation:
        return self._refined(domain, relaxation, None)

    def tighten(self, domain: Domain, relaxation: Relaxation, attempt: int) -> Relaxation | None:
        if isinstance(relaxation, PatternRelaxation) and not relaxation.is_refined:
            return self.refine(domain, relaxation)
        return super().tighten(domain, relaxation, attempt)

    def holds(self, domain: Domain, selection: Selection) -> bool:
        return follows(self.stock, selection, domain.decisions)

    def add_columns(self, columns: Iterable[Column]) -> None:
        self._given += columns

    def columns(self) -> Sequence[Column]:
        # So slight a use leaves the first rows of each width open to every pattern.
        patterns, nothing = self._program.patterns, np.zeros(len(self.stock.variable_rows))
        uses = np.full(len(patterns), 0.5 / max(len(patterns), 1) / self.stock.demands.max())
        dealt = self.stock.deal(patterns, uses, nothing, whole=False)
        refined = self._lp_master.columns() if self._is_refining else ()
        return list(dict.fromkeys([*self._given, *self._last.columns, *refined, *dealt]))

    def _refined(
        self, domain: Domain, start: Relaxation | None, iterations: int | None
    ) -> Relaxation:
        self._lp_master.add_columns(self._given)
        self._given, self._is_refining = [], True
        return self._lp_master.solve(domain, start, iterations)

    def _outcome(self, domain: Domain, start: Relaxation | None) -> PatternOutcome:
        steps = [e for e in domain.decisions if isinstance(e, GluePieces | SeparatePieces)]
        if steps != self._steps:
            self._pieces, self._steps = Pieces.of(self.stock, steps), [*steps]
        stock, pieces = self.stock, self._pieces
        if not self._program.has_rows_for(pieces):
            self._program = self._program.widened(pieces)
        if isinstance(start, PatternRelaxation):
            new = domain.decisions[start.decided :]
            if sets := [each.rows for each in new if isinstance(each, OddSet)]:
                self._program.add_cuts(sets)
        is_plain = start is None and len(stock.widths) <= FEW_WIDTHS
        # A bound that counts surcharges is none on the price of the rolls, whose step is coarser.
        judges = self.run.pricers[-1].judges_columns
        known = 0.0 if start is None or judges else stock.sign * start.bound
        most_cost = math.inf if is_plain else stock.most_cost(self.run.cutoff)
        return self._program.solve(
            pieces,
            stock.supply.within(domain),
            most_cost,
            known,
            rough=start is None and not is_plain,
        )

    def _bound(self, outcome: PatternOutcome) -> float:
        """One that also holds for the solutions that were not looked for."""
        stock = self.stock
        rounded = min(stock.rounded(outcome.bound), stock.cost_beyond(outcome.most_cost))
        # Where the search rounds it, the bound itself tells more about which node to take next.
        is_rounded = round_up(outcome.bound, self.run.problem.cost_step) == rounded
        return outcome.bound if is_rounded else rounded

    def _fits(self, domain: Domain, relaxation: PatternRelaxation) -> bool:
        """Whether the solution of the LP over widths keeps to what that LP does not know."""
        rows = [each for each in domain.constraints if not isinstance(each, BlockSum)]
        judges = self.run.pricers[-1].judges_columns
        if not (judges or rows or domain.filters) and domain.allowed.all():
            return True
        if judges and not all(map(self._is_accepted_as_is, relaxation.columns)):
            return False
        columns, weights = ColumnTable.of(relaxation.columns), relaxation.weights
        if not domain.within_allowed(columns).all():
            return False
        if not all(each.verdicts(columns).all() for each in domain.filters):
            return False
        for row, entries in zip(rows, entry_table(rows, columns), strict=True):
            total, margin = entries @ weights, row_margin(1.0, np.abs(entries) @ weights)
            if not row.lower - margin <= total <= row.upper + margin:
                return False
        return True

    def _is_accepted_as_is(self, column: Column) -> bool:
        try:
            return self.run.incumbent.check.confirmed(column).cost == column.cost
        except InvalidSolutionError:
            return False
