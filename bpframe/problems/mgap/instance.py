"""The data of a multilevel generalized assignment problem."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from bpframe.io import fields
from bpframe.model.arrays import Integers
from bpframe.plugins.instance import check_indices
from bpframe.problems.assignment.data import AgentInstance
from bpframe.problems.mgap.solution import MgapSolution

if TYPE_CHECKING:
    from bpframe.compact.model import CompactModel
    from bpframe.model.problem import Problem


class MgapInstance(AgentInstance[MgapSolution]):
    """Give each task to one agent at one level, within the agents' capacities.

    The parameters are those of `GapInstance`, with `costs`, `weights` and `allowed` indexed by
    `[agent, task, level]`, and also `level_names`.
    """

    kind = "mgap"
    solution_type = MgapSolution
    _axes = ("agents", "tasks", "levels")
    _argument_names = (*AgentInstance._argument_names, "level_names")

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
        level_names: Iterable[object] | None = None,
    ) -> None:
        super().__init__(
            costs, weights, capacities, allowed=allowed, maximize=maximize,
            agent_names=agent_names, task_names=task_names,
        )  # fmt: skip
        self.level_names = fields.names("level_names", level_names, self.costs.shape[2])

    def choices(self, solution: MgapSolution) -> tuple[Integers, ...]:
        """The index that picks each task's entry from `costs` or `weights`."""
        check_indices("levels", solution.levels, *self.costs.shape[1:])
        return (*super().choices(solution), solution.levels)

    def problem(self) -> Problem[MgapSolution]:
        """A new branch-and-price model with its default parts, which the caller may swap."""
        from bpframe.problems.mgap.model import build_problem

        return build_problem(self)

    def compact_model(self) -> CompactModel[MgapSolution]:
        """A new compact MIP of this instance."""
        from bpframe.problems.mgap.compact import build_compact_model

        return build_compact_model(self)
