"""Column and cut generation for some pieces. All bounds and values count rolls."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bpframe.model import numerics
from bpframe.model.arrays import Floats
from bpframe.model.run import Run
from bpframe.pricers.knapsack.cutting_stock._pricing import PatternSearch
from bpframe.pricers.knapsack.cutting_stock._tables import join_into_rows
from bpframe.pricers.knapsack.cutting_stock.cuts import violated_cuts
from bpframe.pricers.knapsack.cutting_stock.pieces import Pieces, patterns_of
from bpframe.pricers.knapsack.cutting_stock.program import Cover, PatternProgram
from bpframe.pricers.knapsack.cutting_stock.stock import Stock

#: The share of the best duals in those that are priced first.
SMOOTHING = 0.5
#: The share by which the duals may exceed the centre of their box: at first, and later on.
FIRST_BOX, LATER_BOX = 0.01, 1.0
WIDENING, WIDEST_BOX = 4.0, 1e4
#: A round of pricing gives so many patterns for each kind, and so many that hold any one kind.
PATTERNS_PER_KIND, MOST_USES = 0.5, 4
#: A cut leaves once it has been slack for so many solves.
CUT_AGE = 6


@dataclass
class Outcome:
    """What is known of the solutions that cut some pieces from at most `most_rolls`.

    `duals` are those that gave the `bound`, and `cover` is the last solution of the LP.
    """

    pieces: Pieces
    most_rolls: float
    bound: float
    duals: Floats
    cover: Cover | None = None
    converged: bool = False

    @property
    def least_rolls(self) -> float:
        """The bound as a whole number. It errs by no more than the rounding of a few sums."""
        return float(np.ceil(self.bound * (1 - numerics.CANCELLATION_TOLERANCE)))

    @property
    def is_hopeless(self) -> bool:
        """Whether there is no such solution."""
        return self.least_rolls > self.most_rolls


class Generation:
    """Bounds by the rule of Farley (1990): any duals over the best pattern's value are feasible."""

    def __init__(self, run: Run, stock: Stock, pieces: Pieces) -> None:
        self._run, self._stock, self._program = run, stock, PatternProgram(run, pieces)
        self._by_width: Floats = stock.widths / stock.capacity
        self._is_cold = True

    @property
    def row_count(self) -> int:
        """Of the LP, without its cuts."""
        return len(self._program.present)

    def narrowed(self, pieces: Pieces, most_rolls: float) -> Generation:
        """A new one for some of the pieces, with the patterns that suit them, and no cuts."""
        other, patterns = Generation(self._run, self._stock, pieces), self._program.patterns
        usable = pieces.in_kinds(patterns, pieces.least_load(most_rolls)).sizes.nonzero()[0]
        other._program.add(patterns.take(usable))
        other._is_cold = False
        return other

    def solve(self, pieces: Pieces, most_rolls: float, known: float = 0.0) -> Outcome:
        """Solve the LP, or show that it needs too many rolls. `known` is a bound from elsewhere."""
        bound = max(known, pieces.total_width / pieces.capacity)
        outcome = Outcome(pieces, most_rolls, bound, self._by_width)
        if pieces.needs_more_than(most_rolls):
            outcome.bound = max(bound, most_rolls + 1)
        if not outcome.is_hopeless:
            self._program.move_to(pieces, pieces.least_load(most_rolls))
            self._generate(outcome)
        return outcome

    def cut(self, outcome: Outcome) -> bool:
        """Tighten the outcome of the last solve by a round of cuts; False if there are none."""
        program, cover = self._program, outcome.cover
        if cover is None or outcome.is_hopeless:
            return False
        with self._run.statistics.timing("separation"):
            cuts = violated_cuts(cover, outcome.pieces.demands)
        self._run.work += 20.0 * len(cover.duals) ** 2
        if cuts:
            program.drop_cuts(CUT_AGE)
            program.add_cuts(cuts)
            self._run.statistics.cuts += len(cuts)
            self._generate(outcome)
        return bool(cuts)

    def _generate(self, outcome: Outcome) -> None:
        run, program, pieces = self._run, self._program, outcome.pieces
        pricing = _Pricing(run, program, outcome, self._by_width if self._is_cold else None)
        box, previous, outcome.converged = FIRST_BOX if self._is_cold else LATER_BOX, None, False
        self._is_cold, cover = False, None
        program.set_prices(pricing.prices(box))
        while not outcome.is_hopeless:
            run.pause()
            if (cover := program.solve()) is None:
                break
            outcome.cover = cover
            if cover.is_real and cover.value <= outcome.bound * (1 + numerics.ROUNDING_TOLERANCE):
                outcome.converged = True
                break
            found = pricing.patterns(cover)
            if found[0] and found != previous:
                run.statistics.columns += len(found[0])
                program.add(patterns_of(*join_into_rows(pieces, *(previous := found))))
            elif cover.is_real or box > WIDEST_BOX or run.deadline.expired:
                outcome.converged = cover.is_real and not run.deadline.expired
                break
            else:
                box *= WIDENING
                program.set_prices(pricing.prices(box))
        outcome.cover = cover


class _Pricing:
    """Prices between the LP's duals and the best so far, which give the bound `level`.

    A cold LP is steered by a `guess` at the duals of the widths. A warm one does better without.
    """

    def __init__(
        self, run: Run, program: PatternProgram, outcome: Outcome, guess: Floats | None
    ) -> None:
        self._run, self._outcome, self._limits = run, outcome, program.cut_limits()
        self.duals, self._penalties = np.zeros(len(outcome.pieces.owners)), 0 * self._limits
        self.level, self._is_steered = -math.inf, guess is not None
        if guess is not None:
            self.duals[: len(guess)] = guess
            self.level = outcome.pieces.total_width / outcome.pieces.capacity
        least_load = outcome.pieces.least_load(outcome.most_rolls)
        self._search = PatternSearch(outcome.pieces, least_load, program.cuts, run.deadline)
        self._most = int(PATTERNS_PER_KIND * np.count_nonzero(outcome.pieces.counts)) + 10
        # The bound loses this share, which must stay well below a roll.
        margin = max(numerics.STEP_TOLERANCE / outcome.bound, numerics.CANCELLATION_TOLERANCE)
        self._margin = min(margin, numerics.LP_TOLERANCE)

    def prices(self, box: float) -> Floats:
        """The upper ends of a box around the best duals, or around a whole roll."""
        centre = self.duals if self._is_steered else np.ones(len(self.duals))
        return centre + box * (centre + float(centre.mean()) / 10)

    def patterns(self, cover: Cover) -> tuple[list[int], list[int], list[int]]:
        """Patterns that improve the LP, in kinds; the outcome gets any better bound."""
        run, outcome, search = self._run, self._outcome, self._search
        for share in (SMOOTHING, 0.0) if self.level > -math.inf else (0.0,):
            duals = share * self.duals + (1 - share) * cover.duals[: len(self.duals)]
            penalties = share * self._penalties + (1 - share) * cover.penalties
            profits = outcome.pieces.contents.dots(duals)
            with run.statistics.timing("pricing"):
                found = search.solve(profits, penalties, 1.0, self._margin, self._most, MOST_USES)
            run.work += search.work
            run.statistics.iterations += 1
            gain, loss = (duals * outcome.pieces.demands).sum(), (penalties * self._limits).sum()
            level = float(gain - loss - numerics.SUM_ERROR * (gain + loss)) / search.bound
            if level > self.level:
                self.level = level
                self.duals, self._penalties = duals / search.bound, penalties / search.bound
            if level > outcome.bound:
                outcome.bound, outcome.duals = level, self.duals
            if found[0] or outcome.is_hopeless:
                break
        return found
