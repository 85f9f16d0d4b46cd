"""The master for branch-cut-and-price with a pricer that can fix and list."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bpframe.masters.enumeration.columns import ListedColumns
from bpframe.masters.enumeration.marks import ListMark
from bpframe.masters.enumeration.program import ListedProgram
from bpframe.masters.enumeration.rank_one import RankOneCut
from bpframe.masters.enumeration.subtree import ListedSubtree
from bpframe.masters.lp import LpMaster
from bpframe.model.decisions import Decision
from bpframe.model.domain import Domain
from bpframe.model.numerics import slack
from bpframe.model.relaxation import Relaxation
from bpframe.model.request import PricingRequest
from bpframe.model.run import Run

#: A cut leaves after its dual was zero in so many solves of a node, or in the last of its parent.
IDLE_SOLVES = 2
#: Fixing and listing are tried again once the gap is below this share of that at the last try.
FIXING_GAP, LISTING_GAP = 0.85, 0.8
#: A list may have one column for so much work of the search, and a number in this range.
WORK_PER_COLUMN, LIST_SIZES = 2000.0, (30_000, 1_500_000)
#: The oldest lists are forgotten when all together have more columns.
KEPT_COLUMNS = 4_000_000


class CuttingMaster(LpMaster):
    """Column generation that drops idle cuts, lets the pricer fix, and lists once it can.

    Enumeration needs rows that are covered once or left out. A list is a cache: a node that does
    not find one above it is bounded by column generation again.
    """

    stops_at_step = False
    # Long columns make the LP degenerate, and its duals leap unless a narrow box follows them.
    box_share, box_drift = 0.2, 0.35

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        pricing = self._pricing
        self._pricer = pricing.chain[-1]
        self._can_list = pricing.can_list_columns and run.form.is_partition
        if pricing.can_list_columns and not self._can_list:
            run.plan.refuse("enumeration", "the LP over a list", str(run.form.not_a_partition))
        self._subtrees: list[ListedSubtree] = []
        self._solved: tuple[Domain, ListedProgram] | None = None
        self._node: Domain | None = None
        self._idle: dict[int, int] = {}
        self._fixed_gap = self._failed_gap = math.inf
        self._failed_size = 0

    def solve(
        self, domain: Domain, start: Relaxation | None, iterations: int | None = None
    ) -> Relaxation:
        relaxation, run = self._bound(domain, start, iterations), self.run
        # Once columns are ruled out, a bound beyond the incumbent says only that none is better.
        relaxation.bound = run.sign * min(run.sign * relaxation.bound, run.incumbent.level)
        return relaxation

    def program_at(self, domain: Domain) -> ListedProgram | None:
        """The LP over a list, if it stands solved at this domain."""
        return self._solved[1] if self._solved and self._solved[0] is domain else None

    def trim(self) -> None:
        super().trim()
        self._forget_lists(0)

    def _bound(
        self, domain: Domain, start: Relaxation | None, iterations: int | None
    ) -> Relaxation:
        self._solved = None
        is_node = iterations is None and not domain.fixed
        if is_node and start is not None:
            start = self._drop_idle_cuts(domain, start)
        if start is not None and (relaxation := self._solve_inherited(domain, start, is_node)):
            return relaxation
        relaxation = super().solve(domain, start, iterations)
        if not is_node:
            return relaxation
        if domain is not self._node:
            self._node, self._fixed_gap = domain, math.inf
            self._failed_gap *= 1.05
        return self._tighten(domain, relaxation)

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
        _remove(domain, [each for each, stays in zip(known, kept, strict=True) if not stays])
        duals = start.constraint_duals[: len(kept)][np.array(kept, bool)]
        return replace(start, constraint_duals=duals)

    def _tighten(self, domain: Domain, relaxation: Relaxation) -> Relaxation:
        run = self.run
        if relaxation.selection is not None:
            run.incumbent.offer(relaxation.selection)
        gap = run.cutoff - run.sign * relaxation.bound
        if not 0 <= gap < math.inf or not run.options.fixing or run.deadline.expired:
            return relaxation
        size = int(np.clip(run.work / WORK_PER_COLUMN, *LIST_SIZES))
        is_shorter = gap < LISTING_GAP * self._failed_gap or size > 3 * self._failed_size
        lists = self._can_list and is_shorter
        if not (lists or gap < FIXING_GAP * self._fixed_gap):
            return relaxation
        if (certificate := self.certificate()) is None:
            return relaxation
        request, gaps = certificate
        with run.statistics.timing("fixing"):
            domain.add(self._pricer.fix(request, gaps))
        self._fixed_gap = gap
        if lists:
            if subtree := self._list(replace(request, domain=domain), gaps, relaxation, size):
                return self._solve_listed(subtree, domain, relaxation, True) or relaxation
            self._failed_gap, self._failed_size = gap, size
        return relaxation

    def _list(
        self, request: PricingRequest, gaps: Sequence[float], relaxation: Relaxation, size: int
    ) -> ListedSubtree | None:
        run, domain = self.run, request.domain
        with run.statistics.timing("listing"):
            columns = self._pricer.list_columns(request, gaps, size)
        if columns is None or run.deadline.expired:
            return None
        listed = ListedColumns.of(columns)
        if not listed.is_binary:
            self._can_list = False
            return None
        run.statistics.columns += len(columns)
        level, step = run.sign * relaxation.bound, run.problem.cost_step
        unit = max(run.cutoff - level, step, slack(level, step)) or run.problem.scale
        # On a list the cuts need no weakening, and the program finds and retires its own.
        prices = {id(each): run.sign * dual for each, dual in request.constraint_duals}
        cuts = [
            (RankOneCut(cut.rows, cut.numerators, cut.denominator), prices[id(cut)])
            for cut in domain.constraints
            if isinstance(cut, RankOneCut) and prices.get(id(cut)) and _is_small(cut)
        ]
        own = _without_rank_one(domain)
        others = [prices.get(id(each), 0.0) for each in own.constraints]
        duals = np.concatenate([run.sign * request.duals, run.sign * request.block_duals, others])
        program = ListedProgram(run, listed, own, duals, unit, cuts)
        subtree = ListedSubtree(run, program)
        self._forget_lists(KEPT_COLUMNS - len(columns))
        self._subtrees.append(subtree)
        subtree.move_to(own, domain.decisions, program.alive)
        return subtree

    def _solve_inherited(
        self, domain: Domain, start: Relaxation, is_node: bool
    ) -> Relaxation | None:
        """Bound a node on the list of an ancestor, if there is one that serves."""
        marks = [at for at, each in enumerate(domain.decisions) if isinstance(each, ListMark)]
        if not marks:
            return None
        mark, *fresh = domain.decisions[marks[-1] :]
        assert isinstance(mark, ListMark)
        subtree, alive = mark.cache or (None, None)
        if (
            subtree in self._subtrees
            and self.run.cutoff <= subtree.cutoff
            and not domain.fixed
            and not any(type(each).allows is not Decision.allows for each in fresh)
        ):
            subtree.move_to(domain, fresh, alive)
            if relaxation := self._solve_listed(subtree, domain, start, is_node):
                return relaxation
        _remove(domain, [mark])
        return None

    def _solve_listed(
        self, subtree: ListedSubtree, domain: Domain, start: Relaxation, is_node: bool
    ) -> Relaxation | None:
        run, program = self.run, subtree.program
        relaxation = subtree.solve(start, with_cuts=is_node)
        if relaxation is None or run.prunes(relaxation.bound):
            return relaxation
        if not relaxation.converged:
            return None
        _remove(domain, [d for d in domain.decisions if isinstance(d, ListMark | RankOneCut)])
        relaxation.constraint_duals = run.sign * program.duals_of(domain.constraints)
        mark = ListMark()
        mark.cache.extend([subtree, program.alive])
        domain.add([mark])
        self._solved = domain, program
        if is_node:
            self._node = domain
        return relaxation

    def _forget_lists(self, room: int) -> None:
        while self._subtrees and sum(len(each.program.columns) for each in self._subtrees) > room:
            # Open nodes still lead to it, so it must let go of its memory.
            del self._subtrees.pop(0).program


def _remove(domain: Domain, decisions: Sequence[Decision]) -> None:
    if gone := set(map(id, decisions)):
        domain.decisions = tuple(each for each in domain.decisions if id(each) not in gone)
        domain.constraints = tuple(each for each in domain.constraints if id(each) not in gone)


def _is_small(cut: RankOneCut) -> bool:
    """Whether a list's own rank-1 cuts, which count in bytes, can hold it."""
    return cut.denominator + sum(cut.numerators) < 128


def _without_rank_one(domain: Domain) -> Domain:
    copy = domain.child()
    _remove(copy, [each for each in domain.constraints if isinstance(each, RankOneCut)])
    return copy
