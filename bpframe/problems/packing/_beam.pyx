"""A dynamic program over the items, from the last to the first, for bins that their leader pays.

Each item either waits for an earlier leader, or leads a bin of waiting items. Every leader to
come may take any of those, so a state is just their weights, with the cost so far. States that a
bound rules out are dropped, and so are bins that another dominates (Martello and Toth, 1990). A
pass that has to drop no other state is exact.

Waiting items are bits, by falling weight and then from the last position. Bins take equal weights
in that order, so that equal states have equal bits.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

import numpy as np

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.shared._rows cimport highest_bit
from bpframe.problems.packing._states cimport States, open_end_score


# Bounds flatter the states that put much off. So states rank by their bound, plus this share of
# what the waiting weight would cost in bins like the present one.
cdef double CAUTION = 0.1
# Under open ends, a state may spend so many times its even part of a pass's effort on its bins.
cdef double MOST_PARTS = 4.0
# A pass that may give up is very wide, so its memory is held to that of so many full positions.
cdef Py_ssize_t MOST_FULL_LAYERS = 24


@cython.final
cdef class LevelBeam:
    """Passes over one set of items, bounded by several vectors of prices.

    In vector v, the bins led from before position p cost at least `floors[v, p, k]` if they are k
    or more, plus `prices[v, p, i]` for each later item i that they hold. No price is negative.
    If they are k or fewer, those later items weigh at most `spare[p, k]`, which rises with k.

    With `open_end`, a leader takes none of the capacity, and an item above it can only lead.

    Attributes
    ----------
    is_exact
        Whether the last pass missed nothing within its cutoff.
    work
        The effort so far, in rough nanoseconds.
    """

    cdef readonly bint is_exact
    cdef readonly double work
    cdef const int64_t[::1] weights, fewest
    cdef const int64_t[:, ::1] spare
    cdef const double[::1] costs
    cdef const double[:, :, ::1] prices  # by position, rank and vector
    cdef const double[:, :, ::1] floors  # by position, bins and vector
    cdef int64_t[::1] ranks, by_rank, ranked_weights
    cdef int64_t capacity
    cdef bint open_end
    cdef Py_ssize_t vectors, words
    cdef Deadline deadline
    cdef States states
    cdef list layers  # of the last pass: the states of each position, and their parents
    cdef double cutoff, work_limit
    # The state in hand: its bits, and its items with their weights and the total from each on.
    cdef Py_ssize_t position, parent, size
    cdef double cost
    cdef uint64_t[::1] bits
    cdef int64_t[::1] waiting, sizes, rests, left, taken
    cdef double[:, ::1] left_prices  # the totals of the first items in `left`
    cdef double[::1] allowances  # the most that those totals may reach

    def __init__(
        self, weights, int64_t capacity, bint open_end, costs, spare, prices, floors,
        Deadline deadline not None,
    ):
        cdef Py_ssize_t count = len(weights), vectors = len(prices)
        shapes = len(costs), np.shape(prices), np.shape(floors)
        if shapes != (count, (vectors, count, count), (vectors, count + 1, count + 2)):
            raise ValueError("every item needs a cost, and in each vector a price and floors")
        if np.shape(spare) != (count + 1, count + 2):
            raise ValueError("every position needs a spare weight for each number of bins")
        if not (count and vectors) or weights.min() < 0 or weights.max() > capacity + open_end:
            raise ValueError("there must be prices and items, and each must fit a bin")
        order = np.lexsort((-np.arange(count), -weights))
        self.weights, self.costs, self.capacity = weights, costs, capacity
        self.by_rank, self.ranks, self.ranked_weights = order, np.argsort(order), weights[order]
        self.open_end = open_end
        self.spare, self.fewest = spare, (spare[:, :-1] < 0).sum(axis=1)
        self.prices = np.ascontiguousarray(np.transpose(prices, (1, 2, 0))[:, order])
        self.floors = np.ascontiguousarray(np.transpose(floors, (1, 2, 0)))
        self.vectors, self.words, self.deadline = vectors, (count + 63) // 64, deadline
        self.bits, self.layers = np.zeros(self.words, np.uint64), []
        self.waiting, self.sizes, self.rests, self.left, self.taken = np.zeros(
            (5, count + 2), np.int64
        )
        self.left_prices, self.allowances = np.zeros((count + 2, vectors)), np.zeros(vectors)

    def search(self, double cutoff, Py_ssize_t width, double effort, bint gives_up=False):
        """The leader of each item in the best packing found within the cutoff, or None.

        It keeps the `width` most promising states at each position. If it `gives_up`, it ends as
        soon as it cannot be exact, or has kept too many.
        """
        cdef const uint64_t[:, ::1] pools
        cdef const double[::1] costs
        cdef Py_ssize_t kept = 0
        cdef double end = self.work + effort, part = MOST_PARTS * effort / self.weights.shape[0]
        self.cutoff, self.work_limit, self.is_exact = cutoff, end, False
        self.states = States(self.words, width)
        self.layers = []
        pools, costs = np.zeros((1, self.words), np.uint64), np.zeros(1)
        for self.position in range(self.weights.shape[0] - 1, -1, -1):
            for self.parent in range(costs.shape[0]):
                if self.open_end:
                    self.work_limit = self.work + part / costs.shape[0]
                self.expand(&pools[self.parent, 0], costs[self.parent])
                self.states.has_dropped |= self.work > self.work_limit
                if self.work > end or self.parent % 256 == 0 and self.deadline.poll():
                    return None
            found, costs, parents = self.states.take()
            pools = found
            self.work += 5000
            if not costs.shape[0]:
                break
            self.layers.append((found, parents))
            kept += costs.shape[0]
            if gives_up and (self.states.has_dropped or kept > MOST_FULL_LAYERS * width):
                return None
        self.is_exact = not self.states.has_dropped
        return self.furthest() if costs.shape[0] else None

    def furthest(self):
        """The leader of each item on a way that the last pass followed furthest, or -1 for none."""
        cdef const uint64_t[:, ::1] pools
        cdef Py_ssize_t position, rank, state = 0, count = self.weights.shape[0]
        cdef Py_ssize_t end = count - len(self.layers)
        cdef int64_t[::1] leaders = np.arange(count)
        leaders[:end] = -1
        for position in range(end, count):
            pools, parents = self.layers[count - 1 - position]
            for rank in range(count):
                if pools[state, rank >> 6] >> (rank & 63) & 1:
                    leaders[self.by_rank[rank]] = min(
                        leaders[self.by_rank[rank]], position - 1 if position > end else -1
                    )
            state = parents[state]
        return np.asarray(leaders)

    cdef int expand(self, const uint64_t* pool, double cost) except -1:
        """Let the item at `position` wait, and lead each bin that it can."""
        cdef Py_ssize_t word, slot, vector, rank = self.ranks[self.position]
        cdef int64_t weight = self.weights[self.position]
        cdef uint64_t rest
        self.size, self.cost = 0, cost
        for word in range(self.words):
            rest = self.bits[word] = pool[word]
            while rest:
                self.waiting[self.size] = 64 * word + highest_bit(rest & (~rest + 1))
                self.size += 1
                rest &= rest - 1
        self.rests[self.size] = 0
        for slot in range(self.size - 1, -1, -1):
            self.sizes[slot] = self.ranked_weights[self.waiting[slot]]
            self.rests[slot] = self.rests[slot + 1] + self.sizes[slot]
            self.leave(self.size - 1 - slot, self.waiting[slot])
        self.work += 60 + self.size * (6 + 2 * self.vectors)
        if self.position and weight <= self.capacity:
            self.leave(self.size, rank)
            self.flip(rank)
            self.offer(self.size + 1, self.rests[0] + weight)
            self.flip(rank)
        self.cost += self.costs[self.position]
        for vector in range(self.vectors):
            self.allowances[vector] = self.cutoff - self.cost
            self.allowances[vector] -= self.floors[self.position, 0, vector]
        self.taken[0] = weight = 0 if self.open_end else weight
        return self.fill(0, 0, weight, self.rests[0] + weight - self.most_left())

    cdef int64_t most_left(self) noexcept:
        """The most weight that may wait on, by the bins that the cutoff still pays for."""
        cdef Py_ssize_t vector, bins = self.bins_for(0)
        cdef int64_t room = -1
        while room < self.rests[0] and bins < self.spare.shape[1]:
            for vector in range(self.vectors):
                if self.cost + self.floors[self.position, bins, vector] > self.cutoff:
                    return room
            bins, room = bins + 1, self.spare[self.position, bins]
        return min(room, self.rests[0])

    cdef inline Py_ssize_t bins_for(self, int64_t weight) noexcept:
        """The least number of bins for the items before `position`, and this much more."""
        cdef Py_ssize_t bins = self.fewest[self.position], most = self.spare.shape[1] - 1
        while bins < most and self.spare[self.position, bins] < weight:
            bins += 1
        return bins

    cdef inline void flip(self, Py_ssize_t rank) noexcept:
        self.bits[rank >> 6] ^= <uint64_t>1 << (rank & 63)

    cdef inline bint leave(self, Py_ssize_t count, Py_ssize_t rank) noexcept:
        """Add an item to `count` that wait on. False if that passes an allowance."""
        cdef Py_ssize_t vector
        cdef double* totals = &self.left_prices[count, 0]
        cdef const double* prices = &self.prices[self.position, rank, 0]
        cdef bint fits = True
        self.left[count] = self.ranked_weights[rank]
        for vector in range(self.vectors):
            totals[self.vectors + vector] = totals[vector] + prices[vector]
            fits &= totals[self.vectors + vector] <= self.allowances[vector]
        return fits

    cdef int fill(
        self, Py_ssize_t slot, Py_ssize_t left_count, int64_t load, int64_t least
    ) except -1:
        """Add waiting items from `slot` on to the leader's bin, up to a load of `least` or more.

        No room may stay for an item that is left out, nor for a swap with a lighter one.
        """
        cdef int64_t size, raised, passed, leader = self.taken[0]
        while least <= min(self.capacity, load + self.rests[slot]) and self.work <= self.work_limit:
            self.work += 10 + 2 * self.vectors
            if slot == self.size:
                if not self.one_replaces_two(left_count, slot - left_count + 1, load):
                    self.offer(left_count, self.rests[0] + leader - load)
                break
            size, passed = self.sizes[slot], self.left[left_count - 1] if left_count else -1
            if size != passed and load + size <= self.capacity:
                raised = least if passed < 0 else max(least, self.capacity - (passed - size) + 1)
                self.taken[slot - left_count + 1] = size
                self.flip(self.waiting[slot])
                self.fill(slot + 1, left_count, load + size, raised)
                self.flip(self.waiting[slot])
            if not self.leave(left_count, self.waiting[slot]):
                break
            least = max(least, self.capacity - (size - leader if size >= leader else size) + 1)
            slot, left_count = slot + 1, left_count + 1
        return 0

    cdef bint one_replaces_two(
        self, Py_ssize_t left_count, Py_ssize_t taken_count, int64_t load
    ) noexcept:
        """Whether a left item weighs as much as two in the bin, and fits instead."""
        cdef Py_ssize_t first, second, other
        cdef int64_t pair
        self.work += taken_count * (taken_count + left_count)
        for first in range(taken_count):
            other = 0
            for second in range(first + 1, taken_count if self.taken[first] else 0):
                pair = self.taken[first] + self.taken[second]
                while other < left_count and self.left[other] > pair + self.capacity - load:
                    other += 1
                if other < left_count and self.left[other] >= pair and self.taken[second]:
                    return True
        return False

    cdef int offer(self, Py_ssize_t count, int64_t weight) except -1:
        """Keep the state in hand, where `count` items of this weight wait, if bounds allow."""
        cdef Py_ssize_t vector, bins = self.bins_for(weight)
        cdef const double* floors = &self.floors[self.position, bins, 0]
        cdef double own, bound = -INFINITY
        self.work += 40
        for vector in range(self.vectors):
            own = self.cost + floors[vector] + self.left_prices[count, vector]
            bound = max(bound, own)
        if bound > self.cutoff:
            return 0
        cdef double score, spare, capacity = max(self.capacity, 1)
        if self.open_end:
            # The count of bins rates all states alike, so the last vector ranks them alone.
            spare = self.spare[self.position, bins] - weight
            spare -= (self.cost + bins) * capacity
            score = open_end_score(own, spare, capacity, &self.bits[0], self.words)
        else:
            score = bound + CAUTION * self.costs[self.position] * weight / capacity
        self.work += 100
        return self.states.add(&self.bits[0], self.cost, score, self.parent)
