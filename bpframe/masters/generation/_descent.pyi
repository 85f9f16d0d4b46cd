from typing import Any

from bpframe.model.arrays import Floats, Indices
from bpframe.model.column_table import ColumnTable

class Descent:
    duals: Floats
    work: float
    def __init__(
        self,
        table: ColumnTable,
        firsts: Indices,
        group_limits: Any,
        row_limits: Any,
        weights: Floats,
    ) -> None: ...
    def run(self, centre: Floats, stiffness: Floats, enough: float, effort: float) -> None: ...
