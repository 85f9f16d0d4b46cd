"""The compact model of both packing problems (Lodi, Martello and Vigo, 2004)."""

from typing import Any

import numpy as np

from bpframe.compact.leaders import LeaderModel
from bpframe.model.arrays import Floats
from bpframe.problems.packing.items import Items


class PackingCompactModel(LeaderModel[Any]):
    """The leader of a bin pays for it, and leaves its room to the others."""

    def __init__(self, name: str, items: Items) -> None:
        self._items, ranks = items, np.argsort(items.order)
        weights, rooms = items.weights[ranks], items.rooms[ranks]
        super().__init__(name, items.order, items.costs[ranks], weights, rooms)

    def decode(self, values: Floats) -> Any:
        return self._items.solution(self.decode_bins(values)[self._items.order])

    def encode(self, solution: Any) -> Floats:
        return self.encode_bins(solution.assignment)
