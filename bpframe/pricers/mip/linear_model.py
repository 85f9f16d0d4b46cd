"""A MIP as plain data."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from bpframe.model import numerics
from bpframe.model.arrays import Flags, Floats, Integers
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.scaling import cost_step
from bpframe.model.scip import WIDE_RANGE

#: Bounds are passed along a chain of at most so many rows.
MOST_PROPAGATIONS = 200


class LinearVariable(NamedTuple):
    """A variable of a MIP."""

    name: str
    cost: float
    lower: float
    upper: float
    integer: bool


class LinearRow(NamedTuple):
    """A constraint of a MIP; `terms` maps positions of variables to their coefficients."""

    name: str
    lower: float
    upper: float
    terms: dict[int, float]


class Arrays(NamedTuple):
    """A model's numbers. Entry k is `entries[k]`, in `rows[k]` and `variables[k]`, row by row."""

    costs: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    row_lower: Floats
    row_upper: Floats
    starts: Integers
    rows: Integers
    variables: Integers
    entries: Floats

    def sums(self, values: Floats | Flags) -> Floats:
        """The sum, in each row, of a value given for each entry."""
        return np.bincount(self.rows, values, len(self.row_lower)).astype(float, copy=False)

    def one_sided(self) -> tuple[Floats, Floats]:
        """Signs and sides with which a row of one side reads `sign * activity <= side`."""
        is_upper = np.isfinite(self.row_upper)
        return np.where(is_upper, 1.0, -1.0), np.where(is_upper, self.row_upper, -self.row_lower)

    def least(self, values: Floats, empty: float = 1.0) -> Floats:
        """The least, in each row, of a value given for each entry."""
        filled = self.starts[:-1] < self.starts[1:]
        found = np.full(len(filled), empty)
        found[filled] = np.minimum.reduceat(values, self.starts[:-1][filled])
        return found


@dataclass
class LinearModel:
    """Variables, linear constraints and an objective. It is not changed once it is built.

    `stated_rows` are the rows as the user wrote them, if `with_whole_sides` has changed any.
    """

    variables: list[LinearVariable]
    rows: list[LinearRow]
    maximize: bool = False
    constant: float = 0.0
    stated_rows: list[LinearRow] | None = None

    def with_whole_sides(self) -> LinearModel:
        """Take a side such as `0.29 * 100` for 29, if its row's activity is always whole.

        The check of a solution allows 29 there, so a pricer that rounded down would lose it.
        """
        sides = np.array(self.arrays[4:6])
        misses = numerics.fractionality(np.where(np.isinf(sides), 0.0, sides))
        is_near = (misses > 0) & (misses <= numerics.FEASIBILITY_TOLERANCE) & self.whole_rows
        if not is_near.any():
            return self
        pairs = zip(self.rows, np.where(is_near, np.rint(sides), sides).T.tolist(), strict=True)
        rows = [row._replace(lower=lower, upper=upper) for row, (lower, upper) in pairs]
        return replace(self, rows=rows, stated_rows=self.rows)

    def with_fixed(self, is_fixed: Flags, values: Floats) -> LinearModel:
        """Hold the marked variables at their values."""
        lines = zip(self.variables, is_fixed.tolist(), values.tolist(), strict=True)
        fixed = [each._replace(lower=x, upper=x) if flag else each for each, flag, x in lines]
        return replace(self, variables=fixed)

    @cached_property
    def arrays(self) -> Arrays:
        """The same numbers for NumPy."""
        columns = np.array([each[1:] for each in self.variables], float).reshape(-1, 4).T.copy()
        sides = np.array([row[1:3] for row in self.rows], float).reshape(-1, 2).T.copy()
        lengths = np.array([len(row.terms) for row in self.rows], np.int64)
        return Arrays(
            *(columns[0], columns[1], columns[2], columns[3] > 0, sides[0], sides[1]),
            np.append(0, lengths.cumsum()),
            np.repeat(np.arange(len(lengths)), lengths),
            np.fromiter(chain.from_iterable(row.terms for row in self.rows), np.int64),
            np.fromiter(chain.from_iterable(row.terms.values() for row in self.rows), float),
        )

    @cached_property
    def objective_step(self) -> float:
        """A number of which every solution's objective is a multiple, or 0."""
        costs = self.arrays.costs
        return 0.0 if costs[~self.arrays.integer].any() else cost_step(costs, [self.constant])

    @cached_property
    def smallest_cost(self) -> float:
        """The least size of a cost that is not zero; 1 if there is none."""
        sizes = np.abs(self.arrays.costs[self.arrays.costs != 0])
        return float(sizes.min()) if len(sizes) else 1.0

    @property
    def cost_spread(self) -> float:
        """The largest cost, in units of the least difference that counts."""
        largest = float(np.abs(self.arrays.costs).max(initial=0))
        return largest / (self.objective_step or self.smallest_cost)

    @cached_property
    def is_delicate(self) -> bool:
        """Whether its costs, or the entries of a row, lie so far apart that SCIP may err."""
        data, sizes = self.arrays, np.abs(self.arrays.entries)
        spread = (sizes / data.least(sizes)[data.rows]).max(initial=0)
        return bool(self.cost_spread > WIDE_RANGE or spread > WIDE_RANGE / 10)

    @cached_property
    def row_units(self) -> Floats:
        """For each row, the power of two that is nearest to its smallest entry."""
        return np.asarray(numerics.power_of_two(self.arrays.least(np.abs(self.arrays.entries))))

    @cached_property
    def ranges(self) -> tuple[Floats, Floats]:
        """The variables' bounds, with finite ones for infinite ones where the rows imply that."""
        data = self.arrays
        lower, upper = data.lower.copy(), data.upper.copy()
        for _ in range(MOST_PROPAGATIONS):
            missing = np.isinf(lower).sum() + np.isinf(upper).sum()
            for sign, sides in ((1.0, data.row_upper), (-1.0, -data.row_lower)) if missing else ():
                _propagate(data, sign * data.entries, sides, lower, upper)
            if np.isinf(lower).sum() + np.isinf(upper).sum() == missing:
                break
        return lower, upper

    @cached_property
    def endless(self) -> Flags:
        """The variables for which `ranges` has no limit on some side."""
        return np.asarray(np.isinf(self.ranges).any(axis=0))

    @property
    def whole_rows(self) -> Flags:
        """The rows of whole entries and integer variables."""
        data = self.arrays
        return np.asarray(data.sums((data.entries % 1 != 0) | ~data.integer[data.variables]) == 0)

    @cached_property
    def row_margins(self) -> Floats:
        """By how much each row may be missed, apart from the error of its terms."""
        smallest = self.arrays.least(np.abs(self.arrays.entries))
        return numerics.FEASIBILITY_TOLERANCE * np.where(self.whole_rows, 1.0, smallest)

    def tidied(self, values: Floats) -> Floats:
        """A solver's values within their bounds, and whole where they must be or nearly are."""
        data, whole = self.arrays, np.rint(values)
        is_near = np.abs(values - whole) <= numerics.CANCELLATION_TOLERANCE * (1 + np.abs(whole))
        return np.clip(np.where(data.integer | is_near, whole, values), data.lower, data.upper)

    def broken_rows(self, values: Floats) -> Flags:
        """The rows that a point with whole integer variables misses."""
        data = self.arrays
        terms = data.entries * values[data.variables]
        errors = np.where(
            data.integer[data.variables], numerics.SUM_ERROR, numerics.FEASIBILITY_TOLERANCE
        )
        totals, margins = data.sums(terms), self.row_margins + data.sums(errors * np.abs(terms))
        return (totals < data.row_lower - margins) | (totals > data.row_upper + margins)

    def evaluate(self, given: Sequence[float] | Floats) -> float:
        """The objective, or an `InvalidSolutionError` that names what the values break."""
        data, values = self.arrays, np.asarray(given, float)
        margins = numerics.FEASIBILITY_TOLERANCE * np.maximum(np.abs(values), 1.0)
        with np.errstate(invalid="ignore"):
            inside = (data.lower - margins <= values) & (values <= data.upper + margins)
        for at in np.flatnonzero(~inside | np.isinf(values))[:1].tolist():
            raise _outside("variable", self.variables[at], values[at])
        is_broken = data.integer & (numerics.fractionality(values) > numerics.INTEGRALITY_TOLERANCE)
        for at in np.flatnonzero(is_broken)[:1].tolist():
            name = self.variables[at].name
            raise InvalidSolutionError(f"integer variable {name} is at {values[at]:g}")
        values = np.where(data.integer, np.rint(values), values)
        for at in np.flatnonzero(self.broken_rows(values))[:1].tolist():
            total = sum(entry * values[index] for index, entry in self.rows[at].terms.items())
            raise _outside("constraint", self.rows[at], total)
        return math.fsum([self.constant, *(data.costs * values)[values != 0].tolist()])


def _outside(noun: str, limits: LinearVariable | LinearRow, value: float) -> InvalidSolutionError:
    return InvalidSolutionError(
        f"{noun} {limits.name} is at {value:.12g}, "
        f"outside [{limits.lower:.12g}, {limits.upper:.12g}]"
    )


def _propagate(data: Arrays, entries: Floats, sides: Floats, lower: Floats, upper: Floats) -> None:
    """Fill in the infinite bounds that the rows `entries @ x <= sides` limit."""
    terms = entries * np.where(entries > 0, lower[data.variables], upper[data.variables])
    is_open = np.isinf(terms)
    terms[is_open] = 0.0
    is_limited = (data.sums(is_open)[data.rows] == is_open) & np.isfinite(sides)[data.rows]
    error = numerics.FEASIBILITY_TOLERANCE * (data.sums(np.abs(terms)) + np.abs(sides))
    reach = ((sides + error - data.sums(terms))[data.rows] + terms) / np.abs(entries)
    # A continuous variable gets a loose limit, so that no vertex lies on it.
    reach = np.where(data.integer[data.variables], numerics.floor(reach), np.ceil(reach) + 1)
    for sign, bounds, other in (1.0, upper, lower), (-1.0, lower, upper):
        chosen = is_limited & (sign * entries > 0) & np.isinf(bounds)[data.variables]
        found = sign * bounds
        np.minimum.at(found, data.variables[chosen], reach[chosen])
        bounds[:] = sign * np.where(np.isinf(bounds), np.maximum(found, sign * other), found)
