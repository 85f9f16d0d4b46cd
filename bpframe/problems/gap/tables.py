"""Generalized assignment solutions as tables."""

from bpframe.io.table import Table
from bpframe.problems.assignment.tables import CHOICE_HEADINGS as SOLUTION_HEADINGS
from bpframe.problems.assignment.tables import choice_table as to_table
from bpframe.problems.assignment.tables import chosen_agents, overview
from bpframe.problems.gap.instance import GapInstance
from bpframe.problems.gap.solution import GapSolution

__all__ = ["SOLUTION_HEADINGS", "overview", "solution_from_table", "to_table"]


def solution_from_table(instance: GapInstance, table: Table) -> GapSolution:
    """The inverse of `to_table`."""
    return GapSolution(chosen_agents(instance, table)[0])
