"""Rows that sum other rows, and would otherwise pass for one more item."""

from __future__ import annotations

import math
import re

import numpy as np

from bpframe.io.doubts import doubt, flag
from bpframe.io.headings import spellings, words
from bpframe.io.matching import Matching
from bpframe.io.spelling import name_pattern, readings
from bpframe.model.arrays import Flags, Floats

_WORDS = [
    *("total", "totals", "totale", "totalt", "totales", "totali", "subtotal", "grandtotal", "sum"),
    *("summe", "zwischensumme", "gesamt", "gesamtsumme", "insgesamt", "suma", "somme", "soma"),
    *("summa", "totaal", "razem", "celkem", "toplam", "overall", "\u03c3", "\u2211"),
    *("average", "avg", "mean", "durchschnitt", "mittelwert", "moyenne"),
    *("итого", "\u0432\u0441\u0435\u0433\u043e", "合计", "合計", "总计"),
]
TOTAL = re.compile(rf"(?<![^\W_])({'|'.join(_WORDS)})(?![^\W_])", re.IGNORECASE)
#: A total may be off by this share, since its parts are shown rounded.
SHOWN_ERROR = 0.001
#: Fewer rows than this add up to another by chance too often to tell by that alone.
LEAST_PARTS = 3


def drop_totals(table: Matching) -> None:
    """Leave out the rows that are certainly totals, and stop at one that may be."""
    rows = table.sheet.rows
    numeric = {column: table.fields[name] for name, column in table.columns.items()}
    numeric = {column: field for column, field in numeric.items() if not field.text}
    amounts = [column for column, field in numeric.items() if field.additive]
    if len(rows) < 2 or not numeric:
        return
    named = [column for name, column in table.columns.items() if table.fields[name].is_name][:1]
    labels = _worded_rows(rows, [*named, *table.columns.values(), 0])
    # In a column of remarks the word counts only for a row without a name.
    remarks = _worded_rows(rows, table.free()) if named else {}
    labels = {row: label for row, label in remarks.items() if not rows[row][named[0]]} | labels
    ends = [row for row in (0, len(rows) - 1) if _is_unlike_the_rest(rows, named, row)]
    if not labels and not ends:
        return
    values = {column: _values([row[column] for row in rows]) for column in numeric}
    counts = [column for column in amounts if numeric[column].whole]

    def is_sum(column: int, parts: Flags, row: int) -> bool:
        """Plainly, or with each part as often as it is wanted."""
        is_own = np.arange(len(rows)) == row
        copies = (np.where(is_own, 1, values[each][0]) for each in counts if each != column)
        factors = [np.ones(len(rows)), *copies]
        with np.errstate(over="ignore", invalid="ignore"):
            return any(_sums(values[column] * factor, parts, row) for factor in factors)

    is_item, start = np.ones(len(rows), dtype=bool), 0
    is_item[list(labels)] = False
    dropped = []
    for row in sorted({*labels, *ends}):
        rest = is_item & (np.arange(len(rows)) != row)
        block = rest & (np.arange(len(rows)) >= start) & (np.arange(len(rows)) < row)
        label = labels.get(row, rows[row][named[0]] if named else "")
        if row in labels:
            # Positions add up by chance, and count only in a row without amounts.
            telling = [column for column in amounts if rows[row][column]] or numeric
            sums = [part for part in (rest, block) for c in telling if is_sum(c, part, row)]
            is_bare, is_late = _is_bare_total(label, table), not is_item[row:].any()
            sums += [
                rest for c in amounts if is_bare and is_late and _is_mean(values[c], rest, row)
            ]
            is_largest = all(_is_largest(values[column], rest, row) for column in amounts)
            if not sums and not (is_bare and is_largest and row == len(rows) - 1):
                is_item[row] = True
                continue
            is_certain = is_bare and any(part.sum() > 1 for part in sums)
        else:
            filled = [column for column in numeric if rows[row][column].strip("0.,-")]
            if rest.sum() < LEAST_PARTS or not {*filled} & {*amounts}:
                continue
            if not all(is_sum(column, rest, row) for column in filled):
                continue
            is_certain = bool(named) and not label
        start, place = row + 1, f"{table.sheet.name}: {table.sheet.places[row]}"
        if not is_certain and not table.choices.ignored([label or table.sheet.places[row]]):
            doubt(
                f"{place}: this row seems to hold totals. If so",
                *flag("--ignore", label or table.sheet.places[row]),
                otherwise="; if it is an item, --as-written",
            )
        table.choices.note(f"{place} holds totals, and is left out")
        dropped.append(row)
    table.sheet = table.sheet.without(dropped)


def _worded_rows(rows: list[list[str]], columns: list[int]) -> dict[int, str]:
    found: dict[int, str] = {}
    for column in reversed(dict.fromkeys(columns)):
        cells = [row[column] for row in rows]
        text = "\n".join(cells).casefold()
        if not any(word in text for word in _WORDS):
            continue
        marked = {cell for cell in set(cells) if len(cell) < 60 and TOTAL.search(cell)}
        found |= {row: cell for row, cell in enumerate(cells) if cell in marked}
    # A word in many rows, as in the stations of an oil company, marks no totals.
    return found if len(found) <= min(max(len(rows) // 2, 2), 1000) else {}


def _is_bare_total(label: str, table: Matching) -> bool:
    """Whether a label is `Total` or `Total weight`, but not `Total Fitness`."""
    known = {"grand", "sub", "of", "all"}
    known |= {word for heading in table.sheet.header for word in words(heading)}
    known |= {key for field in table.fields.values() for key in field.keys}
    return all(spellings(word) & known for word in words(TOTAL.sub(" ", label)))


def _is_unlike_the_rest(rows: list[list[str]], named: list[int], row: int) -> bool:
    """Whether a row's name breaks the pattern of its neighbours', as `job 7` does not."""
    if not named or not (name := rows[row][named[0]]):
        return row > 0 or bool(named)
    near = rows[1:50] if row == 0 else rows[-50:-1]
    return name_pattern(name) not in {name_pattern(each[named[0]]) for each in near}


def _values(cells: list[str]) -> Floats:
    """`[mark, row]`: a column under either decimal mark, with NaN for what is no number."""
    if "".join(cells).isdecimal() and all(cells):
        return np.array([list(map(float, cells))])
    known = {cell: readings(cell) for cell in set(cells)}
    return np.array([[known[cell].get(mark, math.nan) for cell in cells] for mark in ".,"])


def _sums(values: Floats, parts: Flags, row: int) -> bool:
    for each in values:
        terms = each[parts & np.isfinite(each)]
        total = float(terms.sum())
        is_exact = (terms == np.rint(terms)).all() and float(each[row]).is_integer()
        margin = 1.0 if is_exact and len(terms) > 10 else 0.0
        if total and math.isclose(total, each[row], rel_tol=SHOWN_ERROR, abs_tol=margin):
            return True
    return False


def _is_mean(values: Floats, parts: Flags, row: int) -> bool:
    terms = np.where(np.isfinite(values), values, 0)[:, parts] / max(parts.sum(), 1)
    return bool((np.abs(terms.sum(axis=1) - values[:, row]) <= 0.5).any())


def _is_largest(values: Floats, rest: Flags, row: int) -> bool:
    return not (values[:, rest] >= values[:, [row]]).any()
