"""What the user has settled about the tables of one reading, and what was done to them."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping, Sequence

from bpframe.io.measures import Measures
from bpframe.io.spelling import clean_name, heading_key
from bpframe.io.text import FileError
from bpframe.model.errors import InputError

ColumnChoices = Mapping[str, str | Sequence[str]] | Sequence[str]

_logger = logging.getLogger("bpframe")


class Choices:
    """The values of `--column`, `--ignore`, `--unit` and `--as-written`.

    Attributes
    ----------
    measures
        The units read so far.
    switched_off
        The names of rows that their table has switched off, which other tables may still name.
    """

    def __init__(
        self,
        columns: ColumnChoices = (),
        ignore: Iterable[str] = (),
        as_written: bool = False,
        units: ColumnChoices = (),
    ) -> None:
        self.as_written = as_written
        self._columns = _pairs(columns, "--column takes FIELD=HEADING")
        self._ignored = list(map(str, [ignore] if isinstance(ignore, str) else ignore))
        self._used: set[object] = set()
        self.measures = Measures(_pairs(units, "--unit takes FIELD=UNIT"), as_written)
        self.switched_off: set[str] = set()

    @property
    def headings(self) -> set[str]:
        """The headings that the user has named, as `heading_key` spells them."""
        return {heading_key(heading) for _, heading in self._columns} - {""}

    def column(self, role: str, field: str, labels: Sequence[str]) -> int | None:
        """The column that the user gave to a field of a table; of several the last."""
        for name, heading in reversed(self._columns):
            is_meant = heading_key(name.removeprefix(f"{role}.")) == heading_key(field)
            if is_meant and (column := _position(heading, labels)) is not None:
                self._used |= {(name, heading), name}
                return column
        return None

    def ignored(self, labels: Sequence[str]) -> set[int]:
        """Which of some headings, sheets or rows are to be left out."""
        found = {name: _position(name, labels) for name in self._ignored}
        self._used |= {("", name) for name, index in found.items() if index is not None}
        return {index for index in found.values() if index is not None}

    def refuse_unused(self, fields: Iterable[str], headings: Iterable[str]) -> None:
        """A choice that met nothing is a slip, which must not pass for a choice that was made."""
        fields = list(dict.fromkeys(fields))
        found = ", ".join(map(repr, list(dict.fromkeys(headings))[:30])) or "none"
        for name, heading in self._columns:
            if name in self._used:
                continue
            if fields and heading_key(name.rpartition(".")[2]) not in map(heading_key, fields):
                known = ", ".join(fields[:30])
                raise FileError(f"--column {name}={heading}: the field is not one of {known}")
            raise FileError(
                f"--column {name}={heading}: no table with this field has that heading; "
                f"the headings are {found}"
            )
        for name in self._ignored:
            if ("", name) not in self._used:
                raise FileError(f"--ignore {name}: no table has it; the headings are {found}")

    @staticmethod
    def note(change: str) -> None:
        """Say that something is read other than it is written."""
        _logger.warning("%s", change)


def _pairs(columns: ColumnChoices, usage: str) -> list[tuple[str, str]]:
    if isinstance(columns, Mapping):
        return [
            (str(field), str(each))
            for field, given in columns.items()
            for each in (given if isinstance(given, list | tuple) else [given])
        ]
    parts = [
        str(each).partition("=") for each in ([columns] if isinstance(columns, str) else columns)
    ]
    for field, _, heading in parts:
        if not field or not heading:
            raise InputError(f"{usage}, not {field + heading!r}")
    return [(field.strip(), heading) for field, _, heading in parts]


def _position(name: str, labels: Sequence[str]) -> int | None:
    """Where a name stands: as it is written, or else alone in its spelling without case."""
    if clean_name(name) in labels:
        return labels.index(clean_name(name))
    key = heading_key(name)
    found = [index for index, label in enumerate(labels) if key and heading_key(label) == key]
    return found[0] if len(found) == 1 else None
