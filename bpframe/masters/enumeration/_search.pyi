from collections.abc import Callable
from typing import Any

from bpframe.masters.enumeration._masks import MaskedList
from bpframe.masters.enumeration._sides import ListedSides
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats
from bpframe.model.column_table import ColumnTable

MOST_FREE_ROWS: int

class ListSearch(MaskedList):
    def __init__(
        self,
        table: ColumnTable,
        costs: Floats,
        domain: Any,
        sides: ListedSides | None = None,
        spare_count: int = 0,
    ) -> None: ...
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
