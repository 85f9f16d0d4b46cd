"""Prices one 0-1 knapsack for each block."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np

from bpframe.model._deadline cimport Deadline
from bpframe.model._kernels cimport PricingKernel
from bpframe.pricers.knapsack._solver cimport KnapsackSolver

from bpframe.model.arrays import slices, sparse_zeros
from bpframe.model.column import Column


cdef class KnapsackPricing(PricingKernel):
    """A row's profit in a block is its dual less its cost there.

    At a node, each block has *taken* rows, which its columns must cover, and *free* ones. The
    blocks in which a row is free are listed by rising cost, so that an evaluation only touches
    the pairs whose profit is positive.
    """

    cdef const double[:, ::1] costs
    cdef const int64_t[:, ::1] weights
    cdef bint shares_weights  # then the first block's serve for all, and stay in the cache
    cdef const int64_t[::1] capacities
    cdef const double[::1] setup_costs
    cdef const int32_t[::1] required_rows
    cdef KnapsackSolver solver
    cdef double cost_weight, sorted_for
    cdef int32_t[:, ::1] blocks_by_cost
    # The node.
    cdef uint8_t[:, ::1] is_free
    cdef int32_t[:, ::1] taken_rows
    cdef Py_ssize_t[::1] taken_count, row_starts, block_starts
    cdef int64_t[::1] room
    cdef double[::1] taken_cost
    cdef int32_t[::1] free_blocks
    cdef double[::1] free_costs
    # The last evaluation: the profitable rows of each block, from `block_starts` to `block_ends`.
    cdef Py_ssize_t[::1] block_ends
    cdef int32_t[::1] item_rows
    cdef double[::1] item_profits, best_profit
    cdef int64_t[::1] item_weights
    cdef uint8_t[::1] chosen
    # One block's free rows.
    cdef double[::1] row_profits
    cdef int64_t[::1] row_weights
    cdef object ones

    def __init__(self, costs, weights, capacities, setup_costs, required_rows):
        """Take arrays that `KnapsackPricer` has checked."""
        self.costs, self.weights, self.capacities = costs, weights, capacities
        self.setup_costs, self.required_rows = setup_costs, required_rows
        self.shares_weights = (weights == weights[:1]).all()
        blocks, rows = costs.shape
        self.block_count, self.row_count, self.has_forcing_costs = blocks, rows, True
        self.takes_duals_by_block, self.solver = True, KnapsackSolver()
        self.is_free = np.zeros((blocks, rows + 1), np.uint8)
        self.taken_rows = sparse_zeros((blocks, rows + 1), np.int32)
        self.taken_count, self.block_starts, self.block_ends = np.zeros((3, blocks + 1), np.intp)
        self.row_starts = np.zeros(rows + 1, np.intp)
        self.room = np.full(blocks + 1, -1, np.int64)
        self.taken_cost, self.best_profit = np.zeros((2, blocks + 1))
        # Only the pages that a node's free pairs reach are ever touched.
        pairs = (blocks * rows + 1,)
        self.free_blocks, self.free_costs = np.zeros(pairs, np.int32), np.zeros(pairs)
        # Here it is only those that its profitable pairs reach.
        self.item_rows, self.item_profits = sparse_zeros(pairs, np.int32), sparse_zeros(pairs)
        self.chosen = sparse_zeros(pairs, np.uint8)
        self.item_weights, self.row_weights = np.zeros((2, rows + 1), np.int64)
        self.row_profits = np.zeros(rows + 1)
        self.ones = np.ones(rows + 1)
        self.ones.flags.writeable = False

    cpdef load(self, domain, double cost_weight, Deadline deadline):
        cdef const uint8_t[:, ::1] allowed = domain.allowed.view(np.uint8)
        cdef const int32_t[::1] owner = domain.owner
        cdef const double[::1] upper = domain.block_upper
        cdef Py_ssize_t block
        if not (
            allowed.shape[0] == upper.shape[0] == self.block_count
            and allowed.shape[1] == owner.shape[0] == self.row_count
        ):
            raise ValueError(
                f"the pricer has {self.block_count} blocks and {self.row_count} rows, but the "
                f"problem {allowed.shape[0]} and {allowed.shape[1]}"
            )
        if self.sorted_for == 0 or cost_weight * self.sorted_for < 0:
            self.sorted_for = cost_weight or 1
            self._sort_blocks()
        self.cost_weight = cost_weight
        self.solver.deadline = deadline
        with nogil:
            for block in range(self.block_count):
                self.block_starts[block + 1] = self.block_starts[block] + self._load_block(
                    block, allowed, owner, upper[block] > 0
                )
                self.block_ends[block] = self.block_starts[block]
            self._list_free_pairs()
        self.work += 2 * self.block_count * self.row_count

    cdef _sort_blocks(self):
        costs = np.asarray(self.costs).T
        self.blocks_by_cost = order = np.empty(costs.shape, np.int32)
        for rows in slices(self.row_count, self.block_count):
            order[rows] = np.argsort(self.sorted_for * costs[rows], axis=1, kind="stable")

    cdef Py_ssize_t _load_block(
        self, Py_ssize_t block, const uint8_t[:, ::1] allowed, const int32_t[::1] owner,
        bint is_usable,
    ) noexcept nogil:
        """Sort the block's rows into taken and free ones, and count the latter."""
        cdef Py_ssize_t row, taken = 0, free = 0, required = self.required_rows[block]
        cdef int64_t room = self.capacities[block] if is_usable else -1
        cdef double cost = self.setup_costs[block]
        cdef uint8_t* is_free = &self.is_free[block, 0]
        if required >= 0 and not allowed[block, required]:
            room = -1
        for row in range(self.row_count if room >= 0 else 0):
            if owner[row] == block or row == required:
                self.taken_rows[block, taken] = <int32_t>row
                taken += 1
                room -= self.weights[block, row]
                cost += self.costs[block, row]
        for row in range(self.row_count):
            is_free[row] = allowed[block, row] & (self.weights[block, row] <= room)
        for row in range(taken):
            is_free[self.taken_rows[block, row]] = 0
        for row in range(self.row_count):
            free += is_free[row]
        self.taken_count[block], self.taken_cost[block], self.room[block] = taken, cost, room
        return free

    cdef void _list_free_pairs(self) noexcept nogil:
        cdef Py_ssize_t row, rank, block, count = 0
        for row in range(self.row_count):
            for rank in range(self.block_count):
                block = self.blocks_by_cost[row, rank]
                self.free_blocks[count] = <int32_t>block
                count += self.is_free[block, row]
            self.row_starts[row + 1] = count
            for rank in range(self.row_starts[row], count):
                self.free_costs[rank] = self.cost_weight * self.costs[self.free_blocks[rank], row]

    cdef int evaluate(self, const double* duals, double* values) except -1 nogil:
        self._gather_profitable_pairs(duals)
        return self._pack_blocks(duals, 0, values)

    cdef int evaluate_by_block(self, const double* duals, double* values) except -1 nogil:
        self._gather_by_block(duals)
        return self._pack_blocks(duals, self.row_count, values)

    cdef int _pack_blocks(
        self, const double* duals, Py_ssize_t stride, double* values
    ) except -1 nogil:
        cdef Py_ssize_t block, entry, start, count
        cdef double value
        self.solver.work = 0
        for block in range(self.block_count):
            if self.room[block] < 0:
                values[block] = INFINITY
                continue
            value = self.cost_weight * self.taken_cost[block]
            for entry in range(self.taken_count[block]):
                value -= duals[block * stride + self.taken_rows[block, entry]]
            start, count = self.block_starts[block], self.block_ends[block]
            count -= start
            self.best_profit[block] = self._pack(block, start, count)
            values[block] = value - self.best_profit[block]
            self.work += 10 + 4 * count
        self.work += self.solver.work + 3 * self.row_count
        return 0

    cdef void _gather_profitable_pairs(self, const double* duals) noexcept nogil:
        cdef Py_ssize_t block, row, pair, slot
        cdef Py_ssize_t* ends = &self.block_ends[0]
        cdef const Py_ssize_t* row_starts = &self.row_starts[0]
        cdef const int32_t* blocks = &self.free_blocks[0]
        cdef const double* costs = &self.free_costs[0]
        cdef int32_t* rows = &self.item_rows[0]
        cdef double* profits = &self.item_profits[0]
        cdef double profit
        for block in range(self.block_count):
            ends[block] = self.block_starts[block]
        for row in range(self.row_count):
            for pair in range(row_starts[row], row_starts[row + 1]):
                profit = duals[row] - costs[pair]
                if not profit > 0:
                    break
                slot = ends[blocks[pair]]
                ends[blocks[pair]] = slot + 1
                rows[slot], profits[slot] = <int32_t>row, profit

    cdef void _gather_by_block(self, const double* duals) noexcept nogil:
        """The order of the costs says nothing here, so every free pair is looked at."""
        cdef Py_ssize_t block, row, pair, slot, row_count = self.row_count
        cdef Py_ssize_t* ends = &self.block_ends[0]
        cdef const Py_ssize_t* row_starts = &self.row_starts[0]
        cdef const int32_t* blocks = &self.free_blocks[0]
        cdef const double* costs = &self.free_costs[0]
        cdef int32_t* rows = &self.item_rows[0]
        cdef double* profits = &self.item_profits[0]
        cdef double profit
        for block in range(self.block_count):
            ends[block] = self.block_starts[block]
        for row in range(row_count):
            for pair in range(row_starts[row], row_starts[row + 1]):
                block = blocks[pair]
                profit, slot = duals[block * row_count + row] - costs[pair], ends[block]
                rows[slot], profits[slot], ends[block] = <int32_t>row, profit, slot + (profit > 0)
        self.work += 2 * row_starts[row_count]

    cdef double _pack(self, Py_ssize_t block, Py_ssize_t start, Py_ssize_t count) except -1 nogil:
        """Choose among the block's profitable rows, and return a bound on their best profit."""
        cdef Py_ssize_t item
        cdef int64_t load = 0
        cdef double profit = 0
        cdef int64_t* weights = &self.item_weights[0]
        cdef Py_ssize_t like = 0 if self.shares_weights else block
        for item in range(count):
            weights[item] = self.weights[like, self.item_rows[start + item]]
            load += weights[item]
            profit += self.item_profits[start + item]
        if load <= self.room[block]:
            for item in range(start, start + count):
                self.chosen[item] = 1
            return profit
        self.solver.solve(
            count, &self.item_profits[start], weights, self.room[block], &self.chosen[start]
        )
        return max(self.solver.bound, 0)

    cdef Py_ssize_t best_rows(
        self, Py_ssize_t block, int32_t* rows, double* coefficients
    ) noexcept nogil:
        cdef Py_ssize_t item, count = self.taken_count[block]
        for item in range(count):
            rows[item] = self.taken_rows[block, item]
        for item in range(self.block_starts[block], self.block_ends[block]):
            rows[count] = self.item_rows[item]
            count += self.chosen[item]
        for item in range(count):
            coefficients[item] = 1
        return count

    cdef Py_ssize_t forcing_costs(
        self, const double* duals, Py_ssize_t block, int32_t* rows, double* force_in,
        double* force_out
    ) except -1 nogil:
        cdef Py_ssize_t row, item, count = 0
        cdef int64_t room = self.room[block]
        for row in range(self.row_count if room >= 0 else 0):
            if self.is_free[block, row]:
                rows[count] = <int32_t>row
                self.row_profits[count] = duals[row] - self.cost_weight * self.costs[block, row]
                self.row_weights[count] = self.weights[block, row]
                count += 1
        if count:
            self.solver.work = 0
            self.solver.forcing_bounds(
                count, &self.row_profits[0], &self.row_weights[0], room, force_in, force_out
            )
            self.work += self.solver.work
        for item in range(count):
            force_in[item] = max(self.best_profit[block] - force_in[item], 0)
            force_out[item] = max(self.best_profit[block] - force_out[item], 0)
        self.work += 2 * self.row_count
        return self._add_misfits(block, count, rows, force_in, force_out)

    cdef Py_ssize_t _add_misfits(
        self, Py_ssize_t block, Py_ssize_t count, int32_t* rows, double* force_in,
        double* force_out
    ) noexcept nogil:
        """Append the rows that are neither free nor taken: they cannot be forced in."""
        cdef Py_ssize_t row, taken = 0
        for row in range(self.row_count):
            if taken < self.taken_count[block] and self.taken_rows[block, taken] == row:
                taken += 1
            elif not self.is_free[block, row]:
                rows[count], force_in[count], force_out[count] = <int32_t>row, INFINITY, 0
                count += 1
        return count

    cpdef column(self, Py_ssize_t block):
        if not 0 <= block < self.block_count or self.room[block] < 0:
            return None
        cdef int32_t[::1] buffer = np.empty(self.row_count + 1, np.int32)
        cdef Py_ssize_t entry, count = self.best_rows(block, &buffer[0], &self.row_profits[0])
        rows = np.sort(buffer.base[:count])
        cdef const int32_t[::1] in_order = rows
        # Summed in the order of the rows, so that equal columns have equal costs.
        cdef double cost = self.setup_costs[block]
        for entry in range(count):
            cost += self.costs[block, in_order[entry]]
        return Column._trusted(cost, rows, self.ones[:count], block)
