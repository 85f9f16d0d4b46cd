"""Cutting pieces from bars of stock. It is built on public names only, as a user's plugin is."""

from bpframe.problems.cutting.instance import CuttingInstance
from bpframe.problems.cutting.plugin import generate, read
from bpframe.problems.cutting.solution import CuttingSolution, Pattern

__all__ = ["CuttingInstance", "CuttingSolution", "Pattern", "generate", "read"]
