import numpy as np
from numpy.typing import NDArray

from bpframe.model.arrays import Integers

def best_fit(
    weights: Integers, rooms: Integers, leads: NDArray[np.uint8], open_end: bool
) -> Integers: ...
