"""Tables whose columns are found by name, and whose errors name the cell."""

from __future__ import annotations

import difflib
import math
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NoReturn

import numpy as np

from bpframe.io import amounts, headings
from bpframe.io.contents import SWITCHES
from bpframe.io.doubts import choose, doubt, flag
from bpframe.io.leftovers import refuse_links
from bpframe.io.limits import LARGEST_COST
from bpframe.io.matching import Matching
from bpframe.io.quantities import Quantities
from bpframe.io.spelling import (
    DASHES,
    UNCALCULATED,
    Merged,
    clean_name,
    from_text,
    name_finder,
    name_key,
    readings,
    slip_for,
)
from bpframe.io.text import FileError
from bpframe.io.units import NO_UNIT, Unit
from bpframe.model.arrays import Flags, Floats, Integers


class Table:
    """A sheet with the column of each field that it has. `Tables.load` makes it.

    Attributes
    ----------
    read
        The fields that have been read.
    strict
        Whether any unread column of numbers could state a rule, and so stops the reading.
    shared_unit
        Of the numbers under headings that name none, as the title of a matrix gives it.
    """

    def __init__(self, matching: Matching) -> None:
        self.matching, self.fields, self.choices = matching, matching.fields, matching.choices
        self.read: set[str] = set()
        self.strict, self.shared_unit = False, NO_UNIT

    def __contains__(self, field: str) -> bool:
        return field in self.matching.columns

    def __len__(self) -> int:
        return len(self.matching.sheet.rows)

    def heading(self, field: str) -> str:
        """The heading of a field's column."""
        return self.matching.sheet.labels[self.matching.columns[field]]

    def place(self, row: int | None = None, field: str | None = None) -> str:
        """Words for the table, one of its rows or columns, or a cell."""
        sheet = self.matching.sheet
        parts = [] if row is None else [sheet.places[row]]
        parts += [] if field is None else [f"column {self.heading(field)!r}"]
        return ": ".join(filter(None, [sheet.name, ", ".join(parts)]))

    def fail(self, cause: str, row: int | None = None, field: str | None = None) -> NoReturn:
        """Raise an error about the table, one of its rows, or a cell."""
        raise FileError(f"{self.place(row, field)}: {cause}")

    def require(self, field: str, advice: str = "") -> None:
        """Stop unless the table has a field, and name the column that could be it."""
        if field in self:
            return
        matching, labels = self.matching, self.matching.sheet.labels
        found = ", ".join(repr(label[:30]) for label in labels[:12])
        cause = f"there is no column {field!r}; the header has {found or 'nothing'}"
        cause += f"; {advice}" if advice else ""
        if 2 * sum(bool(readings(cell)) for cell in matching.sheet.header) >= max(len(labels), 1):
            self.fail(f"{cause}; put a row of headings above the numbers")
        rules = self.fields[field]
        columns = matching.candidates(rules)[:12]
        if len(likely := [c for c in columns if matching.is_likely(rules, c)]) == 1:
            cause = f"{self.place()}: {cause}. If it is {labels[likely[0]]!r}"
            doubt(cause, *matching.flags(rules, likely[0]))
        if columns:
            cause = f"{self.place()}: {cause}. If it stands under another heading"
            choose(cause, *(matching.flags(rules, column) for column in columns))
        self.fail(cause)

    def refuse_unread_ids(self, field: str) -> None:
        """Stop if rows would go by their numbers from 0, while the first column may number them."""
        ids = self.matching.sample(0) if self.matching.free()[:1] == [0] else []
        is_counted = self.choices.as_written or ids == list(map(str, range(len(ids))))
        if all(map(str.isdigit, ids)) and len({*ids}) == len(ids) and not is_counted:
            self.require(field, "without it, --as-written numbers the rows from 0")

    def cells(self, field: str) -> list[str]:
        """The text of a column, which must exist."""
        self.require(field)
        if not len(self):
            self.fail("there are no rows below the header")
        self.read.add(field)
        column = self.matching.columns[field]
        cells = [row[column] for row in self.matching.sheet.rows]
        if UNCALCULATED in cells:
            cause = "its formula was never calculated: recalculate it in a spreadsheet, and save"
            self.fail(cause, cells.index(UNCALCULATED), field)
        return cells

    def switches(self, field: str, *, empty: bool | None = False) -> Flags:
        """A column of yes and no, true and false, 1 and 0, or crosses."""
        values = [SWITCHES.get(cell.casefold()) if cell else empty for cell in self.cells(field)]
        self.refuse(field, [each is None for each in values], "is not yes or no")
        return np.array(values, dtype=bool)

    def refuse_unread(self, heading: re.Pattern[str]) -> None:
        """Stop at an unread column with such a heading, which states a rule that is not solved."""
        for column in () if self.choices.as_written else self.matching.free():
            label = self.matching.sheet.labels[column]
            if heading.search(" ".join(headings.words(label))) and self.matching.sample(column):
                choose(
                    f"{self.place()}: the column {label!r} seems to state a rule that this problem "
                    "does not have. To go without it",
                    flag("--ignore", label),
                )

    def refuse_links(self, *others: Table) -> None:
        """Stop at an unread column that ties these rows to those of other tables, or back."""
        for other in () if self.choices.as_written else others:
            refuse_links(self.matching, other.matching)
            refuse_links(other.matching, self.matching)

    def refuse(self, field: str, wrong: Flags | Sequence[bool], cause: str) -> None:
        """Raise an error about the first wrong cell of a column, if there is one."""
        for row in np.flatnonzero(wrong):
            cell = self.cells(field)[row]
            self.fail(f"{cell[:40]!r} {cause}" if cell else "the cell is empty", int(row), field)

    def labels(self, field: str, *, optional: bool = False) -> list[str]:
        """A column of names, which may repeat, and if `optional` be empty."""
        labels = [clean_name(from_text(cell)) for cell in self.cells(field)]
        self.refuse(field, [not (label or optional) for label in labels], "is no name")
        return labels

    def names(self, field: str = "name") -> list[str] | None:
        """A column of distinct names, or None without one. Where they repeat, an id stands in."""
        if field not in self:
            return None
        if len(set(cells := self.cells(field))) < len(cells) or not all(cells):
            for column in self._naming_columns(field)[:1]:
                first, self.matching.columns[field] = self.heading(field), column
                self.choices.note(
                    f"{self.place()}: {first!r} repeats or has gaps, "
                    f"so {self.heading(field)!r} names the rows"
                )
        names = self.labels(field)
        self.refuse_repeats(names, field)
        return names

    def keys(self, field: str = "name") -> list[str]:
        """What other tables call the rows: their names, or else their numbers from 0."""
        if field not in self:
            self.refuse_unread_ids(field)
        return self.names(field) or list(map(str, range(len(self))))

    def aliases(self, field: str = "name") -> list[list[str]]:
        """The further columns of distinct names, such as an id, by which other tables may go."""
        rows = self.matching.sheet.rows
        return [[row[column] for row in rows] for column in self._naming_columns(field)]

    def refuse_repeats(self, keys: Iterable[Hashable], *fields: str) -> None:
        """Refuse two rows with one key, which stands for their `fields`. None is no key."""
        first_seen: dict[Any, int] = {}
        for row, key in enumerate(keys):
            if key is not None and (first := first_seen.setdefault(key, row)) != row:
                what = ", ".join(f"{field} {self.cells(field)[row]!r}" for field in fields)
                self.fail(f"duplicate {what}, as on {self.matching.sheet.places[first]}", row)

    def indices(
        self, field: str, names: Sequence[str] | None, count: int = 0, *, optional: bool = False
    ) -> Integers:
        """Each cell's position among names, or else its number from 0; -1 where empty."""
        cells = self.cells(field)
        distinct = [cell for cell in dict.fromkeys(cells) if cell or not optional]
        found = dict(zip(distinct, map(name_finder(names or ()), distinct), strict=True))
        if all(each is None for each in found.values()) and not any(map(readings, names or ())):
            numbered = name_finder(map(str, range(count)))
            found = dict(zip(distinct, map(numbered, distinct), strict=True))
        for cell in (cell for cell, index in found.items() if index is None):
            cause = "is not a known name" if names else f"is not a number from 0 to {count - 1}"
            for near in difflib.get_close_matches(cell[:60], (names or ())[:5000], 1, 0.75):
                cause += f"; is it {near!r}?"
            self.refuse(field, [each == cell for each in cells], cause)
        return np.array([found.get(cell, -1) for cell in cells], dtype=np.int64)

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
        labels, spelling = self.labels(field), dict[str, str]()
        counts = Counter(labels)
        for label, count in counts.most_common():
            if (usual := spelling.setdefault(name_key(label), label)) != label:
                row, cause = labels.index(label), f"{label!r} is nearly {usual!r}"
                if count > 1 or counts[usual] < 3:
                    self.fail(f"{cause}: spell both alike, or rename one", row, field)
                self.choices.note(f"{self.place(row, field)}: {cause}, and is read as that")
                labels[row] = usual
        lone = [label for label, count in Counter(labels).items() if count == 1]
        for label in lone if len(lone) <= 3 and not self.choices.as_written else ():
            if near := slip_for(label, (each for each, count in counts.items() if count >= 3)):
                cause = f"{label!r} stands only here, and is nearly {near!r}"
                place = self.place(labels.index(label), field)
                doubt(f"{place}: {cause}. Spell both alike, or if they differ", "--as-written")
        position = {label: index for index, label in enumerate(dict.fromkeys(labels))}
        return list(position), np.array([position[label] for label in labels], dtype=np.int64)

    def numbers(
        self, field: str, *, empty: float | None = None, dash: float | None = None
    ) -> Floats:
        """A column of numbers, under the rules of its field.

        `empty` and `dash` are the values of empty cells and of lone dashes. By default a dash is
        the accountant's zero, unless it could as well stand for "no limit" or "unknown".
        """
        cells, rules = self.cells(field), self.fields[field]
        if rules.additive and Merged in set(map(type, cells)):
            cause = "is merged over several cells: write the amount of each"
            self.refuse(field, [isinstance(cell, Merged) for cell in cells], cause)
        values = Quantities(self, field).read()
        is_dash = np.zeros(len(cells), bool)
        if not {*DASHES}.isdisjoint(cells):
            is_dash = np.array([cell in DASHES for cell in cells])
        if dash is None and (rules.infinite or not rules.additive):
            self.refuse(field, is_dash, "could be zero or no value: write which is meant")
        is_empty = np.isnan(values)
        self.refuse(field, is_empty & (empty is None), "is not a number")
        too_large = (np.abs(values) > LARGEST_COST) & ~(rules.infinite & (values == np.inf))
        self.refuse(field, too_large, f"is beyond the limit of {LARGEST_COST:g}")
        self.refuse(field, (values < 0) & (not rules.signed), "must not be negative")
        is_broken = (values != np.rint(values)) & ~is_empty
        self.refuse(field, is_broken & rules.whole, "must be a whole number")
        if rules.exact:
            values, decimals = amounts.rounded_up(values)
            if decimals is not None:
                change = f"is rounded up to {decimals} decimals, so that what fits truly fits"
                self.choices.note(f"{self.place(field=field)} {change}")
        values[is_empty], values[is_dash] = empty or 0.0, dash or 0.0
        return values

    def unit(self, field: str) -> Unit:
        """The unit of a column's plain numbers: by `--unit`, by its heading, or `NO_UNIT`."""
        return Quantities(self, field).unit

    def per(self, field: str) -> Unit | None:
        """What a column of rates is for, such as the metre of `EUR/m`."""
        return Quantities(self, field).per

    def rates(self, field: str, measure: str, *, empty: float | None = None) -> Floats:
        """A column of money by length, as the money for one unit of a measure that is read."""
        values = self.numbers(field, empty=None if empty is None else math.nan)
        values = amounts.converted(values, Quantities(self, field).rate_factor(measure))
        return np.where(np.isnan(values), empty or 0.0, values)

    def per_group(self, field: str, groups: Integers) -> Floats:
        """One number for each group of rows, given once or repeated alike; NaN where absent."""
        values = self.numbers(field, empty=math.nan)
        given = ~np.isnan(values)
        result = np.full(groups.max() + 1, math.nan)
        found, firsts = np.unique(groups[given], return_index=True)
        result[found] = values[given][firsts]
        self.refuse(field, given & (values != result[groups]), "differs from an earlier row")
        return result

    def constant(self, field: str, given: float | None, flag: str) -> float:
        """A number that a flag gives, or else a column that holds just that."""
        if given is not None:
            return given
        matching = self.matching
        if field not in self and all(len({*matching.sample(c)}) != 1 for c in matching.free()):
            self.fail(f"the {field.replace('_', ' ')} is missing: give {flag} or a column for it")
        self.require(field, f"give {flag} or a column for it")
        (value,) = self.per_group(field, np.zeros(len(self), dtype=np.int64)).tolist()
        self.refuse(field, [math.isnan(value)], "is not a number")
        return float(value)

    def _naming_columns(self, field: str) -> list[int]:
        sheet, rules = self.matching.sheet, self.fields[field]
        return [
            column
            for column in self.matching.free()
            if headings.is_identifier(sheet.header[column])
            or headings.count_known([sheet.header[column]], [rules])
            if len({row[column] for row in sheet.rows} - {""}) == len(self)
        ]
