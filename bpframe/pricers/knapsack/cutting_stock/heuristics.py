"""Solutions of cutting stock: by greedy filling, by rounding the LP, and by dives."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

import numpy as np

from bpframe.heuristics.diving import depth_first
from bpframe.model import numerics
from bpframe.model.budget import Budget
from bpframe.model.context import NodeContext
from bpframe.model.errors import RefusedSolutionError
from bpframe.model.parts import Heuristic
from bpframe.model.run import Run
from bpframe.pricers.knapsack.cutting_stock.master import PatternRelaxation
from bpframe.pricers.knapsack.cutting_stock.partial import PartialSolution, Solution
from bpframe.pricers.knapsack.cutting_stock.pieces import Pieces
from bpframe.pricers.knapsack.cutting_stock.program import PatternOutcome, PatternProgram
from bpframe.pricers.knapsack.cutting_stock.stock import Stock

#: A dive's LP, what it has cut so far, and the outcome of that LP for the rest.
_Step = tuple[PatternProgram, PartialSolution, PatternOutcome]
#: The effort for each roll of the first solutions. With none, it is first fit decreasing.
FIRST_FILLING_STEPS = 0, 10_000
#: The share of the search's work that dives may take, after the first.
SHARE = 0.4
#: A dive tries so many patterns at each step, and solves so many LPs for each kind of piece.
TRIES, SOLVES_PER_KIND = 2, 0.4
#: How much chance has a say in the choice of a pattern, after the first dive.
NOISE = 0.3
#: A dive moves to a smaller LP once this share of the rows is left, less as many as make up for
#: building it.
NARROWING, BUILDING_ROWS = 0.6, 50
#: Where costs are finer than a roll, the bound is seldom reached, so dives take turns to aim
#: these shares of the way from it to the cutoff.
AIMS = 0.3, 0.0, 1.0


class PatternRounding(Heuristic):
    """Fills rolls greedily at the start, and later with what rounding each LP leaves over."""

    during_cuts = True

    def __init__(self, stock: Stock) -> None:
        self._stock = stock
        self._last: object = None

    def first_solutions(self, run: Run) -> tuple[()]:
        stock = self._stock
        partial = PartialSolution(stock, Pieces.of(stock), stock.supply)
        best, most_cost = None, stock.most_cost(run.cutoff)
        for steps in FIRST_FILLING_STEPS:
            if (found := partial.completed(most_cost, steps=steps)) is not None:
                best, most_cost = found, stock.most_cost(found.cost - stock.step)
        _offer(run, stock, best)
        return ()

    def is_due(self, node: NodeContext) -> bool:
        return node.relaxation is not self._last

    def run(self, node: NodeContext) -> None:
        self._last = relaxation = node.relaxation
        if isinstance(relaxation, PatternRelaxation):
            stock, outcome = self._stock, relaxation.outcome
            _round(node.run, PartialSolution(stock, outcome.pieces, stock.supply), outcome)


class PatternDiving(Heuristic):
    """Cuts the LP's whole rolls and one more, solves the LP of the rest, and so on.

    It aims at the node's bound, whose limit on waste holds throughout, and goes back where that
    is out of reach. It works on copies of the LP, and rounds at every step.

    Parameters
    ----------
    first
        Whether it only dives once, before any cuts, since that closes most roots.
    """

    def __init__(self, *, first: bool = False) -> None:
        self.during_cuts, self._dives = first, 0
        self._budget = Budget(SHARE, allowance=0)

    def is_due(self, node: NodeContext) -> bool:
        return not self._dives if self.during_cuts else self._budget.has_room(node.run)

    def run(self, node: NodeContext) -> None:
        self._dives += 1
        if isinstance(relaxation := node.relaxation, PatternRelaxation):
            with self._budget.spending(node.run):
                self._dive(node.run, relaxation.stock, relaxation.outcome)

    def _dive(self, run: Run, stock: Stock, top: PatternOutcome) -> None:
        least = stock.rounded(top.bound)
        aim = stock.most_cost(least)
        if stock.step < stock.supply.costs[: stock.block_count].min():
            gap = min(stock.most_cost(run.cutoff), 2 * least) - least
            aim = stock.most_cost(least + AIMS[(self._dives - self.during_cuts) % len(AIMS)] * gap)
        solves = 10 + SOLVES_PER_KIND * int(np.count_nonzero(top.pieces.counts))

        def goes_on(depth: int) -> bool:
            return solves > 0 and least <= stock.most_cost(run.cutoff) and not run.deadline.expired

        def children(step: _Step, depth: int) -> Iterator[_Step]:
            nonlocal solves
            for partial in takewhile(lambda _: goes_on(depth), self._steps(run, *step[1:])):
                most_cost, solves = stock.most_cost(run.cutoff), solves - 1
                rest, target, program = partial.rest, min(aim, most_cost), step[0]
                if rest.total_width and not partial.exceeds(target):
                    left = stock.most_cost(target - partial.cost)
                    rows = np.count_nonzero(rest.demands) + BUILDING_ROWS
                    if rows < NARROWING * len(program.rows) or not depth:
                        program = program.narrowed(rest, partial.supply, left)
                    found = program.solve(rest, partial.supply, left, rough=True)
                    if found.solution is not None and stock.rounded(found.bound) <= left:
                        _round(run, partial, found)
                        yield program, partial, found
                        continue
                if not rest.total_width or target < most_cost:
                    _offer(run, stock, partial.completed(most_cost))

        if (program := top.program()) is not None:
            supply = replace(top.supply, lower=stock.supply.lower)
            depth_first(
                (program, PartialSolution(stock, top.pieces, supply), top), children, goes_on
            )

    def _steps(
        self, run: Run, partial: PartialSolution, outcome: PatternOutcome
    ) -> Iterator[PartialSolution]:
        if (solution := outcome.solution) is None:
            return
        whole = numerics.floor(solution.weights)
        parts = solution.weights - whole
        noise = 0.0 if self.during_cuts else NOISE
        order = np.argsort(-parts.round(6) - noise * run.random.random(len(parts)), kind="stable")
        for index in order[parts[order] > numerics.INTEGRALITY_TOLERANCE][:TRIES].tolist():
            yield partial.cutting(solution.columns, whole + (np.arange(len(whole)) == index))
        if whole.max(initial=0) > 1:
            # All whole uses of a large order may leave too little to choose from.
            yield partial.cutting(solution.columns, whole - (whole > 0))


def _round(run: Run, partial: PartialSolution, outcome: PatternOutcome) -> None:
    """Round an LP solution for the rest: to the nearest, or down if supply is short."""
    if (solution := outcome.solution) is None:
        return
    uses, left_out = solution.weights, np.floor(solution.variables + 0.499)
    rounded = partial.cutting(solution.columns, np.floor(uses + 0.499))
    if rounded.supply.is_overdrawn:
        rounded = partial.cutting(solution.columns, numerics.floor(uses))
    _offer(run, partial.stock, rounded.completed(partial.stock.most_cost(run.cutoff), left_out))


def _offer(run: Run, stock: Stock, solution: Solution | None) -> None:
    refusals = () if stock.is_exact else (RefusedSolutionError,)
    if solution is not None:
        with suppress(*refusals):
            run.incumbent.offer(solution.selection(stock))
