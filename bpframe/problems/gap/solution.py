"""A solution of generalized assignment."""

from dataclasses import dataclass

from bpframe.plugins.solution import ArraySolution


@dataclass(frozen=True, eq=False, repr=False)
class GapSolution(ArraySolution):
    """`assignment[task]` is the task's agent, or -1 if it is left undone."""
