"""The rows that arcs or vertices cover."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from bpframe.model.arrays import Floats, Indices
from bpframe.model.column import Column
from bpframe.model.errors import InputError

RowSpec: TypeAlias = int | Iterable[int] | Mapping[int, float] | None


@dataclass(frozen=True, eq=False)
class Incidence:
    """Line k has `values` in `rows`, both from `starts[k]` to `starts[k + 1]`."""

    starts: Indices
    rows: Indices
    values: Floats

    @classmethod
    def of(cls, name: str, given: Any) -> Incidence:
        """From a `RowSpec` for each line."""
        if isinstance(given, Incidence):
            return given
        if isinstance(given, list) and all(type(each) is int or each is None for each in given):
            plain = np.array([-1 if each is None else each for each in given])
            given = plain if ((plain >= -1) & (plain < 2**31)).all() and given else given
        if isinstance(given, np.ndarray) and given.ndim == 1 and given.dtype.kind == "i":
            if not ((given >= -1) & (given < 2**31)).all():
                raise InputError(f"{name} must hold row indices, or -1 for none")
            lines = np.flatnonzero(given >= 0)
            return cls.gather(len(given), lines, given[lines], np.ones(len(lines)))
        if not isinstance(given, Iterable) or isinstance(given, Mapping):
            raise InputError(f"{name} must be a list, not {given!r}")
        entries: list[tuple[int, int, float]] = []
        specs = list(given)
        for line, spec in enumerate(specs):
            if spec is None or (isinstance(spec, int | np.integer) and spec == -1):
                continue
            try:
                column = Column(0, spec if isinstance(spec, Iterable) else [spec])
            except (InputError, TypeError) as error:
                raise InputError(f"{name}[{line}]: {error}") from None
            pairs = zip(column.rows.tolist(), column.coefficients.tolist(), strict=True)
            entries += [(line, row, value) for row, value in pairs]
        return cls.gather(len(specs), *np.array(entries, float).reshape(-1, 3).T)

    @classmethod
    def gather(cls, count: int, lines: Any, rows: Any, values: Floats) -> Incidence:
        """From entries in any order. Those of one line and row are added up."""
        codes = lines.astype(np.int64) << 31 | rows.astype(np.int64)
        sums = np.asarray(values, float)
        if (codes[1:] <= codes[:-1]).any():
            codes, places = np.unique(codes, return_inverse=True)
            sums = np.bincount(places, values, len(codes)).astype(float)
        codes = codes[sums != 0]
        starts = np.cumsum(np.bincount((codes >> 31) + 1, minlength=count + 1), dtype=np.int32)
        return cls(starts, (codes & 2**31 - 1).astype(np.int32), sums[sums != 0])

    @classmethod
    def stack(cls, covers: Sequence[Incidence]) -> Incidence:
        """The lines of one after those of the other."""
        lengths = np.concatenate([[0], *(np.diff(each.starts) for each in covers)])
        rows = np.concatenate([each.rows for each in covers])
        values = np.concatenate([each.values for each in covers])
        return cls(np.cumsum(lengths, dtype=np.int32), rows, values)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __add__(self, other: Incidence) -> Incidence:
        if not len(self.rows) or not len(other.rows):
            return self if len(self.rows) else other
        lines, rows = np.append(self.lines, other.lines), np.append(self.rows, other.rows)
        return Incidence.gather(len(self), lines, rows, np.append(self.values, other.values))

    @cached_property
    def lines(self) -> Indices:
        """The line of each entry."""
        return np.arange(len(self), dtype=np.int32).repeat(np.diff(self.starts))

    @cached_property
    def row_count(self) -> int:
        """One more than the last row."""
        return int(self.rows.max(initial=-1)) + 1

    def pick(self, lines: Any) -> Incidence:
        """The given lines, where -1 gives an empty one."""
        lengths = np.append(np.diff(self.starts), 0)[lines]
        starts = np.cumsum(np.append(0, lengths), dtype=np.int32)
        entries = np.arange(starts[-1]) + (self.starts[lines] - starts[:-1]).repeat(lengths)
        return Incidence(starts, self.rows[entries], self.values[entries])

    def times(self, by_row: Floats) -> Floats:
        """For each line, the sum of its values times a number for each row."""
        return np.bincount(self.lines, self.values * by_row[self.rows], len(self)).astype(float)
