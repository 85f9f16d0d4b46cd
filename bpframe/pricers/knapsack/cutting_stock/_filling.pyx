"""Greedy choices: of one full roll after another, and of the cheapest sources of width."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

import numpy as np

from bpframe.model.numerics import SUM_ERROR


@cython.final
cdef class Filling:
    cdef const int64_t[::1] widths
    cdef int64_t[::1] left, taken, best
    cdef int64_t least_room
    cdef Py_ssize_t steps

    cdef void search(self, Py_ssize_t first, int64_t room) noexcept:
        """Always go to the end of one greedy pattern, and to others while steps remain."""
        cdef Py_ssize_t kind
        cdef int64_t amount
        cdef bint is_full = True
        for kind in range(first, self.widths.shape[0]):
            self.steps -= 1
            if self.widths[kind] > room or not self.left[kind]:
                continue
            amount, is_full = min(self.left[kind], room // self.widths[kind]), False
            while amount > 0:
                self.taken[kind] = amount
                self.search(kind + 1, room - amount * self.widths[kind])
                self.taken[kind], amount, self.steps = 0, amount - 1, self.steps - 1
                if self.steps <= 0 or not self.least_room:
                    return
            if not first:
                return  # The widest piece has to go somewhere.
        if is_full and room < self.least_room:
            self.least_room = room
            self.best[:] = self.taken


def fill_rolls(widths, demands, int64_t capacity, Py_ssize_t steps):
    """Patterns that meet the demands for falling widths: their sizes, rows, amounts and uses.

    It follows Fleszar and Hindi (2002). With no steps to search it is first fit decreasing.
    """
    cdef Filling filling = Filling()
    cdef Py_ssize_t kind, size
    cdef int64_t times
    filling.widths, filling.left = widths, np.array(demands, np.int64)
    filling.taken, filling.best = np.zeros((2, len(widths)), np.int64)
    sizes, rows, amounts, uses = [], [], [], []
    while True:
        filling.least_room, filling.steps = capacity, steps
        filling.search(0, capacity)
        if filling.least_room == capacity:
            return sizes, rows, amounts, np.array(uses, float)
        times, size = 2**62, 0
        for kind in range(filling.best.shape[0]):
            if filling.best[kind]:
                times, size = min(times, filling.left[kind] // filling.best[kind]), size + 1
        for kind in range(filling.best.shape[0]):
            if filling.best[kind]:
                filling.left[kind] -= times * filling.best[kind]
                rows.append(kind)
                amounts.append(filling.best[kind])
        sizes.append(size)
        uses.append(times)


def cheapest_width(
    const double[::1] costs, const double[::1] sizes, const double[::1] lower,
    const double[::1] upper, const int64_t[::1] order, double wanted,
):
    """The least cost of so much width from sources that may be split, and the price of its end.

    `order` lists them by rising cost for a unit of width.
    """
    cdef Py_ssize_t index, source
    cdef double cost = 0, width = 0, price, more, error = SUM_ERROR
    for source in range(costs.shape[0]):
        if upper[source] < lower[source]:
            return INFINITY, 1.0
        cost, width = cost + lower[source] * costs[source], width + lower[source] * sizes[source]
    for index in range(order.shape[0]):
        source = order[index]
        more, price = upper[source] - lower[source], costs[source] / sizes[source]
        if width + more * sizes[source] >= wanted * (1 - error):
            error *= cost + price * (wanted + width)
            return cost + price * (wanted - width) - error, price
        cost, width = cost + more * costs[source], width + more * sizes[source]
    return INFINITY, 1.0
