"""What a problem amounts to, however its rows and variables are spelled."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import Assign, MustCover
from bpframe.model.domain import Domain
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.formulation import Formulation
from bpframe.model.selection import Selection
from bpframe.model.structure import called


class Form:
    """Reads a variable in one row, or a row that is at most 1, as a way to leave that row out.

    Attributes
    ----------
    penalties, penalty_variables
        For each row, what leaving it out costs in minimising form, or infinity, and the variable
        that does so, or -1.
    optional, has_optional_rows
        Which rows of a partition may be left out, and whether any may.
    not_a_partition, not_an_assignment
        Why the rows are not each covered once or left out, and why that or the use of each block
        at most once fails. None where it holds.
    """

    def __init__(self, problem: Formulation) -> None:
        self._problem = problem
        self._variable_count, count = len(problem.variables), len(problem.rows)
        self.penalties: Floats = np.full(count, math.inf)
        self.penalty_variables: Indices = np.full(count, -1, np.int32)
        self._variables_of: dict[int, tuple[int, ...]] = {}
        self.not_a_partition = self._read_rows(problem) or self._read_variables(problem)
        self.not_an_assignment = self.not_a_partition or _shared_block(problem)
        self.optional: Flags = (self.penalties < math.inf) & self.is_partition
        self.has_optional_rows = bool(self.optional.any())
        rows = [row for row, own in self._variables_of.items() if len(own) == 1]
        self._single_ways = np.array([row for row in rows if problem.rows[row].lower > 0], np.intp)

    @property
    def is_partition(self) -> bool:
        """Whether each row is covered once or left out, and every variable is a penalty."""
        return self.not_a_partition is None

    @property
    def is_assignment(self) -> bool:
        """Whether each block is also used at most once."""
        return self.not_an_assignment is None

    def leavable(self, domain: Domain) -> Flags:
        """The rows that a node may still leave out."""
        return self.optional & ~domain.required

    def assign(self, row: int, block: int) -> Assign:
        """The decision that gives a row to a block: the other side of a `Forbid`."""
        if self.optional[row]:
            return MustCover(row, block, self._variables_of.get(row, ()))
        return Assign(row, block)

    def read_ranges(self, domain: Domain) -> None:
        """Say in terms of the rows what branching has decided about their penalty variables."""
        rows = self._single_ways
        variables = self.penalty_variables[rows]
        domain.required[rows[domain.variable_upper[variables] <= 0]] = True
        if (is_left := domain.variable_lower[variables] >= 1).any():
            domain.allowed[:, rows[is_left]] = False

    def completed(self, columns: Iterable[Column]) -> Selection:
        """The solution of a partition that has these columns, and leaves the other rows out."""
        columns, is_left = list(columns), self.penalty_variables >= 0
        if not self._variable_count:
            return Selection(columns)
        is_left &= ColumnTable.of(columns).activity(np.ones(len(columns)), len(is_left)) == 0
        values = np.zeros(self._variable_count)
        values[self.penalty_variables[is_left]] = 1
        return Selection(columns, values.tolist())

    def solution(self, columns: Iterable[Column]) -> Selection | None:
        """`completed`, or None if a side row that held within rounding error is in fact broken."""
        selection = self.completed(columns)
        try:
            if self._problem.constraints:
                self._problem.selection_cost(selection)
        except InvalidSolutionError:
            return None
        return selection

    def _read_rows(self, problem: Formulation) -> str | None:
        for index, row in enumerate(problem.rows):
            if row.upper != 1 or 0 < row.lower < 1:
                name = called("row", problem.rows, index)
                limits = f"{row.lower:g} and {row.upper:g}"
                return f"{name} lies between {limits}, whereas it suits rows that are covered once"
            if row.lower <= 0:
                self.penalties[index] = 0.0
        return None

    def _read_variables(self, problem: Formulation) -> str | None:
        sign = -1.0 if problem.maximize else 1.0
        for index, variable in enumerate(problem.variables):
            entries = [(row, entry) for row, entry in variable.rows.items() if entry]
            if len(entries) != 1 or entries[0][1] != 1 or variable.lower or variable.upper < 1:
                name = called("variable", problem.variables, index)
                return (
                    f"{name} is no penalty, which has the entry 1 in a single row and "
                    f"ranges from 0 to at least 1"
                )
            row = entries[0][0]
            self._variables_of[row] = (*self._variables_of.get(row, ()), index)
            if sign * variable.cost < self.penalties[row]:
                self.penalties[row], self.penalty_variables[row] = sign * variable.cost, index
        return None


def _shared_block(problem: Formulation) -> str | None:
    for index, block in enumerate(problem.blocks):
        if block.upper > 1 or block.mixable:
            name = called("block", problem.blocks, index)
            return f"{name} " + ("is mixable" if block.mixable else "may be used twice")
    return None
