"""Gives the columns of a sheet to fields, and finds those that a missing field could be."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping, Sequence

import numpy as np

from bpframe.io import headings
from bpframe.io.choices import Choices
from bpframe.io.contents import SWITCHES, Content, are_military, content_of, numbers_of
from bpframe.io.doubts import choose, flag
from bpframe.io.field import Field
from bpframe.io.sheet import Sheet
from bpframe.io.spelling import heading_key, split_unit
from bpframe.model.arrays import Floats

#: So many rows tell what a column holds.
SAMPLE_ROWS = 200
#: From this many rows, a column that counts them does not do so by chance.
LEAST_COUNTED_ROWS = 5
#: What makes another fact of a column that is read: `Demand 2023`, `Total length`.
_DERIVED = re.compile(r"(?i)^(total|sum)[ _]|[ _]?(19|20)\d\d$")


class Matching:
    """`columns` holds the column of each field: by the user's choice, as `found`, or by heading."""

    def __init__(
        self,
        sheet: Sheet,
        fields: Sequence[Field],
        choices: Choices,
        role: str,
        found: Mapping[str, int] | None = None,
    ) -> None:
        self.sheet, self.choices, self.role = sheet, choices, role
        self.fields = {field.name: field for field in fields}
        chosen = {name: choices.column(role, name, sheet.labels) for name in self.fields}
        self.columns = {name: column for name, column in chosen.items() if column is not None}
        self.chosen, self.ignored = {*self.columns}, choices.ignored(sheet.labels)
        self.columns = {**(found or {}), **self.columns}
        self._contents: dict[int, tuple[Content, Floats | None]] = {}
        # A rate goes first, since `price (EUR/m)` would pass for a price.
        for field in sorted(self._missing(), key=lambda each: each.dimension != "money/length"):
            rivals = self._named_columns(field)
            if len(rivals) > 1:
                first, second = (sheet.labels[column] for column in rivals[:2])
                choose(
                    f"{sheet.name}: both {first!r} and {second!r} could be the {field.name} "
                    "column, and only one is read",
                    *(self.flags(field, column) for column in rivals),
                )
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

    def is_likely(self, field: Field, column: int) -> bool:
        """Whether a heading is strong evidence for a field: its own word, or a slip for that."""
        heading = self.sheet.header[column]
        is_meant = headings.means(heading, field) and not self._is_vague(field, column)
        return is_meant or headings.is_slip(heading, field)

    def content(self, column: int) -> Content:
        """What a column holds."""
        return self._judged(column)[0]

    def numbers(self, column: int) -> Floats | None:
        """A sample of a column's values, if it holds numbers."""
        return self._judged(column)[1]

    def flags(self, field: Field, column: int) -> list[str]:
        """The flag that gives a column to a field."""
        return flag("--column", f"{field.name}={self.sheet.labels[column]}")

    def sample(self, column: int) -> list[str]:
        """The first cells of a column that are not empty."""
        cells = (row[column] for row in self.sheet.rows if row[column])
        return [cell for cell, _ in zip(cells, range(SAMPLE_ROWS), strict=False)]

    def candidates(self, field: Field) -> list[int]:
        """The free columns that a field could be, the likeliest first."""
        fitting = [column for column in self.free() if self.fits(field, column)]

        def rank(column: int) -> tuple[bool, float, bool]:
            is_unlike = headings.is_qualified(self.sheet.header[column])
            is_unlike = self.numbers(column) is not None if field.text else is_unlike
            resemblance = headings.resemblance(self.sheet.header[column], field)
            return not field.text and self.is_harmless(column), -resemblance, is_unlike

        return sorted(fitting, key=rank)

    def is_harmless(self, column: int) -> bool:
        """Whether a column only labels or counts the rows, or is a known other fact."""
        heading, values = self.sheet.header[column], self.numbers(column)
        content = self.content(column)
        is_timed = content in (Content.TIMES, Content.STAMPS, Content.DATES)
        # A `delivery date` is a fact beside a cut list, but not beside time windows.
        is_dated = is_timed and headings.words(heading)[-1:] == ("date",)
        is_dated &= any(headings.means(f"{heading} due", f) for f in self.fields.values())
        if headings.is_other_fact(heading) and not is_dated:
            return True
        fields = [
            field
            for name, field in self.fields.items()
            if field.is_name or (not is_timed and (name in self.columns or not field.is_time))
        ]
        if headings.count_known([heading], fields):
            return True
        read = (self.fields[name] for name in self.columns if self.fields[name].additive)
        if values is not None and headings.count_known([_DERIVED.sub("", heading)], read):
            return True
        return (values is not None and self._is_product(values)) or self.counts_rows(column)

    def counts_rows(self, column: int) -> bool:
        """Whether a column numbers the rows."""
        values = self.numbers(column)
        if values is None or not np.array_equal(values - values[0], np.arange(len(values))):
            return False
        is_index = column == 0 or heading_key(self.sheet.header[column]) in ("", "no", "nr", "pos")
        return values[0] in (0, 1) and (is_index or len(values) >= LEAST_COUNTED_ROWS)

    def _named_columns(self, field: Field) -> list[int]:
        header, free = self.sheet.header, self.free()
        rivals = headings.named_columns(field, header, free)
        if field.dimension == "money/length":
            units = {c: split_unit(cell)[1] for c in free for cell in self.sample(c)[:1]}
            rivals = rivals or [
                c for c in units if headings.is_price_by_length(header[c], units[c])
            ]
        # A remoter word, such as `Units` for the copies, needs fitting cells under it as well.
        return [
            column
            for column in rivals
            if (self.fits(field, column) and not self._is_vague(field, column))
            or (self.is_certain(field, column) and field.dimension != "switch")
            or (field.is_time and headings.means(header[column], field, surely=True))
            or (field.is_time and headings.is_about_time(header[column]))
            or (
                field.dimension == "window"
                and headings.means(header[column], field, surely=True)
                and self.content(column) not in (Content.NUMBERS, Content.TIMES)
            )
            or self.content(column) is Content.FAILED
        ]

    def _is_vague(self, field: Field, column: int) -> bool:
        """Whether plain numbers may be no times: `to` could name a place, and `open` say yes."""
        heading, values = self.sheet.header[column], self.numbers(column)
        if field.dimension != "moment" or values is None or headings.is_about_time(heading):
            return False
        is_pointer = not {"from", "to", "by", "after", "before"}.isdisjoint(headings.words(heading))
        is_vague = {*values.tolist()} <= {0, 1} or (
            is_pointer and not are_military(self.sample(column))
        )
        return is_vague and not headings.means(heading, field, surely=True)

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
            fields[:] = [field for field in fields if self.fits(field, column)]
            # `Customer demand` is a demand, and `customer id` is no demand.
            if self.numbers(column) is not None and not self.is_harmless(column):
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
            is_first_free = self.free()[:1] == [0] and self.numbers(0) is None
            is_first_free = is_first_free and self.content(0) is Content.TEXT
            if field.is_name and field.optional and is_first_free and self._could_name(field, 0):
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
        read = (self.numbers(c) for name, c in self.columns.items() if not self.fields[name].text)
        factors = [each for each in read if each is not None and each.shape == values.shape]
        pairs = itertools.combinations([each for each in factors if np.ptp(each)], 2)
        return any(np.allclose(first * second, values) for first, second in pairs)

    def _could_name(self, field: Field, column: int) -> bool:
        """Names that a table may lack are taken unasked only if they are fit to use."""
        cells = [row[column] for row in self.sheet.rows]
        return not field.optional or (all(cells[:-1]) and len(set(cells)) == len(cells))

    def fits(self, field: Field, column: int) -> bool:
        """Whether the cells and the unit of a column could be those of a field."""
        content, values = self._judged(column)
        if field.dimension == "switch":
            return {*map(str.casefold, self.sample(column))} <= SWITCHES.keys()
        if field.dimension == "window":
            return content is Content.RANGES
        if field.text:
            return bool(self.sample(column)) and content is not Content.SWITCHES
        if content is Content.FAILED:
            return True
        if content in (Content.TIMES, Content.STAMPS):
            is_duration = content is Content.TIMES and field.takes_times
            return field.dimension == "moment" or (
                is_duration and (field.is_time or not field.optional)
            )
        return not (
            values is None
            or headings.rules_out(self.sheet.header[column], field)
            or (not field.signed and (values < 0).any())
            or (field.whole and (values != np.rint(values)).any())
        )

    def _judged(self, column: int) -> tuple[Content, Floats | None]:
        if column not in self._contents:
            cells = self.sample(column)
            self._contents[column] = content_of(cells), numbers_of(cells)
        return self._contents[column]
