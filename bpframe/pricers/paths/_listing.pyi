import numpy as np
from numpy.typing import NDArray

from bpframe.model.arrays import Floats, Indices
from bpframe.pricers.paths._search import Search

class Lister:
    def __init__(
        self,
        true_costs: Floats,
        keys: NDArray[np.uint64],
        row_starts: Indices,
        rows: Indices,
        row_count: int,
        merges: bool = True,
    ) -> None: ...
    def costs(self) -> Floats: ...
    def run(self, search: Search, limit: int) -> tuple[Indices, Indices] | None: ...
