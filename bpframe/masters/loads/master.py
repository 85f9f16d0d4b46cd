"""The master that settles a node by beams over the loads, once no block is in doubt."""

from __future__ import annotations

import math

import numpy as np

from bpframe.masters.ascent.climber import Climber
from bpframe.masters.enumeration.master import EnumerationMaster
from bpframe.masters.loads._beam import MOST_ROOM
from bpframe.masters.loads.placement import Placement, SharedKnapsacks
from bpframe.masters.loads.widening import Widening
from bpframe.model.arrays import Floats
from bpframe.model.domain import Domain
from bpframe.model.run import Run
from bpframe.model.side_rows import side_rows

#: Beams begin once the search has taken this much work, or at once in a worker, which joins later.
WORK_BEFORE_BEAMS = 3e7
#: Blocks are tight if each has less than this share of a mean row's weight to spare.
TIGHT_SHARE = 0.25
#: Blocks that are not tight are left to the tree for this many nodes in a row.
LOOSE_NODES = 100
#: The beams that settle nothing may take this share of all work.
WASTED_SHARE = 0.5
#: With fewer rows in the mean column, a list of the columns does better.
LEAST_LENGTH = 6
#: With more open blocks, finding an order takes long and beams prove little.
MOST_BLOCKS = 48


class LoadsMaster(EnumerationMaster):
    """For knapsacks in which a row weighs the same in every block, as in facility location.

    Where the open blocks have little room to spare, branching hardly moves the bound: very many
    assignments are nearly as good, and differ only in rows that leave the loads as they are.
    """

    def __init__(self, run: Run, knapsacks: SharedKnapsacks) -> None:
        super().__init__(run)
        self._knapsacks, self._wasted, self._patience = knapsacks, 0.0, 0.0
        self._last_blocks, self._streak = b"", 0

    @staticmethod
    def suits(knapsacks: SharedKnapsacks) -> bool:
        """Whether the loads are few enough to tabulate."""
        weights, capacities = knapsacks.weights, knapsacks.capacities
        return bool(weights.any() and max(weights.max(), capacities.max()) <= MOST_ROOM)

    def would_settle(self, uses: Floats, *, is_stubborn: bool = False) -> bool:
        """Whether beams would take over at a node that fixes the blocks at these whole uses."""
        run, weights, count = self.run, self._knapsacks.weights, uses.sum()
        if (
            run.work < self._patience
            or self._wasted > WASTED_SHARE * run.work
            or run.deadline.expired
        ):
            return False
        if not run.options.fixing or run.cutoff == math.inf:
            return False
        if not 1 < count <= min(len(weights) / LEAST_LENGTH, MOST_BLOCKS):
            return False
        spare = uses @ self._knapsacks.capacities - weights.sum()
        return is_stubborn or bool(spare < TIGHT_SHARE * weights.mean() * count)

    def _climb_and_fix(
        self,
        climber: Climber,
        domain: Domain,
        multipliers: Floats,
        merit: float,
        iterations: int | None,
    ) -> float:
        run = self.run
        merit = super()._climb_and_fix(climber, domain, multipliers, merit, iterations)
        if merit > climber.cutoff or iterations is not None or not self._is_due(domain):
            return merit
        before = run.work
        merit = self._settle(climber, domain, multipliers, merit)
        if merit <= run.cutoff:
            self._wasted += run.work - before
        return merit

    def _is_due(self, domain: Domain) -> bool:
        uses = domain.block_upper
        # The first root has no pass's ceiling yet, and its bound is reported.
        if self.run.on_round:
            self._patience = WORK_BEFORE_BEAMS
            return False
        if domain.filters or not np.array_equal(domain.block_lower, uses):
            return False
        # A beam places every row, and knows no limits but the capacities.
        if self.run.form.leavable(domain).any() or side_rows(domain.constraints):
            return False
        self._streak = self._streak + 1 if uses.tobytes() == self._last_blocks else 0
        self._last_blocks = uses.tobytes()
        return self.would_settle(uses, is_stubborn=self._streak >= LOOSE_NODES)

    def _settle(self, climber: Climber, domain: Domain, multipliers: Floats, merit: float) -> float:
        """The node's merit after the beams, whose multipliers stay put and so must be good."""
        run = self.run
        reached = climber.climb_cold(multipliers)
        climber.charge()
        merit = max(merit, reached)
        if merit > run.cutoff or run.deadline.expired:
            return merit
        if climber.fixer.fix(domain, multipliers, run.cutoff) < 0 or not climber.reload(domain):
            return math.inf
        placement = Placement(run, self._knapsacks, domain, multipliers[: len(domain.owner)])
        is_settled = placement.fits and Widening(run, placement, reached).settle()
        if is_settled:
            run.witness("the beam over the loads", domain, math.inf)
        return math.inf if is_settled else merit
