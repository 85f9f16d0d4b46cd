"""A first plan for any cut list, in a time that grows little faster than its widths."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from bpframe.model.arrays import Floats, Indices, Integers
from bpframe.model.column import Column
from bpframe.model.context import NodeContext
from bpframe.model.numerics import ceil
from bpframe.model.parts import Heuristic
from bpframe.model.run import Run
from bpframe.model.selection import Selection
from bpframe.pricers.knapsack.constraints import SideConstraints

#: The stocks that are tried for each pattern, times the widths, stay below this.
MOST_TRIALS = 20_000


class Knapsacks(Protocol):
    """The arrays of a `KnapsackPricer`."""

    weights: Integers
    capacities: Integers
    copies: Integers
    costs: Floats
    setup_costs: Floats
    required_rows: Indices

    @property
    def side_constraints(self) -> SideConstraints | None:
        """The conflicts and resources, or None."""


class FirstFit(Heuristic):
    """First fit decreasing, for rows that ask for pieces of a size which is the same in all blocks.

    Each pattern starts with the widest piece left, and is cut as often as the demands allow.
    """

    def __init__(self, pricer: Knapsacks, demands: Integers) -> None:
        self._pricer, self._demands = pricer, demands

    @classmethod
    def of(cls, pricer: Knapsacks, run: Run) -> FirstFit | None:
        """The heuristic, if only the demands and the blocks' supplies restrict a plan."""
        problem, weights = run.problem, pricer.weights
        if problem.maximize or problem.is_assignment or problem.variables or problem.block_sums:
            return None
        if weights.shape != (len(problem.blocks), len(problem.rows)) or not weights.size:
            return None
        if (weights != weights[0]).any() or (pricer.required_rows >= 0).any():
            return None
        if any(block.lower for block in problem.blocks) or (pricer.setup_costs < 0).any():
            return None
        if pricer.costs.any() or (problem.allowed is not None and not problem.allowed.all()):
            return None
        lower, upper = np.array([(row.lower, row.upper) for row in problem.rows], float).T
        demands = ceil(np.maximum(lower, 0))
        is_met = (demands <= upper) & (demands < 2**53) & ((pricer.copies > 0) | (demands == 0))
        return cls(pricer, demands.astype(np.int64)) if is_met.all() else None

    def first_solutions(self, run: Run) -> Iterator[Selection]:
        supplies, pricer = (
            np.array([block.upper for block in run.problem.blocks], float),
            self._pricer,
        )
        # Where the cheap bars run out, it is waste that has to be avoided.
        for prices in pricer.setup_costs, pricer.capacities.astype(float):
            if (plan := self._plan(prices, supplies.copy())) is not None:
                yield plan
                return

    def is_due(self, node: NodeContext) -> bool:
        return False

    def run(self, node: NodeContext) -> None:
        """It takes nothing from a node."""

    def _plan(self, prices: Floats, supplies: Floats) -> Selection | None:
        """Each pattern takes the block in which a unit of its load has the least price."""
        pricer, counts = self._pricer, Counter[Column]()
        pieces = _Pieces(pricer.weights[0], self._demands, pricer.copies)
        rooms, costs, left = pricer.capacities.tolist(), prices.tolist(), supplies.tolist()
        order = np.lexsort((-pricer.capacities, prices / np.maximum(pricer.capacities, 1)))
        blocks = [block for block in order.tolist() if left[block] >= 1]
        tried = max(1, MOST_TRIALS // len(self._demands))
        while (widest := pieces.widest()) is not None:
            trials = []
            for block in blocks:
                if rooms[block] >= widest:
                    load, pattern = pieces.fill(rooms[block])
                    trials.append((costs[block] / max(load, 1), -load, block, pattern))
                    if len(trials) == tried:
                        break
            if not trials:
                return None
            *_, block, pattern = min(trials)
            times, rows, amounts = pieces.cut(pattern, left[block])
            counts[Column._trusted(float(pricer.setup_costs[block]), rows, amounts, block)] += times
            left[block] -= times
            if left[block] < 1:
                blocks.remove(block)
        return Selection(counts)


class _Pieces:
    """The pieces still to cut, by rising width. A *place* is a position in that order."""

    def __init__(self, widths: Integers, demands: Integers, copies: Integers) -> None:
        order = np.argsort(widths, kind="stable")
        order = order[demands[order] > 0]
        self._rows: list[int] = order.tolist()
        self._widths: list[int] = widths[order].tolist()
        self._left: list[int] = demands[order].tolist()
        self._copies: list[int] = copies[order].tolist()
        # Leads from a place whose pieces are all cut towards the next one below that has some.
        self._below = list(range(len(order)))

    def widest(self) -> int | None:
        place = self._last_left(len(self._widths) - 1)
        return None if place < 0 else self._widths[place]

    def fill(self, capacity: int) -> tuple[int, list[tuple[int, int]]]:
        """The load of a greedy pattern, and its places with their amounts."""
        room, place, pattern = capacity, len(self._widths), []
        while (place := self._last_left(bisect_right(self._widths, room, 0, place) - 1)) >= 0:
            width = self._widths[place]
            amount = min(self._left[place], self._copies[place])
            amount = min(amount, room // width) if width else amount
            pattern.append((place, amount))
            room -= amount * width
        return capacity - room, pattern

    def cut(self, pattern: list[tuple[int, int]], supply: float) -> tuple[int, Indices, Floats]:
        """Use a pattern as often as no piece is left over. Returns that, its rows and amounts."""
        times = math.floor(min(supply, *(self._left[place] // amount for place, amount in pattern)))
        for place, amount in pattern:
            self._left[place] -= times * amount
            if not self._left[place]:
                self._below[place] = place - 1
        rows, amounts = zip(*sorted((self._rows[place], n) for place, n in pattern), strict=True)
        return times, np.array(rows, np.int32), np.array(amounts, float)

    def _last_left(self, place: int) -> int:
        """The last place up to this one that has pieces left, or -1."""
        found = place
        while found >= 0 and self._below[found] != found:
            found = self._below[found]
        while place > found:
            self._below[place], place = found, self._below[place]
        return found
