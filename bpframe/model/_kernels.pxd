from libc.stdint cimport int32_t

from bpframe.model._deadline cimport Deadline


cdef class PricingKernel:
    cdef readonly Py_ssize_t block_count
    cdef readonly Py_ssize_t row_count
    cdef public double work
    cdef readonly bint has_forcing_costs, takes_duals_by_block

    cpdef load(self, domain, double cost_weight, Deadline deadline)
    cdef int evaluate(self, const double* duals, double* values) except -1 nogil
    cdef int evaluate_by_block(self, const double* duals, double* values) except -1 nogil
    cdef Py_ssize_t best_rows(
        self, Py_ssize_t block, int32_t* rows, double* coefficients
    ) noexcept nogil
    cdef Py_ssize_t forcing_costs(
        self, const double* duals, Py_ssize_t block, int32_t* rows, double* force_in,
        double* force_out
    ) except -1 nogil
    cpdef column(self, Py_ssize_t block)


cdef class BoundKernel:
    cdef public double work

    cpdef load(self, domain, Deadline deadline)
    cdef int select(
        self, Py_ssize_t count, const double* values, const double* lower, const double* upper,
        double* uses, double* total
    ) except -1 nogil
    cdef int penalties(
        self, Py_ssize_t count, const double* values, const double* lower, const double* upper,
        double* if_open, double* if_closed
    ) except -1 nogil
