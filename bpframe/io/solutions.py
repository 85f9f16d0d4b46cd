"""Solution files, in JSON and as tables."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

from bpframe.io.documents import SOLUTION_FORMAT, open_document, parse_object
from bpframe.io.spelling import as_text
from bpframe.io.text import FilePath, write_text
from bpframe.io.workbook import write_workbook
from bpframe.model.errors import InputError

TABLE_SUFFIXES = (".csv", ".xlsx")


def is_json(path: FilePath, text: str) -> bool:
    """Whether a solution file is JSON rather than a table."""
    return str(path).lower().endswith(".json") or text.lstrip().startswith(("{", "["))


def parse_solution(text: str, problem: str) -> tuple[Any, Any]:
    """The solution's data and its stated objective, from a file, `--json` or the bare data."""
    document = parse_object(text)
    if "format" in document:
        document = open_document(document, SOLUTION_FORMAT, problem)
    if "solution" not in document:
        return document, None
    if document["solution"] is None:
        raise InputError(
            f"the file holds no solution; its status is {document.get('status')!r:.40}"
        )
    return document["solution"], document.get("objective")


def write_table(path: FilePath, columns: Mapping[str, Sequence[object]]) -> None:
    """Write `.xlsx`, or else CSV in UTF-8, marked as such where Excel would otherwise garble it."""
    if str(path).lower().endswith(".xlsx"):
        return write_workbook(path, {"solution": columns})
    text = _format_csv(columns)
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")


def _format_csv(columns: Mapping[str, Sequence[object]]) -> str:
    """CSV text in which no name can turn into a formula. None is an empty cell."""

    def cell(value: object) -> object:
        if isinstance(value, str):
            return as_text(value)
        return f"{value:.15g}" if isinstance(value, float) else value

    text = io.StringIO()
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    csv.writer(text).writerows(map(cell, row) for row in rows)
    return text.getvalue()
