"""Orders in which few knapsacks are partly filled at any time."""

from __future__ import annotations

import numpy as np

from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Integers
from bpframe.model.numerics import TINY

#: An option is in doubt within about this share of the mean regret; each order draws its own.
DOUBT_RANGE = 0.15, 0.6
#: How much a unit of doubt spreads a knapsack's load.
SPREAD = 16.0
#: The search for an order tries so many changes a round. More finds a better order, but later.
CANDIDATES, ROUNDS_PER_KNAPSACK = 24, 2


def sweep(
    penalties: Floats, gap: float, random: np.random.Generator, deadline: Deadline
) -> Integers:
    """A random good order of the items, given what each `[knapsack, item]` adds to the bound."""
    if not penalties.size:
        return np.zeros(0, np.int64)
    regrets = penalties - penalties.min(axis=0)
    second = np.sort(regrets, axis=0)[min(1, len(regrets) - 1)]
    unit = np.minimum(second, gap).mean() * np.exp(random.uniform(*np.log(DOUBT_RANGE)))
    shares = np.exp(-np.minimum(regrets, 100 * unit + TINY) / (unit + TINY / 100))
    shares /= shares.sum(axis=0)
    ranks = _sequence(shares @ (shares * (1 - shares)).T, random, deadline).argsort()
    return np.argsort(ranks @ shares, kind="stable")


def sweep_work(knapsacks: int) -> float:
    """The effort of one `sweep`, in rough nanoseconds."""
    return ROUNDS_PER_KNAPSACK * knapsacks * (1e5 + 10.0 * CANDIDATES * knapsacks**2)


def _sequence(links: Floats, random: np.random.Generator, deadline: Deadline) -> Integers:
    """Order the knapsacks, where the items of each settle `links[it, other]` of another's doubt."""
    count, totals = len(links), links.sum(axis=0) + TINY
    best, least, places = random.permutation(count), np.inf, np.arange(count)
    for _ in range(ROUNDS_PER_KNAPSACK * count):
        if deadline.expired:
            break
        # Each candidate turns a stretch round, or swaps its two parts.
        first, middle, last = np.sort(random.integers(count + 1, size=(3, CANDIDATES, 1)), axis=0)
        turned = first + last - 1 - places
        swapped = first + (places + middle - 2 * first) % np.maximum(last - first, 1)
        moved = np.where(random.random((CANDIDATES, 1)) < 0.3, turned, swapped)
        candidates = best[np.where((first <= places) & (places < last), moved, places)]
        settled = links[candidates].cumsum(axis=1)
        states = np.sqrt(1 + SPREAD * settled * np.abs(1 - settled / totals)).prod(axis=2).sum(1)
        if states.min() <= least:
            best, least = candidates[states.argmin()], states.min()
    return best
