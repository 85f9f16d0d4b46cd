"""Shifts and swaps rows between a solution's columns, asking a pricer's hooks about each move."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from bpframe.heuristics.local_search.places import Places
from bpframe.model.arrays import Flags, Floats, Indices, Integers
from bpframe.model.column import Column
from bpframe.model.run import Run

#: Makes the column of a block from a flag for each row, and each row's level.
ColumnMaker = Callable[[int, Flags, Integers], Column]
#: A repair tries so many moves for each row, and one step of it so many of the cheapest.
TRIALS_PER_ROW, MOST_MOVES = 20, 300
#: With more rows, the table of all swaps would take too long.
MOST_SWAPPED_ROWS = 1000
#: The work of a trial, and that of a step for each move that it prices, in rough nanoseconds.
TRIAL_WORK, MOVE_WORK = 4e4, 30.0

#: What it adds to the costs, a row, its new column and level, and the row that goes back or -1.
_Move = tuple[float, int, int, int, int]


class Repair:
    """A descent that first gets rid of refused columns, and then of surcharges that do not pay.

    Attributes
    ----------
    effort
        The work of the last repair.
    """

    def __init__(self, run: Run, places: Places, make: ColumnMaker, required_rows: Indices) -> None:
        self._run, self._places, self._make, self._required = run, places, make, required_rows
        # Lessons change the costs of the places.
        self._costs, self.effort = places.costs.copy(), 0.0

    def repaired(self, columns: Sequence[Column]) -> list[Column] | None:
        """Accepted columns of the same blocks that cover the same rows, if it finds any."""
        count, judge = self._places.item_count, self._run.pricers[-1].judge
        self._blocks, self.effort = np.array([each.block for each in columns]), 0.0
        self._holders, self._levels = np.full(count, -1), np.zeros(count, np.int64)
        for at, column in enumerate(columns):
            self._holders[column.rows] = at
            self._levels[column.rows] = 0 if column.payload is None else column.payload
        self._charges = np.array(list(map(judge.charge, columns)))
        self._trials = TRIALS_PER_ROW * count
        while self._trials > 0 and not self._run.deadline.expired:
            moves = list(self._moves())
            # A column may have to lose several rows before it is accepted.
            if not any(self._try(m, False) for m in moves) and not any(
                self._try(m, True) for m in moves if m[-1] < 0 and self._is_refused(m[1])
            ):
                break
        if self._charges.max(initial=0) == math.inf:
            return None
        return [self._column(at) for at in range(len(columns))]

    def _is_refused(self, row: int) -> bool:
        return bool(self._charges[self._holders[row]] == math.inf)

    def _column(self, at: int) -> Column:
        return self._make(int(self._blocks[at]), self._holders == at, self._levels)

    def _moves(self) -> Iterator[_Move]:
        """Those that fit and might pay: the cheapest shifts, and then the cheapest swaps."""
        rows = np.flatnonzero(self._holders >= 0)
        holders, levels = self._holders[rows], self._levels[rows]
        costs, weights = (e[self._blocks][:, rows] for e in (self._costs, self._places.weights))
        own = holders, np.arange(len(rows)), levels
        rooms = self._places.capacities[self._blocks].copy()
        np.subtract.at(rooms, holders, weights[own])
        is_free = self._required[self._blocks][holders] != rows
        reliefs = self._charges[:, None] + self._charges[holders]
        is_other = (np.arange(len(rooms))[:, None] != holders) & is_free
        deltas = costs - costs[own][:, None]
        fits = (weights <= rooms[:, None, None]) & is_other[..., None]
        self.effort += MOVE_WORK * (deltas.size + min(len(rows), MOST_SWAPPED_ROWS) ** 2)
        for to, at, level in self._cheapest(deltas, fits, reliefs[..., None]):
            yield deltas[to, at, level], rows[at], to, level, -1
        if len(rows) <= MOST_SWAPPED_ROWS:
            # Each row keeps its level. `[i, j]` stands for row j in the place of row i.
            places = holders[:, None], own[1], levels
            fits = weights[places] <= (rooms[holders] + weights[own])[:, None]
            fits &= is_other[holders]
            swaps = deltas[places] + deltas[places].T
            for back, at in self._cheapest(swaps, np.triu(fits & fits.T), reliefs[holders]):
                yield swaps[back, at], rows[at], holders[back], levels[at], rows[back]

    def _cheapest(self, deltas: Floats, fits: Flags, reliefs: Floats) -> list[list[int]]:
        """While any column is refused, only moves that touch one count."""
        is_urgent = self._charges.max() == math.inf
        fits = fits & (deltas < reliefs) & ((reliefs == math.inf) | (not is_urgent))
        order = np.argsort(deltas[fits], kind="stable")[:MOST_MOVES]
        return list(np.argwhere(fits)[order].tolist())

    def _try(self, move: _Move, may_stall: bool) -> bool:
        """Make a move if it pays, or with `may_stall` if the column that grows is accepted."""
        delta, row, to, level, back = move
        source, old_level = self._holders[row], self._levels[row]
        self._trials, self.effort = self._trials - 1, self.effort + TRIAL_WORK
        self._holders[row], self._levels[row] = to, level
        if back >= 0:
            self._holders[back] = source
        charge, before = self._run.pricers[-1].judge.charge, self._charges[[source, to]].tolist()
        after = [charge(self._column(source)), charge(self._column(to))]
        refusals = after.count(math.inf) - before.count(math.inf)
        pays = refusals < 0 or (
            max(*before, *after) < math.inf and delta + sum(after) < sum(before)
        )
        if pays or (may_stall and after[1] < math.inf):
            self._charges[[source, to]] = after
            return True
        self._holders[row], self._levels[row] = source, old_level
        if back >= 0:
            self._holders[back] = to
        return False
