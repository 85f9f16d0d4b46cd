"""The data of a multilevel generalized assignment problem."""

import numpy as np

from bpframe.io import fields
from bpframe.model.arrays import Integers
from bpframe.model.problem import Problem
from bpframe.plugins.data import Data
from bpframe.plugins.solution import check_indices
from bpframe.problems.assignment.data import checked_weights
from bpframe.problems.assignment.instance import AssignmentInstance
from bpframe.problems.mgap.model import build_problem
from bpframe.problems.mgap.solution import MgapSolution


class MgapInstance(AssignmentInstance[MgapSolution]):
    """Give each task to one agent at one level, within the agents' capacities.

    The parameters are those of `GapInstance`, with `costs`, `weights` and `allowed` indexed by
    `[agent, task, level]`, and also `level_names`.
    """

    kind = "mgap"
    solution_type = MgapSolution
    costs = Data(fields.floats, "agents", "tasks", "levels")
    weights = Data(checked_weights, "agents", "tasks", "levels")
    allowed = Data(fields.mask, "agents", "tasks", "levels", default=None)
    level_names = Data.names("levels")

    def choices(self, solution: MgapSolution) -> tuple[Integers, ...]:
        tasks, count = self.costs.shape[1:]
        check_indices("levels", solution.levels, tasks, count, -1)
        levels = np.where(solution.assignment < 0, 0, solution.levels)
        check_indices("levels", levels, tasks, count)
        return (*super().choices(solution), levels)

    def problem(self) -> Problem[MgapSolution]:
        return build_problem(self)
