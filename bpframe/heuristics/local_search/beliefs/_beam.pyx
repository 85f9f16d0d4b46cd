"""A beam that places the items in turn, ranked by the tables of a belief propagation."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

import numpy as np

from bpframe.heuristics.local_search.beliefs._propagation cimport Propagation
from bpframe.model._deadline cimport Deadline

cdef enum:
    # A layer is cut to its width by a histogram of so many buckets, which spares it a sort.
    BUCKETS = 512
    # A layer is cut whenever it has grown to so many times its width.
    SURPLUS = 3

# A state whose rank is this far behind the best is too unlikely to keep.
cdef double WIDEST_SPREAD = 25
# What an overdrawn resource adds to a rank at most. It must be finite, to be taken off again.
cdef double WORST_OUTLOOK = 1e9

#: Rooms are stored in 32 bits.
MOST_ROOM = 2**31 - 1


cdef struct Step:
    int32_t parent
    int32_t option

cdef struct State:
    double rank  # the cost so far, less the logarithm of the weight of all ways to go on
    uint64_t key  # linear in the rooms
    Step step


cdef inline double rough_log(double value) noexcept nogil:
    """The logarithm of a positive number to within 0.01, from its bits."""
    cdef uint64_t bits
    memcpy(&bits, &value, 8)
    cdef double fraction = <int64_t>(bits & ((1ULL << 52) - 1)) * 2.0**-52
    return 0.693147 * (<int64_t>(bits >> 52) - 1023 + fraction * (1.3466 - 0.3466 * fraction))


@cython.final
cdef class BeliefBeam:
    """A state is the room left at each agent. Of two with the same rooms, the cheaper is kept.

    It proves nothing, so states with the same key are taken for equal. Resources that all agents
    share enter the rank too: what the items to come will use of each is taken to be normal.

    Parameters
    ----------
    deviations
        `[option, resource]`: its use, less what its item is believed to use.
    variances
        `[item, resource]`: that of the use by this item and all later ones; then a row of zeros.
    excess, prices
        The believed use of each resource less its limit, and the cost of a unit that stays idle.

    Attributes
    ----------
    work
        The effort so far, in rough nanoseconds.
    """

    cdef readonly double work
    cdef Propagation given
    # Where each pair's row lies in `outlooks`. That of the agent's pair before follows it.
    cdef int64_t[::1] rows
    cdef float[::1] outlooks
    cdef uint64_t[::1] keys
    cdef int64_t[::1] agents
    cdef Py_ssize_t resource_count
    cdef const double[:, ::1] deviations, variances
    cdef const double[::1] first_excess, prices
    # For two layers in turn, each state's believed excess of each resource.
    cdef double[:, :, ::1] excess
    # The layer being filled.
    cdef Py_ssize_t count, width, mask
    cdef double least, limit
    cdef State* states
    cdef int32_t[::1] slots

    def __init__(self, Propagation given not None, deviations, variances, excess, prices):
        cdef Py_ssize_t agent, slot, cell, size, first, last, start = 0
        cdef double before = given.work
        if np.max(given.rooms) > MOST_ROOM:
            raise ValueError(f"a room may be at most {MOST_ROOM}")
        self.resource_count = len(prices)
        shapes = (len(given.costs), len(prices)), (given.item_count + 1, len(prices))
        if (deviations.shape, variances.shape) != shapes or len(excess) != len(prices):
            raise ValueError("the arrays of the shared resources must agree in shape")
        self.deviations, self.variances = deviations, variances
        self.first_excess, self.prices = excess, prices
        self.given, self.rows = given, np.empty(len(given.pair_items), np.int64)
        self.agents = np.repeat(given.pair_agents, np.diff(given.pair_starts))
        self.outlooks = np.empty((np.diff(given.agent_starts) + 1) @ given.sizes, np.float32)
        self.keys = np.random.default_rng(0).integers(2**64, None, given.agent_count, np.uint64)
        for agent in range(given.agent_count):
            given.tabulate(agent)
            first, last = given.agent_starts[agent], given.agent_starts[agent + 1]
            size = given.sizes[agent]
            for cell in range(size):
                self.outlooks[start + cell] = given.prices[agent] * (cell << given.shifts[agent])
            for cell in range(size, (last - first + 1) * size):
                self.outlooks[start + cell] = -rough_log(given.table[cell])
            for slot in range(first, last):
                self.rows[given.agent_pairs[slot]] = start + (last - 1 - slot) * size
            start += (last - first + 1) * size
        self.work = 1e5 + 3 * start + (given.work - before) / 2

    def search(self, Py_ssize_t width, Deadline deadline not None):
        """The best options found for the items, up to the first that it could not place."""
        if not 0 < width < 2**24:
            raise ValueError("expected a width from 1 to below 2**24")
        cdef Py_ssize_t item, index, count, placed = 0, best = 0, size = self.given.agent_count
        cdef int64_t[:, ::1] states = np.zeros((2, SURPLUS * width * sizeof(State) // 8), np.int64)
        cdef int32_t[:, ::1] rooms = np.empty((2, width * size), np.int32)
        cdef int32_t[:, :, ::1] trail = np.empty((self.given.item_count, width, 2), np.int32)
        cdef int64_t[::1] chosen = np.empty(self.given.item_count, np.int64)
        self.width, self.count = width, 1
        self.mask = (1 << int(2 * SURPLUS * width).bit_length()) - 1
        self.slots = np.empty(self.mask + 1, np.int32)
        self.excess = np.tile(self.first_excess, (2, width, 1))
        for index in range(size):
            rooms[0, index] = <int32_t>self.given.rooms[index]
        for item in range(self.given.item_count):
            self.states, count = <State*>&states[~item & 1, 0], self.count
            with nogil:
                self._place(item, <State*>&states[item & 1, 0], &rooms[item & 1, 0], count)
                self._keep(&rooms[item & 1, 0], &rooms[~item & 1, 0], <Step*>&trail[item, 0, 0])
                self._draw_on_resources(item)
            if self.count == 0 or deadline.poll():
                break
            placed, best = item + 1, 0
            for index in range(self.count):
                if self.states[index].rank < self.states[best].rank:
                    best = index
        for item in range(placed - 1, -1, -1):
            best, chosen[item] = trail[item, best, 0], trail[item, best, 1]
        return chosen.base[:placed]

    cdef void _place(
        self, Py_ssize_t item, const State* parents, const int32_t* all_rooms, Py_ssize_t count
    ) noexcept nogil:
        """Fill the layer from the one before."""
        cdef Py_ssize_t first = self.given.item_starts[item]
        cdef Py_ssize_t last = self.given.item_starts[item + 1]
        cdef Py_ssize_t index, pair, option, agent, room, weight
        cdef const int64_t* agents = &self.given.pair_agents[0]
        cdef const int64_t* starts = &self.given.pair_starts[0]
        cdef const int64_t* shifts = &self.given.shifts[0]
        cdef const int32_t* rooms
        cdef const float* row
        cdef double skipped, rank
        cdef State child
        self.count, self.least, self.limit = 0, INFINITY, INFINITY
        memset(&self.slots[0], -1, (self.mask + 1) * sizeof(int32_t))
        for index in range(count):
            rooms, skipped = all_rooms + index * self.given.agent_count, parents[index].rank
            if self.resource_count:
                skipped -= self._shared_outlook(item, index, -1)
            for pair in range(first, last):
                agent = agents[pair]
                row = &self.outlooks[self.rows[pair] + (rooms[agent] >> shifts[agent])]
                skipped += row[0] - row[self.given.sizes[agent]]
            for pair in range(first, last):
                agent, row = agents[pair], &self.outlooks[self.rows[pair]]
                room = rooms[agent]
                for option in range(starts[pair], starts[pair + 1]):
                    weight = self.given.weights[option]
                    if weight > room:
                        continue
                    rank = skipped + self.given.costs[option] - row[room >> shifts[agent]]
                    rank += row[(room - weight) >> shifts[agent]]
                    if self.resource_count and rank < self.limit:
                        rank += self._shared_outlook(item, index, option)
                    if rank < self.limit:
                        child.rank, child.step = rank, Step(<int32_t>index, <int32_t>option)
                        child.key = parents[index].key + self.keys[agent] * weight
                        self._add(child)
        self.work += 1000 + self.mask / 8 + count * (10 + 6 * (starts[last] - starts[first]))

    cdef double _shared_outlook(
        self, Py_ssize_t item, Py_ssize_t state, Py_ssize_t option
    ) noexcept nogil:
        """What the resources add to a state's rank once the item takes an option, or before: -1."""
        cdef Py_ssize_t resource
        cdef double excess, variance, price, total = 0
        for resource in range(self.resource_count):
            excess, price = self.excess[item & 1, state, resource], self.prices[resource]
            variance = self.variances[item + (option >= 0), resource]
            if option >= 0:
                excess += self.deviations[option, resource]
            if excess <= -price * variance:  # Leaving some idle is cheaper than using it up.
                total -= price * (excess + price * variance / 2)
            else:
                total += min(excess * excess / (2 * variance), WORST_OUTLOOK)
        self.work += 5 * self.resource_count
        return total

    cdef void _draw_on_resources(self, Py_ssize_t item) noexcept nogil:
        cdef Py_ssize_t index, resource
        cdef Step step
        for resource in range(self.resource_count):
            for index in range(self.count):
                step = self.states[index].step
                self.excess[~item & 1, index, resource] = (
                    self.excess[item & 1, step.parent, resource]
                    + self.deviations[step.option, resource]
                )

    cdef void _add(self, State state) noexcept nogil:
        cdef Py_ssize_t index, slot = self._slot(state.key), twin = self.slots[slot]
        self.work += 20
        if state.rank < self.least:
            self.least, self.limit = state.rank, min(self.limit, state.rank + WIDEST_SPREAD)
        if twin >= 0:
            if state.rank < self.states[twin].rank:
                self.states[twin] = state
            return
        self.slots[slot], self.states[self.count] = <int32_t>self.count, state
        self.count += 1
        if self.count == SURPLUS * self.width:
            self._narrow()
            memset(&self.slots[0], -1, (self.mask + 1) * sizeof(int32_t))
            for index in range(self.count):
                self.slots[self._slot(self.states[index].key)] = <int32_t>index

    cdef inline Py_ssize_t _slot(self, uint64_t key) noexcept nogil:
        """Where the state of this key is entered, or else would be."""
        cdef Py_ssize_t slot = (key >> 32) & self.mask
        while self.slots[slot] >= 0 and self.states[self.slots[slot]].key != key:
            slot = (slot + 1) & self.mask
        return slot

    cdef inline Py_ssize_t _bucket(self, double rank) noexcept nogil:
        cdef double bucket = (rank - self.least) * (BUCKETS / WIDEST_SPREAD)
        return <Py_ssize_t>bucket if bucket < BUCKETS else BUCKETS - 1

    cdef void _narrow(self) noexcept nogil:
        """Keep about the best `width` states, and refuse any that is worse from now on."""
        cdef Py_ssize_t index, bucket, last = 0, kept = 0, left = self.width
        cdef int32_t counts[BUCKETS]
        memset(counts, 0, sizeof(counts))
        for index in range(self.count):
            counts[self._bucket(self.states[index].rank)] += 1
        while counts[last] <= left:
            left -= counts[last]
            last += 1
        for index in range(self.count):
            bucket = self._bucket(self.states[index].rank)
            left -= bucket == last
            if bucket < last or (bucket == last and left >= 0):
                self.states[kept] = self.states[index]
                kept += 1
        self.work += 10 * self.count
        self.count = kept
        self.limit = min(self.limit, self.least + (last + 1) * WIDEST_SPREAD / BUCKETS)

    cdef void _keep(self, const int32_t* before, int32_t* rooms, Step* steps) noexcept nogil:
        """Cut the layer to its width, and write down the rooms and the step of each state."""
        cdef Py_ssize_t index, size = self.given.agent_count
        cdef Step step
        if self.count > self.width:
            self._narrow()
        for index in range(self.count):
            step = steps[index] = self.states[index].step
            memcpy(rooms, before + step.parent * size, size * sizeof(int32_t))
            rooms[self.agents[step.option]] -= <int32_t>self.given.weights[step.option]
            rooms += size
        self.work += self.count * (10 + size // 2)
