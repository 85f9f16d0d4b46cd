from typing import Any

from bpframe.model.arrays import Floats

class Limits:
    def __init__(
        self,
        row_count: int,
        lower: Floats,
        upper: Floats,
        taken: Floats,
        sums: Floats,
        sum_places: Any,
        priced_places: Any,
    ) -> None: ...
    @property
    def size(self) -> int: ...
    def block_prices(self, duals: Floats) -> Floats: ...
