"""Tables of tasks and agents, with or without levels."""

from __future__ import annotations

import logging
import math
from typing import Any

import numpy as np

from bpframe.io.cost_table import Side, read_costs
from bpframe.io.limits import check_size
from bpframe.io.numbers import format_rows
from bpframe.io.sheet import Dialect, Source
from bpframe.io.spelling import heading_key
from bpframe.io.table import Table
from bpframe.model.arrays import Floats, Integers
from bpframe.plugins.files import rows_of_items
from bpframe.plugins.instance import loads, named
from bpframe.problems.assignment.data import AgentInstance

_logger = logging.getLogger("bpframe")

_TASK = "task job taskname jobname taskid jobid"
_AGENT = "agent machine worker agentname agentid"
CHOICE_HEADINGS = {"task": f"{_TASK} name id", "agent": _AGENT, "level": "level mode"}
TASK_HEADINGS = CHOICE_HEADINGS | {
    "cost": "cost costs profit",
    "weight": "weight use usage hours time size demand",
    "capacity": "capacity",
}
_AGENT_HEADINGS = {"name": f"{_AGENT} name id", "capacity": "capacity"}


def agent_arguments(
    table: Table,
    dialect: Dialect,
    *,
    agents: Source | None,
    costs: Source | None = None,
    maximize: bool,
    has_levels: bool,
) -> dict[str, Any]:
    """The arguments of an instance, from a table of choices, or of tasks with a cost table."""
    agent_names, capacities = _agents(table, agents, dialect)
    if costs is not None:
        if "agent" in table or "cost" in table:
            table.fail("--costs goes with a table that has one row for each task, and no costs")
        task_names = table.names("task") or table.labels("task")
        sides = Side("agent", _AGENT, agent_names), Side("task", _TASK, task_names)
        matrix = read_costs(costs, dialect, *sides)
        weights = np.broadcast_to(table.numbers("weight"), matrix.shape)
        data = {"costs": matrix, "weights": weights, "allowed": np.isfinite(matrix)}
        data_names = {"task_names": task_names}
    else:
        data, data_names = _choices(table, agent_names, maximize, has_levels)
    return {**data, **data_names, "capacities": capacities, "agent_names": agent_names}


def _agents(table: Table, source: Source | None, dialect: Dialect) -> tuple[list[str], Floats]:
    if source is not None:
        agents = Table.load(source, dialect, _AGENT_HEADINGS)
        return agents.names() or agents.labels("name"), agents.numbers("capacity", infinite=True)
    table.cells("task")
    if "capacity" not in table:
        table.fail("the capacities are missing: give --agents, or a column 'capacity'")
    names, groups = table.groups("agent")
    capacities = table.per_group("capacity", groups, infinite=True)
    table.refuse("capacity", np.isnan(capacities[groups]), "is not a number")
    return names, capacities


def _choices(
    table: Table, agent_names: list[str], maximize: bool, has_levels: bool
) -> tuple[dict[str, Any], dict[str, list[str]]]:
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
    costs[*chosen] = table.numbers("cost", signed=True, infinite=True)
    weights[*chosen] = table.numbers("weight", infinite=True)
    if heading_key(table.sheet.header[table.columns["cost"]]) == "profit" and not maximize:
        table.fail("the table holds profits: give --maximize, or call the column 'cost'")
    return {"costs": costs, "weights": weights, "allowed": np.isfinite(costs)}, names


def choice_table(
    instance: AgentInstance[Any], solution: Any, **levels: list[Any]
) -> dict[str, list[Any]]:
    """Each task's agent, with its weight and cost there."""
    chosen = instance.choices(solution)
    return {
        "task": named(instance.task_names, chosen[1]),
        "agent": named(instance.agent_names, chosen[0]),
        **levels,
        "weight": instance.weights[chosen].tolist(),
        "profit" if instance.maximize else "cost": instance.costs[chosen].tolist(),
    }


def overview(instance: AgentInstance[Any], solution: Any) -> dict[str, list[Any]]:
    """Each agent's tasks, load and cost."""
    chosen, count = instance.choices(solution), len(instance.costs)
    costs = loads(solution.assignment, instance.costs[chosen], count)
    return {
        "agent": named(instance.agent_names, np.arange(count)),
        "tasks": np.bincount(solution.assignment, minlength=count).tolist(),
        "load": loads(solution.assignment, instance.weights[chosen], count).tolist(),
        "capacity": instance.capacities.tolist(),
        "profit" if instance.maximize else "cost": costs.tolist(),
    }


def chosen_agents(instance: AgentInstance[Any], table: Table) -> tuple[Integers, Integers]:
    """Each task's agent in a solution's table, and its row there."""
    rows = rows_of_items(table, "task", instance.task_names, instance.costs.shape[1])
    return table.indices("agent", instance.agent_names, len(instance.costs))[rows], rows


def agent_rows(instance: AgentInstance[Any]) -> str:
    """The sizes, costs, weights and capacities as plain numbers."""
    shape, count = instance.costs.shape, len(instance.costs)
    too_heavy = np.floor(instance.capacities.max()) + 1
    weights = np.where(instance.allowed, instance.weights, too_heavy)
    matrices = instance.costs.reshape(count, -1), weights.reshape(count, -1)
    return format_rows(shape, *matrices, instance.capacities)
