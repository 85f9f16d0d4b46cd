from bpframe.heuristics.local_search._chains import ChainSearch
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Integers

class TabuSearch(ChainSearch):
    best_cost: float
    def best(self) -> Integers: ...
    def start(
        self, agents: Integers | None, levels: Integers | None, shares: Floats | None
    ) -> bool: ...
    def run(self, effort: float, deadline: Deadline, target: float = ...) -> None: ...
