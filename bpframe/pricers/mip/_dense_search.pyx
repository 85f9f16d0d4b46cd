"""Depth-first branch and bound on a dense tableau, with pseudo-costs that outlast a search."""

import numpy as np

from libc.math cimport INFINITY, fabs, floor, rint
from libc.stdint cimport uint8_t

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.mip._tableau cimport FAILED, INFEASIBLE, Frame, Outcome, Tableau

from bpframe.model import numerics
from bpframe.model.errors import InputError

cdef double NEGLIGIBLE = numerics.NEGLIGIBLE
cdef double SUM_ERROR = numerics.SUM_ERROR
cdef double ROUNDING_TOLERANCE = numerics.ROUNDING_TOLERANCE


cdef class DenseSearch(Tableau):
    """Solves one small MIP for objective after objective."""

    cdef const uint8_t[::1] integer
    # For each variable and direction, the mean loss for a unit of rounding, and its samples.
    cdef double[:, ::1] losses, samples
    cdef double[::1] point
    cdef Deadline deadline
    cdef list points
    cdef double best, bound, enough, patience, most_work, unit
    cdef bint is_settled

    def __init__(self, matrix, lower, upper, integer):
        super().__init__(matrix, lower, upper)
        self.integer = np.array(integer, np.uint8)
        if self.integer.shape[0] != self.width:
            raise InputError(f"expected {self.width} flags for the integer variables")
        self.losses, self.samples = np.ones((self.width, 2)), np.zeros((self.width, 2))
        self.point = np.zeros(self.width)

    def maximize(
        self, profits, double enough, double patience, double most_work, Deadline deadline not None
    ):
        """A bound, ever better solutions, and whether the last of them is proven best.

        The search stops after `most_work`, or after `patience` with a profit above `enough`.
        """
        self.profits = np.ascontiguousarray(profits, float)
        if self.profits.shape[0] != self.width:
            raise InputError(f"expected {self.width} profits")
        self.enough, self.patience, self.most_work = enough, patience, most_work
        self.deadline, self.points, self.work = deadline, [], 0
        self.best = self.bound = -INFINITY
        self.unit, self.is_settled = np.abs(profits).max() or 1.0, True
        if not self.begin():
            return INFINITY, [], False
        self._search(0, INFINITY, -1, 0)
        return max(self.bound, self.best), self.points, self.is_settled

    cdef int _search(self, Py_ssize_t level, double bound, Py_ssize_t last, double moved) except -1:
        """Search below a level, whose parent had this bound before variable `last` was moved."""
        cdef Frame at = self.frame(level)
        cdef Outcome outcome
        cdef double found, down, rest
        cdef bint is_up
        while True:
            if self._must_stop():
                return self._leave(bound, False)
            outcome = self.solve(at)
            if outcome == INFEASIBLE:
                return 0
            found = self.safe_bound(at)
            if last >= 0 and bound < INFINITY and found < INFINITY:
                self._learn(last, moved, max(bound - found, 0.0))
            if found <= self.best + SUM_ERROR * self.magnitude:
                return self._leave(found, True)
            bound = min(bound, found)
            if outcome == FAILED:
                return self._leave(bound, False)
            last = self._choose(at, NEGLIGIBLE)
            if last < 0:
                self._offer(at)
                if bound <= self.best + ROUNDING_TOLERANCE * self.magnitude:
                    return self._leave(bound, True)
                last = self._choose(at, 0)  # Rounding lost something, as beside a big M.
            if last < 0 or level + 1 == self.depth:
                return self._leave(bound, False)
            self._fix(at, found)
            down = floor(at.values[last])
            rest, is_up = at.values[last] - down, at.values[last] - down > 0.5
            self.copy_down(level)
            _narrow(self.frame(level + 1), last, down, is_up)
            self._search(level + 1, bound, last, 1 - rest if is_up else -rest)
            if bound <= self.best:
                return 0
            _narrow(at, last, down, not is_up)
            moved = -rest if is_up else 1 - rest

    cdef int _must_stop(self) except -1:
        cdef double limit = self.patience if self.best > self.enough else self.most_work
        self.work += 100
        return self.work > limit or self.deadline.poll()

    cdef int _leave(self, double bound, bint is_settled) noexcept:
        self.bound = max(self.bound, bound)
        self.is_settled &= is_settled
        return 0

    cdef void _learn(self, Py_ssize_t index, double moved, double loss) noexcept:
        cdef bint is_up = moved > 0
        self.samples[index, is_up] = min(self.samples[index, is_up] + 1, 50.0)
        loss /= self.unit * max(fabs(moved), NEGLIGIBLE)
        self.losses[index, is_up] += (loss - self.losses[index, is_up]) / self.samples[index, is_up]

    cdef Py_ssize_t _choose(self, Frame at, double tolerance) noexcept:
        """The fractional variable whose two roundings promise to lose most, or -1."""
        cdef Py_ssize_t row, index, best = -1
        cdef double value, rest, score, highest = -1
        for row in range(self.height):
            index = at.basic[row]
            value = at.values[index]
            if index < self.width and self.integer[index] and (
                at.lower[index] < value < at.upper[index] and fabs(value - rint(value)) > tolerance
            ):
                rest = value - floor(value)
                score = rest * (self.losses[index, 0] + NEGLIGIBLE)
                score *= (1 - rest) * (self.losses[index, 1] + NEGLIGIBLE)
                if score > highest:
                    best, highest = index, score
        return best

    cdef void _fix(self, Frame at, double bound) noexcept:
        """Hold the integer variables that no better solution moves off their bounds."""
        cdef Py_ssize_t place, index
        cdef double gap = bound - self.best + ROUNDING_TOLERANCE * self.magnitude
        for place in range(self.width):
            index = at.nonbasic[place]
            if index < self.width and self.integer[index] and fabs(self.reduced[index]) > gap:
                if at.values[index] == (at.upper if self.reduced[index] > 0 else at.lower)[index]:
                    at.lower[index] = at.upper[index] = at.values[index]

    cdef int _offer(self, Frame at) except -1:
        cdef Py_ssize_t index
        cdef double value, profit = 0
        for index in range(self.width):
            value = rint(at.values[index]) if self.integer[index] else at.values[index]
            self.point[index] = min(max(value, self.lower[index]), self.upper[index])
            profit += self.profits[index] * self.point[index]
        if profit > self.best and self.satisfies(&self.point[0]):
            self.best = profit
            self.points.append(np.array(self.point))
        return 0


cdef void _narrow(Frame at, Py_ssize_t index, double down, bint is_up) noexcept:
    if is_up:
        at.lower[index] = down + 1
    else:
        at.upper[index] = down
