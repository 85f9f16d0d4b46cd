"""The bounds that guide and prune the dynamic programs over the items."""

from __future__ import annotations

import heapq

import numpy as np

from bpframe.model._deadline import Deadline
from bpframe.model.arrays import Floats, Integers
from bpframe.model.numerics import CANCELLATION_TOLERANCE
from bpframe.model.run import Run
from bpframe.model.scaling import LARGEST_TOTAL
from bpframe.problems.packing._beam import LevelBeam
from bpframe.problems.packing._floors import follower_profits, lifted_prices, prefix_floors
from bpframe.problems.packing._rooms import RoomBeam
from bpframe.problems.packing.counting import least_bins
from bpframe.problems.packing.items import Items

#: Beyond this capacity the bounds take weights rounded down to a coarser unit.
MOST_CELLS = 2048
#: The most work of a pass for each state that it may keep.
STATE_EFFORT = 1e4
#: An item that may not lead would pay this multiple of all costs for it, which no cutoff admits.
PROHIBITIVE = 2.0

Beam = LevelBeam | RoomBeam


def fits_beams(items: Items) -> bool:
    """Whether 64 bits hold the room of a bin for each item, which the beams add up."""
    return (items.capacity + 1) * (len(items) + 1) <= LARGEST_TOTAL


def priced_beam(items: Items, counts: Floats, duals: Floats, deadline: Deadline) -> LevelBeam:
    """The beam from the last item, bounded by the counts of bins and by each row of `duals`."""
    costs = np.where(items.rooms >= 0, items.costs, PROHIBITIVE * items.costs.sum())
    # An item that can only lead is as good as any other that is too heavy to follow.
    sizes, zeros = np.minimum(items.weights, items.capacity + 1), np.zeros(len(items))
    bounds = [(np.tile(zeros, (len(items), 1)), prefix_floors(costs, zeros, counts))]
    bounds += [_lifted_bound(items, costs, counts, each) for each in np.atleast_2d(duals)]
    prices, floors = map(np.array, zip(*bounds, strict=True))
    tables = _spare_weights(items), prices, floors
    return LevelBeam(sizes, items.capacity, items.open_end, costs, *tables, deadline)


def room_beam(items: Items, duals: Floats, deadline: Deadline) -> RoomBeam:
    """The beam from the first item to the last, for bins with an open end."""
    capacity = items.capacity
    unit = capacity // MOST_CELLS + 1
    sizes = np.minimum(items.weights, capacity + 1)
    follows = sizes <= capacity
    # The beam gives an item without weight no room, so no room could earn its price.
    prices = np.clip(np.nan_to_num(duals), 0, 1) * (follows & (sizes > 0))
    profits = follower_profits(sizes // unit, prices, capacity // unit)
    leading = np.where(items.rooms >= 0, 1 - profits[:, -1], np.inf)
    shares = np.minimum(leading, np.where(follows, prices, np.inf))
    floors = np.append(np.cumsum(shares[::-1])[::-1], 0)
    needs = _needed_rooms(items)
    return RoomBeam(sizes, items.rooms >= 0, capacity, needs, floors, profits, unit, deadline)


def widened(cutoff: float, items: Items) -> float:
    """The cutoff of a pass that is to prove something."""
    total = float(items.costs.sum())
    # The margin covers the rounding errors in the bounds, whose terms stay below the total.
    return min(cutoff, total) + CANCELLATION_TOLERANCE * total


def make_pass(run: Run, beam: Beam, items: Items, cutoff: float, width: int) -> Integers | None:
    """The leader of each item in a packing that a pass finds. Its work is charged to the run."""
    work = beam.work
    leaders = beam.search(cutoff, width, STATE_EFFORT * width * len(items))
    run.work += beam.work - work
    return leaders


def beam_from_end(run: Run, items: Items, duals: Floats, is_forward: bool) -> Beam:
    """The beam from the first item or from the last. Its bounds are charged to the run."""
    run.work += pricing_work(items) * len(np.atleast_2d(duals))
    if is_forward:
        return room_beam(items, duals, run.deadline)
    return priced_beam(items, least_bins(items), duals, run.deadline)


def pricing_work(items: Items) -> float:
    """The work of `priced_beam`, and more than that of `room_beam`."""
    return len(items) ** 2 * (40 + min(items.capacity, MOST_CELLS) / 8)


def _lifted_bound(
    items: Items, costs: Floats, counts: Floats, duals: Floats
) -> tuple[Floats, Floats]:
    """The prices of waiting items at each position, and the floors of the items before it.

    An item that waits for a taller level must pay what room is worth there. Its own dual says too
    little of that, so at each position the prices of all later items are lifted.
    """
    unit = items.capacity // MOST_CELLS + 1
    follows, cells = items.weights <= items.capacity, items.capacity // unit
    weights = np.where(follows, items.weights // unit, cells + 1)
    rooms = items.rooms.clip(0) // unit
    prices = np.where(follows, np.clip(np.nan_to_num(duals), 0, items.costs), costs)
    profits = follower_profits(weights, prices, cells + items.open_end)
    leading = costs - profits[np.arange(len(items)), rooms]
    # What makes a leader dearer than any that the counts call for is better spent on lifting.
    leading = np.minimum(leading, prices + _marginal_costs(leading - prices, counts))
    lifted = lifted_prices(weights, rooms, prices, profits, costs - leading, items.costs.sum())
    return lifted, prefix_floors(leading, prices, counts)


def _spare_weights(items: Items) -> Integers:
    """Entry `[p, k]` is the most room that k bins have left after the items before position p.

    Items may be split among the bins. It is negative if they do not fit even so.
    """
    count, capacity = len(items), items.capacity
    spare: Integers = np.tile(capacity * np.arange(count + 2), (count + 1, 1))
    if not items.open_end:
        spare[1:] -= np.cumsum(items.weights)[:, None]
        return spare
    spare[0] = 0
    for position, weight in enumerate(items.weights.tolist()):
        before, after = spare[position], spare[position + 1]
        after[:] = np.maximum(before - weight, -1) if weight <= capacity else -1
        if items.rooms[position] >= 0:
            after[1:] = np.maximum(after[1:], np.where(before < 0, -1, before + capacity)[:-1])
    return spare


def _needed_rooms(items: Items) -> Integers:
    """Entry `[p, k]` is the least room that the items from position p on need beside k bins.

    Items may be split among the bins.
    """
    count, capacity = len(items), items.capacity
    needs = np.zeros((count + 1, count + 1), np.int64)
    for position in reversed(range(count)):
        before, after, size = needs[position], needs[position + 1], items.weights[position]
        before[:] = after + size if size <= capacity else count * capacity + 1
        if items.rooms[position] >= 0:
            before[1:] = np.minimum(before[1:], np.maximum(after[:-1] - capacity, 0))
    return needs


def _marginal_costs(values: Floats, counts: Floats) -> Floats:
    """For each position, the dearest leader that a count from there on forces into use."""
    forced, used = np.zeros(len(values)), 0
    unused: list[float] = []
    for position, (value, least) in enumerate(zip(values.tolist(), counts, strict=True)):
        heapq.heappush(unused, value)
        while unused and (used < least or unused[0] < 0):
            forced[position], used = max(heapq.heappop(unused), 0), used + 1
    return np.maximum.accumulate(forced[::-1])[::-1]
