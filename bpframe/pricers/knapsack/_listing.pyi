from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Integers
from bpframe.model.column_table import ColumnTable

class KnapsackLister:
    def __init__(self, limit: int, row_count: int, deadline: Deadline) -> None: ...
    def table(self) -> ColumnTable: ...
    def add_block(
        self,
        block: int,
        taken: Integers,
        taken_cost: float,
        items: Integers,
        profits: Floats,
        weights: Integers,
        costs: Floats,
        capacity: int,
        least_profit: float,
    ) -> bool: ...
