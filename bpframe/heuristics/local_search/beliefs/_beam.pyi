from bpframe.heuristics.local_search.beliefs._propagation import Propagation
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Integers

MOST_ROOM: int

class BeliefBeam:
    work: float
    def __init__(
        self,
        given: Propagation,
        deviations: Floats,
        variances: Floats,
        excess: Floats,
        prices: Floats,
    ) -> None: ...
    def search(self, width: int, deadline: Deadline) -> Integers: ...
