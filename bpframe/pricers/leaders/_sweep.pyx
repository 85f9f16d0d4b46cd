"""One dynamic program that prices every leading item.

Items enter from the last to the first, so just before an item enters, the row holds the best
profit of the items after it for every capacity.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memset

import numpy as np

from bpframe.pricers.shared._buffer cimport release, reserve
from bpframe.pricers.shared._rows cimport choose_instruction_set, fill_row, highest_bit, mark_item

choose_instruction_set()


@cython.final
cdef class LeaderSweep:
    """A reusable workspace for sweeps."""

    def __dealloc__(self):
        release(&self.row_memory)
        release(&self.mark_memory)

    cdef int sweep(self, const Leaders* leaders, double* values) except -1 nogil:
        cdef int64_t width = sweep_width(leaders), stride = width // 8 * 8 + 8, weight
        cdef Py_ssize_t item, step, words = (leaders.count + 63) // 64 * stride
        cdef double* row = <double*>reserve(&self.row_memory, (stride + 8) * sizeof(double)) + 8
        self.marks = <uint64_t*>reserve(&self.mark_memory, words * sizeof(uint64_t))
        self.leaders, self.width, self.stride = leaders[0], width, stride
        memset(self.marks, 0, words * sizeof(uint64_t))
        fill_row(row - 8, 8, -INFINITY)
        fill_row(row, stride, 0.0)
        for step in range(leaders.count):
            item = leaders.count - 1 - step
            values[item] = -INFINITY
            if leaders.rooms[item] >= 0:
                values[item] = row[min(leaders.rooms[item], width)]
            weight = leaders.weights[item]
            if leaders.profits[item] > 0.0 and weight <= width:
                mark_item(
                    row, weight >> 3, width >> 3, weight, leaders.profits[item],
                    self.marks + (step >> 6) * stride, <uint64_t>1 << (step & 63),
                )
                self.work += 15 + ((width - weight) >> 3)
        return 0

    cdef Py_ssize_t followers(self, Py_ssize_t leader, int32_t* found) noexcept nogil:
        cdef Py_ssize_t size = 0, last = self.leaders.count - 1, step = last - leader - 1
        cdef int64_t room = min(self.leaders.rooms[leader], self.width)
        cdef uint64_t marks
        while step >= 0:
            marks = self.marks[(step >> 6) * self.stride + room] << (63 - (step & 63))
            if marks:
                step -= 63 - highest_bit(marks)
                found[size] = <int32_t>(last - step)
                room -= self.leaders.weights[last - step]
                size += 1
                step -= 1
            else:
                step -= (step & 63) + 1
        return size

    def sweep_arrays(
        self, const double[::1] profits, const int64_t[::1] weights, const int64_t[::1] rooms,
        const double[::1] prizes,
    ):
        """Sweep checked arrays in which some item may lead.

        Returns all values, the leader of the best value plus prize, and its followers.
        """
        cdef Leaders leaders = Leaders(profits.shape[0], &profits[0], &weights[0], &rooms[0])
        cdef double[::1] values = np.empty(leaders.count)
        cdef int32_t[::1] found = np.empty(leaders.count, np.int32)
        with nogil:
            self.sweep(&leaders, &values[0])
        leader = int(np.add(values, prizes).argmax())
        return np.asarray(values), leader, np.asarray(found)[: self.followers(leader, &found[0])]
