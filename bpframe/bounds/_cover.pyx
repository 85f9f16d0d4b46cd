"""The cheapest choice of blocks whose capacities cover a demand."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t

import numpy as np

from bpframe.model._deadline cimport Deadline
from bpframe.model._kernels cimport BoundKernel
from bpframe.pricers.knapsack._solver cimport KnapsackSolver

from bpframe.model import numerics

# Savings are discounted by this share, so that rounding cannot overstate a forcing bound.
cdef double ROUNDING_ERROR = 10 * numerics.SUM_ERROR


cdef class CoverKernel(BoundKernel):
    """Opens every block, then closes the dearest ones that the spare capacity allows: a knapsack.

    `plan(domain)` gives the blocks' capacities and the demand at a node.
    """

    cdef object plan
    cdef KnapsackSolver solver
    cdef const int64_t[::1] capacities
    cdef int64_t demand, spare
    cdef Py_ssize_t free_count
    cdef Py_ssize_t[::1] free_blocks
    cdef double[::1] savings, if_taken, if_left
    cdef int64_t[::1] sizes
    cdef uint8_t[::1] closed
    cdef double saved

    def __init__(self, plan, Py_ssize_t count):
        self.plan, self.solver = plan, KnapsackSolver()
        self.capacities = np.zeros(count, np.int64)
        self.savings, self.if_taken, self.if_left = np.zeros((3, count + 1))
        self.free_blocks, self.sizes = np.zeros(count + 1, np.intp), np.zeros(count + 1, np.int64)
        self.closed = np.zeros(count + 1, np.uint8)

    cpdef load(self, domain, Deadline deadline):
        capacities, self.demand = self.plan(domain)
        if len(capacities) != self.capacities.shape[0]:
            raise ValueError(f"expected {self.capacities.shape[0]} capacities")
        self.capacities, self.solver.deadline = capacities, deadline

    cdef int select(
        self, Py_ssize_t count, const double* values, const double* lower, const double* upper,
        double* uses, double* total
    ) except -1 nogil:
        cdef Py_ssize_t block, slot
        if count != self.capacities.shape[0]:
            with gil:
                raise ValueError(f"the bound is not loaded for {count} blocks")
        self.spare, self.free_count = -self.demand, 0
        for block in range(count):
            uses[block] = upper[block]
            if upper[block] == 0:
                continue
            self.spare += self.capacities[block]
            if lower[block] == 0:
                slot = self.free_count
                self.free_blocks[slot], self.savings[slot] = block, values[block]
                self.sizes[slot] = self.capacities[block]
                self.free_count += 1
        if self.spare < 0:
            total[0] = INFINITY
            return 0
        self.solver.work = 0
        self.solver.solve(
            self.free_count, &self.savings[0], &self.sizes[0], self.spare, &self.closed[0]
        )
        self.work += self.solver.work + 5 * count
        self.saved = self.solver.bound
        for slot in range(self.free_count):
            uses[self.free_blocks[slot]] = not self.closed[slot]
        # Summed anew, so that a dear block that stays closed causes no rounding error.
        total[0] = self.solver.value - self.solver.bound
        for block in range(count):
            if uses[block]:
                total[0] += values[block]
        return 0

    cdef int penalties(
        self, Py_ssize_t count, const double* values, const double* lower, const double* upper,
        double* if_open, double* if_closed
    ) except -1 nogil:
        cdef Py_ssize_t block, slot
        cdef double saved = self.saved * (1 - ROUNDING_ERROR)
        for block in range(count):
            if_open[block] = INFINITY if upper[block] == 0 else 0
            if_closed[block] = INFINITY if lower[block] > 0 else 0
        self.solver.work = 0
        self.solver.forcing_bounds(
            self.free_count, &self.savings[0], &self.sizes[0], self.spare, &self.if_taken[0],
            &self.if_left[0]
        )
        self.work += self.solver.work
        for slot in range(self.free_count):
            if_open[self.free_blocks[slot]] = max(0, saved - self.if_left[slot])
            if_closed[self.free_blocks[slot]] = max(0, saved - self.if_taken[slot])
        return 0
