"""Excel and OpenDocument workbooks, read by calamine and written by XlsxWriter."""

from __future__ import annotations

import io
import math
import re
import zipfile
from collections.abc import Mapping, Sequence
from functools import cache

from bpframe.io import sheet_xml
from bpframe.io.limits import MOST_CELLS, MOST_UNPACKED_BYTES, check_size
from bpframe.io.spelling import Merged, cell_text, readings
from bpframe.io.text import FilePath, replacing
from bpframe.io.times import ClockText
from bpframe.model.errors import InputError

SIGNATURE = b"PK\x03\x04"
MOST_ROWS = 2**20
_WITH_SHEET = re.compile(r"(.+\.(?:xlsx|xlsm|ods))[:#!](.+)", re.IGNORECASE)
_WITH_RANGE = re.compile(r"(.+)!([A-Z]{1,3})([1-9]\d{0,6}):([A-Z]{1,3})([1-9]\d{0,6})", re.I | re.A)


def split_sheet(path: str) -> tuple[str, str | None]:
    """The file and the sheet of a name such as `plan.xlsx:Sites`."""
    match = _WITH_SHEET.fullmatch(path)
    return (match[1], match[2]) if match else (path, None)


class Workbook:
    """The sheets of a file. `names` lists the visible ones, and `hidden` the others.

    With `as_written`, a formula's saved 0 is believed, even if the file says that it is stale.
    """

    def __init__(self, data: bytes, as_written: bool = False) -> None:
        import python_calamine as calamine

        try:
            parts = _unpacked(data)
            self._book = calamine.CalamineWorkbook.from_filelike(_checked(parts, as_written))
            self._marks = sheet_xml.marks(parts)
        except InputError:
            raise
        except Exception as error:  # A damaged archive raises errors of many kinds.
            raise InputError(f"the file is no readable .xlsx or .ods workbook: {error}") from None
        sheets = [
            s for s in self._book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        self.names = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible]
        self.hidden = [each.name for each in sheets if each.name not in self.names]
        self._rows: dict[str, list[list[str]]] = {}

    def find(self, name: str) -> str | None:
        """The sheet of a name in either case, or of a range such as `Data!A1:D9`."""
        titles = {each.casefold(): each for each in self.names + self.hidden}
        match = _WITH_RANGE.fullmatch(name)
        return titles.get((match[1] if match else name).casefold())

    def cells(self, name: str) -> list[list[str]]:
        """The rows of a sheet that `find` finds. Those above a range are empty."""
        rows = self.rows(self.find(name) or name)
        if not (match := _WITH_RANGE.fullmatch(name)):
            return rows
        left, right = sorted(sheet_xml.column_number(each.encode()) for each in match.group(2, 4))
        top, bottom = sorted(map(int, match.group(3, 5)))
        return [
            row[left - 1 : right] if number >= top else []
            for number, row in enumerate(rows[:bottom], 1)
        ]

    def rows(self, name: str) -> list[list[str]]:
        """The cells of a sheet as text, from its first row. Merged cells share their value."""
        if name not in self._rows:
            try:
                sheet = self._book.get_sheet_by_name(name)
            except Exception as error:
                raise InputError(f"the sheet {name!r} cannot be read: {error}") from None
            check_size((sheet.total_height + 1) * (sheet.total_width + 1), "cells", MOST_CELLS)
            rows = [list(map(cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
            for first, last in sheet.merged_cell_ranges or ():
                _spread(rows, *first, *last)
            for corners in self._marks[name].merged if name in self._marks else ():
                _spread(rows, *corners)
            self._rows[name] = rows
        return self._rows[name]

    def hidden_rows(self, name: str, count: int) -> list[int]:
        """Which of the first rows of a sheet are hidden or filtered out, from 1."""
        ranges = self._marks[name].hidden if name in self._marks else []
        return [row for each in ranges for row in range(each.start, min(each.stop, count + 1))]


def _spread(rows: list[list[str]], top: int, left: int, bottom: int, right: int) -> None:
    """Fill a merged range. Text only goes down, since across it is a title."""
    if top >= len(rows) or left >= len(rows[top]):
        return
    cell = rows[top][left]
    copy, right = (Merged(cell), min(right, len(rows[top]) - 1)) if readings(cell) else (cell, left)
    for row in rows[top : bottom + 1]:
        row[left : right + 1] = [copy] * (right + 1 - left)
    rows[top][left] = cell


def _unpacked(data: bytes) -> dict[str, bytes]:
    """The XML of an archive, by name."""
    parts = {}
    with zipfile.ZipFile(io.BytesIO(data)) as source:
        entries = {each.filename: each for each in source.infolist()}
        wanted = [e for name, e in entries.items() if name.endswith((".xml", ".rels", "mimetype"))]
        check_size(sum(each.file_size for each in wanted), "unpacked bytes", MOST_UNPACKED_BYTES)
        for entry in wanted:
            with source.open(entry) as file:
                parts[entry.filename] = file.read(entry.file_size)
    return parts


def _checked(parts: Mapping[str, bytes], as_written: bool) -> io.BytesIO:
    """An archive that is within the limits, with failed formulas as their text.

    Calamine would allocate any rectangle of cells, and give an error value as an empty cell.
    """
    result, is_stale = io.BytesIO(), sheet_xml.asks_to_recalculate(parts) and not as_written
    with zipfile.ZipFile(result, "w") as target:
        for name, content in parts.items():
            if name == "content.xml":
                content = sheet_xml.checked_ods(content)
            elif b"sheetData" in content:
                content = sheet_xml.checked_sheet(content, is_stale)
            target.writestr(name, content)
    result.seek(0)
    return result


def write_workbook(path: FilePath, sheets: Mapping[str, Mapping[str, Sequence[object]]]) -> None:
    """Write named columns to each sheet. Text stays text, whatever it looks like."""
    import xlsxwriter  # type: ignore[import-untyped]

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        style = cache(lambda text: book.add_format({"num_format": text}))
        for title, columns in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, (heading, values) in enumerate(columns.items()):
                check_size(len(values) + 1, "rows of a sheet", MOST_ROWS)
                sheet.write_string(0, column, heading, bold)
                for row, value in enumerate(values, 1):
                    if isinstance(value, int | float) and math.isfinite(value):
                        sheet.write_number(row, column, value)
                    elif isinstance(value, ClockText):
                        sheet.write_datetime(row, column, value.value, style(value.number_format))
                    elif value is not None:
                        sheet.write_string(row, column, str(value))
            sheet.autofit()
            for column, values in enumerate(columns.values()):
                if widths := [len(each) for each in values if isinstance(each, ClockText)]:
                    sheet.set_column(column, column, max(widths) + 2)  # or Excel shows ####
    with replacing(path) as temporary:
        temporary.write_bytes(content.getvalue())
