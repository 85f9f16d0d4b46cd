"""Finds violated subset-row cuts (Jepsen et al., 2008) and their kin with thirds.

Every row sums to 1. So with numerators p and denominator d, a cut's violation is
(sum(p) mod d - sum over columns of weight * (p . column mod d)) / d.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t

import numpy as np


@cython.final
cdef class CutFinder:
    """Grows a set of rows from each pair that shares a fractional column, one best row at a time.

    `positions` and `rows` are the entries of the fractional columns, sorted by column.
    """

    cdef const double[::1] weights
    cdef int32_t[::1] column_starts, column_rows, row_starts, row_columns
    cdef int32_t[::1] residues, numerators, members, seen
    cdef const uint8_t[:, ::1] near
    cdef bint all_are_near
    cdef Py_ssize_t row_count, size
    cdef int32_t denominator, total, stamp
    cdef double excess

    def __init__(self, positions, rows, weights, Py_ssize_t row_count, near=None):
        self.all_are_near = near is None
        if near is not None:
            if near.shape != (row_count, row_count):
                raise ValueError("near needs an entry for each pair of rows")
            self.near = near.view(np.uint8)
        order = np.argsort(rows, kind="stable")
        self.weights, self.row_count = weights, row_count
        self.column_starts = np.searchsorted(positions, range(len(weights) + 1)).astype(np.int32)
        self.row_starts = np.searchsorted(rows[order], range(row_count + 1)).astype(np.int32)
        self.column_rows, self.row_columns = rows.copy(), positions[order]
        self.residues = np.zeros(len(weights), np.int32)
        self.numerators, self.members, self.seen = np.zeros((3, row_count + 1), np.int32)

    def find(self, int32_t denominator, Py_ssize_t most_rows, double least_violation):
        """Map each cut, a sorted tuple of (row, numerator), to its violation."""
        cdef Py_ssize_t column, first, second
        cdef double violation, best
        found, tried = {}, set()
        self.denominator = denominator
        for column in range(self.weights.shape[0]):
            for first in range(self.column_starts[column], self.column_starts[column + 1]):
                for second in range(self.column_starts[column], self.column_starts[column + 1]):
                    if not self._are_near(self.column_rows[first], self.column_rows[second]):
                        continue
                    seed = self.column_rows[first] * self.row_count + self.column_rows[second]
                    if first == second or seed in tried:
                        continue
                    if denominator == 2 and self.column_rows[first] > self.column_rows[second]:
                        continue
                    tried.add(seed)
                    self._add(self.column_rows[first], 1)
                    self._add(self.column_rows[second], denominator - 1)
                    best = least_violation
                    while self.size < most_rows and self._grow():
                        violation = (self.total % denominator - self.excess) / denominator
                        if violation > best:
                            found[self._cut()] = violation
                            best = violation + least_violation
                    self._clear()
        return found

    cdef inline bint _are_near(self, Py_ssize_t row, Py_ssize_t other) noexcept nogil:
        return self.all_are_near or self.near[row, other]

    cdef tuple _cut(self):
        cdef Py_ssize_t index
        cdef list cut = []
        for index in range(self.size):
            cut.append((self.members[index], self.numerators[self.members[index]]))
        cut.sort()
        return tuple(cut)

    cdef double _change(self, Py_ssize_t row, int32_t numerator) noexcept nogil:
        """How the weighted sum of residues changes if the row joins."""
        cdef Py_ssize_t entry, column
        cdef double change = 0
        cdef bint wraps
        for entry in range(self.row_starts[row], self.row_starts[row + 1]):
            column = self.row_columns[entry]
            wraps = self.residues[column] + numerator >= self.denominator
            change += self.weights[column] * (numerator - self.denominator * wraps)
        return change

    cdef void _add(self, Py_ssize_t row, int32_t numerator) noexcept nogil:
        cdef Py_ssize_t entry, column
        self.excess += self._change(row, numerator)
        for entry in range(self.row_starts[row], self.row_starts[row + 1]):
            column = self.row_columns[entry]
            self.residues[column] = (self.residues[column] + numerator) % self.denominator
        self.numerators[row], self.members[self.size] = numerator, <int32_t>row
        self.size += 1
        self.total += numerator

    cdef bint _grow(self) noexcept nogil:
        """Add the neighbouring row that leaves the least residue. False if there is none."""
        cdef Py_ssize_t member, entry, column, other, row, best_row = -1
        cdef int32_t numerator, best_numerator = 0
        cdef double change, best = INFINITY
        self.stamp += 1
        for member in range(self.size):
            row = self.members[member]
            for entry in range(self.row_starts[row], self.row_starts[row + 1]):
                column = self.row_columns[entry]
                if self.residues[column] == 0:
                    continue
                for other in range(self.column_starts[column], self.column_starts[column + 1]):
                    other = self.column_rows[other]
                    if self.numerators[other] or self.seen[other] == self.stamp:
                        continue
                    if not self._are_near(row, other):
                        continue
                    self.seen[other] = self.stamp
                    for numerator in range(1, self.denominator):
                        change = self._change(other, numerator)
                        if change < best:
                            best, best_row, best_numerator = change, other, numerator
        if best_row >= 0:
            self._add(best_row, best_numerator)
        return best_row >= 0

    cdef void _clear(self) noexcept nogil:
        cdef Py_ssize_t member, entry, row
        for member in range(self.size):
            row = self.members[member]
            self.numerators[row] = 0
            for entry in range(self.row_starts[row], self.row_starts[row + 1]):
                self.residues[self.row_columns[entry]] = 0
        self.size = self.total = 0
        self.excess = 0
