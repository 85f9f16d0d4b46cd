"""The master that turns from ascent to a list of columns where columns are short."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from bpframe.masters.enumeration.columns import ListedColumns
from bpframe.masters.enumeration.controller import Enumerator, program_at
from bpframe.masters.enumeration.exhaustion import Exhaustion
from bpframe.masters.enumeration.pairs import ListedPair
from bpframe.masters.lagrangean import LagrangeanMaster
from bpframe.model.arrays import Floats
from bpframe.model.decisions import BlockSum
from bpframe.model.domain import Domain
from bpframe.model.numerics import slack
from bpframe.model.pricer import unenforced
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run
from bpframe.model.side_rows import side_duals

#: A full list takes about 500 MB.
MOST_COLUMNS = 4_000_000
#: Up to so many rows in the mean column, listing begins once the search has taken so much work.
WORK_BEFORE_ENUMERATION = {5.5: 1e7, 13.0: 5e8}
#: Where every block is used, no two share clusters of rows, and ascent stays ahead for longer.
LONGEST_WITH_EVERY_BLOCK = 3.5
#: After a list of long columns overflows, ascent keeps the nodes below this share of its gap.
LEAST_RETRY_GAP = 0.3
#: A gap of this many times the bound comes from prohibitive costs, and is too coarse a unit.
WIDEST_GAP = 100.0
#: Listing ends if its LP and cuts close less than this share of a gap: ascent is then faster.
LEAST_CLOSED_SHARE = 0.3


class _List(NamedTuple):
    """The columns within a gap, or None, and the duals of rows and constraints at that time."""

    columns: ListedColumns | None
    gap: float
    multipliers: Floats
    block_values: Floats


class EnumerationMaster(LagrangeanMaster):
    """Lists every column within the gap, and bounds that subtree by an LP with cuts on the list.

    The list is a cache. A node that does not find one above it is bounded by ascent again.

    Short lists go to a compiled search first, where the branching rules allow that.
    """

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._enumerator = Enumerator(run)
        self._exhaustion: Exhaustion | None = None
        self._uses_every_block = all(block.lower for block in run.problem.blocks)
        # With levels, ascent is faster than the LP over a list.
        self._is_worthwhile = not run.pricers[-1].known.has_levels

    def extend_rules(self, rules: list[Any]) -> list[Any]:
        """A compiled search branches by itself, so the rules must be those that expect lists."""
        if not any(ListedPair in rule.decisions for rule in rules) or any(
            unenforced(Exhaustion.decisions, pricer) for pricer in self.run.pricers
        ):
            return rules
        self._exhaustion = Exhaustion(self.run)
        return [self._exhaustion, *rules]

    def solve(
        self, domain: Domain, start: Relaxation | None, iterations: int | None = None
    ) -> Relaxation:
        is_node = iterations is None
        if relaxation := self._enumerator.solve_inherited(domain, start, is_node=is_node):
            return relaxation
        relaxation = super().solve(domain, start, iterations)
        if start is None or not is_node or not self._can_list(domain, relaxation):
            return relaxation
        if relaxation.selection is not None:
            self.run.incumbent.offer(relaxation.selection)
        if self._exhaustion and self._exhaust(self._exhaustion, domain, relaxation):
            relaxation.bound = self.run.sign * math.nextafter(self.run.cutoff, math.inf)
            return relaxation
        if not self._should_list(domain, relaxation):
            return relaxation
        return self._solve_listed(domain, relaxation) or relaxation

    def would_settle(self, uses: Floats) -> bool:
        """Under a pricer's hooks only a list lifts the bound, and its search needs fixed blocks."""
        is_relaxed = self._climber.is_relaxed and not self._takeover.is_due
        return is_relaxed and self._exhaustion is not None and self.run.cutoff < math.inf

    def trim(self) -> None:
        self._enumerator.forget()

    def _can_list(self, domain: Domain, relaxation: Relaxation) -> bool:
        is_plain = self._climber.suits(domain) and self._climber.heeds_filters(domain)
        return relaxation.estimate is not None and is_plain and self._enumerator.is_possible

    def _gap_of(self, relaxation: Relaxation) -> float:
        """Infinite where it is too wide for a list."""
        run = self.run
        gap = run.cutoff - run.sign * relaxation.bound
        return math.inf if gap > WIDEST_GAP * max(abs(relaxation.bound), run.problem.scale) else gap

    def _exhaust(self, exhaustion: Exhaustion, domain: Domain, relaxation: Relaxation) -> bool:
        """Whether a search over the node's list has left nothing within the cutoff."""
        most = 0 <= self._gap_of(relaxation) < math.inf and exhaustion.room_for(domain)
        if not most:
            return False
        found = self._within_gap(domain, relaxation, most)
        if found.columns is None:
            exhaustion.note_overflow()
            return False
        with self.run.statistics.timing("listing"):
            centres = self._climber.function.sides.row_centres()
            is_done = exhaustion.search(
                found.columns, domain, found.multipliers, centres, found.gap
            )
        if is_done:
            self.run.witness("the compiled search over a list", domain, math.inf)
        return is_done

    def _should_list(self, domain: Domain, relaxation: Relaxation) -> bool:
        run = self.run
        if not self._is_worthwhile:
            return False
        if any(isinstance(decision, ListedPair) for decision in domain.decisions):
            return True
        if run.problem.bound.exceeds_lp:
            is_settled = np.array_equal(domain.block_lower, domain.block_upper)
            if not is_settled or run.work < max(WORK_BEFORE_ENUMERATION.values()):
                return False
        length = len(domain.owner) / max(float(relaxation.block_uses.sum()), 1.0)
        # Ascent is blind to a pricer's hooks, so where they matter there is nothing to wait for.
        spent = math.inf if self._takeover.is_hampered else run.work
        if not any(
            length <= longest and spent >= work for longest, work in WORK_BEFORE_ENUMERATION.items()
        ):
            return False
        if self._uses_every_block and (self._exhaustion or length > LONGEST_WITH_EVERY_BLOCK):
            return False
        gap, gaps = self._gap_of(relaxation), self._enumerator.gaps
        is_narrow = (
            length > min(WORK_BEFORE_ENUMERATION)
            and gap <= LEAST_RETRY_GAP * gaps.overflowed < math.inf
        )
        return gaps.admits(gap) and not is_narrow

    def _within_gap(self, domain: Domain, relaxation: Relaxation, most: int) -> _List:
        run, function, rows = self.run, self._climber.function, len(domain.owner)
        multipliers = self._start_from(relaxation, domain)
        merit = function.value_at(multipliers)
        gap = run.cutoff - merit + slack(merit, run.problem.cost_step)
        values = function.block_values()
        if not 0 < gap < math.inf:
            return _List(None, math.inf, multipliers[:-1], values)
        prices = values.copy()
        for dual, each in zip(multipliers[rows:-1], domain.constraints, strict=True):
            if isinstance(each, BlockSum):
                prices += dual * each.dense(len(values))
        sides = side_duals(domain.constraints, multipliers[rows:])
        request = self._pricing.request(domain, multipliers[:rows], prices, sides)
        gaps = np.maximum(gap - function.opening_penalties(), -gap).tolist()
        listed = self._enumerator.columns(request, gaps, most)
        run.work += 100.0 * (most if listed is None else len(listed)) + 2e4 * len(gaps)
        return _List(listed, gap, multipliers[:-1], values)

    def _solve_listed(self, domain: Domain, start: Relaxation) -> Relaxation | None:
        """List the columns within the node's gap unless they are too many, and bound it on them."""
        run, enumerator, rows = self.run, self._enumerator, len(domain.owner)
        listed, gap, multipliers, values = self._within_gap(domain, start, MOST_COLUMNS)
        if listed is None:
            enumerator.gaps.note_overflow(min(gap, enumerator.gaps.overflowed))
            return None
        duals = np.concatenate([multipliers[:rows], values, multipliers[rows:]])
        relaxation = enumerator.solve_new(listed, domain, start, duals, gap)
        if relaxation and relaxation.selection is None and (program := program_at(domain)):
            inherited = run.sign * start.bound
            if program.merit - inherited < LEAST_CLOSED_SHARE * (run.cutoff - inherited):
                self._is_worthwhile = 2 * len(program.alive) < len(program.columns)
        return relaxation
