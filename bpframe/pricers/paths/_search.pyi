from typing import Any

import numpy as np
from numpy.typing import NDArray

from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Indices
from bpframe.pricers.paths._counters import Counters

class Search:
    threshold: float
    stopped: bool
    truncated: bool
    work: float
    labels: int
    plain_bound: float
    def load(
        self,
        layout: Any,
        costs: Floats,
        counters: Counters,
        memory: NDArray[np.uint64],
        threshold: float,
        limit: int,
        deadline: Deadline,
    ) -> None: ...
    def label(self, compared: int, keep: int = 0, greedy: bool = False) -> bool: ...
    def best_paths(self, most: int) -> tuple[Floats, Indices, Indices]: ...
    def earliest_levels(self) -> tuple[Floats, Floats] | None: ...
