"""Recognises a layout whose master covers items and whose blocks are knapsacks of them."""

from __future__ import annotations

import numpy as np

from bpframe.decomposition.compiled.block_rows import (
    BlockRows,
    UnfitBlockError,
    read_block_rows,
    require,
)
from bpframe.decomposition.compiled.knapsacks import Knapsacks
from bpframe.decomposition.layout import MASTER, SEVERAL, Layout
from bpframe.model import numerics
from bpframe.model.arrays import Flags, Floats, Integers
from bpframe.model.decisions import BlockSum

#: The tables are dense, so they may have only so many cells, or this many for each variable.
MOST_CELLS, CELLS_PER_VARIABLE = 2_000_000, 20
#: Blocks with more capacity rows go to a general solver: the knapsack search's bound grows weak.
MOST_RESOURCES = 10
#: Conflicts are a dense table of all pairs, which more items would make too large.
MOST_ITEMS_IN_CONFLICT = 5000


def as_knapsacks(layout: Layout) -> Knapsacks | None:
    """The model in this form, if it has it."""
    try:
        require(layout.count > 0 and (layout.variables != SEVERAL).all())
        return _Reading(layout, read_block_rows(layout)).knapsacks()
    except UnfitBlockError:
        return None


class _Reading:
    """The block, the item and the level of each variable, found in that order."""

    def __init__(self, layout: Layout, rows: BlockRows) -> None:
        self._layout, self._rows, self._data = layout, rows, layout.model.arrays
        self._blocks, self._switches = layout.variables.copy(), rows.switches
        self._costs = -self._data.costs if layout.model.maximize else self._data.costs
        data, is_switch = self._data, np.isin(np.arange(len(self._blocks)), rows.switches)
        self._is_unused = np.bincount(data.variables, minlength=len(is_switch)) == 0
        require(is_switch | self._is_unused | (data.lower == 0))
        require((data.lower >= 0)[is_switch] & (data.lower <= data.upper)[is_switch])
        self._is_item_row = self._item_rows(is_switch)
        self._items = np.full(len(is_switch), -1)
        covering = self._is_item_row[data.rows]
        require(np.bincount(data.variables[covering]) <= 1)
        self._items[data.variables[covering]] = (self._is_item_row.cumsum() - 1)[
            data.rows[covering]
        ]
        self._place_free_variables()
        self._is_switch = np.isin(np.arange(len(is_switch)), self._switches)
        require(self._is_switch | self._is_unused | (self._items >= 0))

    def _item_rows(self, is_switch: Flags) -> Flags:
        """The master's rows of ones, less those that count switches."""
        data = self._data
        is_unit = (self._layout.rows == MASTER) & (data.sums(data.entries != 1) == 0)
        is_member = ~is_switch & (self._blocks >= 0)
        is_item = is_unit & (data.sums(is_member[data.variables]) > 0)
        # An item that only the blocks named after it can cover has no member in its row.
        is_taken = np.zeros(len(is_switch), bool)
        is_taken[data.variables[is_item[data.rows]]] = True
        is_alone = (np.diff(data.starts) == 1) & (data.row_lower == 1) & (data.row_upper == 1)
        leads = (is_taken & is_switch).any()
        is_item |= is_unit & is_alone & leads & (data.sums(is_taken[data.variables]) == 0)
        require(is_item.any())
        return np.asarray(is_item)

    def _place_free_variables(self) -> None:
        """Those that only cover an item share one block without limits. Others are switches."""
        data, count = self._data, len(self._switches)
        is_free = (self._blocks == MASTER) & ~self._is_unused
        is_spare = (
            is_free & (self._items >= 0) & (np.bincount(data.variables, None, len(is_free)) == 1)
        )
        is_spare &= not len(self._rows.conflicts)
        lone = np.flatnonzero(is_free & ~is_spare)
        require(data.integer[lone] & (data.upper[lone] <= 1))
        self._blocks[lone], self._blocks[is_spare] = count + np.arange(len(lone)), count + len(lone)
        self._switches = np.concatenate([self._switches, lone, [-1] * int(is_spare.any())]).astype(
            int
        )

    def knapsacks(self) -> Knapsacks:
        data, switches = self._data, self._switches
        members = np.flatnonzero(~self._is_switch & ~self._is_unused)
        required = self._required()
        least, most = self._demands(members, required)
        at = self._blocks[members], self._items[members], self._levels(members)
        shape = len(switches), len(least), int(at[2].max(initial=0)) + 1
        resources = int(np.bincount([0, *(1 + each.block for each in self._rows.capacities)]).max())
        cells = np.prod(shape, dtype=float) * resources
        require(
            resources <= MOST_RESOURCES and cells <= MOST_CELLS + CELLS_PER_VARIABLE * len(members)
        )
        variables, copies = np.full(shape, -1), np.zeros(shape, np.int64)
        variables[at], copies[at] = members, self._copies(members, least, most)
        leaders = np.flatnonzero((switches >= 0) & (self._items[switches] >= 0))
        require(variables[leaders, required[leaders]] < 0)
        copies[leaders, required[leaders], 0] = most[required[leaders]] >= 1
        weights, capacities = self._resources(members, at, (shape[0], resources, *shape[1:]))
        copies *= (weights <= capacities[:, :, None, None]).all(axis=1)
        require(copies[np.flatnonzero(required >= 0), required[required >= 0], 0] == 1)
        # The pricer has one limit on the copies of an item, for all blocks.
        fitting = np.where(weights, capacities[:, :, None, None] // np.maximum(weights, 1), 2**31)
        require((copies == 0) | (copies == np.minimum(copies.max(axis=0), fitting.min(axis=1))))
        limits = np.column_stack([data.lower[switches], data.upper[switches]])
        uses = np.where(switches[:, None] >= 0, limits, 1).astype(np.int64)
        found = Knapsacks(
            *(least, most, variables, copies, weights, capacities, switches, required, uses),
            *(self._conflicts(copies.max(axis=2) > 0), self._sums(), self._fixed()),
            rows=np.flatnonzero(self._is_item_row),
        )
        if shape[2] > 1:  # The pricer of multiple choices knows no more than this.
            require((switches < 0).all() and resources == 1 and found.conflicts is None)
            require((most <= 1).all() and not self._layout.model.constant and not found.fixed.any())
        return found

    def _required(self) -> Integers:
        """The item that each block covers by opening: through its switch or the one tied to it."""
        partners = np.full(len(self._switches), -1)
        partners[: len(self._rows.partners)] = self._rows.partners
        items = np.append(self._items, -1)
        require((partners < 0) | (items[self._switches] < 0))
        return np.asarray(np.maximum(items[self._switches], items[partners]))

    def _demands(self, members: Integers, required: Integers) -> tuple[Floats, Floats]:
        """Covering an item more often than demanded is ruled out where it cannot pay."""
        lower, upper = (side[self._is_item_row] for side in self._data[4:6])
        if not self._data.integer[members].all():
            require((np.nan_to_num([lower, upper], posinf=0, neginf=0) % 1 == 0).all())
        least, most = np.maximum(numerics.ceil(lower), 0), numerics.floor(upper)
        may_pay = np.bincount(self._items[members], self._costs[members] < 0, len(least)) > 0
        may_pay[required[required >= 0]] = True
        require(least <= most)
        return least, np.where(may_pay, most, least)

    def _levels(self, members: Integers) -> Integers:
        """Numbers the variables that put the same item into the same block."""
        keys = self._blocks[members] * len(self._is_item_row) + self._items[members]
        order, levels = np.argsort(keys, kind="stable"), np.empty(len(keys), np.int64)
        levels[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
        return levels

    def _copies(self, members: Integers, least: Floats, most: Floats) -> Floats:
        """A continuous variable may count as whole where only its own limits hold it."""
        copies = np.minimum(self._rows.upper[members], most[self._items[members]])
        require((copies >= 0) & (copies < 2**31))
        is_continuous = ~self._data.integer[members]
        is_limited = np.zeros(len(self._blocks), bool)
        for variables in self._rows.conflicts, *(each.variables for each in self._rows.capacities):
            is_limited[variables] = True
        if (is_continuous & (self._blocks[members] < self._layout.count)).any():
            require(~is_limited)
        require(numerics.is_whole(copies[is_continuous], numerics.NEGLIGIBLE))
        return np.asarray(np.rint(copies))

    def _resources(
        self, members: Integers, at: tuple[Integers, ...], shape: tuple[int, ...]
    ) -> tuple[Integers, Integers]:
        places = np.zeros((2, len(self._blocks)), np.int64)
        places[:, members] = at[1:]
        weights, capacities = np.zeros(shape, np.int64), np.zeros(shape[:2], np.int64)
        filled = [0] * shape[0]
        for block, variables, sizes, capacity in self._rows.capacities:
            weights[block, filled[block], *places[:, variables]] = sizes
            capacities[block, filled[block]] = capacity
            filled[block] += 1
        return weights, capacities

    def _conflicts(self, allowed: Flags) -> Flags | None:
        """The pairs of items in conflict, if that is so in every block that allows both."""
        blocks, pairs = self._blocks[self._rows.conflicts[:, 0]], self._items[self._rows.conflicts]
        is_real = allowed[blocks[:, None], pairs].all(axis=1) & (pairs[:, 0] != pairs[:, 1])
        blocks, (first, second), count = (
            blocks[is_real],
            np.sort(pairs[is_real]).T,
            allowed.shape[1],
        )
        if not len(blocks):
            return None
        require(count <= MOST_ITEMS_IN_CONFLICT)
        conflicts = np.zeros((count, count), bool)
        conflicts[first, second] = True
        stated = len(np.unique((blocks * count + first) * count + second))
        require(stated == ((allowed @ conflicts.astype(np.float32)) * allowed).sum(dtype=float))
        return conflicts | conflicts.T

    def _sums(self) -> list[BlockSum]:
        sums = []
        for index in np.flatnonzero((self._layout.rows == MASTER) & ~self._is_item_row).tolist():
            row = self._layout.model.rows[index]
            require(self._is_switch[list(row.terms)])
            terms = sorted((int(self._blocks[at]), entry) for at, entry in row.terms.items())
            blocks, weights = zip(*terms, strict=True) if terms else ((), ())
            require(row.lower <= row.upper and (bool(terms) or row.lower <= 0 <= row.upper))
            if terms:
                is_plain = set(weights) == {1}
                sums.append(BlockSum(blocks, row.lower, row.upper, None if is_plain else weights))
        return sums

    def _fixed(self) -> Floats:
        data, costs = self._data, self._costs
        nearest = np.clip(0.0, data.lower, data.upper)
        best = np.where(costs > 0, data.lower, np.where(costs < 0, data.upper, nearest))
        require((np.isfinite(best) & (data.lower <= data.upper))[self._is_unused])
        return np.where(self._is_unused, best, 0.0)
