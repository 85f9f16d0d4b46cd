"""The knapsack rows of a compact model, for the separators and for SCIP."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bpframe.compact.model import CompactModel
from bpframe.compact.rows import Rows
from bpframe.cuts import Cut, KnapsackRow
from bpframe.cuts.row import LARGEST_TOTAL
from bpframe.model import numerics
from bpframe.model.arrays import Floats, Integers

SparseCut = tuple[Integers, Integers, int]


class Knapsack(NamedTuple):
    """A knapsack row and the numbers of its variables."""

    variables: Integers
    row: KnapsackRow

    def sparse(self, cut: Cut) -> SparseCut:
        """A cut of the row in the model's variables."""
        present = cut.coefficients != 0
        return self.variables[present], cut.coefficients[present], cut.bound


def knapsacks(model: CompactModel[Any], lower: Floats, upper: Floats) -> Iterator[Knapsack]:
    """The rows that can bind, without the variables that the bounds fix."""
    for rows in model.rows:
        for variables, coefficients, _, side in rows if rows.knapsack else ():
            kept = lower[variables] < upper[variables]
            weights = coefficients[kept].astype(np.int64)
            # A side beyond 2**53 may have been rounded down.
            capacity = int(side) + (int(math.ulp(side)) if abs(side) > 2**53 else 0)
            capacity -= int(coefficients[lower[variables] > 0].sum())
            fits = np.abs(weights, dtype=float).sum() + abs(capacity) <= LARGEST_TOTAL
            if fits and np.maximum(weights, 0).sum() > capacity:
                row = KnapsackRow(weights, capacity, model.choices[variables[kept]])
                yield Knapsack(variables[kept], row)


def coarsened(rows: Rows, largest: float) -> Rows:
    """Relax whole rows with an upper side only, so that their numbers stay below `largest`.

    SCIP compares numbers with a relative tolerance. It decides such rows without error.
    """
    negative = rows.sums(np.minimum(rows.coefficients, 0))
    room = rows.upper - negative
    if max(np.abs(rows.coefficients).max(initial=0), room.max(initial=0)) <= largest:
        return rows
    divisors = 2.0 ** np.ceil(np.log2(np.maximum(room / largest, 1.0)))
    # Beyond 2**53 the sums above are not exact.
    span = np.abs(rows.upper) - negative
    rounding = numerics.CANCELLATION_TOLERANCE * span * (span > 2**52)
    room = np.floor((room + rounding) / divisors)
    owners = rows.owners()
    sizes = np.floor(np.abs(rows.coefficients) / divisors[owners])
    coefficients = np.sign(rows.coefficients) * np.minimum(sizes, np.maximum(room, 0)[owners] + 1)
    upper = room + rows.sums(np.minimum(coefficients, 0))
    return replace(rows, coefficients=coefficients, upper=upper)
