"""Pieces and bars as tables."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from bpframe import InputError
from bpframe.plugins import Field, Source, Table, Tables
from bpframe.problems.cutting.instance import CuttingInstance
from bpframe.problems.cutting.materials import MATERIAL_FIELDS, materials

_LENGTH: dict[str, Any] = {"measure": "length", "dimension": "length", "additive": False}
_BAR = Field("stock_length barlength", **_LENGTH)
_LOSSES = [Field(each, **_LENGTH) for each in ("kerf sawkerf", "trim endtrim")]
_RATE = Field("cost_per_length", additive=False, measure="cost", dimension="money/length")
#: In millimetres. Lengths without a unit have that of their price, if the bars are then so long.
USUAL_BARS = 1000, 13_000
_PER = re.compile(
    r"(?i)(?:per[ _]|/) ?(?!(bar|stick|length|board\b(?! ?f)|roll|p|unit|ea|item|st))"
)


def from_tables(tables: Tables, source: Source, given: dict[str, Any]) -> CuttingInstance:
    """An instance with a row for each kind of piece."""
    length, quantity, name = CuttingInstance.fields("pieces")
    fields = [length, replace(quantity, optional=True), name, _BAR, *MATERIAL_FIELDS, *_LOSSES]
    table = tables.load(source, fields, "pieces")
    lengths = table.numbers("length")
    arguments = _losses(table, given) | {"piece_names": _names(table, lengths)}
    quantities = table.numbers("quantity") if "quantity" in table else np.ones(len(table))
    stock, stock_table = _stock(tables, given)
    own, offered = materials(table, stock_table)
    if not stock and own and "stock_length" in table:
        kinds, groups = np.unique(own, return_inverse=True)
        stock = {"stock_lengths": table.per_group("stock_length", groups)}
        table.refuse("stock_length", np.isnan(stock["stock_lengths"][groups]), "is not a number")
        offered = [[each] for each in kinds.tolist()]
    elif not stock:
        stock = {"stock_lengths": [table.constant("stock_length", None, "--length, --stock")]}
    arguments |= _for_materials(stock, offered, stock_table) | {"piece_materials": own}
    if stock_table is not None:
        table.refuse_links(stock_table)
        _refuse_other_unit(lengths, stock["stock_lengths"], stock_table)
    return CuttingInstance(lengths, quantities, **arguments)


def _refuse_other_unit(lengths: Any, bars: Any, table: Table) -> None:
    """Bars of 8 that hold none of the pieces in inches are hardly in inches."""
    unit, is_plain = table.choices.measures.unit("length"), table.cells("length")[0][-1].isdigit()
    if unit.kinds and is_plain and not table.unit("length").kinds and bars.max() < lengths.min():
        cause = f"in {unit.text} the bars are shorter than every piece: put a unit in this heading"
        table.fail(cause, field="length")


def changes(instance: CuttingInstance, tables: Tables, given: dict[str, Any]) -> dict[str, Any]:
    """What the flags replace. `from_tables` has taken `--length` and `--stock` already."""
    stock, table = _stock(tables, given)
    if stock:
        own, offered = materials(instance.piece_materials, table)
        stock = _for_materials(stock, offered, table) | {"piece_materials": own}
    losses = (each.name for each in _LOSSES if each.name in given)
    return stock | {name: tables.amount(given[name], "length", f"--{name}") for name in losses}


def _losses(table: Table, given: dict[str, Any]) -> dict[str, Any]:
    """The kerf and trim that a table states and no flag does."""
    stated = (each.name for each in _LOSSES if each.name in table and each.name not in given)
    return {name: table.constant(name, None, f"--{name}") for name in stated}


def _stock(tables: Tables, given: dict[str, Any]) -> tuple[dict[str, Any], Table | None]:
    """The arguments that `--length` or `--stock` set. They are taken from `given`, to act once."""
    length, source = given.pop("length", None), given.pop("stock", None)
    if source is None and length is None:
        return {}, None
    if source is None:
        stock = dict.fromkeys(["stock_costs", "supplies", "stock_names"])
        return stock | {"stock_lengths": [tables.amount(length, "length", "--length")]}, None
    if length is not None:
        raise InputError("give --stock or --length, not both")
    fields = [replace(f, optional=f.name != "length") for f in CuttingInstance.fields("stocks")]
    table = tables.load(source, [*fields, _RATE, *MATERIAL_FIELDS, *_LOSSES], "stock")
    lengths = table.numbers("length")
    return _losses(table, given) | {
        "stock_lengths": lengths,
        "stock_costs": _costs(table, lengths),
        "supplies": table.numbers("supply", empty=np.inf) if "supply" in table else None,
        "stock_names": _names(table, lengths),
    }, table


def _costs(table: Table, lengths: Any) -> Any:
    if "cost" in table:
        costs = table.numbers("cost")
        is_free = table.choices.as_written or "cost" in table.matching.chosen
        if _PER.search(table.heading("cost")) and not is_free:
            table.fail("this price is neither for a bar nor by length", field="cost")
        return costs
    if _RATE.name not in table:
        return None
    per = table.per(_RATE.name)
    is_bare = per and not table.choices.measures.unit("length").kinds
    is_usual = per and USUAL_BARS[0] <= lengths.max() * float(per.size) <= USUAL_BARS[1]
    if is_bare and not is_usual and not table.choices.as_written:
        table.fail(
            "this is a price by length, but the lengths name no unit: put one in their heading, "
            "or give one such as --unit length=mm",
            field=_RATE.name,
        )
    costs = table.rates(_RATE.name, "length") * lengths
    return np.array([float(f"{each:.12g}") for each in costs.tolist()])


def _for_materials(
    stock: dict[str, Any], offered: list[list[str]] | None, table: Table | None
) -> dict[str, Any]:
    """A bar that is `offered` in several materials becomes one stock for each."""
    if offered is None:
        return stock | {"stock_materials": None}
    rows = [row for row, each in enumerate(offered) for _ in each]
    names, kinds = stock.get("stock_names"), [kind for each in offered for kind in each]
    if table is not None and stock["supplies"] is not None:
        is_shared = np.isfinite(stock["supplies"]) & [len(each) > 1 for each in offered]
        cause = "bars could be of several of the pieces' materials or sections: say which they are"
        table.refuse("supply", is_shared, cause)
    result = stock | {"stock_materials": kinds}
    for key in "stock_lengths", "stock_costs", "supplies":
        result[key] = None if stock.get(key) is None else np.asarray(stock[key])[rows]
    if names:
        pairs = zip(rows, kinds, strict=True)
        result["stock_names"] = [
            f"{names[r]} {k}" if offered[r][1:] else names[r] for r, k in pairs
        ]
    return result


def _names(table: Table, lengths: Any) -> list[str] | None:
    """Cut lists repeat names, or leave them out. Those get their length, and then a number."""
    if "name" not in table:
        return None
    labels = table.labels("name", optional=True)
    counts, names = Counter(labels), dict[str, None]()
    for row, (label, length) in enumerate(zip(labels, lengths, strict=True)):
        name = label if label and counts[label] == 1 else f"{label} {length:.12g}".strip()
        while name in names:
            name += f" #{row + 1}"
        names[name] = None
    return list(names)
