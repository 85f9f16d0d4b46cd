"""A relaxation in which some knapsacks share their room.

Knapsacks that can trade many items at no cost multiply a beam's states, and yet hardly restrict
it. So they are pooled, and told apart again only if a placement cannot be shared out among them.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from bpframe.masters.loads._beam import MOST_ROOM
from bpframe.masters.loads.loading import Loading
from bpframe.model.arrays import Floats, Integers
from bpframe.model.run import Run

Pool = tuple[int, ...]

#: As shares of the gap: the regret of an item that is still traded, and the most that pooling two
#: knapsacks may take off the bound.
TRADED_REGRET, MOST_LOSS = 0.06, 0.02
#: Knapsacks are pooled if they trade at least about four times so many items.
LEAST_TRADE = 1.0
#: The width of the beams that share a pool's items out, and how many knapsacks near a failure are
#: loaded again with it. More of either succeeds more often, at more work for each placement.
SHARING_WIDTH, FREED_NEIGHBOURS = 4096, 5


class Pooling:
    """Chooses the pools of a balanced loading, and learns which are to be `refused`."""

    def __init__(self, run: Run, exact: Loading, gap: float) -> None:
        self._run, self._exact, self._gap = run, exact, gap
        self.refused: set[Pool] = set()
        self._value = cache(self._best_choice)

    def pools(self) -> list[Pool]:
        """Join the two that trade most, again and again, while that costs the bound nothing."""
        exact = self._exact
        pools: list[Pool] = [(each,) for each in range(len(exact.rooms))]
        while len(pools) > 2:
            trade = np.triu(self._trade(self._least(exact.regrets, pools)), 1)
            pairs = sorted(
                np.argwhere(trade >= LEAST_TRADE).tolist(), key=lambda p: -trade[p[0], p[1]]
            )
            pair = next((p for p in pairs if self._may_join(pools[p[0]], pools[p[1]])), None)
            if pair is None:
                break
            pools[pair[0]] = tuple(sorted(pools[pair[0]] + pools.pop(pair[1])))
        return pools

    def relaxed(self, pools: list[Pool]) -> Loading:
        """The loading with a knapsack for each pool, at the cost of its cheapest member."""
        exact = self._exact
        costs = self._least(exact.costs, pools)
        rooms = np.array([exact.rooms[list(pool)].sum() for pool in pools])
        return Loading(self._run, costs, exact.weights, rooms, exact.base)

    def realised(self, pools: list[Pool], places: Integers) -> Integers | None:
        """Each item's knapsack, given its pool. If that costs more, pools at fault are refused."""
        exact, items = self._exact, np.arange(len(places))
        knapsacks = np.full(len(places), -1)
        for place, pool in enumerate(pools):
            knapsacks[places == place] = self._shared_out(pool, items[places == place])
        faulty = {pools[place] for place in places[knapsacks < 0].tolist()}
        if not faulty:
            return knapsacks
        mended = self._mended(knapsacks, [each for pool in faulty for each in pool])
        hoped = self._least(exact.costs, pools)[items, places].sum()
        if mended is None or exact.costs[items, mended].sum() > hoped + MOST_LOSS * self._gap:
            self.refused |= faulty
        return mended

    def _shared_out(self, pool: Pool, items: Integers) -> Integers | int:
        """A cheapest member of the pool for each item, such that all fit; or -1."""
        exact, members = self._exact, np.array(pool)
        costs = exact.costs[np.ix_(items, members)]
        costs = np.where(costs == costs.min(axis=1, keepdims=True), 0.0, np.inf)
        part = Loading(self._run, costs, exact.weights[items], exact.rooms[members], 0.0)
        order = np.lexsort((-part.weights, part.costs.argmin(axis=1)))
        _, found = part.search(order, 1.0, SHARING_WIDTH)
        return -1 if found is None else members[found]

    def _mended(self, knapsacks: Integers, faulty: list[int]) -> Integers | None:
        """Place anew the items of the faulty knapsacks, and of those that trade most with them."""
        run, exact = self._run, self._exact
        nearness = self._trade(exact.regrets)[faulty].sum(axis=0)
        nearness[faulty] = np.inf
        is_freed = (-nearness).argsort().argsort() < len(faulty) + FREED_NEIGHBOURS
        is_loose = (knapsacks < 0) | is_freed[knapsacks]
        allowed = np.where(
            is_loose[:, None], is_freed, knapsacks[:, None] == np.arange(len(is_freed))
        )
        costs = np.where(allowed, exact.costs, np.inf)
        part = Loading(run, costs, exact.weights, exact.rooms, exact.base)
        part.balance(self._gap)
        return part.search(part.order(self._gap), run.cutoff, SHARING_WIDTH)[1]

    def _trade(self, regrets: Floats) -> Floats:
        """For each two knapsacks, about a quarter of the items that suit both."""
        shares = np.exp(-regrets / (TRADED_REGRET * self._gap))
        shares /= shares.sum(axis=1, keepdims=True)
        return shares.T @ shares

    @staticmethod
    def _least(values: Floats, pools: list[Pool]) -> Floats:
        return np.stack([values[:, pool].min(axis=1) for pool in pools], axis=1)

    def _may_join(self, one: Pool, other: Pool) -> bool:
        both = tuple(sorted(one + other))
        if self._exact.rooms[list(both)].sum() > MOST_ROOM:
            return False
        if any(set(pool) <= set(both) for pool in self.refused):
            return False
        return self._value(one) + self._value(other) - self._value(both) <= MOST_LOSS * self._gap

    def _best_choice(self, pool: Pool) -> float:
        """The pool's term in the Lagrangean bound."""
        exact = self._exact
        costs, least = exact.costs[:, pool].min(axis=1), np.zeros(exact.rooms[list(pool)].sum() + 1)
        for cost, weight in zip(costs[costs < 0], exact.weights[costs < 0], strict=True):
            least[weight:] = np.minimum(least[weight:], least[: max(len(least) - weight, 0)] + cost)
            self._run.work += 3000 + len(least)
        return float(least[-1])
