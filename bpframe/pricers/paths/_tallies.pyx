"""The levels that a label needs for least final levels, their costs, and a limit on duration.

They stand before the resources, at negative indices, and obey the same two rules: less is better,
and two halves fit where their levels sum to at most 0. They follow the graph's own windows, since
those that fixing has narrowed would distort the paths that it had no use for.

| For each | Forward | Backward |
|---|---|---|
| Charge | The level | The use still to come, and the excess that waiting alone causes |
| Least level | The level, negated | The level that is needed here |
| Duration | The least so far, and minus the latest start | The least to come; the earliest end |

The last is after Tilk and Irnich (2017). Backward, its two levels have the limit taken off.
"""

cimport cython
from libc.math cimport INFINITY

import numpy as np

cdef enum:
    # The levels of a charge. Each side leaves those of the other at minus infinity.
    LEVEL = -1
    TO_COME = -2
    EXCESS = -3
    PER_CHARGE = 3
    # The levels of a duration.
    LENGTH = -1
    ANCHOR = -2


@cython.final
cdef class Tallies:
    """Those of a graph whose arcs are numbered from `offset`.

    There are `count` levels. All but those of the duration, which come last, are `always` heeded.
    Final costs are multiplied by `weight`.
    """

    def __init__(self, graph, Py_ssize_t offset):
        resources, duration = graph.resources, graph.duration
        ending = resources.ending
        self.windows, self.offset, self.weight = resources.windows, offset, 1.0
        self.charged = self.floored = np.zeros(0, np.int32)
        if ending is not None:
            self.charged, self.thresholds = ending.charged, ending.thresholds
            self.rates, self.least = np.abs(ending.rates), ending.least
            self.floored = np.flatnonzero(ending.least > -np.inf).astype(np.int32)
            is_rising = (resources.windows[resources.usable, :, 0] >= 0).all(axis=0)
            self.is_rising = is_rising.view(np.uint8)
        self.count = self.always = PER_CHARGE * self.charged.shape[0] + self.floored.shape[0]
        if duration is not None:
            self.clock, self.limit = duration.windows, duration.limit
            self.latest_start = duration.latest_start
            self.count += 2

    cdef void begin(self, double* levels, bint backward) noexcept nogil:
        """Fill in those of a root."""
        cdef Py_ssize_t index
        for index in range(self.charged.shape[0]):
            levels[LEVEL] = -INFINITY
            levels[TO_COME] = -self.thresholds[index] if backward else -INFINITY
            levels[EXCESS] = 0 if backward else -INFINITY
            levels -= PER_CHARGE
        for index in range(self.floored.shape[0]):
            levels -= 1
            levels[0] = self.least[self.floored[index]] if backward else INFINITY
        if self.count > self.always:
            levels[LENGTH] = -self.limit if backward else 0
            levels[ANCHOR] = -INFINITY if backward else -self.latest_start

    cdef bint cross(
        self, const double* before, double* after, Py_ssize_t arc, bint backward, bint is_timed
    ) noexcept nogil:
        """Carry them over an arc, and the duration only if `is_timed`. False if it is too long."""
        cdef const Window* windows = <const Window*>&self.windows[arc - self.offset, 0, 0]
        cdef const Window* window
        cdef Py_ssize_t index, resource
        for index in range(self.charged.shape[0]):
            window = windows + self.charged[index]
            after[LEVEL] = after[TO_COME] = after[EXCESS] = -INFINITY
            if backward:
                after[EXCESS] = max(before[EXCESS], window.lower + before[TO_COME])
                after[TO_COME] = before[TO_COME] + window.use
            else:
                after[LEVEL] = max(before[LEVEL] + window.use, window.lower)
            before, after = before - PER_CHARGE, after - PER_CHARGE
        for index in range(self.floored.shape[0]):
            before, after, resource = before - 1, after - 1, self.floored[index]
            window = windows + resource
            if backward:
                after[0] = -INFINITY if window.lower >= before[0] else before[0] - window.use
            else:
                after[0] = min(before[0] - window.use, -window.lower)
                if self.is_rising[resource]:
                    # All levels that have reached the least are equally good.
                    after[0] = max(after[0], -self.least[resource])
        return not is_timed or self.cross_clock(
            before, after, <const Window*>&self.clock[arc - self.offset, 0], backward
        )

    cdef inline bint cross_clock(
        self, const double* before, double* after, const Window* window, bint backward
    ) noexcept nogil:
        if backward:
            after[ANCHOR] = max(before[ANCHOR], before[LENGTH] + window.lower)
            after[LENGTH] = max(before[LENGTH], before[ANCHOR] - window.upper) + window.use
            return after[LENGTH] <= 0
        after[ANCHOR] = max(before[ANCHOR], before[LENGTH] + window.use - window.upper)
        after[LENGTH] = max(before[LENGTH] + window.use, before[ANCHOR] + window.lower)
        return after[LENGTH] <= self.limit

    cdef double final_cost(self, const double* ahead, const double* behind) noexcept nogil:
        """What a forward and a backward half pay together, before the `weight`."""
        cdef Py_ssize_t index
        cdef double total = 0
        for index in range(self.charged.shape[0]):
            total += self.rates[index] * max(ahead[LEVEL] + behind[TO_COME], behind[EXCESS])
            ahead, behind = ahead - PER_CHARGE, behind - PER_CHARGE
        return total
