"""Multilevel generalized assignment."""

from bpframe.problems.mgap.instance import MgapInstance
from bpframe.problems.mgap.plugin import generate, read
from bpframe.problems.mgap.solution import MgapSolution

__all__ = ["MgapInstance", "MgapSolution", "generate", "read"]
