"""The terms that a node's side rows add to the Lagrangean function."""

from libc.stdint cimport int32_t

import numpy as np

from bpframe.model.side_rows import AssignmentSum, rounding_error, spread

# The length of a side row's steps, where 1 makes it as stiff as an ordinary row.
cdef double STRIDE = 2.0
# How fast a row's centre follows the weights at the blocks that take the row.
cdef double CENTRE_RATE = 0.1


cdef class SideTerms:
    """Each `AssignmentSum` among some constraints, whose multipliers follow those of the rows.

    A row is covered once wherever it goes, so only the differences between its weights matter. Its
    *centre* is the weight that it is likely to get. When a side row's multiplier moves, ascent
    moves each row's by the centre against it, or else all rows would have to find their way anew.
    """

    def __init__(self, constraints, Py_ssize_t block_count, Py_ssize_t row_count):
        cdef Py_ssize_t side
        found = [at for at, each in enumerate(constraints) if isinstance(each, AssignmentSum)]
        self.count, self.row_count, self.pair_count = len(found), row_count, block_count * row_count
        self.places = np.array(found, np.intp) + row_count
        self.weights = weights = np.zeros((self.count, self.pair_count + 1))
        self.centres = centres = np.zeros((self.count, row_count + 1))
        self.scales, self.errors = np.ones((2, self.count))
        self.duals = np.zeros(self.pair_count * bool(found) + 1)
        for side, at in enumerate(found):
            each = constraints[at]
            each.check_shape(block_count, row_count)
            weights[side, : self.pair_count] = each.weights.ravel()
            centres[side, :row_count] = each.weights.sum(axis=0) / max(block_count, 1)
            self.scales[side], self.errors[side] = STRIDE / spread(each), rounding_error(each)

    def row_centres(self):
        """The centres, by side row and row."""
        return np.array(self.centres)[:, : self.row_count]

    cdef const double* duals_by_block(self, const double* multipliers) noexcept nogil:
        """What each block earns for each row, until the next call."""
        cdef Py_ssize_t side, block, row, rows = self.row_count
        cdef double* duals
        cdef const double* weights
        cdef const double* before
        cdef double multiplier
        for side in range(self.count):
            multiplier = multipliers[self.places[side]]
            for block in range(self.pair_count // rows if rows else 0):
                duals, weights = &self.duals[block * rows], &self.weights[side, block * rows]
                before = <const double*>duals if side else multipliers
                for row in range(rows):
                    duals[row] = before[row] + multiplier * weights[row]
        return &self.duals[0]

    cdef void add_column(
        self, Py_ssize_t block, Py_ssize_t size, const int32_t* rows, const double* coefficients,
        double times, double* activity,
    ) noexcept nogil:
        """Add a chosen column to the activities, and draw its rows' centres to its weights."""
        cdef Py_ssize_t side, entry
        cdef const double* weights
        cdef double* centres
        cdef double total
        for side in range(self.count):
            weights, centres = &self.weights[side, block * self.row_count], &self.centres[side, 0]
            total = 0
            for entry in range(size):
                total += coefficients[entry] * weights[rows[entry]]
                centres[rows[entry]] += CENTRE_RATE * (weights[rows[entry]] - centres[rows[entry]])
            activity[self.places[side]] += times * total

    cdef double missing(self, Py_ssize_t side, const double* gradient) noexcept nogil:
        """What the activity is likely to gain once each row is covered just once."""
        cdef Py_ssize_t row
        cdef double total = 0
        for row in range(self.row_count):
            total += self.centres[side, row] * gradient[row]
        return total
