"""The search for a violated rank-1 Chvátal-Gomory cut of a knapsack row.

The row is multiplied by p/q. Each coefficient is then rounded down, or *raised* to the next whole
number by adding a share of `x <= 1`. Raising gains the item's value and costs the missing share,
so choosing the items is a knapsack. The best multiplier makes the capacity or the weight of an
item of positive value whole. All shares are counted exactly, in units of 1/q.
"""

import numpy as np

from libc.stdint cimport int64_t, uint8_t

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.knapsack._solver cimport KnapsackSolver

from bpframe.model import numerics

cdef double LEAST_VIOLATION = numerics.VIOLATION_TOLERANCE
cdef double NEGLIGIBLE = numerics.NEGLIGIBLE


cdef class Search:
    """The best cut so far, and the fractional items that the present multiplier may raise."""

    cdef const int64_t[::1] weights, support
    cdef const double[::1] point
    cdef int64_t capacity
    cdef bint exact
    cdef KnapsackSolver solver

    cdef Py_ssize_t count
    cdef int64_t[::1] items, costs
    cdef double[::1] gains
    cdef uint8_t[::1] chosen

    cdef double violation
    cdef int64_t numerator, denominator
    cdef uint8_t[::1] raised

    cdef void insert(self, int64_t item, int64_t cost) noexcept nogil:
        """Keep the candidates in order of rising cost per gain."""
        cdef Py_ssize_t place = self.count
        cdef double gain = self.point[item]
        while place and self.costs[place - 1] * gain > cost * self.gains[place - 1]:
            self.items[place], self.costs[place] = self.items[place - 1], self.costs[place - 1]
            self.gains[place] = self.gains[place - 1]
            place -= 1
        self.items[place], self.costs[place], self.gains[place] = item, cost, gain
        self.count += 1

    cdef void keep(self, double violation, int64_t p, int64_t q) noexcept nogil:
        """Record the cut that raises the chosen candidates and the items at one."""
        cdef Py_ssize_t place, item
        self.violation, self.numerator, self.denominator = violation, p, q
        for place in range(self.support.shape[0]):
            item = self.support[place]
            self.raised[item] = self.point[item] == 1 and p * self.weights[item] % q != 0
        for place in range(self.count):
            self.raised[self.items[place]] = self.chosen[place]

    cdef int try_multiplier(self, int64_t p, int64_t q) except -1 nogil:
        cdef int64_t scaled = p * self.capacity, share = scaled % q, item, rest
        cdef double violation = -(scaled // q)
        cdef Py_ssize_t place
        self.count = 0
        for place in range(self.support.shape[0]):
            item = self.support[place]
            scaled = p * self.weights[item]
            violation += self.point[item] * (scaled // q)
            rest = scaled % q
            if rest and self.point[item] < 1:
                self.insert(item, q - rest)
            elif rest:  # An item at one gains at least what it costs.
                share += q - rest
                violation += share < q
                share %= q
        self.raise_greedily(violation, share, p, q)
        if self.exact:
            self.raise_exactly(violation, share, p, q)
        return 0

    cdef void raise_greedily(
        self, double violation, int64_t share, int64_t p, int64_t q
    ) noexcept nogil:
        """Try each prefix of the candidates, filled up with later ones that cost no whole unit."""
        cdef Py_ssize_t prefix, place
        cdef int64_t filled
        cdef double total
        for prefix in range(self.count + 1):
            if prefix == self.count or share + self.costs[prefix] >= q:
                filled, total = share, violation
                for place in range(self.count):
                    self.chosen[place] = place < prefix or filled + self.costs[place] < q
                    if place >= prefix and self.chosen[place]:
                        filled += self.costs[place]
                        total += self.gains[place]
                if total > self.violation + NEGLIGIBLE:
                    self.keep(total, p, q)
            if prefix < self.count:
                share += self.costs[prefix]
                violation += self.gains[prefix] - (share >= q)
                share %= q

    cdef int raise_exactly(
        self, double violation, int64_t share, int64_t p, int64_t q
    ) except -1 nogil:
        """Solve one knapsack for each number of units by which the bound may grow."""
        cdef Py_ssize_t units, place
        cdef double total = 0
        for place in range(self.count):
            total += self.gains[place]
        for units in range(self.count):
            if violation + total - units <= self.violation:
                break
            self.solver.solve(
                self.count, &self.gains[0], &self.costs[0], (units + 1) * q - 1 - share,
                &self.chosen[0],
            )
            if violation + self.solver.value - units > self.violation + NEGLIGIBLE:
                self.keep(violation + self.solver.value - units, p, q)
        return 0


def best_rounding(
    const int64_t[::1] weights,
    int64_t capacity,
    const double[::1] point,
    int64_t largest_bound,
    bint exact,
    Deadline deadline not None,
):
    """The coefficients and bound of the most violated cut found, or None.

    The multipliers stay below `(largest_bound + 1) / capacity`, and that bound times the capacity
    must fit in 62 bits. Every weight is positive and at most the capacity.
    """
    cdef Search search = Search()
    support = np.flatnonzero(point).astype(np.int64)
    cdef const int64_t[::1] denominators = np.union1d(np.asarray(weights)[support], [capacity])
    cdef Py_ssize_t place
    cdef int64_t p, q
    search.weights, search.capacity, search.point = weights, capacity, point
    search.support, search.exact, search.violation = support, exact, LEAST_VIOLATION
    search.items, search.costs = np.empty_like(support), np.empty_like(support)
    search.gains, search.chosen = np.empty(len(support)), np.zeros(len(support), np.uint8)
    search.raised = np.zeros(weights.shape[0], np.uint8)
    search.solver = KnapsackSolver()
    with nogil:
        for place in range(denominators.shape[0]):
            q = denominators[place]
            for p in range(1, min(q, ((largest_bound + 1) * q - 1) // capacity) + 1):
                if p % 64 == 0 and deadline.poll():
                    break
                search.try_multiplier(p, q)
    if search.denominator == 0 or deadline.expired:
        return None
    p, q = search.numerator, search.denominator
    raised = np.asarray(search.raised).astype(bool)
    coefficients, rests = np.divmod(p * np.asarray(weights), q)
    shares = sum((q - rests[raised]).tolist())
    return coefficients + raised, (shares + p * capacity) // q
