"""Random generalized assignment instances."""

from bpframe.plugins.random import assignment_data
from bpframe.problems.gap.instance import GapInstance


def generate(
    kind: str = "C", agents: int = 5, tasks: int = 50, *, forbidden: float = 0.0, seed: int = 0
) -> GapInstance:
    """An instance of class C, D or E: that of `mgap.generate` with a single level."""
    costs, weights, capacities, allowed = assignment_data(kind, agents, tasks, 1, forbidden, seed)
    return GapInstance(costs[..., 0], weights[..., 0], capacities, allowed=allowed[..., 0])
