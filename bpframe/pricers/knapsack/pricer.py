"""The pricer for blocks that are knapsacks over the rows."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, cast

import numpy as np
from numpy.typing import ArrayLike

from bpframe.branching.ryan_foster import RyanFoster
from bpframe.masters.lp import LpMaster
from bpframe.model import numerics
from bpframe.model._kernels import PricingKernel
from bpframe.model.arrays import Flags, Floats, Integers, slices
from bpframe.model.column import Column
from bpframe.model.decisions import Apart, Assign, Decision, Forbid, RowPattern, Together
from bpframe.model.errors import InputError, InvalidSolutionError, PluginError
from bpframe.model.indexes import by_index
from bpframe.model.master import Master
from bpframe.model.parts import BranchingRule, Heuristic, Separator
from bpframe.model.pricer import Traits
from bpframe.model.request import Priced, PricingRequest
from bpframe.model.run import Run
from bpframe.model.side_rows import AssignmentSum
from bpframe.pricers.knapsack._patterned import PatternedKnapsack
from bpframe.pricers.knapsack._pricing import KnapsackPricing
from bpframe.pricers.knapsack.branching import ConflictBranching
from bpframe.pricers.knapsack.constraints import SideConstraints
from bpframe.pricers.knapsack.next_best import seek
from bpframe.pricers.shared.blocks import KnapsackBlocks
from bpframe.pricers.shared.compiled import (
    check_amounts,
    check_load,
    checked_costs,
    checked_loads,
    checked_weights,
    second_best_costs,
)
from bpframe.pricers.shared.judging import judged_confirm, judged_price
from bpframe.pricers.shared.listing import KnapsackArrays, list_packings
from bpframe.pricers.shared.next_best import NextBest
from bpframe.pricers.shared.tables import AXES

if TYPE_CHECKING:
    from bpframe.pricers.knapsack.cutting_stock.parts import CuttingStockParts

#: A block that is used many times gets up to this many disjoint columns from one call.
MOST_COLUMNS = 30
#: With more pairs of a block and a row, even a weak bound takes too long once time is up.
MANY_PAIRS = 100_000


class KnapsackPricer(KnapsackBlocks):
    """A column is a set of rows that fits its block. It costs the set-up plus each row's cost.

    Parameters
    ----------
    weights
        For each row, or for each block and row. Decimals are scaled to whole numbers.
    capacities
        One number for a single block, or one for each block. With weights of 0, nothing limits a
        column but the conflicts and resources.
    costs
        For each row, or for each block and row.
    setup_costs
        What any column costs: one number, or one for each block.
    required_rows
        For each block, a row that all its columns cover, or -1.
    copies
        How often a column may cover each row, as in cutting stock.
    conflicts
        Pairs of rows that no column covers both of, such as the edges of a graph to colour.
    resources
        Further limits, each a pair of weights and capacities like the first two arguments.
    """

    enforces: tuple[type[Decision], ...] = (
        Assign,
        Forbid,
        Together,
        Apart,
        RowPattern,
        AssignmentSum,
    )
    side_constraints: SideConstraints | None = None

    @by_index(AXES)
    def __init__(
        self,
        weights: ArrayLike,
        capacities: ArrayLike,
        *,
        costs: ArrayLike = 0.0,
        setup_costs: ArrayLike = 0.0,
        required_rows: ArrayLike = -1,
        copies: ArrayLike = 1,
        conflicts: Iterable[Iterable[int]] = (),
        resources: Iterable[tuple[ArrayLike, ArrayLike]] = (),
    ) -> None:
        if np.ndim(weights) not in (1, 2) or np.ndim(capacities) > 1:
            raise InputError(
                "weights must be a vector or a matrix, and capacities at most a vector"
            )
        blocks, rows = int(np.size(capacities)), np.shape(weights)[-1]
        self.copies = checked_weights("copies", copies, (rows,))
        self.weights, self.capacities = checked_loads(
            weights, capacities, (blocks, rows), copies=self.copies
        )
        self.costs = checked_costs("costs", costs, (blocks, rows))
        self.setup_costs = checked_costs("setup_costs", setup_costs, (blocks,))
        required = checked_costs("required_rows", required_rows, (blocks,))
        if ((required < -1) | (required >= rows) | (required % 1 != 0)).any():
            raise InputError(f"required_rows must be -1 or indices of the {rows} rows")
        self.required_rows = required.astype(np.int32)
        self.side_constraints = SideConstraints.checked(
            conflicts, resources, (blocks, rows), self.copies
        )

    @judged_price
    def price(self, request: PricingRequest) -> Priced:
        domain = request.domain
        if domain.allowed.shape != self.weights.shape:
            raise InputError(
                f"the pricer has {len(self.weights)} blocks and {len(self.copies)} rows, but the "
                f"problem {len(domain.allowed)} and {len(request.duals)}"
            )
        is_linear = all(isinstance(each, AssignmentSum) for each, _ in request.constraint_duals)
        is_plain = is_linear and not (domain.filters or (self.copies != 1).any())
        if is_plain and self.side_constraints is None and domain.block_upper.max(initial=0) <= 1:
            return self._price_by_kernel(request)
        sign, solver = -1.0 if request.maximize else 1.0, PatternedKnapsack()
        bounds = np.full(len(self.weights), sign * math.inf)
        columns: list[Column] = []
        work = 0.0
        for block in np.flatnonzero(domain.block_upper > 0).tolist():
            if block and self.weights.size > MANY_PAIRS and request.deadline.expired:
                return Priced([], None, work)
            bounds[block], packings = self._price_block(request, block, solver)
            columns += [self._column(block, amounts) for amounts in packings]
            work += solver.work
        return Priced(columns, bounds, work)

    @judged_confirm
    def confirm(self, column: Column) -> Column:
        block, rows = column.block, column.rows
        check_amounts(column, len(self.capacities), self.copies)
        check_load(self.weights[block, rows], column, int(self.capacities[block]))
        if (required := int(self.required_rows[block])) >= 0 and required not in column:
            raise InvalidSolutionError(f"it lacks the required row {required}")
        if self.side_constraints is not None and not self.side_constraints.allows(column):
            raise InvalidSolutionError("it breaks a conflict or a resource")
        terms = (self.costs[block, rows] * column.coefficients).tolist()
        return column.with_cost(sum(terms, float(self.setup_costs[block])))

    def _seek(self, search: NextBest) -> None:
        seek(self, search)

    def _traits(self, maximize: bool) -> Traits:
        is_free = (self.costs.max(initial=0) if maximize else -self.costs.min(initial=0)) <= 0
        return Traits(
            is_verified=True,
            is_nonnegative=True,
            guesses_closely=self._guesses_closely(),
            may_drop_rows=bool(is_free and (self.required_rows < 0).all()),
            costs=(self.costs, self.setup_costs),
        )

    def kernel(self) -> PricingKernel | None:
        if self.side_constraints is not None:
            return None
        # Only assignment problems call it directly, and there no row is covered twice.
        weights, capacities = self.weights, self.capacities
        if not self.copies.all():
            weights = np.where(self.copies > 0, weights, capacities[:, None] + 1)
        return KnapsackPricing(
            self.costs, weights, capacities, self.setup_costs, self.required_rows
        )

    def row_sizes(self) -> Floats | None:
        return self.weights[0].astype(float) if self._shares_weights() else super().row_sizes()

    def _shares_weights(self) -> bool:
        return bool(len(self.weights) and (self.weights == self.weights[0]).all())

    def list_columns(
        self, request: PricingRequest, gaps: Sequence[float], limit: int
    ) -> Sequence[Column] | None:
        columns = list_packings(self._knapsacks(), request, gaps, limit, judge=self._judge)
        if columns is None or self.side_constraints is None:
            return columns
        return list(filter(self.side_constraints.allows, columns))

    def _knapsacks(self) -> KnapsackArrays:
        costs, weights = self.costs[..., None], self.weights[..., None]
        usable = np.broadcast_to(self.copies[:, None] > 0, costs.shape)
        by_block = self.capacities, self.setup_costs, self.required_rows
        return KnapsackArrays(costs, weights, usable, *by_block)

    def _rough_duals(self, maximize: bool) -> Floats:
        capacities = self.capacities[:, None]
        rates = self.setup_costs[:, None] / np.maximum(capacities, 1)
        cheapest = np.empty((min(len(capacities), 2), len(self.copies)))
        sign = -1.0 if maximize else 1.0
        for rows in slices(len(self.copies), len(capacities)) if len(capacities) else ():
            weights = self.weights[:, rows]
            costs = np.where(weights <= capacities, self.costs[:, rows] + rates * weights, np.nan)
            cheapest[:, rows] = sign * np.partition(sign * costs, len(cheapest) - 1, axis=0)[:2]
        return second_best_costs(cheapest, maximize)

    def default_master(self, run: Run) -> Master | None:
        if (parts := self._cutting_stock(run)) is not None:
            return parts.master()
        if run.options.method != "auto":
            return None
        # Ascent takes too many steps for a pricer without a kernel.
        return LpMaster(run) if self.side_constraints else self._loads_master(run)

    def default_rules(self, run: Run) -> Sequence[BranchingRule]:
        if (parts := self._cutting_stock(run)) is not None:
            return parts.rules()
        covering, side = self._may_drop_rows(run), self.side_constraints
        if side and not self.weights.any() and not side.weights.any() and len(self.capacities) == 1:
            return [ConflictBranching(side.conflicts, covering=covering)]
        return [RyanFoster(covering=True)] if covering else []

    def default_separators(self, run: Run) -> Sequence[Separator]:
        return () if (parts := self._cutting_stock(run)) is None else parts.separators()

    def default_heuristics(self, run: Run, general: Sequence[Heuristic]) -> Sequence[Heuristic]:
        if (parts := self._cutting_stock(run)) is not None:
            return parts.heuristics(self, general)
        from bpframe.pricers.knapsack.first_fit import FirstFit
        from bpframe.pricers.knapsack.vector_fit import VectorFit
        from bpframe.pricers.shared.local_search import local_search

        side, first = self.side_constraints, None
        if self._is_unchanged(run) and side is None:
            first = local_search(self._knapsacks(), run, self._packing) or FirstFit.of(self, run)
        elif self._is_unchanged(run) and side is not None and side.weights.any():
            first = VectorFit.of(self, run)
        return general if first is None else [first, *general]

    def _loads_master(self, run: Run) -> Master | None:
        """The master for assignment problems in which a row weighs the same in every block."""
        if not run.form.is_assignment or not self._is_unchanged(run):
            return None
        if not self._shares_weights() or not self.copies.all():
            return None
        if run.pricers[-1].judges_columns:
            reason = "they keep one assignment for each set of loads, which the hooks may spoil"
            run.plan.refuse("master", "beams over the loads", reason)
            return None
        if run.problem.constraints:
            reason = "they know no limits but the capacities, and the problem has constraints"
            run.plan.refuse("master", "beams over the loads", reason)
            return None
        from bpframe.masters.loads.master import LoadsMaster
        from bpframe.masters.loads.placement import SharedKnapsacks

        knapsacks = SharedKnapsacks(
            *(self.weights[0], self.capacities, self.costs, self.setup_costs),
            *(self.required_rows, self._column),
        )
        return LoadsMaster(run, knapsacks) if LoadsMaster.suits(knapsacks) else None

    def _is_unchanged(self, run: Run) -> bool:
        """Whether the problem's columns are those that these arrays describe, and no others."""
        last = run.pricers[-1]
        return last.source is self and last.known.is_verified

    def _may_drop_rows(self, run: Run) -> bool:
        """Whether some optimum covers each `at_least(1)` row once, and there are such rows."""
        problem = run.problem
        if problem.variables or problem.columns or any(each.mixable for each in problem.blocks):
            return False
        is_free = run.pricers[-1].known.may_drop_rows and not problem.constraints
        covers = (
            all(row.lower == 1 < row.upper for row in problem.rows) and (self.copies <= 1).all()
        )
        return bool(is_free and covers and self._is_unchanged(run))

    def _cutting_stock(self, run: Run) -> CuttingStockParts | None:
        """The parts for a problem whose columns all have the price of their roll, if they suit."""
        if self.costs.any() or not self.weights.any() or run.pricers[-1].source is not self:
            return None
        from bpframe.pricers.knapsack.cutting_stock.parts import CuttingStockParts

        return CuttingStockParts.of(run, self)

    def _items(
        self, request: PricingRequest, block: int, lower: Integers, upper: Integers
    ) -> tuple[Floats, Integers, Integers, Integers, Integers]:
        """The profits, weights and ranges of a block's items, and the item of each row.

        Rows that go together are one item of the knapsack, in the place of the first of them.
        """
        sign = -1.0 if request.maximize else 1.0
        profits = sign * (request.duals_for(block) - request.cost_weight * self.costs[block])
        weights, lower, upper = self.weights[block].copy(), lower.copy(), upper.copy()
        item_of = np.arange(len(weights))
        for first, *others in [group for group in request.groups if len(group) > 1]:
            if upper[[first, *others]].max() > 1:
                raise PluginError("KnapsackPricer ties rows together only if each has one copy")
            for row in others:
                profits[first] += profits[row]
                weights[first] += weights[row]
                lower[first], upper[first] = lower[[first, row]].max(), upper[[first, row]].min()
                item_of[row], lower[row], upper[row] = first, 0, 0
        return profits, weights, lower, upper, item_of

    def _price_block(
        self,
        request: PricingRequest,
        block: int,
        solver: PatternedKnapsack,
        ranges: tuple[Integers, Integers] | None = None,
    ) -> tuple[float, list[Integers]]:
        """A bound on the block's best reduced cost, and good amounts of each row."""
        sign, ranges = -1.0 if request.maximize else 1.0, ranges or self._ranges(request, block)
        profits, weights, lower, upper, item_of = self._items(request, block, *ranges)
        items = item_of.tolist()
        patterns, more = [], {}
        if self.side_constraints is None:
            patterns = [(-math.inf, [(items[a], 1), (items[b], 1)]) for a, b in request.apart]
        else:
            more = self.side_constraints.on_items(block, item_of, request.apart)
        for pattern, dual in request.constraint_duals:
            if dual and isinstance(pattern, RowPattern) and pattern.block == block:
                entries = [(items[cast(int, key)], least) for key, least in pattern.thresholds]
                patterns.append((sign * dual, entries))
        price = sign * (request.cost_weight * self.setup_costs[block] - request.block_duals[block])
        most = int(min(request.domain.block_upper[block], MOST_COLUMNS))
        capacity = int(self.capacities[block])
        bound, packings = solver.solve(
            profits,
            weights,
            lower,
            upper,
            capacity,
            patterns,
            request.deadline,
            most,
            price,
            **more,
        )
        return sign * (price - bound), [amounts[item_of] for amounts in packings]

    def _ranges(self, request: PricingRequest, block: int) -> tuple[Integers, Integers]:
        """The least and the most of each row in a column of the block."""
        weights = self.weights[block]
        fitting = np.where(weights, self.capacities[block] // np.maximum(weights, 1), self.copies)
        upper = np.minimum(self.copies, fitting) * request.allowed[block]
        if request.row_upper is not None:
            room = np.clip(numerics.floor(request.row_upper), 0, 2.0**62).astype(np.int64)
            upper = np.minimum(upper, room)
        lower = (np.arange(len(upper)) == self.required_rows[block]).astype(np.int64)
        return lower, upper

    def _packing(self, block: int, rows: Flags, levels: Integers) -> Column:
        return self._column(block, rows.astype(np.int64))

    def _column(self, block: int, amounts: Integers) -> Column:
        rows = amounts.nonzero()[0].astype(np.int32)
        coefficients = amounts[rows].astype(float)
        # Summed in the order of the rows, as the kernel does, so that equal columns cost the same.
        cost = float(self.setup_costs[block])
        for term in (self.costs[block, rows] * coefficients).tolist():
            cost += term
        return Column._trusted(cost, rows, coefficients, block)
