"""Random multilevel generalized assignment instances."""

from bpframe.plugins.random import assignment_data
from bpframe.problems.mgap.instance import MgapInstance


def generate(
    kind: str = "C",
    agents: int = 5,
    tasks: int = 50,
    levels: int = 3,
    *,
    forbidden: float = 0.0,
    seed: int = 0,
) -> MgapInstance:
    """An instance of a class of Ceselli (2005, section 5.4.1).

    An agent's capacity is 0.8 times the sum of its allowed weights, over agents times levels.

    Parameters
    ----------
    kind
        C has unrelated costs and weights. In D cost falls linearly with weight. In E weights are
        exponential and costs near their inverse.
    forbidden
        The share of choices that is forbidden, 1 - p in the thesis. Each task keeps at least one.
    """
    costs, weights, capacities, allowed = assignment_data(
        kind, agents, tasks, levels, forbidden, seed
    )
    return MgapInstance(costs, weights, capacities, allowed=allowed)
