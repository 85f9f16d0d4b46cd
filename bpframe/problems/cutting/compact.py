"""The compact model of a short cut list, in which each bar is named by its longest piece.

min  sum(costs[s] x[s, i, i])
s.t. sum over s, i of x[s, i, j] = 1                                for each single piece j
     sum over j of sizes[j] x[s, i, j] <= rooms[s] x[s, i, i]       for each stock s and piece i
     sum over i of x[s, i, i] <= supplies[s]                        for each stock s
"""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from bpframe import InputError
from bpframe.compact import CompactModel, Rows
from bpframe.problems.cutting.data import CuttingData
from bpframe.problems.cutting.solution import CuttingSolution

#: The model grows with the square of the pieces; a larger one is refused before it fills memory.
MOST_VARIABLES = 4_000_000


class CuttingCompactModel(CompactModel[CuttingSolution]):
    """`places[stock, leader, piece]` is the number of the variable, or -1 where there is none."""

    def __init__(self, instance: CuttingData) -> None:
        super().__init__("cutting")
        self._instance, demands = instance, instance.demands()
        count, stocks = sum(demands), len(instance.rooms)
        if not 0 < stocks * count**2 <= MOST_VARIABLES:
            raise InputError(
                f"the compact model has a variable for each stock and pair of pieces, and is not "
                f"built for {count:,} pieces: use branch-and-price"
            )
        self._size_of = np.repeat(np.arange(len(demands)), demands)
        sizes, leads = instance.sizes[self._size_of], np.eye(count, dtype=bool)
        left = instance.rooms[:, None, None] - sizes[:, None]
        loads = np.where(leads, -left, sizes)
        present = np.triu(np.where(leads, 0, sizes) <= left)
        is_same = instance.same_material()[:, self._size_of]
        present &= is_same[:, :, None] & is_same[:, None]
        self.places = self.add_variables("x", instance.bar_costs[:, None, None] * leads, present)
        by_bar, is_bar = self.places.reshape(-1, count), ((left[:, :, 0] >= 0) & is_same).ravel()
        bars = Rows.from_table("bar", by_bar, loads.reshape(-1, count), upper=0, knapsack=True)
        supply = Rows.from_table("supply", self.places[:, leads], 1, upper=instance.supplies)
        self.rows += [
            Rows.from_table("piece", by_bar.T, 1, 1, 1),
            bars.select(is_bar),
            supply.select(np.isfinite(instance.supplies)),
        ]

    def decode(self, values: Any) -> CuttingSolution:
        chosen = self.arranged(values, self.places) > 0.5
        return self._instance.plan(
            (stock, 1, Counter(self._size_of[chosen[stock, leader]].tolist()))
            for stock, leader in np.argwhere(chosen.any(axis=2)).tolist()
        )

    def encode(self, solution: CuttingSolution) -> Any:
        instance, numbers = self._instance, []
        unused = [
            iter(np.flatnonzero(self._size_of == size)) for size in range(len(instance.sizes))
        ]
        for stock, count, copies in instance.bars(instance.plan(instance.bars(solution))):
            for _ in range(count):
                pieces = [next(unused[size]) for size, n in copies.items() for _ in range(n)]
                numbers += self.places[stock, min(pieces), pieces].tolist()
        return self.indicator(np.array(numbers, dtype=np.int64))
