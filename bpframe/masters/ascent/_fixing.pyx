"""Fixing by Lagrangean penalties, and propagation, for assignment problems."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t

import numpy as np

from bpframe.masters.ascent._function cimport DualFunction

from bpframe.model import numerics

cdef double SUM_TOLERANCE = numerics.NEGLIGIBLE


cdef class Fixer:
    """Removes from a domain what would lift the bound above the cutoff.

    Giving a row to a block costs at least forcing it into that block, opening the block, and
    forcing it out of the others. The penalties of optional blocks need not add up under a
    coupled bound, so only the dearest one of those counts. Leaving a row out costs its penalty less
    its multiplier, and forcing it out of all blocks. That counts only under `requires_rows`, which
    vouches that no column covers a part of a row.

    Attributes
    ----------
    penalties
        That cost for each pair that is still allowed, after `fix`. Overwritten by the next call.
    """

    cdef DualFunction function
    cdef Py_ssize_t block_count, row_count
    cdef readonly object penalties
    cdef double[:, ::1] pair_cost
    cdef uint8_t[:, ::1] allowed
    cdef int32_t[::1] owner
    cdef uint8_t[::1] required
    cdef bint requires_rows
    cdef double[::1] lower, upper
    cdef double[::1] if_open, if_closed
    cdef double[::1] force_in, force_out, sure_exit, optional_exit
    cdef int32_t[::1] rows, optional_block, candidates

    def __init__(self, DualFunction function not None, bint requires_rows):
        self.function, self.requires_rows = function, requires_rows
        self.block_count, self.row_count = function.block_count, function.row_count
        self.pair_cost = self.penalties = np.zeros((self.block_count, self.row_count))
        self.if_open, self.if_closed = np.zeros((2, self.block_count + 1))
        self.force_in, self.force_out, self.sure_exit, self.optional_exit = np.zeros(
            (4, self.row_count + 1)
        )
        self.rows, self.optional_block, self.candidates = np.zeros(
            (3, self.row_count + 1), np.int32
        )

    cdef _attach(self, domain):
        self.allowed, self.owner = domain.allowed.view(np.uint8), domain.owner
        self.lower, self.upper = domain.block_lower, domain.block_upper
        if self.function.has_penalties:
            self.required = domain.required.view(np.uint8)
            if self.required.shape[0] != self.row_count:
                raise ValueError("the pricer's rows are not those of the problem")
        if not (
            self.allowed.shape[0] == self.lower.shape[0] == self.upper.shape[0] == self.block_count
            and self.allowed.shape[1] == self.owner.shape[0] == self.row_count
        ):
            raise ValueError("the pricer's blocks and rows are not those of the problem")

    def propagate(self, domain):
        """Give each needed row that has one block left to it. False if nothing is feasible."""
        self._attach(domain)
        return self._propagate()

    def fix(self, domain, const double[::1] multipliers not None, double cutoff):
        """Tighten the loaded domain; return how many things changed, or -1 if nothing is left."""
        cdef Py_ssize_t changes = 0
        cdef bint has_exits
        cdef double slack = cutoff - self.function.value_at(multipliers)
        if not slack >= 0:
            return -1
        self._attach(domain)
        with nogil:
            self.function.bound.penalties(
                self.block_count, &self.function.values[0], &self.function.block_lower[0],
                &self.function.usable_upper[0], &self.if_open[0], &self.if_closed[0],
            )
            changes = self._fix_blocks(slack)
            has_exits = self.function.pricing.has_forcing_costs and self._price_pairs()
            if has_exits:
                changes += self._fix_pairs(slack)
            if self.function.has_penalties and self.requires_rows:
                changes += self._require_rows(&multipliers[0], slack, has_exits)
        return changes if not changes or self._propagate() else -1

    cdef Py_ssize_t _fix_blocks(self, double slack) noexcept nogil:
        cdef Py_ssize_t block, changes = 0
        for block in range(self.block_count):
            if self.lower[block] < self.upper[block]:
                if self.if_open[block] > slack or self.if_open[block] == INFINITY:
                    self.upper[block] = 0
                if self.if_closed[block] > slack or self.if_closed[block] == INFINITY:
                    self.lower[block] = 1
                changes += self.lower[block] >= self.upper[block]
        return changes

    cdef int _price_pairs(self) except -1 nogil:
        """Gather the cost of forcing each row into and out of each block; 0 if time ran out."""
        cdef Py_ssize_t block, entry, row, count
        cdef double leaving
        for row in range(self.row_count):
            self.sure_exit[row] = self.optional_exit[row] = 0
            self.optional_block[row] = -1
        for block in range(self.block_count):
            if self.upper[block] == 0:
                continue
            if block % 16 == 15 and self.function.deadline.poll():
                return 0
            for row in range(self.row_count):
                self.pair_cost[block, row] = 0
            count = self.function.pricing.forcing_costs(
                self.function.duals + block * self.function.dual_stride, block, &self.rows[0],
                &self.force_in[0], &self.force_out[0],
            )
            for entry in range(count):
                row, leaving = self.rows[entry], self.force_out[entry]
                self.pair_cost[block, row] = self.force_in[entry]
                if not 0 < leaving < INFINITY:
                    continue
                if self.lower[block] > 0:
                    self.sure_exit[row] += leaving
                    # A block does not pay for losing the row that it is given.
                    self.pair_cost[block, row] -= leaving
                elif min(leaving, self.if_closed[block]) > self.optional_exit[row]:
                    self.optional_exit[row] = min(leaving, self.if_closed[block])
                    self.optional_block[row] = <int32_t>block
        return 1

    cdef Py_ssize_t _fix_pairs(self, double slack) noexcept nogil:
        cdef Py_ssize_t block, row, other, changes = 0
        cdef double cost, opening
        for block in range(self.block_count):
            if self.upper[block] == 0:
                continue
            opening = self.if_open[block]
            for row in range(self.row_count):
                if not self.allowed[block, row]:
                    continue
                cost, other = opening, self.optional_block[row]
                if other >= 0 and other != block:
                    cost = min(
                        opening + self.optional_exit[row], max(opening, self.if_closed[other])
                    )
                cost += self.pair_cost[block, row] + self.sure_exit[row]
                self.pair_cost[block, row] = cost
                if cost > slack or cost == INFINITY:
                    self.allowed[block, row] = 0
                    changes += 1
        return changes

    cdef Py_ssize_t _require_rows(
        self, const double* multipliers, double slack, bint has_exits
    ) noexcept nogil:
        cdef Py_ssize_t row, changes = 0
        cdef double cost
        for row in range(self.row_count):
            if self._may_leave(row):
                cost = max(self.function.penalties[row] - multipliers[row], 0)
                cost += self.sure_exit[row] + self.optional_exit[row] if has_exits else 0
                self.required[row] = cost > slack
                changes += cost > slack
        return changes

    cdef inline bint _may_leave(self, Py_ssize_t row) noexcept nogil:
        return self.function.penalties[row] < INFINITY and not self.required[row]

    cdef bint _propagate(self) noexcept nogil:
        cdef Py_ssize_t block, row
        cdef int32_t* candidates = &self.candidates[0]
        cdef int32_t* last = &self.rows[0]
        cdef uint8_t* allowed
        for row in range(self.row_count):
            candidates[row] = last[row] = 0
        for block in range(self.block_count):
            if self.lower[block] > self.upper[block]:
                return False
            if self.row_count == 0:
                continue
            allowed = &self.allowed[block, 0]
            if self.upper[block] == 0:
                for row in range(self.row_count):
                    allowed[row] = 0
                continue
            for row in range(self.row_count):
                candidates[row] += allowed[row]
                last[row] = <int32_t>block if allowed[row] else last[row]
        for row in range(self.row_count):
            if self.function.has_penalties and self._may_leave(row):
                continue
            if candidates[row] == 0:
                return False
            if candidates[row] == 1:
                self.owner[row] = last[row]
                self.lower[last[row]] = 1
        self.function.own_work += self.block_count * self.row_count
        return True

    def sums_are_reachable(self):
        """Whether the loaded node's block limits leave room for each of its block sums."""
        cdef DualFunction function = self.function
        cdef Py_ssize_t block, row, side = 0
        cdef double least, most, weight, margin
        for row in range(function.row_count, function.size):
            if side < function.sides.count and function.sides.places[side] == row:
                side += 1
                continue
            least = most = margin = 0
            for block in range(self.block_count):
                weight = function.sum_weights[row - function.row_count, block]
                least += min(
                    weight * function.block_lower[block], weight * function.block_upper[block]
                )
                most += max(
                    weight * function.block_lower[block], weight * function.block_upper[block]
                )
                margin += SUM_TOLERANCE * abs(weight)
            if least - margin > function.upper[row] or most + margin < function.lower[row]:
                return False
        return True
