"""A solution of ordered open-end bin packing."""

from dataclasses import dataclass

from bpframe.plugins.solution import ArraySolution


@dataclass(frozen=True, eq=False, repr=False)
class OpenEndSolution(ArraySolution):
    """`assignment[item]` is the item's bin, from 0."""
