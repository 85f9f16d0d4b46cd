import numpy as np
from numpy.typing import NDArray

from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.model.column_table import ColumnTable

class Scanner:
    row_count: int
    def __init__(self, table: ColumnTable, row_count: int, block_count: int) -> None: ...
    def set_cuts(self, numerators: NDArray[np.uint8], denominators: Indices) -> None: ...
    def reduced_costs(
        self,
        columns: Indices,
        costs: Floats,
        row_duals: Floats,
        block_duals: Floats,
        cut_duals: Floats,
        threshold: float,
    ) -> tuple[Floats, Floats]: ...
    def cut_entries(self, columns: Indices) -> NDArray[np.uint8]: ...
    def count_marked(self, columns: Indices, marks: Flags) -> Indices: ...
