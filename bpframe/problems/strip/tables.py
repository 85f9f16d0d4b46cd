"""Rectangles and their places as tables."""

from __future__ import annotations

from typing import Any

import numpy as np

from bpframe.io.table import Table
from bpframe.plugins.instance import loads, named
from bpframe.problems.packing.tables import ITEM_HEADINGS, chosen_groups, expand_copies
from bpframe.problems.strip.instance import StripInstance
from bpframe.problems.strip.solution import StripSolution

HEADINGS = ITEM_HEADINGS | {"width": "width w", "height": "height h", "strip_width": "stripwidth"}
SOLUTION_HEADINGS = {"item": "item name id", "level": "level"}


def instance_from_table(table: Table, strip_width: float | None) -> StripInstance:
    """An instance from one row for each kind of rectangle."""
    widths, heights = table.numbers("width"), table.numbers("height")
    rows, names = expand_copies(table)
    strip_width = table.constant("strip_width", strip_width, "--strip-width")
    return StripInstance(widths[rows], heights[rows], strip_width, item_names=names)


def to_table(instance: StripInstance, solution: StripSolution) -> dict[str, list[Any]]:
    """Each rectangle's level, lower left corner and size."""
    x, y = instance.positions(solution).T
    return {
        "item": named(instance.item_names, np.arange(len(x))),
        "level": solution.assignment.tolist(),
        "x": x.tolist(),
        "y": y.tolist(),
        "width": instance.widths.tolist(),
        "height": instance.heights.tolist(),
    }


def overview(instance: StripInstance, solution: StripSolution) -> dict[str, list[Any]]:
    """Each level's items, width and height."""
    heights = instance.level_heights(solution)
    return {
        "level": list(range(len(heights))),
        "items": np.bincount(solution.assignment).tolist(),
        "width": loads(solution.assignment, instance.widths, len(heights)).tolist(),
        "height": heights.tolist(),
    }


def solution_from_table(instance: StripInstance, table: Table) -> StripSolution:
    """The inverse of `to_table`. Only the levels are read."""
    return StripSolution(chosen_groups(table, "level", instance.item_names, len(instance.widths)))
