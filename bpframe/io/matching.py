"""Gives the columns of a sheet to fields, and finds those that a missing field could be."""

from __future__ import annotations

import itertools
import re
import shlex
from collections.abc import Sequence

import numpy as np

from bpframe.io import headings
from bpframe.io.choices import Choices, doubt, flag
from bpframe.io.field import Field
from bpframe.io.sheet import Sheet
from bpframe.io.spelling import heading_key, readings
from bpframe.model.arrays import Floats

#: So many rows tell what a column holds.
SAMPLE_ROWS = 200
#: From this many rows, a column that counts them does not do so by chance.
LEAST_COUNTED_ROWS = 5
_WORD_AFTER = re.compile(r"(?<=\d) ?[^\W\d]{1,12}\.?$")


class Matching:
    """`columns` holds the column of each field: by the user's choice, or by its heading."""

    def __init__(self, sheet: Sheet, fields: Sequence[Field], choices: Choices, role: str) -> None:
        self.sheet, self.choices, self.role = sheet, choices, role
        self.fields = {field.name: field for field in fields}
        chosen = {name: choices.column(role, name, sheet.labels) for name in self.fields}
        self.columns = {name: column for name, column in chosen.items() if column is not None}
        self.ignored = choices.ignored(sheet.labels)
        for field in self._missing():
            rivals = headings.named_columns(field, sheet.header, self.free())
            # A remoter word, such as `Units` for the copies, needs numbers under it as well.
            rivals = [c for c in rivals if self.is_certain(field, c) or self._fits(field, c)]
            if len(rivals) > 1:
                first, second = (sheet.labels[column] for column in rivals[:2])
                cause = f"both {first!r} and {second!r} could be the {field.name} column"
                doubt(f"{sheet.name}: {cause}. For the first", *self.flags(field, rivals[0]))
            self.columns |= dict.fromkeys([field.name] * len(rivals), *rivals)
        for name, column in list(self.columns.items()):
            if self.fields[name].optional and sheet.rows and not self.sample(column):
                choices.note(
                    f"{sheet.name}: column {sheet.labels[column]!r} is empty, and left out"
                )
                del self.columns[name]
        if not choices.as_written:
            self._match_longer_headings()

    def free(self) -> list[int]:
        """The columns that have no field, and that the user has not left out."""
        taken = {*self.columns.values(), *self.ignored}
        return [column for column in range(len(self.sheet.header)) if column not in taken]

    def is_certain(self, field: Field, column: int) -> bool:
        """Whether a column's very heading is one of the most telling words of a field."""
        return heading_key(self.sheet.header[column]) in field.tiers[0]

    def flags(self, field: Field, column: int) -> list[str]:
        """The flag that gives a column to a field."""
        return flag("--column", f"{field.name}={self.sheet.labels[column]}")

    def sample(self, column: int) -> list[str]:
        """The first cells of a column that are not empty."""
        cells = (row[column] for row in self.sheet.rows if row[column])
        return [cell for cell, _ in zip(cells, range(SAMPLE_ROWS), strict=False)]

    def candidates(self, field: Field) -> list[int]:
        """The free columns that a field could be, the likeliest first."""
        fitting = [column for column in self.free() if self._fits(field, column)]

        def rank(column: int) -> tuple[bool, float, bool]:
            is_unlike = headings.is_qualified(self.sheet.header[column])
            is_unlike = self._numbers(column) is not None if field.text else is_unlike
            resemblance = headings.resemblance(self.sheet.header[column], field)
            return not field.text and self.is_harmless(column), -resemblance, is_unlike

        return sorted(fitting, key=rank)

    def is_harmless(self, column: int) -> bool:
        """Whether a column of numbers only labels or counts the rows, or is a known other fact."""
        heading, values = self.sheet.header[column], self._numbers(column)
        if headings.is_other_fact(heading) or headings.count_known([heading], self.fields.values()):
            return True
        read = (self.fields[name] for name in self.columns)
        if headings.count_known([heading.strip("0123456789 _")], read):  # as `Demand 2023`
            return True
        if values is not None and self._is_product(values):
            return True
        if values is None or not np.array_equal(values - values[0], np.arange(len(values))):
            return False
        is_index = column == 0 or heading_key(heading) in ("", "no", "nr", "pos")
        return values[0] in (0, 1) and (is_index or len(values) >= LEAST_COUNTED_ROWS)

    def refuse_dropped(self) -> None:
        """Stop at an unread column of numbers that a missing field could be."""
        for name, column in self.columns.items():
            field, labels = self.fields[name], self.sheet.labels
            if not field.text and field.keys[0] not in heading_key(labels[column]):
                for rival in (c for c in self.free() if field.keys[0] in headings.words(labels[c])):
                    choice = shlex.join(self.flags(field, rival))
                    self.choices.note(
                        f"{self.sheet.name}: the {name} is read from {labels[column]!r}; "
                        f"for {labels[rival]!r}, give {choice}"
                    )
        suspects: list[tuple[tuple[float, ...], Field, int]] = []
        for field in self.fields.values():
            if field.text or field.name in self.columns:
                continue
            named = headings.named_columns(field, self.sheet.header, self.free())
            if field.on_request:
                suspects += [((-1.0,), field, each) for each in named if self._fits(field, each)]
            elif field.optional and not any(self.is_certain(field, each) for each in named):
                columns = (each for each in self.candidates(field) if not self.is_harmless(each))
                suspects += [(self._rank(field, each), field, each) for each in columns]
        if not suspects:
            return
        _, field, column = min(suspects, key=lambda each: each[0])
        label = self.sheet.labels[column]
        names = " or the ".join(each.name for _, each, index in suspects if index == column)
        doubt(
            f"{self.sheet.name}: the column {label!r} would be left out, but could be the {names}. "
            f"If it is the {field.name}",
            *self.flags(field, column),
            otherwise=f"; if it is not needed, --ignore {label!r} or --as-written",
        )

    def _rank(self, field: Field, column: int) -> tuple[float, ...]:
        """Lower is likelier: by the heading, the columns beside it, and then its numbers."""
        has_kin = field.measure and any(
            self.fields[n].measure == field.measure for n in self.columns
        )
        before = dict(itertools.pairwise(reversed(self.fields))).get(field.name, "")
        is_in_place = self.columns.get(before) == column - 1
        values = np.unique(self._numbers(column))  # type: ignore[arg-type]
        is_distinct = len(values) == len(self.sample(column))
        are_ranks = is_distinct and (np.ptp(values) == len(values) - 1 or len(values) > 10)
        heading = self.sheet.header[column]
        is_unlike, resemblance = (
            headings.is_qualified(heading),
            headings.resemblance(heading, field),
        )
        return is_unlike, -resemblance, not has_kin, not is_in_place, are_ranks == field.additive

    def _missing(self) -> list[Field]:
        missing = (field for name, field in self.fields.items() if name not in self.columns)
        return [field for field in missing if not field.on_request]

    def _match_longer_headings(self) -> None:
        """Take a heading that holds a field's word, where no other column or field contests it."""
        header, missing = self.sheet.header, self._missing()
        meant = {
            column: [f for f in missing if headings.mentions(header[column], f)]
            for column in self.free()
        }
        for column, fields in meant.items():
            fields[:] = [field for field in fields if self._fits(field, column)]
            # `Customer demand` is a demand, and `customer id` is no demand.
            if self._numbers(column) is not None and not self.is_harmless(column):
                fields[:] = [field for field in fields if not field.text]
            else:
                fields[:] = [field for field in fields if field.text]
        for field in missing:
            columns = [column for column, fields in meant.items() if field in fields]
            if field.text:
                columns = [each for each in columns if self._could_name(field, each)][:1]
            elif any(
                not meant[c] and not self.is_harmless(c) for c in self._unclaimed(field, meant)
            ):
                continue
            if len(columns) == 1 and meant[columns[0]] == [field]:
                self.columns[field.name] = columns[0]
        # Tables of things begin with their names, whatever those are called.
        for field in self._missing():
            is_first_free = self.free()[:1] == [0] and self._numbers(0) is None
            if field.text and field.optional and is_first_free and self._could_name(field, 0):
                self.columns[field.name] = 0

    def _unclaimed(self, field: Field, meant: dict[int, list[Field]]) -> list[int]:
        """The columns that could be a field, and whose headings hint at no other."""
        others = [each for each in self.fields.values() if each is not field and not each.text]
        return [
            column
            for column in self.candidates(field)
            if column in meant
            and not headings.is_qualified(self.sheet.header[column])
            and all(headings.resemblance(self.sheet.header[column], each) < 1 for each in others)
        ]

    def _is_product(self, values: Floats) -> bool:
        """Whether numbers follow from two columns that are read, as an area does."""
        read = (self._numbers(c) for name, c in self.columns.items() if not self.fields[name].text)
        factors = [each for each in read if each is not None and each.shape == values.shape]
        pairs = itertools.combinations([each for each in factors if np.ptp(each)], 2)
        return any(np.allclose(first * second, values) for first, second in pairs)

    def _could_name(self, field: Field, column: int) -> bool:
        """Names that a table may lack are taken unasked only if they are fit to use."""
        cells = [row[column] for row in self.sheet.rows]
        return not field.optional or (all(cells[:-1]) and len(set(cells)) == len(cells))

    def _fits(self, field: Field, column: int) -> bool:
        if field.text:
            return bool(self.sample(column))
        values = self._numbers(column)
        return not (
            values is None
            or headings.rules_out(self.sheet.header[column], field)
            or (not field.signed and (values < 0).any())
            or (field.whole and (values != np.rint(values)).any())
        )

    def _numbers(self, column: int) -> Floats | None:
        """A sample of a column's values, if most are numbers and none is a code such as 007."""
        cells = self.sample(column)
        if any(cell[0] == "0" and cell[1:].isdigit() for cell in cells):
            return None
        # One word after every number is a unit, even if it is not known.
        if (
            len({*(each[0].strip() if each else "" for each in map(_WORD_AFTER.search, cells))})
            == 1
        ):
            cells = [_WORD_AFTER.sub("", cell) for cell in cells]
        values = [max(each.values(), key=abs) for each in map(readings, cells) if each]
        return np.clip(values, -1e100, 1e100) if values and 2 * len(values) >= len(cells) else None
