"""The master for branch-cut-and-price with a pricer that can fix and list."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from bpframe.masters.enumeration.ceilings import CeilingSearch
from bpframe.masters.enumeration.certificates import Certificate, Certificates
from bpframe.masters.enumeration.controller import Enumerator, duals_at, program_at, remove
from bpframe.masters.lp import LpMaster
from bpframe.model.domain import Domain
from bpframe.model.numerics import is_whole, slack
from bpframe.model.relaxation import Relaxation
from bpframe.model.request import PricingRequest
from bpframe.model.run import Run

#: A cut leaves after its dual was zero in so many solves of a node, or in the last of its parent.
IDLE_SOLVES = 2
#: Fixing is tried again once the gap is below this share of that at the last try.
FIXING_GAP = 0.85
#: A list may have one column for so much work of the search, and a number in this range.
WORK_PER_COLUMN, LIST_SIZES = 2000.0, (30_000, 2_000_000)
#: The lists of open nodes are kept up to so many columns in all.
KEPT_COLUMNS = 4_000_000
#: With each new node, a gap this many times as wide is worth another list.
GAP_DRIFT = 1.05
#: A solve is long after so much work. Its last rounds are then worth saving.
LONG_SOLVE = 1e8
#: It ends once the bound is within this share of the gap of the LP's value.
TAIL_SHARE = 0.03
#: The root's first solve fixes between rounds whenever the gap has fallen to this share.
EARLY_FIXING_GAP = 0.5
#: An LP that begins on the dense simplex stays on it longer, since its trials are so cheap.
MOST_ROWS_WITH_CUTS = 450
#: A gap of more than this share of the bound fixes little, and may be the incumbent's fault.
WIDE_GAP = 0.04


class CuttingMaster(LpMaster):
    """Column generation that drops idle cuts, lets the pricer fix, and lists once it can.

    Enumeration needs rows that are covered once or left out. A list is a cache: a node that does
    not find one above it is bounded by column generation again.

    Parameters
    ----------
    lists_after
        The work of the search before which it makes no list.
    """

    stops_at_step = False
    # Long columns make the LP degenerate, and its duals leap unless a narrow box follows them.
    box_share, box_drift, ascends_patiently = 0.2, 0.35, True

    def __init__(self, run: Run, *, lists_after: float = 0.0) -> None:
        super().__init__(run)
        self.lists_after = lists_after
        if len(run.problem.rows) <= self.most_dense_rows:
            self.most_dense_rows = MOST_ROWS_WITH_CUTS
        self._enumerator = Enumerator(run, KEPT_COLUMNS)
        self._certificates = Certificates()
        self._ceilings = CeilingSearch(run, self._certificates)
        self._node: Domain | None = None
        self._idle: dict[int, int] = {}
        self._fixed_gap = math.inf
        # The run's work from which the present solve is long, and its domain if it is the first.
        self._long_from = math.inf
        self._first: Domain | None = None

    def solve(
        self, domain: Domain, start: Relaxation | None, iterations: int | None = None
    ) -> Relaxation:
        relaxation, run = self._bound(domain, start, iterations), self.run
        # Once columns are ruled out, a bound beyond the incumbent says only that none is better.
        relaxation.bound = run.sign * min(run.sign * relaxation.bound, run.incumbent.merit)
        return relaxation

    def refine(self, domain: Domain, relaxation: Relaxation) -> Relaxation | None:
        return super().solve(domain, relaxation)

    def trim(self) -> None:
        super().trim()
        self._enumerator.forget()

    def _bound(
        self, domain: Domain, start: Relaxation | None, iterations: int | None
    ) -> Relaxation:
        is_node = iterations is None and not domain.fixed
        if is_node and start is not None:
            start = self._drop_idle_cuts(domain, start)
        relaxation = self._enumerator.solve_inherited(domain, start, is_node=is_node)
        if relaxation is None:
            self._long_from = self.run.work + LONG_SOLVE if is_node else math.inf
            self._first = domain if start is None and self.run.options.fixing else None
            relaxation = super().solve(domain, start, iterations)
            self._long_from, self._first = math.inf, None
            if is_node and domain is not self._node:
                self._fixed_gap = math.inf
                self._enumerator.gaps.relax(GAP_DRIFT)
            relaxation = self._tighten(domain, relaxation) if is_node else relaxation
        if program := program_at(domain):
            relaxation.constraint_duals = self.run.sign * program.duals_of(domain.constraints)
        self._node = domain if is_node else self._node
        return relaxation

    def _tails_off(self, merit: float, value: float) -> bool:
        run = self.run
        gap = min(run.cutoff - value, WIDE_GAP * abs(value) / 4)
        if run.work < self._long_from or value - merit > TAIL_SHARE * gap:
            return False
        return not is_whole(self._generation.solution.weights)

    def _end_round(self) -> None:
        super()._end_round()
        run, merit = self.run, self._generation.merit
        if self._first is None or run.work < self._long_from or run.deadline.expired:
            return
        gap = run.cutoff - merit
        is_due = 0 <= gap < min(EARLY_FIXING_GAP * self._fixed_gap, WIDE_GAP * abs(merit))
        if is_due and self._generation.is_open and (certificate := self.certificate()):
            self._fix(self._first, *certificate)
            self._fixed_gap = gap

    def _fix(self, domain: Domain, request: PricingRequest, gaps: list[float]) -> None:
        with self.run.statistics.timing("fixing"):
            domain.add(self.run.pricers[-1].fix(request, gaps))

    def _drop_idle_cuts(self, domain: Domain, start: Relaxation) -> Relaxation:
        """Remove them from the domain, and return `start` without their duals."""
        known, counts, kept = domain.constraints[: len(start.constraint_duals)], {}, []
        is_new = domain is not self._node
        for constraint, dual in zip(known, start.constraint_duals.tolist(), strict=False):
            if constraint.is_cut and not dual:
                counts[id(constraint)] = (
                    IDLE_SOLVES * is_new + self._idle.get(id(constraint), 0) + 1
                )
            kept.append(counts.get(id(constraint), 0) < IDLE_SOLVES)
        self._idle = {key: count for key, count in counts.items() if count < IDLE_SOLVES}
        remove(domain, [each for each, stays in zip(known, kept, strict=True) if not stays])
        duals = start.constraint_duals[: len(kept)][np.array(kept, bool)]
        return replace(start, constraint_duals=duals)

    def _tighten(self, domain: Domain, relaxation: Relaxation) -> Relaxation:
        """Fix and list within the gap. If that is too wide, look for a solution that narrows it."""
        run = self.run
        if relaxation.selection is not None:
            run.incumbent.offer(relaxation.selection)
        if not run.options.fixing:
            return relaxation
        self._certificates.add(domain, self._own_certificate())
        listed = self._fix_and_list(domain, relaxation)
        may_list = self._may_list and relaxation.value is not None
        if listed is None and may_list and self._ceilings.improve(domain, relaxation):
            listed = self._fix_and_list(domain, relaxation)
        return listed or relaxation

    def _own_certificate(self) -> Certificate | None:
        if (found := self.certificate(0.0)) is None:
            return None
        assert self._generation.best is not None
        return Certificate(found[0], self._generation.best[2], found[1])

    @property
    def _may_list(self) -> bool:
        return self._enumerator.is_possible and self.run.work >= self.lists_after

    def _fix_and_list(self, domain: Domain, relaxation: Relaxation) -> Relaxation | None:
        run, enumerator, best = self.run, self._enumerator, self._certificates.best
        if best is None or run.prunes(relaxation.bound) or run.deadline.expired:
            return None
        if not 0 <= (gap := run.cutoff - best.merit) < math.inf:
            return None
        size = int(np.clip(run.work / WORK_PER_COLUMN, *LIST_SIZES))
        lists = self._may_list and enumerator.gaps.admits(gap, size)
        if not (lists or gap < FIXING_GAP * self._fixed_gap):
            return None
        self._fixed_gap = gap
        for each in self._certificates.due(run.cutoff):
            each.fixed_gap = run.cutoff - each.merit
            self._fix(domain, *each.within(domain, each.fixed_gap))
        if not lists:
            return None
        request, gaps = best.within(domain, gap)
        if (listed := enumerator.columns(request, gaps, size)) is None:
            enumerator.gaps.note_overflow(gap, size)
            return None
        gap = max(gap, slack(relaxation.bound, run.problem.cost_step))
        return enumerator.solve_new(listed, domain, relaxation, duals_at(request, domain), gap)
