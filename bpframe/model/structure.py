"""The rows, blocks and ordinary variables of a master problem."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from bpframe.model.errors import InputError


def _check_range(what: str, lower: float, upper: float) -> None:
    if not (lower <= upper and lower < math.inf and upper > -math.inf):
        raise InputError(f"{what} needs lower <= upper, but has {lower} and {upper}")


@dataclass(frozen=True)
class Row:
    """A master constraint: `lower <= activity <= upper`."""

    lower: float = -math.inf
    upper: float = math.inf

    def __post_init__(self) -> None:
        _check_range("a row", self.lower, self.upper)

    @classmethod
    def equal(cls, value: float) -> Row:
        """The row `activity == value`."""
        return cls(value, value)

    @classmethod
    def at_least(cls, value: float) -> Row:
        """The row `activity >= value`."""
        return cls(lower=value)

    @classmethod
    def at_most(cls, value: float) -> Row:
        """The row `activity <= value`."""
        return cls(upper=value)


@dataclass(frozen=True)
class Block:
    """A subproblem whose columns are used between `lower` and `upper` times in all.

    Identical subproblems are one block with a larger `upper`. With an infinite one, a node may have
    no bound until its column generation converges, so give a finite one where you can.

    A use of a `mixable` block may be any mix of columns with the same `Column.variables`, as with
    continuous production plans. The mix comes back as one column, whose `payload` lists the pairs
    of a column and its share.
    """

    lower: int = 0
    upper: float = math.inf
    mixable: bool = field(default=False, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        _check_range("a block", self.lower, self.upper)
        if self.lower < 0 or self.lower % 1 or (self.upper < math.inf and self.upper % 1):
            raise InputError(f"a block is used a whole number of times from 0 up, not {self}")


@dataclass(frozen=True)
class Variable:
    """An ordinary master variable, with its coefficient in each of `rows`."""

    cost: float
    rows: Mapping[int, float] = field(default_factory=dict)
    lower: float = 0.0
    upper: float = math.inf
    integer: bool = False

    def __post_init__(self) -> None:
        _check_range("a variable", self.lower, self.upper)
        object.__setattr__(self, "rows", dict(self.rows))
        if not all(map(math.isfinite, [self.cost, *self.rows.values()])):
            raise InputError(f"a variable's cost and coefficients must be finite: {self}")
