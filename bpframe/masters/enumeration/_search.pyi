from collections.abc import Callable

from bpframe.masters.enumeration._masks import MaskedList
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats

MOST_FREE_ROWS: int

class ListSearch(MaskedList):
    def run(
        self,
        multipliers: Floats,
        cutoff: float,
        overshoot: float,
        most_work: float,
        offer: Callable[[list[int]], float],
        deadline: Deadline,
    ) -> bool: ...
    def path(self) -> list[list[int]]: ...
