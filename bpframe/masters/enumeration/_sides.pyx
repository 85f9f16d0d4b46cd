"""Side rows in the compiled search over a list."""

from libc.math cimport INFINITY, fabs, sqrt

import numpy as np

from bpframe.masters.enumeration._masks cimport Entry, Node

# The length of a side row's steps, where 1 makes it as stiff as an ordinary row.
cdef double STRIDE = 0.5


cdef class ListedSides:
    """Limits on the totals of `amounts[side, column]` over the columns of a solution.

    A total may be off by its `errors` from rounding. `spreads` is by how much one row is likely to
    move it by going to another block.
    """

    def __init__(self, costs, amounts, lower, upper, errors, spreads, Py_ssize_t block_count):
        self.count, self.column_count = amounts.shape
        self.block_count = block_count
        # The first line is that of a block that stays unused.
        table = np.zeros((self.column_count + 1, self.count + 1))
        table[1:, 0], table[1:, 1:] = costs, amounts.T
        limits = np.zeros((6, self.count))
        limits[:4] = lower, upper, errors, spreads
        self.lower, self.upper, self.errors, self.spreads, self.gradient, self.direction = limits
        self.table = table

    cdef double charge(self, Node* node, const double* multipliers) noexcept nogil:
        """Take the multipliers off the entries' costs, and return their own part of the bound."""
        cdef Py_ssize_t block, index, side, width = self.count + 1
        cdef const double* table = &self.table[0, 0] + width
        cdef const double* line
        cdef Entry* entries
        cdef double cost, total = 0, first = multipliers[0]
        for block in range(self.block_count):
            entries = node.shelves[block].entries
            for index in range(node.shelves[block].count):
                line = table + entries[index].number * width
                cost = line[0] - first * line[1]
                for side in range(1, width - 1):
                    cost -= multipliers[side] * line[side + 1]
                entries[index].cost = cost
        for side in range(self.count):
            if multipliers[side] != 0:
                total += multipliers[side] * (
                    self.lower[side] if multipliers[side] > 0 else self.upper[side]
                ) - fabs(multipliers[side]) * self.errors[side]
        return total

    cdef void differentiate(
        self, const Node* node, const Py_ssize_t* chosen, const double* multipliers
    ) noexcept nogil:
        """Set the scaled `gradient`, and whether the chosen entries meet every limit."""
        cdef Py_ssize_t block, side
        cdef double total, nearest
        self.is_met, self.scale = True, STRIDE / sqrt(node.free_count + 1)
        for side in range(self.count):
            total = 0
            for block in range(self.block_count):
                total += self.table[node.shelves[block].entries[chosen[block]].number + 1, side + 1]
            nearest = min(max(total, self.lower[side]), self.upper[side])
            self.is_met &= fabs(nearest - total) <= self.errors[side]
            if multipliers[side] != 0:
                nearest = self.lower[side] if multipliers[side] > 0 else self.upper[side]
            self.gradient[side] = (nearest - total) * self.scale / self.spreads[side]
            if fabs(nearest - total) <= self.errors[side]:
                self.gradient[side] = 0

    cdef void turn(self, double deflection, double* length, double* steepness) noexcept nogil:
        """Blend the gradient into the direction, and add the squared lengths of both."""
        cdef Py_ssize_t side
        for side in range(self.count):
            self.direction[side] = self.gradient[side] + deflection * self.direction[side]
            length[0] += self.direction[side] * self.direction[side]
            steepness[0] += self.gradient[side] * self.gradient[side]

    cdef void move(self, double* multipliers, double stride) noexcept nogil:
        """Step along the direction, keeping each multiplier to the sign that its limits allow."""
        cdef Py_ssize_t side
        cdef double moved
        for side in range(self.count):
            moved = stride * self.direction[side] * self.scale / self.spreads[side]
            moved += multipliers[side]
            if (moved > 0 and self.lower[side] == -INFINITY) or (
                moved < 0 and self.upper[side] == INFINITY
            ):
                moved = self.direction[side] = 0
            multipliers[side] = moved
