"""What pieces can be cut from, and how much of it a solution can afford to waste."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from bpframe.model.arrays import Floats, Integers
from bpframe.model.decisions import BlockSum, Decision
from bpframe.model.domain import Domain
from bpframe.model.numerics import SUM_ERROR
from bpframe.pricers.knapsack.cutting_stock._filling import cheapest_width


@dataclass(frozen=True)
class LeftOut(Decision):
    """The variables leave out between `lower` and `upper` pieces in all."""

    needs_pricer: ClassVar[bool] = False
    lower: float = 0.0
    upper: float = math.inf


@dataclass(frozen=True, eq=False)
class Supply:
    """The sources of width: each stock length, and then each variable that leaves pieces out.

    Such a variable is like a roll that holds its one piece without waste.

    Attributes
    ----------
    costs, sizes
        What one use of each source costs, in minimising form, and the width that it gives.
    lower, upper, sums, left_out
        How often each may be used.
    capacities
        The sizes of the stock lengths, exactly.
    order
        The sources by rising cost for a unit of width.
    """

    costs: Floats
    sizes: Floats
    lower: Floats
    upper: Floats
    sums: tuple[BlockSum, ...]
    capacities: Integers
    order: Integers
    left_out: LeftOut = LeftOut()

    def within(self, domain: Domain) -> Supply:
        """Under a node's limits."""
        lower = np.concatenate([domain.block_lower, domain.variable_lower])
        upper = np.minimum(self.upper, np.concatenate([domain.block_upper, domain.variable_upper]))
        totals = [LeftOut(), *(each for each in domain.decisions if isinstance(each, LeftOut))]
        left_out = LeftOut(max(each.lower for each in totals), min(each.upper for each in totals))
        sums = tuple(domain.block_sums)
        return replace(self, lower=lower, upper=upper, sums=sums, left_out=left_out)

    def less(self, uses: Floats) -> Supply:
        """What is left after some uses of the stock lengths."""
        totals = [float(each.dense(len(uses)) @ uses) for each in self.sums]
        sums = tuple(
            replace(each, lower=each.lower - total, upper=each.upper - total)
            for each, total in zip(self.sums, totals, strict=True)
        )
        lower, upper = np.maximum(self.lower - uses, 0), self.upper - uses
        rest = self.capacities, self.order, self.left_out
        return Supply(self.costs, self.sizes, lower, upper, sums, *rest)

    @property
    def is_overdrawn(self) -> bool:
        """Whether some source has no number of uses left to it."""
        return bool((self.upper < self.lower).any())

    def width_bound(self, total_width: float) -> tuple[float, float]:
        """The least cost of so much width, and the price of a unit of width that proves it."""
        return cheapest_width(
            self.costs, self.sizes, self.lower, self.upper, self.order, total_width
        )

    def least_loads(self, slack: float, price: float) -> Integers:
        """The waste limits: what a roll of each length holds at least, or more than it can.

        A solution costs the width bound, plus all its waste at the price of width, plus what each
        of its rolls costs beyond its own width. `slack` is the most that these may come to.
        """
        count = len(self.capacities)
        sizes = self.sizes[:count]
        extra = np.maximum(self.costs[:count] / price - sizes, 0) * (self.lower[:count] == 0)
        waste = np.floor(slack / price - extra + SUM_ERROR * (sizes + extra))
        most: Integers = np.minimum(np.maximum(waste, -1), sizes).astype(np.int64)
        return self.capacities - most
