"""Reading and generating ordered open-end bin packing, and its command line."""

from functools import partial

import numpy as np

from bpframe.io import fields
from bpframe.io.layouts import Builders, Layout
from bpframe.io.numbers import Cursor
from bpframe.io.plugin import Flag
from bpframe.model.arrays import Floats
from bpframe.plugins.reader import Reader
from bpframe.problems.openend.instance import OpenEndInstance
from bpframe.problems.packing.formats import rectangle_layouts
from bpframe.problems.packing.generator import GENERATOR_FLAGS, random_sizes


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


def generate(
    items: int = 50, capacity: int = 100, *, largest: int | None = None, seed: int = 0
) -> OpenEndInstance:
    """Whole weights in random order, uniform from 1 to `largest`: by default the capacity."""
    capacity = fields.count("capacity", capacity, 1)
    return OpenEndInstance(*random_sizes(1, items, capacity, largest, seed), capacity)


read = Reader(
    OpenEndInstance,
    [Layout("priority", _with_priorities), *rectangle_layouts(_from_rectangles)],
    OpenEndInstance.from_tables,
)
OPENEND = read.plugin(
    example="items.csv --capacity 100",
    generate=generate,
    generator_flags=[
        *GENERATOR_FLAGS,
        Flag("--capacity", type=int, metavar="Q", help="default 100"),
    ],
)
