"""Cutting stock as a master over patterns (Gilmore and Gomory, 1961).

    min  sum_sk c_s z_sk
    s.t. sum_sk a_isk z_sk >= d_i    for each size i     (dual u_i)
         sum_k z_sk <= supply_s      for each stock s    (dual v_s)

Pattern k of stock s has the reduced cost c_s - sum_i u_i a_isk - v_s: a bounded knapsack.
"""

from __future__ import annotations

import copy
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Self

from bpframe import Block, Column, KnapsackPricer, Row, Selection
from bpframe.plugins import BuiltProblem, cost_step
from bpframe.problems.cutting.data import Bars, CuttingData
from bpframe.problems.cutting.solution import CuttingSolution


class CuttingProblem(BuiltProblem[CuttingSolution]):
    """A row for each size, and a block for each stock."""

    def __init__(self, instance: CuttingData) -> None:
        self.instance, demands, costs = instance, instance.demands(), instance.bar_costs
        supplies = [int(each) if each < math.inf else each for each in instance.supplies.tolist()]
        stocks = instance.stock_names or [f"stock {at}" for at in range(len(supplies))]
        super().__init__(
            [Row.at_least(n, name=s) for n, s in zip(demands, instance.size_names(), strict=True)],
            KnapsackPricer(instance.sizes, instance.rooms, setup_costs=costs, copies=demands),
            [Block(0, supply, name=name) for supply, name in zip(supplies, stocks, strict=True)],
            cost_step=cost_step(costs),
        )

    def decode(self, selection: Selection) -> CuttingSolution:
        return self._plan(
            (
                each.block,
                int(count),
                dict(zip(each.rows.tolist(), map(int, each.coefficients), strict=True)),
            )
            for each, count in selection.counts.items()
        )

    def encode(self, solution: CuttingSolution) -> Selection:
        # Dealing the pieces out again drops any surplus, which no column of the pricer holds.
        instance, counts = self.instance, Counter[Column]()
        for stock, count, copies in instance.bars(self._plan(instance.bars(solution))):
            counts[Column(instance.bar_costs[stock], copies, block=stock)] += count
        return Selection(counts)

    def evaluate(self, solution: CuttingSolution) -> float:
        return self.instance.evaluate(solution)

    def _unreduced(self) -> Self:
        # No plan cuts a surplus, so patterns that differ only in that would stand for one plan.
        if self.rows != self._as_built.attributes["rows"] or self._has_hooks():
            return self
        exact = copy.copy(self)
        exact.rows = tuple(replace(row, upper=row.lower) for row in self.rows)
        return exact

    def _has_hooks(self) -> bool:
        return self._guarded_pricers()[-1].judges_columns

    def _plan(self, bars: Iterable[Bars]) -> CuttingSolution:
        # A pricer's hooks may refuse a pattern that has lost a piece.
        return self.instance.plan(bars, keeps_surplus=self._has_hooks())
