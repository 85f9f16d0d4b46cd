"""The OR-Library layout of generalized assignment."""

from __future__ import annotations

from functools import partial

from bpframe.io.layouts import Builders, Layout
from bpframe.io.numbers import Cursor
from bpframe.problems.assignment.tables import agent_rows
from bpframe.problems.gap.instance import GapInstance


def _single(cursor: Cursor) -> Builders[GapInstance]:
    shape = cursor.header("agents", "tasks")
    costs = cursor.take("costs", *shape, signed=True)
    weights = cursor.take("weights", *shape)
    return [partial(GapInstance, costs, weights, cursor.take("capacities", shape[0]))]


def _several(cursor: Cursor) -> Builders[GapInstance]:
    (count,) = cursor.header("instances")
    return [_single(cursor)[0] for _ in range(count)]


LAYOUTS = (Layout("orlib", _single), Layout("orlib", _several))


def to_plain(instance: GapInstance) -> str:
    """The `orlib` layout, in which a forbidden choice is one that is too heavy."""
    return agent_rows(instance)
