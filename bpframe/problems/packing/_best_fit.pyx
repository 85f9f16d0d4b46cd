"""Best-fit packing in the order of the items."""

from libc.stdint cimport int64_t, uint8_t

import numpy as np


cdef inline Py_ssize_t tightest_bin(
    const int64_t* space, Py_ssize_t bin_count, int64_t weight
) noexcept nogil:
    cdef Py_ssize_t number, best = -1
    for number in range(bin_count):
        if space[number] >= weight and (best < 0 or space[number] < space[best]):
            best = number
    return best


def best_fit(
    const int64_t[::1] weights not None,
    const int64_t[::1] rooms not None,
    const uint8_t[::1] leads not None,
    bint open_end,
):
    """The bin of each item. Those marked in `leads` open a bin even where they would fit one.

    With open ends, a new bin is led by the heaviest follower so far, whose place the item takes.
    """
    cdef Py_ssize_t count = weights.shape[0], item, other, leader, number, bin_count = 0
    if not count == rooms.shape[0] == leads.shape[0]:
        raise ValueError("the arrays must have one length")
    result = np.zeros(count, np.int64)
    cdef int64_t[::1] bins = result, space = np.zeros(count, np.int64)
    cdef uint8_t[::1] follows = np.ones(count, np.uint8)
    with nogil:
        for item in range(count):
            number = -1 if leads[item] else tightest_bin(&space[0], bin_count, weights[item])
            bins[item] = number
            if number >= 0:
                space[number] -= weights[item]
                continue
            leader = item
            for other in range(item if open_end and not leads[item] else 0):
                if follows[other] and weights[other] > weights[leader]:
                    leader = other
            if leader != item:
                bins[item] = bins[leader]
                space[bins[item]] += weights[leader] - weights[item]
            bins[leader], space[bin_count], follows[leader] = bin_count, rooms[leader], False
            bin_count += 1
    return result
