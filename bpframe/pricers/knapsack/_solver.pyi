import numpy as np
from numpy.typing import NDArray

from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Integers

class KnapsackSolver:
    def solve_arrays(
        self,
        profits: Floats,
        weights: Integers,
        capacity: int,
        chosen: NDArray[np.uint8],
        deadline: Deadline | None,
    ) -> tuple[float, bool]: ...
