from collections.abc import Sequence

from bpframe.masters.enumeration.rank_one import RankOneCut
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats
from bpframe.pricers.knapsack.cutting_stock.pieces import Pieces

class PatternSearch:
    def __init__(self, pieces: Pieces, cuts: Sequence[RankOneCut], deadline: Deadline) -> None: ...
    @property
    def bound(self) -> float: ...
    @property
    def work(self) -> float: ...
    def solve(
        self,
        capacity: int,
        least_load: int,
        profits: Floats,
        penalties: Floats,
        floor: float,
        margin: float,
        most: int,
        most_uses: int,
    ) -> tuple[list[int], list[int], list[int]]: ...
