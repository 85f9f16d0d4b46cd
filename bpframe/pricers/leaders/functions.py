"""Knapsacks with a leading item, as plain functions on arrays."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bpframe.io import fields
from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Flags, Floats, Integers
from bpframe.model.errors import InputError
from bpframe.model.indexes import by_index
from bpframe.pricers.leaders._search import LeaderSearch
from bpframe.pricers.leaders._sweep import LeaderSweep
from bpframe.pricers.shared import checks
from bpframe.pricers.shared.results import LeaderResult

METHODS = ("auto", "search", "sweep")
#: A sweep keeps a bit for each cell and a double for each column.
SMALL_SWEEP_CELLS, MOST_SWEEP_CELLS = 5e6, 2e9
#: The rough cost of a sweep, by which it is weighed against the search.
NANOSECONDS_PER_CELL = 0.2

_by_item = by_index(dict.fromkeys(("profits", "weights", "penalties", "last_profits"), ("items",)))


@_by_item
def solve_pkp(
    profits: ArrayLike,
    weights: ArrayLike,
    penalties: ArrayLike,
    capacity: float,
    *,
    forced: ArrayLike = (),
    forbidden: ArrayLike = (),
    not_leading: ArrayLike = (),
    method: str = "auto",
    time_limit: float | None = None,
) -> LeaderResult:
    """The penalized knapsack problem: maximise the profit less the largest penalty chosen.

    The chosen item of largest penalty leads; of several, the first. Choosing nothing is worth 0.

    Parameters
    ----------
    profits, penalties
        Real numbers of any sign.
    weights, capacity
        Whole or decimal numbers from zero up.
    forced, forbidden, not_leading
        The indices of items that must be chosen, that must not, and that must not lead.
    method
        "sweep" prices all leaders in one dynamic program, whose time follows the capacity.
        "search" solves only the promising leaders. "auto" picks by size.
    time_limit
        Seconds after which the best selection so far is returned, with a bound.

    Examples
    --------
    >>> solve_pkp([5, 4, 4], [2, 2, 2], [6, 1, 2], 4).items.tolist()
    [1, 2]
    """
    deadline = checks.deadline_after(time_limit)
    gains = checks.reals("profits", profits)
    sizes, room = checks.whole_weights(weights, capacity, len(gains))
    costs = checks.reals("penalties", penalties, len(gains))
    family = _Family(np.argsort(-costs, kind="stable"), gains, sizes, gains - costs, room, sizes)
    family.restrict(forced, forbidden, not_leading)
    return family.solve(method, deadline)


@_by_item
def solve_ooekp(
    profits: ArrayLike,
    weights: ArrayLike,
    capacity: float,
    *,
    last_profits: ArrayLike | None = None,
    forced: ArrayLike = (),
    forbidden: ArrayLike = (),
    not_leading: ArrayLike = (),
    method: str = "auto",
    time_limit: float | None = None,
) -> LeaderResult:
    """The ordered open-end knapsack problem, in which the last chosen item may stick out.

    That item leads, and the others together weigh strictly less than the capacity. It earns its
    `last_profits`, which default to `profits`. Choosing nothing is worth 0. The other parameters
    are those of `solve_pkp`.

    Examples
    --------
    >>> solve_ooekp([3, 4, 5], [2, 3, 9], 5).items.tolist()
    [1, 2]
    """
    deadline = checks.deadline_after(time_limit)
    gains = checks.reals("profits", profits)
    sizes, room = checks.whole_weights(weights, capacity, len(gains), round_up=True)
    prizes = checks.reals(
        "last_profits", gains if last_profits is None else last_profits, len(gains)
    )
    family = _Family(np.arange(len(gains))[::-1], gains, sizes, prizes, room - 1, 0 * sizes)
    family.restrict(forced, forbidden, not_leading)
    return family.solve(method, deadline)


class _Family:
    """One knapsack for each leader, over the items after it in `order`."""

    def __init__(
        self,
        order: Integers,
        profits: Floats,
        weights: Integers,
        prizes: Floats,
        capacity: int,
        leading_weights: Integers,
    ) -> None:
        self.order, self.profits, self.weights = order, profits[order], weights[order]
        self.prizes, self.rooms = prizes[order], capacity - leading_weights[order]
        self.forced = np.zeros(len(order), bool)

    def restrict(self, forced: ArrayLike, forbidden: ArrayLike, not_leading: ArrayLike) -> None:
        """Pack the forced items with every leader, and rule out what contradicts the decisions."""
        self.forced, banned = self._mask("forced", forced), self._mask("forbidden", forbidden)
        self.rooms -= _sums_after(self.weights * self.forced)
        self.prizes += _sums_after(self.profits * self.forced)
        follows_forced = np.cumsum(self.forced) > self.forced
        contradictory = (self.forced & banned).any()
        barred = banned | follows_forced | self._mask("not_leading", not_leading) | contradictory
        self.rooms[barred] = -1
        self.profits[self.forced | banned] = 0.0

    def solve(self, method: str, deadline: Deadline) -> LeaderResult:
        """The best selection, in the caller's numbering."""
        if method not in METHODS:
            raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
        least = -math.inf if self.forced.any() else 0.0
        if not (self.rooms >= 0).any():
            return self._result(-1, self.forced, np.full(len(self.order), -np.inf), least, True)
        width = min(int(self.rooms.max()), int(self.weights[self.profits > 0].sum()))
        cells = (len(self.order) + 64.0) * width
        if method == "sweep" and cells > MOST_SWEEP_CELLS:
            raise InputError(f"a sweep over {cells:.3g} cells needs too much memory; use 'auto'")
        if method == "sweep" or (method == "auto" and cells <= SMALL_SWEEP_CELLS):
            return self._sweep(least)
        can_sweep = method == "auto" and cells <= MOST_SWEEP_CELLS
        sweep_work = NANOSECONDS_PER_CELL * cells
        search = LeaderSearch(self.profits, self.weights, self.rooms, self.prizes, least, deadline)
        proven = search.run(sweep_work if can_sweep else math.inf)
        if not proven and can_sweep:
            if 1e9 * deadline.remaining > 3 * sweep_work:
                return self._sweep(least)
            proven = not deadline.expired and search.run(math.inf)
        return self._result(search.leader, search.chosen != 0, search.bounds, least, proven)

    def _sweep(self, least: float) -> LeaderResult:
        values, leader, followers = LeaderSweep().sweep_arrays(
            self.profits, self.weights, self.rooms, self.prizes
        )
        chosen = np.isin(np.arange(len(values)), followers)
        improves = values[leader] + self.prizes[leader] > least
        return self._result(leader if improves else -1, chosen, values, least, True)

    def _result(
        self, leader: int, followers: Flags, bounds: Floats, least: float, proven: bool
    ) -> LeaderResult:
        leader_bounds = np.empty(len(self.order))
        leader_bounds[self.order] = bounds + self.prizes
        items, value, index = self.order[:0].copy(), least, None
        if leader >= 0:
            index = int(self.order[leader])
            items = np.union1d(self.order[followers | self.forced], [index])
            value = math.fsum([self.prizes[leader], *self.profits[followers].tolist()])
        bound = value if proven else float(leader_bounds.max(initial=value))
        return LeaderResult(items, value, bound, proven, index, leader_bounds)

    def _mask(self, name: str, items: ArrayLike) -> Flags:
        indices, count = fields.integers(name, items), len(self.order)
        fields.refuse(name, indices, (indices < 0) | (indices >= count), "which is no item")
        return np.isin(self.order, indices)


def _sums_after(values: NDArray[Any]) -> NDArray[Any]:
    sums = np.zeros_like(values)
    sums[:-1] = np.cumsum(values[:0:-1])[::-1]
    return sums
