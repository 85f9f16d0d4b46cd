"""The data of generalized assignment, with or without levels."""

from __future__ import annotations

import math
from typing import TypeVar

import numpy as np

from bpframe.heuristics.local_search.places import Places
from bpframe.io import fields
from bpframe.io.plugin import Flag
from bpframe.model.arrays import Integers
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.scaling import scale_weights
from bpframe.plugins.data import Data
from bpframe.plugins.instance import DataInstance
from bpframe.plugins.solution import ArraySolution, check_indices, label, loads, shortfall

SolutionT = TypeVar("SolutionT", bound=ArraySolution)


class AssignmentData(DataInstance[SolutionT]):
    """Tasks to be shared out among agents of limited capacity."""

    costs = Data(fields.floats, "agents", "tasks")
    weights = Data(fields.floats, "agents", "tasks")
    capacities = Data.numbers("agents", column="capacity", infinite=True)
    allowed = Data(fields.mask, "agents", "tasks", default=None)
    maximize = Data.switch(
        Flag("--maximize", action="store_true", help="take the costs as profits")
    )
    agent_names = Data.names("agents", "agent machine worker agentname agentid name id")
    task_names = Data.names("tasks")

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

    def places(self) -> Places:
        """The arrays of the local search."""
        costs = -self.costs if self.maximize else self.costs
        return Places(costs, self.integer_weights, self.integer_capacities, self.allowed)

    def solution(self, agents: Integers, levels: Integers) -> SolutionT:
        """The solution with each task's agent, and its level if there are levels."""
        return self.solution_type(*(agents, levels)[: self.costs.ndim - 1])

    def choices(self, solution: SolutionT) -> tuple[Integers, ...]:
        """The index that picks each task's entry from `costs` or `weights`."""
        return solution.assignment, np.arange(self.costs.shape[1])

    def evaluate(self, solution: SolutionT) -> float:
        """The total cost, or an `InvalidSolutionError` that says what the solution breaks."""
        self.check_type(solution)
        agent_count, task_count = self.costs.shape[:2]
        assignment = solution.assignment
        check_indices("assignment", assignment, task_count, agent_count)
        chosen = self.choices(solution)
        for task in np.flatnonzero(~self.allowed[chosen]):
            level = f" at level {chosen[2][task]}" if len(chosen) > 2 else ""
            raise InvalidSolutionError(
                f"{label('task', self.task_names, task)} is not allowed on "
                f"{label('agent', self.agent_names, assignment[task])}{level}"
            )
        used = loads(assignment, self.integer_weights[chosen], agent_count)
        for agent in np.flatnonzero(used > self.integer_capacities):
            load = self.weights[chosen][assignment == agent].sum()
            raise InvalidSolutionError(
                f"{label('agent', self.agent_names, agent)} has a load of {load:.15g}, "
                f"above its capacity of {self.capacities[agent]:.15g}"
            )
        return math.fsum(self.costs[chosen].tolist())

    def infeasibility_reason(self) -> str | None:
        """A task that fits nowhere, or how far capacity falls short."""
        shape = (*self.costs.shape[:2], -1)
        weights, allowed = self.integer_weights.reshape(shape), self.allowed.reshape(shape)
        fits = allowed & (weights <= self.integer_capacities[:, None, None])
        for task in np.flatnonzero(~fits.any(axis=(0, 2))):
            name = label("task", self.task_names, task)
            if allowed[:, task].any():
                return f"{name} fits nowhere: it exceeds the capacity of every agent allowed for it"
            return f"{name} is allowed on no agent"
        lightest = weights.min(axis=(0, 2), where=fits, initial=weights.max())
        if int(lightest.sum()) <= sum(self.integer_capacities.tolist()):
            return None
        need = self.weights.reshape(shape).min(axis=(0, 2), where=fits, initial=np.inf).sum()
        return shortfall("the tasks need at least", need, "the agents", self.capacities.sum())
