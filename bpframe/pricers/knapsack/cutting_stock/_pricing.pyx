"""Finds the most valuable pattern, and many good ones that differ from each other.

One dynamic program bounds what the pieces from each one on can add to any load. It knows the least
load, but no rivals and no cuts; on a long roll it counts in coarser units. A depth-first search
under that bound then does the rest exactly, taking the pieces by falling width.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

import numpy as np

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.shared._rows cimport choose_instruction_set, fill_row, merge_rows

from bpframe.model._sparse import cut_sums

choose_instruction_set()

cdef enum:
    MOST_LOADS = 24_000  # the longest row of the table
    TABLE_CELLS = 300_000  # beyond these, only the rows of some pieces are kept
    STEPS_WITH_A_FIND = 30_000  # the search for the best ends here, if it has a pattern to show
    # The search for a further pattern with a given first piece is short, as no bound rests on it.
    STEPS_FOR_A_LEADER = 1_000


cdef struct Piece:
    int64_t width, limit
    int64_t taken, best  # in the pattern at hand, and in the best one so far
    double profit
    double rate  # the best profit per width of this and all later pieces
    const double* bounds  # by load: the most that this and all later pieces add
    int32_t kind, blocks, uses
    int32_t first_cut  # its entries in the cuts run to the next piece's


@cython.final
cdef class PatternSearch:
    """Prices the pieces of one node under some rank-1 cuts with the denominator 2.

    Attributes
    ----------
    bound
        After `solve`, no pattern is worth more.
    work
        The effort of that call, in rough nanoseconds.
    """

    cdef readonly double bound, work
    cdef object pieces, memory
    cdef Piece* line
    cdef Deadline deadline
    cdef Py_ssize_t count, steps, last_step, depth, best_depth
    cdef int shift
    cdef int64_t capacity, least_load
    cdef double best, margin
    cdef const int64_t[::1] order, widths, limits
    cdef const int32_t[::1] rival_starts, rivals
    cdef const int32_t[:, ::1] cut_sums
    cdef int64_t[::1] places, cut_numbers, cut_amounts, cut_counts, path, best_path
    cdef const double[::1] penalties
    cdef double[:, ::1] table

    def __init__(self, pieces, cuts, Deadline deadline not None):
        cdef Py_ssize_t kinds = len(pieces.widths)
        self.pieces, self.deadline, self.capacity = pieces, deadline, -1
        self.widths, self.limits = pieces.widths, pieces.limits
        self.rival_starts, self.rivals = pieces.rivals.starts, pieces.rivals.rows
        order = np.argsort(-pieces.widths, kind="stable")
        self.order = order[pieces.limits[order] > 0]
        self.cut_sums = sums = cut_sums(pieces.contents, cuts).astype(np.int32)
        self.cut_numbers, self.cut_amounts = np.empty((2, np.count_nonzero(sums) + 1), np.int64)
        self.cut_counts = np.zeros(len(cuts) + 1, np.int64)
        self.places, self.path, self.best_path = np.empty((3, kinds + 1), np.int64)
        cdef int64_t[::1] memory = np.empty((kinds + 1) * sizeof(Piece) // 8 + 1, np.int64)
        self.memory, self.line = memory, <Piece*>&memory[0]

    def solve(
        self, int64_t capacity, int64_t least_load, profits, penalties, double floor, double margin,
        int most, int most_uses,
    ):
        """Up to `most` patterns worth more than `floor`: their sizes, kinds and amounts.

        `profits` are those of the kinds and `penalties` those of the cuts, all from 0 up. Values
        within `margin` count as equal. A kind is in at most `most_uses` of the patterns.
        """
        cdef Py_ssize_t rank, leader
        cdef bint is_whole = True
        cdef list sizes = [], kinds = [], amounts = []
        self.penalties, self.margin, self.steps = penalties, margin, 0
        self.least_load = least_load
        if capacity != self.capacity:
            self._take_roll(capacity)
        self._line_up(profits)
        with nogil:
            self._fill_table()
        cdef double[::1] hopes = np.empty(self.count)
        for leader in range(self.count):
            hopes[leader] = self._hope(leader)
        cdef const int64_t[::1] leaders = np.argsort(np.negative(hopes), kind="stable")
        self.best, self.best_depth, self.bound = floor, 0, floor
        self.last_step = STEPS_WITH_A_FIND
        for rank in range(self.count):
            leader = leaders[rank]
            if hopes[leader] <= self.best + margin:
                break
            with nogil:
                is_whole = self._add(leader, 0, 0.0)
            if not is_whole:
                self.bound = hopes[leader]
                break
        self.bound = max(self.bound, self.best + margin)
        if self.best_depth:
            self._keep_best(sizes, kinds, amounts, most_uses)
            leader = self.best_path[0]
            hopes[leader] = -INFINITY
        for rank in range(self.count if sizes else 0):
            leader = leaders[rank]
            if len(sizes) >= most or self.deadline.poll():
                break
            if hopes[leader] > floor + margin and not self.line[leader].blocks:
                self.best, self.best_depth = floor, -1
                self.last_step = self.steps + STEPS_FOR_A_LEADER
                self._add(leader, 0, 0.0)
                if self.best_depth > 0:
                    self._keep_best(sizes, kinds, amounts, most_uses)
        self.work += 20_000 + 6 * self.steps
        return sizes, kinds, amounts

    cdef _take_roll(self, int64_t capacity):
        self.capacity, self.shift = capacity, 0
        while capacity >> self.shift >= MOST_LOADS:
            self.shift += 1
        cdef Py_ssize_t loads = (capacity >> self.shift) + 1, kinds = self.widths.shape[0]
        self.table = np.empty((max(min(TABLE_CELLS // loads, kinds), kinds // 8) + 3, loads))

    cdef _line_up(self, const double[::1] profits):
        """Order the pieces. One of no profit only counts where a roll must be filled up."""
        cdef Py_ssize_t rank, kind, cut, entries = 0
        cdef int64_t limit
        cdef double rate = 0
        self.count, self.places[:] = 0, self.order.shape[0] + 1
        for rank in range(self.order.shape[0]):
            kind = self.order[rank]
            limit = min(self.limits[kind], self.capacity // self.widths[kind])
            if limit and (profits[kind] > 0 or self.least_load > 0):
                self.line[self.count] = Piece(
                    self.widths[kind], limit, 0, 0, profits[kind], 0, NULL, kind, 0, 0, entries
                )
                self.places[kind], self.count = self.count, self.count + 1
                for cut in range(self.cut_sums.shape[1]):
                    if self.cut_sums[kind, cut] and self.penalties[cut] > 0:
                        self.cut_numbers[entries] = cut
                        self.cut_amounts[entries], entries = self.cut_sums[kind, cut], entries + 1
        self.line[self.count] = Piece(0, 0, 0, 0, 0, 0, NULL, 0, 0, 0, entries)
        for rank in range(self.count - 1, -1, -1):
            rate = max(rate, self.line[rank].profit / self.line[rank].width)
            self.line[rank].rate = rate

    cdef void _fill_table(self) noexcept nogil:
        """Row 0 is the working one. A piece follows one that is as wide, hence its least load."""
        cdef Py_ssize_t place, kept = 1, loads = self.table.shape[1], later = self.count
        cdef Py_ssize_t stride = self.count // (self.table.shape[0] - 2) + 1
        cdef int64_t width, left, step, room = self.capacity, most_pieces = 1
        cdef double* row = &self.table[0, 0]
        for place in range(self.count - 1, -1, -1):
            left = min(self.line[place].limit, room // self.line[place].width)
            room, most_pieces = room - left * self.line[place].width, most_pieces + left
        # Coarse units lose less than one unit for each piece.
        left = (self.least_load >> self.shift) - (most_pieces if self.shift else 0)
        fill_row(row, loads, 0.0)
        fill_row(row, min(max(left, 0), loads), -INFINITY)
        memcpy(&self.table[1, 0], row, loads * sizeof(double))
        self.line[self.count].bounds, self.work = &self.table[1, 0], 0
        for place in range(self.count - 1, -1, -1):
            width, left, step = self.line[place].width >> self.shift, self.line[place].limit, 1
            while left > 0:
                step = min(step, left)
                if (1 + step) * width < loads:
                    merge_rows(
                        row + width, row + width, row + (1 + step) * width,
                        step * self.line[place].profit, loads - (1 + step) * width,
                    )
                    self.work += (loads - (1 + step) * width) // 4
                left, step = left - step, 2 * step
            if place % stride == 0:
                kept += 1
                width = self.line[later - 1].width >> self.shift
                memcpy(&self.table[kept, width], row + width, (loads - width) * sizeof(double))
                while later > place:
                    later -= 1
                    self.line[later].bounds = &self.table[kept, 0]

    cdef inline double _most_from(self, Py_ssize_t place, int64_t load) noexcept nogil:
        cdef double bound = self.line[place].bounds[load >> self.shift]
        return min(bound, self.line[place].rate * (self.capacity - load)) if self.shift else bound

    cdef double _hope(self, Py_ssize_t leader) noexcept nogil:
        """A bound on the patterns whose widest piece this is."""
        cdef const Piece* piece = self.line + leader
        cdef int64_t amount
        cdef double hope = -INFINITY
        for amount in range(1, piece.limit + 1):
            hope = max(
                hope, amount * piece.profit + self._most_from(leader + 1, amount * piece.width)
            )
        return hope

    cdef bint _add(self, Py_ssize_t place, int64_t load, double value) except -1 nogil:
        """Search the patterns that go on with this piece; False if that was cut short."""
        cdef Piece* piece = self.line + place
        cdef int64_t amount = min(piece.limit, (self.capacity - load) // piece.width)
        cdef double total
        cdef bint is_whole = True
        while amount > 0 and is_whole:
            total = value + amount * piece.profit
            self.steps += 1
            if total + self._most_from(place + 1, load + amount * piece.width) > (
                self.best + self.margin
            ):
                piece.taken, self.path[self.depth] = amount, place
                self.depth += 1
                total -= self._mark(place, amount)
                is_whole = self._extend(place + 1, load + amount * piece.width, total)
                self._mark(place, -amount)
                self.depth -= 1
            amount -= 1
        return is_whole

    cdef bint _extend(self, Py_ssize_t place, int64_t load, double value) except -1 nogil:
        cdef Py_ssize_t middle, end = self.count
        cdef int64_t room = self.capacity - load
        cdef const Piece* piece
        if load >= self.least_load and value > self.best + self.margin:
            self.best, self.best_depth = value, self.depth
            for middle in range(self.depth):
                self.best_path[middle] = self.path[middle]
                self.line[self.path[middle]].best = self.line[self.path[middle]].taken
        if self.steps > self.last_step:
            if self.best_depth or self.deadline.poll():
                return False
            self.last_step += STEPS_WITH_A_FIND
        while place < end:
            middle = (place + end) // 2
            if self.line[middle].width > room:
                place = middle + 1
            else:
                end = middle
        while place < self.count and (
            value + self._most_from(place, load) > self.best + self.margin
        ):
            piece = self.line + place
            self.steps += 1
            if not piece.blocks and (
                piece.limit > 1 and 2 * piece.width <= room
                or value + piece.profit + self._most_from(place + 1, load + piece.width)
                > self.best + self.margin
            ) and not self._add(place, load, value):
                return False
            place += 1
        return True

    cdef double _mark(self, Py_ssize_t place, int64_t amount) noexcept nogil:
        """Note that so much of a piece comes or goes; return what the cuts charge for it."""
        cdef Py_ssize_t entry, cut, kind = self.line[place].kind
        cdef int64_t before
        cdef double charge = 0
        for entry in range(self.rival_starts[kind], self.rival_starts[kind + 1]):
            if self.places[self.rivals[entry]] < self.count:
                self.line[self.places[self.rivals[entry]]].blocks += 1 if amount > 0 else -1
        for entry in range(self.line[place].first_cut, self.line[place + 1].first_cut):
            cut = self.cut_numbers[entry]
            before = self.cut_counts[cut]
            self.cut_counts[cut] += amount * self.cut_amounts[entry]
            charge += self.penalties[cut] * ((self.cut_counts[cut] >> 1) - (before >> 1))
        return charge

    cdef _keep_best(self, list sizes, list kinds, list amounts, int most_uses):
        cdef Py_ssize_t index
        cdef Piece* piece
        sizes.append(self.best_depth)
        for index in range(self.best_depth):
            piece = self.line + self.best_path[index]
            kinds.append(piece.kind)
            amounts.append(piece.best)
            piece.uses += 1
            piece.blocks += piece.uses == most_uses * min(piece.limit, 3)
