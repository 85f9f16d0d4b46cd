"""The data of generalized assignment, with or without levels."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from bpframe.io import fields
from bpframe.model.arrays import Integers
from bpframe.model.errors import InvalidSolutionError
from bpframe.model.scaling import scale_weights
from bpframe.plugins.instance import ArrayInstance, SolutionT, check_indices, label, loads


class AgentInstance(ArrayInstance[SolutionT]):
    """Tasks to be shared out among agents of limited capacity."""

    _axes: ClassVar[tuple[str, ...]]
    _argument_names: ClassVar[tuple[str, ...]] = (
        *("costs", "weights", "capacities", "allowed", "maximize"),
        *("agent_names", "task_names"),
    )

    def __init__(
        self,
        costs: ArrayLike,
        weights: ArrayLike,
        capacities: ArrayLike,
        *,
        allowed: ArrayLike | None = None,
        maximize: bool = False,
        agent_names: Iterable[object] | None = None,
        task_names: Iterable[object] | None = None,
    ) -> None:
        costs = fields.floats("costs", costs, self._axes)
        weights = fields.floats("weights", weights, costs.shape)
        self.maximize = fields.flag("maximize", maximize)
        hopeless = -np.inf if maximize else np.inf
        mask = fields.allowed_pairs(allowed, costs.shape) & (costs != hopeless)
        self.allowed = mask & (weights != np.inf)
        for values in costs, weights:
            values[~self.allowed & ~np.isfinite(values)] = 0
        self.costs = fields.check_costs("costs", costs)
        self.weights = fields.check_amounts("weights", weights)
        ample = float(weights.max()) * costs.shape[1] + 1
        self.capacities = fields.capacities(capacities, len(costs), ample)
        self.integer_weights, self.integer_capacities = scale_weights(weights, self.capacities)
        self.agent_names = fields.names("agent_names", agent_names, costs.shape[0])
        self.task_names = fields.names("task_names", task_names, costs.shape[1])

    def __repr__(self) -> str:
        sizes = (f"{size} {axis}" for size, axis in zip(self.costs.shape, self._axes, strict=True))
        return f"<{type(self).__name__}: {', '.join(sizes)}>"

    def choices(self, solution: SolutionT) -> tuple[Integers, ...]:
        """The index that picks each task's entry from `costs` or `weights`."""
        return solution.assignment, np.arange(self.costs.shape[1])

    def evaluate(self, solution: SolutionT) -> float:
        """The total cost, or an `InvalidSolutionError` that says what the solution breaks."""
        self._check_type(solution)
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


def shortfall(needs: str, need: float, owners: str, capacity: float) -> str:
    """Words for capacity that cannot hold the total weight."""
    if need <= capacity:
        return f"{needs} {need:.12g}, but {owners} cannot use the odd fractions of their capacity"
    return (
        f"capacity falls short by {need - capacity:.12g}: "
        f"{needs} {need:.12g}, and {owners} hold {capacity:.12g}"
    )
