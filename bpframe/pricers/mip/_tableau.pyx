"""The dual simplex method on a dense tableau, with one copy of it for each level of a search.

The variables are the `width` columns of a matrix and then the activities of its `height` rows,
all between bounds. Line i of a table gives the i-th basic variable in terms of the others, and the
last line gives the profit. No bound rests on a table: it only supplies multipliers for the
Lagrangean formula on the original numbers (Neumaier and Shcherbina, 2004).
"""

import numpy as np

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from bpframe.model import numerics
from bpframe.model.errors import InputError

cdef double LP_TOLERANCE = numerics.LP_TOLERANCE
cdef double CANCELLATION = numerics.CANCELLATION_TOLERANCE
cdef double SUM_ERROR = numerics.SUM_ERROR
# All levels together hold about so many numbers at most.
cdef Py_ssize_t MOST_NUMBERS = 2_000_000


cdef class Tableau:
    """`lower` and `upper` hold the bounds of the columns and then those of the rows."""

    def __init__(self, matrix, lower, upper):
        self.matrix = matrix = np.ascontiguousarray(matrix, float)
        self.lower, self.upper = np.array(lower, float), np.array(upper, float)
        self.height, self.width = matrix.shape
        self.size = self.height + self.width
        if not self.width or not self.size == self.lower.shape[0] == self.upper.shape[0]:
            raise InputError("a tableau needs columns, and bounds for each column and row")
        rows, members = np.nonzero(matrix)
        self.entries, self.members = matrix[rows, members], members.astype(np.int32)
        self.starts = np.searchsorted(rows, np.arange(self.height + 1)).astype(np.int32)
        cells = (self.height + 1) * self.width + 3 * self.size
        self.depth = max(2, min(2 * self.width + 20, MOST_NUMBERS // cells))
        self.numbers = np.empty((self.depth, cells))
        self.heads = np.empty((self.depth, self.size), np.int32)
        self.duals, self.reduced, self.sizes = np.zeros((3, self.size))

    cdef Frame frame(self, Py_ssize_t level) noexcept nogil:
        cdef Frame at
        at.values = &self.numbers[level, 0]
        at.lower, at.upper = at.values + self.size, at.values + 2 * self.size
        at.table = at.values + 3 * self.size
        at.nonbasic = &self.heads[level, 0]
        at.basic = at.nonbasic + self.width
        return at

    cdef void copy_down(self, Py_ssize_t level) noexcept nogil:
        """Make the next level a copy of this one."""
        cdef Py_ssize_t cells = self.numbers.shape[1]
        memcpy(&self.numbers[level + 1, 0], &self.numbers[level, 0], cells * sizeof(double))
        memcpy(&self.heads[level + 1, 0], &self.heads[level, 0], self.size * sizeof(int32_t))
        self.work += 0.3 * cells

    cdef bint begin(self) noexcept nogil:
        """Put each column at its most profitable bound. False if one of those is infinite."""
        cdef Frame at = self.frame(0)
        cdef Py_ssize_t index, row, entry, width = self.width
        cdef double profit, value
        for index in range(self.size):
            at.lower[index], at.upper[index] = self.lower[index], self.upper[index]
            at.nonbasic[index], at.values[index] = index, 0
        for index in range(width):
            profit = at.table[self.height * width + index] = self.profits[index]
            value = at.upper[index] if profit > 0 else at.lower[index]
            if fabs(value) == INFINITY:
                if profit:
                    return False
                value = at.upper[index] if at.upper[index] < INFINITY else 0
            at.values[index] = value
        for row in range(self.height):
            memcpy(at.table + row * width, &self.matrix[row, 0], width * sizeof(double))
            for entry in range(self.starts[row], self.starts[row + 1]):
                at.values[width + row] += self.entries[entry] * at.values[self.members[entry]]
        return True

    cdef Outcome solve(self, Frame at) noexcept nogil:
        """Pivot until every basic variable is within its bounds."""
        cdef Py_ssize_t _, row, leaving, entering, index
        cdef double worst, excess, direction
        for _ in range(50 + 5 * self.size):
            leaving, worst = -1, 0
            for row in range(self.height):
                index = at.basic[row]
                excess = max(at.lower[index] - at.values[index], at.values[index] - at.upper[index])
                if excess > worst and excess > LP_TOLERANCE + CANCELLATION * fabs(at.values[index]):
                    leaving, worst = row, excess
            if leaving < 0:
                return SOLVED
            index = at.basic[leaving]
            direction = 1 if at.values[index] < at.lower[index] else -1
            entering = self._entering(at, leaving, direction)
            if entering < 0:
                return INFEASIBLE if self._is_empty(at, leaving, direction) else FAILED
            self._pivot(at, leaving, entering, (at.lower if direction > 0 else at.upper)[index])
        return FAILED

    cdef Py_ssize_t _entering(self, Frame at, Py_ssize_t row, double direction) noexcept nogil:
        """The variable that moves a basic one in a direction at the least loss, or -1."""
        cdef const double* line = at.table + row * self.width
        cdef const double* losses = at.table + self.height * self.width
        cdef Py_ssize_t place, index, best = -1
        cdef double effect, ratio, least = INFINITY
        for place in range(self.width):
            effect, index = direction * line[place], at.nonbasic[place]
            if fabs(effect) <= LP_TOLERANCE:
                continue
            if at.values[index] == (at.upper[index] if effect > 0 else at.lower[index]):
                continue
            ratio = fabs(losses[place] / effect)
            if best < 0 or ratio < least * (1 - CANCELLATION) or (
                ratio <= least * (1 + CANCELLATION) and fabs(effect) > fabs(line[best])
            ):
                best, least = place, ratio
        return best

    cdef void _pivot(self, Frame at, Py_ssize_t row, Py_ssize_t place, double to) noexcept nogil:
        """Exchange a basic variable, which moves to a bound, for a nonbasic one."""
        cdef Py_ssize_t other, index, width = self.width
        cdef double* line = at.table + row * width
        cdef double* changed
        cdef double factor, total, inverse = 1 / line[place]
        cdef double step = (to - at.values[at.basic[row]]) * inverse
        at.values[at.nonbasic[place]] += step
        at.values[at.basic[row]] = to
        for index in range(width):
            line[index] *= -inverse
        line[place] = inverse
        for other in range(self.height + 1):
            changed = at.table + other * width
            factor = changed[place]
            if other == row or not factor:
                continue
            if other < self.height:
                at.values[at.basic[other]] += factor * step
            changed[place] = 0
            for index in range(width):
                # What cancels is made zero, so that no noise is taken for a pivot.
                total = changed[index] + factor * line[index]
                changed[index] = total if fabs(total) > SUM_ERROR * fabs(changed[index]) else 0
            self.work += width
        at.basic[row], at.nonbasic[place] = at.nonbasic[place], at.basic[row]
        self.work += 50 + 4 * self.size

    cdef double safe_bound(self, Frame at) noexcept nogil:
        """A bound on the profit. It leaves `reduced` profits, and the `magnitude` of its terms."""
        cdef Py_ssize_t place
        for place in range(self.height):
            self.duals[at.basic[place]] = 0
        for place in range(self.width):
            self.duals[at.nonbasic[place]] = at.table[self.height * self.width + place]
        return self._lagrangean(at, 1)

    cdef bint _is_empty(self, Frame at, Py_ssize_t row, double direction) noexcept nogil:
        """Whether the multipliers of a line prove that no point exists."""
        cdef Py_ssize_t place
        for place in range(self.height):
            self.duals[at.basic[place]] = -direction if place == row else 0
        for place in range(self.width):
            self.duals[at.nonbasic[place]] = direction * at.table[row * self.width + place]
        cdef double bound = self._lagrangean(at, 0)
        return bound < -CANCELLATION * self.magnitude

    cdef double _lagrangean(self, Frame at, double weight) noexcept nogil:
        cdef Py_ssize_t index, row, entry
        cdef double dual, side, term, total = 0
        self.magnitude = 0
        for index in range(self.width):
            self.reduced[index] = weight * self.profits[index]
            self.sizes[index] = fabs(self.reduced[index])
        for row in range(self.height):
            dual = self.duals[self.width + row]
            side = at.upper[self.width + row] if dual > 0 else at.lower[self.width + row]
            if not dual or fabs(side) == INFINITY:
                continue
            total += dual * side
            self.magnitude += fabs(dual * side)
            for entry in range(self.starts[row], self.starts[row + 1]):
                term = dual * self.entries[entry]
                self.reduced[self.members[entry]] -= term
                self.sizes[self.members[entry]] += fabs(term)
        self.work += 4 * self.size + self.entries.shape[0]
        for index in range(self.width):
            side = at.upper[index] if self.reduced[index] > 0 else at.lower[index]
            if fabs(self.reduced[index]) <= CANCELLATION * self.sizes[index] and (
                fabs(side) == INFINITY or fabs(self.reduced[index]) <= SUM_ERROR * self.sizes[index]
            ):
                side = at.values[index]  # The profit is zero, as far as doubles can tell.
            elif fabs(side) == INFINITY:
                return INFINITY
            total += self.reduced[index] * side
            self.magnitude += self.sizes[index] * fabs(side)
        return total if total == total else INFINITY

    cdef bint satisfies(self, const double* point) noexcept nogil:
        """Whether values of the columns keep every row."""
        cdef Py_ssize_t row, entry
        cdef double total, margin, term
        for row in range(self.height):
            total, margin = 0, 10 * LP_TOLERANCE
            for entry in range(self.starts[row], self.starts[row + 1]):
                term = self.entries[entry] * point[self.members[entry]]
                total += term
                margin += CANCELLATION * fabs(term)
            total -= min(max(total, self.lower[self.width + row]), self.upper[self.width + row])
            if not fabs(total) <= margin:
                return False
        return True
