"""The separation LP of a knapsack, solved by a small dense simplex.

The LP is `max point @ normal` subject to `packing @ normal <= 1` for every feasible packing. Its
dual covers the point by the least total weight of packings, and has one row for each item. The
primal simplex runs on that dual with an explicit basis inverse, and a knapsack prices each
pivot. No cut's validity rests on it: the right-hand side is recomputed in whole numbers later.
"""

import numpy as np

from libc.math cimport INFINITY, fabs, floor
from libc.stdint cimport int32_t, int64_t, uint8_t

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.knapsack._solver cimport KnapsackSolver
from bpframe.pricers.mckp._solver cimport MckpSolver

from bpframe.model import numerics

# Up to this objective the point counts as inside the hull: a cut would hardly be violated.
cdef double INSIDE = 1 + numerics.VIOLATION_TOLERANCE
cdef double PRICE_TOLERANCE = numerics.LP_TOLERANCE
cdef double PIVOT_TOLERANCE = numerics.PIVOT_TOLERANCE / 10
cdef double PERTURBATION = numerics.LP_TOLERANCE
cdef double WHOLE_TOLERANCE = numerics.INTEGRALITY_TOLERANCE
cdef double TIE = numerics.CANCELLATION_TOLERANCE
cdef double SUM_ERROR = numerics.SUM_ERROR
# The simplex method gives up after so many, in case it stalls or cycles.
cdef Py_ssize_t PIVOTS_PER_ITEM = 300
# The inverse of more items would not fit in memory.
cdef Py_ssize_t MOST_ITEMS = 4000


cdef class Oracle:
    """Finds the most profitable packing, and fills it up to a maximal one."""

    cdef const int64_t[::1] weights
    cdef int64_t capacity
    cdef int32_t[::1] starts, choice
    cdef uint8_t[::1] required, chosen
    cdef KnapsackSolver knapsack
    cdef MckpSolver multiple_choice

    def __init__(self, weights, const int64_t[::1] groups, int64_t capacity, Deadline deadline):
        cdef Py_ssize_t item, size = len(weights), count = 0
        self.weights, self.capacity = weights, capacity
        self.chosen = np.zeros(size, np.uint8)
        self.starts = np.empty(size + 1, np.int32)
        for item in range(size):
            if item == 0 or groups[item] != groups[item - 1]:
                self.starts[count] = item
                count += 1
        self.starts[count] = size
        self.starts = self.starts[: count + 1]
        if count == size:
            self.knapsack = KnapsackSolver()
            self.knapsack.deadline = deadline
        else:
            self.choice, self.required = np.empty(count, np.int32), np.zeros(count, np.uint8)
            self.multiple_choice = MckpSolver()
            self.multiple_choice.deadline = deadline

    cdef double pack(self, const double* profits) except -1 nogil:
        """Set `chosen` and return its profit, which is the best if any exceeds 1."""
        cdef Py_ssize_t size = self.chosen.shape[0], count = self.starts.shape[0] - 1, group, item
        if count == size:
            self.knapsack.solve_above(
                size, profits, &self.weights[0], self.capacity, 1 + PRICE_TOLERANCE,
                &self.chosen[0],
            )
            return self.knapsack.value
        self.multiple_choice.solve(
            count, &self.starts[0], &self.required[0], profits, &self.weights[0], self.capacity,
            &self.choice[0],
        )
        for group in range(count):
            for item in range(self.starts[group], self.starts[group + 1]):
                self.chosen[item] = item == self.choice[group]
        return self.multiple_choice.value

    cdef void fill(self) noexcept nogil:
        cdef Py_ssize_t group, item, taken
        cdef int64_t room = self.capacity
        for item in range(self.chosen.shape[0]):
            room -= self.weights[item] * self.chosen[item]
        for group in range(self.starts.shape[0] - 1):
            taken = 0
            for item in range(self.starts[group], self.starts[group + 1]):
                taken += self.chosen[item]
            for item in range(self.starts[group], self.starts[group + 1]):
                if not taken and self.weights[item] <= room:
                    self.chosen[item] = taken = 1
                    room -= self.weights[item]


cdef class Simplex:
    """A basis of the covering LP. `inverse[item]` is the inverse's column for that item."""

    cdef Py_ssize_t size
    cdef double[:, ::1] inverse
    cdef double[::1] amounts, normal, direction
    cdef double objective

    def __init__(self, const double[::1] point):
        cdef Py_ssize_t item
        self.size = point.shape[0]
        self.inverse, self.normal = np.eye(self.size), np.ones(self.size)
        self.amounts, self.direction = np.empty(self.size), np.empty(self.size)
        for item in range(self.size):
            # Unequal small shifts keep the pivots from cycling.
            self.amounts[item] = point[item] * (1 + PERTURBATION * (item * 0.6180339887 % 1))
            self.objective += self.amounts[item]

    cdef void add_direction(self, Py_ssize_t item, double sign) noexcept nogil:
        cdef const double* column = &self.inverse[item, 0]
        cdef double* direction = &self.direction[0]
        cdef Py_ssize_t row
        for row in range(self.size):
            direction[row] += sign * column[row]

    cdef Py_ssize_t leaving_row(self) noexcept nogil:
        """The largest pivot among the rows that nearly tie in the ratio test, or -1."""
        cdef Py_ssize_t row, best = -1
        cdef double limit = INFINITY
        for row in range(self.size):
            if self.direction[row] > PIVOT_TOLERANCE:
                limit = min(limit, (max(self.amounts[row], 0.0) + TIE) / self.direction[row])
        for row in range(self.size):
            if (
                self.direction[row] > PIVOT_TOLERANCE
                and self.amounts[row] <= limit * self.direction[row]
                and (best < 0 or self.direction[row] > self.direction[best])
            ):
                best = row
        return best

    cdef bint pivot(self, double reduced_cost) noexcept nogil:
        """Bring in the column whose image is `direction`."""
        cdef Py_ssize_t row, item, leaving = self.leaving_row()
        cdef const double* direction = &self.direction[0]
        cdef double* column
        cdef double step
        if leaving < 0:
            return False
        step = max(self.amounts[leaving], 0.0) / direction[leaving]
        for row in range(self.size):
            self.amounts[row] -= step * direction[row]
        self.amounts[leaving] = step
        self.objective += step * reduced_cost
        for item in range(self.size):
            column = &self.inverse[item, 0]
            if fabs(column[leaving]) > SUM_ERROR:
                step = column[leaving] / direction[leaving]
                for row in range(self.size):
                    column[row] -= step * direction[row]
                column[leaving] = step
                self.normal[item] += step * reduced_cost
        return True

    cdef int solve(self, Oracle oracle, Deadline deadline) except -1 nogil:
        """Return 0 once the point proves to be inside or the time is up, and otherwise 1."""
        cdef Py_ssize_t count, item, lowest
        cdef double reduced_cost
        for count in range(PIVOTS_PER_ITEM * self.size):
            if self.objective <= INSIDE or (count % 16 == 15 and deadline.poll()):
                return 0
            lowest = 0
            for item in range(self.size):
                self.direction[item] = 0
                if self.normal[item] < self.normal[lowest]:
                    lowest = item
            reduced_cost = self.normal[lowest]
            if reduced_cost < -PRICE_TOLERANCE:  # Covering this item more than needed pays.
                self.add_direction(lowest, -1)
            else:
                if oracle.pack(&self.normal[0]) <= 1 + PRICE_TOLERANCE:
                    break
                oracle.fill()
                reduced_cost = 1
                for item in range(self.size):
                    if oracle.chosen[item]:
                        self.add_direction(item, 1)
                        reduced_cost -= self.normal[item]
            if not self.pivot(reduced_cost):
                break
        return 1


def most_violated(
    const int64_t[::1] weights,
    const int64_t[::1] groups,
    int64_t capacity,
    const double[::1] point,
    Deadline deadline not None,
):
    """The normal of a facet `normal @ x <= 1` that the point violates most, or None.

    Each item fits alone, and the items of a group are adjacent.
    """
    cdef int outside
    if not 0 < point.shape[0] <= MOST_ITEMS:
        return None
    cdef Oracle oracle = Oracle(weights, groups, capacity, deadline)
    cdef Simplex simplex = Simplex(point)
    with nogil:
        outside = simplex.solve(oracle, deadline)
    normal = np.asarray(simplex.normal)
    return np.clip(normal, 0.0, 1.0) if outside and np.isfinite(normal).all() else None


def smallest_multiplier(const double[::1] normal, Py_ssize_t largest):
    """The least whole multiplier that makes every coefficient whole, or 0 if above `largest`."""
    cdef Py_ssize_t item, multiplier = 1, factor
    cdef double scaled
    for item in range(normal.shape[0]):
        for factor in range(1, largest // multiplier + 1):
            scaled = normal[item] * multiplier * factor
            if fabs(scaled - floor(scaled + 0.5)) <= WHOLE_TOLERANCE:
                multiplier *= factor
                break
        else:
            return 0
    return multiplier


def best_packing(
    const double[::1] profits,
    const int64_t[::1] weights,
    int64_t capacity,
    Deadline deadline not None,
):
    """Which items are in a most profitable packing. There is at least one item."""
    cdef KnapsackSolver solver = KnapsackSolver()
    cdef uint8_t[::1] chosen = np.zeros(profits.shape[0], np.uint8)
    solver.deadline = deadline
    with nogil:
        solver.solve(profits.shape[0], &profits[0], &weights[0], capacity, &chosen[0])
    return np.asarray(chosen).astype(bool)
