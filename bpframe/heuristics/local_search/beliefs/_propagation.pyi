from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Integers

MOST_COST: float
MOST_CELLS: int
CELLS_PER_WEIGHT: int

def cell_shifts(agents: Integers, weights: Integers, rooms: Integers) -> Integers: ...

class Propagation:
    work: float
    def __init__(
        self,
        items: Integers,
        agents: Integers,
        weights: Integers,
        costs: Floats,
        rooms: Integers,
        prices: Floats,
        odds: Floats,
    ) -> None: ...
    def run(self, rounds: int, deadline: Deadline) -> Floats: ...
