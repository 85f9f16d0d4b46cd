"""The paths of a block up to a reduced cost, in every order, for a subclass's hooks to judge."""

from __future__ import annotations

from functools import cache

import numpy as np

from bpframe.pricers.paths._listing import Lister
from bpframe.pricers.paths.cascade import PricingCascade
from bpframe.pricers.paths.labelling import Found, Prices
from bpframe.pricers.paths.network import Network
from bpframe.pricers.paths.prices import prices_of
from bpframe.pricers.paths.table import PathShelf
from bpframe.pricers.shared.next_best import Candidates, NextBest

#: A list of paths may take so many labels for each.
LABELS_PER_PATH = 8


def lister_of_all(network: Network) -> Lister:
    """A lister without dominance, whose paths enter no item twice."""
    is_item = network.items >= 0
    starts = np.cumsum(np.append(0, is_item), dtype=np.int32)
    keys = np.zeros(len(is_item), np.uint64)
    return Lister(network.costs, keys, starts, network.items[is_item], network.item_count, False)


def seek(cascade: PricingCascade, search: NextBest) -> None:
    """By listing."""
    network, labelling = cascade.network, cascade.labelling

    @cache
    def tools() -> tuple[Prices, Lister]:
        return prices_of(network, search.request, cascade.memory), lister_of_all(network)

    def within(end: float, limit: int) -> Candidates:
        threshold, sweeps = np.nextafter(end, np.inf), cascade.sweeps
        if sweeps and (found := sweeps.paths_within(search.request, search.block, end, limit)):
            shelf = PathShelf(network, found.starts, found.arcs)
            return Candidates(found.costs, shelf, found.is_complete)
        prices, lister = tools()
        paths = labelling.list_paths(
            search.block, prices, threshold, lister, LABELS_PER_PATH * limit
        )
        if paths is None:
            return Candidates(np.zeros(0), PathShelf(network, *Found.nothing(None)[1:3]), False)
        floors = lister.costs() if len(paths[1]) else np.zeros(0)
        return Candidates(floors, PathShelf(network, *paths), True)

    search.by_listing(within)
