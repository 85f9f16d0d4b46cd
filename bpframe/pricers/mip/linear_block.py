"""Blocks whose columns are linear in the variables of a subproblem."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from bpframe.model.arrays import Flags, Floats
from bpframe.model.column import Column
from bpframe.model.decisions import Decision, VariablePattern, VariableSum
from bpframe.model.errors import InputError
from bpframe.model.pricer import Pricer
from bpframe.model.request import Priced, PricingRequest

#: A bonus, and the variables with their thresholds that earn it.
Pattern = tuple[float, list[tuple[int, int]]]
#: Sums that cancel to less than this share of their terms are zero.
CANCELLATION = 1e-12


class ColumnMap:
    """Turns values of a subproblem's variables into a column.

    The column's `payload` maps each name to its value. Its `variables` are the integer ones,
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

    def column(self, block: int, values: Floats) -> Column:
        """The column of a solution, whose integer variables are rounded first."""
        values = np.where(self.integer, np.rint(values), values) + 0.0
        terms = self.entries * values[self.variables]
        totals = np.bincount(self.rows, terms).astype(float)
        sizes = np.bincount(self.rows, np.abs(terms))
        rows = np.flatnonzero(np.abs(totals) > CANCELLATION * np.maximum(sizes, 1e-3))
        cost = math.fsum([self.constant, *(self.costs * values)[values != 0].tolist()])
        payload = dict(zip(self.names, values.tolist(), strict=True))
        column = Column._trusted(cost, rows.astype(np.int32), totals[rows], block, payload)
        nonzero = np.flatnonzero(self.integer & (values != 0)).tolist()
        names = [self.names[index] for index in nonzero]
        column.variables = {(block, name): payload[name] for name in names}
        return column

    def values(self, column: Column) -> Floats:
        """The solution behind a column."""
        return np.array([column.payload[name] for name in self.names], float)


class Task(NamedTuple):
    """Asks one block for solutions of great profit. Those above `price` improve the master."""

    profits: Floats
    patterns: Sequence[Pattern]
    request: PricingRequest
    block: int
    price: float


class LinearBlock(ABC):
    """A subproblem that maximises any linear profit."""

    def __init__(self, columns: ColumnMap) -> None:
        self.columns = columns

    @abstractmethod
    def maximize(self, task: Task) -> tuple[float, Sequence[Any], float]:
        """A bound on the best profit, some solutions, and the work."""

    def accepts(self, values: Floats) -> bool:
        """Whether a mix of solutions with equal integer variables is a solution too."""
        return True


class LinearPricer(Pricer):
    """Turns the duals into a profit for each variable, and lets each block maximise it."""

    enforces: tuple[type[Decision], ...] = (VariableSum, VariablePattern)

    def __init__(self, blocks: Sequence[LinearBlock]) -> None:
        self.blocks = blocks

    def price(self, request: PricingRequest) -> Priced:
        last_row = max((each.columns.rows.max(initial=-1) for each in self.blocks), default=-1)
        if len(self.blocks) != len(request.block_duals) or last_row >= len(request.duals):
            raise InputError(
                f"{self.name} has {len(self.blocks)} blocks and names row {last_row}, but the "
                f"problem has {len(request.block_duals)} blocks and {len(request.duals)} rows"
            )
        sign = -1.0 if request.maximize else 1.0
        bounds, work = np.full(len(self.blocks), sign * math.inf), 0.0
        columns: list[Column] = []
        for index in np.flatnonzero(request.domain.block_upper > 0).tolist():
            block = self.blocks[index]
            price = request.cost_weight * block.columns.constant - request.block_duals[index]
            profits, patterns = _objective(block.columns, index, request, sign)
            bound, found, spent = block.maximize(
                Task(profits, patterns, request, index, sign * price)
            )
            bounds[index], work = price - sign * bound, work + spent
            columns += [block.columns.column(index, values) for values in found]
        return Priced(columns, bounds, work)

    def blend(self, columns: Sequence[Column], shares: Floats) -> Column | None:
        block = self.blocks[columns[0].block]
        values = shares @ np.array([block.columns.values(column) for column in columns])
        return block.columns.column(columns[0].block, values) if block.accepts(values) else None


def _objective(
    columns: ColumnMap, block: int, request: PricingRequest, sign: float
) -> tuple[Floats, list[Pattern]]:
    earned = request.duals[columns.rows] * columns.entries
    profits = np.bincount(columns.variables, earned, len(columns.names)).astype(float)
    profits -= request.cost_weight * columns.costs
    for key, dual in request.variable_duals.items():
        owner, name = cast(tuple[int, str], key)
        if owner == block and columns.integer[columns.positions[name]]:
            profits[columns.positions[name]] += dual
    patterns = []
    for row, dual in request.constraint_duals:
        if dual and isinstance(row, VariablePattern) and row.block == block:
            thresholds = cast(Iterable[tuple[tuple[int, str], int]], row.thresholds)
            entries = [(columns.positions[name], least) for (_, name), least in thresholds]
            patterns.append((sign * dual, entries))
    return sign * profits, patterns
