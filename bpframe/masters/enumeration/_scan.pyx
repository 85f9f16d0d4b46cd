"""Passes over a table of listed columns. The columns to visit are given by their numbers."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.string cimport memcpy

import numpy as np

cdef uint64_t TOP_BITS = 0x8080808080808080ULL


@cython.final
cdef class Scanner:
    """Holds a `ColumnTable` and the cuts on it.

    A cut gives some rows a numerator each. Its entry in a column is the sum of the numerators
    of the column's rows, divided by the cut's denominator and rounded down.
    """

    cdef const int32_t[::1] starts, rows, blocks
    cdef readonly Py_ssize_t row_count
    cdef Py_ssize_t block_count, largest_sum
    cdef object numerators
    cdef int32_t[::1] denominators

    def __init__(self, table, Py_ssize_t row_count, Py_ssize_t block_count):
        for values, count in (table.rows, row_count), (table.blocks, block_count):
            if len(values) and not 0 <= values.min() <= values.max() < count:
                raise ValueError("a listed column names a row or block that does not exist")
        self.starts, self.rows, self.blocks = table.starts, table.rows, table.blocks
        self.row_count, self.block_count = row_count, block_count
        self.set_cuts(np.zeros((0, row_count), np.uint8), np.zeros(0, np.int32))

    def set_cuts(self, numerators, denominators):
        """Take `numerators[cut, row]`, each less than its cut's denominator."""
        if max(numerators.sum(axis=1).max(initial=0), denominators.max(initial=0)) > 127:
            raise ValueError("a cut's denominator and its numerators' sum must be below 128")
        self.numerators, self.largest_sum = numerators, numerators.sum(axis=1).max(initial=0)
        self.denominators = denominators.astype(np.int32)

    def reduced_costs(
        self, const int32_t[::1] columns, const double[::1] costs, const double[::1] row_duals,
        const double[::1] block_duals, const double[::1] cut_duals, double threshold,
    ):
        """The reduced costs, and the least in each block. Above `threshold` they may omit cuts.

        The cuts' duals are not positive, so omitting them gives a lower bound.
        """
        cdef double[::1] result = np.empty(columns.shape[0])
        cdef double[::1] least = np.full(self.block_count, INFINITY)
        cdef Py_ssize_t index, entry, column, block, word, cut
        cdef double cost
        # Each cut with a dual has a byte that adds up its numerators, and whose top bit is set
        # once those reach the denominator.
        active = np.flatnonzero(cut_duals[: self.denominators.shape[0]])
        active = active[np.argsort(np.asarray(cut_duals)[active], kind="stable")]
        cdef Py_ssize_t words = (len(active) + 7) // 8
        lines = np.zeros((self.row_count + 2, 8 * words + 8), np.uint8)
        lines[: self.row_count, : len(active)] = self.numerators[active].T
        lines[self.row_count, : len(active)] = 128 - self.denominators.base[active]
        cdef uint64_t[:, ::1] steps = lines.view(np.uint64)
        totals = np.arange(self.largest_sum + 1)
        cdef const double[:, ::1] charges = np.asarray(cut_duals)[active, None] * (
            totals // self.denominators.base[active, None]
        )
        cdef uint64_t* sums = &steps[self.row_count + 1, 0]
        cdef const uint64_t* first = &steps[self.row_count, 0]
        cdef const uint64_t* step
        with nogil:
            for index in range(columns.shape[0]):
                column = columns[index]
                block = self.blocks[column]
                cost = costs[column] - block_duals[block]
                for entry in range(self.starts[column], self.starts[column + 1]):
                    cost -= row_duals[self.rows[entry]]
                if cost <= threshold and words:
                    memcpy(sums, first, 8 * words)
                    for entry in range(self.starts[column], self.starts[column + 1]):
                        step = &steps[self.rows[entry], 0]
                        for word in range(words):
                            sums[word] += step[word]
                    for word in range(words):
                        if cost > threshold:
                            break
                        if not sums[word] & TOP_BITS:
                            continue
                        for cut in range(8 * word, min(8 * word + 8, charges.shape[0])):
                            cost -= charges[cut, (<uint8_t*>sums)[cut] - (<uint8_t*>first)[cut]]
                result[index] = cost
                least[block] = min(least[block], cost)
        return result.base, least.base

    def cut_entries(self, const int32_t[::1] columns):
        """`entries[position, cut]` of the columns."""
        cdef Py_ssize_t index, entry, cut, count = self.denominators.shape[0]
        cdef const uint8_t[:, ::1] numerators = np.ascontiguousarray(self.numerators.T)
        cdef uint8_t[:, ::1] sums = np.zeros((columns.shape[0], count), np.uint8)
        cdef const uint8_t* step
        cdef uint8_t* line
        for index in range(columns.shape[0] if count else 0):
            for entry in range(self.starts[columns[index]], self.starts[columns[index] + 1]):
                line, step = &sums[index, 0], &numerators[self.rows[entry], 0]
                for cut in range(count):
                    line[cut] += step[cut]
        return sums.base // self.denominators.base.astype(np.uint8)

    def count_marked(self, const int32_t[::1] columns, marks):
        """How many rows each column covers that are marked, by row or by block and row."""
        shape = self.block_count, self.row_count
        cdef const uint8_t[:, :] marked = np.broadcast_to(marks, shape).view(np.uint8)
        cdef int32_t[::1] counts = np.zeros(columns.shape[0], np.int32)
        cdef Py_ssize_t index, entry, column
        with nogil:
            for index in range(columns.shape[0]):
                column = columns[index]
                for entry in range(self.starts[column], self.starts[column + 1]):
                    counts[index] += marked[self.blocks[column], self.rows[entry]]
        return counts.base
