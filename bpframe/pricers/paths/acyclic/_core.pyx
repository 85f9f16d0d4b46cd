"""The few arcs that a block's best path stays on for as long as the duals hardly move."""

cimport cython
from libc.math cimport INFINITY, fabs

import numpy as np

from bpframe.model import numerics

cdef double CANCELLATION = numerics.CANCELLATION_TOLERANCE
# A core's margin is a multiple in this range of what a path gains from one call to the next.
cdef double LEAST_REACH = 6, MOST_REACH = 30
# It pays with at most this share of the arcs, and if it serves at least so many calls.
cdef double LARGEST_SHARE = 0.4
cdef Py_ssize_t FEW_HITS = 6
# After one that did not pay, the next waits twice as many calls as the last, within this range.
cdef Py_ssize_t LEAST_REST = 8, LONGEST_REST = 256


@cython.final
cdef class Core:
    """Holds the arcs of the paths whose reduced cost was at most `edge` at the `reference` prices.

    Any other path still costs more than that, less the most that a path has gained since. So a path
    of the core that costs no more is the best of all.
    """

    def __init__(self, OpenGraph whole not None):
        dag = whole.dag
        self.whole, self.graph = whole, OpenGraph(dag, whole.costs)
        self.reference, self.previous = np.zeros((2, whole.earnings.shape[0]))
        self.most_covers, self.may_repeat = dag.most_covers, dag.repeatable_rows.any()
        self.version, self.reach, self.rest, self.backoff = -1, LEAST_REACH, LEAST_REST, LEAST_REST

    cdef double outside_bound(self) except? -1:
        """Take the whole graph's prices. A bound on the other paths, if the core is worth a try."""
        cdef OpenGraph whole = self.whole
        cdef Py_ssize_t line
        self.pace += 0.3 * (self.gain_since(self.previous) - self.pace)
        for line in range(self.previous.shape[0]):
            self.previous[line] = whole.earnings[line]
        self.rest -= 1
        if (
            self.version != whole.version or whole.prices.charges != NULL
            or self.cost_weight != whole.prices.cost_weight
        ):
            if self.version >= 0:
                self.retire()
            return -INFINITY
        self.graph.prices = whole.prices
        self.hits += 1
        return self.edge - self.gain_since(self.reference)

    cdef void note_miss(self) noexcept:
        """The core's best path was too dear to be sure."""
        self.reach *= 0.9 if self.hits > FEW_HITS else 1.5
        self.reach = min(max(self.reach, LEAST_REACH), MOST_REACH)
        self.retire()

    cdef void retire(self) noexcept:
        self.version = -1
        if self.hits > FEW_HITS:
            self.backoff = LEAST_REST
        else:
            self.rest, self.backoff = self.backoff, min(2 * self.backoff, LONGEST_REST)

    cdef bint is_due(self) noexcept:
        """Whether to choose a new core, because there is none or a much smaller one would do."""
        if self.rest > 0 or self.whole.prices.charges != NULL:
            return False
        return self.version < 0 or (
            self.hits > 3 * FEW_HITS and 4 * self.reach * self.pace < self.margin
        )

    cdef choose(self, const double[::1] costs, double best):
        """Given the least reduced cost of a path through each arc, and of any path."""
        cdef OpenGraph whole = self.whole
        cdef Py_ssize_t line
        cdef double size = fabs(best)
        self.margin, self.hits = self.reach * self.pace, 0
        if not self.graph.copy_within(whole, costs, best + self.margin, LARGEST_SHARE):
            self.retire()
            return
        for line in range(self.reference.shape[0]):
            self.reference[line] = whole.earnings[line]
            size += fabs(whole.earnings[line])
        self.edge = best + self.margin - CANCELLATION * size
        self.version, self.cost_weight = whole.version, whole.prices.cost_weight

    cdef double gain_since(self, const double[::1] earnings) noexcept:
        """The most that a path earns more now than at other prices."""
        cdef Py_ssize_t line
        cdef double rise, total = 0, largest = 0
        for line in range(earnings.shape[0]):
            rise = max(self.whole.earnings[line] - earnings[line], 0)
            total, largest = total + rise, max(largest, rise)
        largest *= self.most_covers
        return largest if self.may_repeat else min(total, largest)
