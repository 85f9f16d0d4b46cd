"""Solutions from the LP over patterns: by rounding, and by dives."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bpframe.model import numerics
from bpframe.model.run import Run
from bpframe.pricers.knapsack.cutting_stock.generation import Generation, Outcome
from bpframe.pricers.knapsack.cutting_stock.plan import Plan
from bpframe.pricers.knapsack.cutting_stock.program import Cover
from bpframe.pricers.knapsack.cutting_stock.stock import Stock

#: A dive tries so many patterns at each step, and solves so many LPs for each kind of piece.
TRIES, SOLVES_PER_KIND = 3, 0.4
#: How much chance has a say in the choice of a pattern, after the first dive.
NOISE = 0.3
#: A dive moves to a smaller LP once this share of the rows is left.
NARROWING = 0.6


class Diver:
    """Offers what it finds to the incumbent of a run."""

    def __init__(self, run: Run, stock: Stock) -> None:
        self._run, self._stock, self._noise = run, stock, 0.0

    @property
    def most_rolls(self) -> float:
        """The most that a solution may use and still be of interest."""
        return min(float(np.floor(self._run.cutoff / self._stock.cost)), self._stock.most_rolls)

    def round(self, outcome: Outcome) -> None:
        """Round the LP's solution, and fill further rolls with what is left."""
        if outcome.cover is not None and outcome.least_rolls <= self.most_rolls:
            self._complete(Plan(outcome.pieces).rounding(outcome.cover))

    def dive(self, generation: Generation, outcome: Outcome) -> None:
        """Cut the LP's whole rolls and one more, solve the LP of the rest, and so on.

        It aims at the outcome's bound, whose limit on waste holds throughout, and goes back where
        that is out of reach. It works on copies of the LP, and rounds at every step.
        """
        if outcome.cover is None:
            return
        target, original = outcome.least_rolls, generation
        solves = 10 + SOLVES_PER_KIND * np.count_nonzero(outcome.pieces.counts)
        path = [(generation, self._steps(Plan(outcome.pieces), outcome.cover))]
        while path and solves > 0 and target <= self.most_rolls and not self._run.deadline.expired:
            generation, steps = path[-1]
            if (plan := next(steps, None)) is None:
                path.pop()
                continue
            rest, left, solves = plan.rest, target - plan.rolls, solves - 1
            if not rest.total_width or rest.needs_more_than(left):
                self._complete(plan)
                continue
            is_small = np.count_nonzero(rest.demands) < NARROWING * generation.row_count - 10
            if is_small or generation is original:
                generation = generation.narrowed(rest, left)
            found = generation.solve(rest, left)
            if found.is_hopeless or found.cover is None:
                self._complete(plan)
            else:
                self._complete(plan.rounding(found.cover))
                path.append((generation, self._steps(plan, found.cover)))
        self._noise = NOISE

    def _complete(self, plan: Plan) -> None:
        if (selection := plan.completed(self._stock, self.most_rolls)) is not None:
            self._run.incumbent.offer(selection)

    def _steps(self, plan: Plan, cover: Cover) -> Iterator[Plan]:
        whole = numerics.floor(cover.uses)
        parts = cover.uses - whole
        scores = parts.round(6) + self._noise * self._run.random.random(len(parts))
        order = np.argsort(-scores, kind="stable")
        for index in order[parts[order] > numerics.INTEGRALITY_TOLERANCE][:TRIES].tolist():
            yield plan.cutting(cover, whole + (np.arange(len(whole)) == index))
        if whole.max(initial=0) > 1:
            # All whole uses of a large order may leave too little to choose from.
            yield plan.cutting(cover, whole - (whole > 0))
