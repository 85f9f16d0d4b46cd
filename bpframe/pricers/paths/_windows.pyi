import numpy as np
from numpy.typing import NDArray

from bpframe.model.arrays import Flags, Floats, Indices

def rising_and_whole(uses: Floats, usable: NDArray[np.uint8]) -> tuple[Flags, Flags]: ...
def arc_windows(
    tails: Indices,
    heads: Indices,
    source: int,
    uses: Floats,
    lower: Floats,
    upper: Floats,
    usable: NDArray[np.uint8],
) -> Floats: ...
