"""Packing one bin at a time, each filled by a knapsack on prices."""

from libc.stdint cimport int64_t, uint8_t

import numpy as np

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.knapsack._solver cimport KnapsackSolver


def fill_bins(
    const int64_t[::1] weights not None,
    const int64_t[::1] rooms not None,
    const double[::1] prices not None,
    Deadline deadline not None,
):
    """Let the first item left lead a bin, and add the dearest set of the others that fits.

    Returns the bin of each item, or None if time ran out, and the work done.
    """
    cdef Py_ssize_t count = weights.shape[0], leader, item, number = 0
    if not count == rooms.shape[0] == prices.shape[0] or np.min(rooms) < 0:
        raise ValueError("the arrays must have one length, and no room may be negative")
    result = np.full(count, -1, np.int64)
    cdef int64_t[::1] bins = result
    cdef double[::1] offers = np.array(prices)
    cdef uint8_t[::1] chosen = np.zeros(count, np.uint8)
    cdef KnapsackSolver solver = KnapsackSolver()
    solver.deadline = deadline
    with nogil:
        for leader in range(count):
            if bins[leader] >= 0:
                continue
            if deadline.poll():
                break
            bins[leader], offers[leader] = number, 0.0
            solver.solve(
                count - leader, &offers[leader], &weights[leader], rooms[leader], &chosen[leader]
            )
            for item in range(leader, count):
                if chosen[item]:
                    bins[item], offers[item] = number, 0.0
            number += 1
    return result if result.min() >= 0 else None, solver.work
