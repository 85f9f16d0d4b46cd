import numpy as np
from numpy.typing import NDArray

from bpframe.model.arrays import Floats
from bpframe.model.column_table import ColumnTable

def violated_triples(
    patterns: ColumnTable, uses: Floats, is_single: NDArray[np.uint8], least: float
) -> dict[tuple[int, ...], float]: ...
def odd_sets(
    patterns: ColumnTable, uses: Floats, demands: Floats, least: float, largest: int
) -> dict[tuple[int, ...], float]: ...
