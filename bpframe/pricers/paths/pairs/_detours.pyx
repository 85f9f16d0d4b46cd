"""Tests the triangle condition of Ropke and Cordeau (2009) at each end of each pair.

A label may dominate one with more open requests if it can follow that one's way and leave out
their other ends. So for each way (i, m, j) through such an end m that a path could take, the arc
(i, j) must be open and no worse in any resource. What it costs more is charged to the dominating
label, which amounts to moving that price between the pair's ends, for each side on its own.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint64_t

import numpy as np

from bpframe.pricers.paths._counters cimport Counters, charge
from bpframe.pricers.paths._label cimport Window

cdef enum:
    PICKUP = 0
    DELIVERY = 1


def find_detours(pairs, arcs, between, ends, costs, Counters counters not None, compared):
    """The most that leaving out each pickup, and then each delivery, adds to a path's cost."""
    cdef Triangles triangles = Triangles(pairs, arcs, between, ends, costs, counters, compared)
    cdef Py_ssize_t vertex, count = len(pairs.request_items)
    cdef double[::1] losses = np.empty(2 * count)
    with nogil:
        for vertex in range(triangles.roles.shape[0]):
            if triangles.roles[vertex] >= 0:
                losses[triangles.roles[vertex] * count + triangles.requests[vertex]] = (
                    triangles.greatest_loss(vertex)
                )
    return losses.base


@cython.final
cdef class Triangles:
    cdef const int32_t[::1] requests, roles, tails, heads, numbers
    cdef const int32_t[::1] entering, entering_starts, leaving, leaving_starts
    cdef const int32_t[:, ::1] between
    cdef const double[::1] costs, earliest
    cdef const double[:, :, ::1] windows
    cdef Counters counters
    cdef Py_ssize_t source, sink, compared

    def __init__(self, pairs, arcs, between, ends, costs, counters, compared):
        self.requests, self.roles, self.between = pairs.requests, pairs.roles, between
        self.tails, self.heads, self.numbers = arcs.tails, arcs.heads, arcs.numbers
        self.windows, self.costs, self.counters = arcs.windows, costs, counters
        self.leaving, self.leaving_starts = arcs.by_tail
        self.entering, self.entering_starts = arcs.by_head
        self.source, self.sink = ends
        self.compared = compared
        earliest = np.full(len(between), np.inf)
        np.minimum.at(earliest, arcs.heads, arcs.windows[:, 0, 1])
        earliest[self.source] = -np.inf
        self.earliest = earliest

    cdef double greatest_loss(self, Py_ssize_t middle) noexcept nogil:
        cdef Py_ssize_t place, onward, first, second, direct, tail
        cdef double level, arrival, loss = -INFINITY
        for place in range(self.entering_starts[middle], self.entering_starts[middle + 1]):
            first = self.entering[place]
            tail = self.tails[first]
            level = self.after(self.earliest[tail], first)
            if level == INFINITY or not self.may_follow(tail, middle):
                continue
            if self.requests[tail] == self.requests[middle]:
                continue
            for onward in range(self.leaving_starts[middle], self.leaving_starts[middle + 1]):
                second = self.leaving[onward]
                arrival = self.after(level, second)
                if arrival == INFINITY or not self.is_way(tail, middle, self.heads[second]):
                    continue
                direct = self.between[tail, self.heads[second]]
                if direct < 0 or not self.is_shortcut(first, second, direct, arrival):
                    return INFINITY
                loss = max(
                    loss,
                    self.costs[direct] - self.costs[first] - self.costs[second]
                    + self.penalty(first, second, direct),
                )
                if loss == INFINITY:
                    return loss
        return loss

    cdef inline double after(self, double level, Py_ssize_t arc) noexcept nogil:
        """The main level after an arc, or infinity if that cannot be taken."""
        if level == INFINITY or self.costs[arc] == INFINITY:
            return INFINITY
        level = max(level + self.windows[arc, 0, 0], self.windows[arc, 0, 1])
        return level if level <= self.windows[arc, 0, 2] else INFINITY

    cdef inline bint may_follow(self, Py_ssize_t tail, Py_ssize_t head) noexcept nogil:
        """False for some arcs that the order within pairs rules out."""
        if self.roles[head] == DELIVERY:
            return tail != self.source
        if head == self.sink:
            return self.roles[tail] != PICKUP
        return self.roles[head] != PICKUP or self.requests[tail] != self.requests[head]

    cdef inline bint is_way(
        self, Py_ssize_t tail, Py_ssize_t middle, Py_ssize_t head
    ) noexcept nogil:
        """Whether a path could go so, with the middle's partner somewhere else.

        A request that both labels have open is never left out, so neither is a vertex beside its
        partner. The middle remembers the tail, and opens or closes no request but its own.
        """
        if tail == head or self.requests[head] == self.requests[middle]:
            return False
        return self.may_follow(middle, head) and self.may_follow(tail, head)

    cdef inline bint is_shortcut(
        self, Py_ssize_t first, Py_ssize_t second, Py_ssize_t direct, double arrival
    ) noexcept nogil:
        """Whether the direct arc fits, and ends no higher, wherever the other two fit."""
        cdef const Window* one = <const Window*>&self.windows[first, 0, 0]
        cdef const Window* two = <const Window*>&self.windows[second, 0, 0]
        cdef const Window* shortcut = <const Window*>&self.windows[direct, 0, 0]
        cdef Py_ssize_t index
        for index in range(self.compared):
            if index:
                arrival = max(one[index].lower + two[index].use, two[index].lower)
            if shortcut[index].use > one[index].use + two[index].use:
                return False
            if shortcut[index].lower > arrival or shortcut[index].upper < two[index].upper:
                return False
        return True

    cdef inline double penalty(
        self, Py_ssize_t first, Py_ssize_t second, Py_ssize_t direct
    ) noexcept nogil:
        """What the cuts may charge more: one overflow for each that is no longer reset."""
        cdef Py_ssize_t word, words = self.counters.words
        if not words:
            return 0
        first, second, direct = self.numbers[first], self.numbers[second], self.numbers[direct]
        cdef const int32_t* starts = self.counters.row_starts
        cdef const uint64_t* memory = self.counters.memory
        cdef Py_ssize_t index, size = starts[direct + 1] - starts[direct]
        cdef double paid = 0
        if size and size != starts[second + 1] - starts[second]:
            return INFINITY
        for index in range(size):
            if self.counters.rows[starts[direct] + index] != (
                self.counters.rows[starts[second] + index]
            ):
                return INFINITY
        for word in range(words):
            paid = charge(
                self.counters.penalties + 64 * word,
                memory[direct * words + word]
                & ~(memory[first * words + word] & memory[second * words + word]),
                self.counters.firsts[word], paid, INFINITY,
            )
        return paid
