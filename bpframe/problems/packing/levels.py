"""The masters for packing, which let dynamic programs race the tree."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bpframe.masters.ascent.climber import Climber
from bpframe.masters.lp import LpMaster
from bpframe.masters.solvers.choice import MOST_DENSE_ROWS
from bpframe.model import numerics
from bpframe.model.arrays import Floats
from bpframe.model.context import NodeContext
from bpframe.model.domain import Domain
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run
from bpframe.problems.packing.beam import (
    Beam,
    fits_beams,
    make_pass,
    priced_beam,
    pricing_work,
    room_beam,
    widened,
)
from bpframe.problems.packing.cases import LeaderCases
from bpframe.problems.packing.counting import least_bins
from bpframe.problems.packing.items import Items

#: A narrow beam is trusted for the first packing up to so many items, in all and in the mean tier.
MOST_STARTED_ITEMS, MOST_TIER_SIZE = 150, 12
#: Beams start narrow and widen by this factor, so that the last one takes most of the work.
FIRST_WIDTH, GROWTH = 32, 4
#: The memory for the states that a pass keeps. Choosing them can take as much again.
MOST_BYTES = 64e6
#: Passes go on while their work is below this share of all other work, plus this for each item.
SHARE, ITEM_ALLOWANCE = 1.0, 2e5
#: The same under open ends, where narrow passes come late and are cheap, but dives beat wide ones.
OPEN_END_BUDGET = 0.2, 1e6
#: A proof by cases begins once dives have had this much work, and gets this multiple of the rest.
CASES_AFTER, CASES_SHARE = 1e9, 4.0


def has_beam(run: Run, items: Items) -> bool:
    """Whether the default master of a run is a `BeamMaster`."""
    is_dense = run.options.method == "auto" and len(items) <= MOST_DENSE_ROWS
    # The beam knows the items alone, and would pass over what a user has changed.
    return is_dense and not run.edits and bool(items.rooms.min() >= 0) and fits_beams(items)


def beam_starts_well(run: Run, items: Items) -> bool:
    """Whether the first pass is likely to beat local search to a good packing.

    Items of one height give it no order to go by, and it is too narrow for very many.
    """
    most = min(MOST_STARTED_ITEMS, MOST_TIER_SIZE * len(items.tier_starts))
    return has_beam(run, items) and not items.open_end and len(items) <= most


@dataclass
class _Passes:
    """A beam, the width of its next pass, and the cutoff of its last one of the greatest width."""

    beam: Beam
    width: int
    tried: float | None = None

    def is_due(self, cutoff: float) -> bool:
        return self.tried is None or cutoff < self.tried


class BeamMaster(LpMaster):
    """Runs ever wider passes of dynamic programs over the whole problem, between the nodes.

    Bins far apart in the order barely affect each other. A tree multiplies their alternatives,
    where a dynamic program adds them. Narrow passes find packings, and an exact one closes every
    node at once. Under open ends, one program starts from each end of the order, since the few
    items near either may be what rules a packing out.
    """

    def __init__(self, run: Run, items: Items) -> None:
        super().__init__(run)
        self._items, self._spent = items, 0.0
        self._passes: list[_Passes] = []
        self._cases: LeaderCases | None = None
        self._cases_spent = 0.0
        self._widest = int(MOST_BYTES / len(items) / (len(items) / 8 + 12))
        #: The bound from an exact pass.
        self._floor = -math.inf

    @property
    def has_proof(self) -> bool:
        """Whether a pass has shown that no packing is within the cutoff."""
        return self._floor > self.run.cutoff

    def solve(
        self, domain: Domain, start: Relaxation | None, iterations: int | None = None
    ) -> Relaxation:
        if start is not None:
            self.widen(start.duals)
            if self.has_proof:
                return Relaxation(self._floor, start.duals, start.block_duals)
        return super().solve(domain, start, iterations)

    def widen(self, duals: Floats, merit: float = -math.inf) -> None:
        """Make the passes that are due, unless they lower the cutoff below a known bound.

        The duals of the first call guide them all.
        """
        self._widen_passes(duals, merit)
        run, cases = self.run, self._cases
        while cases and not cases.has_failed and self._has_no_ceiling and self._is_open(merit):
            work = run.work
            if self._cases_spent > CASES_SHARE * (self._other_work - CASES_AFTER):
                return
            cases.step()
            self._cases_spent += run.work - work
            if cases.are_closed:
                self._prove(run.cutoff)

    def split_into_cases(self, root: NodeContext) -> None:
        """Let `widen` also try a proof by cases, from the root on a master of its own."""
        if self._cases is None and self._has_no_ceiling:
            self._cases = LeaderCases(root, self._items)

    @property
    def _has_no_ceiling(self) -> bool:
        """What the LP prunes under a ceiling may still hold a packing that beats the incumbent."""
        return self.run.ceiling >= self.run.incumbent.cutoff

    @property
    def _other_work(self) -> float:
        return self.run.work - self._spent - self._cases_spent

    def _is_open(self, merit: float) -> bool:
        return max(self._floor, merit) <= self.run.cutoff and not self.run.deadline.expired

    def _widen_passes(self, duals: Floats, merit: float) -> None:
        run, items = self.run, self._items
        share, allowance = OPEN_END_BUDGET if items.open_end else (SHARE, ITEM_ALLOWANCE)
        while self._is_open(merit):
            if self._spent > allowance * len(items) + share * self._other_work:
                return
            self._passes = self._passes or [_Passes(b, FIRST_WIDTH) for b in self._beams(duals)]
            if not (due := [each for each in self._passes if each.is_due(run.incumbent.cutoff)]):
                return
            passes = min(due, key=lambda each: each.beam.work)
            if passes.width == self._widest:
                passes.tried = run.incumbent.cutoff
            self._search(passes.beam, passes.width)
            passes.width = min(GROWTH * passes.width, self._widest)

    @cached_property
    def _least_bins(self) -> Floats:
        return least_bins(self._items)

    def _beams(self, duals: Floats) -> list[Beam]:
        run, items = self.run, self._items
        run.work += pricing_work(items)
        self._spent += pricing_work(items)
        backward = priced_beam(items, self._least_bins, duals, run.deadline)
        return [backward, room_beam(items, duals, run.deadline)] if items.open_end else [backward]

    def _search(self, beam: Beam, width: int) -> None:
        run, items, work = self.run, self._items, beam.work
        cutoff = widened(run.incumbent.cutoff, items)
        leaders = make_pass(run, beam, items, cutoff, width)
        self._spent += beam.work - work
        if leaders is not None:
            run.incumbent.offer(items.solution(leaders))
        if beam.is_exact:
            self._prove(cutoff, has_best=leaders is not None)

    def _prove(self, cutoff: float, *, has_best: bool = False) -> None:
        """Note that the incumbent is the best packing, or that none is within the cutoff."""
        run, best = self.run, self.run.incumbent.merit
        is_best = has_best or numerics.resolves(best, run.problem.cost_step)
        self._floor = best if is_best else float(np.nextafter(cutoff, math.inf))
        run.witness("the beam over the levels", Domain(run.problem), self._floor)


class LevelMaster(BeamMaster):
    """Also makes passes before the root's LP, where the duals of ascent guide them well enough."""

    def _climb(self, climber: Climber, multipliers: Floats) -> float:
        duals, merit = multipliers[: len(self._items)], -math.inf
        # The first guess prices by area, which is enough where all levels can be filled well.
        self._search(self._beams(duals)[0], FIRST_WIDTH)
        if not self.has_proof:
            merit = super()._climb(climber, multipliers)
            if merit <= self.run.cutoff:
                self.widen(duals, merit)
        return max(merit, self._floor)
