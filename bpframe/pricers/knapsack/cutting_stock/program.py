"""The covering LP over patterns and cuts, which one search keeps from node to node."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bpframe.masters.solvers.choice import new_lp_solver
from bpframe.masters.solvers.interface import LpStatus, SparseLines
from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.column_table import ColumnTable
from bpframe.model.numerics import (
    ARTIFICIAL_TOLERANCE,
    NEGLIGIBLE,
    VIOLATION_TOLERANCE,
    power_of_two,
)
from bpframe.model.run import Run
from bpframe.pricers.knapsack.cutting_stock._tables import set_sums
from bpframe.pricers.knapsack.cutting_stock.pieces import Pieces, joined, patterns_of

MOST_DENSE_ROWS = 900
#: So many patterns for each row may be usable, and so many barred, before old ones leave.
USABLE_PER_ROW, BARRED_PER_ROW, ALLOWANCE = 4, 8, 100
#: Larger demands are scaled down to this, since the solvers' tolerances are absolute.
LARGEST_DEMAND = 1000


@dataclass
class Cover:
    """An optimum of the LP.

    `value` counts the rolls, and the pieces bought at their `prices` if it is not `is_real`.
    """

    value: float
    is_real: bool
    patterns: ColumnTable
    uses: Floats
    duals: Floats
    penalties: Floats


class PatternProgram:
    """Each row of the patterns has an artificial column, whose price caps the row's dual.

    Attributes
    ----------
    cuts
        `cuts[row, cut]` marks the rows of a cut. It allows as many pairs of their pieces as their
        demands hold, so it is valid at every node.
    """

    def __init__(self, run: Run, pieces: Pieces) -> None:
        self._run, row_count = run, np.count_nonzero(pieces.demands)
        self._lp = new_lp_solver("dense" if row_count <= MOST_DENSE_ROWS else run.options.lp_solver)
        self.patterns = patterns_of([], [], [])
        self.cuts = np.zeros((0, 0), np.uint8)
        # Where the LP has each row, cut, artificial column and pattern.
        self._rows = self._cuts = self._artificials = self._columns = np.zeros(0, np.int32)
        self._usable: Flags = np.zeros(0, bool)
        self._last_used, self._cut_last_used = np.zeros(0), np.zeros(0)
        self._demands: Floats = np.zeros(0)
        self._tick, self._unit, self._is_feasible = 0, 1.0, False
        #: The rows that the LP has. The others never have a demand.
        self.present: Indices = np.zeros(0, np.int32)
        self._add_rows(pieces.demands > 0)

    def move_to(self, pieces: Pieces, least_load: int) -> None:
        """Take a node's demands, and bar the patterns that it cannot cut."""
        lp, missing = self._lp, len(pieces.owners) - len(self._rows)
        if missing > 0:
            self._add_rows(np.ones(missing, bool))
        self._demands = np.append(pieces.demands, np.zeros(max(-missing, 0)))
        self._unit = float(power_of_two(max(1.0, self._demands.max() / LARGEST_DEMAND)))
        lower = self._demands[self.present] / self._unit
        lp.set_row_limits(self._rows[self.present], lower, lower + math.inf)
        lp.set_row_limits(self._cuts, *self._cut_sides(self.cuts))
        usable = pieces.in_kinds(self.patterns, least_load).sizes > 0
        changed = usable != self._usable
        upper = np.where(usable[changed], math.inf, 0.0)
        lp.set_bounds(self._columns[changed], np.zeros(len(upper)), upper)
        self._usable, self._is_feasible = usable, False

    def set_prices(self, prices: Floats) -> None:
        """Say what a piece of each row costs without a roll."""
        costs = prices[self.present[self.present < len(prices)]]
        self._lp.set_costs(self._artificials[: len(costs)], costs)

    def cut_limits(self) -> Floats:
        """The upper side of each cut."""
        return np.asarray(self._demands @ self.cuts // 2)

    def add(self, patterns: ColumnTable) -> None:
        """Take patterns that the node can cut."""
        count, lines = (
            len(patterns),
            SparseLines(patterns.starts, self._rows[patterns.rows], patterns.coefficients),
        )
        if len(self._cuts):
            entries = set_sums(patterns, self.cuts) >> 1
            holders, cuts = entries.nonzero()
            lines = SparseLines.of(
                count,
                np.concatenate([patterns.owners, holders]),
                np.concatenate([lines.indices, self._cuts[cuts]]),
                np.concatenate([lines.values, entries[holders, cuts]]),
            )
        self._columns = np.concatenate([self._columns, _numbers(self._column_count, count)])
        self._lp.add_columns(np.ones(count), np.zeros(count), np.full(count, math.inf), lines)
        self.patterns = joined(self.patterns, patterns)
        self._usable = np.concatenate([self._usable, np.ones(count, bool)])
        self._last_used = np.concatenate([self._last_used, np.full(count, self._tick)])

    def add_cuts(self, sets: list[tuple[int, ...]]) -> None:
        """Take further cuts."""
        members = np.zeros((len(self._rows), len(sets)), np.uint8)
        for index, rows in enumerate(sets):
            members[rows, index] = 1
        entries = set_sums(self.patterns, members).T >> 1
        cuts, holders = entries.nonzero()
        lines = SparseLines.of(
            len(sets), cuts, self._columns[holders], 1.0 * entries[cuts, holders]
        )
        self._cuts = np.append(self._cuts, _numbers(self._lp.row_count, len(sets)))
        self._lp.add_rows(*self._cut_sides(members), lines)
        self.cuts = np.hstack([self.cuts, members])
        self._cut_last_used = np.append(self._cut_last_used, np.full(len(sets), self._tick))
        self._is_feasible = False

    def drop_cuts(self, age: int) -> None:
        """Drop the cuts that have been slack for so many solves."""
        stays = self._cut_last_used > self._tick - age
        if stays.all():
            return
        gone = self._cuts[~stays]
        self._lp.delete_rows(gone)
        self._rows, self._cuts = _closed_up(self._rows, gone), _closed_up(self._cuts[stays], gone)
        self.cuts, self._cut_last_used = (
            np.ascontiguousarray(self.cuts[:, stays]),
            self._cut_last_used[stays],
        )

    def solve(self) -> Cover | None:
        """Optimise; None at the deadline, or if the solver fails."""
        lp, run = self._lp, self._run
        with run.statistics.timing("lp"):
            status = lp.solve(run.deadline, self._is_feasible)
        size = lp.row_count**2 / 4 + 15 * self._usable.sum()
        run.work += 2e5 + (lp.iterations + 3) * size
        if status is not LpStatus.OPTIMAL:
            return None
        found, self._tick, self._is_feasible = lp.solution(), self._tick + 1, True
        uses = found.primal[self._columns]
        used = ((uses > NEGLIGIBLE) & self._usable).nonzero()[0]
        cover = Cover(
            found.value * self._unit,
            found.primal[self._artificials].sum() <= ARTIFICIAL_TOLERANCE,
            self.patterns.take(used),
            uses[used] * self._unit,
            np.maximum(found.duals[self._rows], 0) * (self._demands > 0),
            np.maximum(-found.duals[self._cuts], 0),
        )
        self._last_used[used] = self._tick
        if len(self._cuts):
            pairs = cover.uses @ (set_sums(cover.patterns, self.cuts) >> 1)
            self._cut_last_used[pairs > self.cut_limits() - VIOLATION_TOLERANCE] = self._tick
        self._retire(cover)
        return cover

    @property
    def _column_count(self) -> int:
        return len(self._artificials) + len(self._columns)

    def _add_rows(self, are_present: Flags) -> None:
        lp, count = self._lp, int(are_present.sum())
        rows, zeros = _numbers(lp.row_count, count), np.zeros(count)
        lp.add_rows(zeros, zeros + math.inf, SparseLines.empty(count))
        self._artificials = np.append(self._artificials, _numbers(self._column_count, count))
        entries = SparseLines(_numbers(0, count + 1), rows, zeros + 1)
        lp.add_columns(zeros + 1, zeros, zeros + math.inf, entries)
        new = (len(self._rows) + are_present.nonzero()[0]).astype(np.int32)
        self._rows = np.pad(self._rows, (0, len(are_present)))
        self._rows[new], self.present = rows, np.append(self.present, new)
        self.cuts = np.pad(self.cuts, ((0, len(are_present)), (0, 0)))

    def _cut_sides(self, members: NDArray[np.uint8]) -> tuple[Floats, Floats]:
        upper = self._demands @ members // 2 / self._unit
        return upper - math.inf, upper

    def _retire(self, cover: Cover) -> None:
        """Drop the usable patterns that are worth least, and the barred ones longest unused."""
        rows, usable = np.count_nonzero(self._demands), self._usable
        most_usable = int(USABLE_PER_ROW * rows) + len(self._cuts) + ALLOWANCE
        most_barred = BARRED_PER_ROW * len(self.present) + ALLOWANCE
        count = np.count_nonzero(usable)
        if count <= most_usable and len(usable) - count <= most_barred:
            return
        stays = np.ones(len(usable), bool)
        if count > most_usable:
            values = self.patterns.dots(cover.duals)
            values -= (set_sums(self.patterns, self.cuts) >> 1) @ cover.penalties
            ranked = np.lexsort(
                (-self._last_used, -values.round(7), self._last_used < self._tick, ~usable)
            )
            stays[ranked[2 * most_usable // 3 : count]] = False
        if len(usable) - count > most_barred:
            ranked = np.lexsort((-self._last_used, usable))
            stays[ranked[2 * most_barred // 3 : len(usable) - count]] = False
        gone = self._columns[~stays]
        self._lp.delete_columns(gone)
        self._artificials = _closed_up(self._artificials, gone)
        self._columns = _closed_up(self._columns[stays], gone)
        self.patterns = self.patterns.take(stays.nonzero()[0])
        self._usable, self._last_used = usable[stays], self._last_used[stays]


def _numbers(first: int, count: int) -> Indices:
    return np.arange(first, first + count, dtype=np.int32)


def _closed_up(places: Indices, gone: Indices) -> Indices:
    return (places - np.searchsorted(gone, places)).astype(np.int32)
