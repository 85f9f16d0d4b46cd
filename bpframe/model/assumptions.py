"""What parts take for granted of the columns. Each column is checked as it arrives."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

from bpframe.model.arrays import Flags
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable


class Assumption(ABC):
    """A property of every column, without which a part would lose solutions."""

    #: Completes "The part needs ...".
    need: str

    @abstractmethod
    def misfit(self, columns: ColumnTable) -> Column | None:
        """A column that lacks the property."""


@dataclass(frozen=True, eq=False)
class WholeEntries(Assumption):
    """The coefficients in the marked `rows` are whole and, unless `signed`, not negative."""

    need: str
    rows: Flags
    signed: bool = False

    def misfit(self, columns: ColumnTable) -> Column | None:
        entries = columns.coefficients
        broken = entries % 1 != 0
        if not self.signed:
            # A ray is used in any amount, so it covers its rows in part.
            broken |= (entries < 0) | columns.rays[columns.owners]
        broken &= self.rows[columns.rows]
        return columns[columns.owners[broken.argmax()]] if broken.any() else None


class WholeVariables(Assumption):
    """Every value in `Column.variables` is whole."""

    need = "whole values in Column.variables"

    def misfit(self, columns: ColumnTable) -> Column | None:
        broken = (each for each in columns if any(value % 1 for value in each.variables.values()))
        return next(broken, None)
