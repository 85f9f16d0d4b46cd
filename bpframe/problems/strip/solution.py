"""A solution of level strip packing."""

from dataclasses import dataclass

from bpframe.plugins.solution import ArraySolution


@dataclass(frozen=True, eq=False, repr=False)
class StripSolution(ArraySolution):
    """`assignment[item]` is the item's level, from 0 at the bottom.

    `StripInstance.positions` gives the place of every rectangle.
    """
