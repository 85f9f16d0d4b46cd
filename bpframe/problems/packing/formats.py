"""The layouts of rectangles, which both packing problems read."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from bpframe.io.layouts import Builders, InstanceT, Layout
from bpframe.io.limits import MOST_ITEMS, check_size
from bpframe.io.numbers import Cursor
from bpframe.model.arrays import Floats, Integers


def rectangle_layouts(
    build: Callable[[Floats, Floats, float], InstanceT],
) -> tuple[Layout[InstanceT], ...]:
    """`whd` and `2bp`, for a function of widths, heights and the strip's width."""

    def with_copies(cursor: Cursor) -> Builders[InstanceT]:
        (count,) = cursor.header("item types")
        (strip_width,) = cursor.take("strip's width", 1).tolist()
        rows = cursor.take("widths, heights and copies", count, 3)
        is_whole = (rows == np.rint(rows)) | [True, True, False]
        cursor.require(rows, is_whole, "copies must be whole numbers")

        def expand() -> InstanceT:
            items = copy_indices(rows[:, 2])
            return build(rows[items, 0], rows[items, 1], strip_width)

        return [expand]

    def in_classes(cursor: Cursor) -> Builders[InstanceT]:
        cursor.numbers = cursor.numbers.without_remarks()
        builders: Builders[InstanceT] = []
        while not builders or cursor.position < len(cursor.numbers.values):
            cursor.take("class", 1)
            (count,) = cursor.header("items")
            cursor.take("instance numbers", 2)
            _, strip_width = cursor.take("bin's height and width", 2).tolist()
            rows = cursor.take("heights and widths", count, 2)
            builders.append(partial(build, rows[:, 1], rows[:, 0], strip_width))
        return builders

    return Layout("whd", with_copies), Layout("2bp", in_classes)


def copy_indices(copies: Floats) -> Integers:
    """The type of each item, with the copies of a type in a row."""
    check_size(sum(map(int, copies.tolist())), "items", MOST_ITEMS)
    return np.repeat(np.arange(len(copies)), copies.astype(np.int64))
