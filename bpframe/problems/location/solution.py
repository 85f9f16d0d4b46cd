"""A solution of a location problem."""

from dataclasses import dataclass

import numpy as np

from bpframe.model.arrays import Integers
from bpframe.plugins.solution import ArraySolution


@dataclass(frozen=True, eq=False, repr=False)
class LocationSolution(ArraySolution):
    """`assignment[customer]` is its site, or -1. `open` lists all open sites, sorted."""

    open: Integers

    def __post_init__(self) -> None:
        super().__post_init__()
        ordered = np.sort(self.open)
        ordered.flags.writeable = False
        object.__setattr__(self, "open", ordered)
