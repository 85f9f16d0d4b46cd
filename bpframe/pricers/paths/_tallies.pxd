cimport cython
from libc.stdint cimport int32_t, uint8_t

from bpframe.pricers.paths._label cimport Window


@cython.final
cdef class Tallies:
    cdef readonly Py_ssize_t count
    cdef Py_ssize_t always, offset
    cdef const double[:, :, ::1] windows
    cdef const double[:, ::1] clock
    cdef const int32_t[::1] charged, floored
    cdef const double[::1] thresholds, rates, least
    cdef const uint8_t[::1] is_rising
    cdef double limit, latest_start
    cdef public double weight

    cdef void begin(self, double* levels, bint backward) noexcept nogil
    cdef bint cross(
        self, const double* before, double* after, Py_ssize_t arc, bint backward, bint is_timed
    ) noexcept nogil
    cdef bint cross_clock(
        self, const double* before, double* after, const Window* window, bint backward
    ) noexcept nogil
    cdef double final_cost(self, const double* ahead, const double* behind) noexcept nogil
