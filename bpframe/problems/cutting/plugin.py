"""Reading and generating cut lists, and their command line."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from bpframe import Flag, InputError
from bpframe.plugins import Layout, Reader, seeded
from bpframe.problems.cutting.instance import CuttingInstance
from bpframe.problems.cutting.tables import changes, from_tables

Builders = list[Callable[[], CuttingInstance]]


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
    from_tables,
    flags=[
        Flag("--stock", metavar="TABLE", help="the bars, with their costs and supply"),
        Flag("--length", metavar="L", help="or one length of bar, such as 6000 or 8ft"),
    ],
    changes=changes,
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
