"""The cells of a CSV file, a workbook's sheet or columns in memory, below their header."""

from __future__ import annotations

import csv
import io
import itertools
import logging
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol, TypeGuard

from bpframe.io.spelling import DASHES, cell_text, clean_name, readings
from bpframe.io.text import FilePath
from bpframe.io.units import parse_unit
from bpframe.model.errors import InputError

#: A header is sought among this many rows that are not empty.
HEADER_SEARCH_ROWS = 50
# On a tie the first wins, so that a single column keeps its decimal commas.
_DELIMITERS = (";", ",", "\t", "|", " ")
_OTHER_DELIMITER = re.compile(r"[;|]|,(?!\d)|(?<!\d),")

_logger = logging.getLogger("bpframe")


class Columns(Protocol):
    """Named columns in memory, such as a dict of lists or a DataFrame."""

    def items(self) -> Any: ...


Source = FilePath | Columns
#: How much a row looks like the header.
Score = Callable[[list[str]], int]


@dataclass(frozen=True)
class Dialect:
    """What a file may leave in doubt. None is found from the file."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        words: Mapping[str | None, str] = {
            "point": ".", "comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ",
        }  # fmt: skip
        for name in "delimiter", "decimal":
            object.__setattr__(self, name, words.get(getattr(self, name), getattr(self, name)))
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal must be point or comma, not {self.decimal!r}")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n\0'):
            raise InputError(f"--delimiter must be one character or tab, not {self.delimiter!r}")


@dataclass(frozen=True)
class Sheet:
    """Rows of trimmed text, each as long as the header.

    Attributes
    ----------
    places
        Where each row stands in its source, such as `line 7`.
    delimiter
        Empty for a table that is no text file.
    title
        The words above the header.
    """

    name: str
    header: list[str]
    rows: list[list[str]]
    places: list[str]
    delimiter: str
    decimal: str | None
    title: str = ""

    @cached_property
    def labels(self) -> list[str]:
        """The headings as the user names them: distinct, and `column 3` for one that is empty."""
        labels: dict[str, None] = {}
        for number, heading in enumerate(map(clean_name, self.header), 1):
            labels[f"column {number}" if not heading or heading in labels else heading] = None
            while len(labels) < number:
                labels[f"column {number}{'+' * len(labels)}"] = None
        return list(labels)

    def without(self, rows: Iterable[int]) -> Sheet:
        """The same sheet less some rows."""
        if not (dropped := set(rows)):
            return self
        kept = [row for row in range(len(self.rows)) if row not in dropped]
        return replace(
            self, rows=[self.rows[r] for r in kept], places=[self.places[r] for r in kept]
        )


def is_path(source: object) -> TypeGuard[FilePath]:
    """Whether a source names a file."""
    return isinstance(source, str | os.PathLike)


def from_text(name: str, text: str, dialect: Dialect, score: Score) -> Sheet:
    """Split CSV into cells. The header is the early row that `score` rates highest."""
    if (position := text.find("\0")) >= 0:
        line = text.count("\n", 0, position) + 1
        raise InputError(f"line {line}: a NUL byte: this is not text, or needs --encoding")
    delimiter, header_line = _find_header(text, dialect, score)
    (_, header), *records = [*_records(text, delimiter, header_line)] or [(0, [])]
    named = max((column + 1 for column, cell in enumerate(header) if cell), default=0)
    for line, cells in records:
        # Remarks may stand under empty headings, but a number there has slipped from its column.
        if any(cells[len(header) :]) or any(map(readings, filter(None, cells[named:]))):
            raise InputError(
                f"line {line}: more cells than the header's {named}: give each column "
                f"a heading, and quote any cell that holds {delimiter!r}"
            )
    title = " ".join(text[:2000].split("\n")[: header_line - 1]).strip(f' "{delimiter}')
    return Sheet(name, header, *_body(header, records, "line"), delimiter, dialect.decimal, title)


def from_rows(name: str, rows: list[list[str]], dialect: Dialect, score: Score) -> Sheet:
    """The table on a workbook's sheet."""
    records = [(number, row) for number, row in enumerate(rows, 1) if any(row)]
    if not records:
        raise InputError("the sheet is empty")
    if margin := next(c for c in itertools.count() if any(row[c] for _, row in records)):
        records = [(number, row[margin:]) for number, row in records]
    ratings = [(score(row), sum(map(bool, row))) for _, row in records[:HEADER_SEARCH_ROWS]]
    start = _header_index(ratings)
    if sum(any(map(readings, row)) for _, row in records[:start]) > 1:
        _logger.warning("%s: the numbers above row %d are left out", name, records[start][0])
    title = " ".join(cell for _, row in records[:start] for cell in row if cell)
    (_, header), *records = records[start:]
    return Sheet(name, header, *_body(header, records, "row"), "", dialect.decimal, title)


def _header_index(ratings: list[tuple[int, int]]) -> int:
    """The first row of the best score that is not a title, which fills fewer cells than a table."""
    best = max(points for points, _ in ratings)
    widest = max(filled for points, filled in ratings if points == best)
    return next(
        i
        for i, (p, filled) in enumerate(ratings)
        if p == best and 2 * filled >= widest + bool(widest)
    )


def _body(
    header: list[str], records: list[tuple[int, list[str]]], noun: str
) -> tuple[list[list[str]], list[str]]:
    """The rows and their places, without remarks and repeats of the header, which gains units."""
    rows, places, width = [], [], len(header)
    if records and _is_row_of_units(units := records[0][1]):
        for column, unit in enumerate(units[:width]):
            if unit not in DASHES and not header[column].endswith(f" {unit}" if unit else ""):
                header[column] += f" ({unit.strip('()[]')})"
        records = records[1:]
    records = _without_footnotes(records) if sum(map(bool, header)) > 1 else records
    for number, cells in records:
        if len(cells) != width:
            cells = cells[:width] + [""] * (width - len(cells))
        is_remark = cells[0].startswith(("#", "```", "* ")) and not any(cells[1:])
        if not is_remark and cells != header:
            rows.append(cells)
            places.append(f"{noun} {number}")
    return rows, places


def _is_row_of_units(cells: list[str]) -> bool:
    named = [cell.strip("()[]") for cell in cells if cell and cell not in DASHES]
    if not named or any(map(readings, named)):
        return not named and len(cells) > 1
    known = sum(parse_unit(cell) is not None for cell in named)
    is_bracketed = all(cell[0] in "([" for cell in cells if cell and cell not in DASHES)
    # A name such as `m` or `Box`, beside dashes or nothing, begins a row of data.
    return is_bracketed or (2 * known >= len(named) and cells[0] not in named[: len(named) == 1])


def _without_footnotes(records: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    """Leave out the lines of mere words at the end, if an empty row parts them from the table."""
    start = len(records)
    while start and sum(map(bool, cells := records[start - 1][1])) == 1 and " " in max(cells):
        start -= 1
    is_parted = 1 < start < len(records) and records[start][0] > records[start - 1][0] + 1
    if is_parted and records[start - 1][0] == records[start - 2][0] + 1:
        _logger.warning(
            "%r and what follows is left out as a footnote", max(records[start][1])[:40]
        )
        return records[:start]
    return records


def _find_header(text: str, dialect: Dialect, score: Score) -> tuple[str, int]:
    lines = (pair for pair in enumerate(io.StringIO(text), 1) if pair[1].strip(' \t\n,;|"'))
    early = list(itertools.islice(lines, HEADER_SEARCH_ROWS))
    best, found = (-1, 0), (",", 1)
    for delimiter in dialect.delimiter or _DELIMITERS:
        ratings = []
        for index in range(len(early)):
            # A heading may be wrapped over a few lines within its quotes.
            following = (line for _, line in early[index : index + 20])
            try:
                cells = next(csv.reader(following, delimiter=delimiter, skipinitialspace=True))
            except csv.Error:
                cells = []
            cells = [cell.strip() for cell in cells]
            # The words of a title, or of headings between other delimiters, are no columns.
            near = "".join(line for _, line in early[index : index + 2])
            is_prose = delimiter == " " and not dialect.delimiter and _OTHER_DELIMITER.search(near)
            ratings.append((0 if is_prose else score(cells), sum(map(bool, cells))))
        index = _header_index(ratings or [(0, 1)])
        points, filled = (ratings or [(0, 1)])[index]
        # Spaces split any title into words, so they must do better than other delimiters.
        if early and (rating := (points, filled * (delimiter != " "))) > best:
            best, found = rating, (delimiter, early[index][0])
    return found


def _records(text: str, delimiter: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    lines = itertools.islice(io.StringIO(text + "\n\0\n"), first_line - 1, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = first_line
    try:
        for cells in reader:
            # The NUL put after the text lands in a cell only if a quote swallowed the rest.
            if cells != ["\0"] and any("\0" in cell for cell in cells):
                raise InputError(f"line {line}: a quote is never closed")
            cells = [cell.strip().strip("\0") for cell in cells]
            if any(cells):
                yield line, cells
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(f"line {line}: a quote may be left open ({error})") from None


def from_columns(source: Columns, dialect: Dialect) -> Sheet:
    """A DataFrame or a dict of columns."""
    try:
        columns = [(str(name), list(values)) for name, values in source.items()]
    except (AttributeError, TypeError):
        raise InputError(
            f"expected a path, a DataFrame or a dict of columns, not {type(source).__name__}"
        ) from None
    index = getattr(source, "index", None)
    if index is not None and getattr(index, "name", None) not in (None, *dict(columns)):
        columns.insert(0, (str(index.name), list(index)))
    if len({len(values) for _, values in columns}) > 1:
        lengths = ", ".join(f"{name} has {len(values)}" for name, values in columns)
        raise InputError(f"the columns differ in length: {lengths}")
    rows = [
        list(map(cell_text, row)) for row in zip(*(values for _, values in columns), strict=True)
    ]
    places = [f"row {number}" for number in range(len(rows))]
    header = [name.strip() for name, _ in columns]
    return Sheet("the table", header, rows, places, "", dialect.decimal)
