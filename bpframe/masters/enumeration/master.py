"""The master that turns from ascent to a list of columns where columns are short."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bpframe.masters.enumeration.columns import ListedColumns
from bpframe.masters.enumeration.exhaustion import Exhaustion
from bpframe.masters.enumeration.pairs import ListedPair
from bpframe.masters.enumeration.program import ListedProgram
from bpframe.masters.enumeration.subtree import ListedSubtree
from bpframe.masters.lagrangean import LagrangeanMaster
from bpframe.model.arrays import Floats, Indices
from bpframe.model.decisions import BlockSum, Constraint, Decision
from bpframe.model.domain import Domain
from bpframe.model.numerics import slack
from bpframe.model.relaxation import Relaxation
from bpframe.model.run import Run
from bpframe.model.side_rows import side_duals

#: A full list takes about 500 MB.
MOST_COLUMNS = 4_000_000
#: Up to so many rows in the mean column, listing begins once the search has taken so much work.
PATIENCE = {5.5: 1e7, 13.0: 5e8}
#: Where every block is used, no two share clusters of rows, and ascent stays ahead for longer.
LONGEST_WITH_EVERY_BLOCK = 3.5
#: After a list overflows, nodes are listed whose gap is within these shares of that one's.
RETRY_GAPS = 0.3, 0.8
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

    Attributes
    ----------
    exhaustion
        Where set, it gets the short lists first. Its remainders need a branching rule.
    """

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._subtree: ListedSubtree | None = None
        self._failed_gap = math.inf
        self._path: list[tuple[tuple[Decision, ...], Indices]] = []
        self._uses_every_block = all(block.lower for block in run.problem.blocks)
        self._solved: Domain | None = None
        # With levels, ascent is faster than the LP over a list.
        self._is_worthwhile = not self._pricing.chain[-1].known.has_levels
        self._listed_under: tuple[Constraint, ...] = ()
        self.exhaustion: Exhaustion | None = None

    def solve(
        self, domain: Domain, start: Relaxation | None, iterations: int | None = None
    ) -> Relaxation:
        self._solved = None
        subtree = None if start is None else self._inherit(domain)
        if subtree and start and (relaxation := self._solve_listed(subtree, domain, start)):
            return relaxation
        relaxation = super().solve(domain, start, iterations)
        if start is None or iterations is not None or not self._can_list(domain, relaxation):
            return relaxation
        if relaxation.selection is not None:
            self.run.incumbent.offer(relaxation.selection)
        if self.exhaustion and self._exhaust(self.exhaustion, domain, relaxation):
            relaxation.bound = self.run.sign * math.nextafter(self.run.cutoff, math.inf)
            return relaxation
        if not self._should_list(domain, relaxation):
            return relaxation
        subtree = self._list(domain, relaxation)
        return (subtree and self._solve_listed(subtree, domain, relaxation)) or relaxation

    def program_at(self, domain: Domain) -> ListedProgram | None:
        """The LP over the list, if it stands solved at this domain."""
        return self._subtree.program if self._subtree and domain is self._solved else None

    def trim(self) -> None:
        del self._path[1:]

    def _inherit(self, domain: Domain) -> ListedSubtree | None:
        """The list of an ancestor, narrowed down to this node."""
        subtree, path = self._subtree, self._path
        if subtree is None or self.run.cutoff > subtree.cutoff:
            return None
        if domain.fixed or domain.filters or domain.constraints != self._listed_under:
            return None
        if domain.decisions[: len(path[0][0])] != path[0][0]:
            return None
        while domain.decisions[: len(path[-1][0])] != path[-1][0]:
            path.pop()
        subtree.move_to(domain, domain.decisions[len(path[-1][0]) :], path[-1][1])
        return subtree

    def _can_list(self, domain: Domain, relaxation: Relaxation) -> bool:
        return (
            relaxation.estimate is not None and self._climber.suits(domain) and not domain.filters
        )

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
        if found.columns is None or not found.columns.is_binary:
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
            if not is_settled or run.work < max(PATIENCE.values()):
                return False
        length = len(domain.owner) / max(float(relaxation.block_uses.sum()), 1.0)
        if not any(length <= longest and run.work >= work for longest, work in PATIENCE.items()):
            return False
        if self._uses_every_block and (self.exhaustion or length > LONGEST_WITH_EVERY_BLOCK):
            return False
        gap = self._gap_of(relaxation)
        if self._failed_gap == math.inf:
            return gap < math.inf
        least = 0.0 if length <= min(PATIENCE) else RETRY_GAPS[0]
        return least * self._failed_gap < gap < RETRY_GAPS[1] * self._failed_gap

    def _within_gap(self, domain: Domain, relaxation: Relaxation, most: int) -> _List:
        run, function, rows = self.run, self._climber.function, len(domain.owner)
        multipliers = self._start_from(relaxation, domain)
        level = function.value_at(multipliers)
        gap = run.cutoff - level + slack(level, run.problem.cost_step)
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
        with run.statistics.timing("listing"):
            columns = self._pricing.chain[-1].list_columns(request, gaps, most)
        run.work += 100.0 * (most if columns is None else len(columns)) + 2e4 * len(gaps)
        listed = None if columns is None or run.deadline.expired else ListedColumns.of(columns)
        return _List(listed, gap, multipliers[:-1], values)

    def _list(self, domain: Domain, relaxation: Relaxation) -> ListedSubtree | None:
        """List the columns within the node's gap, unless they are too many."""
        run = self.run
        listed, gap, multipliers, values = self._within_gap(domain, relaxation, MOST_COLUMNS)
        if listed is None:
            self._failed_gap = min(gap, self._failed_gap)
            return None
        if not listed.is_binary:
            self._is_worthwhile = False
            return None
        run.statistics.columns += len(listed)
        unit = max(gap, run.problem.cost_step)
        rows, self._listed_under = len(domain.owner), domain.constraints
        duals = np.concatenate([multipliers[:rows], values, multipliers[rows:]])
        program = ListedProgram(run, listed, domain, duals, unit)
        subtree = self._subtree = ListedSubtree(run, program)
        subtree.move_to(domain, domain.decisions, program.alive)
        self._path = [(domain.decisions, program.alive)]
        return subtree

    def _solve_listed(
        self, subtree: ListedSubtree, domain: Domain, start: Relaxation
    ) -> Relaxation | None:
        run, program, relaxation = self.run, subtree.program, subtree.solve(start)
        inherited = run.sign * start.bound
        if relaxation is None or run.prunes(relaxation.bound):
            return relaxation
        self._path.append((domain.decisions, program.alive))
        self._solved = domain
        is_weak = program.level - inherited < LEAST_CLOSED_SHARE * (run.cutoff - inherited)
        if subtree.nodes == 1 and relaxation.selection is None and is_weak:
            self._is_worthwhile = len(program.alive) < 0.5 * len(program.columns)
        return relaxation
