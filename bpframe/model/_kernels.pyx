"""The compiled faces of pricers and Lagrangean bounds. Both always minimise."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

import numpy as np

from bpframe.model._deadline cimport Deadline


cdef class PricingKernel:
    """Prices every block at one node, again and again at new duals.

    `work` accumulates effort in rough nanoseconds that do not depend on the clock.
    """

    cpdef load(self, domain, double cost_weight, Deadline deadline):
        """Move to a node. Costs count `cost_weight` times: 1, 0, or -1 when maximising.

        Columns must keep within `domain.allowed`, and should cover the rows of which
        `domain.owner` names their block. A block whose upper limit is 0 may be left out.
        """
        raise NotImplementedError

    cdef int evaluate(self, const double* duals, double* values) except -1 nogil:
        """Bound each block's least `cost_weight * cost - duals @ column` from below.

        The value is infinite for a block without columns.
        """
        with gil:
            raise NotImplementedError

    cdef int evaluate_by_block(self, const double* duals, double* values) except -1 nogil:
        """`evaluate` at `duals[block * row_count + row]`, where `takes_duals_by_block` is set."""
        with gil:
            raise NotImplementedError

    cdef Py_ssize_t best_rows(
        self, Py_ssize_t block, int32_t* rows, double* coefficients
    ) noexcept nogil:
        """Write the entries of the block's best column at the last duals; return their count."""
        return 0

    cdef Py_ssize_t forcing_costs(
        self, const double* duals, Py_ssize_t block, int32_t* rows, double* force_in,
        double* force_out
    ) except -1 nogil:
        """List the block's free rows, each with the least rise of its value if forced in or out.

        Called after an evaluation with the block's own duals, where `has_forcing_costs` is set.
        Rows left out count as costing nothing either way. Returns their count.
        """
        return 0

    cpdef column(self, Py_ssize_t block):
        """The block's best `Column` at the last duals, or None."""
        raise NotImplementedError

    def heeds(self, decision):
        """Whether `load` also respects a decision among the domain's filters."""
        return False

    def fix(self, gaps):
        """Filters that only rule out columns beyond their block's gap above its last value."""
        return []

    def values(self, const double[::1] duals not None):
        """`evaluate`, from Python."""
        if duals.shape[0] != self.row_count:
            raise ValueError(f"expected {self.row_count} duals, got {duals.shape[0]}")
        result = np.empty(self.block_count + 1)
        cdef double[::1] values = result
        cdef double unused = 0
        cdef const double* first = &duals[0] if self.row_count else &unused
        with nogil:
            self.evaluate(first, &values[0])
        return result[: self.block_count]

    def values_by_block(self, duals):
        """`evaluate_by_block`, from Python."""
        if duals.shape != (self.block_count, self.row_count):
            raise ValueError(f"expected duals for {self.block_count} blocks, {self.row_count} rows")
        result = np.empty(self.block_count + 1)
        cdef double[::1] values = result, flat = np.append(duals, 0.0)
        with nogil:
            self.evaluate_by_block(&flat[0], &values[0])
        return result[: self.block_count]


cdef class BoundKernel:
    """Chooses how often to use each block. This base takes each block on its own."""

    cpdef load(self, domain, Deadline deadline):
        """Move to a node, whose `block_sums` a subclass may honour."""

    cdef int select(
        self, Py_ssize_t count, const double* values, const double* lower, const double* upper,
        double* uses, double* total
    ) except -1 nogil:
        """Write the best `uses` and a lower bound on `values @ uses`, infinite if there is none.

        Values are finite; a block without columns comes with an upper limit of 0.
        """
        cdef Py_ssize_t block
        total[0] = 0
        for block in range(count):
            uses[block] = upper[block] if values[block] < 0 else lower[block]
            if uses[block] != 0:
                total[0] += uses[block] * values[block]
        return 0

    cdef int penalties(
        self, Py_ssize_t count, const double* values, const double* lower, const double* upper,
        double* if_open, double* if_closed
    ) except -1 nogil:
        """Write the least rise of the total if each block is used, and if it is not.

        Called after `select` with the same arguments, where no block is used more than once.
        """
        cdef Py_ssize_t block
        cdef double value
        for block in range(count):
            value = values[block]
            if upper[block] == 0:
                if_open[block], if_closed[block] = INFINITY, 0
            elif lower[block] > 0:
                if_open[block], if_closed[block] = 0, INFINITY
            else:
                if_open[block], if_closed[block] = max(value, 0), max(-value, 0)
        return 0

    def choose(self, values, lower, upper):
        """`select` and `penalties` from Python: the total, the uses, if open, if closed."""
        cdef Py_ssize_t count = len(values)
        table = np.zeros((6, count + 1))
        table[:3, :count] = values, lower, upper
        cdef double[:, ::1] rows = table
        cdef double total = 0
        self.select(count, &rows[0, 0], &rows[1, 0], &rows[2, 0], &rows[3, 0], &total)
        if total < INFINITY:
            self.penalties(count, &rows[0, 0], &rows[1, 0], &rows[2, 0], &rows[4, 0], &rows[5, 0])
        return (total, *table[3:, :count])

    def total(self, values, lower, upper):
        """The total of `select` alone."""
        cdef Py_ssize_t count = len(values)
        table = np.zeros((4, count + 1))
        table[:3, :count] = values, lower, upper
        cdef double[:, ::1] rows = table
        cdef double total = 0
        self.select(count, &rows[0, 0], &rows[1, 0], &rows[2, 0], &rows[3, 0], &total)
        return total
