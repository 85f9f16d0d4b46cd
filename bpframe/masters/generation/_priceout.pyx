"""What one pricer said at some duals, whether it was asked through `price` or its kernel."""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, uint8_t

import numpy as np

from bpframe.masters.generation._limits cimport Limits, side
from bpframe.model._kernels cimport PricingKernel

from bpframe.model import numerics

cdef double CANCELLATION = numerics.CANCELLATION_TOLERANCE


cdef class Priceout:
    """Columns as arrays, in minimising form, and the blocks' values.

    Attributes
    ----------
    duals
        Those that the pricer saw.
    values, terms
        Each block's least reduced cost without the block's own dual, and the size of the terms in
        that. The values are only the best found unless `is_bounded`.
    least
        The least reduced cost that the values leave room for, or 0.
    count
        How many columns there are.
    """

    cdef public object duals, values, terms
    cdef public bint is_bounded
    cdef public double least
    cdef readonly Py_ssize_t count
    cdef Limits limits
    cdef double sign
    cdef const int32_t[::1] starts, rows, blocks
    cdef const double[::1] coefficients, costs
    cdef const uint8_t[::1] rays
    cdef const double[:, ::1] entries
    cdef double[::1] own, prices
    cdef Py_ssize_t[::1] best

    def improving(self, const double[::1] duals, double cost_weight, double limit, Py_ssize_t most):
        """At most so many columns of reduced cost below a limit at other duals, the best first."""
        cdef Py_ssize_t index, count = 0
        cdef double reduced_cost
        self.limits.check(duals)
        self.limits.price_blocks(&duals[0], &self.prices[0], False)
        found, margins = np.empty(self.count, np.intp), np.empty(self.count)
        cdef Py_ssize_t[::1] numbers = found
        cdef double[::1] room = margins
        for index in range(self.count):
            reduced_cost = cost_weight * self.sign * self.costs[index]
            reduced_cost -= self.earnings(index, &duals[0], False)
            if reduced_cost < limit:
                numbers[count], room[count] = index, reduced_cost
                count += 1
        if count < 2:
            return self.pick(found[:count], margins[:count], limit)
        order = margins[:count].argsort(kind="stable")[:most]
        return self.pick(found[order], margins[order], limit)

    def gradient(self, const double[::1] point, const double[::1] upper not None):
        """A subgradient of the bound, if each block were used at most `upper` times."""
        cdef Limits limits = self.limits
        cdef Py_ssize_t block, index, entry, place, first = limits.row_count
        cdef double times, nearest
        limits.check(point)
        result = np.zeros(limits.size)
        cdef double[::1] activity = result
        for block in range(min(limits.block_count, upper.shape[0])):
            index = self.best[block]
            times = upper[block] if self.own[block] < 0 else limits.least[first + block]
            if index < 0 or not times:
                continue
            for entry in range(self.starts[index], self.starts[index + 1]):
                activity[self.rows[entry]] += times * self.coefficients[entry]
            for entry in range(0 if self.rays[index] else limits.sums_at.shape[0]):
                activity[limits.sums_at[entry]] += times * limits.weights[entry, block]
            for entry in range(limits.priced_at.shape[0]):
                activity[limits.priced_at[entry]] += times * self.entries[entry, index]
        for place in range(limits.size):
            if not first <= place < first + limits.block_count:
                nearest = min(max(activity[place], limits.least[place]), limits.most[place])
                nearest = side(limits, place, point[place]) if point[place] else nearest
                activity[place] = nearest - activity[place]
        return result

    cdef double earnings(self, Py_ssize_t index, const double* duals, bint absolute) noexcept:
        """The duals times a column, or the sizes of those terms. `prices` must be set to match."""
        cdef Py_ssize_t entry
        cdef double term, total = 0.0
        if absolute or not self.rays[index]:
            total = self.prices[self.blocks[index]]
        for entry in range(self.starts[index], self.starts[index + 1]):
            term = self.coefficients[entry] * duals[self.rows[entry]]
            total += fabs(term) if absolute else term
        for entry in range(self.limits.priced_at.shape[0]):
            term = self.entries[entry, index] * duals[self.limits.priced_at[entry]]
            total += fabs(term) if absolute else term
        return total

    cdef pick(self, numbers, const double[::1] reduced_costs, double limit):
        raise NotImplementedError


@cython.final
cdef class AnswerPriceout(Priceout):
    """An `Answer` of `price`, which saw the duals times `scale`."""

    cdef readonly object answer

    def __init__(
        self, Limits limits not None, answer, duals, double sign, double cost_weight, double scale
    ):
        cdef Py_ssize_t index, block, first = limits.row_count, count = limits.block_count
        cdef const double[::1] point = duals, reduced_costs = answer.reduced_costs
        cdef const double[::1] found = answer.found if answer.bounds is None else answer.bounds
        cdef double size, largest = 0
        limits.check(point)
        table, self.entries = answer.columns, answer.entries
        self.limits, self.answer, self.duals, self.sign = limits, answer, duals, sign
        self.starts, self.rows, self.coefficients = table.starts, table.rows, table.coefficients
        self.blocks, self.costs, self.rays = table.blocks, table.costs, table.rays.view(np.uint8)
        self.count, self.is_bounded = self.costs.shape[0], answer.bounds is not None
        self.values, self.terms = np.empty(count), np.empty(count)
        self.own, self.prices, self.best = self.values, np.empty(count), np.empty(count, np.intp)
        cdef double[::1] terms = self.terms
        limits.price_blocks(&point[0], &self.prices[0], True)
        for block in range(count):
            self.own[block] = found[block] / scale + point[first + block]
            terms[block], self.best[block] = self.prices[block], -1
        for index in range(self.count):
            block = self.blocks[index]
            if self.best[block] < 0 or reduced_costs[index] <= reduced_costs[self.best[block]]:
                self.best[block] = index
        for index in range(self.count):
            block = self.blocks[index]
            if self.best[block] != index and not self.rays[index]:
                continue
            size = cost_weight * fabs(self.costs[index]) + self.earnings(index, &point[0], True)
            # The rounding error of a column that is far from improving does not matter.
            if self.best[block] == index and reduced_costs[index] / scale < CANCELLATION * size:
                terms[block] = size
            if self.rays[index] and reduced_costs[index] / scale < -CANCELLATION * size:
                self.own[block] = -INFINITY
        for block in range(count):
            largest = max(largest, terms[block])
            self.least = min(self.least, self.own[block] - point[first + block])
        if answer.is_single:
            terms[:] = largest  # Its bound may stand for every block.

    cdef pick(self, numbers, const double[::1] reduced_costs, double limit):
        table = self.answer.columns
        if table.is_bare:
            return table.take(numbers)
        return [table[number] for number in numbers.tolist()]


@cython.final
cdef class KernelPriceout(Priceout):
    """The best column of each block, from a kernel that stands at the node.

    One object serves all rounds, and makes a `Column` only of those that are picked. So its columns
    are only good until the kernel is next used.
    """

    cdef PricingKernel kernel
    cdef int32_t[::1] own_starts, own_rows, own_blocks
    cdef double[::1] own_coefficients, own_costs

    def __init__(self, PricingKernel kernel not None, double sign):
        cdef Py_ssize_t count = kernel.block_count
        self.kernel, self.sign, self.is_bounded = kernel, sign, True
        self.own_starts, self.own_blocks = np.zeros(count + 1, np.int32), np.zeros(count, np.int32)
        self.own_rows, self.own_coefficients = np.zeros(0, np.int32), np.zeros(0)
        self.own_costs = np.zeros(count)
        self.starts, self.blocks, self.costs = self.own_starts, self.own_blocks, self.own_costs
        self.rows, self.coefficients = self.own_rows, self.own_coefficients
        self.rays, self.best = np.zeros(count, np.uint8), np.zeros(count, np.intp)
        self.prices = np.zeros(count)

    def evaluate(self, Limits limits not None, duals):
        """Price at a node that has no constraints but block sums."""
        cdef const double[::1] point = duals
        cdef Py_ssize_t block, entry, at = 0, first = limits.row_count, count = limits.block_count
        cdef double cost
        limits.check(point)
        if first != self.kernel.row_count or count != self.kernel.block_count:
            raise ValueError("the pricer's blocks and rows are not those of the problem")
        if limits.priced_at.shape[0]:
            raise ValueError("a kernel prices no constraints")
        self.limits, self.duals, self.count, self.least = limits, duals, 0, 0.0
        self.values, self.terms = np.empty(count), np.zeros(count)
        self.own = self.values
        cdef double[::1] terms = self.terms
        with nogil:
            self.kernel.evaluate(&point[0], &self.own[0])
        limits.price_blocks(&point[0], &self.prices[0], False)
        for block in range(count):
            self.best[block], cost = -1, self.own[block]
            if cost == INFINITY or limits.most[first + block] == 0:
                self.own[block] = INFINITY
                continue
            if at + first > self.own_rows.shape[0]:
                self.grow(2 * (at + first))
            self.own_starts[self.count + 1] = at + self.kernel.best_rows(
                block, &self.own_rows[at], &self.own_coefficients[at]
            )
            for entry in range(at, self.own_starts[self.count + 1]):
                cost += self.own_coefficients[entry] * point[self.own_rows[entry]]
                terms[block] += fabs(self.own_coefficients[entry] * point[self.own_rows[entry]])
            self.own_blocks[self.count], self.own_costs[self.count] = block, self.sign * cost
            self.best[block], at = self.count, self.own_starts[self.count + 1]
            self.count += 1
            self.least = min(self.least, self.own[block] - self.prices[block])
            self.own[block] -= self.prices[block] - point[first + block]
            terms[block] += fabs(self.prices[block]) + fabs(point[first + block])

    cdef grow(self, Py_ssize_t size):
        self.own_rows = np.resize(self.own_rows, size)
        self.own_coefficients = np.resize(self.own_coefficients, size)
        self.rows, self.coefficients = self.own_rows, self.own_coefficients

    cdef pick(self, numbers, const double[::1] reduced_costs, double limit):
        """The costs so far took each value for attained, which one that is only a bound is not."""
        cdef const Py_ssize_t[::1] picked = numbers
        cdef Py_ssize_t index
        cdef list columns = []
        for index in range(picked.shape[0]):
            column = self.kernel.column(self.blocks[picked[index]])
            if column is not None and limit > (
                reduced_costs[index] + self.sign * (<double>column.cost - self.costs[picked[index]])
            ):
                columns.append(column)
        return columns
