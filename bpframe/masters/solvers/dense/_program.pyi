import numpy as np
from numpy.typing import NDArray

from bpframe.masters.solvers.interface import LpStatus
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Indices

class DenseProgram:
    @property
    def primal(self) -> Floats: ...
    @property
    def duals(self) -> Floats: ...
    @property
    def pivots(self) -> int: ...
    def keep(self, rows: NDArray[np.uint8] | None, columns: NDArray[np.uint8] | None) -> None: ...
    def solve(
        self,
        sides: Floats,
        columns: Floats,
        starts: Indices,
        rows: Indices,
        values: Floats,
        deadline: Deadline,
    ) -> LpStatus: ...
