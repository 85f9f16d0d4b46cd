"""Many columns in a few arrays."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bpframe.model._sparse import dots, gathered, spans, starts_of
from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.column import Column
from bpframe.model.errors import InputError


class ColumnTable(Sequence[Column]):
    """Columns as arrays, which a pricer may return in the place of a list.

    Column k covers `rows[starts[k] : starts[k + 1]]`, as in a compressed sparse column matrix. A
    `Column` is only made of those that are needed.

    Parameters
    ----------
    starts, rows
        Where each column begins, with the end of the last, and the rows of all of them.
    blocks, costs
        One number, or one for each column.
    coefficients
        One for each of `rows`. All are 1 by default.
    variables, variable_starts
        The keys of all columns' `Column.variables`, and where those of each column begin, which is
        by default at `starts`. A key is a whole number, or a line of them that becomes a tuple. Its
        value is how often the column lists it. With these, every `Column` is made at once.
    """

    _objects: list[Column] | None = None

    def __init__(
        self,
        starts: ArrayLike,
        rows: ArrayLike,
        blocks: ArrayLike,
        costs: ArrayLike,
        coefficients: ArrayLike | None = None,
        *,
        variables: ArrayLike | None = None,
        variable_starts: ArrayLike | None = None,
    ) -> None:
        self.rows = _indices("rows", rows)
        self.starts = _starts("starts", starts, "rows", len(self.rows))
        count = len(self.starts) - 1
        self.blocks = _indices("blocks", _numbers("blocks", blocks, count))
        self.costs = np.ascontiguousarray(_numbers("costs", costs, count), float)
        if coefficients is not None:
            given = _numbers("coefficients", coefficients, len(self.rows))
            self.coefficients = np.ascontiguousarray(given, float)
        if variables is not None or variable_starts is not None:
            self._add_variables(_keys(variables), variable_starts)

    def _add_variables(self, keys: list[Hashable], given: ArrayLike | None) -> None:
        if given is None and len(keys) != len(self.rows):
            raise InputError("variables needs a key for each of rows, or else variable_starts")
        given = self.starts if given is None else given
        starts = _starts("variable_starts", given, "variables", len(keys))
        if len(starts) != len(self.starts):
            raise InputError(f"variable_starts must have {len(self.starts)} entries, as starts has")
        columns = list(self)
        for column, (start, end) in zip(columns, pairwise(starts.tolist()), strict=True):
            column.variables = dict(Counter(keys[start:end]))
        self._objects = columns
        self.starts, self.rows, self.coefficients, *_ = gathered(columns)

    @classmethod
    def of(cls, columns: Iterable[Column]) -> ColumnTable:
        """The arrays of any columns, which stay the objects that they are."""
        if isinstance(columns, ColumnTable):
            return columns
        table = cls.__new__(cls)
        table._objects = list(columns)
        table.starts, table.rows, table.coefficients, table.blocks, table.costs, table.rays = (
            gathered(table._objects)
        )
        return table

    @classmethod
    def _trusted(
        cls,
        sizes: ArrayLike,
        rows: ArrayLike,
        coefficients: ArrayLike,
        blocks: ArrayLike,
        costs: ArrayLike,
        rays: ArrayLike | None = None,
        objects: list[Column] | None = None,
    ) -> ColumnTable:
        table = cls.__new__(cls)
        table.rows, table.blocks = np.asarray(rows, np.int32), np.asarray(blocks, np.int32)
        table.coefficients, table.costs = np.asarray(coefficients, float), np.asarray(costs, float)
        table.sizes = np.ascontiguousarray(sizes, np.int32)
        table.starts = starts_of(table.sizes)
        table.rays = np.zeros(len(table.costs), bool) if rays is None else np.asarray(rays, bool)
        table._objects = objects
        return table

    @property
    def is_bare(self) -> bool:
        """Whether the arrays say all, and no `Column` objects stand behind them."""
        return self._objects is None

    @cached_property
    def coefficients(self) -> Floats:
        """The entry in each of `rows`."""
        return np.ones(len(self.rows))

    @cached_property
    def rays(self) -> Flags:
        """Which columns are rays."""
        return np.zeros(len(self), bool)

    @cached_property
    def sizes(self) -> Indices:
        """The number of entries of each column."""
        return self.starts[1:] - self.starts[:-1]

    @cached_property
    def owners(self) -> Indices:
        """The column of each entry."""
        return np.arange(len(self), dtype=np.int32).repeat(self.sizes)

    def dots(self, vector: Floats, *, absolute: bool = False) -> Floats:
        """Each column times a vector over the rows, or the sum of the sizes of those terms."""
        vector = np.ascontiguousarray(vector, float)
        return dots(self.starts, self.rows, self.coefficients, vector, absolute)

    def activity(self, weights: Floats, row_count: int) -> Floats:
        """What the columns put into each row, each used so many times."""
        totals = np.bincount(self.rows, weights[self.owners] * self.coefficients, row_count)
        return np.asarray(totals, float)

    def having(self, entries: Flags) -> Flags:
        """Which columns hold any of the marked entries."""
        found = np.zeros(len(self), bool)
        found[self.owners[entries]] = True
        return found

    def take(self, numbers: Any) -> ColumnTable:
        """The columns of these numbers."""
        sizes, objects = self.sizes[numbers], self._objects
        entries = spans(self.starts[numbers], sizes)
        return self._trusted(
            sizes,
            self.rows[entries],
            self.coefficients[entries],
            self.blocks[numbers],
            self.costs[numbers],
            self.rays[numbers],
            None if objects is None else [objects[number] for number in numbers.tolist()],
        )

    def __add__(self, other: ColumnTable) -> ColumnTable:
        names = "sizes", "rows", "coefficients", "blocks", "costs", "rays"
        joined: Any = [np.concatenate([getattr(self, n), getattr(other, n)]) for n in names]
        is_bare = self._objects is None and other._objects is None
        return self._trusted(*joined, objects=None if is_bare else [*self, *other])  # type: ignore[misc]

    def __len__(self) -> int:
        return len(self.costs)

    def __iter__(self) -> Iterator[Column]:
        return iter(self._objects or map(self.__getitem__, range(len(self))))

    def __getitem__(self, index: Any) -> Any:
        if self._objects is not None:
            return self._objects[index]
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        cost, index = float(self.costs[index]), index % len(self)
        span = slice(self.starts[index], self.starts[index + 1])
        rows, block = self.rows[span].tolist(), int(self.blocks[index])
        if "coefficients" not in vars(self):
            return Column(cost, rows, block=block)
        entries = dict.fromkeys(rows, 0.0)
        for row, entry in zip(rows, self.coefficients[span].tolist(), strict=True):
            entries[row] += entry
        return Column(cost, entries, block=block)


def _numbers(name: str, given: ArrayLike, count: int) -> Any:
    values = np.asarray(given)
    if values.dtype.kind not in "biuf" or values.shape not in ((), (count,)):
        raise InputError(f"{name} must be one number or {count} numbers")
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        raise InputError(f"{name} must be finite")
    return values if values.ndim else np.full(count, values)


def _starts(name: str, given: ArrayLike, things: str, count: int) -> Indices:
    starts = _indices(name, given)
    if not len(starts) or starts[0] or starts[-1] != count:
        raise InputError(f"{name} must run from 0 to the number of {things}, {count}")
    if (starts[1:] < starts[:-1]).any():
        raise InputError(f"{name} must not fall")
    return starts


def _keys(given: Any) -> list[Hashable]:
    try:
        keys = np.asarray(given)
    except ValueError:
        keys = np.asarray(None)
    if keys.ndim not in (1, 2) or (keys.dtype.kind not in "iu" and keys.size):
        raise InputError("variables must be whole numbers, or equally long lines of them")
    return list(keys.tolist() if keys.ndim == 1 else map(tuple, keys.tolist()))


def _indices(name: str, given: ArrayLike) -> Indices:
    values = np.asarray(given)
    is_whole = values.ndim == 1 and (values.dtype.kind in "iu" or not values.size)
    if not is_whole or not 0 <= values.min(initial=0) <= values.max(initial=0) < 2**31:
        raise InputError(f"{name} must be a list of whole numbers from 0 up")
    return np.ascontiguousarray(values, np.int32)
