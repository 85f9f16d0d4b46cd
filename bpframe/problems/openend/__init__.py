"""Ordered open-end bin packing."""

from bpframe.problems.openend.instance import OpenEndInstance
from bpframe.problems.openend.plugin import generate, read
from bpframe.problems.openend.solution import OpenEndSolution

__all__ = ["OpenEndInstance", "OpenEndSolution", "generate", "read"]
