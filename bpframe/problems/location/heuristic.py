"""The primal heuristic of location."""

from bpframe.heuristics.local_search.sites import SiteHeuristic
from bpframe.model.decisions import BlockSum
from bpframe.problems.location.data import LocationData


class LocationHeuristic(SiteHeuristic):
    """The search over sites, under an instance's rules."""

    def __init__(self, instance: LocationData) -> None:
        core = instance.core
        super().__init__(
            *(core.costs, core.integer_demands, core.integer_capacities, core.allowed),
            *(core.fixed_costs, core.own_customer),
            [BlockSum(each.sites, each.min_sites, each.max_sites) for each in core.limits()],
            instance.solution,
        )
