"""The data of a multilevel generalized assignment problem."""

from bpframe.io import fields
from bpframe.model.arrays import Integers
from bpframe.model.problem import Problem
from bpframe.plugins.data import Data
from bpframe.plugins.solution import check_indices
from bpframe.problems.assignment.instance import AssignmentInstance
from bpframe.problems.mgap.solution import MgapSolution


class MgapInstance(AssignmentInstance[MgapSolution]):
    """Give each task to one agent at one level, within the agents' capacities.

    The parameters are those of `GapInstance`, with `costs`, `weights` and `allowed` indexed by
    `[agent, task, level]`, and also `level_names`.
    """

    kind = "mgap"
    solution_type = MgapSolution
    costs = Data(fields.floats, "agents", "tasks", "levels")
    weights = Data(fields.floats, "agents", "tasks", "levels")
    allowed = Data(fields.mask, "agents", "tasks", "levels", default=None)
    level_names = Data.names("levels")

    def choices(self, solution: MgapSolution) -> tuple[Integers, ...]:
        check_indices("levels", solution.levels, *self.costs.shape[1:])
        return (*super().choices(solution), solution.levels)

    def problem(self) -> Problem[MgapSolution]:
        from bpframe.problems.mgap.model import build_problem

        return build_problem(self)
