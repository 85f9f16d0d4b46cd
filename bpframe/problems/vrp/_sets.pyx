"""Finds sets of customers that too few vehicles enter.

Each customer is entered once, so a set is entered as often as it has customers, less the flow
inside it. Sets grow greedily from a seed, and those that are nearly violated are polished.
"""

cimport cython
from libc.math cimport INFINITY, ceil
from libc.stdint cimport uint8_t

import numpy as np

from bpframe.plugins import numerics

cdef double ROUNDING = numerics.INTEGRALITY_TOLERANCE
#: A set is polished, by at most so many moves, if it is no further than this from a violation.
cdef double NEARLY = 0.4
cdef Py_ssize_t MOST_MOVES = 6


@cython.final
cdef class SetFinder:
    """`flows[i, j]` is the flow between two customers either way, and `sizes` are in vehicles."""

    cdef const double[:, ::1] flows
    cdef const double[::1] sizes
    cdef double[::1] links
    cdef uint8_t[::1] inside
    cdef Py_ssize_t[::1] moves
    cdef double entries, size
    cdef Py_ssize_t count

    def __init__(self, flows, sizes):
        self.count = len(sizes)
        if flows.shape != (self.count, self.count):
            raise ValueError("flows needs an entry for each pair of customers")
        self.flows, self.sizes, self.moves = flows, sizes, np.zeros(MOST_MOVES, np.intp)

    def grow(self, Py_ssize_t seed, double appetite, double least_violation):
        """For each number of vehicles the most violated set, as (violation, vehicles, flags).

        The next customer is the one with the most flow to the set, plus `appetite` times its size.
        """
        cdef Py_ssize_t customer = seed, other, made, vehicles
        cdef double score, best, violation
        cdef double[::1] records = np.full(self.count + 2, least_violation)
        found = {}
        self.links, self.inside = np.zeros(self.count), np.zeros(self.count, np.uint8)
        self.entries = self.size = 0
        while 0 <= customer < self.count:
            self.flip(customer)
            if self.violation(0, 0) > -NEARLY or self.size % 1 > 1 - NEARLY / 2:
                made = self.polish()
                violation, vehicles = self.violation(0, 0), <Py_ssize_t>ceil(self.size - ROUNDING)
                if 0 < vehicles <= self.count and violation > records[vehicles]:
                    records[vehicles] = violation + ROUNDING
                    found[vehicles] = violation, vehicles, self.inside.base.tobytes()
                for other in range(made):
                    self.flip(self.moves[other])
            customer, best = -1, -INFINITY
            for other in range(self.count):
                score = self.links[other]
                score += appetite * self.sizes[other] * (score > ROUNDING)
                if score > best and not self.inside[other]:
                    customer, best = other, score
        return list(found.values())

    cdef inline double violation(self, double more_entries, double more_size) noexcept:
        cdef double size = self.size + more_size - ROUNDING
        # Rounds up, for sizes above -1.
        cdef Py_ssize_t vehicles = <Py_ssize_t>size
        return vehicles + (vehicles < size) - self.entries - more_entries

    cdef void flip(self, Py_ssize_t customer) noexcept:
        cdef double sign = -1 if self.inside[customer] else 1
        cdef const double* flows = &self.flows[customer, 0]
        cdef double* links = &self.links[0]
        cdef Py_ssize_t other
        self.inside[customer] ^= 1
        self.entries += sign * (1 - links[customer])
        self.size += sign * self.sizes[customer]
        for other in range(self.count):
            links[other] += sign * flows[other]

    cdef Py_ssize_t polish(self) noexcept:
        """Add or drop the best customer while that helps, and return the number of `moves`."""
        cdef Py_ssize_t made, customer, chosen
        cdef double best, sign, violation
        for made in range(MOST_MOVES):
            chosen, best = -1, self.violation(0, 0) + ROUNDING
            for customer in range(self.count):
                sign = 1 - 2 * <int>self.inside[customer]
                violation = self.violation(
                    sign * (1 - self.links[customer]), sign * self.sizes[customer]
                )
                if violation > best and (sign > 0 or self.size > self.sizes[customer] + ROUNDING):
                    chosen, best = customer, violation
            if chosen < 0:
                return made
            self.flip(chosen)
            self.moves[made] = chosen
        return MOST_MOVES
