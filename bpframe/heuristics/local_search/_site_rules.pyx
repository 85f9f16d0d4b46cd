"""Which sets of sites may be open together."""

from libc.stdint cimport int64_t

import numpy as np

# The work that one mending of the open sites may take, so that a hopeless one ends.
cdef double MENDING_EFFORT = 1e8


cdef class SiteRules:
    """A set of open sites, and how far it is from enough capacity and from limits on counts.

    Rule r wants from `least[r]` to `most[r]` open sites among those flagged in `members[r]`.
    """

    def __init__(self, members, least, most, capacities, int64_t demand):
        if np.shape(members) != (len(least), len(capacities)) or len(most) != len(least):
            raise ValueError("expected two limits for each rule, and a flag for each site")
        sites, rules = np.nonzero(np.transpose(members))
        self.site_count = len(capacities)
        self.starts = np.searchsorted(sites, np.arange(self.site_count + 1)).astype(np.int64)
        self.rules_of_sites = rules.astype(np.int64)
        self.least, self.most = least, most
        self.capacities = np.minimum(capacities, demand)
        self.counts = np.zeros(len(least), np.int64)
        self.is_open = np.zeros(self.site_count, np.uint8)
        self.broken, self.shortfall = np.sum(least), demand
        self.usual_capacity = 1 + np.max(self.capacities, initial=0)

    def choose(self, order, Py_ssize_t wanted):
        """Open about the first `wanted` sites of `order`; False if they break the rules."""
        cdef const int64_t[::1] sites = np.ascontiguousarray(order, np.int64)
        cdef Py_ssize_t slot
        if not np.array_equal(np.sort(order), np.arange(self.site_count)):
            raise ValueError("the order must list each site once")
        cdef double work_limit = self.work + MENDING_EFFORT
        with nogil:
            for slot in range(self.site_count):
                if self.is_open[sites[slot]] != (slot < wanted):
                    self.toggle(sites[slot])
            while self.violation() > 0 and self.work < work_limit:
                if not (self.mend(sites, False) or self.mend(sites, True)):
                    break
        return self.violation() == 0

    cdef void toggle(self, Py_ssize_t site) noexcept nogil:
        cdef int64_t change = -1 if self.is_open[site] else 1, count
        cdef Py_ssize_t slot, rule
        self.is_open[site] = change > 0
        self.shortfall -= change * self.capacities[site]
        for slot in range(self.starts[site], self.starts[site + 1]):
            rule = self.rules_of_sites[slot]
            count = self.counts[rule]
            self.broken -= max(0, self.least[rule] - count, count - self.most[rule])
            self.counts[rule] = count = count + change
            self.broken += max(0, self.least[rule] - count, count - self.most[rule])
        self.work += 5 + 3 * (self.starts[site + 1] - self.starts[site])

    cdef double violation(self) noexcept nogil:
        return self.broken + max(self.shortfall, 0) / self.usual_capacity

    cdef bint mend(self, const int64_t[::1] order, bint by_exchange) noexcept nogil:
        """Lessen the violation by opening an early site, closing a late one, or both."""
        cdef double before = self.violation(), work_limit = self.work + MENDING_EFFORT
        cdef Py_ssize_t early, late
        for early in range(self.site_count):
            if self.is_open[order[early]]:
                continue
            self.toggle(order[early])
            if self.violation() < before:
                return True
            if by_exchange and self.work < work_limit:
                for late in range(self.site_count - 1, -1, -1):
                    if self.is_open[order[late]] and late != early:
                        self.toggle(order[late])
                        if self.violation() < before:
                            return True
                        self.toggle(order[late])
            self.toggle(order[early])
        for late in range(self.site_count - 1, -1, -1):
            if self.is_open[order[late]]:
                self.toggle(order[late])
                if self.violation() < before:
                    return True
                self.toggle(order[late])
        return False
