"""Finds the values of a block's variables behind a column that holds only its entries."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.scip import add_row, best_values
from bpframe.pricers.mip.column_map import ColumnMap

#: With its entries fixed, a block is nearly always settled at once.
MOST_NODES = 1000


def completed(
    model: Any, variables: list[Any], columns: ColumnMap, column: Column
) -> Floats | None:
    """The solution with a column's entries whose cost is nearest to its own; None if unknown.

    `model` is a copy of the block's, which this uses up.
    """
    entries = dict(zip(column.rows.tolist(), column.coefficients.tolist(), strict=True))
    if unknown := entries.keys() - set(columns.rows.tolist()):
        raise InvalidSolutionError(f"its block has no entry in row {min(unknown)}")
    for row in np.unique(columns.rows).tolist():
        entry = entries.get(row, 0.0)
        add_row(model, variables, (f"entry{row}", entry, entry, columns.terms(row)))
    distance, count, wanted = model.addVar(), len(variables), column.cost - columns.constant
    costs = {at: cost for at, cost in enumerate(columns.costs.tolist()) if cost}
    for sign, sides in (1.0, (wanted, math.inf)), (-1.0, (-math.inf, wanted)):
        add_row(model, [*variables, distance], ("cost", *sides, costs | {count: sign}))
    model.setObjective(distance, "minimize")
    model.setParam("limits/nodes", MOST_NODES)
    model.optimize()
    if model.getStatus() == "infeasible":
        raise InvalidSolutionError("no solution of the block's model has these entries")
    return best_values(model, variables)
