"""One reading of the tables of an instance."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Self

from bpframe.io.choices import Choices, ColumnChoices
from bpframe.io.contents import SWITCHES
from bpframe.io.doubts import choose, flag
from bpframe.io.field import Field
from bpframe.io.headings import count_known, spellings
from bpframe.io.leftovers import refuse_dropped
from bpframe.io.matching import Matching
from bpframe.io.plugin import Flag
from bpframe.io.quantities import flag_amount
from bpframe.io.sheet import Dialect, Sheet, Source, from_columns, from_rows, from_text, is_path
from bpframe.io.spelling import heading_key
from bpframe.io.table import Table
from bpframe.io.text import FilePath, decode, naming, read_bytes
from bpframe.io.totals import drop_totals
from bpframe.io.unit_columns import attach_units
from bpframe.io.workbook import SIGNATURE, Workbook, split_sheet
from bpframe.model.errors import InputError

#: It says at the level INFO which column became what.
report = logging.getLogger("bpframe.tables")
#: Further titles of a sheet that stands for a flag.
_TITLES = {"sites": {"depot", "warehouse", "facility"}}
#: Any table may switch rows off. An `active` site may be one that is open now, so that is asked.
_ENABLED = Field("enabled include included | active", text=True, optional=True, dimension="switch")


class Tables:
    """Loads tables under the options of `FLAGS`. Use it in a `with` block.

    At the end of the block it stops at a column that may have been dropped by mistake, and logs
    what was read.
    """

    FLAGS = (
        Flag("--encoding", metavar="NAME", help="the code page of the files, such as cp1250"),
        Flag("--delimiter", metavar="MARK", help="what separates cells: a character, or tab"),
        Flag("--decimal", metavar="{point,comma}", help="the decimal mark of tables"),
        Flag("--sheet", metavar="NAME", help="the sheet of FILE; any TABLE may be BOOK.xlsx:SHEET"),
        Flag(
            "--column",
            dest="columns",
            action="append",
            metavar="FIELD=HEADING",
            help="read a field from this column; may be repeated",
        ),
        Flag(
            "--unit",
            dest="units",
            action="append",
            metavar="FIELD=UNIT",
            help="the unit of a field's plain numbers, as in service=min; may be repeated",
        ),
        Flag("--ignore", action="append", metavar="HEADING", help="leave out a column or a sheet"),
        Flag(
            "--as-written",
            action="store_true",
            help="leave out unknown columns without asking, and convert and doubt nothing",
        ),
    )

    def __init__(
        self,
        *,
        encoding: str | None = None,
        delimiter: str | None = None,
        decimal: str | None = None,
        sheet: str | None = None,
        columns: ColumnChoices | None = None,
        ignore: Iterable[str] | None = None,
        as_written: bool = False,
        units: ColumnChoices | None = None,
    ) -> None:
        self.dialect = Dialect(encoding, delimiter, decimal)
        self.choices = Choices(
            columns or (), () if ignore is None else ignore, as_written, units or ()
        )
        self._first_sheet = sheet
        #: Files are kept, since a pipe cannot be read twice.
        self._files: dict[str, str | Workbook] = {}
        self._taken: set[tuple[str, str]] = set()
        self.loaded: list[Table] = []
        self._has_peeked = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if error is not None:
            return
        if self._first_sheet is not None:
            raise InputError("--sheet goes with a workbook, which this file is not")
        matchings = [table.matching for table in self.loaded]
        self.choices.refuse_unused(
            (name for each in matchings for name in each.fields),
            (label for each in matchings for label in each.sheet.labels),
        )
        for table in [] if self.choices.as_written else self.loaded:
            # One list may be loaded twice, for its distances and for its times.
            sheet = table.matching.sheet
            twins = (
                m for m in matchings if (m.sheet.name, m.sheet.header) == (sheet.name, sheet.header)
            )
            read = {column for each in twins for column in each.columns.values()}
            refuse_dropped(table.matching, read, table.strict)
        self.choices.measures.refuse_unclear()
        for table in self.loaded:
            report.info("%s", _description(table))
        for path, book in self._files.items():
            names = book.names if isinstance(book, Workbook) else []
            if unread := [name for name in names if (path, name) not in self._taken]:
                report.info("%s: sheets left out: %s", path, _listed(map(repr, unread)))

    def load(
        self,
        source: Source | Sheet,
        fields: Sequence[Field],
        role: str = "rows",
        *,
        strict: bool = False,
        found: Mapping[str, int] | None = None,
    ) -> Table:
        """A file, a sheet or named columns, matched to fields. `role` is what its rows are.

        With `strict`, an unread column of numbers stops the reading even if no field is missing.
        `found` holds the columns that the caller has found for some fields.
        """
        table = self.table(self.peek(source, fields, role), fields, role, found)
        table.strict = strict
        return table

    def peek(self, source: Source | Sheet, fields: Sequence[Field], role: str) -> Sheet:
        """The cells of a source, for `load` to take once they have told which fields it has."""
        sheet = self.sheet(source, lambda row: count_known(row, fields), role)
        self._has_peeked = True
        return sheet

    def table(
        self,
        sheet: Sheet,
        fields: Sequence[Field],
        role: str,
        found: Mapping[str, int] | None = None,
    ) -> Table:
        """A sheet matched to fields, without its totals and the rows that it switches off."""
        has_own = any(not {*field.keys}.isdisjoint(_ENABLED.keys) for field in fields)
        is_plain = any(heading_key(heading) in _ENABLED.tiers[0] for heading in sheet.header)
        switch = replace(_ENABLED, on_request=self.choices.as_written or not is_plain)
        fields = [*fields, *[switch] * (not has_own)]
        table = Table(Matching(sheet, fields, self.choices, role, found))
        if not self.choices.as_written:
            attach_units(table.matching)
            drop_totals(table.matching)
        if not has_own and "enabled" in table and len(table):
            _drop_switched_off(table)
        self.loaded.append(table)
        return table

    def amount(self, value: float | str, measure: str, flag: str) -> float:
        """A flag's number in the unit of a measure that is read. It may name a unit, as `8 ft`."""
        return flag_amount(self.choices.measures, value, measure, flag)

    def open(self, path: FilePath) -> str | Workbook:
        """The text or the workbook in a file."""
        name = self._locate(path)[0]
        if name not in self._files:
            with naming(name):
                data = read_bytes(name)
                is_book = data.startswith(SIGNATURE)
                self._files[name] = (
                    Workbook(data, self.choices.as_written)
                    if is_book
                    else decode(data, self.dialect.encoding, name)
                )
        return self._files[name]

    def companion(self, path: FilePath, role: str) -> str | None:
        """The sheet beside the main one that is titled like a further table, such as `Sites`."""
        book, (name, chosen) = self.open(path), self._locate(path)
        if isinstance(book, str) or len(book.names) < 2:
            return None
        ignored, main = (
            self.choices.ignored(book.names),
            book.find(self._first_sheet or chosen or ""),
        )
        titles = [t for index, t in enumerate(book.names) if index not in ignored and t != main]
        for keys in spellings(role), _TITLES.get(role, set()):
            for title in (each for each in titles if spellings(each) & keys):
                self._taken.add((name, title))
                return title
        return None

    def reserve(self, source: Source) -> None:
        """Keep the sheet that a flag names from being taken for another table."""
        name, title = self._locate(source) if is_path(source) else ("", None)
        if title and isinstance(book := self._files.get(name), Workbook):
            self._taken.add((name, book.find(title) or title))

    def unread_sheets(self) -> Iterator[tuple[str, list[list[str]]]]:
        """The titles and cells of the first file's sheets that are neither read nor ignored."""
        for name, book in list(self._files.items())[:1]:
            if isinstance(book, Workbook):
                ignored = self.choices.ignored(book.names)
                for index, title in enumerate(book.names):
                    if index not in ignored and (name, title) not in self._taken:
                        yield title, book.rows(title)

    def sheet(self, source: Source | Sheet, known: Callable[[list[str]], int], role: str) -> Sheet:
        """The cells of a source. Its header is the early row that `known` rates highest."""
        if isinstance(source, Sheet):
            return source
        if not is_path(source):
            return from_columns(source, self.dialect)  # type: ignore[arg-type]

        def score(row: list[str]) -> int:
            return known(row) + len(self.choices.headings.intersection(map(heading_key, row)))

        content, (name, title) = self.open(source), self._locate(source)
        with naming(name):
            if isinstance(content, str):
                return from_text(name, content, self.dialect, score)
            is_first = not (self.loaded or self._has_peeked)
            if is_first and self._first_sheet is not None:
                title, self._first_sheet = self._first_sheet, None
            titles = [content.find(title)] if title else self._likely(name, content, score, role)
            if not titles or titles[0] is None:
                names = _listed(map(repr, content.names))
                raise InputError(f"there is no sheet {title or f'for the {role}'!r}, only {names}")
            if len(titles) > 1:
                cause = f"{name}: the {role} could be on the sheets {_listed(map(repr, titles))}"
                option, prefix = ("--sheet", "") if is_first else (f"--{role}", f"{name}:")
                choose(cause, *(flag(option, f"{prefix}{each}") for each in titles[:12]))
            self._taken.add((name, titles[0]))
            rows = content.cells(title or titles[0])
            sheet = from_rows(f"{name}:{titles[0]}", rows, self.dialect, score)
            hidden = {f"row {number}" for number in content.hidden_rows(titles[0], len(rows))}
            if read := [place.split()[1] for place in sheet.places if place in hidden]:
                self.choices.note(f"{sheet.name}: hidden rows are read as well: {_listed(read)}")
            return sheet

    def _likely(
        self, name: str, book: Workbook, score: Callable[[list[str]], int], role: str
    ) -> Sequence[str]:
        """The sheets that could hold a table: by their title, or else by their headings."""
        ignored = self.choices.ignored(book.names)
        titles = [title for index, title in enumerate(book.names) if index not in ignored]
        if titled := [title for title in titles if spellings(title) & spellings(role)]:
            return titled
        titles = [title for title in titles if (name, title) not in self._taken] or titles
        titles = [title for title in titles if any(map(any, book.rows(title)))]
        scores = {title: max(map(score, book.rows(title)[:100])) for title in titles}
        best = max(scores.values(), default=0)
        # A sheet with one heading less may be the same table in another year.
        return [title for title in titles if scores[title] >= min(max(best - 1, 2), best)]

    def _locate(self, path: FilePath) -> tuple[str, str | None]:
        """The file and any sheet that a name means. A bare title is a sheet of the first file."""
        name = os.fspath(path)
        for first, book in list(self._files.items())[:1]:
            if isinstance(book, Workbook) and book.find(name) and not os.path.isfile(name):
                return first, name
        return (name, None) if os.path.exists(name) else split_sheet(name)


def _drop_switched_off(table: Table) -> None:
    matching, cells = table.matching, table.cells("enabled")
    # Beside ticks alone an empty cell means no, and beside noes alone it means yes.
    said = {SWITCHES.get(cell.casefold()) for cell in cells if cell}
    is_ticked = all(len(cell) <= 1 and not cell.isdigit() for cell in cells) and said == {True}
    is_on = table.switches("enabled", empty=False if is_ticked else said == {False} or None)
    if not is_on.any():
        table.fail("every row is switched off", field="enabled")
    if off := [row for row, each in enumerate(is_on) if not each]:
        places = _listed(matching.sheet.places[row] for row in off)
        table.choices.note(f"{table.place(field='enabled')} switches off {places}")
        named = [c for name, c in matching.columns.items() if table.fields[name].is_name]
        table.choices.switched_off |= {matching.sheet.rows[row][c] for row in off for c in named}
        matching.sheet = matching.sheet.without(off)


def _description(table: Table) -> str:
    matching = table.matching
    columns = sorted((c, name) for name, c in matching.columns.items() if name in table.read)
    read = (f"{name} from {matching.sheet.labels[column]!r}" for column, name in columns)
    used = {column for column, _ in columns}
    unread = (c for c in range(len(matching.sheet.header)) if c not in used and matching.sample(c))
    left_out = _listed(repr(matching.sheet.labels[column]) for column in unread)
    rows = f"{len(table):,} row{'s' * (len(table) != 1)}"
    text = f"{matching.sheet.name}: {rows} of {matching.role}: {_listed(read)}"
    return f"{text}; left out: {left_out}" if left_out else text


def _listed(texts: Iterable[str], most: int = 12) -> str:
    texts = list(texts)
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if texts[most:] else "")
