from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bpframe.model.arrays import Floats, Indices, Integers
from bpframe.model.column_table import ColumnTable

def split_into_kinds(
    pieces: Any, patterns: ColumnTable, least_load: int
) -> tuple[Indices, Indices, Floats]: ...
def join_into_rows(
    pieces: Any, sizes: Sequence[int], kinds: Sequence[int], counts: Sequence[int]
) -> tuple[list[int], Indices, Floats]: ...
def set_sums(patterns: ColumnTable, members: NDArray[np.uint8]) -> Indices: ...
def pair_uses(patterns: ColumnTable, uses: Floats, count: int) -> tuple[Integers, Floats]: ...
