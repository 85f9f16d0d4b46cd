"""What the XML of a workbook says and calamine does not: sizes, lost formulas, hidden rows."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Mapping
from typing import NamedTuple
from xml.parsers import expat

from bpframe.io.limits import MOST_CELLS, check_size
from bpframe.io.spelling import UNCALCULATED

_FILLED_CELL = re.compile(rb"""[<:]c\s(?:[^<>]*?\s)?r=["']([A-Za-z]+)(\d+)[^<>]*+(?<!/)>""")
#: Without a cell beyond column Z or row 699,999, a sheet is within the limit.
_FAR_CELL = re.compile(rb"""r=["'][A-Za-z](?:[A-Za-z]+\d|[7-9]\d{5}|\d{7})""")
_BARE_CELL = re.compile(rb"<(?:\w+:)?c(?:>|\s(?!r=)(?![^<>]*\sr=))")
_ROW_NUMBER = re.compile(rb"""\sr=["'](\d+)""")
_FORMULA = (
    rb'(<c r="\w+")(?![^<>]*t="str")[^<>]*+>'
    rb"<f\b[^<>]*+(?:(?<=/)>|>[^<]*+</f>)(?:<v ?/>|<v>%s</v>)?</c>"
)
_EMPTY_FORMULA, _ZERO_FORMULA = re.compile(_FORMULA % b""), re.compile(_FORMULA % b"0?")
_STALE = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_HIDDEN_ROW = re.compile(
    rb"""<(?:\w+:)?row\s(?=[^<>]*hidden=["'](?:1|true))[^<>]*?\br=["'](\d{1,9})"""
)
_ODS_REPEAT = re.compile(rb'number-(rows|columns)-repeated="(\d+)"')
_ODS_EMPTY_CELL = re.compile(rb'<table:table-cell((?:\s+[\w:-]+="[^"<]*")++)\s*(?=/>|></)')
_ODS_VALUE = re.compile(rb'\soffice:(\w+-)?value="')
_ODS_TYPE = re.compile(rb'\s\w+:value-type="\w*"')


class Marks(NamedTuple):
    """A sheet's hidden rows from 1, and its merged `(top, left, bottom, right)` from 0."""

    hidden: list[range]
    merged: list[tuple[int, int, int, int]]


def asks_to_recalculate(parts: Mapping[str, bytes]) -> bool:
    """Whether a program that cannot calculate wrote the file, so that a formula's 0 is no value."""
    return bool(_STALE.search(parts.get("xl/workbook.xml", b"")))


def marks(parts: Mapping[str, bytes]) -> dict[str, Marks]:
    """By the title of a sheet. Calamine itself finds the merged cells of `.xlsx`."""
    if "content.xml" in parts:
        is_marked = b"-spanned=" in parts["content.xml"] or b"visibility=" in parts["content.xml"]
        return _OdsMarks(parts["content.xml"]).found if is_marked else {}
    targets = {
        each.get("Id"): posixpath.join("xl", each.get("Target", "")).lstrip("/")
        for each in _elements(parts.get("xl/_rels/workbook.xml.rels", b"<a/>"), "Relationship")
    }
    found = {}
    for sheet in _elements(parts.get("xl/workbook.xml", b"<a/>"), "sheet"):
        content = parts.get(targets.get(sheet.get("id"), ""), b"")
        rows = map(int, _HIDDEN_ROW.findall(content) if b"hidden=" in content else ())
        found[sheet.get("name", "")] = Marks([range(row, row + 1) for row in rows], [])
    return found


def _local(attributes: Mapping[str, str]) -> dict[str, str]:
    return {key.rpartition(":")[2]: value for key, value in attributes.items()}


def _elements(content: bytes, name: str) -> list[dict[str, str]]:
    found = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag.rpartition(":")[2] == name:
            found.append(_local(attributes))

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(content, True)
    return found


class _OdsMarks:
    def __init__(self, content: bytes) -> None:
        self.found: dict[str, Marks] = {}
        self._marks, self._row, self._next_row, self._column = Marks([], []), 0, 0, 0
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.Parse(content, True)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        def count(name: str) -> int:
            return int(attributes.get(f"table:number-{name}", "1")[:12])

        if tag == "table:table":
            self._marks = self.found[attributes.get("table:name", "")] = Marks([], [])
            self._next_row = 0
        elif tag == "table:table-row":
            self._row, self._column = self._next_row, 0
            self._next_row += count("rows-repeated")
            if attributes.get("table:visibility", "visible") != "visible":
                self._marks.hidden.append(range(self._row + 1, self._next_row + 1))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            top, left = self._row, self._column
            height, width = count("rows-spanned"), count("columns-spanned")
            for row in range(top, min(self._next_row, top + 2**20)) if height * width > 1 else ():
                self._marks.merged.append((row, left, row + height - 1, left + width - 1))
                check_size(len(self._marks.merged), "merged cells", 2**20)
            self._column += count("columns-repeated")


def checked_sheet(content: bytes, zero_is_stale: bool) -> bytes:
    """A sheet of `.xlsx` that is within the limits, with failed formulas as text."""
    columns, last_row = set(), 0
    for match in _FILLED_CELL.finditer(content) if _FAR_CELL.search(content) else ():
        columns.add(match[1])
        last_row = max(last_row, int(match[2][:12]))
    width = max((column_number(each[:8]) for each in columns), default=0)
    if _BARE_CELL.search(content):  # a cell without an address follows the one before it
        rows = content.split(b"row>")
        width += max(len(_BARE_CELL.findall(row)) for row in rows)
        last_row += len(rows) + max((int(n[:12]) for n in _ROW_NUMBER.findall(content)), default=0)
    check_size(width * last_row, "cells", MOST_CELLS)
    if b"<f" in content:
        pattern = _ZERO_FORMULA if zero_is_stale else _EMPTY_FORMULA
        content = pattern.sub(rb'\1 t="str"><v>%s</v></c>' % UNCALCULATED.encode(), content)
    return content.replace(b' t="e">', b' t="str">').replace(b' t="e" ', b' t="str" ')


def column_number(letters: bytes) -> int:
    """1 for A."""
    return sum((code - 64) * 26**place for place, code in enumerate(reversed(letters.upper())))


def checked_ods(content: bytes) -> bytes:
    """Rows and cells may be repeated. The empty ones that pad a sheet to its edge cost nothing."""
    content = _ODS_EMPTY_CELL.sub(_with_value, content) if b":formula=" in content else content
    for table in content.split(b"</table:table>"):
        height = filled_height = width = 0
        for row in table.split(b"</table:table-row>"):
            row = row[max(row.find(b"<table:table-row"), 0) :]
            height += 1 + _repeats(row, b"rows")
            if (last := row.rfind(b"value-type=")) >= 0:
                used = row[: row.find(b">", last)]
                cells = used.count(b"<table:") + _repeats(used, b"columns")
                filled_height, width = height, max(width, cells)
        check_size(filled_height * width, "cells", MOST_CELLS)
    error = b' calcext:value-type="error"'
    return content.replace(b'office:string-value=""' + error, b'office:string-value="#ERROR"')


def _with_value(cell: re.Match[bytes]) -> bytes:
    """Mark a cell that has a formula, and neither a value nor text."""
    if b"table:formula=" not in cell[1] or _ODS_VALUE.search(cell[1]):
        return cell[0]
    value = b' office:value-type="string" office:string-value="%s"' % UNCALCULATED.encode()
    return _ODS_TYPE.sub(b"", cell[0]) + value


def _repeats(content: bytes, axis: bytes) -> int:
    """How many rows or columns some XML holds beyond those that it spells out."""
    return sum(int(count[:12]) - 1 for kind, count in _ODS_REPEAT.findall(content) if kind == axis)
