"""The master for rolls of one size."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bpframe.masters.backed import BackedMaster
from bpframe.model.domain import Domain
from bpframe.model.numerics import round_up
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run
from bpframe.pricers.knapsack.cutting_stock.diving import Diver
from bpframe.pricers.knapsack.cutting_stock.generation import Generation, Outcome
from bpframe.pricers.knapsack.cutting_stock.pieces import GluePieces, Pieces, SeparatePieces
from bpframe.pricers.knapsack.cutting_stock.stock import Stock

#: Rounds of cuts, where one roll more would close the node.
ROOT_ROUNDS, NODE_ROUNDS = 30, 2
#: Up to so many widths, the root is the plain LP whatever the incumbent, for users to look at.
FEW_WIDTHS = 30


@dataclass
class RollRelaxation(Relaxation):
    """Holds its solution as patterns, in the `outcome`. Only the root's also has columns."""

    outcome: Outcome | None = None


class RollMaster(BackedMaster):
    """Looks only for solutions that beat the cutoff, which limits the waste of every roll.

    A node with other decisions than its own, or one that it fails on, goes to an `LpMaster`.
    """

    def __init__(self, run: Run, stock: Stock) -> None:
        super().__init__(run)
        self.stock, self.generation = stock, Generation(run, stock, Pieces.of(stock))
        self.diver = Diver(run, stock)

    def solve(
        self, domain: Domain, start: Relaxation | None, iterations: int | None = None
    ) -> Relaxation:
        if not all(isinstance(each, GluePieces | SeparatePieces) for each in domain.decisions):
            return self._lp_master.solve(domain, start, iterations)
        stock, pieces = self.stock, Pieces.of(self.stock, domain.decisions)
        is_plain = start is None and len(stock.widths) <= FEW_WIDTHS
        known = 0.0 if start is None else start.bound / stock.cost
        outcome = self.generation.solve(
            pieces, math.inf if is_plain else self.diver.most_rolls, known
        )
        if outcome.cover is None and not outcome.is_hopeless and not self.run.deadline.expired:
            return self._lp_master.solve(domain, start, iterations)
        relaxation = self._relaxation(outcome, with_columns=not domain.decisions)
        self.diver.round(outcome)
        if start is None and not self.run.prunes(self._bound(outcome)):
            # Most roots are closed by a dive, and would gain nothing from cuts.
            self.diver.dive(self.generation, outcome)
        relaxation.outcome = self._cut(outcome, NODE_ROUNDS if domain.decisions else ROOT_ROUNDS)
        relaxation.bound = self._bound(relaxation.outcome)
        return relaxation

    def tighten(self, domain: Domain, relaxation: Relaxation, attempt: int) -> Relaxation | None:
        if isinstance(relaxation, RollRelaxation):
            return self.refine(domain, relaxation)
        return super().tighten(domain, relaxation, attempt)

    def _relaxation(self, outcome: Outcome, with_columns: bool) -> RollRelaxation:
        stock, cover = self.stock, outcome.cover
        relaxation = RollRelaxation(
            self._bound(outcome), stock.row_duals(outcome.duals), np.zeros(1)
        )
        if cover is not None and with_columns:
            dealt = stock.deal(cover.patterns, cover.uses)
            relaxation.columns, relaxation.weights = list(dealt), np.array([*dealt.values()])
            if cover.is_real:
                relaxation.value, relaxation.converged = stock.cost * cover.value, outcome.converged
        return relaxation

    def _cut(self, outcome: Outcome, rounds: int) -> Outcome:
        """Tighten by the waste that a new incumbent leaves, and by cuts if they may prune."""
        if outcome.least_rolls <= self.diver.most_rolls < outcome.most_rolls:
            outcome = self.generation.solve(outcome.pieces, self.diver.most_rolls, outcome.bound)
        for _ in range(rounds):
            if outcome.least_rolls != self.diver.most_rolls or not self.generation.cut(outcome):
                break
            self.diver.round(outcome)
        return outcome

    def _bound(self, outcome: Outcome) -> float:
        """One that also holds for the solutions that were not looked for."""
        rolls, cost = min(outcome.least_rolls, outcome.most_rolls + 1), self.stock.cost
        if rolls > self.stock.most_rolls:
            return math.inf
        # Where the search rounds it, the bound itself tells more about which node to take next.
        is_rounded = self.run.problem.cost_step == cost and round_up(outcome.bound, 1.0) == rolls
        return cost * (outcome.bound if is_rounded else rolls)
