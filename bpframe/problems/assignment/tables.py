"""Reading tasks and agents, with or without levels."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from bpframe.io.cost_table import Side, read_costs, refuse_gains
from bpframe.io.doubts import doubt
from bpframe.io.field import Field
from bpframe.io.layouts import Builders, InstanceT
from bpframe.io.limits import check_size
from bpframe.io.numbers import Cursor
from bpframe.io.plugin import Flag
from bpframe.io.sheet import Source
from bpframe.io.spelling import slip_for
from bpframe.io.table import Table
from bpframe.io.tables import Tables
from bpframe.model.arrays import Floats, Integers
from bpframe.problems.assignment.instance import AGENT, LEVEL, TASK, AssignmentInstance

AGENTS_FLAG = Flag("--agents", metavar="TABLE", help="the agents and their capacities")
_COST = Field("cost costs profit", signed=True, infinite=True, measure="cost")
_WEIGHT = Field(
    "weight use usage hours time size demand | duration minutes effort load",
    infinite=True,
    exact=True,
    measure="load",
)
_CAPACITY = Field("capacity", infinite=True, measure="load", additive=False)


def from_numbers(kind: Callable[..., InstanceT], cursor: Cursor, *axes: str) -> Builders[InstanceT]:
    """One instance in the layout of the OR-Library."""
    shape = cursor.header(*axes)
    costs, weights = cursor.take("costs", *shape, signed=True), cursor.take("weights", *shape)
    return [partial(kind, costs, weights, cursor.take("capacities", shape[0]))]


def from_tables(kind: Any, tables: Tables, source: Source, given: dict[str, Any]) -> Any:
    """An instance from a table of choices, or of tasks with a table of costs."""
    has_levels, maximize = "level_names" in kind.declared, "maximize" in given
    fields = [TASK, AGENT, *[LEVEL] * has_levels, _COST, _WEIGHT, _CAPACITY]
    if "costs" in given:
        fields = [replace(TASK, optional=True), _WEIGHT, _CAPACITY]
    table = tables.load(source, [*fields, *kind.fields("tasks")], "tasks")
    if "weight" in table:
        table.numbers("weight")  # It sets the unit, which the capacities follow.
    agents, capacities = _agents(tables, table, given.get("agents"))
    if "costs" in given:
        matching = table.matching
        if any(
            matching.is_certain(f, column) for f in (AGENT, _COST) for column in matching.free()
        ):
            table.fail("--costs goes with a table that has one row for each task, and no costs")
        task_names = table.names("task") or table.labels("task")
        sides = agents, Side(TASK, task_names, table.aliases("task"))
        costs = read_costs(tables, given["costs"], *sides, maximize=maximize)
        allowed = np.isfinite(costs)
        weights = np.broadcast_to(table.numbers("weight"), costs.shape)
        data = {"costs": costs, "weights": weights, "allowed": allowed, "task_names": task_names}
    else:
        data = _choices(table, agents, maximize, has_levels)
    if "penalty" in table:
        penalties = table.per_group("penalty", table.groups("task")[1])
        data["penalties"] = np.where(np.isnan(penalties), np.inf, penalties)
    return kind(**data, capacities=capacities, agent_names=agents.names)


def _agents(tables: Tables, table: Table, source: Source | None) -> tuple[Side, Floats]:
    if source is not None:
        agents = tables.load(source, AssignmentInstance.fields("agents"), "agents")
        names = agents.names("agent") or agents.labels("agent")
        return Side(AGENT, names, agents.aliases("agent")), agents.numbers("capacity")
    table.cells("task")
    table.require("capacity", "the capacities are missing: give --agents, or a column for them")
    if "agent" not in table.fields:
        table.fail("--costs needs --agents")
    names, groups = table.groups("agent")
    capacities = table.per_group("capacity", groups)
    table.refuse("capacity", np.isnan(capacities[groups]), "is not a number")
    return Side(AGENT, names), capacities


def _choices(table: Table, agents: Side, maximize: bool, has_levels: bool) -> dict[str, Any]:
    axes = ["agent", "task", "level"][: 2 + has_levels]
    names: dict[str, list[str]] = {}
    chosen = [table.indices("agent", agents.naming(table.cells("agent"))[0])]
    for axis in axes[1:]:
        names[f"{axis}_names"], indices = table.groups(axis)
        chosen.append(indices)
    table.refuse_repeats(zip(*(each.tolist() for each in chosen), strict=True), *axes)
    _refuse_misspelt(table, names["task_names"], chosen)
    shape = len(agents.names), *map(len, names.values())
    check_size(math.prod(shape), "choices")
    costs, weights = np.full(shape, np.inf), np.zeros(shape)
    costs[*chosen] = table.numbers("cost")
    weights[*chosen] = table.numbers("weight")
    if not table.choices.as_written:
        refuse_gains(table.place(), table.heading("cost"), maximize)
    return {"costs": costs, "weights": weights, "allowed": np.isfinite(costs), **names}


def _refuse_misspelt(table: Table, names: list[str], chosen: list[Integers]) -> None:
    """A slip in one row makes a task of its own, and takes that choice from the task meant."""
    counts = np.bincount(chosen[1])
    lonely = np.flatnonzero(counts == 1)
    if np.median(counts) < 2 or len(lonely) > 3:
        return
    for task in lonely.tolist():
        row, name = int((chosen[1] == task).argmax()), names[task]
        is_same_choice = np.all([each == each[row] for each in (chosen[0], *chosen[2:])], axis=0)
        lacking = np.setdiff1d(
            np.flatnonzero(counts == counts.max() - 1), chosen[1][is_same_choice]
        )
        if not table.choices.as_written and (near := slip_for(name, (names[n] for n in lacking))):
            cause = f"the task {name!r} has just this row, which {near!r} lacks"
            doubt(
                f"{table.place(row)}: {cause}. Spell both alike, or if they differ", "--as-written"
            )
        if np.median(counts) > 2:
            table.choices.note(f"{table.place()}: task {name!r} has just one row: is it misspelt?")
