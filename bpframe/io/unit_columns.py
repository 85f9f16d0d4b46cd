"""Columns that hold the unit of another column, row by row."""

from __future__ import annotations

from dataclasses import replace

from bpframe.io import headings
from bpframe.io.field import Field
from bpframe.io.matching import Matching
from bpframe.io.spelling import readings, split_unit
from bpframe.io.units import NO_UNIT, Unit, parse_unit

UNIT_WORDS = ("unit", "units", "uom", "einheit")


def attach_units(table: Matching) -> None:
    """Write the units of a column such as `UoM` or `length unit` behind the numbers they are of."""
    for column in table.free():
        *subject, last = headings.words(table.sheet.header[column]) or ("",)
        units = (
            [parse_unit(cell) or NO_UNIT for cell in table.sample(column)]
            if last in UNIT_WORDS
            else []
        )
        if not units or not all(
            each.kinds & {"length", "mass", "volume", "time"} for each in units
        ):
            continue
        owners = [
            own
            for name, own in table.columns.items()
            if _is_owner(table.fields[name], " ".join(subject), units[0])
        ]
        if len(owners) != 1:
            continue
        rows = [list(row) for row in table.sheet.rows]
        for row in rows:
            if readings(row[owners[0]]) and not split_unit(row[owners[0]])[1]:
                row[owners[0]] = f"{row[owners[0]]} {row[column]}".strip()
        table.sheet = replace(table.sheet, rows=rows)
        table.ignored.add(column)
        labels = table.sheet.labels
        table.choices.note(
            f"{table.sheet.name}: {labels[column]!r} is the unit of {labels[owners[0]]!r}"
        )


def _is_owner(field: Field, subject: str, unit: Unit) -> bool:
    """Without a subject in the heading, it is the amount that every row must have."""
    if field.text or field.whole or headings.contradicts(unit, field):
        return False
    if subject:
        return headings.means(subject, field)
    is_amount = field.measure == "load" and "length" not in unit.kinds
    return not field.optional and (
        is_amount or (field.measure == "length" and field.name == "length")
    )
