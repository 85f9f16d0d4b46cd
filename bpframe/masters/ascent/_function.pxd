from libc.stdint cimport int32_t

from bpframe.masters.ascent._sides cimport SideTerms
from bpframe.model._deadline cimport Deadline
from bpframe.model._kernels cimport BoundKernel, PricingKernel


cdef class DualFunction:
    cdef readonly PricingKernel pricing
    cdef readonly BoundKernel bound
    cdef Deadline deadline
    cdef Py_ssize_t block_count
    cdef Py_ssize_t row_count
    cdef readonly Py_ssize_t size
    cdef object constraints
    cdef readonly SideTerms sides
    cdef const double* duals
    cdef Py_ssize_t dual_stride
    cdef bint has_penalties
    cdef double[::1] penalties, caps
    cdef double[::1] lower
    cdef double[::1] upper
    cdef double[:, ::1] sum_weights
    cdef double[::1] block_lower
    cdef double[::1] block_upper
    cdef double[::1] usable_upper
    cdef double[::1] values
    cdef double[::1] uses
    cdef double[::1] gradient
    cdef int32_t[::1] rows
    cdef double[::1] coefficients
    cdef readonly double value
    cdef readonly bint feasible
    cdef double excess, own_work

    cdef int evaluate(self, const double* multipliers) except -1 nogil
    cdef double differentiate_rows(self, const double* multipliers) noexcept nogil
    cdef bint differentiate_sides(self, const double* multipliers) noexcept nogil
    cdef void differentiate(
        self, const double* multipliers, double* shares, double weight
    ) noexcept nogil
