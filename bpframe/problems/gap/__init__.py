"""Generalized assignment."""

from bpframe.problems.gap.instance import GapInstance
from bpframe.problems.gap.plugin import generate, read
from bpframe.problems.gap.solution import GapSolution

__all__ = ["GapInstance", "GapSolution", "generate", "read"]
