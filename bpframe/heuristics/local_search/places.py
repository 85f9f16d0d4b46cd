"""The arrays that the assignment searches work on."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from bpframe.heuristics.local_search._balance import Balance
from bpframe.heuristics.local_search._prices import prices_from_duals, prices_from_loads
from bpframe.model.arrays import Flags, Floats, Integers

#: The steps that estimate the prices of capacity from the loads. They only guide, so few will do.
PRICE_ROUNDS = 50
#: Beyond these, the relaxation would take longer than it saves.
MOST_BALANCED_AGENTS, MOST_BALANCED_PLACES = 200, 1_000_000


def balanced(costs: Floats, weights: Integers, capacities: Integers) -> Balance | None:
    """The solved linear relaxation, unless it is too large or has no solution."""
    if len(costs) > MOST_BALANCED_AGENTS or costs.size > MOST_BALANCED_PLACES:
        return None
    balance = Balance(costs, weights, capacities)
    return balance if balance.solve() else None


def with_spare_agent(
    costs: Floats, weights: Integers, capacities: Integers, penalties: Floats
) -> tuple[Floats, Integers, Integers]:
    """The arrays by agent, item and level with one more agent, who takes what is left out."""
    spare = np.full((1, *costs.shape[1:]), np.inf)
    spare[0, :, :1] = penalties[:, None]
    no_weights = np.zeros(spare.shape, np.int64)
    return np.vstack([costs, spare]), np.vstack([weights, no_weights]), np.append(capacities, 0)


class Places:
    """Where each item may go, indexed by `[agent, item, level]`, with costs to minimise.

    The arguments may lack the axis of the levels, and `weights` that of the agents. A place that is
    forbidden, too heavy or dominated by another level gets an infinite cost.
    """

    def __init__(
        self, costs: Floats, weights: Integers, capacities: Integers, allowed: Flags
    ) -> None:
        shape = (*costs.shape[:2], -1)
        self.weights = np.broadcast_to(weights, costs.shape).reshape(shape)
        self.capacities = np.ascontiguousarray(capacities)
        usable = allowed.reshape(shape) & (self.weights <= capacities[:, None, None])
        self.costs = np.ascontiguousarray(np.where(usable, costs.reshape(shape), np.inf))
        self.agent_count, self.item_count, self.level_count = self.costs.shape
        for level in range(self.level_count if self.level_count > 1 else 0):
            dominated = self.costs >= self.costs[..., level, None]
            dominated &= self.weights >= self.weights[..., level, None]
            dominated[..., level] = False
            self.costs[dominated] = np.inf

    @property
    def pricing_effort(self) -> float:
        """The work of `prices` with multipliers and the Python around it, in rough nanoseconds."""
        return 1e5 + 15.0 * self.costs.size

    def prices(self, duals: Floats | None = None, costs: Floats | None = None) -> Floats:
        """What a unit of each agent's capacity is worth, given the items' multipliers or not.

        With multipliers, other `costs` may take the place of its own.
        """
        if duals is not None:
            duals = np.ascontiguousarray(duals, dtype=float)
            costs = self.costs if costs is None else costs
            return prices_from_duals(costs, self.weights, self.capacities, duals)
        return self._relaxed_prices

    @cached_property
    def _relaxed_prices(self) -> Floats:
        balance = balanced(self.costs, self.weights, self.capacities)
        return self.rough_prices() if balance is None else balance.prices

    def rough_prices(self) -> Floats:
        """Prices after a fixed number of steps, for any size and any load."""
        usable = self.costs < np.inf
        if not usable.any():
            return np.zeros(self.agent_count)
        step = 0.05 * (self.costs[usable].std() or 1.0) / max(self.weights[usable].mean(), 1.0)
        return prices_from_loads(self.costs, self.weights, self.capacities, step, PRICE_ROUNDS)
