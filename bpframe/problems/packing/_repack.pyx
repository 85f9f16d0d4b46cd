"""Local search for a packing into given bins.

Items that found no place wait in a pool. One or two bins at a time are emptied into it and
refilled by a knapsack on prices. The prices of waiting items rise until they push others out.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

import numpy as np

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.knapsack._solver cimport KnapsackSolver

from bpframe.model import numerics

cdef double CANCELLATION = numerics.CANCELLATION_TOLERANCE

cdef enum:
    POOL = -1
    # So many repackings follow each rise of the prices, to give it time to act.
    STEPS_PER_RISE = 32

cdef double DECAY = 0.01  # the share of its rise that a price loses at each rise
cdef double NOISE = 0.05  # on the prices for the first of two bins
# This share of the steps repacks two bins with the pool; the cheaper rest takes one.
cdef double PAIR_SHARE = 0.9


@cython.final
cdef class Repacker:
    """A reusable search over one set of items.

    Attributes
    ----------
    work
        The effort so far, in rough nanoseconds.
    """

    cdef KnapsackSolver solver
    cdef const int64_t[::1] weights, firsts
    cdef const double[::1] base_prices
    cdef int64_t capacity
    cdef bint open_end
    cdef double growth
    cdef uint64_t state
    cdef Py_ssize_t count, bin_count, size
    cdef int64_t[::1] bins, heads, links  # each bin's items, and last the pool's, as lists
    cdef int64_t[::1] candidates, targets, candidate_weights
    cdef double[::1] prices, offers
    cdef uint8_t[::1] chosen, trial

    def __init__(
        self, const int64_t[::1] weights not None, int64_t capacity, bint open_end,
        Deadline deadline not None,
    ):
        self.weights, self.capacity, self.open_end = weights, capacity, open_end
        self.count, self.solver = weights.shape[0], KnapsackSolver()
        self.solver.deadline = deadline
        self.links, self.candidates, self.targets, self.candidate_weights = np.zeros(
            (4, self.count + 1), np.int64
        )
        self.prices, self.offers = np.zeros((2, self.count + 1))
        self.chosen, self.trial = np.zeros((2, self.count + 1), np.uint8)

    @property
    def work(self):
        return self.solver.work

    def pack(
        self, bins, firsts, const double[::1] prices not None, double growth, double effort,
        uint64_t seed,
    ):
        """Complete `bins`, where -1 marks a waiting item, in place. True if all found a bin.

        Bin b takes only the items from position `firsts[b]` on. The bins may start overfull.
        Prices are positive, and rise by up to `growth` times their first value at a time.
        """
        cdef bint packed
        if not len(bins) == prices.shape[0] == self.count or not len(firsts):
            raise ValueError("every item needs a bin and a price, and there must be a bin")
        if not POOL <= bins.min() <= bins.max() < len(firsts):
            raise ValueError("an item is in a bin that does not exist")
        self.bins, self.firsts, self.base_prices, self.bin_count = bins, firsts, prices, len(firsts)
        self.heads = np.full(self.bin_count + 1, -1, np.int64)
        self.state, self.growth = seed, growth
        with nogil:
            packed = self.search(self.solver.work + effort)
        return packed

    cdef inline double uniform(self) noexcept nogil:
        self.state = self.state * 6364136223846793005ULL + 1442695040888963407ULL
        return (self.state >> 11) * (1.0 / 9007199254740992.0)

    cdef inline int64_t* head(self, Py_ssize_t number) noexcept nogil:
        return &self.heads[self.bin_count if number == POOL else number]

    cdef inline void put(self, int64_t item, Py_ssize_t number) noexcept nogil:
        self.bins[item], self.links[item] = number, self.head(number)[0]
        self.head(number)[0] = item

    cdef int search(self, double work_limit) except -1 nogil:
        cdef Py_ssize_t item, number, other
        for item in range(self.count):
            self.prices[item] = self.base_prices[item]
            self.put(item, self.bins[item])
        for number in range(self.bin_count):
            if number % 16 == 15 and self.solver.deadline.poll():
                return False
            self.exchange(number, POOL, False)
        while self.head(POOL)[0] >= 0:
            if self.solver.work > work_limit or self.solver.deadline.poll():
                return False
            self.raise_prices()
            for _ in range(min(self.bin_count, STEPS_PER_RISE)):
                number = <Py_ssize_t>(self.uniform() * self.bin_count)
                other = <Py_ssize_t>(self.uniform() * self.bin_count)
                if other == number or self.uniform() > PAIR_SHARE:
                    other = POOL
                self.exchange(number, other, other != POOL)
                if self.head(POOL)[0] < 0:
                    break
        return True

    cdef void raise_prices(self) noexcept nogil:
        cdef Py_ssize_t item
        for item in range(self.count):
            self.prices[item] += DECAY * (self.base_prices[item] - self.prices[item])
        item = self.head(POOL)[0]
        while item >= 0:
            self.prices[item] += self.base_prices[item] * self.growth * self.uniform()
            item = self.links[item]
        self.solver.work += 50 + self.count

    cdef double gather(self, Py_ssize_t number) noexcept nogil:
        """Add a bin's items to the candidates, which stay sorted; return their price."""
        cdef int64_t item = self.head(number)[0]
        cdef Py_ssize_t slot
        cdef double price = 0.0
        while item >= 0:
            slot = self.size
            while slot and self.candidates[slot - 1] < item:
                self.candidates[slot] = self.candidates[slot - 1]
                slot -= 1
            self.candidates[slot] = item
            self.targets[self.size] = POOL
            self.size += 1
            price += self.prices[item]
            item = self.links[item]
        return price

    cdef int exchange(self, Py_ssize_t number, Py_ssize_t other, bint may_refuse) except -1 nogil:
        """Refill one bin, or two, unless that leaves a dearer pool."""
        cdef Py_ssize_t slot
        cdef double left = 0.0
        self.size = 0
        cdef double waiting = self.gather(POOL)
        self.gather(number)
        if other != POOL:
            self.gather(other)
        self.fill(number, NOISE if may_refuse else 0.0)
        if other != POOL:
            self.fill(other, 0.0)
        for slot in range(self.size):
            left += self.prices[self.candidates[slot]] * (self.targets[slot] == POOL)
        self.solver.work += 50 + 25 * self.size
        if may_refuse and left > waiting * (1.0 + CANCELLATION):
            return 0
        self.head(POOL)[0] = self.head(number)[0] = self.head(other)[0] = -1
        for slot in range(self.size - 1, -1, -1):
            self.put(self.candidates[slot], self.targets[slot])
        return 0

    cdef int fill(self, Py_ssize_t number, double noise) except -1 nogil:
        """Give a bin the dearest set of the waiting candidates, which run from last to first."""
        cdef Py_ssize_t slot, item, size = 0, leader = -1
        cdef double best = 0.0, dearest = 0.0
        while size < self.size and self.candidates[size] >= self.firsts[number]:
            item = self.candidates[size]
            self.offers[size] = self.prices[item] * (self.targets[size] == POOL)
            self.offers[size] *= 1.0 + noise * self.uniform()
            self.candidate_weights[size] = self.weights[item]
            size += 1
        if not self.open_end:
            self.solver.solve(
                size, &self.offers[0], &self.candidate_weights[0], self.capacity, &self.chosen[0]
            )
        else:
            # A leader is worth trying only if it is dearer than all those before it.
            for slot in range(size - 1, -1, -1):
                if self.offers[slot] > dearest:
                    dearest = self.offers[slot]
                    self.solver.solve(
                        slot, &self.offers[0], &self.candidate_weights[0], self.capacity,
                        &self.trial[0],
                    )
                    if dearest + self.solver.value > best:
                        best, leader, self.trial[slot] = dearest + self.solver.value, slot, True
                        memcpy(&self.chosen[0], &self.trial[0], slot + 1)
            size = leader + 1
        for slot in range(size):
            if self.chosen[slot]:
                self.targets[slot] = number
        return 0
