from typing import Any

from bpframe.model.arrays import Floats, Indices, Integers
from bpframe.model.column_table import ColumnTable

def split_into_kinds(
    pieces: Any, patterns: ColumnTable
) -> tuple[Indices, Indices, Floats, Integers]: ...
def join_into_rows(
    pieces: Any, places: Indices, sizes: list[int], kinds: list[int], counts: list[int]
) -> tuple[list[int], Indices, Floats]: ...
def deal_pieces(
    patterns: ColumnTable, uses: Floats, width_of: Integers, widths: int, needs: Floats, whole: bool
) -> tuple[list[int], Indices, Floats, list[int], list[float]]: ...
def pair_uses(patterns: ColumnTable, uses: Floats, count: int) -> tuple[Integers, Floats]: ...
