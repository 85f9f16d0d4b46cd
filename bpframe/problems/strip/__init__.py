"""Two-dimensional level strip packing."""

from bpframe.problems.strip.instance import StripInstance
from bpframe.problems.strip.plugin import generate, read
from bpframe.problems.strip.solution import StripSolution

__all__ = ["StripInstance", "StripSolution", "generate", "read"]
