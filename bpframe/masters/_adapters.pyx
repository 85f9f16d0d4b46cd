"""Kernels that call back into pricers and bounds written in Python."""

from libc.stdint cimport int32_t

import numpy as np

from bpframe.model._deadline cimport Deadline
from bpframe.model._kernels cimport BoundKernel, PricingKernel

from bpframe.model.errors import PluginError


cdef copy_of(const double* numbers, Py_ssize_t count):
    return np.array([numbers[index] for index in range(count)])


cdef class PythonPricing(PricingKernel):
    """Wraps `price(domain, duals)`, which returns each block's value and best column.

    The duals of the rows are followed by those of the domain's constraints.
    """

    cdef object price, domain
    cdef list columns
    cdef Py_ssize_t dual_count
    cdef Py_ssize_t[::1] counts
    cdef int32_t[:, ::1] rows
    cdef double[:, ::1] coefficients

    def __init__(self, price, Py_ssize_t block_count, Py_ssize_t row_count):
        self.price, self.block_count, self.row_count = price, block_count, row_count
        self.columns = [None] * block_count
        self.counts = np.zeros(block_count, np.intp)
        self.rows = np.zeros((block_count, row_count), np.int32)
        self.coefficients = np.zeros((block_count, row_count))

    cpdef load(self, domain, double cost_weight, Deadline deadline):
        self.domain, self.dual_count = domain, self.row_count + len(domain.constraints)

    cdef int evaluate(self, const double* duals, double* values) except -1 nogil:
        with gil:
            self._call(duals, values)
        return 0

    cdef _call(self, const double* duals, double* values):
        cdef Py_ssize_t block, entry
        found, self.columns = self.price(self.domain, copy_of(duals, self.dual_count))
        for block in range(self.block_count):
            values[block], column = found[block], self.columns[block]
            self.counts[block] = 0 if column is None else len(column.rows)
            for entry in range(self.counts[block]):
                self.rows[block, entry] = column.rows[entry]
                self.coefficients[block, entry] = column.coefficients[entry]

    cdef Py_ssize_t best_rows(
        self, Py_ssize_t block, int32_t* rows, double* coefficients
    ) noexcept nogil:
        cdef Py_ssize_t entry
        for entry in range(self.counts[block]):
            rows[entry] = self.rows[block, entry]
            coefficients[entry] = self.coefficients[block, entry]
        return self.counts[block]

    cpdef column(self, Py_ssize_t block):
        return self.columns[block]


cdef class PythonBound(BoundKernel):
    """Wraps a `LagrangeanBound` that overrides `select`."""

    cdef object part, domain, choice

    def __init__(self, part):
        self.part = part

    cpdef load(self, domain, Deadline deadline):
        self.domain = domain

    cdef int select(
        self, Py_ssize_t count, const double* values, const double* lower, const double* upper,
        double* uses, double* total
    ) except -1 nogil:
        cdef Py_ssize_t block
        with gil:
            self.choice = self.part.select(
                copy_of(values, count), copy_of(lower, count), copy_of(upper, count), self.domain
            )
            total[0] = self.choice.total
            if total[0] != total[0] or len(self.choice.uses) != count:
                raise PluginError(
                    f"{type(self.part).__name__}.select must give a number as its total and "
                    f"uses for {count} blocks"
                )
            for block in range(count):
                uses[block] = self.choice.uses[block]
        return 0

    cdef int penalties(
        self, Py_ssize_t count, const double* values, const double* lower, const double* upper,
        double* if_open, double* if_closed
    ) except -1 nogil:
        cdef Py_ssize_t block
        with gil:
            for block in range(count):
                if_open[block] = if_closed[block] = 0
                if self.choice.if_open is not None:
                    if_open[block] = self.choice.if_open[block]
                if self.choice.if_closed is not None:
                    if_closed[block] = self.choice.if_closed[block]
        return 0
