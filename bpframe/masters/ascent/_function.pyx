"""The Lagrangean dual function of a node: its value and a subgradient.

The multipliers are those of the problem's rows, then those of the node's block sums. Every
vector has a spare entry, so that its address exists in an empty problem too.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t

import numpy as np

from bpframe.model._deadline cimport Deadline
from bpframe.model._kernels cimport BoundKernel, PricingKernel

from bpframe.model import numerics

cdef double FEASIBILITY_TOLERANCE = numerics.NEGLIGIBLE
# Taken off for each unit of multiplier, so that huge multipliers cannot fake a bound.
cdef double ROUNDING_ERROR = numerics.SUM_ERROR


cdef class DualFunction:
    """Evaluates the bound at any multipliers through a pricing and a bound kernel."""

    def __init__(self, PricingKernel pricing not None, BoundKernel bound not None, lower, upper):
        if len(lower) != pricing.row_count or len(upper) != pricing.row_count:
            raise ValueError(f"the pricer has {pricing.row_count} rows, the problem {len(lower)}")
        self.pricing, self.bound = pricing, bound
        self.block_count, self.row_count = pricing.block_count, pricing.row_count
        self.problem_limits = lower, upper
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
        cdef Py_ssize_t block
        if lower.shape[0] != self.block_count or upper.shape[0] != self.block_count:
            raise ValueError(f"the pricer has {self.block_count} blocks, the problem {len(lower)}")
        for block in range(self.block_count):
            self.block_lower[block], self.block_upper[block] = lower[block], upper[block]
        self.deadline = deadline
        self.pricing.load(domain, cost_weight, deadline)
        self.bound.load(domain, deadline)
        if domain.constraints is not self.constraints:
            self._load_block_sums(domain.block_sums)
            self.constraints = domain.constraints

    def _load_block_sums(self, sums):
        lower, upper = self.problem_limits
        self.size = self.row_count + len(sums)
        self.lower = np.append(lower, [each.lower for each in sums] + [0.0])
        self.upper = np.append(upper, [each.upper for each in sums] + [0.0])
        self.gradient = np.zeros(self.size + 1)
        weights = np.zeros((len(sums) + 1, self.block_count + 1))
        for index, each in enumerate(sums):
            weights[index, : self.block_count] = each.dense(self.block_count)
        self.sum_weights = weights

    cdef int evaluate(self, const double* multipliers) except -1 nogil:
        """Set `value`, `values` and `uses`. The multipliers' signs must suit their rows."""
        cdef Py_ssize_t block, row
        cdef double total = 0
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
        self.value = total
        return 0

    cdef void differentiate(
        self, const double* multipliers, double* shares, double weight
    ) noexcept nogil:
        """Set `gradient` and `feasible`, and add the chosen columns to `shares[block, row]`."""
        cdef Py_ssize_t block, row, entry
        cdef double times, amount, nearest, violation = 0
        cdef double* activity = &self.gradient[0]
        cdef int32_t* rows = &self.rows[0]
        cdef double* coefficients = &self.coefficients[0]
        for row in range(self.size):
            activity[row] = 0
        for block in range(self.block_count):
            times = self.uses[block]
            if times == 0:
                continue
            for entry in range(self.pricing.best_rows(block, rows, coefficients)):
                amount = times * coefficients[entry]
                activity[rows[entry]] += amount
                shares[block * self.row_count + rows[entry]] += weight * amount
            for row in range(self.row_count, self.size):
                activity[row] += times * self.sum_weights[row - self.row_count, block]
        for row in range(self.size):
            nearest = min(max(activity[row], self.lower[row]), self.upper[row])
            violation += fabs(nearest - activity[row])
            if self.lower[row] != self.upper[row] and multipliers[row] != 0:
                nearest = self.lower[row] if multipliers[row] > 0 else self.upper[row]
            self.gradient[row] = nearest - activity[row]
        self.feasible = violation <= FEASIBILITY_TOLERANCE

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
