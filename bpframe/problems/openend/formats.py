"""The public layouts of ordered open-end bin packing."""

from __future__ import annotations

from functools import partial

import numpy as np

from bpframe.io.layouts import Builders, Layout
from bpframe.io.numbers import Cursor, format_rows
from bpframe.model.arrays import Floats
from bpframe.problems.openend.instance import OpenEndInstance
from bpframe.problems.packing.formats import rectangle_layouts


def _with_priorities(cursor: Cursor) -> Builders[OpenEndInstance]:
    (count,) = cursor.header("items")
    capacity, _ = cursor.take("capacity and the unused number", 2, signed=[1]).tolist()
    ids, weights, priorities = cursor.take("ids, weights and priorities", count, 3, signed=[2]).T
    if (ids[1:] < ids[:-1]).any():
        # Ties go by id, which here is not the order of the file.
        priorities = np.argsort(np.lexsort((ids, priorities))).astype(float)
    return [partial(OpenEndInstance, weights, capacity, priorities=priorities)]


def _from_rectangles(widths: Floats, heights: Floats, strip_width: float) -> OpenEndInstance:
    return OpenEndInstance(widths, strip_width, priorities=heights)


LAYOUTS = (Layout("priority", _with_priorities), *rectangle_layouts(_from_rectangles))


def to_plain(instance: OpenEndInstance) -> str:
    """The `priority` layout."""
    count = len(instance.weights)
    rows = np.column_stack([np.arange(1, count + 1), instance.weights, instance.priorities])
    return format_rows(count, [instance.capacity] * 2, rows)
