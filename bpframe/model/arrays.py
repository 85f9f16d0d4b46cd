"""Names for the array types used throughout, and ways to keep large ones small."""

import math
import mmap
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Indices = NDArray[np.int32]
Flags = NDArray[np.bool_]

#: A slice of a matrix has about so many entries, which stay in the cache.
SLICE_ENTRIES = 2**17
#: From so many bytes on, NumPy asks for huge pages, of which one written entry takes 2 MB.
HUGE_PAGES_FROM = 2**22


def sparse_zeros(shape: tuple[int, ...], dtype: DTypeLike = float) -> NDArray[Any]:
    """Zeros that take memory only near the entries that are written."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size < HUGE_PAGES_FROM:
        return np.zeros(shape, dtype)
    try:
        return np.ndarray(shape, dtype, mmap.mmap(-1, size, access=mmap.ACCESS_COPY))
    except OSError as error:
        raise MemoryError(f"no room for {size} bytes") from error


def slices(count: int, width: int) -> list[slice]:
    """Runs of `count` lines of `width` entries, so that no temporary is as large as the matrix."""
    step = SLICE_ENTRIES // max(width, 1) + 1
    return [slice(start, start + step) for start in range(0, count, step)]
