"""The master that settles a node by beams over the loads, once no block is in doubt."""

from __future__ import annotations

import math

import numpy as np

from bpframe.masters.ascent.climber import Climber
from bpframe.masters.listed.master import ListingMaster
from bpframe.masters.loads._beam import MOST_KNAPSACKS, MOST_ROOM
from bpframe.masters.loads.placement import Knapsacks, Placement
from bpframe.masters.loads.widening import settle
from bpframe.model.arrays import Floats
from bpframe.model.domain import Domain
from bpframe.model.run import Run

#: Beams begin once the search has taken this much work.
PATIENCE = 3e7
#: Blocks are tight if each has less than this share of a mean row's weight to spare.
TIGHT_SHARE = 0.25
#: Blocks that are not tight are left to the tree for this many nodes in a row.
LOOSE_NODES = 100
#: The beams that settle nothing may take this share of all work.
WASTED_SHARE = 0.5
#: With fewer rows in the mean column, a list of the columns does better.
LEAST_LENGTH = 6
#: A beam's tables then take 80 MB.
MOST_CELLS = 10_000_000


class LoadsMaster(ListingMaster):
    """For knapsacks in which a row weighs the same in every block, as in facility location.

    Where the open blocks have little room to spare, branching hardly moves the bound: very many
    assignments are nearly as good, and differ only in rows that leave the loads as they are.
    """

    def __init__(self, run: Run, knapsacks: Knapsacks) -> None:
        super().__init__(run)
        self._knapsacks, self._wasted = knapsacks, 0.0
        self._last_blocks, self._streak = b"", 0

    @staticmethod
    def suits(knapsacks: Knapsacks) -> bool:
        """Whether the loads are few enough to tabulate."""
        weights, capacities = knapsacks.weights, knapsacks.capacities
        return bool(weights.any() and max(weights.max(), capacities.max()) <= MOST_ROOM)

    def _climb_and_fix(
        self,
        climber: Climber,
        domain: Domain,
        multipliers: Floats,
        level: float,
        iterations: int | None,
    ) -> float:
        run = self.run
        level = super()._climb_and_fix(climber, domain, multipliers, level, iterations)
        if level > climber.cutoff or iterations is not None or not self._is_due(domain):
            return level
        before = run.work
        level = self._settle(climber, domain, multipliers, level)
        if level <= run.cutoff:
            self._wasted += run.work - before
        return level

    def _is_due(self, domain: Domain) -> bool:
        run, uses, weights = self.run, domain.block_upper, self._knapsacks.weights
        if not np.array_equal(domain.block_lower, uses):
            return False
        self._streak = self._streak + 1 if uses.tobytes() == self._last_blocks else 0
        self._last_blocks = uses.tobytes()
        if run.work < PATIENCE or self._wasted > WASTED_SHARE * run.work or run.deadline.expired:
            return False
        if domain.filters or not run.options.fixing or run.cutoff == math.inf:
            return False
        # The first root has no pass's ceiling yet, and its bound is reported.
        if run.on_round or not 1 < uses.sum() <= min(len(weights) / LEAST_LENGTH, MOST_KNAPSACKS):
            return False
        spare = uses @ self._knapsacks.capacities - weights.sum()
        return bool(
            spare < TIGHT_SHARE * weights.mean() * uses.sum() or self._streak >= LOOSE_NODES
        )

    def _settle(self, climber: Climber, domain: Domain, multipliers: Floats, level: float) -> float:
        """The node's level after the beams, whose multipliers stay put and so must be good."""
        run = self.run
        reached = climber.climb_cold(multipliers)
        climber.charge()
        level = max(level, reached)
        if level > run.cutoff or run.deadline.expired:
            return level
        if climber.fixer.fix(domain, multipliers, run.cutoff) < 0 or not climber.reload(domain):
            return math.inf
        if run.deadline.expired:  # The penalties may be unfinished.
            return level
        duals = multipliers[: len(domain.owner)]
        placement = Placement(run, self._knapsacks, domain, duals, climber.fixer.penalties)
        if not placement.is_possible:
            return math.inf
        if not placement.item_count or placement.cells > MOST_CELLS:
            return level
        return math.inf if settle(run, placement, reached) else level
