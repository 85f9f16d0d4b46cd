from libc.stdint cimport int32_t


cdef class SideTerms:
    cdef readonly Py_ssize_t count
    cdef Py_ssize_t row_count, pair_count
    cdef Py_ssize_t[::1] places
    cdef double[:, ::1] weights, centres
    cdef double[::1] scales, errors, duals

    cdef const double* duals_by_block(self, const double* multipliers) noexcept nogil
    cdef void add_column(
        self, Py_ssize_t block, Py_ssize_t size, const int32_t* rows, const double* coefficients,
        double times, double* activity,
    ) noexcept nogil
    cdef double missing(self, Py_ssize_t side, const double* gradient) noexcept nogil
