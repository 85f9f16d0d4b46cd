"""The resources of an acyclic graph, as the fewest and smallest dimensions of a table."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bpframe.model.arrays import Floats, Indices
from bpframe.pricers.paths.acyclic._passes import least_totals, tighten
from bpframe.pricers.paths.endings import Ending
from bpframe.pricers.paths.resources import LOWER, UPPER, USE, Resources

#: Uses count as whole if they are so in this unit. Floats add such numbers up without error, as
#: long as the sums stay below the second number of units.
FINEST_UNIT, EXACT_SUM = 2.0**-6, 2.0**52


class Unsuited(Exception):
    """Sweeps cannot price a graph. The message says why."""


@dataclass
class Dimension:
    """A resource whose level is counted in whole steps above the least at each vertex.

    Attributes
    ----------
    steps
        What each arc adds, which is never negative.
    span, low, high
        For each vertex, the highest level that a path can have, and the range that it must keep.
    charges
        The cost of ending at level x is the sum of `rate * max(0, excess + slope * x)` over these
        triples (rate, excess, slope).
    """

    steps: NDArray[Any]
    span: Floats
    low: Floats
    high: Floats
    charges: list[tuple[float, float, float]]

    @property
    def size(self) -> int:
        """The number of its levels."""
        return int(self.high.max(initial=0)) + 1

    def final_costs(self, levels: Indices) -> Floats:
        """What a path pays for ending at each of some levels."""
        costs = np.zeros(len(levels))
        for rate, excess, slope in self.charges:
            costs += rate * np.maximum(excess + slope * levels, 0)
        return costs

    def absorb(self, other: Dimension, tails: Indices, heads: Indices) -> bool:
        """Take on the limits of another, if that moves with or against this one on every path."""
        span = self.span
        if not np.array_equal(span, other.span):
            return False
        if np.array_equal(other.steps, self.steps):
            low, high, charges = other.low, other.high, other.charges
        elif np.array_equal(other.steps, span[heads] - span[tails] - self.steps):
            low, high = span - other.high, span - other.low
            charges = [(r, excess + slope * span[-1], -slope) for r, excess, slope in other.charges]
        else:
            return False
        self.low, self.high = np.maximum(self.low, low), np.minimum(self.high, high)
        self.charges += charges
        return True


def dimensions_of(
    resources: Resources, numbers: Indices, starts: Indices, heads: Indices
) -> list[Dimension]:
    """Those of the sorted arcs `numbers`, without resources that never bind or mirror another."""
    found: list[Dimension] = []
    if not len(numbers) or (resources.ending is None and _is_unlimited(resources)):
        return found
    tails = np.arange(len(starts) - 1, dtype=np.int32).repeat(np.diff(starts))
    by_resource = resources.windows.take(numbers, axis=0).transpose(1, 2, 0).copy()
    for resource, windows in enumerate(by_resource):
        new = _dimension(windows, resources.ending, resource, starts, tails, heads)
        if new is not None and not any(each.absorb(new, tails, heads) for each in found):
            found.append(new)
    for each in found:
        tighten(starts, heads, each.steps, each.low, each.high)
        is_empty = each.low > each.high
        each.low[is_empty], each.high[is_empty] = 0, -1
    return found


def _is_unlimited(resources: Resources) -> bool:
    return bool(resources.windows[..., UPPER].min() == np.inf)


def _dimension(
    windows: Floats,
    ending: Ending | None,
    resource: int,
    starts: Indices,
    tails: Indices,
    heads: Indices,
) -> Dimension | None:
    # The lower end of a first arc is the level that it leads to.
    uses = np.where(tails == 0, windows[LOWER], windows[USE])
    least, most = least_totals(starts, heads, uses), -least_totals(starts, heads, -uses)
    upper, needed, charges = np.full(len(least), np.inf), -np.inf, []
    upper[heads] = windows[UPPER]
    if ending is not None:
        needed, own = ending.least[resource], ending.charged == resource
        charges = list(zip(ending.rates[own], ending.thresholds[own], strict=True))
    reached = least.take(tails) + uses
    is_raised = (reached < windows[LOWER]).any()
    is_free = (upper == np.inf).all() if is_raised else (most <= upper).all()
    if is_free and needed <= least[-1] and not charges:
        return None
    if is_raised:
        raise Unsuited("the lower end of a window raises a resource")
    largest = max(np.abs(least).max(), np.abs(most).max())
    finest = uses / FINEST_UNIT
    if (finest != np.rint(finest)).any() or largest >= EXACT_SUM * FINEST_UNIT:
        raise Unsuited("the uses of a resource are not whole")
    rises = reached - least.take(heads)
    unit = FINEST_UNIT * (
        int(np.gcd.reduce((rises[rises > 0] / FINEST_UNIT).astype(np.int64))) or 1
    )
    span, low = (most - least) / unit, np.zeros(len(least))
    # Ends are first rounded to the finest unit, so that the differences are exact.
    high = (np.floor(np.minimum(upper, most) / FINEST_UNIT) * FINEST_UNIT - least) // unit
    low[-1] = -((least[-1] - np.ceil(max(needed, least[-1]) / FINEST_UNIT) * FINEST_UNIT) // unit)
    terms = [(rate, least[-1] - threshold, unit) for rate, threshold in charges]
    return Dimension(rises / unit, span, low, high, terms)
