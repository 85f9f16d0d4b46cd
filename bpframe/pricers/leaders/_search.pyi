import numpy as np
from numpy.typing import NDArray

from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Integers

class LeaderSearch:
    bounds: Floats
    chosen: NDArray[np.uint8]
    leader: int
    value: float
    def __init__(
        self,
        profits: Floats,
        weights: Integers,
        rooms: Integers,
        prizes: Floats,
        least: float,
        deadline: Deadline,
    ) -> None: ...
    def run(self, work_limit: float) -> bool: ...
