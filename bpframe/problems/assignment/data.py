"""The data of generalized assignment, with or without levels."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from bpframe.heuristics.local_search.places import Places
from bpframe.io import fields
from bpframe.io.plugin import Flag
from bpframe.model.arrays import Flags, Floats, Integers
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.result import Result
from bpframe.model.scaling import scale_weights
from bpframe.plugins.causes import Kind, bottleneck, shortfall
from bpframe.plugins.data import Data, declare_penalties
from bpframe.plugins.instance import DataInstance
from bpframe.plugins.solution import ArraySolution, check_indices, label, loads

SolutionT = TypeVar("SolutionT", bound=ArraySolution)


def checked_weights(name: str, values: Any, shape: Any) -> Floats:
    """Weights in the shape of the costs, from those or from one for each task."""
    if not np.iterable(values) or any(map(np.iterable, values)):
        return fields.floats(name, values, shape)
    sizes = fields.floats(name, list(values), shape[1:2])
    return np.array(np.broadcast_to(sizes if len(shape) == 2 else sizes[:, None], shape), order="C")


class AssignmentData(DataInstance[SolutionT]):
    """Tasks to be shared out among agents of limited capacity."""

    extras = ("penalties",)

    costs = Data(fields.floats, "agents", "tasks")
    weights = Data(checked_weights, "agents", "tasks")
    capacities = Data.numbers(
        "agents", column="capacity | cap available availability", measure="load", infinite=True
    )
    allowed = Data(fields.mask, "agents", "tasks", default=None)
    maximize = Data.switch(
        Flag("--maximize", action="store_true", help="take the costs as profits")
    )
    agent_names = Data.names("agents", "agent machine worker agentname agentid name id")
    task_names = Data.names("tasks")
    penalties = declare_penalties("tasks", "a task left undone")

    def complete(self) -> None:
        costs, weights, capacities = self.costs, self.weights, self.capacities
        self.allowed[(costs == (-np.inf if self.maximize else np.inf)) | (weights == np.inf)] = (
            False
        )
        for values in costs, weights:
            values[~self.allowed & ~np.isfinite(values)] = 0
        fields.check_costs("costs", costs)
        fields.check_amounts("weights", weights)
        capacities[capacities == np.inf] = float(weights.max()) * costs.shape[1] + 1
        self.integer_weights, self.integer_capacities = scale_weights(weights, capacities)

    @property
    def core(self) -> Self:
        """The same problem without penalties: a last agent takes the tasks that are left undone."""
        return self if self.penalties is None else self._with_outside

    @cached_property
    def _with_outside(self) -> Self:
        shape = (1, *self.costs.shape[1:])
        costs = np.full(shape, np.inf)
        np.atleast_3d(costs)[0, :, 0] = self.penalties
        return type(self)(
            np.concatenate([self.costs, -costs if self.maximize else costs]),
            np.concatenate([self.weights, np.zeros(shape)]),
            np.append(self.capacities, 1),
            allowed=np.concatenate([self.allowed, np.ones(shape, dtype=bool)]),
            maximize=self.maximize,
        )

    def places(self) -> Places:
        """The arrays of the local search, which are those of `core`."""
        core = self.core
        costs = -core.costs if self.maximize else core.costs
        return Places(costs, core.integer_weights, core.integer_capacities, core.allowed)

    def solution(self, agents: Integers, levels: Integers) -> SolutionT:
        """The solution with each task's agent in `core`, and its level if there are levels."""
        chosen = (np.where(agents < len(self.costs), each, -1) for each in (agents, levels))
        return self.solution_type(*list(chosen)[: self.costs.ndim - 1])

    def choices(self, solution: SolutionT) -> tuple[Integers, ...]:
        """The index that picks each task's entry from the `costs` or `weights` of `core`."""
        return solution.assignment % len(self.core.costs), np.arange(self.costs.shape[1])

    def evaluate(self, solution: SolutionT) -> float:
        """The total cost, or an `InvalidSolutionError` that says what the solution breaks."""
        self.check_type(solution)
        core, assignment, (agent_count, task_count) = (
            self.core,
            solution.assignment,
            self.costs.shape[:2],
        )
        check_indices("assignment", assignment, task_count, agent_count, -(core is not self))
        chosen = self.choices(solution)
        for task in np.flatnonzero(~core.allowed[chosen]):
            name, agent = label("task", self.task_names, task), assignment[task]
            if agent < 0:
                raise InvalidSolutionError(f"{name} must be done")
            level = f" at level {chosen[2][task]}" if len(chosen) > 2 else ""
            raise InvalidSolutionError(
                f"{name} is not allowed on {label('agent', self.agent_names, agent)}{level}"
            )
        used = loads(chosen[0], core.integer_weights[chosen], len(core.costs))
        for agent in np.flatnonzero(used > core.integer_capacities):
            load = core.weights[chosen][assignment == agent].sum()
            raise InvalidSolutionError(
                f"{label('agent', self.agent_names, agent)} has a load of {load:.15g}, "
                f"above its capacity of {self.capacities[agent]:.15g}"
            )
        return math.fsum(core.costs[chosen].tolist())

    def infeasibility_reason(self) -> str | None:
        """A task that fits nowhere, or how far capacity falls short."""
        weights, allowed = np.atleast_3d(self.integer_weights, self.allowed)
        fits, required = (
            allowed & (weights <= self.integer_capacities[:, None, None]),
            self._required(),
        )
        for task in np.flatnonzero(required & ~fits.any(axis=(0, 2))):
            name = label("task", self.task_names, task)
            if allowed[:, task].any():
                return f"{name} fits nowhere: it exceeds the capacity of every agent allowed for it"
            return f"{name} is allowed on no agent"
        lightest = weights.min(axis=(0, 2), where=fits, initial=weights.max())
        if int(lightest[required].sum()) <= sum(self.integer_capacities.tolist()):
            return None
        needs = np.atleast_3d(self.weights).min(axis=(0, 2), where=fits, initial=np.inf)
        capacity = self.capacities.sum()
        return shortfall("the tasks need at least", needs[required].sum(), "the agents", capacity)

    def infeasibility_cause(self, solve: Callable[[Any], Result[Any]]) -> str | None:
        """The tasks and agents at fault, from a plan that does as many tasks as it can."""
        required, free = self._required(), np.zeros(self.costs.shape)
        plan = solve(self.replace(costs=free, maximize=False, penalties=required)).solution
        if plan is None:
            return None
        kinds = Kind("task", self.task_names), Kind("agent", self.agent_names)
        sizes = np.atleast_3d(np.where(self.allowed, self.weights, np.inf)).min(axis=2)
        return bottleneck(*kinds, sizes, self.capacities, plan.assignment, required)

    def _required(self) -> Flags:
        """The tasks that must be done."""
        return np.isinf(
            np.full(self.costs.shape[1], np.inf) if self.penalties is None else self.penalties
        )
