"""Vehicle routing, built on public names alone."""

from bpframe.problems.vrp.generator import generate
from bpframe.problems.vrp.instance import VrpInstance
from bpframe.problems.vrp.plugin import read
from bpframe.problems.vrp.solution import VrpSolution

__all__ = ["VrpInstance", "VrpSolution", "generate", "read"]
