import numpy as np
from numpy.typing import NDArray

from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Indices, Integers

class MckpSolver:
    def solve_arrays(
        self,
        starts: Indices,
        required: NDArray[np.uint8],
        profits: Floats,
        weights: Integers,
        capacity: int,
        choice: Indices,
        deadline: Deadline | None,
    ) -> tuple[float, bool]: ...
