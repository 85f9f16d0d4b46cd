"""Reads the rows of all blocks at once as switches, capacities and conflicts."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from bpframe.decomposition.layout import Layout
from bpframe.model import numerics
from bpframe.model.arrays import Floats, Integers
from bpframe.model.errors import InputError
from bpframe.model.scaling import scale_weights
from bpframe.pricers.mip.linear_model import Arrays

#: A row that allows one of more variables than this is kept as a capacity.
LONGEST_CLIQUE = 200


class UnfitBlockError(Exception):
    """The model is not one of items and knapsacks."""


def require(condition: Any) -> None:
    """Give up unless the condition holds, and holds everywhere if it is an array."""
    if not np.all(condition):
        raise UnfitBlockError


class Capacity(NamedTuple):
    """One row of an open block, in whole numbers."""

    block: int
    variables: Integers
    weights: Integers
    capacity: int


class BlockRows(NamedTuple):
    """What the blocks' rows say.

    Attributes
    ----------
    switches, partners
        For each block the binary without which it holds nothing, and a variable equal to that.
    upper
        For each variable, its limit in an open block.
    conflicts
        Pairs of variables of which one is zero.
    """

    switches: Integers
    partners: Integers
    upper: Floats
    capacities: list[Capacity]
    conflicts: Integers


def read_block_rows(layout: Layout) -> BlockRows:
    """Raises `UnfitBlockError` if some row is none of these."""
    data, blocks = layout.model.arrays, layout.rows
    inside, lengths = blocks >= 0, np.diff(data.starts)
    signs, sides = data.one_sided()
    entries = signs[data.rows] * data.entries * inside[data.rows]
    is_two_sided = inside & np.isfinite(data.row_lower) & np.isfinite(data.row_upper)
    is_tie = is_two_sided & (lengths == 2) & (sides == 0) & (data.sums(entries) == 0)
    require(
        (data.row_lower == 0)[is_two_sided] & (is_tie | (data.sums(entries < 0) == 0))[is_two_sided]
    )
    require(np.isfinite(sides[inside]) & (sides[inside] >= 0))
    entries[is_tie[data.rows]] = 0.0

    switches = np.full(layout.count, -1)
    negative = data.variables[entries < 0]
    switches[layout.variables[negative]] = negative
    require(switches[layout.variables[negative]] == negative)
    require(data.integer[negative] & (data.upper[negative] <= 1))
    partners = _partners(layout, switches, data.variables[is_tie[data.rows]].reshape(-1, 2))

    at_switch = np.isin(data.variables, switches)
    rooms = sides - data.sums(entries * at_switch)
    require(rooms[inside] >= 0)
    entries[at_switch] = 0.0
    # A closed block must hold nothing, so each of its variables needs a row with no constant.
    is_closed = np.zeros(len(data.costs), bool)
    is_closed[data.variables[(entries > 0) & (sides[data.rows] == 0)]] = True
    is_closed[np.append(switches[switches >= 0], partners[partners >= 0])] = True
    require(is_closed | (np.append(switches, -1)[layout.variables] < 0))

    upper, held = data.upper.copy(), entries > 0
    reach = _padded(layout, rooms)[data.rows[held]] / entries[held]
    np.minimum.at(upper, data.variables[held], reach)
    upper = np.where(data.integer, np.floor(upper), upper)
    return BlockRows(switches, partners, upper, *_limits(layout, entries, rooms, upper))


def _padded(layout: Layout, rooms: Floats) -> Floats:
    """Rooms that a load of decimals cannot miss by rounding alone."""
    is_whole = layout.model.arrays.sums(layout.model.arrays.entries % 1 != 0) == 0
    return np.asarray(rooms * (1 + np.where(is_whole, numerics.LAST_BITS, numerics.FIT_TOLERANCE)))


def _partners(layout: Layout, switches: Integers, ties: Integers) -> Integers:
    blocks, partners = layout.variables[ties[:, 0]], np.full(len(switches), -1)
    require((ties == switches[blocks, None]).any(axis=1))
    require(np.bincount(blocks) <= 1)
    partners[blocks] = ties.sum(axis=1) - switches[blocks]
    return partners


def _limits(
    layout: Layout, entries: Floats, rooms: Floats, upper: Floats
) -> tuple[list[Capacity], Integers]:
    """The rows that limit several variables together."""
    data, blocks, held = layout.model.arrays, layout.rows, entries > 0
    counts = data.sums(held)
    is_alone = (blocks >= 0) & (np.bincount(blocks + 1)[blocks + 1] == 1)
    can_bind = (counts > 1) & (
        data.sums(entries * np.where(held, upper[data.variables], 0)) > rooms
    )
    lightest = data.least(np.where(held, entries, np.inf))
    holds_one = 2 * lightest > _padded(layout, rooms)
    is_clique = can_bind & ~is_alone & holds_one & (counts <= LONGEST_CLIQUE)
    pairs = [np.zeros((0, 2), np.int64)]
    for count in np.unique(counts[is_clique]).astype(int).tolist():
        members = data.variables[held & (is_clique & (counts == count))[data.rows]]
        pairs.append(members.reshape(-1, count)[:, np.transpose(np.triu_indices(count, 1))])
    rows = np.flatnonzero(is_alone | (can_bind & ~is_clique)).tolist()
    capacities = [
        _capacity(data, row, int(blocks[row]), entries, rooms[row], upper) for row in rows
    ]
    return capacities, np.concatenate([each.reshape(-1, 2) for each in pairs])


def _capacity(
    data: Arrays, row: int, block: int, entries: Floats, room: float, upper: Floats
) -> Capacity:
    span = slice(data.starts[row], data.starts[row + 1])
    variables, weights = data.variables[span][entries[span] > 0], entries[span][entries[span] > 0]
    if room < 2**52 and weights.sum() < 2**52 and not (room % 1 or (weights % 1).any()):
        return Capacity(block, variables, weights.astype(np.int64), int(room))
    try:
        sizes, limit = scale_weights(weights, np.array([room]), copies=upper[variables])
    except InputError:
        raise UnfitBlockError from None
    return Capacity(block, variables, sizes, int(limit[0]))
