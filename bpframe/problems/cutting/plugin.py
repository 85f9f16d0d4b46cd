"""Reading and generating cut lists, and their command line."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bpframe import Flag, InputError
from bpframe.plugins import Field, Layout, Reader, Source, Table, Tables, seeded
from bpframe.problems.cutting.instance import CuttingInstance

Builders = list[Callable[[], CuttingInstance]]

_BAR = Field("stock_length barlength", measure="length", additive=False)
_MATERIAL = Field("material profile section grade | species profil werkstoff", text=True)
_LOSSES = [
    Field(each, measure="length", additive=False) for each in ("kerf sawkerf", "trim endtrim")
]
_PER_LENGTH = re.compile(r"(?i)(per[ _]|/ ?)(mm|cm|m|met(re|er)|ft|foot|in|inch)\b")


def _from_tables(tables: Tables, source: Source, given: dict[str, Any]) -> CuttingInstance:
    length, quantity, name = CuttingInstance.fields("pieces")
    fields = [length, replace(quantity, optional=True), name, _BAR, _MATERIAL, *_LOSSES]
    table = tables.load(source, fields, "pieces")
    lengths = table.numbers("length")
    losses = _shared(table, given)
    quantities = table.numbers("quantity") if "quantity" in table else np.ones(len(table))
    stock = _stock(None, tables, given)
    if not stock:
        stock = {"stock_lengths": [table.constant("stock_length", None, "--length, --stock")]}
    return CuttingInstance(
        lengths, quantities, piece_names=_names(table, lengths), **losses | stock
    )


def _shared(table: Table, given: dict[str, Any]) -> dict[str, Any]:
    """The kerf and trim that a table states and no flag does. It must be of one material."""
    if "material" in table and len({*table.cells("material")}) > 1:
        heading = table.heading("material")
        table.fail(
            f"pieces and bars must be of one material: split the list, or give --ignore {heading!r}"
        )
    stated = (each.name for each in _LOSSES if each.name in table and each.name not in given)
    return {name: table.constant(name, None, f"--{name}") for name in stated}


def _stock(instance: object, tables: Tables, given: dict[str, Any]) -> dict[str, Any]:
    """The arguments that `--length` or `--stock` set. They are taken from `given`, to act once."""
    length, source = given.pop("length", None), given.pop("stock", None)
    stock = dict.fromkeys(["stock_costs", "supplies", "stock_names"])
    if source is None:
        return {} if length is None else stock | {"stock_lengths": [length]}
    if length is not None:
        raise InputError("give --stock or --length, not both")
    fields = [replace(f, optional=f.name != "length") for f in CuttingInstance.fields("stocks")]
    table = tables.load(source, [*fields, _MATERIAL, *_LOSSES], "stock")
    lengths = table.numbers("length")
    if "cost" in table and _PER_LENGTH.search(table.heading("cost")):
        table.fail("this is a price by length: write the cost of a whole bar", field="cost")
    return _shared(table, given) | {
        "stock_lengths": lengths,
        "stock_costs": table.numbers("cost") if "cost" in table else None,
        "supplies": table.numbers("supply", empty=np.inf) if "supply" in table else None,
        "stock_names": _names(table, lengths),
    }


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


def _bins(weights: Any, capacity: float) -> CuttingInstance:
    lengths, quantities = np.unique(weights, return_counts=True)
    return CuttingInstance(lengths[::-1], quantities[::-1], [capacity])


def _bin_packing(cursor: Any) -> Builders:
    (count,), (capacity,) = cursor.header("items"), cursor.take("capacity", 1)
    return [partial(_bins, cursor.take("weights", count), capacity)]


def _cutting_stock(cursor: Any) -> Builders:
    (count,), capacity = cursor.header("lengths"), cursor.take("capacity", 1)
    return [partial(CuttingInstance, *cursor.take("lengths and demands", count, 2).T, capacity)]


def _or_library(cursor: Any) -> Builders:
    builders: Builders = []
    for _ in range(cursor.header("instances")[0]):
        cursor.take("name", 1, check=False)
        (capacity,), (count,) = cursor.take("capacity", 1), cursor.header("items")
        cursor.take("best known value", 1)
        builders.append(partial(_bins, cursor.take("weights", count), capacity))
    return builders


def generate(
    pieces: int = 12, length: int = 1000, *, stocks: int = 1, most: int = 20, seed: int = 0
) -> CuttingInstance:
    """Whole lengths from a tenth to three fifths of `length`, each wanted up to `most` times.

    Further `stocks` are shorter, a little cheaper by the metre, and in limited supply.
    """
    random = seeded(seed, pieces=pieces, stocks=stocks)
    if not (1 <= length <= 10**12 and 1 <= most <= 10**9):
        raise InputError("length must be from 1 to 1e12, and most from 1 to 1e9")
    lengths = random.integers(length // 10 + 1, 3 * length // 5 + 2, pieces)
    quantities = random.integers(1, most + 1, pieces)
    if stocks == 1:
        return CuttingInstance(lengths, quantities, [length])
    bars = np.append(length, random.integers(length // 2 + 1, length + 1, stocks - 1))
    costs = np.ceil(100 * bars / length * np.append(1, random.uniform(0.85, 1, stocks - 1)))
    supplies = np.append(np.inf, random.integers(1, most + 1, stocks - 1))
    return CuttingInstance(lengths, quantities, bars, stock_costs=costs, supplies=supplies)


read = Reader(
    CuttingInstance,
    [Layout("bpp", _bin_packing), Layout("csp", _cutting_stock), Layout("orlib", _or_library)],
    _from_tables,
    flags=[
        Flag("--stock", metavar="TABLE", help="the bars, with their costs and supply"),
        Flag("--length", type=float, metavar="L", help="or one length of bar, in any number"),
    ],
    changes=_stock,
)
CUTTING = read.plugin(
    example="pieces.csv --length 6000 --kerf 3",
    generate=generate,
    generator_flags=[
        Flag("--pieces", type=int, metavar="N", help="kinds of piece; default 12"),
        Flag("--length", type=int, metavar="L", help="of the longest bar; default 1000"),
        Flag("--stocks", type=int, metavar="N", help="kinds of bar; default 1"),
        Flag("--most", type=int, metavar="N", help="the greatest quantity; default 20"),
    ],
)
