"""The rows that come and go in the LP over a list: rank-1 cuts, and the node's constraints."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from bpframe.masters.enumeration._scan import Scanner
from bpframe.masters.enumeration.columns import ListedColumns
from bpframe.masters.enumeration.cuts import Cuts
from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.decisions import Constraint

#: A cut leaves after its dual was zero in so many solves in a row.
IDLE_SOLVES = 3


class AddedRows:
    """Both kinds in the order of their arrival. `is_cut` tells them apart."""

    def __init__(self, columns: ListedColumns, scanner: Scanner, row_count: int) -> None:
        self._columns, self._scanner = columns, scanner
        self.cuts, self._ages = Cuts.of([], row_count), np.zeros(0)
        self.constraints: list[Constraint] = []
        self.is_cut: Flags = np.zeros(0, bool)

    def add_cuts(self, cuts: Cuts, numbers: Indices) -> tuple[Indices, Indices, Floats]:
        """Append cuts; return their entries as lines, positions among the columns, and values."""
        self._scanner.set_cuts(cuts.numerators, cuts.denominators)
        positions, lines, values = self._scanner.cut_entries(numbers)
        self.cuts, self._ages = self.cuts + cuts, np.append(self._ages, np.zeros(len(cuts)))
        self.is_cut = np.append(self.is_cut, np.ones(len(cuts), bool))
        self._scanner.set_cuts(self.cuts.numerators, self.cuts.denominators)
        return lines, positions, values.astype(float)

    def add_constraints(self, constraints: Sequence[Constraint]) -> None:
        """Append constraints."""
        self.constraints += constraints
        self.is_cut = np.append(self.is_cut, np.zeros(len(constraints), bool))

    def age(self, is_binding: Flags) -> None:
        """Take note of which rows have a dual."""
        self._ages = np.where(is_binding[self.is_cut], 0, self._ages + 1)

    def drop_idle_cuts(self) -> Indices:
        """Forget them, and return the positions that they had. `add_cuts` must follow."""
        idle = self._ages >= IDLE_SOLVES
        self.cuts, self._ages = self.cuts[~idle], self._ages[~idle]
        return self._drop(np.flatnonzero(self.is_cut)[idle])

    def keep_constraints(self, wanted: Sequence[Constraint]) -> Indices:
        """Forget the other constraints, and return the positions that they had."""
        identities = set(map(id, wanted))
        gone = np.array([id(each) not in identities for each in self.constraints], bool)
        self.constraints = [each for each in self.constraints if id(each) in identities]
        return self._drop(np.flatnonzero(~self.is_cut)[gone])

    def entries(self, numbers: Indices) -> tuple[Indices, Indices, Floats]:
        """The nonzero entries of columns, as their positions, the rows and the values."""
        positions, cuts, values = self._scanner.cut_entries(numbers)
        rows = np.flatnonzero(self.is_cut)[cuts]
        if not self.constraints:
            return positions, rows, values
        table = self._columns.entries(self.constraints, numbers)
        lines, places = table.nonzero()
        rows = np.append(rows, np.flatnonzero(~self.is_cut)[lines])
        return np.append(positions, places), rows, np.append(values, table[lines, places])

    def _drop(self, positions: Any) -> Indices:
        self.is_cut = np.delete(self.is_cut, positions)
        return np.asarray(positions, np.int32)
