"""The search for a block's best column once `accepts` or `surcharge` has spoilt the pricer's own.

All reduced costs here are in minimising form.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bpframe.masters.pricing import priced_out
from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.judge import VERDICT_WORK, Judge, Shelf
from bpframe.model.numerics import SUM_ERROR
from bpframe.model.request import PricingRequest

#: A column that gains this share of a typical dual is enough to go on with.
CLEAR_GAIN = 0.001
#: The length of a list in a brief search, and of those that a thorough one tries in turn. The last
#: takes about a second to judge.
SHORT_LIST, LONG_LISTS = 1_000, (30_000, 300_000)
#: That of the only list in a dive, which can do without a proof.
DIVING_LIST = 3_000
#: The shares of the open range of reduced costs that are tried until a list is complete. The
#: second leaves out only the ties at its end, which a degenerate LP has in great numbers.
RANGE_SHARES = 1.0, 1 - 2.0**-20, 1 / 2, 1 / 8, 1 / 64
#: The most subproblems of a search by splitting: while the master has other columns, and else.
FEW_SPLITS, MOST_SPLITS = 30, 5_000
#: Columns are made and judged in batches that grow from the first size to the second.
FIRST_BATCH, LAST_BATCH = 16, 512
#: The most columns that a search adds to the answer.
MOST_FOUND = 10


class Candidates(NamedTuple):
    """The columns of a block up to some reduced cost, before the hooks.

    Attributes
    ----------
    floors
        A lower bound on the reduced cost of each.
    is_complete
        False if there were too many, or time ran out.
    """

    floors: Floats
    shelf: Shelf
    is_complete: bool


class Solved(NamedTuple):
    """A bound on the columns within a box, some of them, and the point of the first."""

    bound: float
    columns: Sequence[Column]
    point: Any


def reduced_costs(columns: Sequence[Column], request: PricingRequest) -> Floats:
    """Those of some columns."""
    priced = [pair for pair in request.constraint_duals if pair[1]]
    values = priced_out(ColumnTable.of(columns), replace(request, constraint_duals=priced))[1]
    return -values if request.maximize else values


def rounding_error(request: PricingRequest) -> float:
    """By how much two ways to add up a reduced cost near 0 may differ."""
    size = float(np.abs(request.duals).sum() + np.abs(request.block_duals).max(initial=0))
    return SUM_ERROR * (size + sum(abs(dual) for _, dual in request.constraint_duals))


def clear_gain(request: PricingRequest) -> float:
    """By how much a column must improve for the master to go on without a better bound."""
    sizes = np.abs(request.duals)
    # Not the largest dual, which a dive makes huge to keep the pricer off a row.
    return CLEAR_GAIN * float(np.median(sizes[sizes > 0])) if sizes.any() else math.inf


class NextBest:
    """Raises one block's bound, and collects accepted columns, until the two are close.

    Attributes
    ----------
    bound
        No accepted column has a lower reduced cost.
    best
        The least reduced cost of an accepted column so far, or 0 if that is less.
    is_thorough
        Whether the master has no other column to go on with.
    obstacle
        What ended the search, if it falls short.
    """

    def __init__(
        self, judge: Judge, request: PricingRequest, block: int, bound: float, best: float
    ) -> None:
        self.judge, self.request, self.block = judge, request, block
        self.bound, self.best, self.is_thorough = bound, min(best, 0.0), False
        self.obstacle = "too many columns are better than the best that they let through"
        self.work, self._error = 0.0, rounding_error(request)
        self._clear_gain = clear_gain(request)
        self._found: dict[Column, float] = {}

    @property
    def is_fruitful(self) -> bool:
        """Whether a column improves by enough to be worth a round of the master."""
        return self.best < -max(self._error, self._clear_gain)

    @property
    def is_done(self) -> bool:
        """Whether there is a good column, or the bound shows that there is no better one."""
        return self.bound >= self.best or self.is_fruitful

    def columns(self) -> list[Column]:
        """The best that it has found, at their true costs."""
        return heapq.nsmallest(MOST_FOUND, self._found, key=self._found.__getitem__)

    def by_listing(self, within: Callable[[float, int], Candidates]) -> None:
        """Judge all columns in a widening range. `within` takes its end and a limit on the list."""
        may_narrow = self.is_thorough and self.bound > -math.inf
        limits = [DIVING_LIST] if self.request.domain.fixed else LONG_LISTS
        for limit in limits if self.is_thorough else [SHORT_LIST]:
            for share in RANGE_SHARES if may_narrow else RANGE_SHARES[:1]:
                if self.is_done or self.request.deadline.expired:
                    return
                if share == RANGE_SHARES[1] and limit < LONG_LISTS[-1]:
                    continue
                end = self.best if share == 1 else self.bound + share * (self.best - self.bound)
                listed = within(end + self._error + SUM_ERROR * abs(end), limit)
                self.work += 1e5 + 100.0 * len(listed.floors)
                if listed.is_complete:
                    self.bound = max(self.bound, min(end, self._judge_listed(listed)))
                    break
                if share == 1:
                    # An unfinished list is only a sample, which proves nothing.
                    self._judge_listed(listed._replace(floors=listed.floors[:SHORT_LIST]))

    def by_splitting(
        self, solve: Callable[[Any, Any], Solved], lower: Any, upper: Any, *, is_pure: bool = True
    ) -> None:
        """Solve over a box of whole points, and split it around each point that is spoilt.

        After Lawler (1972). A box is only solved once its parent's bound is the least. Unless the
        points are `is_pure`, each stands for endless columns, and keeps its bound.
        """
        heap: list[tuple[float, int, Iterator[Any]]] = [(self.bound, 0, iter([(lower, upper)]))]
        stuck, left = math.inf, MOST_SPLITS if self.is_thorough else FEW_SPLITS
        while heap and heap[0][0] < self.best and left and not self.request.deadline.expired:
            if (box := next(heap[0][2], None)) is None:
                heapq.heappop(heap)
            else:
                solved, left, inherited = solve(*box), left - 1, heap[0][0]
                self.work += 2e5
                self.consider(solved.columns)
                bound = max(solved.bound, inherited)
                if bound < self.best - self._error:
                    if solved.point is None or not is_pure:
                        stuck = min(stuck, bound)
                    if solved.point is not None:
                        heapq.heappush(heap, (bound, left, _around(solved.point, *box)))
            self.bound = max(self.bound, min(stuck, self.best, heap[0][0] if heap else math.inf))
            if self.is_fruitful:
                return

    def consider(self, columns: Sequence[Column]) -> None:
        """Judge some columns, and keep those that improve."""
        self.work += VERDICT_WORK * len(columns)
        self._keep(self.judge.judged(columns))

    def _keep(self, columns: Iterable[Column]) -> None:
        if allowed := list(filter(self.request.domain.allows, columns)):
            values = reduced_costs(allowed, self.request).tolist()
            self._found.update(pair for pair in zip(allowed, values, strict=True) if pair[1] < 0)
            self.best = min(self.best, *values)

    def _judge_listed(self, listed: Candidates) -> float:
        """Go through them from the best. Returns a bound on those that are accepted."""
        judge, order = self.judge, np.argsort(listed.floors, kind="stable").astype(np.int32)
        start, size = 0, FIRST_BATCH
        while start < len(order) and listed.floors[order[start]] < self.best - self._error:
            if self.is_fruitful or self.request.deadline.expired:
                return min(self.best, float(listed.floors[order[start]]) - self._error)
            numbers = order[start : start + size]
            amounts = judge.charges(listed.shelf, numbers)
            numbers, amounts = numbers[amounts < math.inf], amounts[amounts < math.inf]
            is_hopeful = listed.floors[numbers] + self.request.cost_weight * amounts < 0
            if is_hopeful.any():
                columns = listed.shelf.columns(numbers[is_hopeful])
                self._keep(map(judge.charged, columns, amounts[is_hopeful].tolist()))
            start, size = start + size, min(4 * size, LAST_BATCH)
        return self.best


def _around(point: Floats, lower: Floats, upper: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Boxes that share out all whole points of a box but one.

    Less of what the point takes comes first, since that is the likeliest cure.
    """
    lower, upper = lower.copy(), upper.copy()
    for at in np.argsort(point == 0, kind="stable").tolist():
        if lower[at] < point[at]:
            below = upper.copy()
            below[at] = point[at] - 1
            yield lower.copy(), below
        if point[at] < upper[at]:
            above = lower.copy()
            above[at] = point[at] + 1
            yield above, upper.copy()
        lower[at] = upper[at] = point[at]
