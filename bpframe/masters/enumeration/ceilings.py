"""Enumeration under a ceiling, for nodes whose gap to the incumbent is too wide for a list.

The reduced costs of a solution's columns add up to its distance from the bound, so each is a small
part of it. A list within a fraction of the gap therefore tends to hold an optimal solution.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from bpframe.masters.enumeration.certificates import Certificates
from bpframe.masters.enumeration.columns import ListedColumns
from bpframe.masters.enumeration.controller import Enumerator, duals_at, program_at
from bpframe.masters.enumeration.pairs import best_pair
from bpframe.model.decisions import BlockSum, Decision
from bpframe.model.domain import Domain
from bpframe.model.numerics import is_whole
from bpframe.model.relaxation import Relaxation
from bpframe.model.request import PricingRequest
from bpframe.model.run import Run

#: The first search is due after so much work, and the next once that has grown by a factor: after
#: one that found a better solution, and after one that did not.
FIRST_WORK, AFTER_SUCCESS, AFTER_FAILURE = 5e8, 1.3, 2.5
#: A search may take this share of the work so far, and starts afresh with each better solution.
SHARE = 0.25
#: A plunge that is under way may take this many times that on top, and so may the first so many.
OVERDRAFT, FIRST_PLUNGES = 2.0, 2
#: A search stays within so many heights above the list's own bound: beyond, plunges are long and
#: seldom end in a solution. That holds unless the incumbent is further off than the second number.
SEARCHED_HEIGHTS, POOR_HEIGHTS = 1.6, 6.0
#: The first ceiling is this share of the bound above it, and none takes more of the gap than this.
FIRST_HEIGHT, MOST_OF_GAP = 0.004, 0.6
#: The room for a list: one column for so much work, and a number in this range.
WORK_PER_COLUMN, LIST_SIZES = 10_000.0, (150_000, 1_000_000)
#: The ceiling falls by this after an overflow, at most so often. After a search it rises by this.
FALL, MOST_FALLS, RISE = 0.6, 4, 1.4


class CeilingSearch:
    """Fixes and lists on a copy of a node, and searches the list. It only offers solutions."""

    def __init__(self, run: Run, certificates: Certificates) -> None:
        self._run, self._certificates = run, certificates
        self._due, self._height = FIRST_WORK, 0.0
        # A gap below this is about to be listed whole, and a search would only be done twice.
        self._reach = 0.0

    def improve(self, domain: Domain, relaxation: Relaxation) -> bool:
        """Search at the node that the master has just solved, if that is due. True if it gained."""
        run, merit = self._run, self._run.sign * relaxation.bound
        if run.work < self._due or not -math.inf < merit < run.cutoff or run.deadline.expired:
            return False
        if run.cutoff - merit <= self._reach:
            return False
        before, allowance = run.incumbent.merit, SHARE * run.work
        height = self._height or FIRST_HEIGHT * max(abs(merit), run.problem.scale)
        self._height = min(height, MOST_OF_GAP * (run.cutoff - merit))
        enumerator, own = Enumerator(run, has_late_mip=False), domain.child()
        if (found := self._list(enumerator, own)) is not None:
            listed, request = found
            top = enumerator.solve_new(
                listed, own, relaxation, duals_at(request, own), self._height
            )
            with self._lowered_cutoff(top):
                self._search(enumerator, own, top, allowance, merit + self._height)
            self._reach = self._height = RISE * self._height
        has_gained = run.incumbent.merit < before
        self._due = run.work * (AFTER_SUCCESS if has_gained else AFTER_FAILURE)
        return has_gained

    @contextmanager
    def _lowered_cutoff(self, top: Relaxation | None) -> Iterator[None]:
        """It lets the search's nodes drop columns too. Only the search's own list ever sees it."""
        run = self._run
        merit = math.inf if top is None else run.sign * top.bound
        if run.cutoff - merit < POOR_HEIGHTS * self._height:
            run._heuristic_ceiling = merit + SEARCHED_HEIGHTS * self._height
        try:
            yield
        finally:
            run._heuristic_ceiling = math.inf

    def _list(
        self, enumerator: Enumerator, domain: Domain
    ) -> tuple[ListedColumns, PricingRequest] | None:
        """The columns under the highest ceiling that leaves few enough."""
        run = self._run
        size = int(min(max(run.work / WORK_PER_COLUMN, LIST_SIZES[0]), LIST_SIZES[1]))
        for falls in range(MOST_FALLS):
            if (best := self._certificates.best) is None or run.deadline.expired:
                break
            request, gaps = best.within(domain, self._height)
            if not falls:
                with run.statistics.timing("fixing"):
                    domain.add(run.pricers[-1].fix(request, gaps))
            if (listed := enumerator.columns(request, gaps, size)) is not None:
                return listed, request
            self._height *= FALL
        return None

    def _search(
        self,
        enumerator: Enumerator,
        domain: Domain,
        relaxation: Relaxation | None,
        allowance: float,
        ceiling: float,
    ) -> None:
        """Plunge from the best open node, until the master can list all that is left to beat."""
        run, arrivals, plunges = self._run, itertools.count(), 1
        best, last_work = run.incumbent.merit, run.work + allowance
        waiting: list[tuple[float, int, Domain, Relaxation]] = []
        while True:
            if relaxation is not None and relaxation.selection is not None:
                run.incumbent.offer(relaxation.selection)
            if run.incumbent.merit < best:
                best, last_work = run.incumbent.merit, run.work + allowance
            if run.cutoff <= ceiling or run.deadline.expired:
                return
            may_plunge = run.work < last_work + OVERDRAFT * allowance
            may_begin = may_plunge if plunges < FIRST_PLUNGES else run.work < last_work
            children = self._split(domain, relaxation) if relaxation and may_plunge else []
            if relaxation is not None and children:
                merit, start = run.sign * relaxation.bound, relaxation
                heapq.heappush(waiting, (merit, next(arrivals), domain.child(children[1:]), start))
                domain = domain.child(children[:1])
            elif may_begin and waiting and waiting[0][0] <= run.cutoff:
                *_, domain, start = heapq.heappop(waiting)
                plunges += 1
            else:
                return
            relaxation = enumerator.solve_inherited(domain, start, is_node=True)
            run.pause()

    def _split(self, domain: Domain, relaxation: Relaxation) -> Sequence[Decision]:
        """Round the number of columns, or else decide on a pair of rows."""
        if self._run.prunes(relaxation.bound) or (program := program_at(domain)) is None:
            return []
        if is_whole(total := float(relaxation.weights.sum())):
            return best_pair(program, self._run.cutoff)
        every, down = tuple(range(len(domain.block_upper))), math.floor(total)
        children = [BlockSum(every, upper=down), BlockSum(every, lower=down + 1)]
        return children if total - down < 0.5 else children[::-1]
