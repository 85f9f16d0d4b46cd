"""A solution of multilevel generalized assignment."""

from dataclasses import dataclass

from bpframe.model.arrays import Integers
from bpframe.plugins.solution import ArraySolution


@dataclass(frozen=True, eq=False)
class MgapSolution(ArraySolution):
    """`assignment[task]` is the task's agent, and `levels[task]` the level it is done at."""

    levels: Integers
