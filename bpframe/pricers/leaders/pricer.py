"""Pricers whose blocks are the leading items: block j holds the columns that row j leads."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from bpframe.model._kernels import PricingKernel
from bpframe.model.arrays import Flags, Floats, Integers
from bpframe.model.column import Column
from bpframe.model.decisions import Assign, Decision, Forbid
from bpframe.model.errors import InputError, InvalidSolutionError
from bpframe.model.indexes import by_index
from bpframe.model.pricer import Traits
from bpframe.model.request import Priced, PricingRequest
from bpframe.model.run import Run
from bpframe.model.side_rows import AssignmentSum
from bpframe.model.sizes import check_pairs
from bpframe.pricers.leaders._pricing import LeaderPricing
from bpframe.pricers.shared.compiled import (
    CompiledPricer,
    check_amounts,
    check_load,
    checked_costs,
    checked_loads,
)
from bpframe.pricers.shared.judging import judged_confirm
from bpframe.pricers.shared.next_best import NextBest
from bpframe.pricers.shared.packings import Knapsack, seek_packing
from bpframe.pricers.shared.tables import Tables


class LeaderPricer(Tables, CompiledPricer):
    """A column is a leader and, within its room, any items that come after it in `order`.

    The problem needs one row that equals 1, and one block used at most once, for each item.
    """

    enforces: tuple[type[Decision], ...] = (Assign, Forbid, AssignmentSum)
    _TABLES = "order", "weights", "rooms", "costs"

    def __init__(self, order: Integers, weights: Integers, rooms: Integers, costs: Floats) -> None:
        self.order, self.weights, self.rooms, self.costs = order, weights, rooms, costs

    def kernel(self) -> PricingKernel:
        order = self.order
        arrays = self.weights[order], self.rooms[order], self.costs[order]
        return LeaderPricing(order.astype(np.int32), *arrays)

    def _price_by_kernel(self, request: PricingRequest) -> Priced:
        # The kernel keeps an open leader's row from the others, but an answer covers all columns.
        domain = request.domain.child()
        domain.block_lower[:] = 0
        return super()._price_by_kernel(replace(request, domain=domain))

    def begin(self, run: Run) -> None:
        self._check_shape(run, len(self.order), len(self.order))
        checked_costs("costs", self.costs, self.order.shape)
        if not np.array_equal(np.sort(self.order), np.arange(len(self.order))):
            raise InputError("order must hold each row once")
        if self.weights.min(initial=0) < 0:
            raise InputError("weights must be numbers from 0 up")

    @judged_confirm
    def confirm(self, column: Column) -> Column:
        leader, count = column.block, len(self.order)
        check_amounts(column, count, np.ones(count, np.int64))
        positions = np.argsort(self.order)[column.rows]
        if not len(positions) or self.order[positions.min()] != leader:
            raise InvalidSolutionError(f"it is not led by row {leader}")
        room = int(self.rooms[leader]) + int(self.weights[leader])
        check_load(self.weights[column.rows], column, room)
        return column.with_cost(float(self.costs[leader]))

    def _seek(self, search: NextBest) -> None:
        request, leader, sign = search.request, search.block, search.judge.sign
        positions, cost = np.argsort(self.order), float(self.costs[leader])
        usable = request.domain.allowed[leader] & (positions >= positions[leader])
        required = (request.domain.owner == leader) | (positions == positions[leader])
        profits = sign * request.duals_for(leader)
        room = int(self.rooms[leader]) + int(self.weights[leader])
        price = sign * (request.cost_weight * cost - request.block_duals[leader])
        arrays = profits[:, None], self.weights[:, None], usable[:, None]
        knapsack = Knapsack(*arrays, required, room, price)
        seek_packing(search, knapsack, np.zeros((len(profits), 1)), cost, "amount")

    def _traits(self, maximize: bool) -> Traits:
        return Traits(is_verified=True, is_nonnegative=True, costs=(self.costs,))

    def allowed(self) -> Flags:
        """Which items each leader can take, for `Problem(allowed=...)`."""
        check_pairs(len(self.order) ** 2)
        positions = np.argsort(self.order)
        allowed: Flags = (positions[:, None] < positions) & (self.weights <= self.rooms[:, None])
        np.fill_diagonal(allowed, self.rooms >= 0)
        return allowed

    def initial_duals(self, maximize: bool) -> Floats:
        loads = np.maximum(self.rooms, 0) + self.weights
        return self.costs * self.weights / np.maximum(loads, 1)


class PkpPricer(LeaderPricer):
    """A column is a set of items within the capacity, and costs its largest penalty.

    Parameters
    ----------
    weights, capacity
        Decimals are scaled to whole numbers.
    penalties
        One for each item. Of a column's items with the largest, the first leads it.
    """

    @by_index(dict.fromkeys(("weights", "penalties"), ("rows",)))
    def __init__(self, weights: ArrayLike, penalties: ArrayLike, capacity: float) -> None:
        sizes, room = _checked_sizes(weights, capacity)
        costs = checked_costs("penalties", penalties, sizes.shape)
        super().__init__(np.argsort(-costs, kind="stable"), sizes, room - sizes, costs)


class OoekpPricer(LeaderPricer):
    """A column is a set of items that, without its last, weighs less than the capacity.

    Parameters
    ----------
    weights, capacity
        Decimals are scaled to whole numbers.
    costs
        What a column costs: one number, or one for each last item.
    """

    @by_index(dict.fromkeys(("weights", "costs"), ("rows",)))
    def __init__(self, weights: ArrayLike, capacity: float, *, costs: ArrayLike = 1.0) -> None:
        sizes, room = _checked_sizes(weights, capacity, round_up=True)
        order, rooms = np.arange(len(sizes))[::-1], np.full(len(sizes), room - 1)
        super().__init__(order, sizes, rooms, checked_costs("costs", costs, sizes.shape))


def _checked_sizes(
    weights: ArrayLike, capacity: float, *, round_up: bool = False
) -> tuple[Integers, int]:
    if np.ndim(weights) != 1 or not np.size(weights):
        raise InputError("weights must be a vector that is not empty")
    sizes, rooms = checked_loads(weights, capacity, (1, np.size(weights)), round_up=round_up)
    return sizes[0], int(rooms[0])
