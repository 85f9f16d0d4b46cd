"""The 0-1 knapsack with any number of capacities, and with conflicts between items.

A depth-first search takes the items by falling profit per size, where size is a weighted sum of
all weights. It prunes by the linear relaxation of that sum, by a dynamic program on the tightest
capacity (Coniglio, Furini and San Segundo, 2021), and by cliques of conflicts. Without a capacity
it finds a heaviest independent set, and solves the parts of a sparse graph one by one.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport INT64_MAX
from libc.string cimport memcpy, memset

import numpy as np

from bpframe.pricers.shared._bits cimport flip, has, next_member
from bpframe.pricers.shared._relaxation cimport Relaxed, relax
from bpframe.pricers.shared._rows cimport choose_instruction_set, merge_rows

from bpframe.model import numerics
from bpframe.model.errors import InputError

choose_instruction_set()

cdef double SUM_ERROR = numerics.SUM_ERROR
# The share by which a value is clearly above another.
cdef double CLEARLY = 0.002

cdef enum:
    # More are refused: the table of conflicts grows with their square.
    MOST_ITEMS = 20_000
    DEEPEST = 5_000  # deeper branches are bounded but not searched, to spare the stack
    MANY_ITEMS = 1_000  # with more, each node takes long enough to look at the clock first
    # So many steps seek the prices that merge several resources into one tight bound.
    PRICE_STEPS = 25
    # A table of bounds, if no larger, is built after so many nodes; a short search is done sooner.
    TABLE_CELLS = 4_000_000
    NODES_BEFORE_TABLE = 256
    # After so many, a set that is good enough ends the search, since its proof may take long.
    NODES_BEFORE_ENOUGH = 4096
    # A further packing is a mere extra, whose search ends after so many.
    NODES_FOR_REST = 300
    # The items that fit a room are looked up in so many steps of each capacity.
    ROOM_STEPS = 256
    # The sets of each depth: the items still to decide, those taken, those to branch on, and a
    # copy of the best.
    FREE = 0
    TAKEN = 1
    BRANCHES = 2
    SAVED = 3


@cython.final
cdef class ConstrainedKnapsack:
    """A workspace for one problem at a time."""

    cdef int solve_above(
        self, profits, weights, rooms, owners, conflicts, double floor, uint8_t* chosen
    ) except -1:
        """Choose the best items if they earn more than `floor`; return whether that was exact.

        Profits are positive, and `weights[resource, item]` are from 0 to `rooms[resource]`.
        `owners` and `conflicts` are as in `ConflictGraph`.
        """
        cdef Py_ssize_t item
        self.count, self.words = len(profits), len(profits) // 64 + 1
        if self.count > MOST_ITEMS:
            raise InputError(f"conflicts and resources allow {MOST_ITEMS} items at most")
        binding = weights.sum(axis=1) > rooms
        weights, rooms = weights[binding], rooms[binding]
        self.resources = len(rooms)
        prices = self._price_resources(profits, weights, rooms)
        tightest = np.argsort(-prices * rooms, kind="stable")
        weights, rooms, prices = weights[tightest], rooms[tightest], prices[tightest]
        sizes = (prices[:, None] * weights).sum(axis=0)
        order = np.lexsort((-profits, sizes / profits))
        self.profits, self.sizes, self.prices = profits[order], sizes[order], np.append(prices, 0)
        self.weights = np.ascontiguousarray(weights.T[order])
        self.rooms = np.empty((min(self.count, DEEPEST) + 2, self.resources + 1), np.int64)
        np.asarray(self.rooms)[0, :self.resources] = rooms
        self.sets = np.zeros((self.rooms.shape[0], 4, self.words), np.uint64)
        self.best_set, self.unused = np.zeros((2, self.words), np.uint64)
        self.graph = ConflictGraph(owners[order], conflicts) if len(conflicts) else None
        if self.graph is not None:
            self.graph.profits = &self.profits[0]
        for item in range(self.count):
            flip(&self.unused[0], item)
        self._fill_fitting()
        self.order, self.has_table, self.node_limit = order.astype(np.int64), False, INT64_MAX
        self._pack_unused(floor, chosen)
        self.bound = max(self.best, self.open_bound)
        self.work += 60_000
        return self.open_bound <= self.best

    cdef bint pack_rest(self, double floor, uint8_t* chosen) except -1:
        """Look briefly for a set above `floor` among the items that no search has chosen yet."""
        cdef Py_ssize_t word
        # Cliques bound well enough to finish, and a colouring gains from the best sets.
        self.node_limit = NODES_FOR_REST if self.resources else INT64_MAX
        self._pack_unused(floor, chosen)
        for word in range(self.words):
            if self.best_set[word]:
                return True
        return False

    cdef int _pack_unused(self, double floor, uint8_t* chosen) except -1:
        cdef Py_ssize_t item, word
        for word in range(self.words):
            self.sets[0, FREE, word], self.sets[0, TAKEN, word] = self.unused[word], 0
            self.best_set[word] = 0
        self.best, self.open_bound, self.nodes, self.is_stopped = floor, -INFINITY, 0, False
        with nogil:
            self._search(0, 0.0)
        for item in range(self.count):
            chosen[self.order[item]] = has(&self.best_set[0], item)
        for word in range(self.words):
            self.unused[word] &= ~self.best_set[word]
        if self.graph is not None:
            self.work, self.graph.work = self.work + self.graph.work, 0
        return 0

    cdef _price_resources(self, profits, weights, rooms):
        """The factors of the capacities that give the sum with the least linear relaxation."""
        cdef double[::1] gains = np.append(profits, np.zeros(8)), sizes = np.zeros(self.count + 8)
        cdef double[::1] prices = 1.0 / rooms
        cdef const int64_t[:, :] loads = weights
        cdef const int64_t[::1] limits = rooms
        cdef Py_ssize_t step, item, resource
        cdef double least = INFINITY, room, load
        cdef Relaxed relaxed
        best = np.array(prices)
        for step in range(PRICE_STEPS if self.resources > 1 else 0):
            room, sizes[:] = 0, 0
            for resource in range(self.resources):
                room += prices[resource] * limits[resource]
                for item in range(self.count):
                    sizes[item] += prices[resource] * loads[resource, item]
            relaxed = relax(self.count, &gains[0], &sizes[0], room)
            if relaxed.bound < least:
                least, best = relaxed.bound, np.array(prices)
            for resource in range(self.resources):
                load = 0
                for item in range(self.count):
                    load += loads[resource, item] * (gains[item] > relaxed.rate * sizes[item])
                load = min(max(load / limits[resource], 0.5), 2.0)
                prices[resource] *= load ** (4.0 / (2 + step))
            self.work += 4 * self.count * self.resources
        return best

    cdef int _fill_fitting(self) except -1:
        """`fitting[resource, room >> shift]` holds all items that fit the room, and a few more."""
        cdef Py_ssize_t resource, item, step, word
        cdef int64_t shift
        self.shifts = np.zeros(self.resources + 1, np.int64)
        self.fitting = np.zeros((self.resources, ROOM_STEPS, self.words), np.uint64)
        for resource in range(self.resources):
            shift = 0
            while self.rooms[0, resource] >> shift >= ROOM_STEPS:
                shift += 1
            self.shifts[resource] = shift
            for item in range(self.count):
                flip(&self.fitting[resource, self.weights[item, resource] >> shift, 0], item)
            for step in range(1, ROOM_STEPS):
                for word in range(self.words):
                    self.fitting[resource, step, word] |= self.fitting[resource, step - 1, word]
        self.work += self.resources * (self.count + ROOM_STEPS * self.words)
        return 0

    cdef int _fill_table(self) except -1:
        """`table[item, room]`: the most that the items from there on earn in the first capacity."""
        cdef Py_ssize_t item, weight, cells = self.rooms[0, 0] + 1
        self.table = np.zeros((self.count + 1, cells))
        for item in range(self.count - 1, -1, -1):
            weight = self.weights[item, 0]
            memcpy(&self.table[item, 0], &self.table[item + 1, 0], weight * sizeof(double))
            merge_rows(
                &self.table[item, weight], &self.table[item + 1, weight], &self.table[item + 1, 0],
                self.profits[item], cells - weight,
            )
        self.has_table = True
        self.work += self.count * cells
        return 0

    cdef double _relaxed(self, const uint64_t* free, const int64_t* rooms) noexcept nogil:
        """A bound on what the free items add, without regard to conflicts."""
        cdef Py_ssize_t resource, first = next_member(free, self.words, 0), item = first
        cdef double room = 0, gain = 0
        for resource in range(self.resources):
            room += self.prices[resource] * rooms[resource]
        room *= 1 + SUM_ERROR
        while item >= 0 and self.sizes[item] <= room:
            gain, room = gain + self.profits[item], room - self.sizes[item]
            item = next_member(free, self.words, item + 1)
            self.work += 4
        if item >= 0:
            gain += self.profits[item] * (room / self.sizes[item])
        return min(gain, self.table[first, rooms[0]]) if self.has_table and first >= 0 else gain

    cdef int _search(self, Py_ssize_t depth, double value) except -1 nogil:
        cdef uint64_t* free = &self.sets[depth, FREE, 0]
        cdef uint64_t* taken = &self.sets[depth, TAKEN, 0]
        cdef uint64_t* branches = &self.sets[depth, BRANCHES, 0]
        cdef double bound, margin
        if depth and self.count > MANY_ITEMS and self.deadline.poll():
            bound = value + self._relaxed(free, &self.rooms[depth, 0])
            self.is_stopped, self.open_bound = True, max(self.open_bound, bound)
            return 0
        self.nodes += 1
        cdef bint is_sparse = False
        if self.graph is not None and not self.resources:
            value += self.graph.take_dominant(free, taken)
            is_sparse = self.graph.is_sparse and depth < DEEPEST
        if is_sparse:
            value += self._solve_parts(depth)
        if value > self.best:
            self.best = value
            memcpy(&self.best_set[0], taken, self.words * sizeof(uint64_t))
        if self.nodes == NODES_BEFORE_TABLE and self.resources and not self.has_table:
            if <double>self.count * self.rooms[0, 0] <= TABLE_CELLS:
                with gil:
                    self._fill_table()
        if self.nodes % 256 == 0 and not self.is_stopped:
            self.is_stopped = self.deadline.poll()
            if self.nodes >= NODES_BEFORE_ENOUGH and self.enough < INFINITY:
                self.best = max(self.best, self.enough)
                margin = CLEARLY * (fabs(self.best) + fabs(self.enough))
                self.is_stopped |= self.best - self.enough > margin
        self.is_stopped |= self.nodes >= self.node_limit
        bound = value + self._relaxed(free, &self.rooms[depth, 0])
        if bound <= self.best:
            return 0
        if self.graph is None:
            memcpy(branches, free, self.words * sizeof(uint64_t))
        else:
            self.graph.cover(free, self.best - value, branches)
        cdef Py_ssize_t item = next_member(branches, self.words, 0)
        if is_sparse and item >= 0 and not self.is_stopped:
            item = self.graph.busiest(free)
            flip(free, item)
            self._descend(depth, item)
            self._search(depth + 1, value + self.profits[item])
            memcpy(&self.sets[depth + 1, FREE, 0], free, 2 * self.words * sizeof(uint64_t))
            return self._search(depth + 1, value)
        while item >= 0 and bound > self.best:
            if self.is_stopped or depth == DEEPEST:
                self.open_bound = max(self.open_bound, bound)
                break
            flip(free, item)
            if self._descend(depth, item):
                self._search(depth + 1, value + self.profits[item])
            bound = value + self._relaxed(free, &self.rooms[depth, 0])
            item = next_member(branches, self.words, item + 1)
        return 0

    cdef double _solve_parts(self, Py_ssize_t depth) except -1 nogil:
        """Take the best of each small part that has come loose; return their profit."""
        cdef uint64_t* free = &self.sets[depth, FREE, 0]
        cdef uint64_t* part = &self.sets[depth, BRANCHES, 0]
        cdef size_t size = self.words * sizeof(uint64_t)
        cdef double gain = 0, best = self.best, open_bound = self.open_bound, enough = self.enough
        cdef Py_ssize_t word
        memcpy(&self.sets[depth, SAVED, 0], &self.best_set[0], size)
        while self.graph.split_off(free, part):
            memcpy(&self.sets[depth + 1, FREE, 0], part, size)
            memset(&self.sets[depth + 1, TAKEN, 0], 0, size)
            self.best, self.open_bound, self.enough = -INFINITY, -INFINITY, INFINITY
            self._search(depth + 1, 0.0)
            if self.open_bound > self.best:
                break
            gain += self.best
            for word in range(self.words):
                self.sets[depth, TAKEN, word] |= self.best_set[word]
                free[word] &= ~part[word]
        memcpy(&self.best_set[0], &self.sets[depth, SAVED, 0], size)
        self.best, self.open_bound, self.enough = best, open_bound, enough
        return gain

    cdef bint _descend(self, Py_ssize_t depth, Py_ssize_t item) noexcept nogil:
        """Set up the next depth, with one more item taken; return whether that fits."""
        cdef Py_ssize_t word, resource, words = self.words
        cdef const uint64_t* fitting
        cdef int64_t room
        cdef uint64_t* free = &self.sets[depth + 1, FREE, 0]
        cdef int64_t* rooms = &self.rooms[depth + 1, 0]
        memcpy(free, &self.sets[depth, FREE, 0], 2 * self.words * sizeof(uint64_t))
        flip(&self.sets[depth + 1, TAKEN, 0], item)
        if self.graph is not None:
            for word in range(self.words):
                free[word] &= ~self.graph.neighbours[item, word]
        for resource in range(self.resources):
            rooms[resource] = room = self.rooms[depth, resource] - self.weights[item, resource]
            if room < 0:
                return False
            fitting = &self.fitting[resource, room >> self.shifts[resource], 0]
            for word in range(words):
                free[word] &= fitting[word]
        self.work += 15 + self.resources * (3 + words)
        return True
