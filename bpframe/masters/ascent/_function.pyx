"""The Lagrangean dual function of a node: its value and a subgradient.

The multipliers are those of the problem's rows, then those of the node's block sums and side
rows. Every vector has a spare entry, so that its address exists in an empty problem too.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, uint8_t

import numpy as np

from bpframe.masters.ascent._sides cimport SideTerms
from bpframe.model._deadline cimport Deadline
from bpframe.model._kernels cimport BoundKernel, PricingKernel

from bpframe.model import numerics
from bpframe.model.decisions import BlockSum

cdef double FEASIBILITY_TOLERANCE = numerics.NEGLIGIBLE
# Taken off for each unit of multiplier, so that huge multipliers cannot fake a bound.
cdef double ROUNDING_ERROR = numerics.SUM_ERROR


cdef class DualFunction:
    """Evaluates the bound at any multipliers through a pricing and a bound kernel.

    Each row is covered once, or left out at its penalty where that is finite. The penalty then caps
    the row's multiplier. `excess` is what the chosen columns cost beyond the bound, if `feasible`.
    """

    def __init__(self, PricingKernel pricing not None, BoundKernel bound not None, penalties):
        if (count := len(penalties)) != pricing.row_count:
            raise ValueError(f"the pricer has {pricing.row_count} rows, the problem {count}")
        self.pricing, self.bound = pricing, bound
        self.block_count, self.row_count = pricing.block_count, pricing.row_count
        self.penalties, self.caps = np.append(penalties, INFINITY), np.full(count + 1, INFINITY)
        self.has_penalties = np.isfinite(penalties).any()
        self.block_lower, self.block_upper, self.usable_upper, self.values, self.uses = np.zeros(
            (5, self.block_count + 1)
        )
        self.rows = np.zeros(self.row_count + 1, np.int32)
        self.coefficients = np.zeros(self.row_count + 1)

    @property
    def work(self):
        """The effort so far, in rough nanoseconds."""
        return self.own_work + self.pricing.work + self.bound.work

    def load(self, domain, double cost_weight, Deadline deadline not None):
        """Move to a node."""
        cdef const double[::1] lower = domain.block_lower
        cdef const double[::1] upper = domain.block_upper
        cdef const uint8_t[::1] required
        cdef Py_ssize_t block, row
        if lower.shape[0] != self.block_count or upper.shape[0] != self.block_count:
            raise ValueError(f"the pricer has {self.block_count} blocks, the problem {len(lower)}")
        for block in range(self.block_count):
            self.block_lower[block], self.block_upper[block] = lower[block], upper[block]
        if self.has_penalties:
            required = domain.required.view(np.uint8)
            for row in range(min(self.row_count, required.shape[0])):
                self.caps[row] = INFINITY if required[row] else self.penalties[row]
        self.deadline = deadline
        self.pricing.load(domain, cost_weight, deadline)
        self.bound.load(domain, deadline)
        if domain.constraints is not self.constraints:
            self._load_sums(domain.constraints)
            self.constraints = domain.constraints

    def _load_sums(self, sums):
        lower = upper = np.ones(self.row_count)
        self.sides = SideTerms(sums, self.block_count, self.row_count)
        self.size = self.row_count + len(sums)
        self.lower = np.append(lower, [each.lower for each in sums] + [0.0])
        self.upper = np.append(upper, [each.upper for each in sums] + [0.0])
        self.gradient = np.zeros(self.size + 1)
        weights = np.zeros((len(sums) + 1, self.block_count + 1))
        for index, each in enumerate(sums):
            if isinstance(each, BlockSum):
                weights[index, : self.block_count] = each.dense(self.block_count)
        self.sum_weights = weights

    cdef int evaluate(self, const double* multipliers) except -1 nogil:
        """Set `value`, `values` and `uses`. The multipliers' signs must suit their rows."""
        cdef Py_ssize_t block, row, side
        cdef double total = 0
        if self.sides.count and self.pricing.takes_duals_by_block:
            self.duals, self.dual_stride = self.sides.duals_by_block(multipliers), self.row_count
            self.pricing.evaluate_by_block(self.duals, &self.values[0])
            self.own_work += 0.5 * self.sides.count * self.sides.pair_count + 5 * self.row_count
        else:
            # A kernel that calls `price` reads the side rows' multipliers behind those of the rows.
            self.duals, self.dual_stride = multipliers, 0
            self.pricing.evaluate(multipliers, &self.values[0])
        self.own_work += 100 + 4 * self.size + 4 * self.block_count
        for row in range(self.row_count, self.size):
            if multipliers[row] != 0:
                for block in range(self.block_count):
                    self.values[block] -= (
                        multipliers[row] * self.sum_weights[row - self.row_count, block]
                    )
        for block in range(self.block_count):
            self.usable_upper[block] = self.block_upper[block]
            if self.values[block] == INFINITY or self.block_upper[block] == 0:
                self.values[block] = self.usable_upper[block] = 0
            if self.block_lower[block] > self.usable_upper[block]:
                self.value = INFINITY
                return 0
        self.bound.select(
            self.block_count, &self.values[0], &self.block_lower[0], &self.usable_upper[0],
            &self.uses[0], &total,
        )
        for row in range(self.size):
            if multipliers[row] != 0:
                total += multipliers[row] * (
                    self.lower[row] if multipliers[row] > 0 else self.upper[row]
                ) - ROUNDING_ERROR * fabs(multipliers[row])
        for side in range(self.sides.count):
            total -= fabs(multipliers[self.sides.places[side]]) * self.sides.errors[side]
        for row in range(self.row_count * self.has_penalties):
            total -= max(multipliers[row] - self.caps[row], 0)
        self.value = total
        return 0

    cdef void differentiate(
        self, const double* multipliers, double* shares, double weight
    ) noexcept nogil:
        """Set `gradient` and `feasible`, and add the chosen columns to `shares[block, row]`."""
        cdef Py_ssize_t block, row, entry, size, side = 0
        cdef double times, amount, nearest, violation
        cdef double* activity = &self.gradient[0]
        cdef int32_t* rows = &self.rows[0]
        cdef double* coefficients = &self.coefficients[0]
        for row in range(self.size):
            activity[row] = 0
        for block in range(self.block_count):
            times = self.uses[block]
            if times == 0:
                continue
            size = self.pricing.best_rows(block, rows, coefficients)
            for entry in range(size):
                amount = times * coefficients[entry]
                activity[rows[entry]] += amount
                shares[block * self.row_count + rows[entry]] += weight * amount
            for row in range(self.row_count, self.size):
                activity[row] += times * self.sum_weights[row - self.row_count, block]
            if self.sides.count:
                self.sides.add_column(block, size, rows, coefficients, times, activity)
        self.excess = 0
        violation = self.differentiate_rows(multipliers)
        for row in range(self.row_count, self.size):
            if side < self.sides.count and self.sides.places[side] == row:
                side += 1
                continue
            nearest = min(max(activity[row], self.lower[row]), self.upper[row])
            violation += fabs(nearest - activity[row])
            if self.lower[row] != self.upper[row] and multipliers[row] != 0:
                nearest = self.lower[row] if multipliers[row] > 0 else self.upper[row]
            self.gradient[row] = nearest - activity[row]
            self.excess -= multipliers[row] * self.gradient[row]
        self.feasible = self.differentiate_sides(multipliers) and violation <= FEASIBILITY_TOLERANCE

    cdef double differentiate_rows(self, const double* multipliers) noexcept nogil:
        """Turn the rows' activities into their gradient, and return their violation."""
        cdef Py_ssize_t row
        cdef double* gradient = &self.gradient[0]
        cdef const double* caps = &self.caps[0]
        cdef double violation = 0
        for row in range(self.row_count):
            gradient[row] = 1 - gradient[row]
            if self.has_penalties and caps[row] < INFINITY and gradient[row] == 1:
                self.excess += max(caps[row] - multipliers[row], 0)
                gradient[row] = multipliers[row] < caps[row]
            else:
                violation += fabs(gradient[row])
        return violation

    cdef bint differentiate_sides(self, const double* multipliers) noexcept nogil:
        """The same for the side rows, in their own scales. True if they are all met."""
        cdef Py_ssize_t side, row
        cdef double total, nearest, error
        cdef bint are_met = True
        for side in range(self.sides.count):
            row, error = self.sides.places[side], self.sides.errors[side]
            total = self.gradient[row]
            are_met &= self.lower[row] - error <= total <= self.upper[row] + error
            if multipliers[row] != 0:
                nearest = self.lower[row] if multipliers[row] > 0 else self.upper[row]
                self.excess += multipliers[row] * (total - nearest)
            total += self.sides.missing(side, &self.gradient[0])
            if multipliers[row] == 0:
                nearest = min(max(total, self.lower[row]), self.upper[row])
            self.gradient[row] = (nearest - total) * self.sides.scales[side]
            if fabs(nearest - total) <= error:
                self.gradient[row] = 0
        return are_met

    def cap(self, double[::1] multipliers not None):
        """Lower each row's multiplier to what leaving the row out costs, which loses nothing."""
        cdef Py_ssize_t row
        for row in range(min(self.row_count, multipliers.shape[0]) * self.has_penalties):
            multipliers[row] = min(multipliers[row], self.caps[row])

    def value_at(self, const double[::1] multipliers not None):
        """The bound at multipliers that come with their spare entry."""
        if self.deadline is None or multipliers.shape[0] != self.size + 1:
            raise ValueError("the multipliers do not fit the loaded node")
        with nogil:
            self.evaluate(&multipliers[0])
        return self.value

    def block_values(self):
        """Each block's value at the last multipliers."""
        return np.array(self.values)[: self.block_count]

    def opening_penalties(self):
        """The least rise of the bound if each block is used, at the last multipliers."""
        cdef double[:, ::1] penalties = np.zeros((2, self.block_count + 1))
        self.bound.penalties(
            self.block_count, &self.values[0], &self.block_lower[0], &self.usable_upper[0],
            &penalties[0, 0], &penalties[1, 0],
        )
        return penalties.base[0, : self.block_count]

    def columns(self):
        """The columns chosen at the last multipliers, one for each use; None where one lacks."""
        return [
            self.pricing.column(block)
            for block in range(self.block_count)
            for _ in range(<Py_ssize_t>self.uses[block])
        ]
