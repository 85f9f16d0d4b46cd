"""The 0-1 knapsack problem as plain functions on arrays."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from bpframe.model.indexes import by_index
from bpframe.pricers.knapsack._solver import KnapsackSolver
from bpframe.pricers.mckp.functions import mckp_forcing_costs
from bpframe.pricers.shared import checks
from bpframe.pricers.shared.results import ForcingCosts, KnapsackResult

_by_item = by_index(dict.fromkeys(("profits", "weights"), ("items",)))


@_by_item
def solve_knapsack(
    profits: ArrayLike, weights: ArrayLike, capacity: float, *, time_limit: float | None = None
) -> KnapsackResult:
    """Choose the items of greatest total profit whose weights fit the capacity.

    Parameters
    ----------
    profits
        Real numbers of any sign.
    weights, capacity
        Whole or decimal numbers from zero up.
    time_limit
        Seconds after which the best selection so far is returned, with a bound.

    Examples
    --------
    >>> solve_knapsack([6.0, 5.0, 4.5], [4, 3, 3], 6).items.tolist()
    [1, 2]
    """
    deadline = checks.deadline_after(time_limit)
    gains = checks.reals("profits", profits)
    sizes, room = checks.whole_weights(weights, capacity, len(gains))
    chosen = np.zeros(len(gains), np.uint8)
    bound, proven = KnapsackSolver().solve_arrays(gains, sizes, room, chosen, deadline)
    items = np.flatnonzero(chosen)
    value = math.fsum(gains[items].tolist())
    return KnapsackResult(items, value, value if proven else max(value, bound), proven)


@_by_item
def knapsack_forcing_costs(
    profits: ArrayLike, weights: ArrayLike, capacity: float, *, time_limit: float | None = None
) -> ForcingCosts:
    """The profit lost by forcing each item into the knapsack, and out of it.

    The parameters are those of `solve_knapsack`.
    """
    gains = checks.reals("profits", profits)
    classes = np.arange(len(gains))
    return mckp_forcing_costs(gains, weights, classes, capacity, time_limit=time_limit)
