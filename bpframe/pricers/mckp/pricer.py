"""The pricer for blocks that are multiple-choice knapsacks over the rows."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bpframe.model._kernels import PricingKernel
from bpframe.model.arrays import Flags, Floats, Indices, Integers
from bpframe.model.column import Column
from bpframe.model.decisions import Assign, Decision, Forbid
from bpframe.model.errors import InputError, InvalidSolutionError
from bpframe.model.indexes import by_index
from bpframe.model.parts import Heuristic
from bpframe.model.pricer import Traits
from bpframe.model.request import PricingRequest
from bpframe.model.run import Run
from bpframe.model.side_rows import AssignmentSum
from bpframe.pricers.mckp._pricing import MckpPricing
from bpframe.pricers.shared.blocks import KnapsackBlocks
from bpframe.pricers.shared.compiled import (
    check_amounts,
    check_load,
    checked_costs,
    checked_loads,
    checked_weights,
    second_best_costs,
)
from bpframe.pricers.shared.judging import judged_confirm
from bpframe.pricers.shared.listing import KnapsackArrays, list_packings
from bpframe.pricers.shared.next_best import NextBest
from bpframe.pricers.shared.packings import Knapsack, seek_packing


class MckpPricer(KnapsackBlocks):
    """A column covers each of its rows at one level. Its payload is the array of those levels.

    Parameters
    ----------
    weights, costs
        For each block, row and level. Decimal weights are scaled to whole numbers.
    capacities
        One for each block.
    usable
        False where a level may not be chosen.
    """

    enforces: tuple[type[Decision], ...] = (Assign, Forbid, AssignmentSum)

    @by_index({"capacities": ("blocks",)})
    def __init__(
        self,
        weights: ArrayLike,
        capacities: ArrayLike,
        *,
        costs: ArrayLike,
        usable: ArrayLike = True,
    ) -> None:
        shape = np.shape(weights)
        if len(shape) != 3:
            raise InputError(f"weights must be indexed by block, row and level, not have {shape}")
        self.weights, self.capacities = checked_loads(weights, capacities, shape)
        self.costs = checked_costs("costs", costs, shape)
        fits = self.weights <= self.capacities[:, None, None]
        given = checked_weights("usable", usable, shape) > 0
        self.usable, self._too_heavy = given & fits, np.nonzero(given & ~fits)

    @cached_property
    def _too_heavy(self) -> tuple[Any, ...]:
        """The levels that were left out of `usable`. Checkpoints do not take this for data."""
        raise NotImplementedError

    def begin(self, run: Run) -> None:
        dropped = self._too_heavy
        fits = self.weights[dropped] <= self.capacities[dropped[0]]
        if (fits & ~self._may_choose()[dropped]).any():
            raise InputError(
                f"a change to pricer {self.name} lets a level fit that it had dropped as too "
                f"heavy; set `usable` there too, or build a new pricer"
            )
        super().begin(run)

    def kernel(self) -> PricingKernel:
        return MckpPricing(self.costs, self.weights, self.usable, self.capacities)

    @judged_confirm
    def confirm(self, column: Column) -> Column:
        blocks, rows, count = self.costs.shape
        check_amounts(column, blocks, np.ones(rows, np.int64))
        is_plain = column.payload is None and (count == 1 or not len(column.rows))
        levels = np.asarray([0] * len(column.rows) if is_plain else column.payload)
        if levels.shape != column.rows.shape or not np.isin(levels, range(count)).all():
            raise InvalidSolutionError("its payload must hold the level of each of its rows")
        chosen = column.block, column.rows, levels.astype(np.intp)
        check_load(self.weights[chosen], column, int(self.capacities[column.block]))
        if not self._may_choose()[chosen].all():
            raise InvalidSolutionError("it takes a level that is not usable")
        if is_plain and self._judge is not None:
            column = Column._trusted(column.cost, column.rows, column.coefficients, *chosen[::2])
        return column.with_cost(sum(self.costs[chosen].tolist()))

    def _moved_payloads(
        self, columns: Sequence[Column], blocks: Sequence[int], rows: Indices, marks: Any
    ) -> list[Any]:
        def levels(column: Column) -> Any:
            places, old = rows[column.rows], column.payload
            is_aligned = isinstance(old, np.ndarray) and old.shape == places.shape
            return old[places.argsort()[np.count_nonzero(places < 0) :]] if is_aligned else old

        return list(map(levels, columns))

    def _seek(self, search: NextBest) -> None:
        request, block, sign = search.request, search.block, search.judge.sign
        costs, domain = self.costs[block], request.domain
        profits = sign * (request.duals_for(block)[:, None] - request.cost_weight * costs)
        usable = self._may_choose()[block] & domain.allowed[block, :, None]
        rest = domain.owner == block, self.capacities[block], -sign * request.block_duals[block]
        knapsack = Knapsack(profits, self.weights[block], usable, *rest)
        seek_packing(search, knapsack, costs, 0.0, "payload")

    def _may_choose(self) -> Flags:
        """The usable levels, and any that a subclass has only left out as never the best."""
        return self.usable

    def _traits(self, maximize: bool) -> Traits:
        costs = np.where(self.usable, self.costs, 0.0)
        return Traits(
            is_verified=True,
            is_nonnegative=True,
            has_levels=True,
            guesses_closely=self._guesses_closely(),
            may_drop_rows=bool((costs <= 0 if maximize else costs >= 0).all()),
            costs=(self.costs,),
        )

    def list_columns(
        self, request: PricingRequest, gaps: Sequence[float], limit: int
    ) -> Sequence[Column] | None:
        knapsacks, judge = self._knapsacks(), self._judge
        if judge is not None:
            knapsacks = knapsacks._replace(usable=self._may_choose())
        return list_packings(knapsacks, request, gaps, limit, with_levels=True, judge=judge)

    def default_heuristics(self, run: Run, general: Sequence[Heuristic]) -> Sequence[Heuristic]:
        from bpframe.pricers.shared.local_search import local_search

        search = local_search(self._knapsacks(), run, self._packing)
        return general if search is None else [search, *general]

    def _packing(self, block: int, covered: Flags, levels: Integers) -> Column:
        rows, levels = covered.nonzero()[0].astype(np.int32), levels[covered]
        # Summed in the order of the rows, as the kernel does, so that equal columns cost the same.
        cost = float(np.append(0.0, self.costs[block, rows, levels]).cumsum()[-1])
        return Column._trusted(cost, rows, np.ones(len(rows)), block, levels.astype(np.int32))

    def _knapsacks(self) -> KnapsackArrays:
        count = len(self.capacities)
        by_block = self.capacities, np.zeros(count), np.full(count, -1, np.int32)
        return KnapsackArrays(self.costs, self.weights, self.usable, *by_block)

    def _rough_duals(self, maximize: bool) -> Floats:
        best = np.fmax if maximize else np.fmin
        costs = best.reduce(np.where(self.usable, self.costs, np.nan), axis=2, initial=np.nan)
        return second_best_costs(costs, maximize)
