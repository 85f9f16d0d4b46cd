"""What the main resource lets a path reach from where it stands."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from bpframe.model.arrays import Floats, Indices
from bpframe.pricers.paths.graph import PathGraph
from bpframe.pricers.paths.resources import LOWER, UPPER, USE

#: The uses between all vertices take cubic time, which pays up to so many vertices.
MOST_VERTICES = 450
#: An item counts as reachable for this share of a step longer, against rounding.
STEP_MARGIN = 0.01


def least_uses(graph: PathGraph) -> Floats | None:
    """The least use of the main resource from each vertex to each other, where that is of help."""
    resources, usable = graph.resources, graph.resources.usable
    count = resources.vertex_count
    if resources.span is None or count > MOST_VERTICES:
        return None
    windows, (first, last) = resources.windows[usable, 0], resources.span
    is_raised = (windows[:, LOWER] > first + windows[:, USE]).any()
    if not (len(graph.pairs) or is_raised or (windows[:, UPPER] < last).any()):
        return None
    uses = np.where(np.eye(count, dtype=bool), 0.0, np.inf)
    np.minimum.at(uses, (graph.tails[usable], resources.heads[usable]), windows[:, USE])
    for middle in range(count):
        np.minimum(uses, uses[:, middle, None] + uses[middle], out=uses)
    return uses


def latest_entries(
    originals: Indices, heads: Indices, windows: Floats, gaps: Floats | None
) -> Floats:
    """The greatest main level at each vertex from which each original vertex can be entered.

    Without `gaps` one line serves all vertices.
    """
    before, after = np.full((2, originals.max() + 1), -np.inf)
    np.maximum.at(before, originals[heads], windows[:, UPPER] - windows[:, USE])
    if gaps is None:
        return np.asarray(before[None])
    np.maximum.at(after, originals[heads], windows[:, UPPER])
    latest = np.subtract(after, gaps, out=np.full(gaps.shape, -np.inf), where=gaps < np.inf)
    return np.asarray(np.minimum(before, latest)[originals])


def reachable_items(
    last_steps: Floats, items: Indices, item_count: int, steps: int
) -> NDArray[np.uint64]:
    """`bits[vertex, step]` of the items that can still be entered.

    From a vertex, `items[k]` can be entered up to the fractional step `last_steps[vertex, k]`.
    """
    last = np.full((len(last_steps), 64 * ((item_count + 63) // 64)), -1, np.int8)
    last[:, items] = np.clip(last_steps + STEP_MARGIN, 0, steps - 1)
    is_reachable = last[:, None] >= np.arange(steps, dtype=np.int8)[:, None]
    return np.packbits(is_reachable, axis=2, bitorder="little").view("<u8").astype(np.uint64)
