"""Decisions: what a branch, a cut or a dive adds to a node."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, cast

import numpy as np

from bpframe.model.arrays import Flags, Floats
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.indexes import is_pandas
from bpframe.model.ranges import Ranges
from bpframe.model.selection import Selection


class Decision:
    """A restriction on the columns of a subtree.

    Write yours as a frozen dataclass of plain data with an `allows` method, and list it in your
    pricer's `enforces`.
    """

    #: False for a decision that the master enforces alone.
    needs_pricer: ClassVar[bool] = True

    def allows(self, column: Column) -> bool:
        """Whether a column may be used under this decision."""
        return True

    def verdicts(self, columns: ColumnTable) -> Flags:
        """`allows` for many columns at once."""
        return np.array(list(map(self.allows, columns)), bool)

    def apply(self, domain: Ranges) -> None:
        """Tighten the arrays of a domain, for a decision that they can express."""

    def keeps(self, selection: Selection) -> bool:
        """For `check`: whether a solution meets what `allows` and `apply` cannot express."""
        return True


class Constraint(Decision):
    """A decision that is a master row: `lower <= sum(coefficient(column) * use) <= upper`.

    A pricer that enforces it finds the row's dual in `PricingRequest.constraint_duals`.
    """

    #: Whether every solution of the node meets it, so that a master may drop it.
    is_cut: ClassVar[bool] = False

    lower: float
    upper: float

    def coefficient(self, column: Column) -> float:
        """The entry of a column in this row."""
        raise NotImplementedError

    @classmethod
    def table(cls, constraints: Sequence[Any], columns: Sequence[Column]) -> Floats:
        """`table[k, j]`: the entry of column j in the k-th of some constraints of this class.

        Override it to compute many entries at once.
        """
        entries = [each.coefficient(column) for column in columns for each in constraints]
        return np.array(entries, float).reshape(len(columns), len(constraints)).T

    def _span(self, least: Floats, most: Floats) -> tuple[float, float]:
        """The range of its total, where each row is covered between `least` and `most` times."""
        return -math.inf, math.inf

    def _spares_dropping(self) -> bool:
        """Whether a solution still meets it once a column has dropped a row."""
        return not self.needs_pricer


@dataclass(frozen=True)
class Forbid(Decision):
    """No column of `blocks` covers `row`. Pricers read it from `PricingRequest.allowed`."""

    row: int
    blocks: tuple[int, ...]

    def apply(self, domain: Ranges) -> None:
        domain.allowed[self.blocks, self.row] = False


@dataclass(frozen=True)
class Assign(Decision):
    """Only `block` covers `row`. Pricers read it from `PricingRequest.allowed`, like `Forbid`."""

    row: int
    block: int

    def apply(self, domain: Ranges) -> None:
        was_allowed = domain.allowed[self.block, self.row]
        domain.allowed[:, self.row] = False
        domain.allowed[self.block, self.row] = was_allowed


@dataclass(frozen=True)
class MustCover(Assign):
    """`Assign` for a row that could be left out, and now is not. `variables` are its penalties."""

    variables: tuple[int, ...] = ()

    def apply(self, domain: Ranges) -> None:
        super().apply(domain)
        domain.required[self.row] = True
        for variable in self.variables:
            VariableRange(variable, upper=0).apply(domain)


@dataclass(frozen=True)
class Together(Decision):
    """A column covers both rows or neither."""

    first: int
    second: int

    def allows(self, column: Column) -> bool:
        return (self.first in column) == (self.second in column)

    def verdicts(self, columns: ColumnTable) -> Flags:
        first, second = (columns.having(columns.rows == row) for row in (self.first, self.second))
        return ~(first ^ second)


@dataclass(frozen=True)
class Apart(Decision):
    """No column covers both rows."""

    first: int
    second: int

    def allows(self, column: Column) -> bool:
        return not (self.first in column and self.second in column)

    def verdicts(self, columns: ColumnTable) -> Flags:
        first, second = (columns.having(columns.rows == row) for row in (self.first, self.second))
        return ~(first & second)


@dataclass(frozen=True)
class BlockUses(Decision):
    """`block` is used between `lower` and `upper` times."""

    needs_pricer: ClassVar[bool] = False
    block: int
    lower: float = 0
    upper: float = math.inf

    def apply(self, domain: Ranges) -> None:
        domain.block_lower[self.block] = max(domain.block_lower[self.block], self.lower)
        domain.block_upper[self.block] = min(domain.block_upper[self.block], self.upper)


@dataclass(frozen=True)
class VariableRange(Decision):
    """The ordinary master variable of index `variable` lies between `lower` and `upper`."""

    needs_pricer: ClassVar[bool] = False
    variable: int
    lower: float = -math.inf
    upper: float = math.inf

    def apply(self, domain: Ranges) -> None:
        lower, upper = domain.variable_lower.copy(), domain.variable_upper.copy()
        lower[self.variable] = max(lower[self.variable], self.lower)
        upper[self.variable] = min(upper[self.variable], self.upper)
        domain.variable_lower, domain.variable_upper = lower, upper


@dataclass(frozen=True)
class UseColumn(Decision):
    """`column` is used `times` more times for certain, and the master covers what is left."""

    needs_pricer: ClassVar[bool] = False
    column: Column
    times: int = 1

    def apply(self, domain: Ranges) -> None:
        domain.fixed += (self,)


@dataclass(frozen=True)
class Without(Decision):
    """`column` is used no more often than `UseColumn` says.

    It is only taken where the pricers were seen to search among what `domain.allows`.
    """

    needs_pricer: ClassVar[bool] = False
    column: Column

    def allows(self, column: Column) -> bool:
        return column != self.column


@dataclass(frozen=True)
class BlockSum(Constraint):
    """The uses of `blocks`, each times its weight (1 by default), sum to within the limits."""

    needs_pricer: ClassVar[bool] = False
    blocks: tuple[int, ...]
    lower: float = -math.inf
    upper: float = math.inf
    weights: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        # A Series would be read by its labels in some places, and by position in others.
        if self.weights is not None and is_pandas(self.weights):
            weights = dict(cast(Any, self.weights))
            is_by_block = weights.keys() == set(self.blocks)
            values = map(weights.get, self.blocks) if is_by_block else self.weights
            object.__setattr__(self, "weights", tuple(values))

    def coefficient(self, column: Column) -> float:
        if column.ray or column.block not in self.blocks:
            return 0.0
        return 1.0 if self.weights is None else self.weights[self.blocks.index(column.block)]

    def dense(self, block_count: int) -> Floats:
        """The weight of every block."""
        weights = np.zeros(block_count)
        weights[list(self.blocks)] = 1.0 if self.weights is None else self.weights
        return weights


@dataclass(frozen=True)
class VariableSum(Constraint):
    """The original variables `keys` of `Column.variables` sum to within the limits.

    Pricers read its dual from `PricingRequest.variable_duals`.
    """

    keys: tuple[Hashable, ...]
    lower: float = -math.inf
    upper: float = math.inf

    def coefficient(self, column: Column) -> float:
        return sum(column.variables.get(key, 0.0) for key in self.keys)

    @classmethod
    def table(cls, constraints: Sequence[Any], columns: Sequence[Column]) -> Floats:
        if cls.coefficient is not VariableSum.coefficient:
            return super().table(constraints, columns)
        lines: dict[Hashable, list[int]] = {}
        for line, constraint in enumerate(constraints):
            for key in constraint.keys:
                lines.setdefault(key, []).append(line)
        table = np.zeros((len(constraints), len(columns)))
        for index, column in enumerate(columns):
            for key, value in column.variables.items():
                for line in lines.get(key, ()):
                    table[line, index] += value
        return table


@dataclass(frozen=True)
class PatternCount(Constraint):
    """Limits how many columns of `block` reach every one of the `thresholds`.

    Each threshold pairs a key of `entries` with a whole number.
    """

    block: int
    thresholds: tuple[tuple[Hashable, int], ...]
    lower: float = -math.inf
    upper: float = math.inf

    @staticmethod
    def entries(column: Column) -> Mapping[Hashable, float]:
        """The nonzero numbers of a column that the thresholds apply to."""
        raise NotImplementedError

    def coefficient(self, column: Column) -> float:
        if column.ray or column.block != self.block:
            return 0.0
        entries = self.entries(column)
        return float(all(entries.get(key, 0) >= least for key, least in self.thresholds))


class RowPattern(PatternCount):
    """A `PatternCount` on the coefficients in the rows."""

    @staticmethod
    def entries(column: Column) -> Mapping[Hashable, float]:
        return dict(zip(column.rows.tolist(), column.coefficients.tolist(), strict=True))


class VariablePattern(PatternCount):
    """A `PatternCount` on `Column.variables`."""

    @staticmethod
    def entries(column: Column) -> Mapping[Hashable, float]:
        return column.variables


def entry_table(constraints: Sequence[Constraint], columns: Sequence[Column]) -> Floats:
    """`Constraint.table` for constraints of any classes."""
    table = np.zeros((len(constraints), len(columns)))
    kinds: dict[type[Constraint], list[int]] = {}
    for line, constraint in enumerate(constraints if len(columns) else ()):
        kinds.setdefault(type(constraint), []).append(line)
    for kind, lines in kinds.items():
        table[lines] = kind.table([constraints[line] for line in lines], columns)
    return table
