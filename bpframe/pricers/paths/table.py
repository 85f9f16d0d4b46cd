"""Listed paths in a few arrays."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bpframe.masters.enumeration.columns import ListedColumns
from bpframe.model.arrays import Flags, Floats, Indices, Integers
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import Constraint
from bpframe.model.judge import Judge
from bpframe.model.request import PricingRequest
from bpframe.pricers.paths._walks import arc_keys, have_cycles, row_entries, totals
from bpframe.pricers.paths.decisions import ArcSum, arc_totals
from bpframe.pricers.paths.network import Network
from bpframe.pricers.paths.prices import charge_arcs
from bpframe.pricers.shared.judging import judged_list


class PathShelf(NamedTuple):
    """Paths for a `Judge`. Path k takes `arcs[starts[k] : starts[k + 1]]`."""

    network: Network
    starts: Indices
    arcs: Indices

    def keys(self, numbers: Indices) -> list[bytes]:
        """The arcs of some of them."""
        return arc_keys(self.starts, self.arcs, numbers)

    def columns(self, numbers: Indices) -> list[Column]:
        """Some of them."""
        return self.network.columns(self.starts, self.arcs, numbers)


class ListedPaths(ListedColumns):
    """Joins the starts and arcs of several lists. Sums of arcs are priced on the arcs."""

    def __init__(
        self, network: Network, lists: Sequence[tuple[Indices, Indices]], row_count: int
    ) -> None:
        self._row_count = row_count
        lengths = np.concatenate([[0], *(np.diff(starts) for starts, _ in lists)])
        self._network, self._starts = network, np.cumsum(lengths, dtype=np.int32)
        self._arcs = np.concatenate([np.zeros(0, np.int32), *(arcs for _, arcs in lists)])
        paths = self._starts, self._arcs, np.arange(len(lengths) - 1, dtype=np.int32)
        starts, rows, _ = row_entries(*paths, network.cover)
        blocks = network.blocks[self._arcs[self._starts[:-1]]]
        self.table = ColumnTable(starts, rows, blocks, network.path_costs(*paths))

    @cached_property
    def near(self) -> Flags | None:  # type: ignore[override]
        return self._network.near_rows(self._row_count)

    def pick(self, numbers: Indices) -> list[Column]:
        columns = self._network.columns(self._starts, self._arcs, numbers)
        costs = self.table.costs[numbers].tolist()
        return list(map(Column.with_cost, columns, costs))

    def judged(
        self, judge: Judge, request: PricingRequest, rooms: Floats, keys: NDArray[np.uint64]
    ) -> ListedPaths | None:
        """What the hooks leave: of a block's paths with one sum of `keys`, the best.

        `rooms` is how far each path is within its gap.
        """
        is_whole = ~have_cycles(self._starts, self._arcs, self._network.items)
        paths = self._only(is_whole, request)
        shelf, table = PathShelf(self._network, paths._starts, paths._arcs), paths.table
        kept = judged_list(judge, request, shelf, table.costs, rooms[is_whole], paths._kinds(keys))
        if kept is None:
            return None
        left = paths._only(np.isin(np.arange(len(paths)), kept[0]), request)
        left.table.costs = kept[1]
        return left

    def merged(self, request: PricingRequest, keys: NDArray[np.uint64]) -> ListedPaths:
        """Of a block's paths with one sum of `keys`, the best."""
        kinds, costs = self._kinds(keys), self.table.costs
        order = np.lexsort((-costs if request.maximize else costs, kinds))
        is_kept = np.zeros(len(kinds), bool)
        is_kept[order[np.unique(kinds[order], return_index=True)[1]]] = True
        return self if is_kept.all() else self._only(is_kept, request)

    def _kinds(self, keys: NDArray[np.uint64]) -> Integers:
        sums = np.diff(np.append(np.uint64(0), keys[self._arcs].cumsum())[self._starts])
        kinds = np.unique(sums, return_inverse=True)[1] * len(self._network.graphs)
        return np.asarray(kinds + self.table.blocks)

    def _only(self, is_kept: Flags, request: PricingRequest) -> ListedPaths:
        lengths = np.diff(self._starts)
        paths = np.cumsum(np.append(0, lengths[is_kept])), self._arcs[is_kept.repeat(lengths)]
        return ListedPaths(self._network, [paths], len(request.duals))

    def entries(self, constraints: Sequence[Constraint], numbers: Indices) -> Floats:
        table = np.empty((len(constraints), len(numbers)))
        is_sum = np.array([isinstance(each, ArcSum) for each in constraints], bool)
        lengths = self._starts[numbers + 1] - self._starts[numbers]
        starts = np.cumsum(np.append(0, lengths), dtype=np.int32)
        places = np.arange(starts[-1]) + (self._starts[numbers] - starts[:-1]).repeat(lengths)
        sums = [each for each in constraints if isinstance(each, ArcSum)]
        table[is_sum] = arc_totals(sums, starts, self._arcs[places])
        others = [each for each in constraints if not isinstance(each, ArcSum)]
        table[~is_sum] = super().entries(others, numbers)
        return table

    def earnings(self, duals: Sequence[tuple[Constraint, float]], numbers: Indices) -> Floats:
        costs = np.zeros(len(self._network.costs))
        others = charge_arcs(self._network, costs, duals)
        return super().earnings(others, numbers) - totals(self._starts, self._arcs, numbers, costs)
