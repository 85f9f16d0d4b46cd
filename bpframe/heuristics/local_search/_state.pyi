from bpframe.model.arrays import Flags, Floats, Integers

class AssignmentState:
    work: float
    def __init__(
        self, costs: Floats, weights: Integers, capacities: Integers, width: int, seed: int
    ) -> None: ...
    def reset(self, prices: Floats, is_open: Flags) -> None: ...
