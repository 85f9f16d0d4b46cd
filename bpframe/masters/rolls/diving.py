"""Solutions for rolls: greedy ones, and dives."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bpframe.heuristics.budget import Budget
from bpframe.masters.rolls.master import RollMaster, RollRelaxation
from bpframe.masters.rolls.pieces import Pieces
from bpframe.masters.rolls.plan import Plan
from bpframe.masters.rolls.program import Cover
from bpframe.masters.rolls.stock import Stock
from bpframe.model import numerics
from bpframe.model.context import NodeContext, Run
from bpframe.model.parts import Heuristic
from bpframe.model.selection import Selection

FIRST_FILLING_STEPS = 0, 10_000
#: A dive tries so many patterns at each step, and solves so many LPs for each kind of piece.
TRIES, SOLVES_PER_KIND = 3, 0.7
#: How much chance has a say in the choice of a pattern, after the first dive.
NOISE = 0.3
SHARE = 0.5


class RollDiving(Heuristic):
    """Cuts the LP's whole rolls and one more, solves the LP of the rest, and so on.

    It aims at the node's bound, whose limit on waste holds throughout, and goes back where that is
    out of reach. Every step is also completed greedily.
    """

    def __init__(self, stock: Stock) -> None:
        self._stock, self._budget, self._noise = stock, Budget(SHARE, allowance=0), 0.0

    def first_solutions(self, run: Run) -> Iterator[Selection]:
        stock, plan = self._stock, Plan(Pieces.of(self._stock))
        for steps in FIRST_FILLING_STEPS:
            if (selection := plan.completed(stock, stock.most_rolls, steps)) is not None:
                yield selection

    def is_due(self, node: NodeContext) -> bool:
        return self._budget.has_room(node.run)

    def run(self, node: NodeContext) -> None:
        master, relaxation = node.master, node.relaxation
        if not isinstance(master, RollMaster) or not isinstance(relaxation, RollRelaxation):
            return
        if (outcome := relaxation.outcome) is None or outcome.cover is None:
            return
        target = outcome.least_rolls
        solves = 10 + SOLVES_PER_KIND * np.count_nonzero(outcome.pieces.counts)
        path = [self._steps(node.run, Plan(outcome.pieces), outcome.cover)]
        with self._budget.spending(node.run):
            while path and solves > 0 and target <= master.most_rolls:
                if node.run.deadline.expired:
                    return
                if (plan := next(path[-1], None)) is None:
                    path.pop()
                    continue
                cover, solves = self._solve(master, plan, target), solves - 1
                master.complete(plan if cover is None else plan.rounding(cover))
                if cover is not None:
                    path.append(self._steps(node.run, plan, cover))
        self._noise = NOISE

    def _solve(self, master: RollMaster, plan: Plan, target: float) -> Cover | None:
        if not plan.rest.total_width:
            return None
        outcome = master.generation.solve(plan.rest, target - plan.rolls)
        return None if outcome.is_hopeless else outcome.cover

    def _steps(self, run: Run, plan: Plan, cover: Cover) -> Iterator[Plan]:
        whole = numerics.floor(cover.uses)
        parts = cover.uses - whole
        order = np.argsort(
            -parts.round(6) - self._noise * run.random.random(len(parts)), kind="stable"
        )
        for index in order[parts[order] > numerics.INTEGRALITY_TOLERANCE][:TRIES].tolist():
            yield plan.cutting(cover, whole + (np.arange(len(whole)) == index))
        if whole.max(initial=0) > 1:
            # All whole uses of a large order may leave too little to choose from.
            yield plan.cutting(cover, whole - (whole > 0))
