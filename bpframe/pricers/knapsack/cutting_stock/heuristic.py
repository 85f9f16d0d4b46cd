"""The heuristic that goes with the master for rolls."""

from __future__ import annotations

from collections.abc import Iterator

from bpframe.model.budget import Budget
from bpframe.model.context import NodeContext
from bpframe.model.parts import Heuristic
from bpframe.model.run import Run
from bpframe.model.selection import Selection
from bpframe.pricers.knapsack.cutting_stock.master import RollMaster, RollRelaxation
from bpframe.pricers.knapsack.cutting_stock.pieces import Pieces
from bpframe.pricers.knapsack.cutting_stock.plan import Plan
from bpframe.pricers.knapsack.cutting_stock.stock import Stock

FIRST_FILLING_STEPS = 0, 10_000
SHARE = 0.4


class RollHeuristic(Heuristic):
    """Fills rolls greedily at the start, and then dives for a share of the search's work."""

    def __init__(self, stock: Stock) -> None:
        self._stock, self._budget = stock, Budget(SHARE, allowance=0)

    def first_solutions(self, run: Run) -> Iterator[Selection]:
        stock, plan = self._stock, Plan(Pieces.of(self._stock))
        for steps in FIRST_FILLING_STEPS:
            if (selection := plan.completed(stock, stock.most_rolls, steps)) is not None:
                yield selection

    def is_due(self, node: NodeContext) -> bool:
        return self._budget.has_room(node.run)

    def run(self, node: NodeContext) -> None:
        master, relaxation = node.master, node.relaxation
        outcome = relaxation.outcome if isinstance(relaxation, RollRelaxation) else None
        if isinstance(master, RollMaster) and outcome is not None:
            with self._budget.spending(node.run):
                master.diver.dive(master.generation, outcome)
