"""A solution of multilevel generalized assignment."""

from dataclasses import dataclass

from bpframe.model.arrays import Integers
from bpframe.plugins.solution import ArraySolution


@dataclass(frozen=True, eq=False, repr=False)
class MgapSolution(ArraySolution):
    """`assignment[task]` is the task's agent and `levels[task]` its level; -1 if left undone."""

    levels: Integers
