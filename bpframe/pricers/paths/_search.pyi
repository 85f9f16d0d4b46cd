from typing import Any

import numpy as np
from numpy.typing import NDArray

from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Flags, Floats, Indices
from bpframe.pricers.paths._counters import Counters
from bpframe.pricers.paths._tallies import Tallies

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
        tallies: Tallies,
        memory: NDArray[np.uint64],
        threshold: float,
        limit: int,
        deadline: Deadline,
    ) -> None: ...
    def label(
        self,
        compared: int,
        is_timed: bool,
        keep: int = 0,
        greedy: bool = False,
        detours: Floats | None = None,
        most_arcs: int = 0,
        is_favoured: Flags | None = None,
        budget: float = ...,
    ) -> bool: ...
    def best_paths(self, most: int) -> tuple[Floats, Indices, Indices]: ...
    def earliest_levels(self) -> tuple[Floats, Floats] | None: ...
