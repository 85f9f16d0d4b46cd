"""The decision on pairs of rows that a list of columns enforces."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bpframe.masters.enumeration._scan import Scanner
from bpframe.model.arrays import Flags, Indices
from bpframe.model.decisions import Decision
from bpframe.model.selection import Selection


@dataclass(frozen=True)
class ListedPair(Decision):
    """Two rows share a column, or do not.

    Pricers ignore it, which is safe: a subtree without a list then holds more solutions than it
    needs to.
    """

    needs_pricer: ClassVar[bool] = False
    first: int
    second: int
    together: bool

    def keeps(self, selection: Selection) -> bool:
        return any(self.first in e and self.second in e for e in selection.counts) == self.together

    def bars(self, scanner: Scanner, columns: Indices) -> Flags:
        """Which of the columns break it."""
        rows = np.arange(scanner.row_count)
        counts = scanner.count_marked(columns, (rows == self.first) | (rows == self.second))
        return np.asarray(counts == (1 if self.together else 2))
