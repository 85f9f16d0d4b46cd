from typing import Literal

from bpframe.model.arrays import Floats, Indices, Integers
from bpframe.model.column import Column

class Packings:
    def __init__(
        self,
        arrays: tuple[Indices, Indices, Indices, Floats, Indices],
        costs: Floats,
        setup_costs: Floats,
        meaning: Literal["payload", "amount"],
        item_of: Integers | None = None,
    ) -> None: ...
    def keys(self, numbers: Indices, with_levels: bool = True) -> list[bytes]: ...
    def columns(self, numbers: Indices) -> list[Column]: ...
