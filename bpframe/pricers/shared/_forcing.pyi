import numpy as np
from numpy.typing import NDArray

from bpframe.model.arrays import Floats, Indices, Integers

class ForcingTables:
    def fill_arrays(
        self,
        starts: Indices,
        required: NDArray[np.uint8],
        profits: Floats,
        weights: Integers,
        capacity: int,
        with_class: Floats,
        without_class: Floats,
    ) -> bool: ...
