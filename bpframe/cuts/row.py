"""Knapsack rows, and the cuts that come of them."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bpframe.model.arrays import Floats, Integers
from bpframe.model.errors import InputError
from bpframe.model.numerics import NEGLIGIBLE, VIOLATION_TOLERANCE

#: Keeps every sum of weights inside 64 bits.
LARGEST_TOTAL = 2**61
#: A point that lies further outside the unit cube is a mistake, and no LP solver's error.
BOX_MARGIN = 0.001


class Cut(NamedTuple):
    """The inequality `coefficients @ x <= bound` over the variables of a row."""

    coefficients: Integers
    bound: int

    def violation(self, point: ArrayLike) -> float:
        """By how much the point exceeds the bound."""
        return float(self.coefficients @ np.asarray(point, dtype=float)) - self.bound


class Core(NamedTuple):
    """A row in normal form: every weight is positive and at most the capacity.

    Group g holds the items from `starts[g]` up to `starts[g + 1]`, and item i stands for the
    row's variable `variables[i]` or its complement.
    """

    variables: Integers
    weights: Integers
    starts: Integers
    capacity: int


class KnapsackRow:
    """The constraint `weights @ x <= capacity` on binary variables.

    Parameters
    ----------
    weights, capacity
        Whole numbers of either sign.
    groups
        A label for each variable. At most one variable of a label is 1, and -1 means no label.
        The labels of variables with negative weights are not used.
    """

    def __init__(self, weights: ArrayLike, capacity: int, groups: ArrayLike | None = None) -> None:
        self.weights = _whole_numbers(weights, "weights")
        if not isinstance(capacity, numbers.Real) or capacity % 1 != 0:
            raise InputError(f"capacity must be a whole number, not {capacity!r}")
        self.capacity: int = int(capacity)
        if np.abs(self.weights, dtype=float).sum() + abs(self.capacity) > LARGEST_TOTAL:
            raise InputError("the weights and the capacity must sum to at most 2**61")
        size = len(self.weights)
        self.groups: Integers = (
            np.full(size, -1) if groups is None else _whole_numbers(groups, "groups")
        )
        if len(self.groups) != size:
            raise InputError(f"there are {size} weights but {len(self.groups)} groups")
        self._normalize()

    @classmethod
    def with_opening(
        cls, weights: ArrayLike, capacity: int, groups: ArrayLike | None = None
    ) -> KnapsackRow:
        """The row `weights @ x <= capacity * y`, with `y` as its last variable."""
        row = cls(weights, capacity, groups)
        return cls(np.append(row.weights, -row.capacity), 0, np.append(row.groups, -1))

    def __len__(self) -> int:
        return len(self.weights)

    def __repr__(self) -> str:
        return f"KnapsackRow({self.weights.tolist()}, {self.capacity})"

    def _normalize(self) -> None:
        self._complemented = np.flatnonzero(self.weights < 0)
        room = self.capacity - int(self.weights[self._complemented].sum())
        sizes = np.abs(self.weights)
        self._too_heavy = np.flatnonzero(sizes > room)
        fits = (sizes > 0) & (sizes <= room)
        # An item that fills the knapsack alone switches all others off, as `1 - y` does. The hull
        # is then a cone over that of the other items, which is cheaper to separate from.
        switches = np.flatnonzero(fits & (self.weights == -room))
        self._switch = int(switches[-1]) if len(switches) else None
        if self._switch is not None:
            fits[self._switch] = False
        items = np.flatnonzero(fits)
        alone = (self.groups[items] < 0) | (self.weights[items] < 0)
        labels = np.where(alone, items - len(self), self.groups[items])
        order = np.argsort(labels, kind="stable")
        starts = np.append(np.unique(labels[order], return_index=True)[1], len(items))
        self._plain = Core(items, sizes[items], np.arange(len(items) + 1), room)
        self._grouped = Core(items[order], sizes[items[order]], starts, room)

    def separate(
        self,
        point: ArrayLike,
        separator: Callable[[Core, Floats], Cut | None],
        *,
        grouped: bool = False,
    ) -> list[Cut]:
        """Run a separator on the normal form, and return the violated cuts in this row's terms."""
        given = self._checked(point)
        core = self._grouped if grouped else self._plain
        if core.capacity < 0:
            return [Cut(np.zeros(len(self), dtype=np.int64), -1)]
        values = np.minimum(np.maximum(given, 0.0), 1.0)
        values[self._complemented] = 1.0 - values[self._complemented]
        if values[self._too_heavy].sum() > VIOLATION_TOLERANCE:
            coefficients = np.zeros(len(self), dtype=np.int64)
            coefficients[self._too_heavy] = 1
            return [self._uncomplemented(coefficients, 0)]
        opening = 1.0 if self._switch is None else 1.0 - values[self._switch]
        values = values[core.variables]
        above = np.flatnonzero(values > opening + VIOLATION_TOLERANCE)
        if len(above):
            return [self._restored(core.variables[item : item + 1], 1, 1) for item in above]
        if opening <= VIOLATION_TOLERANCE:
            return []
        values /= opening
        values[values < NEGLIGIBLE] = 0.0
        values[values > 1.0 - NEGLIGIBLE] = 1.0
        if (found := separator(core, values)) is None:
            return []
        cut = self._restored(core.variables, *found)
        least = VIOLATION_TOLERANCE * np.abs(cut.coefficients[core.variables]).max(initial=1)
        return [cut] if cut.violation(given) > least else []

    def _checked(self, point: ArrayLike) -> Floats:
        try:
            values = np.asarray(point, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"the point must hold numbers: {error}") from None
        if values.shape != self.weights.shape:
            raise InputError(f"the point has shape {values.shape}, not {self.weights.shape}")
        if not np.abs(values - 0.5).max(initial=0.0) <= 0.5 + BOX_MARGIN:
            raise InputError("every value of the point must lie between 0 and 1")
        return values

    def _restored(self, variables: Integers, values: Integers | int, bound: int) -> Cut:
        coefficients = np.zeros(len(self), dtype=np.int64)
        coefficients[variables] = values
        if self._switch is not None:
            coefficients[self._switch] = bound
        return self._uncomplemented(coefficients, bound)

    def _uncomplemented(self, coefficients: Integers, bound: int) -> Cut:
        bound -= int(coefficients[self._complemented].sum())
        coefficients[self._complemented] *= -1
        divisor = max(1, int(np.gcd.reduce(coefficients)))
        return Cut(coefficients // divisor, bound // divisor)


def _whole_numbers(values: ArrayLike, name: str) -> Integers:
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.asarray(None)
    if array.ndim != 1 or array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be a flat list of numbers that fit in 64 bits")
    if not np.all(np.abs(array.astype(float)) <= LARGEST_TOTAL) or np.any(array % 1):
        raise InputError(f"{name} must be whole numbers of at most 2**61; scale decimals first")
    whole = array.astype(np.int64)
    whole.flags.writeable = False
    return whole
