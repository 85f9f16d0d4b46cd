"""What the decisions on paths say about given columns.

Path k takes `arcs[starts[k] : starts[k + 1]]`. A set of arcs is bytes with a bit for each arc.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t, uint64_t

import numpy as np

from bpframe.pricers.paths._counters cimport lowest_bit


cdef inline bint holds(const uint8_t* bits, size_t size, size_t arc) noexcept nogil:
    return arc >> 3 < size and (bits[arc >> 3] >> (arc & 7)) & 1


cdef inline Py_ssize_t place_of(const int32_t[::1] rising, Py_ssize_t arc) noexcept nogil:
    """Where an arc is among others, or -1."""
    cdef Py_ssize_t low = 0, size = rising.shape[0], half
    while size > 1:
        half = size // 2
        low += half * (rising[low + half] <= arc)
        size -= half
    return low if size and rising[low] == arc else -1


def count_arcs(list sets, const int32_t[::1] starts, const int32_t[::1] arcs):
    """How many arcs of each set each path takes."""
    cdef double[:, ::1] table = np.empty((len(sets), starts.shape[0] - 1))
    cdef Py_ssize_t index, path, place, count, size
    cdef const uint8_t* bits
    cdef bytes members
    for index, members in enumerate(sets):
        bits, size = members, len(members)
        for path in range(table.shape[1]):
            count = 0
            for place in range(starts[path], starts[path + 1]):
                count += holds(bits, size, arcs[place])
            table[index, path] = count
    return table.base


def add_to_arcs(double[::1] values, bytes members, double amount):
    """Add an amount to the value of each arc of a set."""
    cdef const uint8_t* bits = members
    cdef Py_ssize_t index, arc
    cdef uint64_t byte
    for index in range(len(members)):
        byte = bits[index]
        while byte:
            arc = 8 * index + lowest_bit(byte)
            if arc < values.shape[0]:
                values[arc] += amount
            byte &= byte - 1


def count_overflows(cuts, cover, const int32_t[::1] starts, const int32_t[::1] arcs):
    """The entry of each path in each rank-1 cut with limited memory."""
    cdef const int32_t[::1] row_starts = cover.starts, rows = cover.rows
    cdef Py_ssize_t row_count = cover.row_count, path_count = starts.shape[0] - 1
    cdef double[:, ::1] table = np.zeros((len(cuts), path_count))
    cdef int32_t[::1] numerators = np.zeros(row_count, np.int32)
    cdef int32_t[::1] sums = np.zeros(path_count, np.int32)
    cdef Py_ssize_t[::1] first = np.zeros(row_count + 2, np.intp)
    cdef Py_ssize_t index, path, place, entry, arc, row, size
    cdef int32_t counter, denominator, count
    cdef const uint8_t* memory
    cdef bytes remembered
    # The paths of each row, so that only those which could overflow are walked.
    for place in range(starts[path_count]):
        arc = arcs[place]
        if not 0 <= arc < row_starts.shape[0] - 1:
            raise ValueError(f"a path takes arc {arc}, which does not exist")
        for entry in range(row_starts[arc], row_starts[arc + 1]):
            first[rows[entry] + 2] += 1
    for row in range(row_count):
        first[row + 2] += first[row + 1]
    cdef int32_t[::1] visitors = np.empty(first[row_count + 1], np.int32)
    for path in range(path_count):
        for place in range(starts[path], starts[path + 1]):
            for entry in range(row_starts[arcs[place]], row_starts[arcs[place] + 1]):
                visitors[first[rows[entry] + 1]] = <int32_t>path
                first[rows[entry] + 1] += 1
    for index, cut in enumerate(cuts):
        remembered, denominator, members = cut.memory, cut.denominator, cut.rows
        memory, size = remembered, len(remembered)
        for row, count in zip(members, cut.numerators):
            numerators[row] = count
            for entry in range(first[row], first[row + 1]):
                sums[visitors[entry]] += count
        for row in members:
            for entry in range(first[row], first[row + 1]):
                path = visitors[entry]
                if sums[path] >= denominator:
                    counter = 0
                    for place in range(starts[path], starts[path + 1]):
                        arc = arcs[place]
                        counter *= holds(memory, size, arc)
                        for arc in range(row_starts[arc], row_starts[arc + 1]):
                            counter += numerators[rows[arc]]
                            if counter >= denominator:
                                counter -= denominator
                                table[index, path] += 1
                sums[path] = 0
        for row in members:
            numerators[row] = 0
    return table.base


@cython.final
cdef class AvoidanceTest:
    """Whether a path takes none of some arcs, given in rising order."""

    cdef const int32_t[::1] arcs

    def __init__(self, arcs):
        self.arcs = arcs

    def passes(self, tuple path):
        cdef Py_ssize_t arc
        for arc in path:
            if place_of(self.arcs, arc) >= 0:
                return False
        return True


@cython.final
cdef class WindowTest:
    """Whether a path takes only some arcs, given in rising order, and meets a window on each."""

    cdef const int32_t[::1] arcs
    cdef const double[:, ::1] windows

    def __init__(self, arcs, windows):
        if windows.shape != (len(arcs), 3):
            raise ValueError("each open arc needs a window")
        self.arcs, self.windows = arcs, windows

    def passes(self, tuple path):
        cdef Py_ssize_t arc, place
        cdef double level = -INFINITY
        for arc in path:
            place = place_of(self.arcs, arc)
            if place < 0:
                return False
            level = max(level + self.windows[place, 0], self.windows[place, 1])
            if level > self.windows[place, 2]:
                return False
        return True


@cython.final
cdef class CycleTest:
    """Whether a path never returns to a vertex that all those between remember."""

    cdef const int32_t[::1] items
    cdef const uint64_t[:, ::1] memory
    cdef int32_t[::1] walk

    def __init__(self, items, memory):
        if not items.max(initial=-1) < len(memory) <= 64 * memory.shape[1]:
            raise ValueError("each vertex on a cycle needs a memory")
        self.items, self.memory, self.walk = items, memory, np.zeros(0, np.int32)

    def passes(self, tuple path):
        cdef Py_ssize_t place, before, arc, item, other
        if len(path) > self.walk.shape[0]:
            self.walk = np.zeros(2 * len(path), np.int32)
        for place, arc in enumerate(path):
            if not 0 <= arc < self.items.shape[0]:
                return False
            item = self.walk[place] = self.items[arc]
            for before in range(place - 1 if item >= 0 else -1, -1, -1):
                other = self.walk[before]
                if other == item:
                    return False
                if other < 0 or not (self.memory[other, item >> 6] >> (item & 63)) & 1:
                    break
        return True
