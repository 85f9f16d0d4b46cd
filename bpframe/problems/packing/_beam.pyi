from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Integers

class LevelBeam:
    def __init__(
        self,
        weights: Integers,
        capacity: int,
        open_end: bool,
        costs: Floats,
        spare: Integers,
        prices: Floats,
        floors: Floats,
        deadline: Deadline,
    ) -> None: ...
    @property
    def is_exact(self) -> bool: ...
    @property
    def work(self) -> float: ...
    def search(
        self, cutoff: float, width: int, effort: float, gives_up: bool = False
    ) -> Integers | None: ...
    def furthest(self) -> Integers: ...
