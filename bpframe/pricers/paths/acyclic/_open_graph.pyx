"""The arcs of a block that a node leaves open, packed for the sweeps, and their prices."""

cimport cython
from libc.stdint cimport int32_t, uint8_t, uint64_t

import numpy as np

from bpframe.pricers.shared._buffer cimport grow, release

# Sets of rows by vertex are done without where they would take more words.
cdef double MOST_WORDS = 1e7
# The head of an arc that is about to be dropped. No arc leads to the source.
cdef int32_t CLOSED = 0


@cython.final
cdef class OpenGraph:
    """Every open arc lies on a way from the source to the sink. `costs` are by the graph's numbers.

    Attributes
    ----------
    is_guarded
        Whether some arc has a guard, so that cells need two labels.
    """

    def __init__(self, dag, costs):
        self.dag, self.costs, self.vertex_count = dag, costs, dag.vertex_count
        self.numbers, self.starts, self.heads = dag.numbers, dag.starts, dag.heads
        self.cover_of, self.cover_starts = dag.cover_of, dag.covers.starts
        self.cover_rows, self.cover_values = dag.covers.rows, dag.covers.values
        self.row_count, self.words = dag.row_count, dag.row_count // 64 + 1
        self.earnings = np.zeros(len(dag.covers))
        self.guards = np.full(len(dag.covers), NO_ROW, np.int32)
        self.fan_of = np.zeros(self.vertex_count, np.int32)
        self.prices.earnings = &self.earnings[0]

    def __dealloc__(self):
        release(&self.arc_memory)
        release(&self.fan_memory)

    def guard(self, guards):
        """From the next `restrict` on, give each line of the covers a row as its guard, or -1."""
        if len(guards) != self.guards.shape[0]:
            raise ValueError("each line of the covers needs a guard")
        self.guards, self.is_guarded = guards, (guards >= 0).any()

    def restrict(self, const int32_t[::1] places, const uint8_t[::1] allowed, owned):
        """Open the arcs at some rising places, or all, that cover only allowed rows.

        Of the paths that miss an `owned` row, as many are closed as single arcs can tell.
        """
        cdef Py_ssize_t count = self.heads.shape[0] if places is None else places.shape[0]
        cdef Py_ssize_t index, place, entry, line, vertex = 0
        cdef uint8_t[::1] is_barred = np.zeros(self.earnings.shape[0], np.uint8)
        cdef uint8_t[::1] marks = np.zeros(self.vertex_count, np.uint8)
        cdef Arc* arc
        if allowed.shape[0] < self.row_count:
            raise ValueError("the pricer's rows are not those of the problem")
        for line in range(is_barred.shape[0]):
            for entry in range(self.cover_starts[line], self.cover_starts[line + 1]):
                is_barred[line] |= not allowed[self.cover_rows[entry]]
        self.make_room(count)
        for index in range(count):
            place = index if places is None else places[index]
            if is_barred[self.cover_of[place]]:
                continue
            while self.starts[vertex + 1] <= place:
                vertex += 1
            arc = self.append(vertex)
            arc.cost, arc.head = self.costs[self.numbers[place]], self.heads[place]
            arc.cover, arc.place = self.cover_of[place], <int32_t>place
            arc.guard = self.guards[arc.cover]
        self.keep_connected(&marks[0])
        if owned is not None and <double>self.vertex_count * self.words <= MOST_WORDS:
            self.close_detours(owned)
            marks[:] = 0
            self.keep_connected(&marks[0])

    def charge(self, charges):
        """Add to the reduced cost of each arc, by the graph's numbers, until this is given None."""
        self.prices.charges = NULL
        if charges is not None and self.numbers.shape[0]:
            self.charges = charges.take(self.dag.numbers)
            self.prices.charges = &self.charges[0]

    def repeatable_rows(self):
        """Which rows two open arcs of one path might cover."""
        if <double>self.vertex_count * self.words > MOST_WORDS:
            return np.ones(self.row_count, bool)
        cdef uint64_t[:, ::1] ahead = self.rows_ahead()
        cdef uint8_t[::1] found = np.zeros(self.row_count, np.uint8)
        cdef Py_ssize_t index, entry, row
        cdef const Arc* arc
        for index in range(self.arc_count):
            arc = self.arcs + index
            for entry in range(self.cover_starts[arc.cover], self.cover_starts[arc.cover + 1]):
                row = self.cover_rows[entry]
                found[row] |= (ahead[arc.head, row >> 6] >> (row & 63)) & 1
        return np.asarray(found).view(bool)

    cdef int set_duals(self, const double* duals, double cost_weight) except -1 nogil:
        cdef Py_ssize_t line, entry
        cdef double total
        self.prices.cost_weight = cost_weight
        for line in range(self.row_count):
            self.earnings[line] = duals[line]
        for line in range(self.row_count, self.earnings.shape[0]):
            total = 0
            for entry in range(self.cover_starts[line], self.cover_starts[line + 1]):
                total += self.cover_values[entry] * duals[self.cover_rows[entry]]
            self.earnings[line] = total
        return 0

    cdef bint copy_within(
        self, OpenGraph whole, const double[::1] costs, double threshold, double largest_share
    ) except -1:
        """Open those arcs of another whose `costs` are within a threshold, unless too many."""
        cdef Py_ssize_t index, at, count = 0
        for at in range(whole.arc_count):
            count += costs[at] <= threshold
        if count > largest_share * whole.arc_count:
            return False
        cdef uint8_t[::1] marks = np.zeros(self.vertex_count, np.uint8)
        self.make_room(count)
        for index in range(whole.fan_count):
            for at in range(whole.fans[index].first, whole.fans[index].last):
                if costs[at] <= threshold:
                    self.append(whole.fans[index].vertex)[0] = whole.arcs[at]
        self.keep_connected(&marks[0])
        self.is_guarded = whole.is_guarded
        return True

    cdef int make_room(self, Py_ssize_t count) except -1:
        """Close all arcs, before at most so many are appended by rising tail."""
        self.arc_count = self.fan_count = 0
        self.version += 1
        self.arcs = <Arc*>grow(&self.arc_memory, count * sizeof(Arc))
        self.fans = <Fan*>grow(&self.fan_memory, min(count, self.vertex_count) * sizeof(Fan))
        return 0

    cdef inline Arc* append(self, Py_ssize_t tail) noexcept nogil:
        if not self.fan_count or self.fans[self.fan_count - 1].vertex != tail:
            self.fans[self.fan_count] = Fan(<int32_t>tail, <int32_t>self.arc_count, 0)
            self.fan_count += 1
        self.arc_count += 1
        self.fans[self.fan_count - 1].last = <int32_t>self.arc_count
        return self.arcs + self.arc_count - 1

    cdef void keep_connected(self, uint8_t* marks) noexcept nogil:
        """Drop the closed arcs and those that lead nowhere. `marks` is 0 for each vertex."""
        cdef uint8_t leads = 1, is_reached = 2
        cdef Py_ssize_t index, at, first, arc_count = 0, fan_count = 0
        cdef Fan fan
        marks[self.vertex_count - 1] = leads
        for index in range(self.fan_count - 1, -1, -1):
            fan = self.fans[index]
            for at in range(fan.first, fan.last):
                if self.arcs[at].head != CLOSED:
                    marks[fan.vertex] |= marks[self.arcs[at].head]
        marks[0] *= leads | is_reached
        for index in range(self.fan_count):
            fan, first = self.fans[index], arc_count
            if not marks[fan.vertex] & is_reached:
                continue
            for at in range(fan.first, fan.last):
                if self.arcs[at].head != CLOSED and marks[self.arcs[at].head]:
                    marks[self.arcs[at].head] |= is_reached
                    self.arcs[arc_count] = self.arcs[at]
                    arc_count += 1
            self.fans[fan_count] = Fan(fan.vertex, <int32_t>first, <int32_t>arc_count)
            self.fan_of[fan.vertex] = <int32_t>fan_count
            fan_count += 1
        self.arc_count, self.fan_count = arc_count, fan_count
        self.fan_of[self.vertex_count - 1] = <int32_t>fan_count

    cdef void add_rows(self, uint64_t* rows, const Arc* arc) noexcept nogil:
        cdef Py_ssize_t entry
        for entry in range(self.cover_starts[arc.cover], self.cover_starts[arc.cover + 1]):
            rows[self.cover_rows[entry] >> 6] |= 1ULL << (self.cover_rows[entry] & 63)

    cdef uint64_t[:, ::1] rows_ahead(self):
        """For each vertex, a bit for each row that an arc after it covers."""
        cdef uint64_t[:, ::1] ahead = np.zeros((self.vertex_count, self.words), np.uint64)
        cdef Py_ssize_t index, at, word
        cdef Fan fan
        for index in range(self.fan_count - 1, -1, -1):
            fan = self.fans[index]
            for at in range(fan.first, fan.last):
                self.add_rows(&ahead[fan.vertex, 0], self.arcs + at)
                for word in range(self.words):
                    ahead[fan.vertex, word] |= ahead[self.arcs[at].head, word]
        return ahead

    cdef close_detours(self, const uint8_t[::1] owned):
        """Close each arc that has an owned row neither before it, nor on it, nor after it."""
        cdef uint64_t[:, ::1] ahead = self.rows_ahead()
        cdef uint64_t[:, ::1] behind = np.zeros((self.vertex_count, self.words), np.uint64)
        cdef uint64_t[::1] needed = np.zeros(self.words, np.uint64)
        cdef uint64_t[::1] rows = np.zeros(self.words, np.uint64)
        cdef Py_ssize_t index, at, word, row
        cdef uint64_t missing
        cdef Arc* arc
        for row in range(min(owned.shape[0], self.row_count)):
            needed[row >> 6] |= <uint64_t>(owned[row] != 0) << (row & 63)
        for index in range(self.fan_count):
            for at in range(self.fans[index].first, self.fans[index].last):
                arc, missing = self.arcs + at, 0
                for word in range(self.words):
                    rows[word] = behind[self.fans[index].vertex, word]
                self.add_rows(&rows[0], arc)
                for word in range(self.words):
                    missing |= needed[word] & ~(rows[word] | ahead[arc.head, word])
                if missing:
                    arc.head = CLOSED
                    continue
                for word in range(self.words):
                    behind[arc.head, word] |= rows[word]
