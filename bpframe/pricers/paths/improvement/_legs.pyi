from collections.abc import Iterable

from bpframe.model.arrays import Floats, Indices, Integers

class Legs:
    row_count: int
    resource_count: int
    def __init__(
        self,
        tails: Indices,
        heads: Indices,
        rows: Indices,
        costs: Floats,
        windows: Floats,
        sources: Indices,
        sinks: Integers,
        blocks: Indices,
        order: Indices,
        row_count: int,
    ) -> None: ...
    def has_fixed_order(self) -> bool: ...
    def arcs(self, block: int, rows: Iterable[int]) -> list[int] | None: ...
