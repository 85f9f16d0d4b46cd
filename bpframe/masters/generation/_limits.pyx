"""The arrays of `NodeLimits`, as compiled code reads them."""

from libc.math cimport fabs

import numpy as np


cdef class Limits:
    """A *place* is the index of a row, block or constraint in any vector of that order."""

    def __init__(self, Py_ssize_t row_count, lower, upper, taken, sums, sum_places, priced_places):
        self.least, self.most, self.used = lower, upper, taken
        self.weights, self.sums_at, self.priced_at = sums, sum_places, priced_places
        self.row_count, self.block_count, self.size = row_count, sums.shape[1], len(lower)

    def block_prices(self, const double[::1] duals not None):
        """What any column of each block earns: the block's dual, and those of the block sums."""
        self.check(duals)
        result = np.empty(self.block_count)
        cdef double[::1] prices = result
        self.price_blocks(&duals[0], &prices[0], False)
        return result

    cdef void price_blocks(self, const double* duals, double* prices, bint absolute) noexcept:
        """`block_prices`, or the sum of the sizes of their terms."""
        cdef Py_ssize_t block, line
        cdef const double* weights
        cdef double dual
        for block in range(self.block_count):
            dual = duals[self.row_count + block]
            prices[block] = fabs(dual) if absolute else dual
        for line in range(self.sums_at.shape[0]):
            dual, weights = duals[self.sums_at[line]], &self.weights[line, 0]
            for block in range(self.block_count if dual else 0):
                prices[block] += fabs(dual * weights[block]) if absolute else dual * weights[block]

    cdef int check(self, const double[::1] duals) except -1:
        if duals.shape[0] != self.size:
            raise ValueError(f"expected {self.size} duals, got {duals.shape[0]}")
        return 0
