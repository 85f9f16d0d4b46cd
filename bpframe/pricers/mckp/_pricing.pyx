"""Prices one multiple-choice knapsack for each block."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport calloc, free

import numpy as np

from bpframe.model._deadline cimport Deadline
from bpframe.model._kernels cimport PricingKernel
from bpframe.pricers.mckp._solver cimport MckpSolver
from bpframe.pricers.mckp._screen cimport Classes, Rate, price_classes, steer_rate

from bpframe.model import numerics
from bpframe.model.column import Column

cdef double CANCELLATION_TOLERANCE = numerics.CANCELLATION_TOLERANCE
# The relative error allowed for in the quick bound, so that rounding screens out no good block.
cdef double SCREENING_ERROR = 10 * numerics.ROUNDING_TOLERANCE
# Losses are capped at this many times the duals' total size, and a cap that binds grows so much.
cdef double CAP_FACTOR = 16
# Blocks with fewer classes are solved without screening.
cdef Py_ssize_t SCREENED_CLASSES = 6


cdef class MckpPricing(PricingKernel):
    """Each row that a block may cover is a class, whose options are its levels there.

    A prohibitive cost would swamp the other profits in rounding error. So losses are capped,
    which is a relaxation, and is exact as long as no capped option is chosen.

    Most options are far from worthwhile. A price on capacity, which follows the duals from call
    to call, bounds the best profit and gives each option a loss. The knapsack is solved over the
    options of small loss, which is exact if its value is within that loss of the bound.
    """

    cdef const double[:, :, ::1] costs
    cdef const int64_t[:, :, ::1] weights
    cdef const uint8_t[:, :, ::1] usable
    cdef const int64_t[::1] capacities
    cdef Py_ssize_t level_count
    cdef MckpSolver solver
    cdef double cost_weight
    # The node: each block's rows, whether it must cover them, and their least cost.
    cdef Py_ssize_t[::1] class_count
    cdef int32_t[:, ::1] class_rows
    cdef uint8_t[:, ::1] class_required
    cdef double[:, ::1] class_least_cost
    cdef double[:, :, ::1] level_costs, level_weights
    cdef double[::1] least_prices
    cdef Rate* rates
    # The last evaluation.
    cdef Py_ssize_t[::1] chosen_count
    cdef int32_t[:, ::1] chosen_rows, chosen_levels
    cdef double[::1] best_profit, loss_cap
    # The knapsack of one block.
    cdef int32_t[::1] rows, starts, choice, option_levels
    cdef uint8_t[::1] required
    cdef double[::1] option_profits
    cdef int64_t[::1] option_weights

    def __init__(self, costs, weights, usable, capacities):
        """Take arrays that `MckpPricer` has checked."""
        self.costs, self.weights, self.capacities = costs, weights, capacities
        self.usable = usable.view(np.uint8)
        blocks, rows, levels = costs.shape
        self.block_count, self.row_count, self.level_count = blocks, rows, levels
        self.has_forcing_costs = self.takes_duals_by_block = True
        self.solver = MckpSolver()
        self.class_count, self.chosen_count = np.zeros((2, blocks + 1), np.intp)
        self.class_rows, self.chosen_rows, self.chosen_levels = np.zeros(
            (3, blocks, rows + 1), np.int32
        )
        self.class_required = np.zeros((blocks, rows + 1), np.uint8)
        self.class_least_cost = np.zeros((blocks, rows + 1))
        self.best_profit = np.full(blocks + 1, -INFINITY)
        self.loss_cap = np.full(blocks + 1, INFINITY)
        self.rows, self.starts, self.choice = np.zeros((3, rows + 1), np.int32)
        self.required = np.zeros(rows + 1, np.uint8)
        self.option_levels = np.zeros(rows * levels + 1, np.int32)
        self.option_profits = np.zeros(rows * levels + 1)
        self.option_weights = np.zeros(rows * levels + 1, np.int64)
        self.level_costs, self.level_weights = np.zeros((2, blocks, levels + 1, rows + 1))
        self.least_prices = np.zeros(rows + 1)
        free(self.rates)
        self.rates = <Rate*>calloc(blocks + 1, sizeof(Rate))
        if self.rates == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.rates)

    cpdef load(self, domain, double cost_weight, Deadline deadline):
        cdef const uint8_t[:, ::1] allowed = domain.allowed.view(np.uint8)
        cdef const int32_t[::1] owner = domain.owner
        cdef Py_ssize_t block, row, level, count
        cdef double least, cost
        if not (
            allowed.shape[0] == self.block_count
            and allowed.shape[1] == owner.shape[0] == self.row_count
        ):
            raise ValueError(
                f"the pricer has {self.block_count} blocks and {self.row_count} rows, but the "
                f"problem {allowed.shape[0]} and {allowed.shape[1]}"
            )
        self.cost_weight, self.solver.deadline = cost_weight, deadline
        with nogil:
            for block in range(self.block_count):
                count = 0
                for row in range(self.row_count):
                    if not allowed[block, row]:
                        continue
                    least = INFINITY
                    for level in range(self.level_count):
                        cost = cost_weight * self.costs[block, row, level]
                        cost = cost if self.usable[block, row, level] else INFINITY
                        self.level_costs[block, level, count] = cost
                        self.level_weights[block, level, count] = self.weights[block, row, level]
                        least = min(least, cost)
                    self.class_rows[block, count] = <int32_t>row
                    self.class_required[block, count] = owner[row] == block
                    self.class_least_cost[block, count] = least
                    count += 1
                self.class_count[block] = count
                self.work += self.row_count + 5 * count

    cdef Py_ssize_t _build(
        self, Py_ssize_t block, const double* duals, bint profitable_only
    ) noexcept nogil:
        """Write the block's knapsack, and return its number of classes."""
        cdef Py_ssize_t index, row, level, classes = 0, options = 0
        cdef bint keeps_all
        cdef double profit, least_profit = -self.loss_cap[block]
        for index in range(self.class_count[block]):
            row = self.class_rows[block, index]
            keeps_all = self.class_required[block, index] or not profitable_only
            if not keeps_all and not duals[row] > self.class_least_cost[block, index]:
                continue
            for level in range(self.level_count):
                profit = duals[row] - self.cost_weight * self.costs[block, row, level]
                profit = max(profit, least_profit)
                self.option_levels[options], self.option_profits[options] = <int32_t>level, profit
                self.option_weights[options] = self.weights[block, row, level]
                options += self.usable[block, row, level] & (keeps_all | (profit > 0))
            self.rows[classes] = <int32_t>row
            self.required[classes] = self.class_required[block, index]
            classes += 1
            self.starts[classes] = <int32_t>options
        self.work += 2 * self.class_count[block] + 3 * options
        return classes

    cdef Py_ssize_t _build_within(
        self, Py_ssize_t block, const double* duals, double reach, double* load
    ) noexcept nogil:
        """`_build` over the options that lose at most `reach`. Adds up the lossless weights."""
        cdef Py_ssize_t group, index, row, level, classes = 0, options = 0
        cdef Py_ssize_t levels = self.level_count, stride = self.level_costs.shape[2]
        cdef const double* costs = &self.level_costs[block, 0, 0]
        cdef const double* weights = &self.level_weights[block, 0, 0]
        cdef const double* least = &self.least_prices[0]
        cdef const int32_t* class_rows = &self.class_rows[block, 0]
        cdef const uint8_t* is_required = &self.class_required[block, 0]
        cdef int32_t* kept = &self.rows[0]
        cdef int32_t* option_levels = &self.option_levels[0]
        cdef double* option_profits = &self.option_profits[0]
        cdef int64_t* option_weights = &self.option_weights[0]
        cdef const int64_t* whole_weights
        cdef double gain, best, dual, cost, price, weight, rate = self.rates[block].value
        # What is kept is too erratic to branch on: everything is written, and some overwritten.
        for index in range(self.class_count[block]):
            kept[classes] = <int32_t>index
            classes += is_required[index] | (duals[class_rows[index]] - least[index] >= -reach)
        for group in range(classes):
            index = kept[group]
            row = class_rows[index]
            dual, weight, whole_weights = duals[row], 0, &self.weights[block, row, 0]
            gain = dual - least[index]
            best = gain if is_required[index] else max(gain, 0)
            for level in range(levels):
                cost = costs[level * stride + index]
                price = cost + rate * weights[level * stride + index]
                option_levels[options], option_profits[options] = <int32_t>level, dual - cost
                option_weights[options] = whole_weights[level]
                options += best - (dual - price) <= reach
                weight = max(weight, weights[level * stride + index] * (price == least[index]))
            load[0] += weight * (gain == best)
            kept[group], self.required[group] = <int32_t>row, is_required[index] | (gain > reach)
            self.starts[group + 1] = <int32_t>options
        self.work += self.class_count[block] + 4 * classes * self.level_count
        return classes

    cdef Py_ssize_t _solve_screened(
        self, Py_ssize_t block, const double* duals, double size
    ) except -2 nogil:
        """Solve the block's knapsack over few options; return its class count, or -1 to give up."""
        cdef Rate* rate = &self.rates[block]
        cdef Py_ssize_t index, classes = -1
        cdef double gain, load, shortfall, reach = rate.reach
        cdef double bound = rate.value * self.capacities[block]
        cdef Classes table = Classes(
            self.class_count[block], self.level_count, self.level_costs.shape[2],
            &self.level_costs[block, 0, 0], &self.level_weights[block, 0, 0],
        )
        price_classes(&table, rate.value, &self.least_prices[0])
        for index in range(table.count):
            gain = duals[self.class_rows[block, index]] - self.least_prices[index]
            bound += gain if gain > 0 or self.class_required[block, index] else 0
        self.work += table.count * (1 + 0.4 * table.level_count)
        if not (fabs(bound) < CAP_FACTOR * size and reach < size):
            rate[0] = Rate(0, 0, 0)
            return -1
        cdef double rounding = SCREENING_ERROR * (size + rate.value * self.capacities[block])
        for _ in range(3):
            load, reach = 0, max(reach, 2 * rounding)
            classes = self._build_within(block, duals, reach, &load)
            self.solver.solve(
                classes, &self.starts[0], &self.required[0], &self.option_profits[0],
                &self.option_weights[0], self.capacities[block], &self.choice[0],
            )
            shortfall = bound - self.solver.value + rounding
            if shortfall <= reach:
                break
            classes = -1
            reach = shortfall + rounding if shortfall < INFINITY else 8 * reach + size / 10_000
            if reach >= size:
                break
        rate.reach = reach if classes < 0 else max(1.3 * shortfall, 0.8 * rate.reach)
        if rate.step == 0:
            rate.step = 0.1 * size / self.row_count / max(load, 1)
        steer_rate(rate, load > self.capacities[block], CANCELLATION_TOLERANCE * size, size)
        return classes

    cdef Py_ssize_t _solve(self, Py_ssize_t block, const double* duals) except -1 nogil:
        """Solve the block's knapsack under a cap that does not bind; return its class count."""
        cdef Py_ssize_t classes, index
        while True:
            classes = self._build(block, duals, True)
            self.solver.solve(
                classes, &self.starts[0], &self.required[0], &self.option_profits[0],
                &self.option_weights[0], self.capacities[block], &self.choice[0],
            )
            for index in range(classes if self.loss_cap[block] < INFINITY else 0):
                if self.choice[index] >= 0 and (
                    self.option_profits[self.choice[index]] <= -self.loss_cap[block]
                ):
                    break
            else:
                return classes
            self.loss_cap[block] *= CAP_FACTOR

    cdef int evaluate(self, const double* duals, double* values) except -1 nogil:
        return self._solve_blocks(duals, 0, values)

    cdef int evaluate_by_block(self, const double* duals, double* values) except -1 nogil:
        return self._solve_blocks(duals, self.row_count, values)

    cdef int _solve_blocks(
        self, const double* first_duals, Py_ssize_t stride, double* values
    ) except -1 nogil:
        cdef Py_ssize_t block, classes, index, count
        cdef const double* duals
        cdef double size = 0
        self.solver.work = 0
        for block in range(self.block_count):
            duals = first_duals + block * stride
            if stride or block == 0:
                size = 0
                for index in range(self.row_count):
                    size += fabs(duals[index])
            self.loss_cap[block] = CAP_FACTOR * size if size > 0 else INFINITY
            classes = -1
            if self.class_count[block] >= SCREENED_CLASSES and self.level_count:
                classes = self._solve_screened(block, duals, size)
            if classes < 0:
                classes = self._solve(block, duals)
            self.best_profit[block], values[block] = self.solver.bound, -self.solver.bound
            count = 0
            for index in range(classes if self.solver.value > -INFINITY else 0):
                if self.choice[index] >= 0:
                    self.chosen_rows[block, count] = self.rows[index]
                    self.chosen_levels[block, count] = self.option_levels[self.choice[index]]
                    count += 1
            self.chosen_count[block] = count if self.solver.value > -INFINITY else -1
        self.work += self.solver.work
        return 0

    cdef Py_ssize_t best_rows(
        self, Py_ssize_t block, int32_t* rows, double* coefficients
    ) noexcept nogil:
        cdef Py_ssize_t entry
        for entry in range(self.chosen_count[block]):
            rows[entry], coefficients[entry] = self.chosen_rows[block, entry], 1
        return max(self.chosen_count[block], 0)

    cdef Py_ssize_t forcing_costs(
        self, const double* duals, Py_ssize_t block, int32_t* rows, double* force_in,
        double* force_out
    ) except -1 nogil:
        cdef double best = self.best_profit[block]
        if best == -INFINITY:
            return 0
        cdef Py_ssize_t index, count = 0, classes = self._build(block, duals, False)
        self.solver.work = 0
        self.solver.forcing_bounds(
            classes, &self.starts[0], &self.required[0], &self.option_profits[0],
            &self.option_weights[0], self.capacities[block], force_in, force_out,
        )
        self.work += self.solver.work
        for index in range(classes):
            if not self.required[index]:
                rows[count] = self.rows[index]
                force_in[count] = max(best - force_in[index], 0)
                force_out[count] = max(best - force_out[index], 0)
                count += 1
        return count

    cpdef column(self, Py_ssize_t block):
        """The best column. Its payload holds the level of each of its rows."""
        if not 0 <= block < self.block_count or self.chosen_count[block] < 0:
            return None
        cdef Py_ssize_t entry, count = self.chosen_count[block]
        cdef double cost = 0
        for entry in range(count):
            cost += self.costs[
                block, self.chosen_rows[block, entry], self.chosen_levels[block, entry]
            ]
        rows = np.array(self.chosen_rows[block])[:count].copy()
        levels = np.array(self.chosen_levels[block])[:count].copy()
        return Column._trusted(cost, rows, np.ones(count), block, levels)
