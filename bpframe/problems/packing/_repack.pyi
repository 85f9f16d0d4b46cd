from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Integers

class Repacker:
    def __init__(
        self, weights: Integers, capacity: int, open_end: bool, deadline: Deadline
    ) -> None: ...
    @property
    def work(self) -> float: ...
    def pack(
        self,
        bins: Integers,
        firsts: Integers,
        prices: Floats,
        growth: float,
        effort: float,
        seed: int,
    ) -> bool: ...
