"""The pricer of the LP over patterns, with the decision and the cuts that it enforces."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import cast

import numpy as np

from bpframe.masters.enumeration.rank_one import RankOneCut
from bpframe.model import numerics
from bpframe.model.arrays import Flags, Indices, Integers
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import Decision
from bpframe.model.pricer import Pricer, Traits
from bpframe.model.request import Priced, PricingRequest
from bpframe.pricers.knapsack.cutting_stock._pricing import PatternSearch
from bpframe.pricers.knapsack.cutting_stock._tables import join_into_rows
from bpframe.pricers.knapsack.cutting_stock.pieces import Pieces, patterns_of, renumbered
from bpframe.pricers.knapsack.cutting_stock.stock import Stock

#: A call gives so many patterns for each kind of piece and so many more, over all stock lengths.
PATTERNS_PER_KIND, MORE_PATTERNS = 0.5, 10
#: No kind is in more of them, which keeps them apart.
MOST_USES = 4


@dataclass(frozen=True, eq=False)
class Cuttable(Decision):
    """Patterns are made of a node's pieces, and keep to the waste limit of their stock length."""

    pieces: Pieces
    least_loads: Integers
    #: The row of the pieces that each row of the LP stands for.
    rows: Indices

    def allows(self, column: Column) -> bool:
        return bool(self.verdicts(ColumnTable.of([column]))[0])

    def verdicts(self, columns: ColumnTable) -> Flags:
        return self.pieces.can_cut(renumbered(columns, self.rows), self.least_loads)


@dataclass(frozen=True, eq=False)
class PairLimit(RankOneCut):
    """The rank-1 cut with halves on rows that ask for `demand` pieces in all."""

    demand: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "upper", self.demand // 2)


class PatternPricer(Pricer):
    """Searches each stock length for the patterns that the request's `Cuttable` allows."""

    enforces = (Cuttable, PairLimit)

    def __init__(self, stock: Stock, places: Indices) -> None:
        self._capacities, self._step = stock.supply.capacities.tolist(), stock.step
        self._costs, self._places = stock.supply.costs[: stock.block_count].tolist(), places
        self._domain: object = None

    def price(self, request: PricingRequest) -> Priced:
        if request.domain is not self._domain:
            self._prepare(request)
        pieces, search, weight = self._pieces, self._search, request.cost_weight
        profits = pieces.contents.dots(request.duals[self._places])
        penalties = -np.array([dual for _, dual in request.constraint_duals], float)
        bounds, work = np.full(len(self._costs), math.inf), 0.0
        sizes, kinds, amounts, blocks = [], [], [], []
        for block in self._blocks:
            cost, loads = self._costs[block], (self._capacities[block], self._least_loads[block])
            floor = weight * cost - float(request.block_duals[block])
            margin = self._margin * (cost if weight else max(abs(floor), float(profits.max())))
            found = search.solve(*loads, profits, penalties, floor, margin, self._most, MOST_USES)
            bounds[block], work = floor - search.bound, work + search.work
            if floor < 0 and not self._least_loads[block]:
                # A lower limit on the rolls may be met by empty ones.
                bounds[block] = min(bounds[block], floor)
                found[0].append(0)
            sizes += found[0]
            kinds += found[1]
            amounts += found[2]
            blocks += [block] * len(found[0])
        entries = join_into_rows(pieces, self._places, sizes, kinds, amounts)
        costs = [self._costs[block] for block in blocks]
        return Priced(patterns_of(*entries, blocks, costs), bounds, work)

    def _traits(self, maximize: bool) -> Traits:
        return Traits(is_verified=True, is_internal=True)

    def _prepare(self, request: PricingRequest) -> None:
        self._domain = domain = request.domain
        (node,) = request.decisions(Cuttable)
        self._pieces, self._least_loads = node.pieces, node.least_loads.tolist()
        pieces = node.pieces
        cuts = cast(list[PairLimit], [cut for cut, _ in request.constraint_duals])
        self._search = PatternSearch(pieces, cuts, request.deadline)
        self._blocks = blocks = domain.block_upper.nonzero()[0].tolist()
        wanted = PATTERNS_PER_KIND * np.count_nonzero(pieces.counts) / max(len(blocks), 1)
        self._most = int(wanted) + MORE_PATTERNS
        # The bound loses this share of every roll, which must stay well below a cost step.
        total = max(self._costs) * (1 + pieces.total_width / max(self._capacities))
        share = numerics.STEP_TOLERANCE * self._step / total / 10
        self._margin = min(max(share, numerics.SUM_ERROR), numerics.LP_TOLERANCE / 10)
