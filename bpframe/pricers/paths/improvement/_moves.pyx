"""Ruin and recreate on paths, after SISR (Christiaens and Vanden Berghe, 2020).

Each round removes strings of rows from a few paths, and inserts rows again one at a time.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memcpy, memset

import numpy as np

from bpframe.heuristics.local_search._annealing cimport Moves, Score, below, uniform
from bpframe.pricers.paths.improvement._paths cimport Paths, Position, Prices

cdef double[16] T
def tuned():
    return list(T)
def tune(i, v):
    T[i] = v
for _i, _v in enumerate([10, 10, 0.05, 0.2, 12, 3, 0.2, 0.5, 0.3, 0.0, 0.0, 0.4]):
    T[_i] = _v

#: The work of a step along a path, of one in the search for a leg, and of a round for each byte.
cdef double STEP_WORK = 5.0, SEARCH_WORK = 20.0, BYTE_WORK = 0.1, ROUND_WORK = 500.0


@cython.final
cdef class PathMoves(Moves):
    """Changes `paths` in place. The first round only completes them."""

    cdef Paths paths
    cdef const int32_t[:, ::1] neighbours
    cdef const double[:, ::1] priorities
    cdef uint8_t[::1] saved, best, is_ruined, is_listed
    cdef int32_t[::1] order
    cdef double[::1] keys
    cdef bint is_started

    def __init__(self, Paths paths not None, layout, uint64_t seed, double excess_price):
        super().__init__(seed, excess_price, layout.gap_price)
        self.paths, self.neighbours, self.priorities = paths, layout.neighbours, layout.priorities
        self.saved, self.best = np.array([paths.memory] * 2)
        self.is_ruined = np.zeros(paths.most_paths + 1, np.uint8)
        self.is_listed = np.zeros(paths.row_count, np.uint8)
        self.order, self.keys = np.zeros(paths.row_count, np.int32), np.zeros(paths.row_count)

    def best_paths(self):
        """The block and the rows of each path in the best solution."""
        self.saved[:] = self.paths.memory
        self.paths.memory[:] = self.best
        found = self.paths.listed()
        self.undo()
        return found

    cdef void undo(self) noexcept nogil:
        memcpy(self.paths.stops, &self.saved[0], self.paths.size)

    cdef void keep_as_best(self) noexcept nogil:
        memcpy(&self.best[0], self.paths.stops, self.paths.size)

    cdef int propose(self, Score* score) except -1 nogil:
        cdef Py_ssize_t searched = self.paths.legs.steps, row
        memcpy(&self.saved[0], self.paths.stops, self.paths.size)
        self.paths.waiting_count = self.paths.steps = 0
        self.paths.prices = Prices(self.excess_price, self.gap_price)
        if self.is_started:
            self.ruin()
        else:
            # The first solution should be feasible if it can.
            self.paths.prices.excess = self.gap_price * 1e3
            for row in range(self.paths.row_count):
                self.offer(row)
        self.recreate()
        self.paths.score(score)
        self.is_started = True
        self.work += ROUND_WORK + BYTE_WORK * self.paths.size + STEP_WORK * self.paths.steps
        self.work += SEARCH_WORK * (self.paths.legs.steps - searched)
        return 0

    cdef inline void offer(self, Py_ssize_t row) noexcept nogil:
        """Let a row that is left out wait for a place."""
        if self.paths.stops[row].path < 0 and self.paths.waiting_count < self.paths.row_count:
            self.paths.waiting[self.paths.waiting_count] = <int32_t>row
            self.paths.waiting_count += 1

    cdef int ruin(self) except -1 nogil:
        """Remove strings near a random row, and offer some of the rows that were left out."""
        cdef Py_ssize_t rows = self.paths.row_count, served = 0, index, row, seed = below(self, rows)
        cdef Py_ssize_t offers = <Py_ssize_t>T[4]
        cdef int32_t number
        for number in range(self.paths.path_end[0]):
            self.is_ruined[number] = self.paths.paths[number].block < 0
            served += self.paths.paths[number].size
        cdef double longest = min(T[1], served / max(<double>self.paths.path_count[0], 1))
        cdef Py_ssize_t strings = 1 + below(self, 4 * T[0] / (1 + longest) - 1)
        for index in range(self.neighbours.shape[1] if served < rows else 0):
            row = self.neighbours[seed, index]
            if offers and self.paths.stops[row].path < 0:
                self.offer(row)
                offers -= 1
        for index in range(<Py_ssize_t>T[5] + offers if served < rows else 0):
            self.offer(below(self, rows))
        if uniform(self) < T[6]:
            for index in range(1 + below(self, T[0])):
                row = below(self, rows)
                if self.paths.stops[row].path >= 0:
                    number = self.paths.stops[row].path
                    self.paths.remove(row)
                    self.is_ruined[number] = True
        elif self.neighbours.shape[1]:
            for index in range(self.neighbours.shape[1]):
                strings -= self.remove_string(self.neighbours[seed, index], longest)
                if not strings:
                    break
        else:
            self.remove_string(seed, longest)
            for index in range(strings - 1):
                self.remove_string(self.companion(seed), longest)
        for number in range(self.paths.path_end[0]):
            if self.is_ruined[number] and self.paths.paths[number].block >= 0:
                self.paths.refresh(number)
                self.paths.close_if_idle(number)
        return 0

    cdef Py_ssize_t companion(self, Py_ssize_t seed) noexcept nogil:
        """A random row, or the one in its path that lies about as deep in the graph as the seed."""
        cdef Py_ssize_t row = below(self, self.paths.row_count), best = row
        cdef int32_t number = self.paths.stops[row].path, vertex = self.paths.stops[seed].vertex
        if number < 0 or vertex < 0 or uniform(self) > T[7]:
            return row
        cdef int32_t depth = self.paths.legs.depths[vertex], distance, least = 2147483647
        row = self.paths.stops[self.paths.row_count + number].after
        while row >= 0:
            distance = abs(self.paths.legs.depths[self.paths.stops[row].vertex] - depth)
            if distance < least:
                least, best = distance, row
            row = self.paths.stops[row].after
        return best

    cdef bint remove_string(self, Py_ssize_t row, double longest) noexcept nogil:
        """Remove a string around a row, half of the time sparing a part in its middle."""
        cdef int32_t number = self.paths.stops[row].path, after
        if number < 0 or self.is_ruined[number]:
            return False
        cdef Py_ssize_t size = self.paths.paths[number].size, spared = 0, index, ahead = 0
        cdef Py_ssize_t length = min(1 + below(self, min(<double>size, longest + 1)), size)
        if 1 < length < size and uniform(self) < 0.5:
            spared = 1
            while length + spared < size and uniform(self) > 0.1:
                spared += 1
        cdef Py_ssize_t gap = 1 + below(self, length - 1), back = below(self, length + spared)
        after = self.paths.stops[row].after
        while after >= 0 and ahead < length + spared:
            after, ahead = self.paths.stops[after].after, ahead + 1
        for index in range(max(back, length + spared - 1 - ahead)):
            if self.paths.stops[row].before < self.paths.row_count:
                row = self.paths.stops[row].before
        for index in range(length + spared):
            after = self.paths.stops[row].after
            if not gap <= index < gap + spared:
                self.paths.remove(row)
            row = after
        self.is_ruined[number] = True
        return True

    cdef Py_ssize_t sort_waiting(self) noexcept nogil:
        """Put the waiting and the required rows in `order`, at random or by a blurred priority."""
        cdef Py_ssize_t rows = self.paths.row_count, count = 0, index, at
        cdef Py_ssize_t rule = below(self, self.priorities.shape[0]) if self.is_started else 0
        cdef double blur = 1e3 if self.is_started and uniform(self) < T[11] else T[8] * uniform(self)
        cdef int32_t row
        memset(&self.is_listed[0], 0, rows)
        for index in range(self.paths.waiting_count):
            self.is_listed[self.paths.waiting[index]] = True
        for row in range(rows):
            if self.paths.stops[row].path >= 0:
                continue
            if self.is_listed[row] or self.paths.penalties[row] == INFINITY:
                self.keys[row] = self.priorities[rule, row] + blur * uniform(self)
                at, count = count, count + 1
                while at and self.keys[self.order[at - 1]] < self.keys[row]:
                    self.order[at] = self.order[at - 1]
                    at -= 1
                self.order[at] = row
        return count

    cdef int recreate(self) except -1 nogil:
        """Insert each waiting row where that costs least, unless its penalty is less."""
        cdef Py_ssize_t index
        cdef int32_t row, number, block, new_block
        cdef bint is_generous = uniform(self) < T[3], opens = uniform(self) < T[2]
        cdef Position best
        cdef double loss
        for index in range(self.sort_waiting()):
            row, new_block, self.paths.waiting_count = self.order[index], -1, 0
            best = Position(-1, -1, min(self.paths.penalties[row], 1.5 * self.gap_price))
            if is_generous and self.is_started and index < 1 + T[9]:
                best.loss = self.gap_price / 2 if best.loss < self.gap_price else best.loss
            for block in range(self.paths.block_count):
                loss = self.paths.opening_loss(row, block)
                if opens and self.is_started and loss < best.loss:
                    loss = -self.gap_price * (1 + uniform(self))
                if loss < best.loss:
                    best.loss, new_block = loss, block
            if new_block < 0 or not opens or not self.is_started:
                for number in range(self.paths.path_end[0]):
                    if self.paths.paths[number].block >= 0:
                        self.paths.find_position(row, number, &best)
            if best.path < 0 and new_block >= 0:
                best.path, opens = self.paths.open(new_block), False
                best.after = self.paths.paths[best.path].last
            if best.path >= 0:
                self.paths.link(row, best.after)
                self.paths.refresh(best.path)
        return 0
