from collections.abc import Sequence

from numpy.typing import ArrayLike

from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Integers

class PatternedKnapsack:
    @property
    def work(self) -> float: ...
    def solve(
        self,
        profits: ArrayLike,
        weights: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
        capacity: int,
        patterns: Sequence[tuple[float, Sequence[tuple[int, int]]]],
        deadline: Deadline,
        most: int = 1,
        floor: float = ...,
        conflicts: ArrayLike = (),
        resources: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> tuple[float, list[Integers]]: ...
