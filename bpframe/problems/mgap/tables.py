"""Multilevel generalized assignment solutions as tables."""

from typing import Any

from bpframe.io.table import Table
from bpframe.plugins.instance import named
from bpframe.problems.assignment.tables import CHOICE_HEADINGS as SOLUTION_HEADINGS
from bpframe.problems.assignment.tables import choice_table, chosen_agents, overview
from bpframe.problems.mgap.instance import MgapInstance
from bpframe.problems.mgap.solution import MgapSolution

__all__ = ["SOLUTION_HEADINGS", "overview", "solution_from_table", "to_table"]


def to_table(instance: MgapInstance, solution: MgapSolution) -> dict[str, list[Any]]:
    """Each task's agent and level, with its weight and cost there."""
    return choice_table(instance, solution, level=named(instance.level_names, solution.levels))


def solution_from_table(instance: MgapInstance, table: Table) -> MgapSolution:
    """The inverse of `to_table`."""
    assignment, rows = chosen_agents(instance, table)
    levels = table.indices("level", instance.level_names, instance.costs.shape[2])
    return MgapSolution(assignment, levels[rows])
