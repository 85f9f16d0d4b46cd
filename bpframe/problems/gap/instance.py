"""The data of a generalized assignment problem."""

from __future__ import annotations

from bpframe.model.problem import Problem
from bpframe.problems.assignment.instance import AssignmentInstance
from bpframe.problems.gap.model import build_problem
from bpframe.problems.gap.solution import GapSolution


class GapInstance(AssignmentInstance[GapSolution]):
    """Give each task to one agent, within the agents' capacities, at the best total cost.

    Parameters
    ----------
    costs, weights
        `[agent, task]`. An infinite weight, or an infinitely bad cost, forbids the pair.
        The weights may also be one size for each task.
    capacities
        One for each agent, or one for all.
    allowed
        `[agent, task]`: False forbids the pair.
    maximize
        Whether the costs are profits.
    agent_names, task_names
        Distinct names for messages and tables.
    penalties
        What it costs, or takes from the profit, to leave a task undone: one for each, or one for
        all. Infinity, the default, means that it must be done.

    Attributes
    ----------
    integer_weights, integer_capacities
        Exact whole-number equivalents, which solvers use.
    """

    kind = "gap"
    solution_type = GapSolution

    def problem(self) -> Problem[GapSolution]:
        return build_problem(self)
