"""The audit of a row that was added after the pricer was written."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from bpframe.model.assumptions import Assumption
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.numerics import AUDIT_TOLERANCE


@dataclass(frozen=True)
class AddedRow(Assumption):
    """Every column has the entry in `row` that `coefficient` gives."""

    need = "the pricer to price its dual, and to give columns the entry that add_row was told"
    row: int
    coefficient: Callable[[Column], float]

    def misfit(self, columns: ColumnTable) -> Column | None:
        for column in columns:
            # `coefficient` was written for columns that end before the row.
            entries = dict(zip(column.rows.tolist(), column.coefficients.tolist(), strict=True))
            before = {row: entry for row, entry in entries.items() if row < self.row}
            wanted = self.coefficient(column.with_entries(before))
            if not math.isclose(entries.get(self.row, 0), wanted, rel_tol=AUDIT_TOLERANCE):
                return column
        return None
