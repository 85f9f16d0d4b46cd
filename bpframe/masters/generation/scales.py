"""The units in which the LP solver sees rows, variables and costs. All are powers of two."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from bpframe.masters.generation.variables import VariableTable
from bpframe.model.arrays import Floats
from bpframe.model.column_table import ColumnTable
from bpframe.model.numerics import LP_TOLERANCE, SUM_ERROR, power_of_two

#: A unit is kept until the numbers are this many times larger or smaller.
DRIFT = 32.0
#: No entry becomes larger than this, however small the others in its row are.
LARGEST_ENTRY = 2.0**17
#: The unit of cost is at most so many cost steps, which keeps a step above the tolerances.
MOST_STEPS = 100.0


class Scales:
    """A row's unit is the middle, on a log scale, of the entries of things that are counted.

    Attributes
    ----------
    rows, variables
        What the solver sees as 1 in each row, and of each ordinary variable.
    cost
        What it sees as a cost of 1. It follows the solution at hand, not the dearest column.
    """

    def __init__(self, row_limits: Floats, variables: VariableTable, cost: float) -> None:
        count = row_limits.shape[1]
        self._table, self.cost = variables, float(power_of_two(cost))
        self._least, self._most = np.full(count, math.inf), np.zeros(count)
        sizes = np.abs(row_limits)
        self._least_side = np.where(sizes > 0, sizes, math.inf).min(axis=0)
        # Until a column covers a row, its side or the continuous variables give a guess.
        sides = np.where(np.isfinite(row_limits), np.abs(row_limits), 0.0).max(axis=0)
        entries, self.rows, self.variables = variables.columns, np.ones(count), np.ones(0)
        if len(entries):
            middles = _middles(*_extremes(entries.rows, entries.coefficients, count))
            sides = np.where(sides > 0, sides, middles)
        elif (sides == 1).all():
            return
        self._adopt(np.where((sides < DRIFT**2) & (sides > 1), 1.0, sides))
        self.observe(entries.take(variables.integer.nonzero()[0]))

    def observe(self, columns: ColumnTable) -> bool:
        """Take note of columns, and say whether some row has a new unit."""
        sizes, rows = np.abs(columns.coefficients), columns.rows
        if not ((sizes < self._least[rows]) | (sizes > self._most[rows])).any():
            return False
        least, most = _extremes(rows, sizes, len(self.rows))
        self._least, self._most = np.minimum(self._least, least), np.maximum(self._most, most)
        before = self.rows
        self._adopt(self._wanted())
        return bool((before != self.rows).any())

    def follow(self, typical: float, largest_dual: float, step: float) -> bool:
        """Suit the unit of cost to that of a typical use; say whether it changed.

        The solver's tolerance cannot be finer than the rounding error of the largest dual.
        """
        wanted = min(typical or math.inf, MOST_STEPS * step or math.inf)
        wanted = max(wanted, largest_dual * SUM_ERROR / LP_TOLERANCE)
        if wanted == math.inf or self.cost / 4 < wanted < self.cost * DRIFT:
            return False
        self.cost = float(power_of_two(wanted / 2))
        return True

    def _wanted(self) -> Floats:
        """The rows' units. Beside a big M, a continuous variable counts as in its finest row."""
        columns, smallest = self._table.columns, np.minimum(self._least, self._least_side)
        rows = _middles(smallest, self._most)
        if not len(columns):
            return rows
        sizes = np.abs(columns.coefficients)
        entries = sizes / np.where(rows > 0, rows, self.rows)[columns.rows]
        finest = _extremes(columns.owners, entries, len(columns))[1]
        least, _ = _extremes(columns.rows, sizes / finest[columns.owners], len(rows))
        return np.where(
            least * DRIFT < rows, _middles(np.minimum(least, smallest), self._most), rows
        )

    def _adopt(self, wanted: Floats) -> None:
        wanted = np.where(wanted > 0, wanted, self.rows)
        has_drifted = (wanted > DRIFT * self.rows) | (DRIFT * wanted < self.rows)
        self.rows = np.where(has_drifted, power_of_two(wanted), self.rows)
        if not len(columns := self._table.columns):
            return
        entries = columns.coefficients / self.rows[columns.rows]
        middles = _middles(*_extremes(columns.owners, entries, len(columns)))
        is_counted = self._table.integer | (middles == 0)
        self.variables = 1 / power_of_two(np.where(is_counted, 1.0, middles))


def constraint_units(entries: Floats, sides: Floats) -> Floats:
    """The unit of each constraint, from its entries so far or, without any, its side."""
    sizes = np.abs(entries).max(axis=1, initial=0)
    sizes = np.where(sizes > 0, sizes, np.where(np.isfinite(sides), np.abs(sides), 0).max(axis=0))
    is_usual = (sizes == 0) | ((sizes < DRIFT**2) & (sizes * DRIFT > 1))
    return np.asarray(power_of_two(np.where(is_usual, 1.0, sizes)))


def _extremes(places: Any, entries: Floats, count: int) -> tuple[Floats, Floats]:
    least, most, sizes = np.full(count, math.inf), np.zeros(count), np.abs(entries)
    np.minimum.at(least, places, np.where(sizes > 0, sizes, math.inf))
    np.maximum.at(most, places, sizes)
    return least, most


def _middles(least: Floats, most: Floats) -> Floats:
    """0 where there is no entry."""
    middles = np.sqrt(np.minimum(least, most)) * np.sqrt(most)
    return np.asarray(np.maximum(middles, most / LARGEST_ENTRY))
