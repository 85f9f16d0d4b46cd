"""The Lagrangean bound at the duals of an LP master, valid whatever those duals are."""

cimport cython
from libc.math cimport INFINITY, ceil, fabs
from libc.stdint cimport int32_t

import numpy as np

from bpframe.masters.generation._limits cimport Limits, side
from bpframe.masters.generation._pool cimport Pool
from bpframe.model._kernels cimport BoundKernel

from bpframe.model import numerics

cdef double SUM_ERROR = numerics.SUM_ERROR, CANCELLATION = numerics.CANCELLATION_TOLERANCE
cdef double INTEGRALITY_TOLERANCE = numerics.INTEGRALITY_TOLERANCE
#: Stands for no limit where a bound's kernel chooses the uses.
cdef double MOST_USES = 2.0**53
#: A limit beyond so many units counts as none, since rounding errors would add up on the way.
cdef double FAR_UNITS = 1000.0
FAR = FAR_UNITS


@cython.final
cdef class DualBound:
    """Adds up the rows' sides, the ordinary variables and the blocks' values, less rounding error.

    A block or variable without a limit gives no bound while its reduced cost is negative, unless
    that is within the rounding error of its own terms.

    Attributes
    ----------
    likely_upper
        The blocks' upper limits, cut down to about their present uses.
    cost_weight
        1, or 0 in phase one.
    """

    cdef readonly object likely_upper
    cdef public double cost_weight
    cdef BoundKernel problem_kernel, kernel
    cdef Limits limits
    cdef Pool pool
    cdef object scales
    cdef double sign, fixed_cost
    cdef double[::1] likely, own, upper, chosen
    cdef const double[::1] uses, amounts
    cdef const double[::1] costs, entries, variable_lower, variable_upper
    cdef const int32_t[::1] starts, rows

    def __init__(self, BoundKernel kernel not None, Pool pool not None, variables, scales):
        self.problem_kernel, self.pool, self.scales, self.cost_weight = kernel, pool, scales, 1.0
        table, self.costs = variables.columns, variables.costs
        self.starts, self.rows, self.entries = table.starts, table.rows, table.coefficients
        self.likely = self.likely_upper = np.zeros(pool.cheapest.shape[0])
        self.own, self.upper, self.chosen = np.zeros((3, pool.cheapest.shape[0]))

    def move_to(self, Limits limits not None, deadline):
        """Begin a node."""
        domain, self.limits = limits.domain, limits
        self.fixed_cost = self.pool.sign * limits.fixed_cost
        self.variable_lower, self.variable_upper = domain.variable_lower, domain.variable_upper
        # The problem's bound reasons about whole solutions, not what fixed columns leave over.
        self.kernel = BoundKernel() if domain.fixed else self.problem_kernel
        self.kernel.load(domain, deadline)
        self.observe(limits.lower[limits.blocks], np.zeros(self.costs.shape[0]))

    def observe(self, const double[::1] uses not None, const double[::1] variables not None):
        """Take note of how much the LP uses each block and variable."""
        cdef Py_ssize_t block, first = self.limits.row_count
        if uses.shape[0] != self.limits.block_count or variables.shape[0] != self.costs.shape[0]:
            raise ValueError("every block and variable needs a value")
        self.uses, self.amounts = uses, variables
        for block in range(uses.shape[0]):
            self.likely[block] = min(
                self.limits.most[first + block],
                max(ceil(uses[block] - INTEGRALITY_TOLERANCE), self.limits.least[first + block], 1),
            )

    def merit(self, const double[::1] duals, const double[::1] values, const double[::1] terms):
        """The bound, given a bound on each block's value and the size of the terms in that."""
        cdef Py_ssize_t block
        cdef double most, noise = 0
        self.check(duals, values)
        self.check(duals, terms)
        for block in range(self.limits.block_count):
            most = self.limits.most[self.limits.row_count + block]
            self.own[block] = values[block] - SUM_ERROR * terms[block]
            self.upper[block] = min(most, MOST_USES)
            if most > FAR_UNITS and values[block] >= -CANCELLATION * terms[block]:
                noise += min(self.own[block], 0.0) * (2 * ceil(self.uses[block]) + 1)
                self.own[block] = max(self.own[block], 0.0)
            elif most == INFINITY:
                return -INFINITY
        return self.total(duals, 1.0) + noise

    def score(self, const double[::1] duals, const double[::1] values):
        """No bound, but a better guide where a block's upper limit is far above its uses."""
        cdef Py_ssize_t block
        self.check(duals, values)
        for block in range(self.limits.block_count):
            self.own[block], self.upper[block] = values[block], self.likely[block]
        return self.total(duals, 1.0)

    def shrunk(
        self, const double[::1] duals, const double[::1] values, const double[::1] terms,
        const double[::1] least_costs,
    ):
        """A factor on the duals at which no column improves, and the bound there (Farley, 1990).

        Given the least cost of any column of each block, that is a proof. Otherwise it is a guess,
        which takes the cheapest column so far for the cheapest of all. Without such a factor, the
        bound is infinitely low.
        """
        cdef Py_ssize_t block, count = self.limits.block_count
        cdef const double* most = &self.limits.most[self.limits.row_count]
        cdef double cheapest, value, factor = INFINITY, overall = INFINITY
        self.check(duals, values)
        self.check(duals, terms)
        if least_costs is None:
            least_costs = self.pool.cheapest
        self.check(duals, least_costs)
        for block in range(count):
            overall = min(overall, least_costs[block])
        for block in range(count):
            cheapest = self.chosen[block] = (
                overall if least_costs[block] == INFINITY else least_costs[block]
            )
            value = self.own[block] = values[block] - SUM_ERROR * terms[block]
            if value == -INFINITY or not fabs(cheapest) < INFINITY:
                return 1.0, -INFINITY
            if most[block] > self.likely[block] and values[block] < 0:
                if cheapest <= 0:
                    return 1.0, -INFINITY
                factor = min(factor, cheapest / (cheapest - value))
        if factor == INFINITY:
            return 1.0, -INFINITY
        factor *= 1 - CANCELLATION
        for block in range(count):
            self.own[block] = factor * self.own[block] + (1 - factor) * self.chosen[block]
            if most[block] > self.likely[block] and values[block] < 0:
                self.own[block] = 0
            self.upper[block] = min(most[block], MOST_USES)
        return factor, self.total(duals, factor)

    cdef int check(self, const double[::1] duals, const double[::1] values) except -1:
        if duals is None or values is None or values.shape[0] != self.limits.block_count:
            raise ValueError("every block needs a value")
        return self.limits.check(duals)

    cdef double total(self, const double[::1] duals, double factor) except? -1:
        """The bound at a multiple of the duals, from the blocks' values `own` and `upper`."""
        cdef Limits limits = self.limits
        cdef Py_ssize_t block, place, first = limits.row_count, count = limits.block_count
        cdef const double* lower = &limits.least[first]
        cdef double dual, limit, total = 0, terms = 0
        cdef bint is_endless = False
        for block in range(count):
            self.upper[block] = max(self.upper[block], lower[block])
            if self.own[block] == INFINITY or self.upper[block] == 0:
                self.own[block] = self.upper[block] = 0
            if lower[block] > self.upper[block]:
                return INFINITY
            is_endless |= self.own[block] == -INFINITY
        if is_endless:
            return -INFINITY
        self.kernel.select(count, &self.own[0], lower, &self.upper[0], &self.chosen[0], &total)
        for place in range(limits.size):
            dual = factor * duals[place]
            limit = 0.0 if first <= place < first + count else side(limits, place, dual)
            total += dual * limit
            terms += fabs(dual) * (fabs(limit) + fabs(limits.used[place]))
        total += self.cost_weight * self.fixed_cost - SUM_ERROR * terms
        return total + self.variables(duals, factor) if self.costs.shape[0] else total

    cdef double variables(self, const double[::1] duals, double factor) except? -1:
        cdef const double[::1] units = self.scales.variables
        cdef Py_ssize_t index, entry
        cdef double cost, terms, term, best, reach, total = 0
        for index in range(self.costs.shape[0]):
            cost = self.cost_weight * self.costs[index]
            terms = fabs(cost)
            for entry in range(self.starts[index], self.starts[index + 1]):
                term = factor * duals[self.rows[entry]] * self.entries[entry]
                cost -= term
                terms += fabs(term)
            best = self.variable_lower[index] if cost > 0 else self.variable_upper[index]
            if fabs(cost) <= CANCELLATION * terms and fabs(best) > FAR_UNITS * units[index]:
                reach = 2 * fabs(self.amounts[index]) + units[index]
                best = min(max(best, -reach), reach)
            if fabs(best) == INFINITY:
                return -INFINITY
            total += cost * best - SUM_ERROR * terms * fabs(best)
        return total
