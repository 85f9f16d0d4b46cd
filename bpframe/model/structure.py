"""The rows, blocks and ordinary variables of a master problem."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Self

from bpframe.model.errors import InputError


def _check_range(part: Row | Block | Variable, noun: str) -> None:
    lower, upper = part.lower, part.upper
    if not (lower <= upper and lower < math.inf and upper > -math.inf):
        raise InputError(f"{part._called(noun)} needs lower <= upper, but has {lower} and {upper}")


def called(noun: str, parts: Sequence[object], index: int) -> str:
    """How a message refers to one of a problem's rows, blocks or variables."""
    name = getattr(parts[index], "name", None)
    return f"{noun} {name!r}" if name else f"{noun} {index}"


@dataclass(frozen=True, repr=False)
class Named:
    """Has a `name` for messages, tables and `warm`. It takes no part in comparisons."""

    name: str | None = field(default=None, kw_only=True, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.name is not None and type(self.name) is not str:
            object.__setattr__(self, "name", str(self.name))

    def for_each(self, names: Iterable[object]) -> list[Self]:
        """A copy for each of some names, such as a DataFrame's index."""
        if isinstance(names, str):
            raise InputError(f"expected a list of names, not {names!r}")
        # The numbers are checked already, so the constructor's time is saved.
        copies, state = [], vars(self)
        for name in names:
            copies.append(twin := object.__new__(type(self)))
            vars(twin).update(state, name=str(name))
        return copies

    def __repr__(self) -> str:
        shown = [each.name for each in fields(self) if each.repr] + ["name"] * bool(self.name)
        values = ", ".join(f"{each}={getattr(self, each)!r}" for each in shown)
        return f"{type(self).__qualname__}({values})"

    def _called(self, noun: str) -> str:
        return f"the {noun} {self.name!r}" if self.name else f"a {noun}"


@dataclass(frozen=True, repr=False)
class Row(Named):
    """A master constraint: `lower <= activity <= upper`. A `name` shows in messages and tables."""

    lower: float = -math.inf
    upper: float = math.inf

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_range(self, "row")

    @classmethod
    def equal(cls, value: float, *, name: str | None = None) -> Row:
        """The row `activity == value`."""
        return cls(value, value, name=name)

    @classmethod
    def at_least(cls, value: float, *, name: str | None = None) -> Row:
        """The row `activity >= value`."""
        return cls(lower=value, name=name)

    @classmethod
    def at_most(cls, value: float, *, name: str | None = None) -> Row:
        """The row `activity <= value`."""
        return cls(upper=value, name=name)


@dataclass(frozen=True, repr=False)
class Block(Named):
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
        super().__post_init__()
        _check_range(self, "block")
        if self.lower < 0 or self.lower % 1 or (self.upper < math.inf and self.upper % 1):
            raise InputError(f"a block is used a whole number of times from 0 up, not {self}")


@dataclass(frozen=True, repr=False)
class Variable(Named):
    """An ordinary master variable, with its coefficient in each of `rows`."""

    cost: float
    rows: Mapping[int, float] = field(default_factory=dict)
    lower: float = 0.0
    upper: float = math.inf
    integer: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_range(self, "variable")
        object.__setattr__(self, "rows", dict(self.rows))
        if not all(map(math.isfinite, [self.cost, *self.rows.values()])):
            raise InputError(f"a variable's cost and coefficients must be finite: {self}")
