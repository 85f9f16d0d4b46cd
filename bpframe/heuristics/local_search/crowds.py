"""A start for instances whose sites each serve a crowd of items.

Single moves cannot carry so much load across the map. But such an instance is nearly a
transportation problem, so prices on the sites' capacities nearly solve it.
"""

from __future__ import annotations

import heapq

import numpy as np

from bpframe.heuristics.local_search._prices import fill_in_order, prices_from_loads
from bpframe.heuristics.local_search.places import Places
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Integers, slices

#: The rounds of pricing visit about so many pairs in all, within these limits.
PRICED_PAIRS, LEAST_ROUNDS, MOST_ROUNDS = 2e8, 60, 300
#: Sites are chosen on a sample with this many items for each site that will open.
SAMPLE_PER_SITE = 30
#: At most this share of a site's capacity is kept spare for the last items.
MOST_WASTE = 0.04
#: Prices hold back at most this share of all spare capacity: with none left they rise for ever.
MOST_HELD_BACK = 0.8


def greedy_sites(
    places: Places, fixed_costs: Floats, least: int, sample: Integers, deadline: Deadline
) -> list[int]:
    """Sites in the order in which each serves a load of the items still left most cheaply.

    The `sample` of items stands for all, and at least `least` sites share it. A site only gets
    dearer as items go, so its last known rate is a bound that spares most of the work.
    """
    all_weights = np.maximum(places.weights[0, :, 0], 1).astype(float)
    weights = all_weights[sample]
    share, left = weights.sum() / all_weights.sum(), np.ones(len(sample), dtype=bool)
    mean_weight = weights.mean()
    rooms = np.minimum(share * places.capacities, weights.sum() / least)

    def load(site: int) -> tuple[float, Integers]:
        items = np.flatnonzero(left)
        costs = places.costs[site, sample[items], 0]
        ratios = costs / weights[items]
        most = min(int(2 * rooms[site] / mean_weight) + 8, len(items))
        order = np.argpartition(ratios, most - 1)[:most]
        order = order[np.argsort(ratios[order])]
        loads = weights[items[order]].cumsum()
        count = int(loads.searchsorted(rooms[site])) + 1
        rates = (share * fixed_costs[site] + costs[order[:count]].cumsum()) / loads[:count]
        # Where sites must open anyway, each takes its share, and otherwise what pays best.
        last = int(np.isfinite(rates).sum()) - 1 if least > 1 else int(rates.argmin())
        return float(rates[last]), items[order[: last + 1]]

    chosen: list[int] = []
    heap = [(-np.inf, site) for site in np.flatnonzero(rooms > 0).tolist()]
    while heap and left.any() and not deadline.expired:
        _, site = heapq.heappop(heap)
        rate, items = load(site)
        if heap and rate > heap[0][0]:
            heapq.heappush(heap, (rate, site))
        elif rate < np.inf:
            chosen.append(site)
            left[items] = False
    return chosen


def wastes(places: Places) -> Floats:
    """The capacity that each site should have to spare, so that the last items find room nearby."""
    weights = places.weights[0]
    most = float(min(weights.max(), 2 * weights.mean()))
    return np.asarray(np.minimum(most, MOST_WASTE * places.capacities), float)


def priced_assignment(places: Places, sites: Integers) -> tuple[Floats, Integers]:
    """A price for every site, and each item's site among `sites`, or -1 where none has room."""
    weights = np.ascontiguousarray(places.weights[0, :, 0])
    found = _prices(places, sites, weights)
    reduced, regrets = np.empty((len(weights), len(sites))), np.empty(len(weights))
    for items in slices(*reduced.shape):
        reduced[items] = places.costs[sites, items, 0].T + weights[items, None] * found
        two = np.partition(reduced[items], min(1, len(sites) - 1), axis=1)[:, :2]
        with np.errstate(invalid="ignore"):
            regrets[items] = (two[:, -1] - two[:, 0]) / np.maximum(weights[items], 1)
    order = np.argsort(-regrets, kind="stable")
    agents = fill_in_order(reduced, weights, places.capacities[sites], order)
    prices = np.full(places.agent_count, np.median(found))
    prices[sites] = found
    return prices, np.where(agents < 0, -1, sites[agents])


def _prices(places: Places, sites: Integers, weights: Integers) -> Floats:
    """Those at which the sites' loads leave about their `wastes` to spare."""
    costs, capacities = places.costs[sites], places.capacities[sites]
    nearest = np.sort(costs[:, :: places.item_count // 500 + 1, 0], axis=0)[:3]
    steps = np.diff(nearest[:, np.isfinite(nearest).all(axis=0)], axis=0)
    step = (steps.mean() if steps.size else 0.0) / max(weights.mean(), 1.0) or 1.0
    waste, spare = wastes(places)[sites], capacities.sum(dtype=float) - weights.sum()
    waste *= np.clip(MOST_HELD_BACK * spare / (waste.sum() or 1), 0, 1)
    spread = np.broadcast_to(weights[:, None], costs.shape)
    rounds = int(min(max(PRICED_PAIRS / costs.size, LEAST_ROUNDS), MOST_ROUNDS))
    return prices_from_loads(costs, spread, capacities - waste.astype(np.int64), 0.2 * step, rounds)
