from bpframe.heuristics.local_search._site_rules import SiteRules
from bpframe.heuristics.local_search._tabu import TabuSearch
from bpframe.model.arrays import Floats, Integers

class SiteState(TabuSearch):
    rules: SiteRules
    def __init__(
        self,
        costs: Floats,
        weights: Integers,
        capacities: Integers,
        width: int,
        seed: int,
        fixed_costs: Floats,
        own_items: Integers,
        neighbours: Integers,
        rules: SiteRules,
    ) -> None: ...
    def best_sites(self) -> Integers: ...
    def begin(
        self, prices: Floats, duals: Floats | None, agents: Integers | None, shares: Floats | None
    ) -> bool: ...
