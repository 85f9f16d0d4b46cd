from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Integers

MOST_ROOM: int
MOST_KNAPSACKS: int
MOST_WIDTH: int

class Beam:
    @property
    def dropped(self) -> float: ...
    @property
    def work(self) -> float: ...
    def __init__(self, costs: Floats, weights: Integers, capacities: Integers) -> None: ...
    def search(self, cutoff: float, width: int, deadline: Deadline) -> Integers | None: ...
