from numpy.typing import ArrayLike

from bpframe.model.arrays import Floats

class ListedSides:
    count: int
    column_count: int
    def __init__(
        self,
        costs: Floats,
        amounts: Floats,
        lower: ArrayLike,
        upper: ArrayLike,
        errors: ArrayLike,
        spreads: ArrayLike,
        block_count: int,
    ) -> None: ...
