"""The master problem without its parts, and the check of a selection against it."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from typing import Any, Self

import numpy as np

from bpframe.model.arrays import Flags, Floats
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import BlockSum, Constraint, entry_table
from bpframe.model.errors import InputError, InvalidSolutionError
from bpframe.model.numerics import row_margin
from bpframe.model.relaxation import Relaxation
from bpframe.model.selection import Selection
from bpframe.model.structure import Block, Row, Variable, called


class Formulation:
    """What the parts of a search know of a `Problem`, which in turn knows them."""

    rows: tuple[Row, ...]
    blocks: tuple[Block, ...]
    variables: tuple[Variable, ...]
    block_sums: tuple[BlockSum, ...]
    constraints: Sequence[Constraint] = ()
    allowed: Flags | None
    columns: tuple[Column, ...]
    maximize: bool
    cost_step: float
    scale: float
    worst_objective: float | None
    column_cost: Callable[[Column], float] | None
    pricer: Any
    branching: Any
    heuristics: Any
    separators: Any
    bound: Any
    master: Any
    #: Whether it was built from an instance.
    _is_built = False

    def decode(self, selection: Selection) -> Any:
        """The solution that users see."""
        raise NotImplementedError

    def encode(self, solution: Any) -> Selection | None:
        """The columns of a solution, or None."""
        raise NotImplementedError

    def evaluate(self, solution: Any) -> float:
        """The objective of a solution."""
        raise NotImplementedError

    def extract(self, relaxation: Relaxation) -> Selection | None:
        """The integer solution that a relaxation stands for, or None."""
        raise NotImplementedError

    def _guarded_pricers(self) -> list[Any]:
        """The chain of pricers, each as a `GuardedPricer`."""
        raise NotImplementedError

    def _edits(self) -> frozenset[str] | None:
        """Of a problem that was built from an instance, the attributes that have changed since."""
        return None

    def _replaced_parts(self) -> list[str]:
        """Likewise the parts that only steer the search."""
        return []

    def _users_parts(self) -> list[Any]:
        """The rules, heuristics and separators that the user has named."""
        named = self.branching, self.heuristics, self.separators
        return [part for given in named for part in as_list(given) if part is not ...]

    def _fitted(self, edits: Collection[str] | None, misfits: Collection[str]) -> Self:
        """The problem for one solve: checked again, and with parts that suit its edits."""
        return self

    def _unreduced(self) -> Self:
        """The problem for a solve that wants several solutions: with each of them, and once."""
        return self

    def equivalent_columns(self, column: Column) -> Sequence[Column]:
        """The columns that count as this one among several solutions. The first stands for all.

        Each has the same list, and can replace any other at no cost while the problem is unedited.
        """
        return (column,)

    @property
    def is_assignment(self) -> bool:
        """Whether each row equals 1, and no block is mixable or used twice.

        Such a problem can be searched on the Lagrangean master. The parts that also need the
        columns to hold only ones check that themselves.
        """
        return (
            not self.variables
            and all(row.lower == row.upper == 1 for row in self.rows)
            and all(block.upper <= 1 and not block.mixable for block in self.blocks)
        )

    def row_limits(self) -> Floats:
        """The lower sides of the rows, and the upper ones."""
        return np.array([(row.lower, row.upper) for row in self.rows], float).reshape(-1, 2).T

    def single_rows(self, covering: bool = False) -> Flags:
        """The rows that no two columns with whole entries share in any solution.

        With `covering`, the rows that need 1 count too, however much more they allow.
        """
        is_mixed = any(block.mixable for block in self.blocks)
        single: Flags = np.array(
            [0 < row.upper < 2 or (covering and row.lower == 1) for row in self.rows], bool
        )
        for variable in self.variables:
            for row, entry in variable.rows.items():
                single[row] &= not entry or min(entry * variable.lower, entry * variable.upper) >= 0
        single &= not is_mixed
        return single

    def check_column(self, column: Column) -> None:
        """Refuse a column that names a row or block that does not exist."""
        if not 0 <= column.block < len(self.blocks):
            raise InputError(f"{column} names a block, but there are {len(self.blocks)}")
        if len(column.rows) and column.rows[-1] >= len(self.rows):
            raise InputError(f"{column} names row {column.rows[-1]} of {len(self.rows)} rows")
        if column.ray and not self.blocks[column.block].lower:
            raise InputError(f"{column} is a ray of a block that need not be used")

    def check_columns(self, columns: ColumnTable) -> None:
        """`check_column` for many."""
        suspect = (columns.blocks < 0) | (columns.blocks >= len(self.blocks)) | columns.rays
        if columns.rows.max(initial=-1) >= len(self.rows):
            suspect |= columns.having(columns.rows >= len(self.rows))
        for number in suspect.nonzero()[0].tolist():
            self.check_column(columns[number])

    def selection_cost(self, selection: Selection) -> float:
        """The cost of a selection, or an `InvalidSolutionError` that says what it breaks."""
        if len(selection.variables) != len(self.variables):
            raise InvalidSolutionError(f"expected values for {len(self.variables)} variables")
        if any(column.ray for column in selection.counts) or not all(
            ray.ray and amount >= 0 for ray, amount in selection.rays
        ):
            raise InvalidSolutionError("rays, and only those, go in `rays`, with amounts from 0 up")
        uses = [*selection.counts.items(), *selection.rays]
        columns = ColumnTable.of(column for column, _ in uses)
        self.check_columns(columns)
        self._check_allowed(columns)
        amounts = np.array([amount for _, amount in uses], float)
        costs = (columns.costs * amounts).tolist()
        terms = []
        for variable, value in zip(self.variables, selection.variables, strict=True):
            if variable.integer and value % 1:
                name = f"the integer variable {variable.name!r}" if variable.name else None
                raise InvalidSolutionError(f"{name or 'an integer variable'} has the value {value}")
            costs.append(variable.cost * value)
            terms += [(row, entry, value) for row, entry in variable.rows.items() if value]
        listed = np.array([columns.rows, columns.coefficients, amounts[columns.owners]])
        rows, entries, times = np.hstack([listed, np.reshape(terms, (-1, 3)).T])
        _check_limits("row", self.rows, rows.astype(np.intp), entries, times)
        counts = amounts * ~columns.rays
        _check_limits("block", self.blocks, columns.blocks, np.ones(len(uses)), counts)
        if self.block_sums:
            used = np.bincount(columns.blocks, counts, len(self.blocks)).astype(float)
            weights = np.array([each.dense(len(used)) for each in self.block_sums])
            sums, blocks = np.nonzero(weights * used)
            _check_limits("block sum", self.block_sums, sums, weights[sums, blocks], used[blocks])
        if self.constraints:
            table = entry_table(self.constraints, columns)
            lines, places = np.nonzero(table)
            _check_limits(
                "constraint", self.constraints, lines, table[lines, places], amounts[places]
            )
        values = np.array(selection.variables)
        _check_limits("variable", self.variables, np.arange(len(values)), values**0, values)
        return math.fsum(costs)

    def _check_allowed(self, columns: ColumnTable) -> None:
        if self.allowed is None:
            return
        blocks = columns.blocks[columns.owners]
        for at in np.flatnonzero(~np.asarray(self.allowed)[blocks, columns.rows])[:1].tolist():
            row = called("row", self.rows, columns.rows[at])
            raise InvalidSolutionError(
                f"{columns[columns.owners[at]]} covers {row}, which `allowed` rules out for "
                f"{called('block', self.blocks, blocks[at])}"
            )


def as_list(given: Any) -> list[Any]:
    """None, one part or several."""
    return [] if given is None else list(given) if isinstance(given, Sequence) else [given]


def wants_defaults(given: Any) -> bool:
    """Whether a problem's rules or heuristics include the default ones."""
    return given is None or any(part is ... for part in as_list(given))


def _check_limits(
    noun: str, limits: Sequence[Any], places: Any, entries: Floats, amounts: Floats
) -> None:
    """Each limit holds the sum of `entries * amounts` at its place."""
    terms, count = entries * amounts, len(limits)
    totals, sizes = np.bincount(places, terms, count), np.bincount(places, np.abs(terms), count)
    lower = np.array([each.lower for each in limits], float)
    upper = np.array([each.upper for each in limits], float)
    nearest = np.clip(totals, lower, upper)
    least = np.where(nearest == 0, math.inf, np.abs(nearest))
    np.minimum.at(least, places, np.where(entries == 0, math.inf, np.abs(entries)))
    margins = row_margin(least, sizes)
    # Whole numbers add up exactly, however large they are.
    is_exact = (np.bincount(places, terms % 1, count) == 0) & (nearest % 1 == 0) & (sizes < 2**52)
    holds = np.abs(nearest - totals) <= np.where(is_exact, 0, margins)
    if not holds.all():
        at = int(holds.argmin())
        raise InvalidSolutionError(
            f"{called(noun, limits, at)} is at {totals[at]:.12g}, "
            f"outside [{lower[at]:.12g}, {upper[at]:.12g}]"
        )
