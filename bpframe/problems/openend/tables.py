"""Ordered items and their bins as tables."""

from __future__ import annotations

from typing import Any

import numpy as np

from bpframe.io.table import Table
from bpframe.plugins.instance import loads, named
from bpframe.problems.openend.instance import OpenEndInstance
from bpframe.problems.openend.solution import OpenEndSolution
from bpframe.problems.packing.tables import ITEM_HEADINGS, chosen_groups, expand_copies

HEADINGS = ITEM_HEADINGS | {
    "weight": "weight size",
    "priority": "priority order rank sequence",
    "capacity": "capacity bincapacity",
}
SOLUTION_HEADINGS = {"item": "item name id", "bin": "bin"}


def instance_from_table(table: Table, capacity: float | None) -> OpenEndInstance:
    """An instance from one row for each kind of item."""
    weights = table.numbers("weight")
    rows, names = expand_copies(table)
    priorities = table.numbers("priority", signed=True)[rows] if "priority" in table else None
    capacity = table.constant("capacity", capacity, "--capacity")
    return OpenEndInstance(weights[rows], capacity, priorities=priorities, item_names=names)


def to_table(instance: OpenEndInstance, solution: OpenEndSolution) -> dict[str, list[Any]]:
    """Each item's bin, weight and priority."""
    return {
        "item": named(instance.item_names, np.arange(len(instance.weights))),
        "bin": solution.assignment.tolist(),
        "weight": instance.weights.tolist(),
        "priority": instance.priorities.tolist(),
    }


def overview(instance: OpenEndInstance, solution: OpenEndSolution) -> dict[str, list[Any]]:
    """Each bin's items, load and last item."""
    bins, positions, counts = np.unique(
        solution.assignment, return_inverse=True, return_counts=True
    )
    return {
        "bin": bins.tolist(),
        "items": counts.tolist(),
        "load": loads(positions, instance.weights, len(bins)).tolist(),
        "last item": named(instance.item_names, instance.last_items(solution)),
    }


def solution_from_table(instance: OpenEndInstance, table: Table) -> OpenEndSolution:
    """The inverse of `to_table`."""
    return OpenEndSolution(chosen_groups(table, "bin", instance.item_names, len(instance.weights)))
