"""The data of a generalized assignment problem."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bpframe.problems.assignment.data import AgentInstance
from bpframe.problems.gap.solution import GapSolution

if TYPE_CHECKING:
    from bpframe.compact.model import CompactModel
    from bpframe.model.problem import Problem


class GapInstance(AgentInstance[GapSolution]):
    """Give each task to one agent, within the agents' capacities, at the best total cost.

    Parameters
    ----------
    costs, weights
        `[agent, task]`. An infinite weight, or an infinitely bad cost, forbids the pair.
    capacities
        One for each agent, or one for all.
    allowed
        `[agent, task]`: False forbids the pair.
    maximize
        Whether the costs are profits.
    agent_names, task_names
        Distinct names for messages and tables.

    Attributes
    ----------
    integer_weights, integer_capacities
        Exact whole-number equivalents, which solvers use.
    """

    kind = "gap"
    solution_type = GapSolution
    _axes = ("agents", "tasks")

    def problem(self) -> Problem[GapSolution]:
        """A new branch-and-price model with its default parts, which the caller may swap."""
        from bpframe.problems.gap.model import build_problem

        return build_problem(self)

    def compact_model(self) -> CompactModel[GapSolution]:
        """A new compact MIP of this instance."""
        from bpframe.problems.gap.compact import build_compact_model

        return build_compact_model(self)
