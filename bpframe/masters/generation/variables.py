"""The ordinary variables of a master, in arrays."""

from __future__ import annotations

import numpy as np

from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.run import Run


class VariableTable:
    """`columns` holds their entries, and `costs` their costs in minimising form.

    `widened_rows` are the rows in which one of them can make room for the columns.
    """

    def __init__(self, run: Run) -> None:
        variables = run.problem.variables
        self.columns = ColumnTable.of(Column(each.cost, each.rows) for each in variables)
        self.costs = run.sign * self.columns.costs
        self.integer = np.array([each.integer for each in variables], bool)
        table = self.columns
        can_fall = np.array([each.lower < 0 for each in variables], bool)[table.owners]
        self.widened_rows = table.rows[can_fall | (table.coefficients < 0)]

    def __len__(self) -> int:
        return len(self.costs)
