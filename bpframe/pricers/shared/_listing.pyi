from typing import Any

from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Flags, Floats, Indices, Integers

class KnapsackLister:
    def __init__(
        self,
        costs: Floats,
        weights: Integers,
        usable: Flags,
        duals: Floats,
        sign: float,
        limit: int,
        deadline: Deadline,
        every_level: bool = False,
    ) -> None: ...
    def arrays(self) -> tuple[Indices, Indices, Indices, Floats, Indices]: ...
    def add_block(
        self, block: int, demands: Any, capacity: int, setup_cost: float, least_profit: float
    ) -> bool: ...
