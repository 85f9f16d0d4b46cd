"""The ordinary variables of a master, in arrays."""

from __future__ import annotations

import numpy as np

from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.run import Run


class VariableTable:
    """`columns` holds their entries, and `costs` their costs in minimising form."""

    def __init__(self, run: Run) -> None:
        variables = run.problem.variables
        self.columns = ColumnTable.of(Column(each.cost, each.rows) for each in variables)
        self.costs = run.sign * self.columns.costs
        self.integer = np.array([each.integer for each in variables], bool)

    def __len__(self) -> int:
        return len(self.costs)
