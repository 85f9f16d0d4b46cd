"""Names for the array types used throughout, and a way to work through large matrices."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Indices = NDArray[np.int32]
Flags = NDArray[np.bool_]

#: A slice of a matrix has about so many entries, which stay in the cache.
SLICE_ENTRIES = 2**17


def slices(count: int, width: int) -> list[slice]:
    """Runs of `count` lines of `width` entries, so that no temporary is as large as the matrix."""
    step = SLICE_ENTRIES // max(width, 1) + 1
    return [slice(start, start + step) for start in range(0, count, step)]
