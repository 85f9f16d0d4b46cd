from numpy.typing import ArrayLike

from bpframe.model.arrays import Flags, Integers

class SiteRules:
    work: float
    is_open: Flags
    def __init__(
        self, members: Flags, least: Integers, most: Integers, capacities: Integers, demand: int
    ) -> None: ...
    def choose(self, order: ArrayLike, wanted: int) -> bool: ...
