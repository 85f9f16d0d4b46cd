"""The master for level packing, which lets a dynamic program race the tree."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from bpframe.masters.ascent.climber import Climber
from bpframe.masters.lp import LpMaster
from bpframe.masters.solvers.choice import MOST_DENSE_ROWS
from bpframe.model import numerics
from bpframe.model.arrays import Floats
from bpframe.model.domain import Domain
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run
from bpframe.problems.packing._beam import LevelBeam
from bpframe.problems.packing.beam import priced_beam, pricing_work
from bpframe.problems.packing.counting import least_bins
from bpframe.problems.packing.items import Items

#: A narrow beam is trusted for the first packing up to so many items, in all and in the mean tier.
MOST_STARTED_ITEMS, MOST_TIER_SIZE = 150, 12
#: Beams start narrow and widen by this factor, so that the last one takes most of the work.
FIRST_WIDTH, GROWTH = 32, 4
#: The most work of a pass for each state that it may keep, and the most memory for those.
STATE_EFFORT, MOST_BYTES = 1e4, 64e6
#: Passes go on while their work is below this share of all other work, plus this for each item.
SHARE, ITEM_ALLOWANCE = 1.0, 2e5


def has_beam(run: Run, items: Items) -> bool:
    """Whether the default master of a run is a `LevelMaster`."""
    is_dense = run.options.method == "auto" and len(items) <= MOST_DENSE_ROWS
    # The beam knows the items alone, and would pass over what a user has changed.
    return is_dense and not run.edits and not items.open_end and bool(items.rooms.min() >= 0)


def beam_starts_well(run: Run, items: Items) -> bool:
    """Whether the first pass is likely to beat local search to a good packing.

    Items of one height give it no order to go by, and it is too narrow for very many.
    """
    return has_beam(run, items) and len(items) <= min(
        MOST_STARTED_ITEMS, MOST_TIER_SIZE * len(items.tier_starts)
    )


class LevelMaster(LpMaster):
    """Runs ever wider passes of a `LevelBeam` over the whole problem, before and between the nodes.

    Levels far apart in height barely affect each other. A tree multiplies their alternatives,
    where the dynamic program adds them. Narrow passes find packings, and an exact one closes every
    node at once.
    """

    def __init__(self, run: Run, items: Items) -> None:
        super().__init__(run)
        self._items = items
        self._beam: LevelBeam | None = None
        self._width, self._spent = FIRST_WIDTH, 0.0
        self._widest = int(MOST_BYTES / len(items) / (len(items) / 8 + 12))
        #: The cutoff of the last pass of the greatest width, and the bound from an exact pass.
        self._tried, self._floor = math.inf, -math.inf

    def solve(
        self, domain: Domain, start: Relaxation | None, iterations: int | None = None
    ) -> Relaxation:
        if start is not None:
            self._widen(start.duals)
            if self._floor > self.run.cutoff:
                return Relaxation(self._floor, start.duals, start.block_duals)
        return super().solve(domain, start, iterations)

    def _climb(self, climber: Climber, multipliers: Floats) -> float:
        duals, merit = multipliers[: len(self._items)], -math.inf
        # The first guess prices by area, which is enough where all levels can be filled well.
        self._search(self._priced(duals), FIRST_WIDTH)
        if self._floor <= self.run.cutoff:
            merit = super()._climb(climber, multipliers)
            if merit <= self.run.cutoff:
                self._widen(duals, merit)
        return max(merit, self._floor)

    @cached_property
    def _least_bins(self) -> Floats:
        return least_bins(self._items)

    def _priced(self, duals: Floats) -> LevelBeam:
        self._charge(pricing_work(self._items))
        return priced_beam(self._items, self._least_bins, duals, self.run.deadline)

    def _widen(self, duals: Floats, merit: float = -math.inf) -> None:
        """Make the passes that are due, unless they lower the cutoff below a known bound."""
        run, allowance = self.run, ITEM_ALLOWANCE * len(self._items)
        while max(self._floor, merit) <= run.cutoff and not run.deadline.expired:
            if self._spent > allowance + SHARE * (run.work - self._spent):
                return
            if self._width == self._widest:
                if run.incumbent.cutoff >= self._tried:
                    return
                self._tried = run.incumbent.cutoff
            self._beam = self._beam or self._priced(duals)
            self._search(self._beam, self._width)
            self._width = min(GROWTH * self._width, self._widest)

    def _search(self, beam: LevelBeam, width: int) -> None:
        run, items, work = self.run, self._items, beam.work
        total = float(items.costs.sum())
        # The margin covers the rounding errors in the bounds, whose terms stay below the total.
        cutoff = min(run.incumbent.cutoff, total) + numerics.CANCELLATION_TOLERANCE * total
        leaders = beam.search(cutoff, width, STATE_EFFORT * width * len(items))
        self._charge(beam.work - work)
        if leaders is not None:
            run.incumbent.offer(items.solution(leaders))
        if beam.is_exact:
            best = run.incumbent.merit
            is_best = leaders is not None or numerics.resolves(best, run.problem.cost_step)
            self._floor = best if is_best else float(np.nextafter(cutoff, math.inf))
            run.witness("the beam over the levels", Domain(run.problem), self._floor)

    def _charge(self, work: float) -> None:
        self.run.work += work
        self._spent += work
