"""Lays out the table that has a cell for each vertex and each level of some dimensions."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bpframe.model.arrays import Indices
from bpframe.pricers.paths.acyclic._sweeps import Table
from bpframe.pricers.paths.acyclic.dimensions import Dimension

#: A table has at most so many cells, of 8 to 44 bytes each, and a sweep makes at most so many
#: updates of cells, in some tens of milliseconds.
MOST_CELLS, MOST_UPDATES = 8e6, 6e7


def fits(heeded: Sequence[Dimension], heads: Indices, share: float = 1.0) -> bool:
    """Whether their table is within the limits, and within a share of that on updates."""
    if not heeded:
        return True
    outer = max(heeded, key=lambda each: each.size)
    inner = math.prod(float(each.size) for each in heeded if each is not outer)
    widths = outer.high - outer.low + 1
    cells = max(widths.sum(), outer.size) * inner
    return bool(cells <= MOST_CELLS and widths[heads].sum() * inner <= share * MOST_UPDATES)


def table_of(dimensions: Sequence[Dimension], heeded: Sequence[int], vertex_count: int) -> Table:
    """The largest dimension is the outer one, of which each vertex holds only its own range.

    Each level of that has a line of cells for all levels of the inner dimensions. So an arc that
    uses none of those updates one unbroken stretch of cells.
    """
    strides = np.zeros(len(dimensions), np.int32)
    if not heeded:
        return Table(strides, -1, np.arange(vertex_count + 1, dtype=np.int32), np.zeros(1), None)
    outer = max(heeded, key=lambda each: dimensions[each].size)
    # The dimension that the most arcs use varies most slowly, for the longest runs.
    inner = [each for each in heeded if each != outer]
    inner.sort(key=lambda each: np.count_nonzero(dimensions[each].steps))
    sizes = [dimensions[each].size for each in inner]
    strides[[*inner, outer]] = np.cumprod([1, *sizes])
    main, line = dimensions[outer], int(strides[outer])
    low, high = main.low.astype(np.int32), main.high.astype(np.int32)
    firsts = np.cumsum(np.append(0, (high - low + 1) * line), dtype=np.int32)
    cells = np.arange(firsts[-1] - firsts[-2], dtype=np.int32)
    final = main.final_costs(low[-1] + cells // line)
    for each, size in zip(inner, sizes, strict=True):
        own, levels = dimensions[each], cells // strides[each] % size
        is_within = (own.low[-1] <= levels) & (levels <= own.high[-1])
        final += np.where(is_within, own.final_costs(levels), np.inf)
    steps = np.ascontiguousarray(main.steps)
    moves = _moves([dimensions[each] for each in inner], strides[inner], len(steps))
    return Table(strides, outer, firsts, final, (low, high, steps, *moves))


def _moves(
    inner: Sequence[Dimension], strides: Indices, arc_count: int
) -> tuple[Indices, Indices, Indices, Indices]:
    """Each arc's move within a line; and for each move its shift, and the runs that can make it.

    A run is a pair of its first cell and its length.
    """
    line = math.prod(each.size for each in inner)
    shifts, is_possible = np.zeros(arc_count, np.int64), np.ones(arc_count, bool)
    for each, stride in zip(inner, strides.tolist(), strict=True):
        shifts += stride * each.steps.astype(np.int64)
        is_possible &= each.steps < each.size
    shifts[~is_possible] = line
    occurs = np.bincount(shifts) > 0
    shifts, moves = np.flatnonzero(occurs), (occurs.cumsum() - 1).take(shifts)
    is_open = np.zeros((len(shifts), line + 2), bool)
    is_open[shifts < line, 1:-1] = True
    for each, stride in zip(inner, strides.tolist(), strict=True):
        room = each.size - shifts // stride % each.size
        is_open[:, 1:-1] &= np.arange(line) // stride % each.size < room[:, None]
    owners, edges = np.nonzero(is_open[:, 1:] != is_open[:, :-1])
    runs = np.stack([edges[::2], edges[1::2] - edges[::2]], axis=1)
    starts = np.searchsorted(owners[::2], np.arange(len(shifts) + 1))
    return tuple(each.astype(np.int32) for each in (moves, shifts, starts, runs))  # type: ignore[return-value]
