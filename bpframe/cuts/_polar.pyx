"""The separation LP of a knapsack, solved by the dense simplex.

The LP is `max point @ normal` subject to `packing @ normal <= 1` for every feasible packing. Its
dual covers the point by the least total weight of packings, and has one row for each item. The
primal simplex runs on that dual, and a knapsack prices each pivot. No cut's validity rests on it:
the right-hand side is recomputed in whole numbers later.
"""

import numpy as np

from libc.math cimport fabs, floor
from libc.stdint cimport int32_t, int64_t, uint8_t

from bpframe.masters.solvers.dense._basis cimport NOTHING, DenseBasis, Entries, product
from bpframe.masters.solvers.dense._simplex cimport DenseSimplex
from bpframe.model._deadline cimport Deadline
from bpframe.pricers.knapsack._solver cimport KnapsackSolver
from bpframe.pricers.mckp._solver cimport MckpSolver
from bpframe.pricers.shared._rows cimport add_multiple, choose_instruction_set

from bpframe.model import numerics

choose_instruction_set()

# Up to this objective the point counts as inside the hull: a cut would hardly be violated.
cdef double INSIDE = 1 + numerics.VIOLATION_TOLERANCE
cdef double PRICE_TOLERANCE = numerics.LP_TOLERANCE
cdef double PERTURBATION = numerics.LP_TOLERANCE
cdef double WHOLE_TOLERANCE = numerics.INTEGRALITY_TOLERANCE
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


cdef class Covering:
    """The covering LP. Its logical variables are the single items and the rows' surpluses.

    It has one column, which each new packing overwrites: the inverse is never rebuilt.
    """

    cdef DenseBasis basis
    cdef DenseSimplex simplex
    cdef int32_t[::1] members
    cdef double[::1] ones
    cdef double objective

    def __init__(self, const double[::1] point):
        cdef Py_ssize_t item, size = point.shape[0]
        cdef DenseBasis basis = DenseBasis(size, 1)
        self.basis, self.simplex, basis.row_count = basis, DenseSimplex(basis), size
        self.members, self.ones = np.empty(size, np.int32), np.ones(size)
        basis.entries[basis.first_column] = Entries(&self.members[0], &self.ones[0], 0)
        for item in range(size):
            basis.variables[2 * item + 1].position, basis.duals[item] = -1, 1
            # Unequal small shifts keep the pivots from cycling.
            basis.values[item] = point[item] * (1 + PERTURBATION * (item * 0.6180339887 % 1))
            self.objective += basis.values[item]
        basis.reset()

    cdef int solve(self, Oracle oracle, Deadline deadline) except -1 nogil:
        """Return 0 once the point proves to be inside or the time is up, and otherwise 1."""
        cdef Py_ssize_t count, item, lowest, entering, leaving, size = self.basis.row_count
        cdef Entries* packing = self.basis.entries + self.basis.first_column
        cdef double* normal = self.basis.duals
        cdef double reduced_cost, step
        for count in range(PIVOTS_PER_ITEM * size):
            if self.objective <= INSIDE or (count % 16 == 15 and deadline.poll()):
                return 0
            lowest = 0
            for item in range(size):
                if normal[item] < normal[lowest]:
                    lowest = item
            entering, reduced_cost = 2 * lowest + 1, normal[lowest]
            if reduced_cost >= -PRICE_TOLERANCE:  # No surplus pays, so a packing may.
                if oracle.pack(normal) <= 1 + PRICE_TOLERANCE:
                    break
                oracle.fill()
                entering, packing.size = self.basis.first_column, 0
                for item in range(size):
                    self.members[packing.size] = item
                    packing.size += oracle.chosen[item]
                reduced_cost = 1 - product(self.basis, entering, normal)
            self.basis.express_column(entering)
            leaving = self.simplex.primal_ratio_test()
            if leaving < 0:
                break
            step = self.simplex.room(leaving) / self.basis.column[leaving]
            self.simplex.exchange(leaving, entering, step, False, NOTHING)
            self.objective += step * reduced_cost
            self.basis.express_row(leaving)
            add_multiple(normal, self.basis.row, reduced_cost, size)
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
    cdef Covering covering = Covering(point)
    with nogil:
        outside = covering.solve(oracle, deadline)
    normal = np.asarray(<double[:point.shape[0]]>covering.basis.duals)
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
