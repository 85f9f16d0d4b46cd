"""A whole tree search over a short list of columns, bounded by subgradient steps."""

from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int32_t, uint64_t
from libc.stdlib cimport free

import numpy as np

from bpframe.masters.enumeration._masks cimport BITS, Entry, MaskedList, Node, Shelf, lowest_bit
from bpframe.masters.enumeration._sides cimport ListedSides
from bpframe.masters.enumeration._values cimport evaluate_shelf
from bpframe.model._deadline cimport Deadline

from bpframe.model import numerics

MOST_FREE_ROWS = BITS
cdef double ROUNDING_ERROR = numerics.SUM_ERROR
# The share of the Polyak step, and what multiplies it on a gain and after a few steps without.
cdef double FACTOR = 0.5, GROWTH = 1.05, SHRINKAGE = 0.7
# The share of the last direction that a step keeps, against zigzag, and how much more each later
# step weighs in the averaged solution, as it is nearer the optimum.
cdef double DEFLECTION = 0.8, AVERAGING_GROWTH = 1.05
# Another round follows one that gained this share of the remaining distance to the cutoff.
cdef double WORTHWHILE_GAIN = 0.4

cdef enum:
    # A node's ascent: longer rounds, and more of them, trade time at each node for fewer nodes.
    ROUND_STEPS = 30
    MOST_ROUNDS = 6
    # So many steps without a gain suggest that the step overshoots.
    STEPS_BEFORE_SHRINKING = 4
    MOST_DEPTH = 200  # of the recursion, each level of which holds a copy of the list

cdef enum Outcome:
    CLOSED
    OPEN
    STOPPED


cdef class ListSearch(MaskedList):
    """Goes depth first, giving a row to a block and then barring it there.

    Every step of the ascent drops the columns that its multipliers put beyond the cutoff. So the
    list shrinks quickly, and with it the cost of a step.

    The multipliers of the `sides` follow those of the rows. The last `spare_count` blocks each
    stand for leaving a row out, and are never branched on.
    """

    cdef object offer
    cdef ListedSides sides
    cdef Py_ssize_t spare_count
    cdef Deadline deadline
    cdef double cutoff, overshoot, most_work, total_weight
    # By row.
    cdef double[::1] point, direction, gradient, exits, fractions, best_shares
    cdef Py_ssize_t[::1] favourites
    # By block, and by block and bit.
    cdef double[::1] least
    cdef Py_ssize_t[::1] chosen
    cdef double[:, ::1] shares, own_exits
    cdef int32_t[:, ::1] trail
    cdef Py_ssize_t trail_length

    def __init__(self, table, costs, domain, ListedSides sides=None, Py_ssize_t spare_count=0):
        super().__init__(table, costs, domain, 0 if sides is None else sides.count)
        if sides is not None and (
            not sides.count or sides.column_count != len(table)
            or sides.block_count != self.block_count
        ):
            raise ValueError("the side rows are not those of the list")
        self.sides, self.spare_count = sides, spare_count

    def run(
        self, const double[::1] multipliers not None, double cutoff, double overshoot,
        double most_work, offer, Deadline deadline not None,
    ):
        """Search, once. True if no solution within the cutoff is left.

        `offer` takes the numbers of a solution's columns and returns the new cutoff. Steps aim
        `overshoot` beyond the cutoff.
        """
        cdef Py_ssize_t row
        cdef int outcome
        if not self.fits or self.deadline is not None or len(multipliers) != self.multiplier_count:
            raise ValueError("a search runs once, on a list and multipliers that fit")
        self.offer, self.deadline = offer, deadline
        self.cutoff, self.overshoot, self.most_work = cutoff, overshoot, most_work
        self.point, self.direction, self.gradient = np.zeros((3, self.multiplier_count + 1))
        self.exits, self.fractions, self.best_shares = np.zeros((3, self.row_count + 1))
        self.favourites = np.zeros(self.row_count + 1, np.intp)
        self.least = np.zeros(self.block_count + 1)
        self.chosen = np.zeros(self.block_count + 1, np.intp)
        self.shares, self.own_exits = np.zeros((2, self.block_count + 1, BITS))
        self.trail = np.zeros((self.block_count * BITS + 1, 3), np.int32)
        for row in range(self.multiplier_count):
            self.root.multipliers[row] = multipliers[row]
        with nogil:
            outcome = self._explore(&self.root, 0)
        return outcome == CLOSED

    def path(self):
        """The way to where `run` stopped: each row, its block, and 1 if given or 0 if barred."""
        return np.asarray(self.trail)[: self.trail_length].tolist() if self.trail_length else []

    cdef int _explore(self, Node* node, int depth) except -1 nogil:
        cdef Node child
        cdef Py_ssize_t block, choice, place
        cdef uint64_t bit
        cdef int outcome
        while self.work < self.most_work and depth < MOST_DEPTH and not self.deadline.poll():
            outcome = self._bound(node)
            if outcome != OPEN:
                return outcome
            choice, place = self._choose(node), self.trail_length
            block, bit = choice // BITS, <uint64_t>1 << choice % BITS
            self.trail[place, 0] = self.rows_of_bits[block, choice % BITS]
            self.trail[place, 1], self.trail[place, 2], self.trail_length = block, 1, place + 1
            self.copy(node, &child)
            try:
                self.narrow(&child.shelves[block], bit, 0)
                outcome = self._explore(&child, depth + 1)
            finally:
                free(child.shelves)
            if outcome != CLOSED:
                return outcome
            self.trail[place, 2], self.trail_length = 0, place + 1
            self.narrow(&node.shelves[block], 0, bit)
        return STOPPED

    cdef int _bound(self, Node* node) except -1 nogil:
        """Climb in rounds while they gain enough. An open node is left with a free row."""
        cdef double merit = -INFINITY, before = -INFINITY
        cdef Py_ssize_t index, block
        cdef uint64_t bits
        cdef int outcome, rounds = 0
        for index in range(node.free_count):
            self.direction[node.free_rows[index]] = 0
        for block in range(self.block_count):
            bits = node.shelves[block].some
            while bits:
                self.shares[block, lowest_bit(bits)], bits = 0, bits & (bits - 1)
        for index in range(self.multiplier_count - self.row_count):
            self.sides.direction[index] = 0
        self.total_weight = 0
        while self.propagate(node):
            if self.sides is not None and not node.free_count and not self._meets_sides(node):
                return CLOSED
            if node.free_count and rounds and (
                rounds >= MOST_ROUNDS or merit - before < WORTHWHILE_GAIN * (self.cutoff - merit)
            ):
                return OPEN
            rounds += 1
            outcome = self._climb(node, &before, &merit)
            if outcome != OPEN:
                return outcome
            self._move(node.multipliers, &self.point[0], node)
            merit = self._evaluate(node, INFINITY)
            if merit > self.cutoff:
                return CLOSED
            self._price_exits(node, self.cutoff - merit)
            self._fix(node, self.cutoff - merit)
        return CLOSED

    cdef bint _meets_sides(self, Node* node) noexcept nogil:
        """Once every row is settled, so are the side rows, and their multipliers can go."""
        cdef Py_ssize_t index
        for index in range(self.row_count, self.multiplier_count):
            node.multipliers[index] = 0
        for index in range(self.block_count):
            self.chosen[index] = 0
        self.sides.differentiate(node, &self.chosen[0], node.multipliers + self.row_count)
        return self.sides.is_met

    cdef int _climb(self, Node* node, double* first, double* best) except -1 nogil:
        """Improve the node's multipliers, and give the bound before and after."""
        cdef Py_ssize_t index, row, step, failures = 0
        cdef double* point = &self.point[0]
        cdef double* direction = &self.direction[0]
        cdef const double* gradient = &self.gradient[0]
        cdef bint is_partition
        cdef double merit, length, steepness, stride, factor = FACTOR, slack = INFINITY
        self._move(node.multipliers, point, node)
        for step in range(ROUND_STEPS):
            merit = self._evaluate(node, slack)
            if merit > self.cutoff:
                return CLOSED
            if step == 0:
                first[0] = best[0] = merit
            elif merit > best[0]:
                factor, failures, best[0] = factor * GROWTH, 0, merit
                self._move(point, node.multipliers, node)
            else:
                failures += 1
                factor *= 1 if failures % STEPS_BEFORE_SHRINKING else SHRINKAGE
            self._differentiate(node)
            length = steepness = 0
            for index in range(node.free_count):
                row = node.free_rows[index]
                direction[row] = gradient[row] + DEFLECTION * direction[row]
                length += direction[row] * direction[row]
                steepness += gradient[row] * gradient[row]
            if self.sides is not None:
                is_partition = steepness == 0
                self.sides.differentiate(node, &self.chosen[0], point + self.row_count)
                self.sides.turn(DEFLECTION, &length, &steepness)
                if is_partition and steepness and self.sides.is_met and self._improves(node):
                    self._submit(node)
                    if merit > self.cutoff:
                        return CLOSED
            if steepness == 0:
                self._submit(node)
                return CLOSED if merit > self.cutoff else OPEN if node.free_count else STOPPED
            slack = self.cutoff - merit
            stride = factor * (slack + self.overshoot) / max(length, 0.25 * steepness)
            for index in range(node.free_count):
                point[node.free_rows[index]] += stride * direction[node.free_rows[index]]
            if self.sides is not None:
                self.sides.move(point + self.row_count, stride)
        return OPEN

    cdef bint _improves(self, const Node* node) noexcept nogil:
        """Whether the chosen entries are within the cutoff without the side rows' multipliers."""
        cdef Py_ssize_t block
        cdef double total = 0
        for block in range(self.block_count):
            total += self.sides.table[node.shelves[block].entries[self.chosen[block]].number + 1, 0]
        return total <= self.cutoff

    cdef inline void _move(
        self, const double* source, double* target, const Node* node
    ) noexcept nogil:
        cdef Py_ssize_t index
        for index in range(node.free_count):
            target[node.free_rows[index]] = source[node.free_rows[index]]
        for index in range(self.row_count, self.multiplier_count):
            target[index] = source[index]

    cdef double _evaluate(self, Node* node, double slack) noexcept nogil:
        """The bound at `point`, after dropping what lay beyond `slack` at the point before."""
        cdef Py_ssize_t block, index, count
        cdef const double* point = &self.point[0]
        cdef double total = 0, size = 0
        for index in range(node.free_count):
            total += point[node.free_rows[index]]
            size += fabs(point[node.free_rows[index]])
        if self.sides is not None:
            total += self.sides.charge(node, point + self.row_count)
        for block in range(self.block_count):
            count = node.shelves[block].count
            self.chosen[block] = evaluate_shelf(
                &node.shelves[block], point, &self.rows_of_bits[block, 0],
                self.least[block] + slack, &self.least[block],
            )
            total, size = total + self.least[block], size + fabs(self.least[block])
            self.work += 20 + (4 + self.multiplier_count - self.row_count) * count
        self.work += 6 * node.free_count
        return total - ROUNDING_ERROR * size

    cdef void _differentiate(self, const Node* node) noexcept nogil:
        """Set the gradient, and add the chosen entries to the shares, the later the more."""
        cdef Py_ssize_t block, index
        cdef double weight = 1 + (AVERAGING_GROWTH - 1) * self.total_weight
        cdef uint64_t bits
        cdef int bit
        for index in range(node.free_count):
            self.gradient[node.free_rows[index]] = 1
        for block in range(self.block_count):
            bits = node.shelves[block].entries[self.chosen[block]].rows
            while bits:
                bit, bits = lowest_bit(bits), bits & (bits - 1)
                self.gradient[self.rows_of_bits[block, bit]] -= 1
                self.shares[block, bit] += weight
        self.total_weight += weight

    cdef void _price_exits(self, const Node* node, double slack) noexcept nogil:
        """What each block pays for giving up each of its chosen rows, and the rows' totals."""
        cdef Py_ssize_t block, index
        cdef uint64_t bits, chosen
        cdef double* exits
        cdef const Shelf* shelf
        cdef int bit
        for index in range(node.free_count):
            self.exits[node.free_rows[index]] = 0
        for block in range(self.block_count):
            shelf, exits = &node.shelves[block], &self.own_exits[block, 0]
            bits, chosen = shelf.some, shelf.entries[self.chosen[block]].rows
            while bits:
                bit, bits = lowest_bit(bits), bits & (bits - 1)
                exits[bit] = 2 * slack * (chosen >> bit & 1)
            for index in range(shelf.count):
                bits = chosen & ~shelf.entries[index].rows
                while bits:
                    bit, bits = lowest_bit(bits), bits & (bits - 1)
                    exits[bit] = min(exits[bit], shelf.entries[index].value - self.least[block])
            while chosen:
                bit, chosen = lowest_bit(chosen), chosen & (chosen - 1)
                self.exits[self.rows_of_bits[block, bit]] += exits[bit]

    cdef void _fix(self, Node* node, double slack) noexcept nogil:
        """Drop each entry whose regret, and the dearest row's exits elsewhere, exceed the slack."""
        cdef Py_ssize_t block, index, count
        cdef uint64_t bits
        cdef int bit
        cdef Shelf* shelf
        cdef double dearest
        cdef double elsewhere[BITS]
        cdef Entry entry
        for block in range(self.block_count):
            shelf, bits, count = &node.shelves[block], node.shelves[block].some, 0
            while bits:
                bit, bits = lowest_bit(bits), bits & (bits - 1)
                elsewhere[bit] = (
                    self.exits[self.rows_of_bits[block, bit]] - self.own_exits[block, bit]
                )
            for index in range(shelf.count):
                entry, bits, dearest = shelf.entries[index], shelf.entries[index].rows, 0
                while bits:
                    dearest, bits = max(dearest, elsewhere[lowest_bit(bits)]), bits & (bits - 1)
                shelf.entries[count] = entry
                count += entry.value - self.least[block] + dearest <= slack
            self.work += 50 + 10 * shelf.count
            shelf.count = count
            self.narrow(shelf, 0, 0)

    cdef int _submit(self, const Node* node) except -1 with gil:
        cdef Py_ssize_t block
        numbers = []
        for block in range(self.block_count):
            numbers.append(node.shelves[block].entries[self.chosen[block]].number)
        self.cutoff = self.offer([number for number in numbers if number >= 0])
        return 0

    cdef Py_ssize_t _choose(self, const Node* node) noexcept nogil:
        """A row in its favourite block, as the block times `BITS` plus its bit.

        The row is split among few blocks, and those have few entries left.
        """
        cdef Py_ssize_t block, index, row, best = node.free_rows[0]
        cdef double share, score, scarcity, best_score = -1
        cdef uint64_t bits
        cdef int bit
        for index in range(node.free_count):
            self.fractions[node.free_rows[index]], self.best_shares[node.free_rows[index]] = 0, -1
        for block in range(self.block_count):
            bits, scarcity = node.shelves[block].some, 1 / sqrt(node.shelves[block].count)
            while bits:
                bit, bits = lowest_bit(bits), bits & (bits - 1)
                row = self.rows_of_bits[block, bit]
                share = self.shares[block, bit] / self.total_weight
                self.fractions[row] += share * (1 - share) * scarcity
                if share > self.best_shares[row] and block < self.block_count - self.spare_count:
                    self.best_shares[row], self.favourites[row] = share, block * BITS + bit
        for index in range(node.free_count):
            row = node.free_rows[index]
            score = self.fractions[row] / (self.holders[row] * sqrt(self.holders[row]))
            if score > best_score:
                best, best_score = row, score
        return self.favourites[best]
