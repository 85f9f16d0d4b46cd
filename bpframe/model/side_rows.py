"""Side rows: limits on a weighted total of what the blocks cover, such as a shared budget."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bpframe.model._sparse import dots
from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import Constraint
from bpframe.model.errors import InputError
from bpframe.model.indexes import by_index
from bpframe.model.numerics import SUM_ERROR
from bpframe.model.ranges import Ranges

#: Weights count as differing by at least this share of their size, since a row may be left out.
LEAST_SPREAD = 0.05


class AssignmentSum(Constraint):
    """The total of `weights[block, row]` over all that a solution covers lies within the limits.

    Each weight counts times the column's entry in the row, and times the column's uses. With one
    block, a vector will do. Pricers read its dual through `PricingRequest.duals_for`. A `name`
    shows in messages and tables.
    """

    name: str | None = None

    @by_index({"weights": ("blocks", "rows")})
    def __init__(
        self,
        weights: ArrayLike,
        lower: float = -math.inf,
        upper: float = math.inf,
        *,
        name: str | None = None,
    ) -> None:
        if name is not None:
            self.name = str(name)
        name = type(self).__name__
        self.weights = np.atleast_2d(checked_weights(name, weights))
        if self.weights.ndim != 2:
            raise InputError(f"{name} needs a weight for each block and row")
        self.lower, self.upper = checked_limits(name, lower, upper)

    def __repr__(self) -> str:
        shape = " by ".join(map(str, self.weights.shape))
        return f"{type(self).__name__}({shape} weights, lower={self.lower:g}, upper={self.upper:g})"

    def check_shape(self, blocks: int, rows: int) -> None:
        """Refuse a problem of another size."""
        if self.weights.shape != (blocks, rows):
            raise InputError(f"{self} needs a weight for each of {blocks} blocks and {rows} rows")

    def apply(self, domain: Ranges) -> None:
        self.check_shape(*domain.allowed.shape)

    def _span(self, least: Floats, most: Floats) -> tuple[float, float]:
        if not self.weights.size:
            return 0.0, 0.0
        weights = np.array([self.weights.min(axis=0), self.weights.max(axis=0)])[:, None]
        ends = weights * np.where(weights != 0, [least, most], 0.0)
        return float(ends[0].min(axis=0).sum()), float(ends[1].max(axis=0).sum())

    def _spares_dropping(self) -> bool:
        return self.lower <= 0 and bool((self.weights >= 0).all())

    def coefficient(self, column: Column) -> float:
        return float(self.weights[column.block, column.rows] @ column.coefficients)

    @classmethod
    def table(cls, constraints: Sequence[Any], columns: Sequence[Column]) -> Floats:
        table = ColumnTable.of(columns)
        lines = [pair_totals(table, each.weights) for each in constraints]
        return np.array(lines, float).reshape(len(constraints), len(table))


def pair_totals(table: ColumnTable, weights: Floats) -> Floats:
    """For each column, its entries times `weights[block, row]`."""
    if table.rows.max(initial=-1) >= weights.shape[1]:
        raise InputError(f"a column names row {table.rows.max()} of {weights.shape[1]} rows")
    pairs = (table.blocks * np.int32(weights.shape[1])).repeat(table.sizes)
    pairs += table.rows
    return dots(table.starts, pairs, table.coefficients, weights.ravel())


def side_earnings(duals: Iterable[tuple[Constraint, float]]) -> Floats | None:
    """What each pair of a block and a row earns in the `AssignmentSum`s; None if nothing."""
    terms = [dual * row.weights for row, dual in duals if dual and isinstance(row, AssignmentSum)]
    return sum(terms[1:], terms[0]) if terms else None


def side_rows(constraints: Iterable[Constraint]) -> list[AssignmentSum]:
    """Those among some constraints."""
    return [each for each in constraints if isinstance(each, AssignmentSum)]


def side_duals(
    constraints: Sequence[Constraint], duals: Floats
) -> list[tuple[AssignmentSum, float]]:
    """Each of those with its dual, given the duals of all."""
    pairs = zip(constraints, duals.tolist(), strict=False)
    return [(each, dual) for each, dual in pairs if isinstance(each, AssignmentSum)]


def spread(side: AssignmentSum) -> float:
    """How far the total is likely to move if every row goes to a random block. Never 0."""
    if not (size := float(np.abs(side.weights).max(initial=0))):
        return 1.0
    weights = side.weights / size
    squares = weights.var(axis=0) + LEAST_SPREAD**2 * np.square(weights).mean(axis=0)
    return size * math.sqrt(squares.sum())


def rounding_error(side: AssignmentSum) -> float:
    """How far rounding may move the total, where each row is covered at most once."""
    return SUM_ERROR * largest_total(side)


def largest_total(side: AssignmentSum) -> float:
    """The greatest size of the total, where each row is covered at most once."""
    return float(np.abs(side.weights).max(axis=0, initial=0).sum())


def checked_weights(name: str, weights: ArrayLike) -> Floats:
    """A read-only copy of the weights of a side row."""
    try:
        array = np.array(weights, dtype=float, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the weights of {name} must be an array of numbers") from None
    if not array.ndim or not np.isfinite(array).all():
        raise InputError(f"the weights of {name} must be an array of finite numbers")
    array.flags.writeable = False
    return array


def checked_limits(name: str, lower: float, upper: float) -> tuple[float, float]:
    """The limits of a side row."""
    try:
        least, most = float(lower), float(upper)
    except (TypeError, ValueError, OverflowError):
        least = most = math.nan
    if not (least <= most and least < math.inf and most > -math.inf):
        raise InputError(f"{name} needs numbers with lower <= upper, not {lower!r} and {upper!r}")
    return least, most
