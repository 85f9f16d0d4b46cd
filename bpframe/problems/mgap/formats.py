"""The plain layout of multilevel generalized assignment."""

from __future__ import annotations

from functools import partial

from bpframe.io.layouts import Builders, Layout
from bpframe.io.numbers import Cursor
from bpframe.problems.assignment.tables import agent_rows
from bpframe.problems.mgap.instance import MgapInstance


def _parse(cursor: Cursor) -> Builders[MgapInstance]:
    shape = cursor.header("agents", "tasks", "levels")
    costs = cursor.take("costs", *shape, signed=True)
    weights = cursor.take("weights", *shape)
    return [partial(MgapInstance, costs, weights, cursor.take("capacities", shape[0]))]


LAYOUTS = (Layout("orlib", _parse),)


def to_plain(instance: MgapInstance) -> str:
    """The `orlib` layout, in which a forbidden choice is one that is too heavy."""
    return agent_rows(instance)
