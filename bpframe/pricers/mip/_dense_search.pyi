import numpy as np
from numpy.typing import NDArray

from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats
from bpframe.pricers.mip._tableau import Tableau

class DenseSearch(Tableau):
    def __init__(
        self, matrix: Floats, lower: Floats, upper: Floats, integer: NDArray[np.uint8]
    ) -> None: ...
    def maximize(
        self, profits: Floats, enough: float, patience: float, most_work: float, deadline: Deadline
    ) -> tuple[float, list[Floats], bool]: ...
