from bpframe.model.arrays import Floats, Indices

class Table:
    def __init__(
        self,
        strides: Indices,
        outer: int,
        firsts: Indices,
        final_costs: Floats,
        arrays: tuple[Indices, ...] | None,
    ) -> None: ...

class Sweeper: ...
