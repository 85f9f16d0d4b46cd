"""The least number of bins that the first items need, for every number of first items.

Only a leader among those items can take them, so this also counts the leaders among them.
"""

from __future__ import annotations

import heapq

import numpy as np

from bpframe.model.arrays import Floats, Integers
from bpframe.model.numerics import NEGLIGIBLE
from bpframe.problems.packing.items import Items

#: The dual feasible functions of Fekete and Schepers (2001) that are tried, and their thresholds.
MOST_PARTS, MOST_THRESHOLDS = 6, 32


def least_bins(items: Items) -> Floats:
    """For each position, a lower bound on the bins of the items up to it."""
    counts = _with_open_ends(items) if items.open_end else _by_slices(items)
    return np.maximum.accumulate(np.maximum(counts, 1.0))


def _by_slices(items: Items) -> Floats:
    """The bound of Lodi, Martello and Vigo (2004) by unit slices, also on rescaled weights."""
    weights, capacity = items.weights, max(items.capacity, 1)
    small = np.unique(np.minimum(weights, capacity - weights + 1))
    small = small[2 * small <= capacity]
    thresholds = np.append(0, small[:: len(small) // MOST_THRESHOLDS + 1])[:, None]
    # No item from the threshold up fits beside one that is above the capacity less the threshold.
    rounded = np.where(weights > capacity - thresholds, capacity, weights * (weights >= thresholds))
    totals = np.zeros(len(weights))
    for parts in range(MOST_PARTS + 1):
        totals = np.maximum(
            totals, np.cumsum(_shares(rounded, capacity, parts), axis=1).max(axis=0)
        )
    return np.ceil(totals * (1 - NEGLIGIBLE))


def _with_open_ends(items: Items) -> Floats:
    """The bound of Ceselli and Righini (2008): each new bin lets the heaviest item stick out."""
    counts, capacity = np.zeros(len(items)), max(items.capacity, 1)
    for parts in range(3):
        shares = _shares(np.minimum(items.weights, capacity), capacity, parts)
        shares[items.weights > items.capacity] = len(items) + 1
        room, bins, found = 0.0, 0, []
        inside: list[float] = []
        for share in shares.tolist():
            heapq.heappush(inside, -share)
            room -= share
            if room < -NEGLIGIBLE * len(items) or not bins:
                room += 1 - heapq.heappop(inside)
                bins += 1
            found.append(bins)
        counts = np.maximum(counts, found)
    return counts


def _shares(weights: Integers, capacity: int, parts: int) -> Floats:
    """Shares of a bin that add up to at most 1 for items that fit; proportional for 0 parts."""
    if not parts:
        return weights / capacity
    whole, rest = np.divmod((parts + 1) * weights, capacity)
    return np.where(rest == 0, weights / capacity, whole / parts)
