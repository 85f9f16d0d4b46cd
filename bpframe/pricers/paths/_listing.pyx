"""Lists the paths below a threshold, of those with the same rows only the cheapest.

After Baldacci, Christofides and Mingozzi (2008). Labels grow forward, and live only while a
backward label completes them. Two labels compete if they stand on one vertex with the same rows
and the same tag, and then their true costs decide.
"""

cimport cython
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy, memset

import numpy as np

from bpframe.pricers.paths._label cimport Arc, Label, bits_of, has_bit, levels_of, state_of
from bpframe.pricers.paths._search cimport Search
from bpframe.pricers.paths._shelves cimport cheapest_partner
from bpframe.pricers.paths._side cimport Side
from bpframe.pricers.shared._buffer cimport Buffer, grow, release

# The memory for the labels of one enumeration, which lowers their limit where each is large.
cdef double MOST_BYTES = 1e9
#: A listing that may take more labels first forecasts their number from lower thresholds.
cdef Py_ssize_t FORECAST_FROM = 20_000


# In memory it is followed by a label, and then by the bits of its rows.
cdef struct Entry:
    double true_cost
    uint64_t key
    int32_t vertex, next  # in the chain of its hash, or DEAD


cdef enum:
    DEAD = -2


@cython.final
cdef class Lister:
    """One listing. The arrays are by arc number.

    An arc's key is the sum of a random number for each of its rows, and of its tag. Without
    `merges` no label dominates another, so every path is listed.
    """

    cdef Side forward, backward
    cdef const double[::1] true_costs
    cdef const uint64_t[::1] keys
    cdef const int32_t[::1] row_starts, rows
    cdef Py_ssize_t row_words, size, count, slots
    cdef Buffer entries, table
    cdef bint merges

    def __init__(self, true_costs, keys, row_starts, rows, Py_ssize_t row_count, bint merges=True):
        self.merges = merges
        self.true_costs, self.keys, self.row_starts, self.rows = true_costs, keys, row_starts, rows
        self.row_words = (row_count + 63) // 64

    def __dealloc__(self):
        release(&self.entries)
        release(&self.table)

    def run(self, Search search not None, Py_ssize_t limit):
        """After exact labelling, the starts and arcs of the paths; None near `limit` labels."""
        self.forward, self.backward = search.forward, search.backward
        self.size = sizeof(Entry) + self.forward.stride + 8 * self.row_words
        limit = <Py_ssize_t>min(<double>limit, MOST_BYTES / self.size)
        with nogil:
            self.forward.shelve()
            search.complete(self.backward, self.forward)
            self.backward.shelve()
        self.forward.greedy, self.forward.tracked = True, self.forward.resources
        self.forward.tracked_tallies = self.forward.tallies.count
        if limit > FORECAST_FROM and search.threshold > 0 and self.overflows(limit):
            return None
        self.forward.threshold = search.threshold
        return self.paths() if self.fill(limit) else None

    def costs(self):
        """The reduced cost of each path of the last complete run."""
        cdef double[::1] costs = np.empty(self.count)
        cdef Py_ssize_t index, count = 0
        for index in range(1, self.count):
            if self.entry(index).vertex == self.forward.goal and self.entry(index).next != DEAD:
                costs[count] = (<Label*>(self.entry(index) + 1)).cost
                count += 1
        return np.asarray(costs)[:count]

    cdef bint overflows(self, Py_ssize_t limit) except -1:
        """Whether the labels are likely too many. Each doubling multiplies them by more."""
        cdef double quarter
        self.forward.threshold /= 4
        if not self.fill(limit // 4):
            return True
        quarter = self.count
        self.forward.threshold *= 2
        return not self.fill(limit // 3) or (
            self.count > FORECAST_FROM // 20 and 1.5 * self.count**2 / quarter > limit
        )

    cdef bint fill(self, Py_ssize_t limit) except -1:
        cdef Py_ssize_t index = 0
        with nogil:
            self.begin()
            while index < self.count <= limit and not self.backward.stopped:
                if index % 64 == 0 and self.forward.deadline.poll():
                    break
                self.spread(index)
                index += 1
        return index == self.count

    cdef inline Entry* entry(self, Py_ssize_t index) noexcept nogil:
        return <Entry*>(self.entries.memory + index * self.size)

    cdef inline uint64_t* rows_of(self, const Entry* entry) noexcept nogil:
        return <uint64_t*>(<char*>(entry + 1) + self.forward.stride)

    cdef inline int32_t* chain(self, const Entry* entry) noexcept nogil:
        cdef uint64_t mixed = (entry.key + entry.vertex) * 0x9E3779B97F4A7C15ULL
        return <int32_t*>self.table.memory + ((mixed >> 32) & (self.slots - 1))

    cdef int begin(self) except -1 nogil:
        cdef Entry* root = <Entry*>grow(&self.entries, self.size)
        memset(root, 0, self.size)
        memcpy(root + 1, self.forward.labels.memory, self.forward.stride)
        root.vertex, self.count = <int32_t>self.forward.root, 1
        return self.rehash(1024)

    cdef int rehash(self, Py_ssize_t slots) except -1 nogil:
        cdef Py_ssize_t index
        cdef Entry* entry
        self.slots = slots
        memset(grow(&self.table, 4 * slots), 255, 4 * slots)
        for index in range(self.count):
            entry = self.entry(index)
            if entry.next != DEAD:
                entry.next = self.chain(entry)[0]
                self.chain(entry)[0] = <int32_t>index
        return 0

    cdef int spread(self, Py_ssize_t index) except -1 nogil:
        """Append the extensions of an entry that are still of use."""
        cdef Py_ssize_t vertex = self.entry(index).vertex, number
        cdef Py_ssize_t first = self.forward.starts[vertex], last = self.forward.starts[vertex + 1]
        grow(&self.entries, (self.count + last - first + 1) * self.size)
        cdef const Entry* parent = self.entry(index)
        cdef const Label* before = <Label*>(parent + 1)
        cdef Entry* child
        cdef Label* label
        cdef const Arc* arc
        cdef double total, rest, level, start = levels_of(before, self.forward.words)[0]
        if parent.next == DEAD:
            return 0
        self.forward.work += 6 * (last - first)
        for number in range(first, last):
            arc, child = self.forward.arcs + number, self.entry(self.count)
            label, total = <Label*>(child + 1), self.forward.threshold
            level = max(start + arc.main.use, arc.main.lower)
            rest = cheapest_partner(self.backward.shelves, arc.head, level)
            if not before.cost + arc.cost + rest < total:
                continue
            self.forward.work += 40 + 15 * self.forward.counters.words
            if not self.forward.extend(before, number, label):
                continue
            if not self.cover(parent, child, arc.number):
                continue
            if self.backward.shelves.partner(label, arc.head, &total, True) == NULL:
                continue
            label.parent, child.vertex = <int32_t>index, arc.head
            child.true_cost = parent.true_cost + self.true_costs[arc.number]
            child.key = parent.key + self.keys[arc.number]
            if arc.head == self.forward.goal:
                label.cost = total
                child.true_cost += self.forward.tallies.final_cost(
                    levels_of(label, self.forward.words),
                    levels_of(<Label*>self.backward.labels.memory, self.forward.words),
                )
            self.admit(child)
        if self.count > self.slots and self.merges:
            self.rehash(4 * self.slots)
        return 0

    cdef bint cover(self, const Entry* parent, Entry* child, Py_ssize_t arc) noexcept nogil:
        """Add the rows of an arc. False if one is covered already."""
        cdef uint64_t* bits = self.rows_of(child)
        cdef Py_ssize_t index, row
        memcpy(bits, self.rows_of(parent), 8 * self.row_words)
        for index in range(self.row_starts[arc], self.row_starts[arc + 1]):
            row = self.rows[index]
            if has_bit(bits, row):
                return False
            bits[row >> 6] |= 1ULL << (row & 63)
        return True

    cdef void admit(self, Entry* entry) noexcept nogil:
        """Keep the entry after the last unless it is dominated, and drop those it dominates."""
        cdef int32_t* link = self.chain(entry)
        cdef Entry* other
        if not self.merges:
            entry.next = -1
            self.count += 1
            return
        self.forward.work += 150
        while link[0] >= 0:
            other = self.entry(link[0])
            if other.key == entry.key and other.vertex == entry.vertex:
                if self.dominates(other, entry):
                    return
                if self.dominates(entry, other):
                    link[0] = other.next
                    other.next = DEAD
                    continue
            link = &other.next
        entry.next = -1
        link[0] = <int32_t>self.count
        self.count += 1

    cdef bint dominates(self, const Entry* first, const Entry* second) noexcept nogil:
        cdef const Label* one = <Label*>(first + 1)
        cdef const Label* other = <Label*>(second + 1)
        cdef Py_ssize_t index, words = self.forward.words
        if first.true_cost > second.true_cost:
            return False
        for index in range(self.row_words):
            if self.rows_of(first)[index] != self.rows_of(second)[index]:
                return False
        if first.vertex == self.forward.goal:
            return True
        if self.forward.has_state and (
            state_of(one, self.forward.state_word)[0] != state_of(other, self.forward.state_word)[0]
        ):
            return False
        for index in range(self.forward.item_words):
            if bits_of(one)[index] & ~bits_of(other)[index]:
                return False
        for index in range(-self.forward.tallies.count, self.forward.resources):
            if levels_of(one, words)[index] > levels_of(other, words)[index]:
                return False
        return True

    cdef tuple paths(self):
        cdef int32_t[::1] lengths = np.zeros(self.count, np.int32)
        cdef int32_t[::1] ends = np.empty(self.count, np.int32)
        cdef Py_ssize_t index, place, count = 0
        cdef const Label* label
        for index in range(1, self.count):
            lengths[index] = lengths[(<Label*>(self.entry(index) + 1)).parent] + 1
            if self.entry(index).vertex == self.forward.goal and self.entry(index).next != DEAD:
                ends[count] = <int32_t>index
                count += 1
        cdef int32_t[::1] starts = np.zeros(count + 1, np.int32)
        for index in range(count):
            starts[index + 1] = starts[index] + lengths[ends[index]]
        cdef int32_t[::1] arcs = np.empty(starts[count], np.int32)
        for index in range(count):
            label = <Label*>(self.entry(ends[index]) + 1)
            for place in range(starts[index + 1] - 1, starts[index] - 1, -1):
                arcs[place] = self.forward.arcs[label.arc].number
                label = <Label*>(self.entry(label.parent) + 1)
        return starts.base, arcs.base
