"""Reading tasks and agents, with or without levels."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from bpframe.io.cost_table import Side, read_costs
from bpframe.io.field import Field
from bpframe.io.layouts import Builders, InstanceT
from bpframe.io.limits import check_size
from bpframe.io.numbers import Cursor
from bpframe.io.plugin import Flag
from bpframe.io.sheet import Source
from bpframe.io.spelling import heading_key
from bpframe.io.table import Table
from bpframe.io.tables import Tables
from bpframe.model.arrays import Floats
from bpframe.problems.assignment.instance import AGENT, LEVEL, TASK, AssignmentInstance

AGENTS_FLAG = Flag("--agents", metavar="TABLE", help="the agents and their capacities")
_COST = Field("cost costs profit", signed=True, infinite=True)
_WEIGHT = Field("weight use usage hours time size demand", infinite=True)
_CAPACITY = Field("capacity", infinite=True)

_logger = logging.getLogger("bpframe")


def from_numbers(kind: Callable[..., InstanceT], cursor: Cursor, *axes: str) -> Builders[InstanceT]:
    """One instance in the layout of the OR-Library."""
    shape = cursor.header(*axes)
    costs, weights = cursor.take("costs", *shape, signed=True), cursor.take("weights", *shape)
    return [partial(kind, costs, weights, cursor.take("capacities", shape[0]))]


def from_tables(kind: Any, tables: Tables, source: Source, given: dict[str, Any]) -> Any:
    """An instance from a table of choices, or of tasks with a table of costs."""
    table = tables.load(source, [TASK, AGENT, LEVEL, _COST, _WEIGHT, _CAPACITY])
    agent_names, capacities = _agents(tables, table, given.get("agents"))
    if "costs" in given:
        if "agent" in table or "cost" in table:
            table.fail("--costs goes with a table that has one row for each task, and no costs")
        task_names = table.names("task") or table.labels("task")
        costs = read_costs(tables, given["costs"], Side(AGENT, agent_names), Side(TASK, task_names))
        weights = np.broadcast_to(table.numbers("weight"), costs.shape)
        data = {"costs": costs, "weights": weights, "task_names": task_names}
    else:
        data = _choices(table, agent_names, "maximize" in given, "level_names" in kind.declared)
    return kind(**data, capacities=capacities, agent_names=agent_names)


def _agents(tables: Tables, table: Table, source: Source | None) -> tuple[list[str], Floats]:
    if source is not None:
        agents = tables.load(source, AssignmentInstance.fields("agents"))
        return agents.names("agent") or agents.labels("agent"), agents.numbers("capacity")
    table.cells("task")
    if "capacity" not in table:
        table.fail("the capacities are missing: give --agents, or a column 'capacity'")
    names, groups = table.groups("agent")
    capacities = table.per_group("capacity", groups)
    table.refuse("capacity", np.isnan(capacities[groups]), "is not a number")
    return names, capacities


def _choices(
    table: Table, agent_names: list[str], maximize: bool, has_levels: bool
) -> dict[str, Any]:
    axes = ["agent", "task", "level"][: 2 + has_levels]
    names: dict[str, list[str]] = {}
    chosen = [table.indices("agent", agent_names, 0)]
    for axis in axes[1:]:
        names[f"{axis}_names"], indices = table.groups(axis)
        chosen.append(indices)
    table.refuse_repeats(zip(*chosen, strict=True), *axes)
    rows_per_task = np.bincount(chosen[1])
    if np.median(rows_per_task) > 2 and 0 < (rows_per_task == 1).sum() <= 3:
        lonely = names["task_names"][rows_per_task.argmin()]
        _logger.warning("%s: task %r has just one row: is it misspelt?", table.sheet.name, lonely)
    shape = len(agent_names), *map(len, names.values())
    check_size(math.prod(shape), "choices")
    costs, weights = np.full(shape, np.inf), np.zeros(shape)
    costs[*chosen] = table.numbers("cost")
    weights[*chosen] = table.numbers("weight")
    if heading_key(table.sheet.header[table.columns["cost"]]) == "profit" and not maximize:
        table.fail("the table holds profits: give --maximize, or call the column 'cost'")
    return {"costs": costs, "weights": weights, **names}
