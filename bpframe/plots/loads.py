"""Items stacked in bars, against each bar's capacity."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from bpframe.model.arrays import Floats, Integers
from bpframe.plots.canvas import BLUE, MOST_LABELS, add_boxes, caption

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_loads(
    axes: Axes,
    groups: Integers,
    weights: Floats,
    capacities: Floats,
    names: Sequence[object],
    colours: Sequence[str] | None = None,
) -> None:
    """One bar for each name, made of the items of its group in the given order."""
    filled, starts = np.zeros(len(names)), np.zeros(len(groups))
    for item, group in enumerate(groups.tolist()):
        starts[item] = filled[group]
        filled[group] += weights[item]
    add_boxes(axes, starts, groups - 0.35, weights, 0.7, colours or BLUE)
    rows = np.arange(len(names))
    axes.vlines(capacities, rows - 0.48, rows + 0.48, color="black", label="capacity")
    if len(names) <= MOST_LABELS // 2:
        axes.set_yticks(rows, [caption(name) for name in names])
    else:
        shown = rows[:: len(names) // 15]
        axes.set_yticks(shown, [caption(names[row]) for row in shown])
    # A capacity that stands for "no limit" would squeeze the bars out of sight.
    reach = max(fullest := filled.max(initial=0), min(capacities.max(initial=0), 3 * fullest)) or 1
    axes.set(xlabel="load", xlim=(0, 1.03 * reach), ylim=(len(names) - 0.4, -0.6))
