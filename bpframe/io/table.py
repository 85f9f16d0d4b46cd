"""Tables whose columns are found by name, and whose errors name the cell."""

from __future__ import annotations

import csv
import difflib
import io
import logging
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from bpframe.io.field import Field
from bpframe.io.limits import LARGEST_COST
from bpframe.io.sheet import Sheet
from bpframe.io.spelling import (
    as_text,
    clean_name,
    from_text,
    heading_key,
    name_finder,
    name_key,
    readings,
)
from bpframe.io.text import FileError
from bpframe.model.arrays import Flags, Floats, Integers

_TOTAL_WORDS = ("total", "totals", "sum", "grandtotal")

_logger = logging.getLogger("bpframe")


class Table:
    """A sheet with the column of each field that it has."""

    def __init__(self, sheet: Sheet, columns: Mapping[str, int], fields: Iterable[Field]) -> None:
        self.sheet, self.columns = sheet, columns
        self.fields = {field.name: field for field in fields}

    @classmethod
    def matched(cls, sheet: Sheet, fields: Sequence[Field]) -> Table:
        """A sheet with its columns matched to fields."""
        keys, columns = list(map(heading_key, sheet.header)), dict[str, int]()
        self = cls(sheet, columns, fields)
        for field, declared in self.fields.items():
            present = [word for word in declared.keys if word in keys]
            if not present:
                continue
            # Of `name` and `id` either will do, but of `load` and `quantity` only one is meant.
            is_clear = declared.text or present[0] == declared.keys[0]
            rivals = [
                index for index, key in enumerate(keys) if key in present[: 1 if is_clear else None]
            ]
            if len(rivals) > 1:
                first, second = (self.sheet.header[index] for index in rivals[:2])
                self.fail(f"both {first!r} and {second!r} could be the {field} column: rename one")
            columns[field] = rivals[0]
        absent = {each.keys[0]: each.name for each in fields if each.name not in columns}
        for index in sorted(set(range(len(keys))) - set(columns.values())):
            for word, field in absent.items():
                is_part = len(word) > 3 and word in keys[index]
                if is_part or difflib.get_close_matches(keys[index][:50], [word], cutoff=0.75):
                    message = "%s: column %r is ignored; call it %r if that is what it holds"
                    _logger.warning(message, self.sheet.name, self.sheet.header[index], field)
        return self

    def __contains__(self, field: str) -> bool:
        return field in self.columns

    def __len__(self) -> int:
        return len(self.sheet.rows)

    def fail(self, cause: str, row: int | None = None, field: str | None = None) -> NoReturn:
        """Raise an error about the table, one of its rows, or a cell."""
        place = "" if row is None else f"{self.sheet.places[row]}"
        if row is not None and field is not None:
            place += f", column {self.sheet.header[self.columns[field]]!r}"
        raise FileError(": ".join(filter(None, [self.sheet.name, place, cause])))

    def cells(self, field: str) -> list[str]:
        """The text of a column, which must exist."""
        if field not in self:
            found = ", ".join(repr(cell[:30]) for cell in self.sheet.header[:12])
            self.fail(f"there is no column {field!r}; the header has {found or 'nothing'}")
        if not len(self):
            self.fail("there are no rows below the header")
        column = self.columns[field]
        return [row[column] for row in self.sheet.rows]

    def refuse(self, field: str, wrong: Flags | Sequence[bool], cause: str) -> None:
        """Raise an error about the first wrong cell of a column, if there is one."""
        for row in np.flatnonzero(wrong):
            cell = self.cells(field)[row]
            self.fail(f"{cell[:40]!r} {cause}" if cell else "the cell is empty", int(row), field)

    def labels(self, field: str) -> list[str]:
        """A column of names, which may repeat."""
        labels = [clean_name(from_text(cell)) for cell in self.cells(field)]
        self.refuse(field, [not label for label in labels], "is no name")
        return labels

    def names(self, field: str = "name") -> list[str] | None:
        """A column of distinct names, or None without the column."""
        self._refuse_total_row()
        if field not in self:
            return None
        names = self.labels(field)
        self.refuse_repeats(names, field)
        return names

    def refuse_repeats(self, keys: Iterable[Hashable], *fields: str) -> None:
        """Refuse two rows with one key, which stands for their `fields`. None is no key."""
        first_seen: dict[Any, int] = {}
        for row, key in enumerate(keys):
            if key is not None and (first := first_seen.setdefault(key, row)) != row:
                what = ", ".join(f"{field} {self.cells(field)[row]!r}" for field in fields)
                self.fail(f"duplicate {what}, as on {self.sheet.places[first]}", row)

    def indices(
        self, field: str, names: Sequence[str] | None, count: int, *, optional: bool = False
    ) -> Integers:
        """Each cell's position among names, or else its number from 0; -1 where empty."""
        find = name_finder(map(str, range(count)) if names is None else names)
        found = [-1 if optional and not cell else find(cell) for cell in self.cells(field)]
        cause = f"is not a number from 0 to {count - 1}" if names is None else "is not a known name"
        self.refuse(field, [each is None for each in found], cause)
        return np.array(found, dtype=np.int64)

    def rows_of(
        self, field: str, names: Sequence[str] | None, count: int, *, optional: bool = False
    ) -> Integers:
        """The row of each of `count` items, which must have exactly one each."""
        items = self.indices(field, names, count, optional=optional)
        self.refuse_repeats([None if item < 0 else item for item in items.tolist()], field)
        rows = np.full(count, -1, dtype=np.int64)
        rows[items[items >= 0]] = np.flatnonzero(items >= 0)
        for item in np.flatnonzero(rows < 0).tolist():
            self.fail(f"there is no row for {field} {item if names is None else names[item]!r}")
        return rows

    def groups(self, field: str) -> tuple[list[str], Integers]:
        """The distinct names of a column as they first appear, and each cell's position in them."""
        position: dict[str, int] = {}
        spelling: dict[str, str] = {}
        labels = self.labels(field)
        for row, label in enumerate(labels):
            if label not in position:
                position[label] = len(position)
                if (other := spelling.setdefault(name_key(label), label)) != label:
                    self.fail(
                        f"{label!r} is nearly {other!r}: spell both alike, or rename one",
                        row,
                        field,
                    )
        return list(position), np.array([position[label] for label in labels], dtype=np.int64)

    def numbers(self, field: str, *, empty: float | None = None) -> Floats:
        """A column of numbers, under the rules of its field. `empty` fills empty cells."""
        cells, rules = self.cells(field), self.fields[field]
        options = [readings(cell) for cell in cells]
        is_filled = np.array([bool(cell) or empty is None for cell in cells])
        self.refuse(field, is_filled & [not each for each in options], "is not a number")
        mark = self._decimal_mark(field, options)
        is_other = [bool(each) and mark not in each for each in options]
        self.refuse(field, is_other, f"does not go with the decimal mark {mark!r} of the column")
        values = np.array([each.get(mark, 0.0) for each in options])
        too_large = (np.abs(values) > LARGEST_COST) & ~(rules.infinite & (values == np.inf))
        self.refuse(field, too_large, f"is beyond the limit of {LARGEST_COST:g}")
        self.refuse(field, (values < 0) & (not rules.signed), "must not be negative")
        self.refuse(field, (values != np.rint(values)) & rules.whole, "must be a whole number")
        return np.where(is_filled, values, empty or 0.0)

    def per_group(self, field: str, groups: Integers) -> Floats:
        """One number for each group of rows, given once or repeated alike; NaN where absent."""
        values = self.numbers(field, empty=math.nan)
        given = ~np.isnan(values)
        result = np.full(groups.max() + 1, math.nan)
        for group, value in zip(groups[given][::-1], values[given][::-1], strict=True):
            result[group] = value
        self.refuse(field, given & (values != result[groups]), "differs from an earlier row")
        return result

    def constant(self, field: str, given: float | None, flag: str) -> float:
        """A number that a flag gives, or else a column that holds just that."""
        if given is not None:
            return given
        if field not in self:
            self.fail(f"the {field.replace('_', ' ')} is missing: give {flag} or a column for it")
        (value,) = self.per_group(field, np.zeros(len(self), dtype=np.int64)).tolist()
        self.refuse(field, [math.isnan(value)], "is not a number")
        return float(value)

    def _decimal_mark(self, field: str, options: list[dict[str, float]]) -> str:
        if self.sheet.decimal:
            return self.sheet.decimal
        for each in options:
            if len(each) == 1:
                return next(iter(each))
        doubtful = [len(set(each.values())) > 1 for each in options]
        if not any(doubtful):
            return "."
        if len(self._proven_marks) == 1:
            return next(iter(self._proven_marks))
        if self.sheet.delimiter in ("", ",", " "):
            cells = self.cells(field)
            doubtful = [each and "," in cell for each, cell in zip(doubtful, cells, strict=True)]
        cause = "could have decimals or thousands: give --decimal point or --decimal comma"
        self.refuse(field, doubtful, cause)
        return "."

    @cached_property
    def _proven_marks(self) -> set[str]:
        """The decimal marks of the cells that can be read in just one way."""
        fields = (field for field in self.columns if not self.fields[field].text)
        options = (readings(cell) for field in fields for cell in self.cells(field))
        return {next(iter(each)) for each in options if len(each) == 1}

    def _refuse_total_row(self) -> None:
        """A row of sums under a table would otherwise pass for one more item."""
        rows = self.sheet.rows
        if len(rows) < 2 or not any(heading_key(cell) in _TOTAL_WORDS for cell in rows[-1]):
            return
        for field in (name for name in self.columns if not self.fields[name].text):
            options = [readings(cell) for cell in self.cells(field)]
            for mark in ".,":
                *parts, last = (each.get(mark, math.nan) for each in options)
                if math.isclose(sum(parts), last, rel_tol=1e-3):
                    self.fail("this row holds totals: delete it", len(rows) - 1)


def count_known(cells: Sequence[str], fields: Sequence[Field]) -> int:
    """How many fields a row names, if it is the header."""
    keys = set(map(heading_key, cells))
    return sum(not keys.isdisjoint(field.keys) for field in fields)


def format_table(columns: Mapping[str, Sequence[object]]) -> str:
    """CSV text in which no name can turn into a formula. None is an empty cell."""

    def cell(value: object) -> object:
        if isinstance(value, str):
            return as_text(value)
        return f"{value:.15g}" if isinstance(value, float) else value

    text = io.StringIO()
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    csv.writer(text).writerows(map(cell, row) for row in rows)
    return text.getvalue()
