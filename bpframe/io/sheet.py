"""The cells of a CSV file, or of columns in memory, below their header."""

from __future__ import annotations

import csv
import io
import itertools
import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, TypeGuard

from bpframe.io.text import FilePath, naming, read_text
from bpframe.model.errors import InputError

#: A header is sought among this many rows that are not empty.
HEADER_SEARCH_ROWS = 50
# On a tie the first wins, so that a single column keeps its decimal commas.
_DELIMITERS = (";", ",", "\t", "|", " ")


class Columns(Protocol):
    """Named columns in memory, such as a dict of lists or a DataFrame."""

    def items(self) -> Any: ...


Source = FilePath | Columns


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
        Empty for a table in memory.
    """

    name: str
    header: list[str]
    rows: list[list[str]]
    places: list[str]
    delimiter: str
    decimal: str | None


def is_path(source: object) -> TypeGuard[FilePath]:
    """Whether a source names a file."""
    return isinstance(source, str | os.PathLike)


def load_sheet(
    source: Source, dialect: Dialect, score: Callable[[list[str]], int], text: str | None = None
) -> Sheet:
    """Split a source into cells. The header is the early row that `score` rates highest."""
    if not isinstance(source, str | os.PathLike):
        return _from_columns(source, dialect)
    text = read_text(source, dialect.encoding) if text is None else text
    with naming(source):
        if (position := text.find("\0")) >= 0:
            line = text.count("\n", 0, position) + 1
            raise InputError(f"line {line}: a NUL byte: this is not text, or needs --encoding")
        delimiter, header_line = _find_header(text, dialect, score)
        records = _records(text, delimiter, header_line)
        _, header = next(records, (0, []))
        while header and not header[-1]:
            header.pop()
        rows, places = [], []
        for line, cells in records:
            is_remark = cells[0].startswith(("#", "```")) and not any(cells[1:])
            if is_remark or cells[: len(header)] == header:
                continue
            if any(cells[len(header) :]):
                raise InputError(
                    f"line {line}: more cells than the header's {len(header)}: give each column "
                    f"a heading, and quote any cell that holds {delimiter!r}"
                )
            rows.append(cells[: len(header)] + [""] * (len(header) - len(cells)))
            places.append(f"line {line}")
        return Sheet(str(source), header, rows, places, delimiter, dialect.decimal)


def _find_header(text: str, dialect: Dialect, score: Callable[[list[str]], int]) -> tuple[str, int]:
    lines = (pair for pair in enumerate(io.StringIO(text), 1) if pair[1].strip(' \t\n,;|"'))
    early = list(itertools.islice(lines, HEADER_SEARCH_ROWS))
    best, found = (-1, 0), (",", 1)
    for delimiter in dialect.delimiter or _DELIMITERS:
        for index, (number, _) in enumerate(early):
            # A heading may be wrapped over a few lines within its quotes.
            following = (line for _, line in early[index : index + 20])
            try:
                cells = next(csv.reader(following, delimiter=delimiter, skipinitialspace=True))
            except csv.Error:
                continue
            points = score([cell.strip() for cell in cells])
            # Spaces split any title into words, so they must do better than other delimiters.
            rating = points, len(cells) * (delimiter != " ")
            if rating > best:
                best, found = rating, (delimiter, number)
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


def _from_columns(source: Columns, dialect: Dialect) -> Sheet:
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
    rows = [list(map(_cell, row)) for row in zip(*(values for _, values in columns), strict=True)]
    places = [f"row {number}" for number in range(len(rows))]
    header = [name.strip() for name, _ in columns]
    return Sheet("the table", header, rows, places, "", dialect.decimal)


def _cell(value: object) -> str:
    text = str(value).strip()
    if isinstance(value, str):
        return text
    return "" if text in ("None", "nan", "<NA>") else text.removesuffix(".0")
