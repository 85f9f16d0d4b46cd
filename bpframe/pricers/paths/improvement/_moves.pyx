"""Ruin and recreate on paths, after SISR (Christiaens and Vanden Berghe, 2020).

A round removes strings of rows from a few paths, and inserts rows again one at a time. In between
come blind exchanges of strings, which find the swaps that greedy insertion passes over.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport INT32_MAX, int32_t, uint8_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memcpy, memset

import numpy as np

from bpframe.heuristics.local_search._annealing cimport BLIND, USUAL, Moves, Score, below, uniform
from bpframe.model._deadline cimport Deadline
from bpframe.pricers.paths.improvement._paths cimport Paths, Prices, Stop
from bpframe.pricers.paths.improvement._positions cimport Position, find_position, opening_loss

cdef enum:
    # A round tries so many optional rows near its ruin, and so many from anywhere.
    NEAR_OFFERS = 7
    FAR_OFFERS = 3
    # An exchange is with one of so many neighbours.
    EXCHANGE_REACH = 12
    # Within a round, the deadline is looked at after so many rows.
    POLLED_ROWS = 512

#: The chances of a new path whatever it costs, of a first optional row at a loss, and of
#: inserting in a random order. Otherwise priorities are blurred by up to this share of their range.
cdef double NEW_PATH = 0.05, GENEROUS = 0.2, SHUFFLED = 0.3, BLUR = 0.3
#: The chances that a companion lies as deep as its row, that an exchange swaps whole tails, and
#: that one within a route reverses.
cdef double ALIGNED = 0.8, TAILS = 0.3, REVERSAL = 0.7
#: The work of a round, and of each byte of the solution in it.
cdef double ROUND_WORK = 300.0, BYTE_WORK = 0.1


@cython.final
cdef class PathMoves(Moves):
    """Changes `paths` in place, in a `Style`. The first round only completes them."""

    cdef Paths paths
    cdef Deadline deadline
    cdef const int32_t[:, ::1] neighbours
    cdef const double[:, ::1] priorities
    cdef double mean_removed, longest_string, scattered, exchange_share, reach, exchange_work
    cdef uint8_t[::1] saved, best, is_ruined, is_listed
    cdef int32_t[::1] order
    cdef double[::1] keys
    cdef bint is_started

    def __init__(
        self, Paths paths not None, layout, style, double excess_price, uint64_t seed,
        Deadline deadline not None,
    ):
        super().__init__(seed, excess_price, layout.gap_price)
        self.paths, self.neighbours, self.priorities = paths, layout.neighbours, layout.priorities
        self.mean_removed, self.longest_string = style.mean_removed, style.longest_string
        self.scattered, self.exchange_share = style.scattered, style.exchange_share
        self.reach, self.deadline = style.reach, deadline
        self.saved, self.best = np.array([paths.memory] * 2)
        self.is_ruined = np.zeros(paths.most_paths + 1, np.uint8)
        self.is_listed = np.zeros(paths.row_count, np.uint8)
        self.order, self.keys = np.zeros(paths.row_count, np.int32), np.zeros(paths.row_count)

    def best_paths(self):
        """End the search, and list the block and the rows of each path in the best solution."""
        self.paths.memory[:] = self.best
        return self.paths.listed()

    cdef void undo(self) noexcept nogil:
        memcpy(self.paths.stops, &self.saved[0], self.paths.size)

    cdef void keep_as_best(self) noexcept nogil:
        memcpy(&self.best[0], self.paths.stops, self.paths.size)

    cdef int propose(self, Score* score) except -1 nogil:
        cdef bint is_exchange = self.exchange_work < self.exchange_share * self.work
        cdef Py_ssize_t row
        memcpy(&self.saved[0], self.paths.stops, self.paths.size)
        self.paths.waiting_count = 0
        self.paths.prices = Prices(self.excess_price, self.gap_price)
        if not self.is_started:
            self.paths.prices.excess = self.gap_price  # The first paths should be feasible.
            for row in range(self.paths.row_count):
                self.offer(row)
        elif is_exchange:
            self.exchange()
        else:
            self.ruin()
        self.recreate()
        self.paths.score(score)
        cdef double work = ROUND_WORK + BYTE_WORK * self.paths.size + self.paths.take_work()
        self.work, self.is_started = self.work + work, True
        self.exchange_work += work * is_exchange
        return BLIND if is_exchange else USUAL

    cdef inline bint offer(self, Py_ssize_t row) noexcept nogil:
        """Let a row wait for a place, if it is left out."""
        if self.paths.stops[row].path < 0:
            self.paths.wait(<int32_t>row)
        return self.paths.stops[row].path < 0

    cdef int ruin(self) except -1 nogil:
        """Remove rows, and offer some of those that were left out."""
        cdef Py_ssize_t rows = self.paths.row_count, seed = below(self, rows), covered = 0
        cdef Py_ssize_t offers = NEAR_OFFERS, index
        cdef int32_t number
        for number in range(self.paths.path_end[0]):
            self.is_ruined[number] = False
            covered += self.paths.paths[number].size
        if covered < rows:
            for index in range(self.neighbours.shape[1]):
                if offers:
                    offers -= self.offer(self.neighbours[seed, index])
            for _ in range(FAR_OFFERS + offers):
                self.offer(below(self, rows))
        if uniform(self) < self.scattered:
            for _ in range(1 + below(self, 1.5 * self.mean_removed)):
                self.remove_string(below(self, rows), 0)
        else:
            self.remove_strings(seed, covered / max(<double>self.paths.path_count[0], 1))
        for number in range(self.paths.path_end[0]):
            if self.is_ruined[number]:
                self.paths.refresh(number)
                self.paths.close_if_idle(number)
        return 0

    cdef void remove_strings(self, Py_ssize_t seed, double mean_size) noexcept nogil:
        """One from each of the paths nearest to a row, or else around the row and companions."""
        cdef double longest = min(self.longest_string, mean_size)
        cdef Py_ssize_t strings = 1 + below(self, max(4 * self.mean_removed / (1 + longest) - 1, 0))
        cdef Py_ssize_t index, row
        cdef int32_t number
        if not self.neighbours.shape[1]:
            for _ in range(strings - 1):
                self.remove_string(self.companion(seed), longest)
            self.remove_string(seed, longest)
        for index in range(self.neighbours.shape[1]):
            row = self.neighbours[seed, index]
            number = self.paths.stops[row].path
            if strings and number >= 0 and not self.is_ruined[number]:
                self.remove_string(row, longest)
                strings -= 1

    cdef int32_t companion(self, Py_ssize_t seed) noexcept nogil:
        """A random row, or of those in a few paths the nearest to the seed in depth."""
        cdef const Stop* stops = self.paths.stops
        cdef int32_t row = <int32_t>below(self, self.paths.row_count), best = row
        if stops[row].path < 0 or stops[seed].path < 0 or uniform(self) > ALIGNED:
            return row
        cdef int32_t depth = self.paths.legs.depths[stops[seed].vertex], distance, least = INT32_MAX
        cdef int32_t number = stops[row].path
        for _ in range(1 + below(self, self.reach * self.paths.path_end[0])):
            if self.paths.paths[number].block >= 0:
                row = stops[self.paths.row_count + number].after
                while row >= 0 and (least == INT32_MAX or number != stops[seed].path):
                    distance = abs(self.paths.legs.depths[stops[row].vertex] - depth)
                    if distance < least and row != seed:
                        least, best = distance, row
                    row = stops[row].after
            number = (number + 1) % self.paths.path_end[0]
        return best

    cdef void remove_string(self, Py_ssize_t row, double longest) noexcept nogil:
        """Remove a string around a row, half of the time sparing a part in its middle."""
        cdef const Stop* stops = self.paths.stops
        cdef int32_t number = stops[row].path, after = stops[row].after
        if number < 0:
            return
        cdef Py_ssize_t size = self.paths.paths[number].size, spared = 0, index, ahead = 0
        cdef Py_ssize_t length = 1 + below(self, min(<double>size, longest + 1))
        if 1 < length < size and uniform(self) < 0.5:
            spared = 1
            while length + spared < size and uniform(self) > 0.1:
                spared += 1
        cdef Py_ssize_t gap = 1 + below(self, length - 1), back = below(self, length + spared)
        while after >= 0 and ahead < length + spared:
            after, ahead = stops[after].after, ahead + 1
        for _ in range(max(back, length + spared - 1 - ahead)):
            if stops[row].before < self.paths.row_count:
                row = stops[row].before
        for index in range(length + spared):
            after = stops[row].after
            if not gap <= index < gap + spared:
                self.paths.unlink(<int32_t>row)
                self.paths.wait(<int32_t>row)
            row = after
        self.is_ruined[number] = True

    cdef int exchange(self) except -1 nogil:
        """Swap two strings that lie near each other, or reverse what lies between them."""
        cdef const Stop* stops = self.paths.stops
        cdef Py_ssize_t rows = self.paths.row_count, middle, end
        cdef Py_ssize_t reach = min(self.neighbours.shape[1], <Py_ssize_t>EXCHANGE_REACH)
        cdef int32_t first = <int32_t>below(self, rows), anchor, other
        cdef int32_t second = (
            self.neighbours[first, below(self, reach)] if reach else self.companion(first)
        )
        cdef int32_t one = stops[first].path, two = stops[second].path
        if one < 0 or two < 0 or first == second:
            return 0
        cdef bint swaps_tails = uniform(self) < TAILS
        # Mostly, neighbours come to follow each other, and companions change places.
        anchor = other = first if uniform(self) < (0.8 if reach else 0.2) else stops[first].before
        if one == two and reach and uniform(self) < REVERSAL:
            self.reverse(first, second)
        else:
            middle = end = self.cut(anchor, rows if swaps_tails else below(self, 3.3), 0)
            if stops[second].path >= 0:
                other = stops[second].before
                end = self.cut(other, rows if swaps_tails else 1 + below(self, 2.3), middle)
            self.paste(other, 0, middle)
            self.paste(anchor if stops[anchor].path >= 0 else other, middle, end)
        self.paths.refresh(one)
        if two != one:
            self.paths.refresh(two)
        self.paths.close_if_idle(one)
        self.paths.close_if_idle(two)
        return 0

    cdef Py_ssize_t cut(self, int32_t anchor, Py_ssize_t length, Py_ssize_t at) noexcept nogil:
        """Move the rows after a stop into `order` from a place on, and return where they end."""
        cdef Py_ssize_t end = at + length
        while at < end and self.paths.stops[anchor].after >= 0:
            self.order[at] = self.paths.stops[anchor].after
            self.paths.unlink(self.order[at])
            at += 1
        return at

    cdef void paste(self, int32_t anchor, Py_ssize_t start, Py_ssize_t end) noexcept nogil:
        while end > start:
            end -= 1
            self.paths.link(self.order[end], anchor)

    cdef void reverse(self, int32_t first, int32_t second) noexcept nogil:
        """Join two rows of a path by turning round what lies between them, as in 2-opt."""
        cdef int32_t at = first
        cdef Py_ssize_t length = 0, index
        while at >= 0 and at != second:
            at, length = self.paths.stops[at].after, length + 1
        if at < 0:
            self.reverse(second, first)
            return
        at = first if uniform(self) < 0.5 else self.paths.stops[first].before
        for index in range(self.cut(at, length, 0)):
            self.paths.link(self.order[index], at)

    cdef Py_ssize_t sort_waiting(self) noexcept nogil:
        """Put the waiting and the missing rows into `order`, and return their number."""
        cdef Py_ssize_t rule = below(self, self.priorities.shape[0]), count = 0, index, at
        cdef bint is_shuffled = self.is_started and uniform(self) < SHUFFLED
        cdef double blur = BLUR * uniform(self), head_start = 2 * uniform(self)
        cdef int32_t row
        memset(&self.is_listed[0], 0, self.paths.row_count)
        for index in range(self.paths.waiting_count):
            self.is_listed[self.paths.waiting[index]] = True
        for row in range(self.paths.row_count):
            if self.paths.stops[row].path >= 0:
                continue
            if self.is_listed[row] or self.paths.penalties[row] == INFINITY:
                self.keys[row] = uniform(self)
                if not is_shuffled:
                    self.keys[row] = self.priorities[rule, row] + blur * self.keys[row]
                # A row that has found no place so far may push out one that is easier to place.
                self.keys[row] += 0 if self.is_listed[row] else head_start
                at, count = count, count + 1
                while at and self.keys[self.order[at - 1]] < self.keys[row]:
                    self.order[at] = self.order[at - 1]
                    at -= 1
                self.order[at] = row
        return count

    cdef int recreate(self) except -1 nogil:
        """Insert each waiting row where that costs least, unless its penalty is less."""
        cdef bint is_generous = self.is_started and uniform(self) < GENEROUS
        cdef bint opens = self.is_started and uniform(self) < NEW_PATH
        cdef Py_ssize_t index
        cdef int32_t row, number, block, new_block
        cdef Position best
        cdef double loss
        for index in range(self.sort_waiting()):
            if (index + 1) % POLLED_ROWS == 0 and self.deadline.poll():
                break
            row, new_block = self.order[index], -1
            # A required row is worth a path that is unfinished as yet.
            best = Position(-1, -1, min(self.paths.penalties[row], 1.5 * self.gap_price))
            if is_generous and index == 0:
                best.loss = 1.5 * self.gap_price
            for block in range(self.paths.block_count):
                loss = opening_loss(self.paths, row, block)
                if opens and loss < best.loss:
                    loss = -self.gap_price * (1 + uniform(self))
                if loss < best.loss:
                    best.loss, new_block = loss, block
            for number in range(0 if opens and new_block >= 0 else self.paths.path_end[0]):
                if self.paths.paths[number].block >= 0:
                    find_position(self.paths, row, number, &best)
            if best.path < 0 and new_block >= 0:
                best.path, opens = self.paths.open(new_block), False
                best.after = self.paths.paths[best.path].last
            if best.path >= 0:
                self.paths.link(row, best.after)
                self.paths.refresh(best.path)
        return 0
