"""Part of a solution, and its greedy completion."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bpframe.model.arrays import Floats
from bpframe.model.column_table import ColumnTable
from bpframe.model.selection import Selection
from bpframe.pricers.knapsack.cutting_stock._filling import fill_rolls
from bpframe.pricers.knapsack.cutting_stock.pieces import Pieces, joined, patterns_of
from bpframe.pricers.knapsack.cutting_stock.program import Cover
from bpframe.pricers.knapsack.cutting_stock.stock import Stock

FILLING_STEPS = 500


@dataclass(frozen=True)
class Plan:
    """Patterns with their whole uses, which take so many `rolls`, and the pieces still to cut."""

    rest: Pieces
    parts: tuple[tuple[ColumnTable, Floats], ...] = ()
    rolls: float = 0.0

    def cutting(self, cover: Cover, uses: Floats) -> Plan:
        """The plan that also cuts the patterns of an LP solution for the rest, so often each."""
        used = uses.nonzero()[0]
        patterns, uses, rest = cover.patterns.take(used), uses[used], self.rest
        cut = rest.in_kinds(patterns).activity(uses, len(rest.counts)).astype(np.int64)
        return Plan(rest.without(cut), (*self.parts, (patterns, uses)), self.rolls + uses.sum())

    def rounding(self, cover: Cover) -> Plan:
        """The plan that also cuts an LP solution for the rest, rounded to the nearest."""
        return self.cutting(cover, np.floor(cover.uses + 0.499))

    def completed(
        self, stock: Stock, most_rolls: float, steps: int = FILLING_STEPS
    ) -> Selection | None:
        """A solution that fills one roll after another with the rest, if few enough will do."""
        if self.rest.needs_more_than(most_rolls - self.rolls):
            return None
        demands = self.rest.demands[: len(stock.widths)]
        sizes, rows, amounts, uses = fill_rolls(stock.widths, demands, stock.capacity, steps)
        if self.rolls + uses.sum() > most_rolls:
            return None
        tables, counts = zip(*self.parts, (patterns_of(sizes, rows, amounts), uses), strict=True)
        return stock.selection(joined(*tables), np.concatenate(counts))
