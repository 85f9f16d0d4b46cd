"""Excel and OpenDocument workbooks, read by calamine and written by XlsxWriter."""

from __future__ import annotations

import io
import math
import re
import zipfile
from collections.abc import Mapping, Sequence

from bpframe.io.limits import MOST_CELLS, MOST_UNPACKED_BYTES, check_size
from bpframe.io.spelling import Merged, cell_text, readings
from bpframe.io.text import FilePath, replacing
from bpframe.model.errors import InputError

SIGNATURE = b"PK\x03\x04"
MOST_ROWS = 2**20
_WITH_SHEET = re.compile(r"(.+\.(?:xlsx|xlsm|ods))[:#!](.+)", re.IGNORECASE)
_WITH_RANGE = re.compile(r"(.+)!([A-Z]{1,3})([1-9]\d{0,6}):([A-Z]{1,3})([1-9]\d{0,6})", re.I | re.A)
_FILLED_CELL = re.compile(rb"""[<:]c\s(?:[^<>]*?\s)?r=["']([A-Za-z]+)(\d+)[^<>]*+(?<!/)>""")
#: Without a cell beyond column Z or row 699,999, a sheet is within the limit.
_FAR_CELL = re.compile(rb"""r=["'][A-Za-z](?:[A-Za-z]+\d|[7-9]\d{5}|\d{7})""")
_BARE_CELL = re.compile(rb"<(?:\w+:)?c(?:>|\s(?!r=)(?![^<>]*\sr=))")
_ROW_NUMBER = re.compile(rb"""\sr=["'](\d+)""")
_UNCALCULATED = re.compile(
    rb'(<c r="\w+")(?![^<>]*t="str")[^<>]*+>'
    rb"<f\b[^<>]*+(?:(?<=/)>|>[^<]*+</f>)(?:<v ?/>|<v></v>)?</c>"
)
_ODS_REPEAT = re.compile(rb'number-(rows|columns)-repeated="(\d+)"')


def split_sheet(path: str) -> tuple[str, str | None]:
    """The file and the sheet of a name such as `plan.xlsx:Sites`."""
    match = _WITH_SHEET.fullmatch(path)
    return (match[1], match[2]) if match else (path, None)


class Workbook:
    """The sheets of a file. `names` lists the visible ones, and `hidden` the others."""

    def __init__(self, data: bytes) -> None:
        import python_calamine as calamine

        try:
            self._book = calamine.CalamineWorkbook.from_filelike(_unpacked(data))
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
        left, right = sorted(_column_number(each.encode()) for each in match.group(2, 4))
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
            self._rows[name] = rows
        return self._rows[name]


def _spread(rows: list[list[str]], top: int, left: int, bottom: int, right: int) -> None:
    """Fill a merged range. Text only goes down, since across it is a title."""
    if top >= len(rows) or left >= len(rows[top]):
        return
    cell = rows[top][left]
    copy, right = (Merged(cell), min(right, len(rows[top]) - 1)) if readings(cell) else (cell, left)
    for row in rows[top : bottom + 1]:
        row[left : right + 1] = [copy] * (right + 1 - left)
    rows[top][left] = cell


def _unpacked(data: bytes) -> io.BytesIO:
    """The archive's XML, once it is within the limits, with failed formulas as their text.

    Calamine would allocate any rectangle of cells, and give an error value as an empty cell.
    """
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(result, "w") as target:
        entries = {each.filename: each for each in source.infolist()}
        wanted = [e for name, e in entries.items() if name.endswith((".xml", ".rels", "mimetype"))]
        check_size(sum(each.file_size for each in wanted), "unpacked bytes", MOST_UNPACKED_BYTES)
        for entry in wanted:
            with source.open(entry) as file:
                content = file.read(entry.file_size)
            if entry.filename == "content.xml":
                content = _checked_ods(content)
            elif b"sheetData" in content:
                content = _checked_sheet(content)
            target.writestr(entry.filename, content)
    result.seek(0)
    return result


def _checked_sheet(content: bytes) -> bytes:
    columns, last_row = set(), 0
    for match in _FILLED_CELL.finditer(content) if _FAR_CELL.search(content) else ():
        columns.add(match[1])
        last_row = max(last_row, int(match[2][:12]))
    width = max((_column_number(each[:8]) for each in columns), default=0)
    if _BARE_CELL.search(content):  # a cell without an address follows the one before it
        rows = content.split(b"row>")
        width += max(len(_BARE_CELL.findall(row)) for row in rows)
        last_row += len(rows) + max((int(n[:12]) for n in _ROW_NUMBER.findall(content)), default=0)
    check_size(width * last_row, "cells", MOST_CELLS)
    if b"<f" in content:
        content = _UNCALCULATED.sub(rb'\1 t="str"><v>=(never calculated)</v></c>', content)
    return content.replace(b' t="e">', b' t="str">').replace(b' t="e" ', b' t="str" ')


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**place for place, code in enumerate(reversed(letters.upper())))


def _checked_ods(content: bytes) -> bytes:
    """Rows and cells may be repeated. The empty ones that pad a sheet to its edge cost nothing."""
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


def _repeats(content: bytes, axis: bytes) -> int:
    """How many rows or columns some XML holds beyond those that it spells out."""
    return sum(int(count[:12]) - 1 for kind, count in _ODS_REPEAT.findall(content) if kind == axis)


def write_workbook(path: FilePath, sheets: Mapping[str, Mapping[str, Sequence[object]]]) -> None:
    """Write named columns to each sheet. Text stays text, whatever it looks like."""
    import xlsxwriter  # type: ignore[import-untyped]

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for title, columns in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, (heading, values) in enumerate(columns.items()):
                check_size(len(values) + 1, "rows of a sheet", MOST_ROWS)
                sheet.write_string(0, column, heading, bold)
                for row, value in enumerate(values, 1):
                    if isinstance(value, int | float) and math.isfinite(value):
                        sheet.write_number(row, column, value)
                    elif value is not None:
                        sheet.write_string(row, column, str(value))
            sheet.autofit()
    with replacing(path) as temporary:
        temporary.write_bytes(content.getvalue())
