"""The master that turns from ascent to a list of columns where columns are short."""

from __future__ import annotations

import math

import numpy as np

from bpframe.masters.lagrangean import LagrangeanMaster
from bpframe.masters.listed.cuts import separate
from bpframe.masters.listed.finish import finish_by_mip
from bpframe.masters.listed.pairs import ListedPair
from bpframe.masters.listed.program import ListedProgram
from bpframe.model.arrays import Indices
from bpframe.model.context import Run
from bpframe.model.decisions import Decision
from bpframe.model.domain import Domain
from bpframe.model.numerics import slack
from bpframe.model.relaxation import Relaxation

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
#: Cut rounds go on while each gains this share of the gap that is left.
FIRST_NODE_GAIN, NODE_GAIN = 0.01, 0.1
#: A MIP gets the best so many columns at a list's first node if those are all, and at a later one.
FINISH_COLUMNS, CAPPED_COLUMNS, CAPPED_NODE = 200, 1500, 40


class ListingMaster(LagrangeanMaster):
    """Lists every column within the gap, and bounds that subtree by an LP with cuts on the list.

    The list is a cache. A node that does not find one above it is bounded by ascent again.
    """

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._program: ListedProgram | None = None
        self._listed_cutoff = self._failed_gap = math.inf
        self._path: list[tuple[tuple[Decision, ...], Indices]] = []
        self._uses_every_block = all(block.lower for block in run.problem.blocks)
        self._solved: Domain | None = None
        self._listed_nodes, self._is_worthwhile = 0, True

    def solve(
        self, domain: Domain, start: Relaxation | None, iterations: int | None = None
    ) -> Relaxation:
        self._solved = None
        program = None if start is None else self._inherit(domain)
        if program and start and (relaxation := self._solve_listed(program, domain, start)):
            return relaxation
        relaxation = super().solve(domain, start, iterations)
        if start is None or iterations is not None or not self._should_list(domain, relaxation):
            return relaxation
        if relaxation.selection is not None:
            self.run.incumbent.offer(relaxation.selection)
        program = self._list(domain, relaxation)
        return (program and self._solve_listed(program, domain, relaxation)) or relaxation

    def program_at(self, domain: Domain) -> ListedProgram | None:
        """The LP over the list, if it stands solved at this domain."""
        return self._program if domain is self._solved else None

    def trim(self) -> None:
        del self._path[1:]

    def _inherit(self, domain: Domain) -> ListedProgram | None:
        """The list of an ancestor, narrowed down to this node."""
        program, path = self._program, self._path
        if program is None or self.run.cutoff > self._listed_cutoff:
            return None
        if domain.fixed or domain.filters or domain.constraints != program.constraints:
            return None
        if domain.decisions[: len(path[0][0])] != path[0][0]:
            return None
        while domain.decisions[: len(path[-1][0])] != path[-1][0]:
            path.pop()
        _narrow(program, domain, domain.decisions[len(path[-1][0]) :], path[-1][1])
        return program

    def _should_list(self, domain: Domain, relaxation: Relaxation) -> bool:
        run = self.run
        if relaxation.estimate is None or domain.filters or not self._is_worthwhile:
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
        if self._uses_every_block and length > LONGEST_WITH_EVERY_BLOCK:
            return False
        gap = run.cutoff - run.sign * relaxation.bound
        if gap > WIDEST_GAP * max(abs(relaxation.bound), run.problem.scale):
            return False
        if self._failed_gap == math.inf:
            return gap < math.inf
        least = 0.0 if length <= min(PATIENCE) else RETRY_GAPS[0]
        return least * self._failed_gap < gap < RETRY_GAPS[1] * self._failed_gap

    def _list(self, domain: Domain, relaxation: Relaxation) -> ListedProgram | None:
        """List the columns within the node's gap, unless they are too many."""
        run, function, rows = self.run, self._climber.function, len(domain.owner)
        multipliers = self._start_from(relaxation, domain)
        level = function.value_at(multipliers)
        gap = run.cutoff - level + slack(level, run.problem.cost_step)
        if not 0 < gap < math.inf:
            return None
        values = function.block_values()
        for dual, block_sum in zip(multipliers[rows:-1], domain.block_sums, strict=True):
            values += dual * block_sum.dense(len(values))
        request = self._pricing.request(domain, multipliers[:rows], values)
        gaps = np.maximum(gap - function.opening_penalties(), -gap).tolist()
        with run.statistics.timing("listing"):
            columns = self._pricing.chain[-1].list_columns(request, gaps, MOST_COLUMNS)
        run.work += 100.0 * (MOST_COLUMNS if columns is None else len(columns)) + 1e5 * len(gaps)
        if columns is None or run.deadline.expired:
            self._failed_gap = min(gap, self._failed_gap)
            return None
        run.statistics.columns += len(columns)
        unit = max(gap, run.problem.cost_step, 1e-6 * abs(level))
        program = self._program = ListedProgram(run, columns, domain, multipliers[:rows], unit)
        _narrow(program, domain, domain.decisions, program.alive)
        self._listed_cutoff, self._path = run.cutoff, [(domain.decisions, program.alive)]
        self._listed_nodes = 0
        return program

    def _solve_listed(
        self, program: ListedProgram, domain: Domain, start: Relaxation
    ) -> Relaxation | None:
        run, is_first = self.run, self._listed_nodes == 0
        self._listed_nodes += 1
        inherited = run.sign * start.bound
        if not self._cut(program, is_first):
            return None
        level = max(inherited, program.level)
        relaxation = Relaxation(
            run.sign * level, start.duals, start.block_duals, start.constraint_duals
        )
        if level > run.cutoff:
            return relaxation
        self._path.append((domain.decisions, program.alive))
        self._solved = domain
        numbers, relaxation.weights = program.support()
        relaxation.columns = [program.columns[number] for number in numbers.tolist()]
        if not program.is_artificial:
            relaxation.value, relaxation.converged = run.sign * program.value, True
            relaxation.selection = run.problem.extract(relaxation)
        if relaxation.selection is not None:
            return relaxation
        if is_first and level - inherited < LEAST_CLOSED_SHARE * (run.cutoff - inherited):
            self._is_worthwhile = len(program.alive) < 0.5 * len(program.columns)
        is_small = is_first and len(program.alive) <= FINISH_COLUMNS
        if is_small or self._listed_nodes == CAPPED_NODE:
            with run.statistics.timing("mip"):
                level = max(level, finish_by_mip(run, program, CAPPED_COLUMNS))
            relaxation.bound = run.sign * level
        return relaxation

    def _cut(self, program: ListedProgram, is_first: bool) -> bool:
        """Solve and add cuts until they gain little. False if the LP could not be solved."""
        run, before, slow_rounds = self.run, -math.inf, 0
        least_gain, most_slow_rounds = (FIRST_NODE_GAIN, 2) if is_first else (NODE_GAIN, 1)
        while program.solve():
            is_slow = program.level - before < least_gain * (run.cutoff - program.level)
            before, slow_rounds = program.level, slow_rounds + 1 if is_slow else 0
            if program.level > run.cutoff or slow_rounds == most_slow_rounds:
                return True
            with run.statistics.timing("separation"):
                numbers, weights = program.support()
                fractional = weights < 1 - 1e-6
                entries = program.scanner.row_entries(numbers[fractional])
                cuts = separate(entries, weights[fractional], program.row_count)
            run.work += 2e4 * entries.shape[1]
            run.statistics.cuts += len(cuts)
            if not len(cuts):
                return True
            program.add_cuts(cuts)
        return False


def _narrow(
    program: ListedProgram, domain: Domain, fresh: tuple[Decision, ...], alive: Indices
) -> None:
    """Move the LP to a node, given the columns that were alive before its fresh decisions."""
    for decision in fresh:
        if isinstance(decision, ListedPair):
            alive = alive[~decision.bars(program.scanner, alive)]
    if not all(isinstance(decision, ListedPair) for decision in fresh):
        alive = alive[domain.block_upper[program.table.blocks[alive]] > 0]
        alive = alive[program.scanner.within(alive, domain.allowed.view(np.uint8))]
    program.restrict(alive, domain)
