"""How to search, by the shape of the graphs and of their costs."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bpframe.model.arrays import Floats
from bpframe.pricers.paths.improvement.layout import LINEAR, MOST, SQUARE, WEIGHT, Layout

#: Where rows are optional, the usual use of a resource counts as this share of a row's worth.
THRIFT = 0.3
#: In packing, a full path is rewarded with this share of its cost.
FILL_REWARD = 0.2


class Style(NamedTuple):
    """The settings of `PathMoves`.

    Attributes
    ----------
    mean_removed, longest_string
        How many rows a ruin removes: in all, and in succession.
    scattered
        The chance that it removes single rows from anywhere instead.
    exchange_share
        The share of the work that goes to exchanges.
    reach
        Up to this share of the paths is searched for a row that lies as deep as another.
    """

    mean_removed: float
    longest_string: float
    scattered: float
    exchange_share: float
    reach: float = 0.0


#: Routes change by whole strings of neighbours. In a schedule any row can stand in for another,
#: so small changes pay. Where the order is fixed, a blind exchange would only break it.
#: In packing, rows that lie side by side in the graph tend to share a rule, such as a class.
ROUTES = Style(12, 15, 0.1, 0.1)
SCHEDULES = Style(6, 3, 0.1, 0.4)
SUBSETS = Style(5, 2, 0.6, 0.0)
PACKINGS = Style(6, 3, 0.1, 0.35, 0.7)


def style_of(layout: Layout) -> Style:
    """The one that suits a layout."""
    if layout.is_packing:
        return PACKINGS
    if layout.neighbours.size:
        return ROUTES
    return SUBSETS if layout.legs.has_fixed_order() else SCHEDULES


def guided_limits(layout: Layout) -> Floats:
    """The layout's limits, with a guidance for where the costs cannot tell positions apart.

    With optional rows a short path has room for more. In packing, a path that is nearly empty is
    nearly gone, so uneven fills are better (Falkenauer, 1996).
    """
    limits = layout.limits.copy()
    room = np.where(limits[..., MOST] > 0, limits[..., MOST], math.inf)
    if layout.is_packing:
        limits[..., SQUARE] = -FILL_REWARD * layout.unit / room**2
    elif (is_optional := layout.penalties < math.inf).any():
        worth = np.abs(layout.row_costs[is_optional]).mean()
        limits[..., LINEAR] = THRIFT * worth * limits[..., WEIGHT] * (room < math.inf)
    return limits
