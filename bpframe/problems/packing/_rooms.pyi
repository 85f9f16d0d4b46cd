from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Flags, Floats, Integers

class RoomBeam:
    def __init__(
        self,
        weights: Integers,
        may_lead: Flags,
        capacity: int,
        needs: Integers,
        floors: Floats,
        profits: Floats,
        unit: int,
        deadline: Deadline,
    ) -> None: ...
    @property
    def is_exact(self) -> bool: ...
    @property
    def work(self) -> float: ...
    def search(self, cutoff: float, width: int, effort: float) -> Integers | None: ...
    def furthest(self) -> Integers: ...
