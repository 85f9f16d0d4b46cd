"""The problems that cut pieces from equal rolls, and the way back to their own rows."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from bpframe.model.arrays import Floats, Integers
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.formulation import Formulation
from bpframe.model.numerics import CANCELLATION_TOLERANCE
from bpframe.model.selection import Selection

MOST_WIDTHS, MOST_PIECES, MOST_IN_A_ROLL, LARGEST_ROLL = 3000, 2**36, 10_000, 2**53


@dataclass(frozen=True, eq=False)
class Stock:
    """Distinct `widths` in falling order, with their `demands`.

    Attributes
    ----------
    cost, most_rolls
        What a roll costs, and how many there are.
    rows, needs
        For each width, the problem's rows that ask for it; and what each of its rows asks for.
    """

    widths: Integers
    demands: Integers
    capacity: int
    cost: float
    most_rolls: float
    rows: list[list[int]]
    needs: Integers

    @classmethod
    def of(
        cls, problem: Formulation, weights: Integers, capacity: int, copies: Integers, cost: float
    ) -> Stock | None:
        """The stock of a problem whose columns are all fillings of one knapsack, at one cost.

        None unless it asks for the fewest rolls, and any column may lose or exchange any piece.
        """
        if problem.maximize or cost <= 0 or problem.variables or problem.block_sums:
            return None
        if len(problem.blocks) != 1 or problem.blocks[0].lower or problem.blocks[0].mixable:
            return None
        if problem.allowed is not None and not problem.allowed.all():
            return None
        if len(weights) != len(problem.rows) or not len(weights) or capacity > LARGEST_ROLL:
            return None
        lower, upper = np.array([(row.lower, row.upper) for row in problem.rows], float).T
        wanted = np.ceil(np.maximum(lower, 0) * (1 - CANCELLATION_TOLERANCE))
        if (wanted > upper).any() or not 0 < wanted.sum() <= MOST_PIECES:
            return None
        needs, asked = wanted.astype(np.int64), np.flatnonzero(wanted)
        sizes = weights[asked]
        if sizes.min() < 1 or sizes.max() > capacity:
            return None
        fitting = np.minimum(needs[asked], capacity // sizes)
        if (copies[asked] < fitting).any() or fitting.max() > MOST_IN_A_ROLL:
            return None
        for column in problem.columns:
            amounts = column.coefficients
            is_odd = column.ray or column.cost != cost or (amounts % 1).any() or (amounts < 0).any()
            if is_odd or weights[column.rows] @ amounts > capacity:
                return None
        widths, kinds = np.unique(-sizes, return_inverse=True)
        if len(widths) > MOST_WIDTHS:
            return None
        rows: list[list[int]] = [[] for _ in widths]
        for row, kind in zip(asked.tolist(), kinds.tolist(), strict=True):
            rows[kind].append(row)
        unit, demands = int(np.gcd.reduce(sizes)), np.bincount(kinds, needs[asked]).astype(np.int64)
        most = problem.blocks[0].upper
        return cls(-widths // unit, demands, capacity // unit, cost, most, rows, needs)

    def row_duals(self, duals: Floats) -> Floats:
        """Those of the problem's rows, from those of the widths in rolls."""
        spread = np.zeros(len(self.needs))
        spread[np.concatenate(self.rows)] = duals[: len(self.rows)].repeat([*map(len, self.rows)])
        return self.cost * spread

    def selection(self, patterns: ColumnTable, uses: Floats) -> Selection:
        """The solution that cuts each pattern a whole number of times, less any surplus."""
        return Selection({column: round(n) for column, n in self.deal(patterns, uses).items()})

    def deal(self, patterns: ColumnTable, uses: Floats) -> dict[Column, float]:
        """Columns with their uses, in which each piece of the patterns has gone to a row.

        The pieces of a width are laid in a line, one copy of a pattern after another, and its
        rows take their stretches of that line. A pattern splits where a stretch ends.
        """
        laid, dealt = np.zeros(len(self.rows)).tolist(), Counter[Any]()
        needs, starts = self.needs.tolist(), patterns.starts.tolist()
        entries = list(zip(patterns.rows.tolist(), patterns.coefficients.tolist(), strict=True))
        for index, times in enumerate(uses.tolist()):
            stretches = []
            for kind, copies in entries[starts[index] : starts[index + 1]]:
                if kind < len(self.rows):
                    begin, length = -laid[kind], copies * times
                    for row in self.rows[kind]:
                        if begin < length and begin + needs[row] > 0:
                            stretches.append((row, max(begin, 0), min(begin + needs[row], length)))
                        begin += needs[row]
                    laid[kind] += length
            for amounts, share in _split(stretches, times):
                dealt[Column(self.cost, amounts)] += share  # type: ignore[assignment]
        return dict(dealt)


def _split(
    stretches: list[tuple[int, float, float]], times: float
) -> Iterator[tuple[dict[int, float], float]]:
    cuts = sorted({0.0, times, *(end % times for _, *ends in stretches for end in ends)})
    for low, high in pairwise(cuts):
        at = (low + high) / 2
        amounts = {
            row: float(math.ceil((end - at) / times) - math.ceil((begin - at) / times))
            for row, begin, end in stretches
        }
        if any(amounts.values()):
            yield amounts, high - low
