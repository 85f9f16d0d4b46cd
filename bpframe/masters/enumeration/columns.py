"""A list of columns, with their entries in constraints."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import BlockSum, Constraint
from bpframe.model.side_rows import AssignmentSum


class ListedColumns(Sequence[Column]):
    """Asks each constraint about each column, and remembers the answers.

    A pricer that knows a faster way returns its list as a subclass.
    """

    #: `near[row, other]`: the pairs of rows among which to look for cuts. None for all.
    near: Flags | None = None

    def __init__(self, columns: Sequence[Column]) -> None:
        self._columns, self.table = columns, ColumnTable.of(columns)

    @staticmethod
    def of(columns: Sequence[Column]) -> ListedColumns:
        """Any list as one of these."""
        return columns if isinstance(columns, ListedColumns) else ListedColumns(columns)

    @property
    def is_binary(self) -> bool:
        """Whether all entries are 1 and no column is a ray, as the LP over a list needs."""
        table = self.table
        has_others = "coefficients" in vars(table) and (table.coefficients != 1).any()
        return not has_others and not table.rays.any()

    def __getitem__(self, index: Any) -> Any:
        numbers = range(len(self))[index]
        picked = self.pick(np.array(numbers, np.int32, ndmin=1))
        return picked if isinstance(index, slice) else picked[0]

    def __len__(self) -> int:
        return len(self.table)

    def pick(self, numbers: Indices) -> list[Column]:
        """The columns of these numbers."""
        return [self._columns[number] for number in numbers.tolist()]

    def entries(self, constraints: Sequence[Constraint], numbers: Indices) -> Floats:
        """`entries[k, j]`: of column `numbers[j]` in the k-th constraint."""
        lines = [self._line(each, numbers) for each in constraints]
        return np.array(lines, float).reshape(len(constraints), len(numbers))

    def earnings(self, duals: Sequence[tuple[Constraint, float]], numbers: Indices) -> Floats:
        """The duals of constraints times the entries of each of these columns."""
        total = np.zeros(len(numbers))
        for constraint, dual in duals:
            if dual:
                total += dual * self._line(constraint, numbers)
        return total

    @cached_property
    def _known(self) -> dict[int, tuple[Constraint, Floats]]:
        return {}

    def _line(self, constraint: Constraint, numbers: Indices) -> Floats:
        blocks = self.table.blocks[numbers]
        if isinstance(constraint, BlockSum):
            return constraint.dense(1 + max([blocks.max(initial=0), *constraint.blocks]))[blocks]
        if isinstance(constraint, AssignmentSum) and id(constraint) not in self._known:
            self._known[id(constraint)] = constraint, constraint.table([constraint], self.table)[0]
        if id(constraint) not in self._known:
            self._known[id(constraint)] = constraint, np.full(len(self), np.nan)
        line = self._known[id(constraint)][1]
        if len(new := numbers[np.isnan(line[numbers])]):
            line[new] = constraint.table([constraint], self.pick(new))[0]
        return line[numbers]
