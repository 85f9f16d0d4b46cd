"""What the tables of the two packing problems share."""

from __future__ import annotations

import numpy as np

from bpframe.io.table import Table
from bpframe.model.arrays import Integers
from bpframe.plugins.files import rows_of_items
from bpframe.problems.packing.formats import copy_indices

ITEM_HEADINGS = {"name": "name item label part id", "copies": "copies quantity qty count"}


def expand_copies(table: Table) -> tuple[Integers, list[str] | None]:
    """The row of each item, and names in which copies are told apart as `door #2`."""
    names = table.names()
    if "copies" not in table:
        return np.arange(len(table)), names
    copies = table.numbers("copies", whole=True)
    rows = copy_indices(copies)
    if names is None:
        return rows, None
    return rows, [
        name if count == 1 else f"{name} #{copy + 1}"
        for name, count in zip(names, map(int, copies), strict=True)
        for copy in range(count)
    ]


def chosen_groups(table: Table, field: str, names: tuple[str, ...] | None, count: int) -> Integers:
    """Each item's level or bin in a solution's table. Gaps in the numbering are closed."""
    rows = rows_of_items(table, "item", names, count)
    return np.unique(table.numbers(field, whole=True)[rows], return_inverse=True)[1]
