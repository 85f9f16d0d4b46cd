"""The LP over a list of columns, of which it holds only the promising ones."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bpframe.masters.listed._scan import Scanner
from bpframe.masters.listed.cuts import Cuts
from bpframe.masters.solvers.interface import LpSolution, LpStatus, SparseLines, new_lp_solver
from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.context import Run
from bpframe.model.domain import Domain

TOLERANCE = 1e-7
#: Taken off for each unit of multiplier, so that huge multipliers cannot fake a bound.
ROUNDING_ERROR = 1e-14
#: The cost of an artificial column, in gaps. Any value gives valid bounds.
PENALTY = 10.0
MEMBERS_PER_ROW = 5
#: A cut leaves after its dual was zero in so many solves in a row.
IDLE_SOLVES = 3


class ListedProgram:
    """Set partitioning over listed columns, with the blocks' limits, block sums and cuts.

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
        self, run: Run, columns: Sequence[Column], domain: Domain, multipliers: Floats, gap: float
    ) -> None:
        self._run, self.columns, self.table = run, columns, ColumnTable.of(columns)
        self.block_count, self.row_count = domain.allowed.shape
        self.scanner = Scanner(self.table, self.row_count, self.block_count)
        self.constraints, self.multipliers = domain.constraints, multipliers
        self.unit, self.level = gap, -math.inf
        self.offset = math.fsum(multipliers) - ROUNDING_ERROR * float(np.abs(multipliers).sum())
        self.alive = np.arange(len(columns), dtype=np.int32)
        no_duals = np.zeros(self.block_count)
        costs, least = self.scanner.reduced_costs(
            self.alive, run.sign * self.table.costs, multipliers, no_duals, no_duals, -math.inf
        )
        self.costs = costs / gap
        sums = domain.block_sums
        self._sums = np.array([each.dense(self.block_count) for each in sums])
        self._sums = self._sums.reshape(len(sums), self.block_count)
        ones = np.ones(self.row_count)
        self.lower = np.concatenate([ones, domain.block_lower, [each.lower for each in sums]])
        self.upper = np.concatenate([ones, domain.block_upper, [each.upper for each in sums]])
        self._blocks = slice(self.row_count, self.row_count + self.block_count)
        self._first_cut = len(self.lower)
        self.cuts, self._cut_ages = Cuts.none(self.row_count), np.zeros(0)
        self.pair_scores: dict[tuple[int, int], float] = {}
        self.members: Indices = np.zeros(0, np.int32)
        self._is_open: Flags = np.zeros(0, bool)
        self._lp = new_lp_solver(run.options.lp_solver)
        self._lp.add_rows(self.lower, self.upper, SparseLines.empty(len(self.lower)))
        self._add_artificials(np.abs(least[np.isfinite(least)]).max(initial=0) / gap)
        regret = costs - least[self.table.blocks]
        self._enter(_smallest(regret, 2 * self.row_count))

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

    def solve(self) -> bool:
        """Optimise over the living columns, and drop those beyond the gap. False if cut short."""
        run, primal = self._run, False
        while self._solve_lp(primal):
            duals = self.solution.duals
            self.level, reduced_costs, _ = self._price(duals, TOLERANCE)
            if self.level > run.cutoff:
                return True
            improving = np.flatnonzero(reduced_costs < -TOLERANCE)
            best = improving[_smallest(reduced_costs[improving], self.row_count)]
            entering = np.setdiff1d(self.alive[best], self.members, assume_unique=True)
            if not len(entering):
                self._drop_beyond_gap(duals)
                return True
            self._enter(entering)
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
        return bool(self.solution.primal[: self._artificials].sum() > 1e-6)

    def support(self) -> tuple[Indices, Floats]:
        """The columns in use and their weights."""
        weights = self.solution.primal[self._artificials :]
        return self.members[weights > 1e-9], weights[weights > 1e-9]

    def add_cuts(self, cuts: Cuts) -> None:
        """Add cuts, and retire the cuts and columns that have been idle."""
        self._retire()
        self.scanner.set_cuts(cuts.numerators, cuts.denominators)
        positions, lines, values = self.scanner.cut_entries(self.members)
        rows = SparseLines.of(len(cuts), lines, positions + self._artificials, values.astype(float))
        lower = np.full(len(cuts), -math.inf)
        self._lp.add_rows(lower, cuts.limits, rows)
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, cuts.limits)
        self.cuts, self._cut_ages = self.cuts + cuts, np.append(self._cut_ages, np.zeros(len(cuts)))
        self.scanner.set_cuts(self.cuts.numerators, self.cuts.denominators)

    def lines(self, numbers: Indices) -> SparseLines:
        """The entries of columns in all rows."""
        positions, rows = self.scanner.row_entries(numbers)
        in_cuts, cuts, cut_values = self.scanner.cut_entries(numbers)
        blocks = self.table.blocks[numbers]
        sums, in_sums = np.nonzero(self._sums[:, blocks])
        ones = np.ones(len(rows) + len(numbers))
        return SparseLines.of(
            len(numbers),
            np.concatenate([positions, np.arange(len(numbers)), in_sums, in_cuts]),
            np.concatenate(
                [
                    rows,
                    self._blocks.start + blocks,
                    self._blocks.stop + sums,
                    self._first_cut + cuts,
                ]
            ),
            np.concatenate([ones, self._sums[sums, blocks[in_sums]], cut_values]),
        )

    def _solve_lp(self, primal: bool) -> bool:
        run = self._run
        with run.statistics.timing("lp"):
            if self._lp.solve(run.deadline, primal) is not LpStatus.OPTIMAL:
                return False
            self.solution = self._lp.solution()
        size = len(self.members) + 4 * len(self.cuts)
        run.work += (self.solution.iterations + 20) * 30.0 * size + 2e5
        return True

    def _price(self, duals: Floats, threshold: float) -> tuple[float, Floats, Floats]:
        """The Lagrangean bound, the reduced costs, and what each block adds to that bound."""
        blocks, first_cut = self._blocks, self._first_cut
        duals = np.where(np.isfinite(np.where(duals > 0, self.lower, self.upper)), duals, 0.0)
        block_duals = duals[blocks] + duals[blocks.stop : first_cut] @ self._sums
        reduced_costs, least = self.scanner.reduced_costs(
            self.alive, self.costs, duals, block_duals, duals[first_cut:], threshold
        )
        self._run.work += 15.0 * len(self.alive)
        values = np.where(self.upper[blocks] > 0, least + duals[blocks], math.inf)
        parts = np.where(self.lower[blocks] > 0, values, np.minimum(values, 0))
        sides = np.where(duals > 0, self.lower, np.where(duals < 0, self.upper, 0.0))
        sides[blocks] = 0
        level = self.offset + self.unit * float(duals @ sides + parts.sum())
        return level, reduced_costs, parts - duals[blocks]

    def _drop_beyond_gap(self, duals: Floats) -> None:
        gap = (self._run.cutoff - self.level) / self.unit + TOLERANCE
        _, reduced_costs, parts = self._price(duals, gap)
        regrets = reduced_costs - parts[self.table.blocks[self.alive]]
        self._member_regrets = np.full(len(self.members), math.inf)
        present = self._are_alive(self.members)
        self._member_regrets[present] = regrets[np.searchsorted(self.alive, self.members[present])]
        self.alive, self.regrets = self.alive[regrets <= gap], regrets[regrets <= gap]
        self._open_only(self._member_regrets <= gap)
        self._cut_ages = np.where(duals[self._first_cut :] < -TOLERANCE, 0, self._cut_ages + 1)

    def _retire(self) -> None:
        idle = self._cut_ages >= IDLE_SOLVES
        rows = (np.flatnonzero(idle) + self._first_cut).astype(np.int32)
        self._lp.delete_rows(rows)
        self.lower, self.upper = np.delete(self.lower, rows), np.delete(self.upper, rows)
        self.cuts, self._cut_ages = self.cuts[~idle], self._cut_ages[~idle]
        room = MEMBERS_PER_ROW * self.row_count + len(self.cuts)
        if len(self.members) > 1.3 * room:
            keep = self._member_regrets <= 1e3 * TOLERANCE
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
        every = np.arange(self._first_cut, dtype=np.int32)
        rows = np.append(every, every[self._blocks.stop :])
        count = self._artificials = len(rows)
        signs = np.where(np.arange(count) < self._first_cut, 1.0, -1.0)
        costs = np.where(rows < self.row_count, PENALTY, PENALTY * (10 + largest_value))
        lines = SparseLines(np.arange(count + 1, dtype=np.int32), rows, signs)
        self._lp.add_columns(costs, np.zeros(count), np.full(count, math.inf), lines)


def _smallest(values: Floats, count: int) -> Indices:
    """The positions of the `count` smallest values, in rising order of position."""
    if len(values) <= count:
        return np.arange(len(values), dtype=np.int32)
    # Not argpartition, whose choice among ties depends on the processor.
    threshold = np.partition(values, count)[count]
    below, ties = np.flatnonzero(values < threshold), np.flatnonzero(values == threshold)
    return np.union1d(below, ties[: count - len(below)]).astype(np.int32)
