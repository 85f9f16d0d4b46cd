"""From the solutions of a subproblem to columns and back."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from bpframe.model.arrays import Flags, Floats
from bpframe.model.column import Column
from bpframe.model.numerics import CANCELLATION_TOLERANCE


class ColumnMap:
    """Turns values of a subproblem's variables into a column.

    The column's `payload` maps each name to its value. Its `variables` are the `integer` ones,
    under the keys `(block, name)`.

    Parameters
    ----------
    entries
        Triples of a master row, a variable's position and their coefficient.
    """

    def __init__(
        self,
        names: Sequence[str],
        costs: Floats,
        integer: Flags,
        entries: Iterable[tuple[int, int, float]],
        constant: float = 0.0,
    ) -> None:
        self.names, self.costs, self.integer, self.constant = names, costs, integer, constant
        self.positions = {name: index for index, name in enumerate(names)}
        table = np.array(list(entries), float).reshape(-1, 3)
        self.rows, self.variables = table[:, :2].T.astype(np.intp)
        self.entries = table[:, 2]

    def column(self, block: int, values: Floats, ray: bool = False) -> Column:
        """The column of a solution, whose integer variables are rounded first, or of a ray."""
        values = np.where(self.integer, np.rint(values), values) + 0.0
        totals = net_sums(self.rows, self.entries * values[self.variables])
        rows = np.flatnonzero(totals)
        cost = math.fsum(
            [0 if ray else self.constant, *(self.costs * values)[values != 0].tolist()]
        )
        payload = dict(zip(self.names, values.tolist(), strict=True))
        if ray:
            entries = dict(zip(rows.tolist(), totals[rows].tolist(), strict=True))
            return Column(cost, entries, block=block, payload=payload, ray=True)
        column = Column._trusted(cost, rows.astype(np.int32), totals[rows], block, payload)
        nonzero = np.flatnonzero(self.integer & (values != 0)).tolist()
        names = [self.names[index] for index in nonzero]
        column.variables = {(block, name): payload[name] for name in names}
        return column

    def has_values(self, column: Column) -> bool:
        """Whether a column's payload holds all the variables."""
        return isinstance(column.payload, Mapping) and all(n in column.payload for n in self.names)

    def values(self, column: Column) -> Floats:
        """The solution behind a column."""
        return np.array([column.payload[name] for name in self.names], float)

    def terms(self, row: int) -> dict[int, float]:
        """The coefficient of each variable in a master row."""
        inside = self.rows == row
        return dict(
            zip(self.variables[inside].tolist(), self.entries[inside].tolist(), strict=True)
        )


def net_sums(places: np.ndarray, terms: Floats, count: int = 0) -> Floats:
    """The sum of the terms at each place; zero where they cancel up to rounding error."""
    totals, sizes = np.bincount(places, terms, count), np.bincount(places, np.abs(terms), count)
    return np.where(np.abs(totals) > CANCELLATION_TOLERANCE * sizes, totals, 0.0)
