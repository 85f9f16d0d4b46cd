"""The side rows of the dense master.

Block limits and block sums become rows only once they are violated. Each has a key: twice the
index of its block, or of its sum after all blocks, plus 1 for an upper limit.
"""

cimport cython
from libc.math cimport INFINITY, fabs

import numpy as np

from bpframe.model import numerics

cdef double ARTIFICIAL_TOLERANCE = numerics.ARTIFICIAL_TOLERANCE


@cython.final
cdef class SideRows:
    """Maps the limits of the node that `function` has loaded to the rows of `basis`."""

    def __init__(self, DualFunction function not None, DenseBasis basis not None):
        self.function, self.basis, self.keys = function, basis, []
        self.unit_vector = np.zeros(basis.block_count + 1)

    cdef double limit_of(self, Py_ssize_t key) noexcept:
        cdef Py_ssize_t index = key // 2, row = index - self.basis.block_count
        if row < 0:
            return self.function.block_upper[index] if key & 1 else self.function.block_lower[index]
        row += self.basis.item_count
        if row >= self.function.size:
            return INFINITY
        return self.function.upper[row] if key & 1 else self.function.lower[row]

    cdef bint add(self, Py_ssize_t key) except -1:
        """Append a limit to the LP, without touching the inverse. False if it is infinite."""
        cdef Py_ssize_t index = key // 2, blocks = self.basis.block_count
        cdef double limit = self.limit_of(key)
        if fabs(limit) == INFINITY:
            return False
        self.unit_vector[min(index, blocks)] = 1.0
        cdef const double* weights = &self.unit_vector[0]
        if index >= blocks:
            weights = &self.function.sum_weights[index - blocks, 0]
        self.basis.add_side_row(weights, -1.0 if key & 1 else 1.0, limit)
        self.unit_vector[min(index, blocks)] = 0.0
        self.keys.append(key)
        return True

    cdef bint add_violated(self, const double* uses) except -1:
        """Add the most violated limit that is no row yet, if there is one."""
        cdef Py_ssize_t index, block, key, worst = -1, blocks = self.basis.block_count
        cdef double activity, violation, largest = ARTIFICIAL_TOLERANCE
        cdef const double* weights
        for index in range(blocks + self.function.size - self.basis.item_count):
            activity = uses[min(index, blocks)]
            if index >= blocks:
                weights = &self.function.sum_weights[index - blocks, 0]
                for block in range(blocks):
                    activity += weights[block] * uses[block]
            for key in range(2 * index, 2 * index + 2):
                violation = (activity - self.limit_of(key)) * (1 if key & 1 else -1)
                if violation > largest and key not in self.keys:
                    worst, largest = key, violation
        if worst >= 0:
            self.add(worst)
            self.basis.border()
        return worst >= 0

    cdef void cap_dual(
        self, Py_ssize_t row, const double* best, double usual, double width
    ) noexcept:
        """Keep a row's dual within `width` of its best multiplier, or of `usual` without one."""
        cdef Py_ssize_t index = <Py_ssize_t>self.keys[row - self.basis.item_count] // 2
        cdef double centre = usual
        if index >= self.basis.block_count:
            centre = fabs(best[self.basis.item_count + index - self.basis.block_count])
        self.basis.variables[2 * row].cost = centre + width

    cdef void blend(self, const double* best, double smoothing, double* point) noexcept:
        """Set `point` between the LP's duals and the best multipliers."""
        cdef Py_ssize_t row, key, items = self.basis.item_count, blocks = self.basis.block_count
        for row in range(self.function.size):
            point[row] = smoothing * best[row]
        for row in range(items):
            point[row] += (1.0 - smoothing) * self.basis.duals[row]
        for row in range(items, self.basis.row_count):
            key = self.keys[row - items]
            if key // 2 >= blocks:
                point[items + key // 2 - blocks] += (
                    (1.0 - smoothing) * max(self.basis.duals[row], 0.0) * (-1 if key & 1 else 1)
                )
