"""The LP over a list of columns, of which it holds only the promising ones."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bpframe.masters.enumeration._scan import Scanner
from bpframe.masters.enumeration.columns import ListedColumns
from bpframe.masters.enumeration.cuts import Cuts
from bpframe.masters.enumeration.rows import AddedRows
from bpframe.masters.solvers.choice import new_lp_solver
from bpframe.masters.solvers.interface import LpSolution, LpStatus, SparseLines
from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.decisions import Constraint
from bpframe.model.domain import Domain
from bpframe.model.numerics import (
    ARTIFICIAL_TOLERANCE,
    IMPROVEMENT_TOLERANCE,
    INTEGRALITY_TOLERANCE,
    NEGLIGIBLE,
    SUM_ERROR,
)
from bpframe.model.run import Run

#: The first cost of an artificial column, in gaps, and the most. Any gives valid bounds.
PENALTY, MOST_PENALTY = 10.0, 1e4
MEMBERS_PER_ROW = 5


class ListedProgram:
    """Set partitioning over listed columns, with the blocks' limits, block sums and `AddedRows`.

    The rows come in that order. Costs are reduced by the multipliers at which the list was made
    and measured in `unit`, the gap at that time, which keeps the LP well scaled.

    Attributes
    ----------
    alive
        The numbers of the columns that the present node can still use, in rising order.
    members
        Those of the columns in the LP, after its artificial ones.
    level
        The bound of the last `solve`, in minimising form.
    regrets
        After it, how many units above that bound each living column lifts any solution.
    pair_scores
        How well each pair of rows has done in strong branching on this list.
    """

    solution: LpSolution
    regrets: Floats

    def __init__(
        self,
        run: Run,
        columns: ListedColumns,
        domain: Domain,
        multipliers: Floats,
        gap: float,
        solver: str | None = None,
    ) -> None:
        self._run, self.columns = run, columns
        table, self.near = self.columns.table, self.columns.near
        self.block_count, self.row_count = domain.allowed.shape
        self.scanner = Scanner(table, self.row_count, self.block_count)
        self.sums, self.multipliers = tuple(domain.block_sums), multipliers
        self.unit, self.level = gap, -math.inf
        self.alive = np.arange(len(table), dtype=np.int32)
        no_duals = np.zeros(self.block_count)
        costs, least = self.scanner.reduced_costs(
            self.alive, run.sign * table.costs, multipliers, no_duals, no_duals, -math.inf
        )
        # What all columns of a block cost alike leaves the LP too, where its uses are settled.
        is_settled = (domain.block_lower == domain.block_upper) & np.isfinite(least)
        self._shifts = np.where(is_settled, least, 0.0)
        terms = np.append(multipliers, self._shifts * domain.block_lower)
        self.offset = math.fsum(terms) - SUM_ERROR * float(np.abs(terms).sum())
        self.costs = (costs - self._shifts[table.blocks]) / gap
        self._most_uses = np.full(self.block_count, float(self.row_count))
        self._most_uses[table.blocks[table.starts[1:] == table.starts[:-1]]] = math.inf
        self._sums = np.array([each.dense(self.block_count) for each in self.sums])
        self._sums = self._sums.reshape(len(self.sums), self.block_count)
        ones = np.ones(self.row_count)
        self.lower = np.concatenate([ones, domain.block_lower, [each.lower for each in self.sums]])
        self.upper = np.concatenate([ones, domain.block_upper, [each.upper for each in self.sums]])
        self._blocks = slice(self.row_count, self.row_count + self.block_count)
        self._first_added = len(self.lower)
        self._added = AddedRows(self.columns, self.scanner, self.row_count)
        self.pair_scores: dict[tuple[int, int], float] = {}
        self.members: Indices = np.zeros(0, np.int32)
        self._is_open: Flags = np.zeros(0, bool)
        self._lp = new_lp_solver(solver or run.options.lp_solver)
        self._lp.add_rows(self.lower, self.upper, SparseLines.empty(len(self.lower)))
        self._add_artificials(np.abs(least - self._shifts)[np.isfinite(least)].max(initial=0) / gap)

    def enter_best(
        self,
        block_duals: Floats,
        duals: Sequence[tuple[Constraint, float]] = (),
        cut_duals: Sequence[float] = (),
    ) -> None:
        """Give the LP its first columns: the best at the duals that the list was made at."""
        costs = self.costs
        if duals:
            costs = costs - self.columns.earnings(duals, self.alive) / self.unit
        prices, cuts = (block_duals - self._shifts) / self.unit, np.array(cut_duals) / self.unit
        no_duals = np.zeros(self.row_count)
        costs, _ = self.scanner.reduced_costs(self.alive, costs, no_duals, prices, cuts, math.inf)
        self._enter(_smallest(costs, 2 * (self.row_count + len(duals) + len(cuts))))

    def restrict(self, alive: Indices, domain: Domain) -> None:
        """Move to a node."""
        self.alive, blocks = alive, self._blocks
        changed = (self.lower[blocks] != domain.block_lower) | (
            self.upper[blocks] != domain.block_upper
        )
        self.lower[blocks], self.upper[blocks] = domain.block_lower, domain.block_upper
        rows = (np.flatnonzero(changed) + blocks.start).astype(np.int32)
        self._lp.set_row_limits(rows, self.lower[rows], self.upper[rows])
        self._open_only(self._are_alive(self.members))
        self._set_constraints(domain.constraints)

    def solve(self) -> bool:
        """Optimise over the living columns, and drop those beyond the gap. False if cut short."""
        run, primal = self._run, False
        while self._solve_lp(primal):
            duals = self.solution.duals
            self.level, reduced_costs, _ = self._price(duals, IMPROVEMENT_TOLERANCE)
            if self.level > run.cutoff:
                return True
            improving = np.flatnonzero(reduced_costs < -IMPROVEMENT_TOLERANCE)
            best = improving[_smallest(reduced_costs[improving], self.row_count)]
            entering = np.setdiff1d(self.alive[best], self.members, assume_unique=True)
            if len(entering):
                self._enter(entering)
            elif self.is_artificial and self._penalties.min() < MOST_PENALTY:
                self._penalties *= 10
                self._lp.set_costs(np.arange(self._artificials, dtype=np.int32), self._penalties)
            else:
                self._drop_beyond_gap(duals)
                return True
            primal = True
        return False

    def trial(self, barred: Flags) -> float:
        """The LP's level without some of its members: an estimate, since nothing is priced."""
        is_open, solution = self._is_open, self.solution
        self._open_only(is_open & ~barred)
        level = self.value if self._solve_lp(False) else -math.inf
        self._open_only(is_open)
        self.solution = solution
        return level

    @property
    def value(self) -> float:
        """The LP's objective in minimising form."""
        return self.offset + self.unit * self.solution.value

    @property
    def is_artificial(self) -> bool:
        """Whether the LP's solution leans on artificial columns."""
        return bool(self.solution.primal[: self._artificials].sum() > ARTIFICIAL_TOLERANCE)

    def support(self) -> tuple[Indices, Floats]:
        """The columns in use and their weights."""
        weights = self.solution.primal[self._artificials :]
        return self.members[weights > NEGLIGIBLE], weights[weights > NEGLIGIBLE]

    def duals_of(self, constraints: Sequence[Constraint]) -> Floats:
        """The duals of constraints that the LP holds, in minimising form."""
        duals = self.unit * self.solution.duals
        held = [*self.sums, *self._added.constraints]
        sums, added = np.split(duals[self._blocks.stop :], [len(self.sums)])
        known = dict(zip(map(id, held), [*sums, *added[~self._added.is_cut]], strict=True))
        return np.array([known[id(each)] for each in constraints], float)

    def add_cuts(self, cuts: Cuts) -> None:
        """Add cuts, and retire the cuts and columns that have been idle."""
        self._delete_rows(self._added.drop_idle_cuts())
        self._retire_columns()
        lines, positions, values = self._added.add_cuts(cuts, self.members)
        rows = SparseLines.of(len(cuts), lines, positions + self._artificials, values)
        self._add_rows(np.full(len(cuts), -math.inf), cuts.limits, rows)

    def lines(self, numbers: Indices) -> SparseLines:
        """The entries of columns in all rows."""
        positions, rows = self.scanner.row_entries(numbers)
        in_added, added, values = self._added.entries(numbers)
        blocks = self.columns.table.blocks[numbers]
        sums, in_sums = np.nonzero(self._sums[:, blocks])
        ones = np.ones(len(rows) + len(numbers))
        first_block, first_sum = self._blocks.start, self._blocks.stop
        return SparseLines.of(
            len(numbers),
            np.concatenate([positions, np.arange(len(numbers)), in_sums, in_added]),
            np.concatenate(
                [rows, first_block + blocks, first_sum + sums, self._first_added + added]
            ),
            np.concatenate([ones, self._sums[sums, blocks[in_sums]], values]),
        )

    def _set_constraints(self, wanted: Sequence[Constraint]) -> None:
        self._delete_rows(self._added.keep_constraints(wanted))
        held = {id(each) for each in (*self.sums, *self._added.constraints)}
        if not (new := [each for each in wanted if id(each) not in held]):
            return
        self._added.add_constraints(new)
        # The last two artificial columns serve all constraints.
        shared = np.tile([1.0, -1.0], (len(new), 1))
        lower, upper = np.array([(each.lower, each.upper) for each in new], float).T
        shared[:, 0] *= np.isfinite(lower)
        shared[:, 1] *= np.isfinite(upper)
        table = np.hstack([shared, self.columns.entries(new, self.members)])
        lines, places = table.nonzero()
        rows = SparseLines.of(len(new), lines, places + self._artificials - 2, table[lines, places])
        self._add_rows(lower.copy(), upper.copy(), rows)

    def _add_rows(self, lower: Floats, upper: Floats, rows: SparseLines) -> None:
        self._lp.add_rows(lower, upper, rows)
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)

    def _delete_rows(self, positions: Indices) -> None:
        if len(rows := positions + self._first_added):
            self._lp.delete_rows(rows)
            self.lower, self.upper = np.delete(self.lower, rows), np.delete(self.upper, rows)

    def _solve_lp(self, primal: bool) -> bool:
        run = self._run
        with run.statistics.timing("lp"):
            if self._lp.solve(run.deadline, primal) is not LpStatus.OPTIMAL:
                return False
            self.solution = self._lp.solution()
        size = len(self.members) + 4 * len(self._added.is_cut)
        run.work += (self.solution.iterations + 20) * 30.0 * size + 2e5
        return True

    def _price(self, duals: Floats, threshold: float) -> tuple[float, Floats, Floats]:
        """The Lagrangean bound, the reduced costs, and what a column of each block displaces."""
        blocks, added, costs = self._blocks, self._added, self.costs
        duals = np.where(np.isfinite(np.where(duals > 0, self.lower, self.upper)), duals, 0.0)
        block_duals = duals[blocks] + duals[blocks.stop : self._first_added] @ self._sums
        own = duals[self._first_added :]
        if added.constraints:
            pairs = list(zip(added.constraints, own[~added.is_cut].tolist(), strict=True))
            costs = np.empty(len(costs))
            costs[self.alive] = self.costs[self.alive] - self.columns.earnings(pairs, self.alive)
        reduced_costs, least = self.scanner.reduced_costs(
            self.alive, costs, duals, block_duals, own[added.is_cut], threshold
        )
        self._run.work += (40.0 if added.constraints else 15.0) * len(self.alive)
        values = np.where(self.upper[blocks] > 0, least + duals[blocks], math.inf)
        uses = np.where(values < 0, np.minimum(self.upper[blocks], self._most_uses), 0.0)
        uses = np.maximum(uses, self.lower[blocks])
        values[uses == 0] = 0
        sides = np.where(duals > 0, self.lower, np.where(duals < 0, self.upper, 0.0))
        sides[blocks] = 0
        terms = np.append(duals * sides, values * uses)
        error = SUM_ERROR * float(np.abs(terms[np.isfinite(terms)]).sum() + np.abs(duals).sum())
        total = math.inf if (terms == math.inf).any() else float(terms.sum()) - error
        return self.offset + self.unit * total, reduced_costs, values - duals[blocks]

    def _drop_beyond_gap(self, duals: Floats) -> None:
        gap = (self._run.cutoff - self.level) / self.unit + IMPROVEMENT_TOLERANCE
        _, reduced_costs, displaced = self._price(duals, gap)
        regrets = reduced_costs - displaced[self.columns.table.blocks[self.alive]]
        self._member_regrets = np.full(len(self.members), math.inf)
        present = self._are_alive(self.members)
        self._member_regrets[present] = regrets[np.searchsorted(self.alive, self.members[present])]
        self.alive, self.regrets = self.alive[regrets <= gap], regrets[regrets <= gap]
        self._open_only(self._member_regrets <= gap)
        self._added.age(duals[self._first_added :] < -IMPROVEMENT_TOLERANCE)

    def _retire_columns(self) -> None:
        room = MEMBERS_PER_ROW * self.row_count + len(self._added.is_cut)
        if len(self.members) > 1.3 * room:
            keep = self._member_regrets <= INTEGRALITY_TOLERANCE
            keep[_smallest(self._member_regrets, room)] = True
            self._lp.delete_columns((np.flatnonzero(~keep) + self._artificials).astype(np.int32))
            self.members, self._is_open = self.members[keep], self._is_open[keep]

    def _are_alive(self, numbers: Indices) -> Flags:
        positions = np.searchsorted(self.alive, numbers)
        return np.asarray(np.append(self.alive, -1)[positions] == numbers)

    def _open_only(self, is_open: Flags) -> None:
        changed = np.flatnonzero(is_open != self._is_open)
        upper = np.where(is_open[changed], math.inf, 0.0)
        indices = (changed + self._artificials).astype(np.int32)
        self._lp.set_bounds(indices, np.zeros(len(changed)), upper)
        self._is_open = is_open

    def _enter(self, numbers: Indices) -> None:
        count = len(numbers)
        self._lp.add_columns(
            self.costs[numbers], np.zeros(count), np.full(count, math.inf), self.lines(numbers)
        )
        self.members = np.append(self.members, numbers)
        self._is_open = np.append(self._is_open, np.ones(count, bool))

    def _add_artificials(self, largest_value: float) -> None:
        every = np.arange(self._first_added, dtype=np.int32)
        rows = np.append(every, every[self._blocks.stop :])
        count = self._artificials = len(rows) + 2
        signs = np.where(np.arange(len(rows)) < self._first_added, 1.0, -1.0)
        self._penalties = np.full(count, PENALTY * (10 + largest_value))
        self._penalties[: self.row_count] = PENALTY
        starts = np.minimum(np.arange(count + 1), len(rows)).astype(np.int32)
        lower, upper = np.zeros(count), np.full(count, math.inf)
        self._lp.add_columns(self._penalties, lower, upper, SparseLines(starts, rows, signs))


def _smallest(values: Floats, count: int) -> Indices:
    """The positions of the `count` smallest values, in rising order of position."""
    if len(values) <= count:
        return np.arange(len(values), dtype=np.int32)
    # Not argpartition, whose choice among ties depends on the processor.
    threshold = np.partition(values, count)[count]
    below, ties = np.flatnonzero(values < threshold), np.flatnonzero(values == threshold)
    return np.union1d(below, ties[: count - len(below)]).astype(np.int32)
