"""Lagrangean bounds on what the bins of the first items cost, and prices for the later items."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

import numpy as np


def follower_profits(
    const int64_t[::1] weights not None, const double[::1] prices not None, Py_ssize_t capacity
):
    """Entry `[p, r]` is the highest price of items after position p that fit into the room r."""
    cdef Py_ssize_t item, room, weight, count = weights.shape[0]
    if prices.shape[0] != count or np.min(weights) < 0:
        raise ValueError("every item needs a price, and a weight from 0 up")
    table = np.zeros((count, capacity + 1))
    cdef double[:, ::1] profits = table
    cdef const double* later
    cdef double* row
    cdef double price
    for item in range(count - 1, 0, -1):
        later, row = &profits[item, 0], &profits[item - 1, 0]
        weight, price = weights[item], prices[item]
        for room in range(min(weight, capacity + 1)):
            row[room] = later[room]
        for room in range(weight, capacity + 1):
            row[room] = max(later[room], later[room - weight] + price)
    return table


def prefix_floors(
    const double[::1] leading not None, const double[::1] following not None,
    const double[::1] least_bins not None,
):
    """Entry `[p, k]` is the least cost of the items before position p, if k or more of them lead.

    Each pays for leading or for following, and `least_bins` lead up to each position.
    """
    cdef Py_ssize_t item, bins, count = leading.shape[0]
    if not count == following.shape[0] == least_bins.shape[0]:
        raise ValueError("the arrays must have one length")
    table = np.full((count + 1, count + 2), INFINITY)
    cdef double[:, ::1] floors = table
    floors[0, 0] = 0.0
    for item in range(count):
        for bins in range(max(1, <Py_ssize_t>least_bins[item]), item + 2):
            floors[item + 1, bins] = min(
                floors[item, bins] + following[item], floors[item, bins - 1] + leading[item]
            )
    for item in range(count + 1):
        for bins in range(item - 1, -1, -1):
            floors[item, bins] = min(floors[item, bins], floors[item, bins + 1])
    return table


def lifted_prices(
    const int64_t[::1] weights not None, const int64_t[::1] rooms not None,
    const double[::1] prices not None, const double[:, ::1] profits not None,
    const double[::1] limits not None, double highest,
):
    """Row p raises the prices from position p on, as far as no earlier leader passes its limit.

    `profits` are the `follower_profits`, and the limits are on the price of a leader's followers.
    No price rises above `highest`.
    """
    cdef Py_ssize_t position, item, room, weight, count = weights.shape[0], size = profits.shape[1]
    if not count == rooms.shape[0] == prices.shape[0] == profits.shape[0] == limits.shape[0]:
        raise ValueError("the arrays must have one length")
    if min(np.min(weights), np.min(rooms)) < 0 or max(np.max(weights), np.max(rooms)) >= size:
        raise ValueError("the weights and rooms must lie within the table")
    table = np.tile(prices, (count, 1))
    cdef double[:, ::1] lifted = table
    # The most that further items of each total weight may cost, before and after the lifting.
    cdef double[::1] unused = np.full(size, INFINITY), rest = np.empty(size)
    cdef double* left = &rest[0]
    cdef double price
    for position in range(1, count):
        item = position - 1
        for weight in range(rooms[item] + 1):
            unused[weight] = min(unused[weight], limits[item] - profits[item, rooms[item] - weight])
        rest[:] = unused
        for item in range(position, count):
            weight = weights[item]
            price = min(left[weight], highest)
            if price > prices[item]:
                lifted[position, item] = price
                for room in range(size - weight):
                    left[room] = min(left[room], left[room + weight] - price)
    return table
