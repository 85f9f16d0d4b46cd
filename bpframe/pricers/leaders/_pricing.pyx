"""Prices one block for each leading item: all in one sweep where that is cheaper."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np

from bpframe.model._deadline cimport Deadline
from bpframe.model._kernels cimport PricingKernel
from bpframe.pricers.knapsack._solver cimport KnapsackSolver
from bpframe.pricers.leaders._sweep cimport Leaders, LeaderSweep, sweep_width

from bpframe.model.column import Column

cdef enum:
    SWEEP_WIDTH_PER_LEADER = 100  # the cells that cost as much as an item of one knapsack
    # A larger sweep would take too much memory, so the knapsacks are then solved one by one.
    MOST_SWEEP_CELLS = 800_000_000

cdef enum Kind:
    CLOSED, SWEPT, RESTRICTED


@cython.final
cdef class LeaderPricing(PricingKernel):
    """Block `order[k]` holds that row and, within `rooms[k]`, any rows later in `order`.

    All arrays but `order` go by position in it. A leader whose own decisions the sweep cannot
    express gets a knapsack to itself.
    """

    cdef const int32_t[::1] order
    cdef const int64_t[::1] weights, rooms
    cdef const double[::1] costs
    cdef int32_t[::1] positions, owners, found
    cdef int64_t[::1] swept_rooms
    cdef double[::1] profits, own_profits, gains
    cdef uint8_t[::1] kinds, is_free, is_solved
    cdef uint8_t[:, ::1] chosen
    cdef const uint8_t[:, ::1] allowed
    cdef Py_ssize_t swept_count
    cdef double cost_weight
    cdef object found_array
    cdef list ones  # the coefficients of the columns of each size
    cdef LeaderSweep sweep
    cdef KnapsackSolver solver

    def __init__(self, order, weights, rooms, costs):
        cdef Py_ssize_t count = len(order)
        if not len(weights) == len(rooms) == len(costs) == count > 0:
            raise ValueError("the arrays must have one length, from 1 up")
        self.block_count = self.row_count = count
        self.takes_duals_by_block = True
        self.order, self.weights, self.rooms, self.costs = order, weights, rooms, costs
        self.positions = np.argsort(order).astype(np.int32)
        self.owners, self.found_array = np.zeros((2, count), np.int32)
        self.found = self.found_array
        ones = np.ones(count)
        ones.flags.writeable = False
        self.ones = [ones[:size] for size in range(count + 1)]
        self.swept_rooms = np.full(count, -1, np.int64)
        self.profits, self.own_profits, self.gains = np.zeros((3, count))
        self.kinds, self.is_free, self.is_solved = np.zeros((3, count), np.uint8)
        self.chosen = np.zeros((count, count + 1), np.uint8)
        self.sweep, self.solver = LeaderSweep(), KnapsackSolver()

    cpdef load(self, domain, double cost_weight, Deadline deadline):
        cdef const double[::1] lower = domain.block_lower, upper = domain.block_upper
        cdef const int32_t[::1] owner = domain.owner
        cdef Py_ssize_t item, row, count = self.row_count
        if domain.allowed.shape != (count, count):
            raise ValueError(f"the pricer needs {count} rows and as many blocks")
        self.allowed = domain.allowed.view(np.uint8)
        self.cost_weight, self.solver.deadline, self.swept_count = cost_weight, deadline, 0
        for item in range(count):
            row = self.order[item]
            self.owners[item] = self.positions[owner[row]] if owner[row] >= 0 else -1
            if lower[row] > 0 and self.owners[item] < 0:
                self.owners[item] = <int32_t>item
            self.is_free[item] = self.owners[item] < 0
        for item in range(count):
            self.kinds[item] = self.classify(item) if upper[self.order[item]] > 0 else CLOSED
            self.swept_rooms[item] = self.rooms[item] if self.kinds[item] == SWEPT else -1
            self.swept_count += self.kinds[item] == SWEPT
        self.work += count * count / 2

    cdef Kind classify(self, Py_ssize_t leader) noexcept nogil:
        cdef const uint8_t* allowed = &self.allowed[self.order[leader], 0]
        cdef Py_ssize_t item
        if self.rooms[leader] < 0 or not allowed[self.order[leader]]:
            return CLOSED
        if not self.is_free[leader] and self.owners[leader] != leader:
            return CLOSED
        for item in range(leader + 1, self.row_count):
            if self.owners[item] == leader or (
                not allowed[self.order[item]]
                and self.is_free[item]
                and self.weights[item] <= self.rooms[leader]
            ):
                return RESTRICTED
        return SWEPT

    cdef int evaluate(self, const double* duals, double* values) except -1 nogil:
        cdef Py_ssize_t item, row, count = self.row_count
        cdef double work_before = self.sweep.work + self.solver.work
        cdef Leaders leaders = Leaders(
            count, &self.profits[0], &self.weights[0], &self.swept_rooms[0]
        )
        for item in range(count):
            self.profits[item] = duals[self.order[item]] if self.is_free[item] else 0.0
        cdef int64_t width = sweep_width(&leaders)
        cdef bint sweeps = (
            width < SWEEP_WIDTH_PER_LEADER * self.swept_count
            and <double>width * count <= MOST_SWEEP_CELLS
        )
        if sweeps:
            self.sweep.sweep(&leaders, &self.gains[0])
        for item in range(count):
            row = self.order[item]
            self.is_solved[item] = self.kinds[item] == RESTRICTED or (
                self.kinds[item] == SWEPT and not sweeps
            )
            if self.is_solved[item]:
                self.gains[item] = self.solve_alone(item, duals)
            elif self.kinds[item] == CLOSED:
                self.gains[item] = -INFINITY
            values[row] = self.cost_weight * self.costs[item] - duals[row] - self.gains[item]
        self.work += self.sweep.work + self.solver.work - work_before + 6 * count
        return 0

    cdef int evaluate_by_block(self, const double* duals, double* values) except -1 nogil:
        """No sweep serves leaders whose followers' profits differ."""
        cdef Py_ssize_t leader, item, row, count = self.row_count
        cdef double work_before = self.solver.work
        cdef const double* own
        for leader in range(count):
            row = self.order[leader]
            own, self.gains[leader] = duals + row * count, -INFINITY
            self.is_solved[leader] = self.kinds[leader] != CLOSED
            if self.is_solved[leader]:
                for item in range(leader + 1, count):
                    self.profits[item] = own[self.order[item]] if self.is_free[item] else 0.0
                self.gains[leader] = self.solve_alone(leader, own)
            values[row] = self.cost_weight * self.costs[leader] - own[row] - self.gains[leader]
        self.work += self.solver.work - work_before + count * count
        return 0

    cdef double solve_alone(self, Py_ssize_t leader, const double* duals) except? -1 nogil:
        """Bound the profit of one leader's followers, and keep the best ones found."""
        cdef const uint8_t* allowed = &self.allowed[self.order[leader], 0]
        cdef Py_ssize_t item, first = leader + 1
        cdef int64_t room = self.rooms[leader]
        cdef double packed = 0.0
        for item in range(first, self.row_count):
            self.own_profits[item] = self.profits[item] * allowed[self.order[item]]
            if self.owners[item] == leader:
                room -= self.weights[item]
                packed += duals[self.order[item]]
        if room < 0:
            return -INFINITY
        self.solver.solve(
            self.row_count - first, &self.own_profits[0] + first, &self.weights[0] + first, room,
            &self.chosen[leader, first],
        )
        return packed + self.solver.bound

    cdef Py_ssize_t best_rows(
        self, Py_ssize_t block, int32_t* rows, double* coefficients
    ) noexcept nogil:
        cdef Py_ssize_t item, size = 1, leader = self.positions[block]
        if self.gains[leader] == -INFINITY:
            return 0
        rows[0] = <int32_t>leader
        if self.is_solved[leader]:
            for item in range(leader + 1, self.row_count):
                if self.chosen[leader, item] or self.owners[item] == leader:
                    rows[size] = <int32_t>item
                    size += 1
        else:
            size += self.sweep.followers(leader, rows + 1)
        for item in range(size):
            rows[item], coefficients[item] = self.order[rows[item]], 1.0
        self.work += 15 * size
        return size

    cpdef column(self, Py_ssize_t block):
        if not 0 <= block < self.block_count:
            raise IndexError(f"there is no block {block}")
        cdef Py_ssize_t size = self.best_rows(block, &self.found[0], &self.own_profits[0])
        if not size:
            return None
        rows = self.found_array[:size].copy()
        rows.sort()
        return Column._trusted(self.costs[self.positions[block]], rows, self.ones[size], block)
