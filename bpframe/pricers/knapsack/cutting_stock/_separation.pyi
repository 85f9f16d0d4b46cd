from bpframe.model.arrays import Floats
from bpframe.model.column_table import ColumnTable

def odd_sets(
    patterns: ColumnTable, uses: Floats, demands: Floats, least: float, largest: int
) -> dict[tuple[int, ...], float]: ...
