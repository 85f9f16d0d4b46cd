"""The promising places of the items, as one list."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bpframe.heuristics.local_search.beliefs._propagation import cell_shifts
from bpframe.heuristics.local_search.places import Places
from bpframe.model.arrays import Flags, Floats, Integers

#: An item keeps its places up to this many temperatures above its best, within these counts.
WIDEST_REGRET, LEAST_OPTIONS, MOST_OPTIONS = 11.0, 4, 32
#: It keeps none beyond this many, since a beam's sums would lose the small ones.
PROHIBITIVE_REGRET = 1e6


@dataclass(frozen=True)
class Options:
    """Places by item and then by agent.

    Attributes
    ----------
    uses
        `[option, resource]`, of those that the agents share.
    regrets
        The cost with the prices of all that it takes, above the item's least, in temperatures.
    """

    items: Integers
    agents: Integers
    levels: Integers
    weights: Integers
    costs: Floats
    uses: Floats
    regrets: Floats

    @classmethod
    def promising(
        cls, places: Places, uses: Floats, items: Integers, team: Integers, charged: Floats
    ) -> Options:
        """Those of these items at the agents of a team, among whom each must have a place.

        `charged[item, member, level]` are their costs with all prices, in temperatures.
        """
        regrets = charged.reshape(len(items), -1)
        regrets = regrets - regrets.min(axis=1, keepdims=True)
        ranks = regrets.argsort(axis=1, kind="stable").argsort(axis=1)
        widest = np.where(ranks < LEAST_OPTIONS, PROHIBITIVE_REGRET, WIDEST_REGRET)
        is_kept = (ranks < MOST_OPTIONS) & (regrets <= widest)
        item, member, level = is_kept.reshape(charged.shape).nonzero()
        agent, item = team[member], items[item]
        weights, costs = places.weights[agent, item, level], places.costs[agent, item, level]
        return cls(item, agent, level, weights, costs, uses[agent, item], regrets[is_kept])

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, chosen: Integers | Flags | slice) -> Options:
        return Options(*(each[chosen] for each in vars(self).values()))

    def __add__(self, other: Options) -> Options:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Options(*map(np.concatenate, pairs))

    def cells(self, rooms: Integers) -> float:
        """The size of the tables of a propagation."""
        return float((rooms >> cell_shifts(self.agents, self.weights, rooms))[self.agents].sum())
